//! The rules for offerings, and for the reviews, bookmarks and views that users leave.

use super::rule::{Look, Rule, ensure, rule};
use crate::db::tables::*;
use crate::model::{Offering, OfferingId, Rating, Review, ReviewId, Subject};
use crate::offerings::slug_key;
use crate::{Page, Result};

pub(super) fn rules() -> Vec<(u8, Rule)> {
    vec![
        rule(OFFERINGS, offering),
        rule(MEMBERS, |look, (description, id), _| {
            ensure(look.need(OFFERINGS, id)?.description == description, "the offering is another description's")
        }),
        rule(OFFERING_SLUGS, |look, (key, id), ()| {
            let Offering { description, slug, withdrawn_at, .. } = look.need(OFFERINGS, id)?;
            ensure(
                withdrawn_at.is_none() && slug_key(description, &slug) == key,
                "the offering does not have that slug",
            )
        }),
        rule(WITHDRAWALS, |look, (at, id), ()| {
            ensure(look.need(OFFERINGS, id)?.withdrawn_at == Some(at), "the offering was not withdrawn at that time")
        }),
        rule(PRICE_HISTORIES, |look, id, _| look.has(OFFERINGS, id)),
        rule(BOOKMARKS, |look, (user, id), _| {
            look.has(USERS, user)?;
            look.has(BOOKMARKERS, (id, user))
        }),
        rule(BOOKMARKERS, |look, (id, user), ()| {
            look.has(OFFERINGS, id)?;
            look.has(BOOKMARKS, (user, id))
        }),
        rule(VIEW_COUNTS, |look, id, _| look.has(OFFERINGS, id)),
        rule(VIEW_HISTORIES, |look, user, history| {
            look.has(USERS, user)?;
            history.into_iter().try_for_each(|(at, id)| {
                look.has(VIEWERS, (id, user))?;
                look.has(RECENT_VIEWS, (at, (user, id)))
            })
        }),
        rule(VIEWERS, |look, (id, user), ()| {
            look.has(OFFERINGS, id)?;
            let history = look.need(VIEW_HISTORIES, user)?;
            ensure(history.iter().any(|(_, viewed)| *viewed == id), "the user's history does not have it")
        }),
        rule(RECENT_VIEWS, |look, (at, (user, id)), ()| {
            ensure(look.need(VIEW_HISTORIES, user)?.contains(&(at, id)), "the user's history does not have it")
        }),
        rule(REVIEWS, review),
        rule(SUBJECT_REVIEWS, |look, (subject, id), ()| {
            ensure(look.need(REVIEWS, id)?.subject == subject, "the review is about something else")
        }),
        rule(USER_REVIEWS, |look, key, id| {
            let review = look.need(REVIEWS, id)?;
            ensure((review.author, review.subject) == key, "the review is another user's, or about something else")
        }),
        rule(RATINGS, rating),
    ]
}

fn offering(look: &Look, id: OfferingId, offering: Offering) -> Result<()> {
    look.numbered(Sequence::Offerings, id.0, offering.id.0)?;
    look.has(DESCRIPTIONS, offering.description)?;
    let member = look.need(MEMBERS, (offering.description, id))?;
    let agrees = member.slug() == offering.slug && member.withdrawn == offering.withdrawn_at.is_some();
    ensure(agrees, "its row in members has another slug or state")?;
    match offering.withdrawn_at {
        Some(at) => look.has(WITHDRAWALS, (at, id)),
        None => look.has(OFFERING_SLUGS, (slug_key(offering.description, &offering.slug), id)),
    }
}

fn review(look: &Look, id: ReviewId, review: Review) -> Result<()> {
    look.numbered(Sequence::Reviews, id.0, review.id.0)?;
    ensure((1..=5).contains(&review.score), "its score is not from 1 to 5")?;
    look.has(USERS, review.author)?;
    match review.subject {
        Subject::Store(id) => look.has(STORES, id)?,
        Subject::Offering(id) => look.has(OFFERINGS, id)?,
    }
    ensure(look.need(USER_REVIEWS, (review.author, review.subject))? == id, "its author has another of that subject")?;
    look.has(SUBJECT_REVIEWS, (review.subject, id))?;
    look.has(RATINGS, review.subject)
}

fn rating(look: &Look, subject: Subject, rating: Rating) -> Result<()> {
    let ids = look.db.children(SUBJECT_REVIEWS, subject, Page::ALL)?;
    let scores = ids.iter().map(|id| look.need(REVIEWS, *id).map(|review| u64::from(review.score)));
    let (count, sum) = (ids.len() as u64, scores.sum::<Result<u64>>()?);
    ensure(
        count > 0 && rating == Rating { count, sum },
        &format!("it has {} reviews with a sum of {}, and there are {count} with {sum}", rating.count, rating.sum),
    )
}
