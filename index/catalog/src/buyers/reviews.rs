//! Reviews of offerings and stores: one for each user, summed up in the same batch.

use crate::accounts::permissions::allow;
use crate::accounts::visible_user;
use crate::db::tables::{RATINGS, REVIEWS, SUBJECT_REVIEWS, Sequence, USER_REVIEWS};
use crate::db::{Read, Transaction};
use crate::model::{Change, Rating, Review, ReviewId, Subject, UserId};
use crate::offerings::require_listed;
use crate::stores::visible_store;
use crate::validate::{self, Checks};
use crate::{Caller, Catalog, CatalogError, Entity, Page, Result};

/// The fields of a review.
#[derive(Clone, Debug, Default)]
pub struct ReviewDraft {
    /// From 1 to 5, and always required.
    pub score: Option<i64>,
    /// In an edit, `None` keeps the comment and `Some(None)` clears it.
    pub comment: Option<Option<String>>,
}

impl ReviewDraft {
    fn checked_score(&self) -> Result<u8> {
        let mut checks = Checks::default();
        let score = self.score.and_then(|score| u8::try_from(score).ok()).filter(|score| (1..=5).contains(score));
        let score =
            checks.parsed("score", Some(score.ok_or_else(|| "Score should be an integer between 1 and 5.".to_owned())));
        checks.rule("comment", self.comment.as_ref().and_then(Option::as_deref), |comment| {
            validate::length(comment, 0, 1_000)
        });
        checks.finish().map(|()| score.unwrap_or_default())
    }
}

/// Replaces one score with another in the subject's rating.
pub(super) fn rescore(tx: &mut Transaction, subject: Subject, old: Option<u8>, new: Option<u8>) -> Result<()> {
    if old == new {
        return Ok(());
    }
    let Rating { count, sum } = tx.get(RATINGS, subject)?.unwrap_or_default();
    let count = (count + u64::from(new.is_some())).saturating_sub(u64::from(old.is_some()));
    let sum = (sum + new.map_or(0, u64::from)).saturating_sub(old.map_or(0, u64::from));
    if count == 0 {
        tx.delete(RATINGS, subject);
    } else {
        tx.put(RATINGS, subject, &Rating { count, sum })?;
    }
    if let Subject::Offering(id) = subject { tx.log(&Change::Offerings(vec![id])) } else { Ok(()) }
}

/// Deletes a review, if it is still there.
pub(crate) fn erase_review(tx: &mut Transaction, id: ReviewId) -> Result<()> {
    let Some(review) = tx.get(REVIEWS, id)? else { return Ok(()) };
    tx.delete(REVIEWS, id);
    tx.delete(SUBJECT_REVIEWS, (review.subject, id));
    tx.delete(USER_REVIEWS, (review.author, review.subject));
    rescore(tx, review.subject, Some(review.score), None)
}

fn own_review(db: &impl Read, author: UserId, subject: Subject) -> Result<Option<Review>> {
    db.get(USER_REVIEWS, (author, subject))?.map_or(Ok(None), |id| db.get(REVIEWS, id))
}

fn write_review(
    tx: &mut Transaction,
    author: UserId,
    subject: Subject,
    old: Option<Review>,
    draft: &ReviewDraft,
) -> Result<Review> {
    visible_user(tx, author)?;
    match subject {
        Subject::Store(id) => visible_store(tx, id).map(drop)?,
        Subject::Offering(id) => require_listed(tx, id).map(drop)?,
    }
    let score = draft.checked_score()?;
    rescore(tx, subject, old.as_ref().map(|old| old.score), Some(score))?;
    let (id, created_at, old_comment) = match old {
        Some(old) => (old.id, old.created_at, old.comment),
        None => (ReviewId(tx.take_ids(Sequence::Reviews, 1)?), tx.now, None),
    };
    let review = Review {
        id,
        subject,
        author,
        score,
        comment: draft.comment.clone().unwrap_or(old_comment),
        created_at,
        updated_at: tx.now,
    };
    tx.put(REVIEWS, id, &review)?;
    tx.put(SUBJECT_REVIEWS, (subject, id), &())?;
    tx.put(USER_REVIEWS, (author, subject), &id)?;
    Ok(review)
}

