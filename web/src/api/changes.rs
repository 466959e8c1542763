//! The catalog's changes, for programs that keep a copy of it.

use axum::http::StatusCode;
use serde::{Deserialize, Serialize};
use stoa_catalog::model::OfferingId;
use stoa_catalog::{MirrorCursor, MirrorPage, StaleCursor};
use utoipa::{IntoParams, ToSchema};

use super::offerings::{OfferingView, offering_views};
use super::{Routes, WrittenAnswer, written};
use crate::app::{Problem, Query, Work, limit};
use crate::auth::Viewer;

pub(super) fn routes() -> Routes {
    routes! { list_changes }
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
#[serde(deny_unknown_fields)]
struct ChangesQuery {
    /// The `next_cursor` of the page before. Leave it out to begin with all offerings.
    cursor: Option<String>,
    /// The most changes to give; 100 by default. A page of large offerings has fewer.
    #[param(minimum = 1, maximum = 200)]
    limit: Option<usize>,
}

#[derive(Serialize, ToSchema)]
#[serde(tag = "kind", rename_all = "snake_case")]
enum Change {
    /// Add the offering, or replace the one with its id.
    Upsert { id: OfferingId, offering: Box<OfferingView> },
    /// Drop the offering, if you have it.
    Remove { id: OfferingId },
}

#[derive(Serialize, ToSchema)]
struct Changes {
    /// At most one for each offering. There may be none although more is waiting.
    changes: Vec<Change>,
    /// Keep it with your copy, and send it next time.
    next_cursor: String,
    /// False once your copy is whole and up to date.
    has_more: bool,
}

fn gone(cause: StaleCursor, kept: u64) -> Problem {
    let (code, cause) = match cause {
        StaleCursor::TooOld => (
            "cursor_too_old",
            format!("the cursor is too old: only the last {kept} log entries are kept (storage.keep_changes)"),
        ),
        StaleCursor::OtherStorage => (
            "cursor_of_other_storage",
            "the cursor is from another Stoa, or from before this one was restored from a backup".to_owned(),
        ),
    };
    Problem::new(StatusCode::GONE, code, format!("{cause}; start again with an empty copy and without `cursor`"))
        .for_field("cursor")
}

/// List changes, to mirror the catalog.
///
/// Begin without a cursor, apply each page, and ask again with its `next_cursor`: at once while `has_more`, and then
/// as often as you like. A cursor that can no longer be followed gets a 410.
#[utoipa::path(get, path = "/changes", params(ChangesQuery), responses((status = 200, description = "The next changes.", body = Changes)))]
async fn list_changes(work: Work, _: Viewer, Query(query): Query<ChangesQuery>) -> WrittenAnswer {
    let limit = limit(query.limit, 100)?;
    let cursor = query.cursor.filter(|cursor| !cursor.is_empty()).map(|cursor| cursor.parse::<MirrorCursor>());
    let cursor = cursor.transpose().map_err(|cause| {
        Problem::bad_parameter("cursor", format!("{cause}; send a `next_cursor` of this route, or none to begin"))
    })?;
    work.read(move |app| {
        let page = app.catalog.mirror_page(cursor, limit)?;
        let MirrorPage { listed, removed, next, has_more } =
            page.map_err(|cause| gone(cause, app.settings.storage.keep_changes))?;
        let views = offering_views(&app.catalog, listed)?;
        let upserts = views.into_iter().map(|view| Change::Upsert { id: view.id, offering: Box::new(view) });
        let changes = upserts.chain(removed.into_iter().map(|id| Change::Remove { id })).collect();
        written(Changes { changes, next_cursor: next.to_string(), has_more })
    })
    .await
}
