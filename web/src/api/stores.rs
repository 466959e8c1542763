//! Stores, their images and their publishers.

use axum::Json;
use axum::extract::State;
use axum::http::header;
use axum::response::{IntoResponse, NoContent};
use serde::{Deserialize, Serialize};
use stoa_catalog::model::{Store, Subject, Timestamp};
use stoa_catalog::{Caller, Catalog, Details, StoreDraft};
use stoa_search::HitRating;
use utoipa::ToSchema;

use super::users::Person;
use super::{Answer, Created, EmptyAnswer, Routes, created};
use crate::app::{App, Body, Paging, Path, Problem, Query, Shared, Work, encoded, nullable};
use crate::auth::{Identity, Member, Viewer};

pub(super) fn routes() -> Routes {
    routes! {
        list_stores, create_store, list_my_stores, get_store, update_store, delete_store, get_store_image,
        put_store_image, delete_store_image, list_publishers, add_publisher, remove_publisher
    }
}

/// In an update, a field that is left out stays, and null clears it.
#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct StoreFields {
    /// Required at first. One line of 2 to 100 characters.
    name: Option<String>,
    /// Its web site. Required at first.
    url: Option<String>,
    /// Up to 200 characters.
    #[serde(default, deserialize_with = "nullable")]
    comment: Option<Option<String>>,
    /// For its descriptions that have none of their own: cron in UTC, or an interval such as `every 6h`.
    #[serde(default, deserialize_with = "nullable")]
    schedule: Option<Option<String>>,
    /// Pauses the scheduled crawling of all its descriptions.
    paused: Option<bool>,
}

impl From<StoreFields> for StoreDraft {
    fn from(StoreFields { name, url, comment, schedule, paused }: StoreFields) -> Self {
        Details { name, url, comment, schedule, paused }.into()
    }
}

#[derive(Serialize, ToSchema)]
#[schema(as = Store)]
pub(super) struct StoreView {
    /// Made from its first name, and never changed.
    slug: String,
    name: String,
    url: String,
    comment: Option<String>,
    schedule: Option<String>,
    paused: bool,
    /// Its owner has proven control of `url`.
    verified: bool,
    /// An operator vouches for it.
    approved: bool,
    /// Whether buyers see it and its offerings. Only `access.listed_stores` can keep them from it.
    listed: bool,
    /// The user name of its owner.
    owner: Option<String>,
    /// The path of its image.
    image: Option<String>,
    /// From its own reviews, not its offerings'.
    rating: HitRating,
    /// How many it lists.
    offerings: u64,
    created_at: Timestamp,
    updated_at: Timestamp,
}

#[derive(Serialize, ToSchema)]
pub(super) struct Stores {
    pub stores: Vec<StoreView>,
}

#[derive(Serialize, ToSchema)]
struct Publishers {
    publishers: Vec<Person>,
}

/// Stores as the API shows them. It blocks.
pub(super) fn store_views(app: &App, stores: Vec<Store>) -> stoa_catalog::Result<Vec<StoreView>> {
    let owners = app.catalog.users_by_id(stores.iter().map(|store| store.creator))?;
    let ratings = app.catalog.ratings(stores.iter().map(|store| Subject::Store(store.id)))?;
    let views = stores.into_iter().zip(owners).zip(ratings).map(|((store, owner), rating)| StoreView {
        slug: store.slug.clone(),
        name: store.name,
        url: store.url,
        comment: store.comment,
        schedule: store.schedule,
        paused: store.paused,
        verified: store.verified_at.is_some(),
        approved: store.is_approved,
        listed: !store.is_unlisted,
        owner: owner.map(|user| user.username),
        image: store.image_at.map(|_| app.path(&format!("/api/v3/stores/{}/image", encoded(&store.slug)))),
        rating: rating.into(),
        offerings: app.offering_count(store.id),
        created_at: store.created_at,
        updated_at: store.updated_at,
    });
    Ok(views.collect())
}

