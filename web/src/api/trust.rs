//! Verifying stores, claims on them, and approving them.

use axum::Json;
use axum::extract::State;
use axum::http::StatusCode;
use axum::response::NoContent;
use serde::Serialize;
use stoa_catalog::model::{LostStore, Store, Timestamp};
use stoa_catalog::{Caller, Catalog, Proven, StoreClaim};
use stoa_crawler::{TOKEN_META, token_file_url};
use utoipa::ToSchema;

use super::offerings::Named;
use super::stores::{StoreView, Stores, store_view, store_views};
use super::users::Person;
use super::{Answer, EmptyAnswer, Routes};
use crate::app::{Paging, Path, Problem, Query, Shared, Work};
use crate::auth::{Member, Operator};

pub(super) fn routes() -> Routes {
    routes! {
        get_verification, verify_store, end_verification, list_claims, list_store_claims, accept_claim, reject_claim,
        approve_store, withdraw_approval, list_unlisted_stores, list_lost_stores
    }
}

#[derive(Serialize, ToSchema)]
struct StoreVerification {
    /// Yours alone, for this store.
    token: String,
    /// A text file that may hold the token as one line. Null unless the store is at a host's root.
    file: Option<String>,
    /// What the head of the store's home page may hold instead.
    meta: String,
    /// Whether the store's owner has proven control of its address.
    verified: bool,
    /// When you proved it, if the store is another's and an operator has yet to decide.
    claimed_at: Option<Timestamp>,
}

impl StoreVerification {
    fn of(catalog: &Catalog, caller: &Caller, store: &Store) -> stoa_catalog::Result<Self> {
        let token = catalog.verification_token(caller, store);
        Ok(Self {
            file: token_file_url(store).map(String::from),
            meta: format!("<meta name=\"{TOKEN_META}\" content=\"{token}\">"),
            verified: store.verified_at.is_some(),
            claimed_at: catalog.claimed_at(store, caller.user.id)?,
            token,
        })
    }
}

#[derive(Serialize, ToSchema)]
struct Claim {
    store: Named,
    /// The address whose control was proven.
    url: String,
    claimant: Person,
    proven_at: Timestamp,
}

#[derive(Serialize, ToSchema)]
struct Claims {
    claims: Vec<Claim>,
}

impl From<Vec<StoreClaim>> for Claims {
    fn from(claims: Vec<StoreClaim>) -> Self {
        let view = |StoreClaim { store, claimant, proven_at }| Claim {
            store: Named::from(&store),
            url: store.url,
            claimant: claimant.into(),
            proven_at,
        };
        Self { claims: claims.into_iter().map(view).collect() }
    }
}

#[derive(Serialize, ToSchema)]
struct LostStores {
    stores: Vec<LostStore>,
}

/// Get your token for proving control of a store's address.
#[utoipa::path(get, path = "/stores/{store}/verification", responses((status = 200, description = "The token, and where to put it.", body = StoreVerification)))]
async fn get_verification(
    State(app): State<Shared>,
    Member(caller): Member,
    Path(slug): Path<String>,
) -> Answer<StoreVerification> {
    Ok(Json(app.call(move |catalog| StoreVerification::of(catalog, &caller, &catalog.store_named(&slug)?)).await?))
}

/// Have Stoa look for your token at a store's address.
///
/// If it is not there, the answer is 422 with the cause.
#[utoipa::path(post, path = "/stores/{store}/verification", responses(
    (status = 200, description = "The store is yours, and is verified.", body = StoreVerification),
    (status = 202, description = "The store is another's. You have a claim on it, which an operator decides.", body = StoreVerification),
))]
async fn verify_store(
    State(app): State<Shared>,
    Member(caller): Member,
    Path(slug): Path<String>,
) -> Result<(StatusCode, Json<StoreVerification>), Problem> {
    let store = app.call(move |catalog| catalog.store_named(&slug)).await?;
    let (status, store) = match app.crawler.prove_control(caller.clone(), store.clone()).await? {
        Proven::Verified(verified) => (StatusCode::OK, *verified),
        Proven::Claimed => (StatusCode::ACCEPTED, store),
    };
    Ok((status, Json(app.write(move |catalog| StoreVerification::of(catalog, &caller, &store)).await?)))
}

