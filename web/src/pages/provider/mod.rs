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
use crate::app::Shared;
use crate::app::extract::Path;
use crate::pages::browse::stores::StoreHead;
use crate::pages::common::{Answer, PageContext, show};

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
    ctx: &'a PageContext,
    user: &'a User,
    stores: Vec<Store>,
    more_stores: usize,
    sources: Sources<'a>,
}

#[derive(Template)]
#[template(path = "provider/store_descriptions.html")]
struct StoreDescriptions<'a> {
    ctx: &'a PageContext,
    head: StoreHead<'a>,
    sources: Sources<'a>,
}

async fn overview(ctx: PageContext) -> Answer {
    let caller = ctx.require_user()?;
    let user = caller.user.clone();
    let found = ctx.app.call(move |catalog| {
        if caller.user.is_operator() {
            catalog.stores_of(caller.user.id)
        } else {
            catalog.stores_to_publish_into(&caller)
        }
    });
    let mut stores = found.await?;
    let more_stores = stores.len().saturating_sub(STORES_SHOWN);
    stores.truncate(STORES_SHOWN);
    let sources = Sources::load(&ctx, DescriptionScope::Creator(user.id)).await?;
    ctx.render(&Overview { ctx: &ctx, user: &user, stores, more_stores, sources })
}

async fn store_descriptions(Path(slug): Path<String>, ctx: PageContext) -> Answer {
    ctx.require_login()?;
    let head = StoreHead::load(&ctx, slug).await?;
    let sources = Sources::load(&ctx, DescriptionScope::Store(head.store.id)).await?;
    ctx.render(&StoreDescriptions { ctx: &ctx, head, sources })
}
