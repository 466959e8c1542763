//! The routes that machines poll: alive, ready, and metrics.

use std::time::{Duration, Instant};

use axum::Router;
use axum::extract::State;
use axum::http::header;
use axum::response::IntoResponse;
use stoa_search::SearchError;

use crate::app::{Problem, Shared, router};
use crate::auth::Operator;

/// Storage is asked no more often than this, since probes are neither limited nor need a login.
const PING_EVERY: Duration = Duration::from_secs(1);

pub(super) fn routes() -> Router<Shared> {
    router! {
        "/healthz" => GET alive;
        "/readyz" => GET ready;
        "/metrics" => GET metrics;
    }
}

/// Fails only if storage hangs, which a restart may mend. Storage that answers with an error may come back by itself.
async fn alive(State(app): State<Shared>) -> Result<&'static str, Problem> {
    if app.storage_answered_at.lock().is_none_or(|at| at.elapsed() >= PING_EVERY) {
        let answer = tokio::time::timeout(Duration::from_secs(10), app.call(stoa_catalog::Catalog::ping)).await;
        drop(answer.map_err(|_| Problem::unavailable("storage_unavailable", "storage does not answer"))?);
        *app.storage_answered_at.lock() = Some(Instant::now());
    }
    Ok("ok\n")
}

/// What a node that only crawls says to all but probes.
pub(super) fn not_serving() -> Problem {
    Problem::unavailable("not_serving", "this node only crawls (node.role); ask another")
}

async fn ready(State(app): State<Shared>) -> Result<&'static str, Problem> {
    if !app.settings.node.role.serves() {
        return Err(not_serving());
    }
    if app.search.is_ready() { Ok("ready\n") } else { Err(SearchError::NotReady.into()) }
}

async fn metrics(State(app): State<Shared>, _: Operator) -> Result<impl IntoResponse, Problem> {
    let content_type = "application/openmetrics-text; version=1.0.0; charset=utf-8";
    Ok(([(header::CONTENT_TYPE, content_type)], app.metrics.render(&app)?))
}
