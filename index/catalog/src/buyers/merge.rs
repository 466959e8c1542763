//! Keeping what buyers have left true when Stoa reads a source better: two offerings turn out to be one product, or a
//! price was misread.

use super::bookmarks::{as_seen, erase_bookmark};
use super::reviews::rescore;
use crate::db::Read;
use crate::db::tables::{BOOKMARKERS, BOOKMARKS, OFFERINGS, REVIEWS, SUBJECT_REVIEWS, USER_REVIEWS, VIEW_COUNTS};
use crate::model::{Listing, OfferingId, Review, Subject};
use crate::{Catalog, Result};

const BATCH: usize = 250;

impl Catalog {
    /// Has those who last saw the prices of `misread` count as having seen the offering's present ones.
    pub(crate) fn correct_bookmarks(&self, id: OfferingId, misread: &Listing) -> Result<()> {
        let misread = misread.from_prices();
        for batch in self.db.batches(BOOKMARKERS.under(id), BATCH) {
            let users: Vec<_> = batch?.into_iter().map(|((_, user), ())| user).collect();
            self.db.transact(|tx| {
                tx.defer_sync();
                let Some(offering) = tx.get(OFFERINGS, id)? else { return Ok(()) };
                for &user in &users {
                    if let Some(mut bookmark) =
                        tx.get(BOOKMARKS, (user, id))?.filter(|seen| seen.seen_prices == misread)
                    {
                        let now = as_seen(&offering, bookmark.created_at);
                        bookmark.seen_prices = now.seen_prices;
                        bookmark.seen_charges = now.seen_charges;
                        bookmark.seen_cost = now.seen_cost;
                        tx.put(BOOKMARKS, (user, id), &bookmark)?;
                    }
                }
                Ok(())
            })?;
        }
        Ok(())
    }

    /// Moves the reviews, bookmarks, alerts and views of the withdrawn `copy` to `original`. It may be done twice.
    ///
    /// A user has one review of an offering. Whoever reviewed both keeps their review of the original.
    pub(crate) fn merge_copy(&self, copy: OfferingId, original: OfferingId) -> Result<()> {
        let (from, to) = (Subject::Offering(copy), Subject::Offering(original));
        for batch in self.db.batches(SUBJECT_REVIEWS.under(from), BATCH) {
            let ids: Vec<_> = batch?.into_iter().map(|((_, id), ())| id).collect();
            self.db.transact(|tx| {
                tx.defer_sync();
                for review in tx.get_many(REVIEWS, ids.iter().copied())?.into_iter().flatten() {
                    let Review { id, author, score, .. } = review;
                    if review.subject == from
                        && tx.get(OFFERINGS, original)?.is_some()
                        && tx.get(USER_REVIEWS, (author, to))?.is_none()
                    {
                        tx.delete(SUBJECT_REVIEWS, (from, id));
                        tx.delete(USER_REVIEWS, (author, from));
                        rescore(tx, from, Some(score), None)?;
                        tx.put(REVIEWS, id, &Review { subject: to, ..review })?;
                        tx.put(SUBJECT_REVIEWS, (to, id), &())?;
                        tx.put(USER_REVIEWS, (author, to), &id)?;
                        rescore(tx, to, None, Some(score))?;
                    }
                }
                Ok(())
            })?;
        }
        for batch in self.db.batches(BOOKMARKERS.under(copy), BATCH) {
            let users: Vec<_> = batch?.into_iter().map(|((_, user), ())| user).collect();
            self.db.transact(|tx| {
                tx.defer_sync();
                let Some(offering) = tx.get(OFFERINGS, original)? else { return Ok(()) };
                for &user in &users {
                    let Some(bookmark) = tx.get(BOOKMARKS, (user, copy))? else { continue };
                    erase_bookmark(tx, user, copy)?;
                    if tx.get(BOOKMARKS, (user, original))?.is_none() {
                        // The copy's price may have been that of one size, so the difference is no news.
                        tx.put(BOOKMARKS, (user, original), &as_seen(&offering, bookmark.created_at))?;
                        tx.put(BOOKMARKERS, (original, user), &())?;
                    }
                }
                Ok(())
            })?;
        }
        self.move_alerts(&[(copy, original)])?;
        if self.db.get(VIEW_COUNTS, copy)?.is_none() {
            return Ok(());
        }
        self.db.transact(|tx| {
            tx.defer_sync();
            if tx.get(OFFERINGS, original)?.is_some() {
                let views = tx.get_many(VIEW_COUNTS, [copy, original])?.into_iter().flatten().sum();
                tx.delete(VIEW_COUNTS, copy);
                tx.put(VIEW_COUNTS, original, &views)?;
            }
            Ok(())
        })
    }
}
