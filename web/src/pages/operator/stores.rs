//! The stores that wait for an operator: claims to decide, and stores to approve.

use askama::Template;
use stoa_catalog::model::{Store, User};
use stoa_catalog::{Page, StoreClaim};

use crate::pages::browse::stores::store_path;
use crate::pages::common::{Answer, PageContext, Posted, show};

/// Of each kind. Those that are decided make room for the next.
const SHOWN: usize = 50;

#[derive(Template)]
#[template(path = "operator/stores.html")]
struct Waiting<'a> {
    ctx: &'a PageContext,
    /// Each with the store's present owner.
    claims: Vec<(StoreClaim, Option<User>)>,
    unlisted: Vec<Store>,
}

pub(super) async fn list(ctx: PageContext) -> Answer {
    let caller = ctx.require_operator()?;
    ctx.read(move |ctx| {
        let catalog = &ctx.app.catalog;
        let claims = catalog.claims(&caller, None, Page::first(SHOWN))?;
        let owners = catalog.users_by_id(claims.iter().map(|claim| claim.store.creator))?;
        let unlisted = catalog.unlisted_stores(&caller, Page::first(SHOWN))?;
        ctx.render(&Waiting { ctx, claims: claims.into_iter().zip(owners).collect(), unlisted })
    })
    .await
}

pub(super) async fn decide(Posted(ctx, form): Posted) -> Answer {
    let (caller, is_accepted) = (ctx.require_operator()?, form.intent() == "accept");
    let decided = ctx.app.write(move |catalog| {
        let (store, claimant) = (catalog.store_named(form.get("store"))?, form.get("claimant"));
        if is_accepted {
            catalog.accept_claim(&caller, store.id, claimant).map(|_| "The store has changed hands.")
        } else {
            catalog.reject_claim(&caller, &store, claimant).map(|()| "The claim is turned down.")
        }
    });
    ctx.redirect("/operator/stores", decided.await?)
}
