//! The memory that answers take while slow clients read them.

use std::time::{Duration, Instant};

use axum::body::{Body, Bytes, HttpBody};
use axum::response::Response;
use futures_util::{StreamExt, TryStreamExt, stream};
use stoa_config::Size;

use super::Work;
use super::quota::Share;
use crate::app::{App, Problem};

/// An answer up to this size is sent whole, with its length, and counts against no limit.
const PIECE_BYTES: usize = 256 << 10;
/// For all larger answers that are made whole and not yet sent.
pub(super) const UNSENT: Size = Size(96 << 20);

const MIN_BYTES_PER_SECOND: u64 = 16 << 10;

/// Whether a client that has taken `bytes` in `elapsed` is too slow to be left its place.
pub(crate) fn is_too_slow(bytes: u64, elapsed: Duration, grace: Duration) -> bool {
    elapsed.saturating_sub(grace).as_secs() > bytes / MIN_BYTES_PER_SECOND
}

/// An answer that is written while it is sent. A slow client holds one piece of it and no thread.
pub(crate) trait Download: Send + 'static {
    /// Appends a little more, such as one batch of offerings, and says whether any is left. It blocks.
    fn write_more(&mut self, app: &App, out: &mut String) -> Result<bool, Problem>;
}

/// A written piece of a download, and what follows it.
pub(crate) struct Piece {
    text: String,
    rest: Option<Box<dyn Download>>,
}

impl Piece {
    /// It blocks.
    pub fn first(app: &App, download: impl Download) -> Result<Self, Problem> {
        Self::next(app, Box::new(download))
    }

    fn next(app: &App, mut download: Box<dyn Download>) -> Result<Self, Problem> {
        let mut text = String::new();
        while text.len() < PIECE_BYTES {
            if !download.write_more(app, &mut text)? {
                return Ok(Self { text, rest: None });
            }
        }
        Ok(Self { text, rest: Some(download) })
    }
}

/// A download that is under way.
struct Sending {
    work: Work,
    _place: Share,
    rest: Option<Box<dyn Download>>,
    sent: usize,
    /// How long the client took over the earlier pieces. The time that writing them took is not its fault.
    waited: Duration,
    last_handed_over: Instant,
}

impl Sending {
    async fn next(mut self) -> Result<Option<(String, Self)>, Problem> {
        let Some(download) = self.rest.take() else { return Ok(None) };
        let (work, waited) = (&self.work, self.waited + self.last_handed_over.elapsed());
        if is_too_slow(self.sent as u64, waited, work.app.settings.limits.request_timeout.0) {
            return Err(Problem::busy("its client takes less than 16 KiB a second"));
        }
        let Piece { text, rest } = work.finish_answer(|app| Piece::next(app, download)).await?;
        let sent = self.sent + text.len();
        Ok(Some((text, Self { rest, sent, waited, last_handed_over: Instant::now(), ..self })))
    }
}

/// An answer's bytes, which hold their share of [`UNSENT`] until they are sent.
struct Unsent {
    bytes: Bytes,
    _share: Share,
}

impl AsRef<[u8]> for Unsent {
    fn as_ref(&self) -> &[u8] {
        &self.bytes
    }
}

impl Work {
    /// One of the places for downloads.
    pub fn download_place(&self) -> Result<Share, Problem> {
        let place = self.app.pools.downloads.try_take(self.client, 1);
        place.ok_or_else(|| Problem::busy("too many downloads are under way (limits.downloads)"))
    }

    /// The body that begins with `first`. It needs a place only if more follows.
    pub fn send(&self, first: Piece) -> Result<Body, Problem> {
        if first.rest.is_none() { Ok(first.text.into()) } else { Ok(self.send_in(self.download_place()?, first)) }
    }

    /// As [`Self::send`], in a place that is taken already. What fails after the first piece breaks the connection.
    pub fn send_in(&self, place: Share, first: Piece) -> Body {
        if first.rest.is_none() {
            return first.text.into();
        }
        let sending = Sending {
            work: self.clone(),
            _place: place,
            rest: first.rest,
            sent: first.text.len(),
            waited: Duration::ZERO,
            last_handed_over: Instant::now(),
        };
        let rest = stream::try_unfold(sending, Sending::next).map_err(|problem| {
            tracing::warn!(cause = problem.detail, "a download was broken off");
            std::io::Error::other(problem.detail)
        });
        Body::from_stream(stream::iter([Ok(first.text)]).chain(rest))
    }

    /// Counts a large answer that was made whole against [`UNSENT`], and refuses it if there is no room.
    pub async fn count_until_sent(&self, response: Response) -> Result<Response, Problem> {
        let Some(length) = response.body().size_hint().exact().filter(|length| *length > PIECE_BYTES as u64) else {
            return Ok(response);
        };
        let no_room = || Problem::busy(format!("large answers that are not yet sent are limited to {UNSENT} in all"));
        let share = self.app.pools.unsent.try_take(self.client, Size(length).bytes()).ok_or_else(no_room)?;
        let (head, body) = response.into_parts();
        let bytes = axum::body::to_bytes(body, usize::MAX).await.map_err(Problem::internal)?;
        Ok(Response::from_parts(head, Bytes::from_owner(Unsent { bytes, _share: share }).into()))
    }
}
