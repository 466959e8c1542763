//! The daemon as a whole, for operators.

use std::collections::BTreeMap;

use axum::Json;
use axum::extract::State;
use axum::http::StatusCode;
use axum::response::NoContent;
use serde::Serialize;
use stoa_catalog::crawl::{Health, Node, SourceFilter};
use stoa_catalog::model::{OutcomeCounts, Timestamp};
use stoa_catalog::{Caller, FORMAT_VERSION, Page};
use utoipa::ToSchema;

use super::{Answer, EmptyAnswer, Routes};
use crate::app::Shared;
use crate::auth::Operator;

pub(super) fn routes() -> Routes {
    routes! { get_status, pause_crawling, resume_crawling, get_index, reindex }
}

#[derive(Serialize, ToSchema)]
struct Status {
    version: &'static str,
    format_version: u32,
    stores: usize,
    descriptions: usize,
    offerings: u64,
    /// The descriptions in each state.
    #[schema(value_type = BTreeMap<String, usize>)]
    health: BTreeMap<Health, usize>,
    crawl: CrawlStatus,
    index: stoa_search::Status,
    /// The nodes of a cluster, with those that died in the last day. Empty without one.
    nodes: Vec<Node>,
}

#[derive(Serialize, ToSchema)]
struct CrawlStatus {
    /// Whether all scheduled crawling is paused.
    paused: bool,
    /// Due descriptions that wait for a slot on this node.
    queued: usize,
    /// Runs that are going on, on all nodes.
    running: usize,
    /// The last 24 hours, oldest first.
    hours: Vec<Hour>,
}

#[derive(Serialize, ToSchema)]
struct Hour {
    start: Timestamp,
    /// The runs that ended in it, by outcome.
    runs: BTreeMap<String, u64>,
}

fn hour((start, tally): (Timestamp, OutcomeCounts)) -> Hour {
    Hour { start, runs: tally.counts().map(|(outcome, count)| (outcome.to_string(), count)).collect() }
}

/// Get the daemon's status.
#[utoipa::path(get, path = "/status", responses((status = 200, description = "How the catalog, the crawler and the index stand.", body = Status)))]
async fn get_status(State(app): State<Shared>, _: Operator) -> Answer<Status> {
    let (index, queued) = (app.search.status(), app.crawler.queue_length());
    let status = app.call(move |catalog| {
        let sources = catalog.survey_sources(&SourceFilter::default(), Page::first(0))?;
        let hours = catalog.runs_by_hour(24)?.into_iter().map(hour).collect();
        Ok(Status {
            version: env!("CARGO_PKG_VERSION"),
            format_version: FORMAT_VERSION,
            stores: catalog.store_count()?,
            descriptions: sources.total,
            offerings: index.documents,
            health: sources.by_health,
            crawl: CrawlStatus { paused: catalog.is_all_paused()?, queued, running: catalog.open_runs()?.len(), hours },
            index,
            nodes: catalog.nodes()?,
        })
    });
    Ok(Json(status.await?))
}

async fn set_paused(app: Shared, caller: Caller, paused: bool) -> EmptyAnswer {
    app.call(move |catalog| catalog.pause_all(&caller, paused)).await?;
    Ok(NoContent)
}

/// Pause all scheduled crawling.
///
/// Runs that have begun go on, and so do those asked for by hand. The pause outlasts a restart.
#[utoipa::path(post, path = "/crawl/pause", responses((status = 204, description = "It is paused.")))]
async fn pause_crawling(State(app): State<Shared>, Operator(caller): Operator) -> EmptyAnswer {
    set_paused(app, caller, true).await
}

/// Resume scheduled crawling.
///
/// Overdue runs are spread over at most one interval.
#[utoipa::path(post, path = "/crawl/resume", responses((status = 204, description = "It goes on.")))]
async fn resume_crawling(State(app): State<Shared>, Operator(caller): Operator) -> EmptyAnswer {
    set_paused(app, caller, false).await
}

/// Get the state of this node's search index.
#[utoipa::path(get, path = "/reindex", responses((status = 200, description = "`rebuilding` shows a rebuild until it is done.", body = stoa_search::Status)))]
async fn get_index(State(app): State<Shared>, _: Operator) -> Json<stoa_search::Status> {
    Json(app.search.status())
}

/// Rebuild this node's search index.
///
/// Search goes on meanwhile.
#[utoipa::path(post, path = "/reindex", responses((status = 202, description = "It has begun.", body = stoa_search::Status)))]
async fn reindex(State(app): State<Shared>, _: Operator) -> (StatusCode, Json<stoa_search::Status>) {
    app.search.rebuild();
    (StatusCode::ACCEPTED, Json(app.search.status()))
}