pub(super) async fn store_view(
    app: &Shared,
    find: impl FnOnce(&Catalog) -> stoa_catalog::Result<Store> + Send + 'static,
) -> Result<StoreView, Problem> {
    let shared = app.clone();
    let mut views = app.call(move |catalog| store_views(&shared, vec![find(catalog)?])).await?;
    views.pop().ok_or_else(|| Problem::internal("a store has no view"))
}

async fn change(app: &Shared, caller: Caller, slug: String, draft: StoreDraft) -> Result<StoreView, Problem> {
    let store = app.write(move |catalog| catalog.update_store(&caller, catalog.store_named(&slug)?.id, &draft)).await?;
    store_view(app, |_| Ok(store)).await
}

/// List stores.
#[utoipa::path(get, path = "/stores", params(Paging), responses((status = 200, description = "The oldest first.", body = Stores)))]
async fn list_stores(work: Work, _: Viewer, Query(paging): Query<Paging>) -> Answer<Stores> {
    let page = paging.page()?;
    Ok(Json(Stores { stores: work.read(move |app| Ok(store_views(app, app.catalog.stores(page)?)?)).await? }))
}

/// List the stores that you may publish into.
#[utoipa::path(get, path = "/me/stores", params(Paging), responses((status = 200, description = "Your own first.", body = Stores)))]
async fn list_my_stores(work: Work, Member(caller): Member, Query(paging): Query<Paging>) -> Answer<Stores> {
    let page = paging.page()?;
    let stores = work.read(move |app| Ok(store_views(app, app.catalog.stores_to_publish_into_page(&caller, page)?.1)?));
    Ok(Json(Stores { stores: stores.await? }))
}

/// Register a store.
///
/// For providers. The caller becomes its owner. If somebody else has registered your address, claim their store through
/// its `verification`.
#[utoipa::path(post, path = "/stores", request_body = StoreFields, responses((status = 201, description = "The new store.", body = StoreView)))]
async fn create_store(
    State(app): State<Shared>,
    Member(caller): Member,
    Body(fields): Body<StoreFields>,
) -> Result<Created<StoreView>, Problem> {
    let url = fields.url.clone().unwrap_or_default();
    let view = match store_view(&app, move |catalog| catalog.create_store(&caller, &fields.into())).await {
        Err(mut problem) if problem.code == "already_in_use" => {
            let holder = app.call(move |catalog| catalog.store_at(&url)).await?;
            if let Some(store) = holder.filter(|store| store.verified_at.is_none()) {
                problem.detail +=
                    &format!(" If the address is yours, prove it at /stores/{}/verification.", store.slug);
            }
            return Err(problem);
        }
        view => view?,
    };
    Ok(created(&app, &format!("/stores/{}", encoded(&view.slug)), view))
}

/// Get a store.
#[utoipa::path(get, path = "/stores/{store}", responses((status = 200, description = "The store.", body = StoreView)))]
async fn get_store(State(app): State<Shared>, _: Viewer, Path(slug): Path<String>) -> Answer<StoreView> {
    store_view(&app, move |catalog| catalog.store_named(&slug)).await.map(Json)
}

/// Change a store.
///
/// For its owner. This also sets its schedule, and pauses or resumes it.
#[utoipa::path(patch, path = "/stores/{store}", request_body = StoreFields, responses((status = 200, description = "The store.", body = StoreView)))]
async fn update_store(
    State(app): State<Shared>,
    Member(caller): Member,
    Path(slug): Path<String>,
    Body(fields): Body<StoreFields>,
) -> Answer<StoreView> {
    change(&app, caller, slug, fields.into()).await.map(Json)
}

/// Delete a store.
///
/// For its owner. Its descriptions, offerings and reviews go with it.
#[utoipa::path(delete, path = "/stores/{store}", responses((status = 204, description = "It is gone.")))]
async fn delete_store(State(app): State<Shared>, Member(caller): Member, Path(slug): Path<String>) -> EmptyAnswer {
    app.write(move |catalog| catalog.delete_store(&caller, catalog.store_named(&slug)?.id)).await?;
    Ok(NoContent)
}

