//! Descriptions, each with how its crawling stands.

use std::collections::BTreeMap;

use axum::Json;
use axum::extract::State;
use axum::http::StatusCode;
use axum::response::NoContent;
use serde::{Deserialize, Serialize};
use stoa_catalog::crawl::{Health, ScheduleOrigin, Source, SourceFilter};
use stoa_catalog::model::{DescriptionId, Due, OpenRun, Run, SourceKind, SourceOptions, Timestamp, Trigger, Warning};
use stoa_catalog::{Catalog, DescriptionDraft, DescriptionScope, Details, Page};
use stoa_crawler::read::Reading;
use utoipa::{IntoParams, ToSchema};

use super::offerings::Named;
use super::{Answer, Created, EmptyAnswer, Routes, WrittenAnswer, created, written};
use crate::app::{Body, Paging, Path, Problem, Query, Shared, Work, encoded, nullable};
use crate::auth::{Member, Viewer};

pub(super) fn routes() -> Routes {
    routes! {
        list_descriptions, list_my_descriptions, list_store_descriptions, register_description, get_description,
        update_description, delete_description, preview
    }
}

/// In an update, a field that is left out stays, and null clears it.
#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct DescriptionFields {
    /// Required at first. One line of 2 to 100 characters.
    name: Option<String>,
    /// The address to crawl. Required at first.
    url: Option<String>,
    /// Up to 200 characters.
    #[serde(default, deserialize_with = "nullable")]
    comment: Option<Option<String>>,
    /// Cron in UTC, or an interval such as `every 6h`.
    #[serde(default, deserialize_with = "nullable")]
    schedule: Option<Option<String>>,
    /// Pauses its scheduled crawling.
    paused: Option<bool>,
    /// As in `Authorization: Bearer abc`. It is never shown again. A new `url` drops it, unless the creator
    /// sets one of the same origin.
    #[serde(default, deserialize_with = "nullable")]
    auth_header: Option<Option<String>>,
    options: Option<SourceOptions>,
}

impl From<DescriptionFields> for DescriptionDraft {
    fn from(
        DescriptionFields { name, url, comment, schedule, paused, auth_header, options }: DescriptionFields,
    ) -> Self {
        Self { details: Details { name, url, comment, schedule, paused }, auth_header, options }
    }
}

#[derive(Serialize, ToSchema)]
#[schema(as = Description)]
pub(super) struct DescriptionView {
    /// Made from its first name, and never changed.
    slug: String,
    name: String,
    url: String,
    comment: Option<String>,
    store: Named,
    kind: SourceKind,
    options: SourceOptions,
    has_auth_header: bool,
    /// The user name of its offerings' provider.
    creator: Option<String>,
    created_at: Timestamp,
    updated_at: Timestamp,
    /// How many it lists.
    offerings: u64,
    /// Its own schedule, if it has one.
    schedule: Option<String>,
    /// The schedule in force.
    effective_schedule: String,
    schedule_origin: ScheduleOrigin,
    /// Its own pause. `health` also shows its store's.
    paused: bool,
    health: Health,
    last_run: Option<Run>,
    /// The run that is going on.
    open_run: Option<OpenRun>,
    /// Null while it is paused, or a run is going on.
    next_run: Option<Due>,
    /// When it was last read whole.
    last_success_at: Option<Timestamp>,
    failures_in_a_row: u32,
    /// When its offerings last changed.
    last_change_at: Option<Timestamp>,
    /// How often it was read whole since its registration.
    checks: u64,
    /// How many of those times it had changed.
    changes: u64,
    mean_seconds_between_changes: Option<u64>,
    /// How many offerings a held run waits to withdraw.
    held: u64,
    /// Where a permanent redirect leads: a better `url`.
    moved_to: Option<String>,
    /// From the last time that it was read.
    warnings: Vec<Warning>,
}

