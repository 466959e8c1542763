//! gzip for text, where the client takes it.
//!
//! tower-http would compress on the async threads, where one large export holds up every other request.

use std::io::Write;

use axum::body::{Body, Bytes, HttpBody};
use axum::http::{HeaderMap, HeaderValue, StatusCode, header};
use axum::response::Response;
use flate2::Compression;
use flate2::write::GzEncoder;
use futures_util::{StreamExt, TryStreamExt, stream};

use crate::app::{HoldsSecret, Problem, Work};

/// A smaller answer fits one packet as it is.
const LEAST_BYTES: u64 = 1_024;
/// So much takes about a third of a millisecond.
const BYTES_ON_ASYNC_THREAD: u64 = 64 << 10;

pub(super) fn accepts_gzip(request: &HeaderMap) -> bool {
    let lines = request.get_all(header::ACCEPT_ENCODING).iter().filter_map(|line| line.to_str().ok());
    let codings = Vec::from_iter(
        lines.flat_map(|line| line.split(',')).map(|entry| entry.split_once(';').unwrap_or((entry, ""))),
    );
    let is_wanted = |name: &str| {
        let (_, weight) = codings.iter().find(|(coding, _)| coding.trim().eq_ignore_ascii_case(name))?;
        Some(weight.split_once('=').is_none_or(|(_, weight)| weight.trim().parse() != Ok(0.0)))
    };
    is_wanted("gzip").or_else(|| is_wanted("*")).unwrap_or(false)
}

/// The length of a compressed answer tells of a secret in it to whoever can have their own text put beside that.
fn is_compressible(response: &Response) -> bool {
    let kind = response.headers().get(header::CONTENT_TYPE).and_then(|kind| kind.to_str().ok()).unwrap_or_default();
    let kind = kind.split(';').next().unwrap_or_default();
    (kind.starts_with("text/") || kind.ends_with("json") || kind.ends_with("xml"))
        && response.body().size_hint().exact().is_none_or(|length| length >= LEAST_BYTES)
        && response.status().is_success()
        && response.extensions().get::<HoldsSecret>().is_none()
}

fn encoder() -> GzEncoder<Vec<u8>> {
    GzEncoder::new(Vec::new(), Compression::new(2))
}

fn compressed(bytes: &[u8]) -> Result<Vec<u8>, Problem> {
    let mut encoder = encoder();
    encoder.write_all(bytes).and_then(|()| encoder.finish()).map_err(Problem::internal)
}

/// A body that is written while it is sent. What fails in it breaks the connection before gzip's end is sent.
fn compressed_stream(work: Work, body: Body) -> Body {
    let pieces = stream::try_unfold(Some((work, body.into_data_stream(), encoder())), async |state| {
        let Some((work, mut rest, mut encoder)) = state else { return Ok(None) };
        let Some(piece) = rest.next().await else {
            return Ok(Some((encoder.finish().map_err(Problem::internal)?, None)));
        };
        let piece: Bytes = piece.map_err(Problem::internal)?;
        let compress = move |_: &_| encoder.write_all(&piece).map(|()| encoder).map_err(Problem::internal);
        let mut encoder = work.finish_answer(compress).await?;
        Ok(Some((std::mem::take(encoder.get_mut()), Some((work, rest, encoder)))))
    });
    Body::from_stream(pieces.map_err(|problem: Problem| std::io::Error::other(problem.detail)))
}

/// For the answer to a GET. Other methods are answered with little, or with a secret.
pub(super) async fn compress(work: Work, is_accepted: bool, mut response: Response) -> Result<Response, Problem> {
    let is_unmodified = response.status() == StatusCode::NOT_MODIFIED;
    if !is_compressible(&response) && !is_unmodified {
        return Ok(response);
    }
    response.headers_mut().append(header::VARY, HeaderValue::from_static("Accept-Encoding"));
    if !is_accepted || is_unmodified {
        return Ok(response);
    }
    let (mut head, body) = response.into_parts();
    head.headers.insert(header::CONTENT_ENCODING, HeaderValue::from_static("gzip"));
    head.headers.remove(header::CONTENT_LENGTH);
    let Some(length) = body.size_hint().exact() else {
        return Ok(Response::from_parts(head, compressed_stream(work, body)));
    };
    let bytes = axum::body::to_bytes(body, usize::MAX).await.map_err(Problem::internal)?;
    if length <= BYTES_ON_ASYNC_THREAD {
        return Ok(Response::from_parts(head, compressed(&bytes)?.into()));
    }
    let bytes = work.finish_answer(move |_| compressed(&bytes)).await?;
    work.count_until_sent(Response::from_parts(head, bytes.into())).await
}