impl Catalog {
    /// Writes the caller's first review of the subject, and refuses a second.
    pub fn add_review(&self, caller: &Caller, subject: Subject, draft: &ReviewDraft) -> Result<Review> {
        self.db.transact(|tx| match own_review(tx, caller.user.id, subject)? {
            Some(_) => Err(CatalogError::AlreadyReviewed),
            None => write_review(tx, caller.user.id, subject, None, draft),
        })
    }

    /// Writes or edits the caller's review of the subject.
    pub fn put_review(&self, caller: &Caller, subject: Subject, draft: &ReviewDraft) -> Result<Review> {
        self.db.transact(|tx| {
            let old = own_review(tx, caller.user.id, subject)?;
            write_review(tx, caller.user.id, subject, old, draft)
        })
    }

    /// Edits a review. Only its author may: not even an operator puts words in another's mouth.
    pub fn edit_review(&self, caller: &Caller, id: ReviewId, draft: &ReviewDraft) -> Result<Review> {
        self.db.transact(|tx| {
            let old = tx.get(REVIEWS, id)?.ok_or_else(|| Entity::Review.not_found(id))?;
            allow(old.author == caller.user.id, "only its author may edit a review")?;
            write_review(tx, old.author, old.subject, Some(old), draft)
        })
    }

    /// Deletes a review, as its author or an operator.
    pub fn delete_review(&self, caller: &Caller, id: ReviewId) -> Result<()> {
        self.db.transact(|tx| {
            let review = tx.get(REVIEWS, id)?.ok_or_else(|| Entity::Review.not_found(id))?;
            allow(
                review.author == caller.user.id || caller.user.is_operator(),
                "only its author or an operator may delete a review",
            )?;
            erase_review(tx, id)
        })
    }

    /// A review by its id.
    pub fn review(&self, id: ReviewId) -> Result<Review> {
        self.db.get(REVIEWS, id)?.ok_or_else(|| Entity::Review.not_found(id))
    }

    /// A user's review of the subject, if they wrote one.
    pub fn review_by(&self, author: UserId, subject: Subject) -> Result<Option<Review>> {
        own_review(&self.db, author, subject)
    }

    /// The reviews of a subject in creation order.
    pub fn reviews(&self, subject: Subject, page: Page) -> Result<Vec<Review>> {
        self.reviews_by_id(self.db.children(SUBJECT_REVIEWS, subject, page)?)
    }

    /// The reviews of a subject, or of everything, newest first.
    pub fn newest_reviews(&self, subject: Option<Subject>, page: Page) -> Result<Vec<Review>> {
        let Some(subject) = subject else {
            return page.try_of(self.db.iter(REVIEWS.all().backward()).map(|row| row.map(|(_, review)| review)));
        };
        self.reviews_by_id(
            page.try_of(
                self.db.iter(SUBJECT_REVIEWS.under(subject).backward()).map(|row| row.map(|((_, id), ())| id)),
            )?,
        )
    }

    fn reviews_by_id(&self, ids: Vec<ReviewId>) -> Result<Vec<Review>> {
        Ok(self.db.get_many(REVIEWS, ids)?.into_iter().flatten().collect())
    }

    /// The rating of each subject.
    pub fn ratings(&self, subjects: impl IntoIterator<Item = Subject>) -> Result<Vec<Rating>> {
        Ok(self.db.get_many(RATINGS, subjects)?.into_iter().map(Option::unwrap_or_default).collect())
    }

    /// The rating of one subject.
    pub fn rating(&self, subject: Subject) -> Result<Rating> {
        Ok(self.db.get(RATINGS, subject)?.unwrap_or_default())
    }
}
