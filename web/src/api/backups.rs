//! Backups and verification, for operators.

use std::convert::Infallible;
use std::fs::File;
use std::io::{self, ErrorKind, Seek, Write};
use std::ops::ControlFlow;
use std::path::Path;
use std::time::{Duration, Instant};

use axum::body::Body;
use axum::extract::State;
use axum::http::header;
use axum::response::IntoResponse;
use futures_util::StreamExt;
use serde::Serialize;
use stoa_catalog::storage::{ReserveKeepingWriter, StorageError};
use stoa_catalog::{Caller, Catalog, CatalogError, Findings};
use tokio::sync::{OwnedSemaphorePermit, mpsc};
use tokio_util::io::ReaderStream;
use tokio_util::sync::CancellationToken;
use utoipa::ToSchema;

use super::Routes;
use crate::app::{App, Problem, Shared, is_too_slow};
use crate::auth::Operator;

const CHUNK: usize = 64 << 10;
const PROGRESS_EVERY: Duration = Duration::from_millis(200);

pub(super) fn routes() -> Routes {
    routes! { take_backup, verify }
}

/// Writes a backup's file, until its client has gone.
struct Draft<'a> {
    file: ReserveKeepingWriter<'a>,
    client_gone: &'a CancellationToken,
}

impl Write for Draft<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.client_gone.is_cancelled() { Err(ErrorKind::ConnectionAborted.into()) } else { self.file.write(bytes) }
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file.flush()
    }
}

/// A backup in a file without a name, which goes when it is closed. Gives its length too.
fn write_temporary(
    catalog: &Catalog,
    caller: &Caller,
    folder: &Path,
    client_gone: &CancellationToken,
) -> stoa_catalog::Result<(File, u64)> {
    let mut file = tempfile::tempfile_in(folder).map_err(StorageError::from)?;
    catalog.write_backup(caller, Draft { file: ReserveKeepingWriter(&file), client_gone })?;
    let length = file.stream_position().and_then(|length| file.rewind().map(|()| length));
    Ok((file, length.map_err(StorageError::from)?))
}

/// Sends the file, and holds `place` until that ends in any way.
fn download(file: File, place: OwnedSemaphorePermit, grace: Duration) -> Body {
    let (started, mut sent) = (Instant::now(), 0);
    Body::from_stream(ReaderStream::with_capacity(tokio::fs::File::from_std(file), CHUNK).map(move |chunk| {
        let _held = &place;
        if is_too_slow(sent, started.elapsed(), grace) {
            tracing::warn!(sent, "a backup is broken off, since its client takes less than 16 KiB a second");
            return Err(ErrorKind::TimedOut.into());
        }
        chunk.inspect(|bytes| sent += bytes.len() as u64)
    }))
}

/// Take a backup.
///
/// A consistent copy of the catalog, with password hashes and the auth headers of descriptions. `stoa restore` reads it.
#[utoipa::path(post, path = "/backup", responses((status = 200, description = "The backup.", content_type = "application/octet-stream")))]
async fn take_backup(State(app): State<Shared>, Operator(caller): Operator) -> Result<impl IntoResponse, Problem> {
    let (place, data, client_gone) = (app.backups.take()?, app.settings.storage.data.clone(), CancellationToken::new());
    // The server drops this handler when the client hangs up.
    let _cancel_on_drop = client_gone.clone().drop_guard();
    let written = app.call(move |catalog| {
        let write_in = |folder: &Path| write_temporary(catalog, &caller, folder, &client_gone);
        let written = match write_in(&data) {
            // A backup is wanted most when the data folder's disk is full, so the system's folder is tried too.
            Err(CatalogError::Storage(StorageError::Full(_))) => write_in(&std::env::temp_dir()),
            written => written,
        };
        Ok((written?, place))
    });
    let ((file, length), place) = written.await.map_err(with_cause)?;
    let headers = [
        (header::CONTENT_TYPE, "application/octet-stream".to_owned()),
        (header::CONTENT_LENGTH, length.to_string()),
        (header::CACHE_CONTROL, "no-store".to_owned()),
    ];
    Ok((headers, download(file, place, app.settings.limits.request_timeout.0)))
}

