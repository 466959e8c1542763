//! The addresses of WMarket's pages, which lead to Stoa's. No redirect is permanent, since a name can change hands.

use axum::Router;
use stoa_catalog::CatalogError;

use super::browse::stores;
use super::common::{Answer, AnyVisitor, PageContext};
use crate::app::{Path, Problem, Shared, encoded, router};

/// The slugs of a store, a description and an offering.
type Slugs = Path<(String, String, String)>;

pub(super) fn routes() -> Router<Shared> {
    router! {
        "/offerings/{store}/{description}/{offering}" => GET offering;
        "/offerings/{store}/{description}/{offering}/priceplans" => GET price_plans;
        "/offerings/{store}/{description}/{offering}/services" => GET services;
        "/offerings/bookmarks" => GET bookmarks;
        "/offerings/comparison" => GET comparison;
        "/category/{name}" => GET category;
        "/stores/{store}/offerings" => GET store_offerings;
        "/stores/register" => GET new_store;
        "/descriptions" => GET descriptions;
        "/descriptions/register" => GET new_description;
        "/register" => GET sign_up;
    }
}

async fn to_offering(Path((store, description, offering)): Slugs, ctx: PageContext, anchor: &str) -> Answer {
    let found = ctx.app.call(move |catalog| {
        catalog.offering_named(&catalog.description_named(&catalog.store_named(&store)?, &description)?, &offering)
    });
    ctx.redirect(&format!("/offerings/{}{anchor}", found.await?.offering.id), "")
}

async fn offering(slugs: Slugs, ctx: PageContext) -> Answer {
    to_offering(slugs, ctx, "").await
}

async fn price_plans(slugs: Slugs, ctx: PageContext) -> Answer {
    to_offering(slugs, ctx, "#plans").await
}

async fn services(slugs: Slugs, ctx: PageContext) -> Answer {
    to_offering(slugs, ctx, "#services").await
}

async fn bookmarks(AnyVisitor(ctx): AnyVisitor) -> Answer {
    ctx.redirect("/bookmarks", "")
}

async fn comparison(AnyVisitor(ctx): AnyVisitor) -> Answer {
    ctx.redirect("/compare", "")
}

async fn category(Path(name): Path<String>, ctx: PageContext) -> Answer {
    let slug = ctx.app.search.wmarket_category(&name)?.map(|category| category.value);
    let slug = slug.ok_or_else(|| Problem::not_found(format!("there is no category `{name:.80}`")))?;
    ctx.redirect(&format!("/search?category={}", encoded(&slug)), "")
}

async fn store_offerings(Path(slug): Path<String>, ctx: PageContext) -> Answer {
    let store = ctx.app.call(move |catalog| catalog.store_named(&slug)).await?;
    ctx.redirect(&stores::store_path(&store), "")
}

/// This address is also the page of a store that is named Register.
async fn new_store(ctx: PageContext) -> Answer {
    const SLUG: &str = "register";
    match ctx.app.call(|catalog| catalog.store_named(SLUG)).await {
        Ok(_) => stores::page(Path(SLUG.to_owned()), ctx).await,
        Err(CatalogError::NotFound(..)) => ctx.redirect("/provider/stores/new", ""),
        Err(error) => Err(error.into()),
    }
}

async fn descriptions(AnyVisitor(ctx): AnyVisitor) -> Answer {
    ctx.redirect("/provider", "")
}

async fn new_description(AnyVisitor(ctx): AnyVisitor) -> Answer {
    ctx.redirect("/provider/descriptions/new", "")
}

/// Without passwords, the first login makes the account.
async fn sign_up(AnyVisitor(ctx): AnyVisitor) -> Answer {
    ctx.redirect(if ctx.app.has_local_login() { "/signup" } else { "/login" }, "")
}
