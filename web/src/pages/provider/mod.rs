//! The pages of those who publish: their stores and descriptions, and how these are crawled.

mod add_shop;
mod description;
mod description_form;
mod schedule;
pub(super) mod sources;
mod store_form;
mod verification;

use askama::Template;
use axum::Router;
use stoa_catalog::model::{LostStore, Store, User};
use stoa_catalog::{DescriptionScope, Page};

use self::sources::Sources;
use crate::app::{Path, Shared, router};
use crate::pages::browse::stores::StoreHead;
use crate::pages::common::{Answer, PageContext, show};

/// The stores that the overview names. The rest are found in the list of all stores.
const STORES_SHOWN: usize = 24;

pub(super) fn routes() -> Router<Shared> {
    router! {
        "/provider" => GET overview;
        "/provider/add" => GET add_shop::new, POST add_shop::submit;
        "/provider/stores/new" => GET store_form::new, POST store_form::create;
        "/provider/descriptions/new" => GET description_form::new, POST description_form::register;
        "/stores/{store}/settings" => GET store_form::settings, POST store_form::save;
        "/stores/{store}/verification" => GET verification::page, POST verification::submit;
        "/stores/{store}/delete" => GET store_form::ask_to_delete, POST store_form::delete;
        "/stores/{store}/schedule" => GET schedule::of_store, POST schedule::save_for_store;
        "/stores/{store}/descriptions" => GET store_descriptions;
        "/stores/{store}/descriptions/{description}" => GET description::page;
        "/stores/{store}/descriptions/{description}/offerings" => GET description::offerings;
        "/stores/{store}/descriptions/{description}/control" => POST description::control;
        "/stores/{store}/descriptions/{description}/delete" => GET description::ask_to_delete, POST description::delete;
        "/stores/{store}/descriptions/{description}/settings" =>
            GET description_form::settings, POST description_form::save;
        "/stores/{store}/descriptions/{description}/schedule" =>
            GET schedule::of_description, POST schedule::save_for_description;
    }
}

#[derive(Template)]
#[template(path = "provider/overview.html")]
struct Overview<'a> {
    ctx: &'a PageContext,
    user: &'a User,
    stores: Vec<Store>,
    more_stores: usize,
    lost: Vec<LostStore>,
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
            catalog.stores_of_page(caller.user.id, Page::first(STORES_SHOWN))
        } else {
            catalog.stores_to_publish_into_page(&caller, Page::first(STORES_SHOWN))
        }
    });
    let (total, stores) = found.await?;
    let more_stores = total.saturating_sub(STORES_SHOWN);
    let me = user.id;
    let lost = ctx.app.call(move |catalog| catalog.lost_stores(me)).await?;
    let sources = Sources::load(&ctx, DescriptionScope::Creator(user.id)).await?;
    ctx.render(&Overview { ctx: &ctx, user: &user, stores, more_stores, lost, sources })
}

async fn store_descriptions(Path(slug): Path<String>, ctx: PageContext) -> Answer {
    ctx.require_login()?;
    let head = StoreHead::load(&ctx, slug).await?;
    let sources = Sources::load(&ctx, DescriptionScope::Store(head.store.id)).await?;
    ctx.render(&StoreDescriptions { ctx: &ctx, head, sources })
}