/// An operator is told why storage is unavailable, which other clients are not.
fn with_cause(error: CatalogError) -> Problem {
    let cause = matches!(error, CatalogError::Storage(StorageError::Unavailable(_))).then(|| error.to_string());
    let mut problem = Problem::from(error);
    problem.detail = cause.unwrap_or(problem.detail);
    problem
}

/// One line of a verification.
#[derive(Serialize, ToSchema)]
#[serde(rename_all = "snake_case")]
enum VerificationLine {
    /// The rows and indexed offerings that are checked so far.
    Progress(u64),
    /// The last line: what was found. The search index counts as the table `index`.
    Findings(Findings),
    /// The last line, if it could not be finished.
    Problem(Problem),
}

/// Gives nothing if the client has gone.
fn check_all(app: &App, lines: &mpsc::Sender<VerificationLine>) -> stoa_catalog::Result<Option<Findings>> {
    let mut reported_at = Instant::now();
    let mut report_progress = |done| {
        if reported_at.elapsed() >= PROGRESS_EVERY {
            reported_at = Instant::now();
            // If the client has not read the last line yet, this one is dropped.
            let _ = lines.try_send(VerificationLine::Progress(done));
        }
        if lines.is_closed() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    };
    let Some(mut findings) = app.catalog.verify(&mut report_progress)? else { return Ok(None) };
    if !app.settings.node.role.serves() {
        return Ok(Some(findings));
    }
    let rows: u64 = findings.rows.values().sum();
    // `Search::verify` overlooks the changes that the index has yet to apply, so a stuck index would pass. Waiting for
    // it to catch up first turns that into a finding.
    let caught_up = tokio::runtime::Handle::current().block_on(app.search.caught_up(app.catalog.log_bounds()?.head));
    match caught_up.and_then(|()| app.search.verify(|done| _ = report_progress(rows + done))) {
        Ok(index) => {
            findings.rows.insert("index".to_owned(), index.checked);
            for (ids, detail) in [
                (index.missing, "a listed offering is not in it"),
                (index.stale, "it has an offering in another state than the catalog"),
                (index.extra, "it has an offering that is not listed, or has it twice"),
            ] {
                for id in ids {
                    findings.add("index", id.to_string(), detail.to_owned());
                }
            }
        }
        Err(error) => findings.add("index", String::new(), error.to_string()),
    }
    Ok(Some(findings))
}

/// Verify the catalog and this node's search index.
///
/// Checks every reference, claim, counter and due time. It changes nothing, and writers go on meanwhile.
#[utoipa::path(post, path = "/verify", responses((status = 200, description = "One JSON object on each line.", body = VerificationLine, content_type = "application/x-ndjson")))]
async fn verify(State(app): State<Shared>, _: Operator) -> Result<impl IntoResponse, Problem> {
    let place = app.verifications.take()?;
    let (sender, mut receiver) = mpsc::channel(1);
    tokio::task::spawn_blocking(move || {
        let last = match check_all(&app, &sender) {
            Ok(Some(findings)) => VerificationLine::Findings(findings),
            Ok(None) => return,
            Err(error) => VerificationLine::Problem(with_cause(error)),
        };
        drop(place);
        let _ = sender.blocking_send(last);
    });
    let lines = futures_util::stream::poll_fn(move |context| {
        receiver.poll_recv(context).map(|line| Some(Ok::<_, Infallible>(format!("{}\n", serde_json::json!(line?)))))
    });
    Ok(([(header::CONTENT_TYPE, "application/x-ndjson")], Body::from_stream(lines)))
}

#[test]
fn a_download_must_keep_up_a_rate_after_its_grace() {
    let is_slow = |kib: u64, seconds| is_too_slow(kib << 10, Duration::from_secs(seconds), Duration::from_secs(30));
    assert_eq!([is_slow(0, 30), is_slow(0, 31), is_slow(1_600, 130), is_slow(1_599, 130)], [false, true, false, true]);
}