fn view(catalog: &Catalog, source: Source) -> stoa_catalog::Result<DescriptionView> {
    let mean_seconds_between_changes = source.mean_time_between_changes().map(|time| time.as_secs());
    let Source { store, description, state, open_run, schedule, schedule_origin, health } = source;
    Ok(DescriptionView {
        slug: description.slug,
        name: description.name,
        url: description.url,
        comment: description.comment,
        store: Named::from(&*store),
        kind: description.kind,
        options: description.options,
        has_auth_header: description.auth_header.is_some(),
        creator: catalog.users_by_id([description.creator])?.pop().flatten().map(|user| user.username),
        created_at: description.created_at,
        updated_at: description.updated_at,
        offerings: state.offerings,
        schedule: description.schedule,
        effective_schedule: schedule,
        schedule_origin,
        paused: description.paused,
        health,
        last_run: catalog.runs(description.id, Page::first(1))?.pop(),
        open_run,
        next_run: state.due,
        last_success_at: state.last_success_at,
        failures_in_a_row: state.failures,
        last_change_at: state.last_change_at,
        checks: state.checks,
        changes: state.changes,
        mean_seconds_between_changes,
        held: state.hold.map_or(0, |hold| hold.missing),
        moved_to: state.moved_to,
        warnings: catalog.warnings(description.id)?,
    })
}

pub(super) async fn view_of(app: &Shared, id: DescriptionId) -> Result<DescriptionView, Problem> {
    Ok(app.call(move |catalog| view(catalog, catalog.source(id)?)).await?)
}

/// Looks a description up by its store's slug and its own.
pub(super) async fn find(app: &Shared, (store, slug): (String, String)) -> Result<DescriptionId, Problem> {
    Ok(app.call(move |catalog| catalog.description_named(&catalog.store_named(&store)?, &slug)).await?.id)
}

#[derive(Serialize, ToSchema)]
struct Descriptions {
    /// How many pass the filters.
    total: usize,
    /// How many are in each state, whatever `health` asks for.
    #[schema(value_type = BTreeMap<String, usize>)]
    health: BTreeMap<Health, usize>,
    descriptions: Vec<DescriptionView>,
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
#[serde(deny_unknown_fields)]
struct Filter {
    /// Only those in this state.
    #[param(inline)]
    health: Option<Health>,
    /// Only those with this in their name, their store's name or their address.
    q: Option<String>,
    /// How many to skip.
    offset: Option<usize>,
    /// How many to give; 100 by default.
    #[param(maximum = 200)]
    limit: Option<usize>,
}

async fn list(
    work: Work,
    filter: Filter,
    scope: impl FnOnce(&Catalog) -> stoa_catalog::Result<DescriptionScope> + Send + 'static,
) -> WrittenAnswer {
    let page = Paging { offset: filter.offset, limit: filter.limit }.page()?;
    work.read(move |app| {
        let catalog = &app.catalog;
        let filter = SourceFilter { scope: scope(catalog)?, health: filter.health, containing: filter.q };
        let list = catalog.survey_sources(&filter, page)?;
        let descriptions = list.sources.into_iter().map(|source| view(catalog, source)).collect::<Result<_, _>>()?;
        written(Descriptions { total: list.total, health: list.by_health, descriptions })
    })
    .await
}

/// List the descriptions of all stores.
#[utoipa::path(get, path = "/descriptions", params(Filter), responses((status = 200, description = "The oldest first.", body = Descriptions)))]
async fn list_descriptions(work: Work, _: Viewer, Query(filter): Query<Filter>) -> WrittenAnswer {
    list(work, filter, |_| Ok(DescriptionScope::All)).await
}

/// List the descriptions that you registered.
#[utoipa::path(get, path = "/me/descriptions", params(Filter), responses((status = 200, description = "The oldest first.", body = Descriptions)))]
async fn list_my_descriptions(work: Work, Member(caller): Member, Query(filter): Query<Filter>) -> WrittenAnswer {
    list(work, filter, move |_| Ok(DescriptionScope::Creator(caller.user.id))).await
}

/// List a store's descriptions.
#[utoipa::path(get, path = "/stores/{store}/descriptions", params(Filter), responses((status = 200, description = "The oldest first.", body = Descriptions)))]
async fn list_store_descriptions(
    work: Work,
    _: Viewer,
    Path(store): Path<String>,
    Query(filter): Query<Filter>,
) -> WrittenAnswer {
    list(work, filter, move |catalog| Ok(DescriptionScope::Store(catalog.store_named(&store)?.id))).await
}

/// Register a description.
///
/// For the store's owner and its publishers. The address is crawled first; if that fails, the answer is 422 with
/// the cause, and nothing is saved. A site or a live API is saved after a first look, and its run may go on.
#[utoipa::path(post, path = "/stores/{store}/descriptions", request_body = DescriptionFields, responses(
    (status = 201, description = "The new description, with its first run.", body = DescriptionView),
    (status = 202, description = "The new description. Get it again to follow its `open_run`.", body = DescriptionView),
))]
async fn register_description(
    State(app): State<Shared>,
    Member(caller): Member,
    Path(store): Path<String>,
    Body(fields): Body<DescriptionFields>,
) -> Result<Created<DescriptionView>, Problem> {
    let store = app.call(move |catalog| catalog.store_named(&store)).await?;
    let description = app.crawler.register(caller, store.id, fields.into()).await?;
    // The view is read before the wait, so that if it shows the run as ended, search has all of the run's offerings.
    let view = view_of(&app, description.id).await?;
    app.until_searchable().await;
    Ok(view.registered(&app, |view| view))
}

