//! An export as a body that is written while it is sent. A slow client holds one piece of it and no thread.

use std::collections::VecDeque;

use axum::body::Body;
use futures_util::{Stream, StreamExt, stream};
use stoa_catalog::model::{OfferingId, StoreId};
use stoa_search::SearchRequest;

use super::{Format, Writer};
use crate::app::{Problem, Shared};

/// Finding ids costs a whole search, so it is done for many pieces at once.
const IDS_AT_ONCE: usize = 10_000;
const OFFERINGS_PER_PIECE: usize = 32;

/// Which offerings are exported.
pub(crate) enum Selection {
    Offering(OfferingId),
    Store(StoreId),
    Search(Box<SearchRequest>),
}

struct Export {
    app: Shared,
    selection: Selection,
    writer: Box<dyn Writer>,
    waiting: VecDeque<OfferingId>,
    /// The last offering that was taken up.
    after: Option<OfferingId>,
    has_ended: bool,
}

impl Export {
    /// The next piece. It blocks.
    fn piece(&mut self) -> Result<String, Problem> {
        let mut out = String::new();
        if self.after.is_none() {
            self.writer.begin(&mut out);
        }
        if self.waiting.is_empty() {
            self.waiting = self.next_ids()?.into();
        }
        let ids: Vec<OfferingId> = self.waiting.drain(..self.waiting.len().min(OFFERINGS_PER_PIECE)).collect();
        for listed in self.app.catalog.listed_offerings(&ids)? {
            self.writer.offering(&listed, &mut out);
        }
        self.after = ids.last().copied();
        self.has_ended = ids.is_empty();
        if self.has_ended {
            self.writer.end(&mut out);
        }
        Ok(out)
    }

    /// Fails once the offering or store is gone, since what was written of it until then is not the whole.
    fn next_ids(&self) -> Result<Vec<OfferingId>, Problem> {
        let (catalog, after) = (&self.app.catalog, self.after);
        Ok(match &self.selection {
            Selection::Offering(id) => {
                catalog.offering(*id)?;
                Vec::from_iter(after.is_none().then_some(*id))
            }
            Selection::Store(id) => {
                let ids = catalog.store_offering_ids(*id, after, IDS_AT_ONCE)?;
                catalog.store(*id)?;
                ids
            }
            Selection::Search(request) => self.app.search.matching_ids(request, after, IDS_AT_ONCE)?,
        })
    }

    async fn step(mut self) -> Result<Option<(String, Self)>, Problem> {
        if self.has_ended {
            return Ok(None);
        }
        let written = tokio::task::spawn_blocking(move || Ok(Some((self.piece()?, self))));
        written.await.map_err(Problem::internal)?
    }
}

/// The body of an export. What fails at once is a problem; what fails later breaks the connection.
pub(crate) async fn stream(
    app: Shared,
    selection: Selection,
    format: Format,
    root_url: String,
) -> Result<Body, Problem> {
    let writer = format.writer(root_url);
    let export = Export { app, selection, writer, waiting: VecDeque::new(), after: None, has_ended: false };
    body_of(stream::try_unfold(export, Export::step)).await
}

async fn body_of(pieces: impl Stream<Item = Result<String, Problem>> + Send + 'static) -> Result<Body, Problem> {
    let mut pieces = Box::pin(pieces);
    let first = pieces.next().await.transpose()?;
    let break_off = |problem: Problem| {
        tracing::warn!(cause = problem.detail, "an export was broken off");
        std::io::Error::other(problem.detail)
    };
    Ok(Body::from_stream(stream::iter(first.map(Ok)).chain(pieces.map(move |piece| piece.map_err(break_off)))))
}
