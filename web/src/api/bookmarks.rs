//! Bookmarks, with what has changed since their owner last looked.

use std::collections::HashMap;

use axum::extract::State;
use axum::response::NoContent;
use serde::Serialize;
use stoa_catalog::model::{Bookmarked, News, OfferingId, Timestamp, UserId};
use stoa_catalog::{Caller, OfferingQueue};
use utoipa::ToSchema;

use super::lists::{OfferingsWriter, send_json};
use super::offerings::{OfferingView, offering_views};
use super::{EmptyAnswer, Routes, WrittenAnswer};
use crate::app::{App, Download, Paging, Path, Problem, Query, Shared, Work, offering_id};
use crate::auth::Member;

pub(super) fn routes() -> Routes {
    routes! { list_bookmarks, mark_bookmarks_seen, put_bookmark, delete_bookmark }
}

#[derive(Serialize, ToSchema)]
struct BookmarkedOffering {
    #[serde(flatten)]
    offering: OfferingView,
    bookmarked_at: Timestamp,
    /// Since you last looked.
    changes: Vec<News>,
}

/// A bookmarked offering that its store no longer has. If it returns in time, so does the bookmark.
#[derive(Serialize, ToSchema)]
struct WithdrawnOffering {
    id: OfferingId,
    title: String,
    withdrawn_at: Timestamp,
    /// Since you last looked.
    changes: Vec<News>,
}

#[derive(ToSchema)]
#[expect(dead_code, reason = "it describes what `BookmarksDownload` writes")]
struct Bookmarks {
    offerings: Vec<BookmarkedOffering>,
    withdrawn: Vec<WithdrawnOffering>,
}

struct BookmarksDownload {
    user: UserId,
    queue: OfferingQueue,
    writer: OfferingsWriter,
    withdrawn: Vec<WithdrawnOffering>,
}

impl Download for BookmarksDownload {
    fn write_more(&mut self, app: &App, out: &mut String) -> Result<bool, Problem> {
        let bookmarks = app.catalog.next_bookmarks(self.user, &mut self.queue)?;
        let ids: Vec<OfferingId> = bookmarks.iter().map(|bookmarked| bookmarked.offering.id).collect();
        let views = offering_views(&app.catalog, app.catalog.listed_offerings(&ids)?)?;
        let mut views: HashMap<OfferingId, OfferingView> = views.into_iter().map(|view| (view.id, view)).collect();
        let mut listed = Vec::new();
        for Bookmarked { offering, bookmarked_at, news: changes, .. } in bookmarks {
            if let Some(offering) = views.remove(&offering.id) {
                listed.push(BookmarkedOffering { offering, bookmarked_at, changes });
            } else if let Some(withdrawn_at) = offering.withdrawn_at {
                let (id, title) = (offering.id, offering.listing.title);
                self.withdrawn.push(WithdrawnOffering { id, title, withdrawn_at, changes });
            }
        }
        self.writer.add(&listed, out)?;
        if self.queue.is_empty() {
            let withdrawn = serde_json::to_string(&self.withdrawn).map_err(Problem::internal)?;
            out.push_str(&format!(r#"],"withdrawn":{withdrawn}}}"#));
        }
        Ok(!self.queue.is_empty())
    }
}

/// List your bookmarks.
#[utoipa::path(get, path = "/me/bookmarks", params(Paging), responses((status = 200, description = "The newest first. The two lists share one page.", body = Bookmarks)))]
async fn list_bookmarks(work: Work, Member(caller): Member, Query(paging): Query<Paging>) -> WrittenAnswer {
    let (user, page) = (caller.user.id, paging.page()?);
    send_json(&work, move |app| {
        let queue = OfferingQueue::new(page.of(app.catalog.newest_bookmarks(user)?));
        Ok(BookmarksDownload { user, queue, writer: OfferingsWriter::default(), withdrawn: Vec::new() })
    })
    .await
}

/// Mark the changes to your bookmarks as seen.
#[utoipa::path(post, path = "/me/bookmarks/seen", responses((status = 204, description = "Changes are told from now on.")))]
async fn mark_bookmarks_seen(work: Work, Member(caller): Member) -> EmptyAnswer {
    work.read(move |app| Ok(app.catalog.mark_all_bookmarks_seen(caller.user.id)?)).await?;
    Ok(NoContent)
}

async fn set(app: Shared, caller: Caller, id: &str, wanted: bool) -> EmptyAnswer {
    let id = offering_id(id)?;
    app.call(move |catalog| catalog.set_bookmark(&caller, id, wanted)).await?;
    Ok(NoContent)
}

/// Bookmark an offering.
#[utoipa::path(put, path = "/offerings/{id}/bookmark", responses((status = 204, description = "It is bookmarked.")))]
async fn put_bookmark(State(app): State<Shared>, Member(caller): Member, Path(id): Path<String>) -> EmptyAnswer {
    set(app, caller, &id, true).await
}

/// Remove a bookmark.
#[utoipa::path(delete, path = "/offerings/{id}/bookmark", responses((status = 204, description = "It is not bookmarked.")))]
async fn delete_bookmark(State(app): State<Shared>, Member(caller): Member, Path(id): Path<String>) -> EmptyAnswer {
    set(app, caller, &id, false).await
}
