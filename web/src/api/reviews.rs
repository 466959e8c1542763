//! Reviews of offerings and stores.

use axum::Json;
use axum::extract::{FromRequestParts, State};
use axum::http::request::Parts;
use axum::response::NoContent;
use serde::{Deserialize, Serialize};
use stoa_catalog::model::{OfferingId, Review, ReviewId, Subject, Timestamp};
use stoa_catalog::{Caller, Catalog, Entity, ReviewDraft};
use stoa_search::HitRating;
use utoipa::ToSchema;

use super::users::Person;
use super::{Answer, EmptyAnswer, Routes};
use crate::app::{Body, Paging, Path, Problem, Query, Shared, Work, offering_id};
use crate::auth::{Member, Operator, Viewer};

pub(super) fn routes() -> Routes {
    routes! {
        list_offering_reviews, get_offering_review, put_offering_review, delete_offering_review, list_store_reviews,
        get_store_review, put_store_review, delete_store_review, list_all_reviews, delete_review
    }
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct ReviewFields {
    /// From 1 to 5.
    #[schema(value_type = i64, required, minimum = 1, maximum = 5)]
    score: Option<i64>,
    /// Up to 1,000 characters.
    comment: Option<String>,
}

#[derive(Serialize, ToSchema)]
#[schema(as = Review)]
struct ReviewView {
    id: ReviewId,
    /// The id of the offering that it is about, unless it is about a store.
    offering: Option<OfferingId>,
    /// The slug of the store that it is about, unless it is about an offering.
    store: Option<String>,
    /// Its author.
    user: Option<Person>,
    score: u8,
    comment: Option<String>,
    created_at: Timestamp,
    updated_at: Timestamp,
}

fn view(catalog: &Catalog, review: Review) -> stoa_catalog::Result<ReviewView> {
    let Review { id, subject, author, score, comment, created_at, updated_at } = review;
    let (offering, store) = match subject {
        Subject::Offering(id) => (Some(id), None),
        Subject::Store(id) => (None, catalog.store(id).ok().map(|store| store.slug)),
    };
    let user = catalog.users_by_id([author])?.pop().flatten().map(Person::from);
    Ok(ReviewView { id, offering, store, user, score, comment, created_at, updated_at })
}

#[derive(Serialize, ToSchema)]
struct Reviews {
    /// Of the offering or store.
    #[serde(skip_serializing_if = "Option::is_none")]
    rating: Option<HitRating>,
    reviews: Vec<ReviewView>,
}

/// The listed offering or the store that the path names.
struct ReviewSubject(Subject);

impl FromRequestParts<Shared> for ReviewSubject {
    type Rejection = Problem;

    async fn from_request_parts(request: &mut Parts, app: &Shared) -> Result<Self, Problem> {
        let Path(name) = Path::<String>::from_request_parts(request, app).await?;
        if request.uri.path().starts_with("/stores/") {
            return Ok(Self(Subject::Store(app.call(move |catalog| catalog.store_named(&name)).await?.id)));
        }
        let id = offering_id(&name)?;
        app.call(move |catalog| catalog.offering(id)).await?;
        Ok(Self(Subject::Offering(id)))
    }
}

async fn list(work: Work, subject: Option<Subject>, paging: Paging) -> Answer<Reviews> {
    let page = paging.page()?;
    let listed = work.read(move |app| {
        let catalog = &app.catalog;
        let newest = catalog.newest_reviews(subject, page)?.into_iter();
        let reviews = newest.map(|review| view(catalog, review)).collect::<Result<_, _>>()?;
        Ok(Reviews { rating: catalog.ratings(subject)?.pop().map(HitRating::from), reviews })
    });
    Ok(Json(listed.await?))
}

fn own(catalog: &Catalog, caller: &Caller, subject: Subject) -> stoa_catalog::Result<Review> {
    catalog
        .review_by(caller.user.id, subject)?
        .ok_or_else(|| Entity::Review.not_found(format!("by {}", caller.user.username)))
}

/// Offerings and stores have the same four routes.
macro_rules! review_routes {
    ($what:literal, $all:literal, $own:literal, $list:ident, $get:ident, $put:ident, $delete:ident) => {
        #[utoipa::path(get, path = $all, summary = concat!("List the reviews of ", $what, "."), params(Paging), responses((status = 200, description = "The newest first.", body = Reviews)))]
        async fn $list(work: Work, _: Viewer, ReviewSubject(subject): ReviewSubject, Query(paging): Query<Paging>) -> Answer<Reviews> {
            list(work, Some(subject), paging).await
        }

        #[utoipa::path(get, path = $own, summary = concat!("Get your review of ", $what, "."), responses((status = 200, description = "The review.", body = ReviewView)))]
        async fn $get(State(app): State<Shared>, Member(caller): Member, ReviewSubject(subject): ReviewSubject) -> Answer<ReviewView> {
            Ok(Json(app.call(move |catalog| view(catalog, own(catalog, &caller, subject)?)).await?))
        }

        #[utoipa::path(put, path = $own, summary = concat!("Write or replace your review of ", $what, "."), request_body = ReviewFields, responses((status = 200, description = "The review.", body = ReviewView)))]
        async fn $put(State(app): State<Shared>, Member(caller): Member, ReviewSubject(subject): ReviewSubject, Body(fields): Body<ReviewFields>) -> Answer<ReviewView> {
            let draft = ReviewDraft { score: fields.score, comment: Some(fields.comment) };
            Ok(Json(app.write(move |catalog| view(catalog, catalog.put_review(&caller, subject, &draft)?)).await?))
        }

        #[utoipa::path(delete, path = $own, summary = concat!("Delete your review of ", $what, "."), responses((status = 204, description = "It is gone.")))]
        async fn $delete(State(app): State<Shared>, Member(caller): Member, ReviewSubject(subject): ReviewSubject) -> EmptyAnswer {
            app.write(move |catalog| catalog.delete_review(&caller, own(catalog, &caller, subject)?.id)).await?;
            Ok(NoContent)
        }
    };
}

review_routes! {
    "an offering", "/offerings/{id}/reviews", "/offerings/{id}/review",
    list_offering_reviews, get_offering_review, put_offering_review, delete_offering_review
}
review_routes! {
    "a store", "/stores/{store}/reviews", "/stores/{store}/review",
    list_store_reviews, get_store_review, put_store_review, delete_store_review
}

/// List all reviews.
///
/// For operators.
#[utoipa::path(get, path = "/reviews", params(Paging), responses((status = 200, description = "The newest first.", body = Reviews)))]
async fn list_all_reviews(work: Work, _: Operator, Query(paging): Query<Paging>) -> Answer<Reviews> {
    list(work, None, paging).await
}

/// Remove a review.
///
/// For its author, and for operators.
#[utoipa::path(delete, path = "/reviews/{id}", responses((status = 204, description = "It is gone.")))]
async fn delete_review(State(app): State<Shared>, Member(caller): Member, Path(id): Path<u64>) -> EmptyAnswer {
    app.write(move |catalog| catalog.delete_review(&caller, ReviewId(id))).await?;
    Ok(NoContent)
}
