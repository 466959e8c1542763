//! The pages of those who publish: their stores and descriptions, and how these are crawled.

mod description;
mod description_form;
mod schedule;
pub(super) mod sources;
mod store_form;

use askama::Template;
use axum::Router;
use stoa_catalog::DescriptionScope;
use stoa_catalog::model::{Store, User};

use self::sources::Sources;
use crate::app::{Path, Shared, router};
use crate::pages::browse::stores::StoreHead;
use crate::pages::common::{Answer, PageContext, show};

/// The stores that the overview names. The rest are found in the list of all stores.
const STORES_SHOWN: usize = 24;

pub(super) fn routes() -> Router<Shared> {
    router! {
        GET "/provider" overview;
        GET "/provider/stores/new" store_form::new;
        POST "/provider/stores/new" store_form::create;
        GET "/provider/descriptions/new" description_form::new;
        POST "/provider/descriptions/new" description_form::register;
        GET "/stores/{store}/settings" store_form::settings;
        POST "/stores/{store}/settings" store_form::save;
        GET "/stores/{store}/delete" store_form::ask_to_delete;
        POST "/stores/{store}/delete" store_form::delete;
        GET "/stores/{store}/schedule" schedule::of_store;
        POST "/stores/{store}/schedule" schedule::save_for_store;
        GET "/stores/{store}/descriptions" store_descriptions;
        GET "/stores/{store}/descriptions/{description}" description::page;
        GET "/stores/{store}/descriptions/{description}/offerings" description::offerings;
        POST "/stores/{store}/descriptions/{description}/control" description::control;
        GET "/stores/{store}/descriptions/{description}/delete" description::ask_to_delete;
        POST "/stores/{store}/descriptions/{description}/delete" description::delete;
        GET "/stores/{store}/descriptions/{description}/settings" description_form::settings;
        POST "/stores/{store}/descriptions/{description}/settings" description_form::save;
        GET "/stores/{store}/descriptions/{description}/schedule" schedule::of_description;
        POST "/stores/{store}/descriptions/{description}/schedule" schedule::save_for_description;
    }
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