/// Get a store's image.
#[utoipa::path(get, path = "/stores/{store}/image", responses((status = 200, description = "The image.", content_type = "image/png")))]
async fn get_store_image(
    State(app): State<Shared>,
    _: Viewer,
    Path(slug): Path<String>,
) -> Result<impl IntoResponse, Problem> {
    let png = app.call(move |catalog| catalog.store_image(catalog.store_named(&slug)?.id)).await?;
    Ok(([(header::CONTENT_TYPE, "image/png")], png.ok_or_else(|| Problem::not_found("this store has no image"))?))
}

/// Set a store's image.
///
/// For its owner. The body is a PNG, JPEG, GIF or WebP file, which is stored as a PNG of at most 1024 pixels a side.
#[utoipa::path(put, path = "/stores/{store}/image", request_body(content_type = "application/octet-stream"), responses((status = 200, description = "The store.", body = StoreView)))]
async fn put_store_image(
    State(app): State<Shared>,
    Identity { caller, client, .. }: Identity,
    Path(slug): Path<String>,
    body: axum::body::Body,
) -> Answer<StoreView> {
    let turn = app.limits.uploads.take(client).await?;
    let upload = app.read_body(body, app.settings.limits.image_size).await?;
    let draft = StoreDraft { image: Some(Some(upload.into())), ..StoreDraft::default() };
    let save = move |catalog: &Catalog| {
        let _turn = turn;
        catalog.update_store(&caller, catalog.store_named(&slug)?.id, &draft)
    };
    store_view(&app, save).await.map(Json)
}

/// Remove a store's image.
#[utoipa::path(delete, path = "/stores/{store}/image", responses((status = 204, description = "It has none.")))]
async fn delete_store_image(
    State(app): State<Shared>,
    Member(caller): Member,
    Path(slug): Path<String>,
) -> EmptyAnswer {
    change(&app, caller, slug, StoreDraft { image: Some(None), ..StoreDraft::default() }).await?;
    Ok(NoContent)
}

/// List who else may publish into a store.
///
/// For its owner.
#[utoipa::path(get, path = "/stores/{store}/publishers", responses((status = 200, description = "Those whom the owner has added.", body = Publishers)))]
async fn list_publishers(
    State(app): State<Shared>,
    Member(caller): Member,
    Path(slug): Path<String>,
) -> Answer<Publishers> {
    let users = app.call(move |catalog| catalog.publishers(&caller, &catalog.store_named(&slug)?)).await?;
    Ok(Json(Publishers { publishers: users.into_iter().map(Person::from).collect() }))
}

async fn set_publisher(
    app: Shared,
    caller: Caller,
    (slug, username): (String, String),
    may_publish: bool,
) -> EmptyAnswer {
    app.call(move |catalog| catalog.set_publisher(&caller, &catalog.store_named(&slug)?, &username, may_publish))
        .await?;
    Ok(NoContent)
}

/// Let a user publish into a store.
#[utoipa::path(put, path = "/stores/{store}/publishers/{username}", responses((status = 204, description = "They may publish.")))]
async fn add_publisher(
    State(app): State<Shared>,
    Member(caller): Member,
    Path(names): Path<(String, String)>,
) -> EmptyAnswer {
    set_publisher(app, caller, names, true).await
}

/// Stop a user from publishing into a store.
///
/// What they have published stays.
#[utoipa::path(delete, path = "/stores/{store}/publishers/{username}", responses((status = 204, description = "They may not publish.")))]
async fn remove_publisher(
    State(app): State<Shared>,
    Member(caller): Member,
    Path(names): Path<(String, String)>,
) -> EmptyAnswer {
    set_publisher(app, caller, names, false).await
}
