//! The pages of those who publish: their stores and descriptions, and how these are crawled.

mod description;
mod description_form;
mod schedule;
pub(super) mod sources;
mod store_form;

use askama::Template;
use axum::Router;
use axum::routing::{get, post};
use stoa_catalog::DescriptionScope;
use stoa_catalog::model::{Store, User};

use self::sources::Sources;
use super::stores::StoreHead;
use super::{Answer, Visit, show};
use crate::app::Shared;
use crate::extract::Path;

/// The stores that the overview names. The rest are found in the list of all stores.
const STORES_SHOWN: usize = 24;

pub(super) fn routes() -> Router<Shared> {
    let of_description = |end: &str| format!("/stores/{{store}}/descriptions/{{description}}{end}");
    Router::new()
        .route("/provider", get(overview))
        .route("/provider/stores/new", get(store_form::new).post(store_form::create))
        .route("/provider/descriptions/new", get(description_form::new).post(description_form::register))
        .route("/stores/{store}/settings", get(store_form::settings).post(store_form::save))
        .route("/stores/{store}/delete", get(store_form::ask_to_delete).post(store_form::delete))
        .route("/stores/{store}/schedule", get(schedule::of_store).post(schedule::save_for_store))
        .route("/stores/{store}/descriptions", get(store_descriptions))
        .route(&of_description(""), get(description::page))
        .route(&of_description("/offerings"), get(description::offerings))
        .route(&of_description("/control"), post(description::control))
        .route(&of_description("/delete"), get(description::ask_to_delete).post(description::delete))
        .route(&of_description("/settings"), get(description_form::settings).post(description_form::save))
        .route(&of_description("/schedule"), get(schedule::of_description).post(schedule::save_for_description))
}

#[derive(Template)]
#[template(path = "provider/overview.html")]
struct Overview<'a> {
    v: &'a Visit,
    user: &'a User,
    stores: Vec<Store>,
    more_stores: usize,
    sources: Sources<'a>,
}

#[derive(Template)]
#[template(path = "provider/store_descriptions.html")]
struct StoreDescriptions<'a> {
    v: &'a Visit,
    head: StoreHead<'a>,
    sources: Sources<'a>,
}

async fn overview(v: Visit) -> Answer {
    let caller = v.member()?;
    let user = caller.user.clone();
    let found = v.app.call(move |catalog| match caller.user.is_operator() {
        true => catalog.stores_of(caller.user.id),
        false => catalog.stores_to_publish_into(&caller),
    });
    let mut stores = found.await?;
    let more_stores = stores.len().saturating_sub(STORES_SHOWN);
    stores.truncate(STORES_SHOWN);
    let sources = Sources::load(&v, DescriptionScope::Creator(user.id)).await?;
    v.show(&Overview { v: &v, user: &user, stores, more_stores, sources })
}

async fn store_descriptions(Path(slug): Path<String>, v: Visit) -> Answer {
    v.identified()?;
    let head = StoreHead::load(&v, slug).await?;
    let sources = Sources::load(&v, DescriptionScope::Store(head.store.id)).await?;
    v.show(&StoreDescriptions { v: &v, head, sources })
}
