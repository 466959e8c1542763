//! Runs: asking for one, cancelling one, their history, and when a schedule would start them.

use axum::Json;
use axum::extract::State;
use axum::http::StatusCode;
use serde::{Deserialize, Serialize};
use stoa_catalog::model::{Run, Timestamp};
use utoipa::{IntoParams, ToSchema};

use super::descriptions::find;
use super::{Answer, Routes};
use crate::app::{Paging, Path, Problem, Query, Shared, limit};
use crate::auth::{Member, Viewer};

pub(super) fn routes() -> Routes {
    routes! { crawl_now, cancel_run, list_runs, preview_schedule }
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
#[serde(deny_unknown_fields)]
struct CrawlQuery {
    /// Fetches unconditionally, and applies a mass withdrawal that would be held.
    force: Option<bool>,
}

#[derive(Serialize, ToSchema)]
struct Runs {
    runs: Vec<Run>,
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
#[serde(deny_unknown_fields)]
struct ScheduleQuery {
    /// Five-field cron in UTC, six fields with seconds first, or an interval such as `every 6h`.
    schedule: String,
    /// How many runs to give; 5 by default.
    #[param(maximum = 200)]
    limit: Option<usize>,
}

#[derive(Serialize, ToSchema)]
struct NextRuns {
    /// Without jitter.
    next_runs: Vec<Timestamp>,
}

/// Crawl a description now.
///
/// For its creator and the store's owner. The run goes ahead despite any pause, backoff or `Retry-After`.
#[utoipa::path(post, path = "/stores/{store}/descriptions/{description}/crawl", params(CrawlQuery), responses((status = 200, description = "The run, whatever its outcome.", body = Run)))]
async fn crawl_now(
    State(app): State<Shared>,
    Member(caller): Member,
    Path(slugs): Path<(String, String)>,
    Query(query): Query<CrawlQuery>,
) -> Answer<Run> {
    let run = app.crawler.crawl_now(caller, find(&app, slugs).await?, query.force == Some(true)).await?;
    app.until_searchable().await;
    Ok(Json(run))
}

/// Cancel the run that is going on.
///
/// For the description's creator and the store's owner. The answer is 409 if there is none.
#[utoipa::path(post, path = "/stores/{store}/descriptions/{description}/cancel", responses((status = 200, description = "The cancelled run.", body = Run)))]
async fn cancel_run(
    State(app): State<Shared>,
    Member(caller): Member,
    Path(slugs): Path<(String, String)>,
) -> Answer<Run> {
    let id = find(&app, slugs).await?;
    let run = app.call(move |catalog| catalog.cancel_run(&caller, id)).await?;
    run.map(Json)
        .ok_or_else(|| Problem::new(StatusCode::CONFLICT, "no_open_run", "no run of this description is going on"))
}

/// List a description's runs.
#[utoipa::path(get, path = "/stores/{store}/descriptions/{description}/runs", params(Paging), responses((status = 200, description = "The newest first.", body = Runs)))]
async fn list_runs(
    State(app): State<Shared>,
    _: Viewer,
    Path(slugs): Path<(String, String)>,
    Query(paging): Query<Paging>,
) -> Answer<Runs> {
    let (id, page) = (find(&app, slugs).await?, paging.page()?);
    Ok(Json(Runs { runs: app.call(move |catalog| catalog.runs(id, page)).await? }))
}

/// Show the next runs of a schedule before it is saved.
#[utoipa::path(get, path = "/schedules/preview", params(ScheduleQuery), responses((status = 200, description = "Its next runs.", body = NextRuns)))]
async fn preview_schedule(
    State(app): State<Shared>,
    _: Member,
    Query(query): Query<ScheduleQuery>,
) -> Answer<NextRuns> {
    let count = limit(query.limit, 5)?;
    Ok(Json(NextRuns { next_runs: app.call(move |catalog| catalog.preview_schedule(&query.schedule, count)).await? }))
}
