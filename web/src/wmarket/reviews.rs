//! Reviews of the store or the offering in the path.

use std::sync::Arc;

use axum::http::StatusCode;
use stoa_catalog::model::{Review, ReviewId, Subject};
use stoa_catalog::{Catalog, CatalogError, Entity as Kind, Page, ReviewDraft};

use super::call::MAX_BODY;
use super::lists::{SortKey, Sorter, unsortable};
use super::{Answer, Call, Refusal, entities};

/// What is reviewed, and how messages name it.
fn subject(call: &Call, catalog: &Catalog) -> Result<(Subject, String), Refusal> {
    if !call.has("offering") {
        let store = call.store(catalog)?;
        return Ok((Subject::Store(store.id), format!("Store {}", store.slug)));
    }
    let listed = call.offering(catalog)?;
    let (offering, description, store) = (&listed.offering.slug, &listed.description.slug, &listed.store.slug);
    let name = format!("Offering {offering} (Description: {description}, Store: {store})");
    Ok((Subject::Offering(listed.offering.id), name))
}

/// The review in the path, and how messages name its subject.
fn review(call: &Call, catalog: &Catalog) -> Result<(Review, String), Refusal> {
    let no_number = |_| Refusal::Plain(StatusCode::NOT_FOUND, "A review's id is a whole number.".to_owned());
    let id: i64 = call.name("review").parse().map_err(no_number)?;
    let (subject, name) = subject(call, catalog)?;
    match catalog.review(ReviewId(id.try_into().unwrap_or_default())) {
        Ok(review) if review.subject == subject => Ok((review, name)),
        Ok(_) | Err(CatalogError::NotFound(..)) => Err(Refusal::not_found(format!("Review {id} not found in {name}"))),
        Err(error) => Err(error.into()),
    }
}

async fn draft(call: &Arc<Call>) -> Result<ReviewDraft, Refusal> {
    let fields = call.fields("review", MAX_BODY).await?;
    let score = fields.score.and_then(|score| score.trim().parse::<f64>().ok()).filter(|score| score.fract() == 0.0);
    Ok(ReviewDraft { score: score.map(|score| score as i64), comment: fields.comment.map(Some) })
}

fn is_detailed(call: &Call) -> bool {
    call.flag("detailed").unwrap_or(false)
}

pub(super) async fn create(call: Arc<Call>) -> Answer {
    let draft = draft(&call).await?;
    let review = call.write(move |call, catalog| {
        catalog.add_review(call.caller()?, subject(call, catalog)?.0, &draft).map_err(|error| match error {
            CatalogError::AlreadyReviewed => {
                let kind = if call.has("offering") { "Offering" } else { "Store" };
                Refusal::forbidden(format!("review {kind}. An entity can only be reviewed once"))
            }
            error => error.into(),
        })
    });
    call.created(&review.await?.id.to_string())
}

fn sorted(call: &Call, catalog: &Catalog) -> Result<Vec<Review>, Refusal> {
    let (page, (subject, _)) = (call.page()?, subject(call, catalog)?);
    let key: fn(&Review) -> SortKey = match call.order_by("id").as_str() {
        "id" | "createdAt" if call.is_descending() => return Ok(catalog.newest_reviews(Some(subject), page)?),
        "id" | "createdAt" => return Ok(catalog.reviews(subject, page)?),
        "score" => |review| SortKey::Number(review.score.into()),
        "updatedAt" => |review| SortKey::Number(review.updated_at.0),
        "comment" => |review| SortKey::text(&review.comment),
        unknown => return Err(unsortable("Reviews", unknown)),
    };
    let mut sorter = Sorter::new(page, call.is_descending());
    for review in catalog.reviews(subject, Page::ALL)? {
        sorter.add(key(&review), review);
    }
    Ok(sorter.finish())
}

pub(super) async fn list(call: Arc<Call>) -> Answer {
    call.show_list(["reviews", "review"], |call, catalog| {
        Ok(entities::reviews(catalog, &sorted(call, catalog)?, is_detailed(call))?)
    })
    .await
}

pub(super) async fn get(call: Arc<Call>) -> Answer {
    call.show("review", |call, catalog| {
        let review = entities::reviews(catalog, &[review(call, catalog)?.0], is_detailed(call))?.pop();
        Ok(review.ok_or_else(|| Kind::Review.not_found(call.name("review")))?)
    })
    .await
}

pub(super) async fn update(call: Arc<Call>) -> Answer {
    let draft = draft(&call).await?;
    call.write(move |call, catalog| {
        let (Review { id, .. }, subject) = review(call, catalog)?;
        let forbidden = Refusal::if_forbidden(format!("update review {id} in {subject}"));
        catalog.edit_review(call.caller()?, id, &draft).map_err(forbidden)
    })
    .await?;
    call.updated()
}

pub(super) async fn delete(call: Arc<Call>) -> Answer {
    call.write(|call, catalog| {
        let (Review { id, .. }, subject) = review(call, catalog)?;
        let forbidden = Refusal::if_forbidden(format!("delete review {id} from {subject}"));
        catalog.delete_review(call.caller()?, id).map_err(forbidden)
    })
    .await?;
    call.no_content()
}
