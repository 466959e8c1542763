//! The rules for offerings, and for the reviews, bookmarks and views that users leave.

use super::rule::{RowLookup, Rule, ensure, rule};
use crate::db::tables::*;
use crate::model::{Offering, OfferingId, Rating, Review, ReviewId, Subject};
use crate::offerings::slug_key;
use crate::{Page, Result};

pub(super) fn rules() -> Vec<(u8, Rule)> {
    vec![
        rule(OFFERINGS, offering),
        rule(MEMBERS, |rows, (description, id), _| {
            ensure(rows.require(OFFERINGS, id)?.description == description, "the offering is another description's")
        }),
        rule(OFFERING_SLUGS, |rows, (key, id), ()| {
            let Offering { description, slug, withdrawn_at, .. } = rows.require(OFFERINGS, id)?;
            ensure(
                withdrawn_at.is_none() && slug_key(description, &slug) == key,
                "the offering does not have that slug",
            )
        }),
        rule(WITHDRAWALS, |rows, (at, id), ()| {
            ensure(rows.require(OFFERINGS, id)?.withdrawn_at == Some(at), "the offering was not withdrawn at that time")
        }),
        rule(PRICE_HISTORIES, |rows, id, _| rows.require_key(OFFERINGS, id)),
        rule(BOOKMARKS, |rows, (user, id), _| {
            rows.require_key(USERS, user)?;
            rows.require_key(BOOKMARKERS, (id, user))
        }),
        rule(BOOKMARKERS, |rows, (id, user), ()| {
            rows.require_key(OFFERINGS, id)?;
            rows.require_key(BOOKMARKS, (user, id))
        }),
        rule(VIEW_COUNTS, |rows, id, _| rows.require_key(OFFERINGS, id)),
        rule(VIEW_HISTORIES, |rows, user, history| {
            rows.require_key(USERS, user)?;
            history.into_iter().try_for_each(|(at, id)| {
                rows.require_key(VIEWERS, (id, user))?;
                rows.require_key(RECENT_VIEWS, (at, (user, id)))
            })
        }),
        rule(VIEWERS, |rows, (id, user), ()| {
            rows.require_key(OFFERINGS, id)?;
            let history = rows.require(VIEW_HISTORIES, user)?;
            ensure(history.iter().any(|(_, viewed)| *viewed == id), "the user's history does not have it")
        }),
        rule(RECENT_VIEWS, |rows, (at, (user, id)), ()| {
            ensure(rows.require(VIEW_HISTORIES, user)?.contains(&(at, id)), "the user's history does not have it")
        }),
        rule(REVIEWS, review),
        rule(SUBJECT_REVIEWS, |rows, (subject, id), ()| {
            ensure(rows.require(REVIEWS, id)?.subject == subject, "the review is about something else")
        }),
        rule(USER_REVIEWS, |rows, key, id| {
            let review = rows.require(REVIEWS, id)?;
            ensure((review.author, review.subject) == key, "the review is another user's, or about something else")
        }),
        rule(RATINGS, rating),
    ]
}

fn offering(rows: &RowLookup, id: OfferingId, offering: Offering) -> Result<()> {
    rows.check_id(Sequence::Offerings, id.0, offering.id.0)?;
    rows.require_key(DESCRIPTIONS, offering.description)?;
    let member = rows.require(MEMBERS, (offering.description, id))?;
    let agrees = member.slug() == offering.slug && member.withdrawn == offering.withdrawn_at.is_some();
    ensure(agrees, "its row in members has another slug or state")?;
    match offering.withdrawn_at {
        Some(at) => rows.require_key(WITHDRAWALS, (at, id)),
        None => rows.require_key(OFFERING_SLUGS, (slug_key(offering.description, &offering.slug), id)),
    }
}

fn review(rows: &RowLookup, id: ReviewId, review: Review) -> Result<()> {
    rows.check_id(Sequence::Reviews, id.0, review.id.0)?;
    ensure((1..=5).contains(&review.score), "its score is not from 1 to 5")?;
    rows.require_key(USERS, review.author)?;
    match review.subject {
        Subject::Store(id) => rows.require_key(STORES, id)?,
        Subject::Offering(id) => rows.require_key(OFFERINGS, id)?,
    }
    ensure(
        rows.require(USER_REVIEWS, (review.author, review.subject))? == id,
        "its author has another of that subject",
    )?;
    rows.require_key(SUBJECT_REVIEWS, (review.subject, id))?;
    rows.require_key(RATINGS, review.subject)
}

fn rating(rows: &RowLookup, subject: Subject, rating: Rating) -> Result<()> {
    let ids = rows.db.children(SUBJECT_REVIEWS, subject, Page::ALL)?;
    let scores = ids.iter().map(|id| rows.require(REVIEWS, *id).map(|review| u64::from(review.score)));
    let (count, sum) = (ids.len() as u64, scores.sum::<Result<u64>>()?);
    ensure(
        count > 0 && rating == Rating { count, sum },
        &format!("it has {} reviews with a sum of {}, and there are {count} with {sum}", rating.count, rating.sum),
    )
}