impl DescriptionView {
    /// The answer to its registration: 202 while its first run goes on, and else 201.
    pub(super) fn registered<T>(self, app: &Shared, body: impl FnOnce(Self) -> T) -> Created<T> {
        let path = format!("/stores/{}/descriptions/{}", encoded(&self.store.slug), encoded(&self.slug));
        let goes_on = self.open_run.as_ref().is_some_and(|run| run.trigger == Trigger::Registration);
        let (status, location, body) = created(app, &path, body(self));
        (if goes_on { StatusCode::ACCEPTED } else { status }, location, body)
    }
}

/// Get a description.
#[utoipa::path(get, path = "/stores/{store}/descriptions/{description}", responses((status = 200, description = "The description.", body = DescriptionView)))]
async fn get_description(
    State(app): State<Shared>,
    _: Viewer,
    Path(slugs): Path<(String, String)>,
) -> Answer<DescriptionView> {
    let view = view_of(&app, find(&app, slugs).await?).await?;
    // Whoever follows a run to its end expects to find its offerings.
    let has_just_ended =
        view.last_run.as_ref().is_some_and(|run| app.catalog.now().since(run.finished_at).as_secs() < 10);
    if view.kind != SourceKind::Document && has_just_ended {
        app.until_searchable().await;
    }
    Ok(Json(view))
}

/// Change a description.
///
/// For its creator and the store's owner. This also sets its schedule, and pauses or resumes it. A new `url` is
/// crawled first, as a forced run; if that fails, no field is saved. The run of a site or a live API may go on.
#[utoipa::path(patch, path = "/stores/{store}/descriptions/{description}", request_body = DescriptionFields, responses((status = 200, description = "The description.", body = DescriptionView)))]
async fn update_description(
    State(app): State<Shared>,
    Member(caller): Member,
    Path(slugs): Path<(String, String)>,
    Body(fields): Body<DescriptionFields>,
) -> Answer<DescriptionView> {
    let id = find(&app, slugs).await?;
    app.crawler.update(caller, id, fields.into(), false).await?;
    let view = view_of(&app, id).await?;
    app.until_searchable().await;
    Ok(Json(view))
}

/// Delete a description.
///
/// For its creator and the store's owner. Its offerings go with it, and their reviews and bookmarks.
#[utoipa::path(delete, path = "/stores/{store}/descriptions/{description}", responses((status = 204, description = "It is gone.")))]
async fn delete_description(
    State(app): State<Shared>,
    Member(caller): Member,
    Path(slugs): Path<(String, String)>,
) -> EmptyAnswer {
    let id = find(&app, slugs).await?;
    app.write(move |catalog| catalog.delete_description(&caller, id)).await?;
    Ok(NoContent)
}

/// Preview what Stoa would list.
///
/// For providers. Only `url`, `auth_header` and `options` count, and nothing is saved. Of a large site or live API
/// a sample is read, and a warning with the code `sample` says so.
#[utoipa::path(post, path = "/preview", request_body = DescriptionFields, responses((status = 200, description = "What `stoa check --json` prints.", body = Reading)))]
async fn preview(
    State(app): State<Shared>,
    Member(caller): Member,
    Body(fields): Body<DescriptionFields>,
) -> Answer<Reading> {
    Ok(Json(app.crawler.preview(caller, fields.into()).await?.with_costs()))
}