/// End a store's verification.
///
/// For its owner and operators, as when its address has gone to somebody else.
#[utoipa::path(delete, path = "/stores/{store}/verification", responses((status = 204, description = "It is not verified.")))]
async fn end_verification(State(app): State<Shared>, Member(caller): Member, Path(slug): Path<String>) -> EmptyAnswer {
    app.write(move |catalog| catalog.end_verification(&caller, catalog.store_named(&slug)?.id)).await?;
    Ok(NoContent)
}

/// List the claims on all stores.
#[utoipa::path(get, path = "/claims", params(Paging), responses((status = 200, description = "By store.", body = Claims)))]
async fn list_claims(work: Work, Operator(caller): Operator, Query(paging): Query<Paging>) -> Answer<Claims> {
    let page = paging.page()?;
    Ok(Json(work.read(move |app| Ok(app.catalog.claims(&caller, None, page)?)).await?.into()))
}

/// List the claims on one store.
#[utoipa::path(get, path = "/stores/{store}/claims", responses((status = 200, description = "Those that wait.", body = Claims)))]
async fn list_store_claims(
    State(app): State<Shared>,
    Operator(caller): Operator,
    Path(slug): Path<String>,
) -> Answer<Claims> {
    let claims =
        move |catalog: &Catalog| catalog.claims(&caller, Some(catalog.store_named(&slug)?.id), stoa_catalog::Page::ALL);
    Ok(Json(app.call(claims).await?.into()))
}

/// Hand a store to a claimant.
///
/// Its descriptions become theirs and lose their auth headers, its publishers are removed, and the earlier owner is
/// told. Descriptions that are read from another site are paused.
#[utoipa::path(post, path = "/stores/{store}/claims/{username}/accept", responses((status = 200, description = "The store, verified.", body = StoreView)))]
async fn accept_claim(
    State(app): State<Shared>,
    Operator(caller): Operator,
    Path((slug, username)): Path<(String, String)>,
) -> Answer<StoreView> {
    let store =
        app.write(move |catalog| catalog.accept_claim(&caller, catalog.store_named(&slug)?.id, &username)).await?;
    store_view(&app, |_| Ok(store)).await.map(Json)
}

/// Turn a claim down.
#[utoipa::path(delete, path = "/stores/{store}/claims/{username}", responses((status = 204, description = "It is gone.")))]
async fn reject_claim(
    State(app): State<Shared>,
    Operator(caller): Operator,
    Path((slug, username)): Path<(String, String)>,
) -> EmptyAnswer {
    app.call(move |catalog| catalog.reject_claim(&caller, &catalog.store_named(&slug)?, &username)).await?;
    Ok(NoContent)
}

async fn set_approval(app: Shared, caller: Caller, slug: String, is_approved: bool) -> EmptyAnswer {
    app.write(move |catalog| catalog.approve_store(&caller, catalog.store_named(&slug)?.id, is_approved)).await?;
    Ok(NoContent)
}

/// Approve a store.
///
/// Where `access.listed_stores` is `trusted`, that lists it without a verification.
#[utoipa::path(put, path = "/stores/{store}/approval", responses((status = 204, description = "It is approved.")))]
async fn approve_store(State(app): State<Shared>, Operator(caller): Operator, Path(slug): Path<String>) -> EmptyAnswer {
    set_approval(app, caller, slug, true).await
}

/// Withdraw a store's approval.
#[utoipa::path(delete, path = "/stores/{store}/approval", responses((status = 204, description = "It is not approved.")))]
async fn withdraw_approval(
    State(app): State<Shared>,
    Operator(caller): Operator,
    Path(slug): Path<String>,
) -> EmptyAnswer {
    set_approval(app, caller, slug, false).await
}

/// List the stores that wait to be verified or approved before they are listed.
#[utoipa::path(get, path = "/unlisted-stores", params(Paging), responses((status = 200, description = "The oldest first.", body = Stores)))]
async fn list_unlisted_stores(work: Work, Operator(caller): Operator, Query(paging): Query<Paging>) -> Answer<Stores> {
    let page = paging.page()?;
    let stores = work.read(move |app| Ok(store_views(app, app.catalog.unlisted_stores(&caller, page)?)?));
    Ok(Json(Stores { stores: stores.await? }))
}

/// List the stores of yours that were handed to a claimant in the last 90 days.
#[utoipa::path(get, path = "/me/lost-stores", responses((status = 200, description = "The latest first.", body = LostStores)))]
async fn list_lost_stores(State(app): State<Shared>, Member(caller): Member) -> Answer<LostStores> {
    Ok(Json(LostStores { stores: app.call(move |catalog| catalog.lost_stores(caller.user.id)).await? }))
}
