//! Deleting with all that depends on it.
//!
//! One batch hides the entity, frees its names and stores a marker. What depends on it then goes in bounded
//! batches, any of which may be done twice, and the last drops the marker. A crash leaves the marker to finish from.

use crate::alerts::erase_alert;
use crate::alerts::outbox::erase_delivery;
use crate::buyers::bookmarks::erase_bookmark;
use crate::buyers::reviews::erase_review;
use crate::buyers::views::forget_views;
use crate::db::records::{Removal, Topic};
use crate::db::tables::*;
use crate::db::unique::{Namespace, Scope};
use crate::db::{Key, Read, Record, Rows, Transaction};
use crate::model::{Change, DescriptionId, Offering, OfferingId, Presence, StoreId, Subject, Timestamp, UserId};
use crate::offerings::slug_key;
use crate::stores::forget_publisher;
use crate::stores::trust::forget_claim;
use crate::{Catalog, DescriptionScope, Page, Result};

const BATCH: usize = 250;

impl Removal {
    /// Hides the entity, unless it is being deleted or gone already.
    pub(crate) fn hide(self, tx: &mut Transaction) -> Result<()> {
        match self {
            Self::User(id) => {
                let Some(mut user) = tx.get(USERS, id)?.filter(|user| user.presence != Presence::Leaving) else {
                    return Ok(());
                };
                Namespace::Username.release(tx, &user.username);
                match (&user.external, &user.email) {
                    (Some(identity), _) => Namespace::ExternalIdentity.release(tx, &identity.claimed_value()),
                    (None, Some(email)) => Namespace::Email.release(tx, email),
                    (None, None) => {}
                }
                user.presence = Presence::Leaving;
                tx.put(USERS, id, &user)?;
            }
            Self::Store(id) => {
                let Some(mut store) = tx.get(STORES, id)?.filter(|store| store.presence != Presence::Leaving) else {
                    return Ok(());
                };
                Scope::Stores.release(tx, &store.slug, &store.name, &store.url);
                store.presence = Presence::Leaving;
                tx.put(STORES, id, &store)?;
                tx.log(&Change::Store(id))?;
            }
            Self::Description(id) => {
                let Some(mut found) = tx.get(DESCRIPTIONS, id)?.filter(|found| found.presence != Presence::Leaving)
                else {
                    return Ok(());
                };
                Scope::Descriptions(found.store).release(tx, &found.slug, &found.name, &found.url);
                if let Some(due) = tx.get(CRAWL_STATES, id)?.and_then(|state| state.due) {
                    tx.delete(DUE, (due.at, id));
                }
                tx.delete(CRAWL_STATES, id);
                tx.delete(OPEN_RUNS, id);
                found.presence = Presence::Leaving;
                tx.put(DESCRIPTIONS, id, &found)?;
                tx.log(&Change::Description(id))?;
            }
        }
        tx.put(REMOVALS, self.key(), &self)
    }
}

impl Catalog {
    /// Deletes the entity, and returns when that is on disk.
    pub(crate) fn remove(&self, removal: Removal) -> Result<()> {
        self.remove_unsynced(removal)?;
        self.sync()
    }

    fn remove_unsynced(&self, removal: Removal) -> Result<()> {
        self.removals_at_work.lock().insert(removal.key());
        let removed = self.in_batch(|tx| removal.hide(tx)).and_then(|()| match removal {
            Removal::User(id) => self.erase_user(id),
            Removal::Store(id) => self.erase_store(id),
            Removal::Description(id) => self.erase_description(id),
        });
        self.removals_at_work.lock().remove(&removal.key());
        removed
    }

    /// Finishes the deletions that a crash or a failing storage cut off.
    pub(crate) fn finish_removals(&self) -> Result<()> {
        for row in self.db.iter(REMOVALS.all()) {
            let (key, removal) = row?;
            if !self.removals_at_work.lock().contains(&key) {
                self.remove(removal)?;
            }
        }
        Ok(())
    }

    fn in_batch<T>(&self, mut work: impl FnMut(&mut Transaction) -> Result<T>) -> Result<T> {
        self.db.transact(|tx| {
            tx.defer_sync();
            work(tx)
        })
    }

    /// Calls `erase` for each row, a batch at a time.
    fn erase_each<K: Key, V: Record>(
        &self,
        rows: Rows<K, V>,
        erase: impl Fn(&mut Transaction, K, &V) -> Result<()>,
    ) -> Result<()> {
        self.db.batches(rows, BATCH).try_for_each(|batch| {
            self.in_batches(&batch?, |tx, rest| {
                let mut done = 0;
                for (key, value) in rest {
                    erase(tx, *key, value)?;
                    done += 1;
                    if tx.is_full() {
                        break;
                    }
                }
                Ok(done)
            })
        })
    }

    /// Works through `items` in as many batches as their size needs. `work` says how many of the rest it has done.
    fn in_batches<T>(&self, mut items: &[T], work: impl Fn(&mut Transaction, &[T]) -> Result<usize>) -> Result<()> {
        while !items.is_empty() {
            items = &items[self.in_batch(|tx| work(tx, items))?..];
        }
        Ok(())
    }

    fn erase_user(&self, id: UserId) -> Result<()> {
        self.revoke(id, &self.credential_digests(id)?)?;
        for store in self.db.children(USER_STORES, id, Page::ALL)? {
            self.remove_unsynced(Removal::Store(store))?;
        }
        self.remove_descriptions(DescriptionScope::Creator(id))?;
        self.erase_each(USER_REVIEWS.under(id), |tx, _, review| erase_review(tx, *review))?;
        self.erase_each(BOOKMARKS.under(id), |tx, (_, offering), _| erase_bookmark(tx, id, offering))?;
        self.erase_each(USER_GRANTS.under(id), |tx, (_, store), ()| forget_publisher(tx, store, id))?;
        self.erase_each(USER_CLAIMS.under(id), |tx, (_, store), ()| forget_claim(tx, store, id))?;
        self.erase_each(ALERTS.under(id), |tx, (_, alert), _| erase_alert(tx, id, alert))?;
        self.erase_each(DELIVERIES.under(id), |tx, key, _| erase_delivery(tx, key))?;
        self.in_batch(|tx| {
            tx.delete(MAILBOXES, id);
            forget_views(tx, id, |_, _| true)?;
            tx.delete(USERS, id);
            tx.delete(REMOVALS, Removal::User(id).key());
            Ok(())
        })
    }

    fn erase_alerts_on(&self, topic: Topic) -> Result<()> {
        self.erase_each(WATCHERS.under(topic), |tx, (_, (owner, alert)), ()| erase_alert(tx, owner, alert))
    }

    fn remove_descriptions(&self, scope: DescriptionScope) -> Result<()> {
        self.description_ids(scope)?.into_iter().try_for_each(|id| self.remove_unsynced(Removal::Description(id)))
    }

    fn erase_store(&self, id: StoreId) -> Result<()> {
        self.remove_descriptions(DescriptionScope::Store(id))?;
        self.erase_each(SUBJECT_REVIEWS.under(Subject::Store(id)), |tx, (_, review), ()| erase_review(tx, review))?;
        self.erase_each(PUBLISHERS.under(id), |tx, (_, user), ()| forget_publisher(tx, id, user))?;
        self.erase_each(STORE_CLAIMS.under(id), |tx, (_, user), _| forget_claim(tx, id, user))?;
        self.erase_alerts_on(Topic::Store(id))?;
        self.in_batch(|tx| {
            if let Some(store) = tx.get(STORES, id)? {
                tx.delete(USER_STORES, (store.creator, id));
            }
            tx.delete(STORE_IMAGES, id);
            tx.delete(REPLANS, id);
            tx.delete(STORES, id);
            tx.delete(REMOVALS, Removal::Store(id).key());
            Ok(())
        })
    }

    fn erase_description(&self, id: DescriptionId) -> Result<()> {
        for batch in self.db.batches(MEMBERS.under(id), BATCH) {
            self.erase_offerings(batch?.into_iter().map(|((_, offering), _)| offering).collect(), |_| true)?;
        }
        self.erase_alerts_on(Topic::Description(id))?;
        self.erase_news(NEWS.between((id, 0), (id, u64::MAX)))?;
        self.erase_each(SITE_PAGES.under(id), |tx, key, _| {
            tx.delete(SITE_PAGES, key);
            Ok(())
        })?;
        self.erase_each(RUNS.under(id), |tx, key, _| {
            tx.delete(RUNS, key);
            Ok(())
        })?;
        self.in_batch(|tx| {
            if let Some(description) = tx.get(DESCRIPTIONS, id)? {
                tx.delete(STORE_DESCRIPTIONS, (description.store, id));
                tx.delete(USER_DESCRIPTIONS, (description.creator, id));
            }
            tx.delete(WARNINGS, id);
            tx.delete(DESCRIPTIONS, id);
            tx.delete(REMOVALS, Removal::Description(id).key());
            Ok(())
        })
    }

    /// Deletes the offerings that were withdrawn before `time`.
    pub(crate) fn purge_withdrawn(&self, time: Timestamp) -> Result<()> {
        self.db.batches(WITHDRAWALS.between(Timestamp(0), time), BATCH).try_for_each(|batch| {
            let ids = batch?.into_iter().map(|((_, id), ())| id).collect();
            self.erase_offerings(ids, |offering| offering.withdrawn_at.is_some_and(|at| at <= time))
        })
    }

    /// Deletes offerings that are not listed, asking `should_erase` in each batch, as a withdrawn one may return.
    fn erase_offerings(&self, mut ids: Vec<OfferingId>, should_erase: impl Fn(&Offering) -> bool) -> Result<()> {
        /// Ids that are further apart are not worth one scan.
        const NEAR: u64 = 100;
        ids.sort_unstable();
        ids.chunk_by(|one, next| next.0 - one.0 <= NEAR).try_for_each(|ids| self.erase_nearby(ids, &should_erase))
    }

    fn erase_nearby(&self, ids: &[OfferingId], should_erase: &impl Fn(&Offering) -> bool) -> Result<()> {
        let (Some(&first), Some(&last)) = (ids.first(), ids.last()) else { return Ok(()) };
        let is_to_go = |tx: &Transaction, id| {
            Ok::<_, crate::CatalogError>(
                ids.binary_search(&id).is_ok() && tx.get(OFFERINGS, id)?.is_none_or(|found| should_erase(&found)),
            )
        };
        // One scan over the whole range of ids, since most offerings have none of these.
        self.erase_each(
            SUBJECT_REVIEWS.between(Subject::Offering(first), Subject::Offering(last)),
            |tx, (subject, review), ()| match subject {
                Subject::Offering(id) if is_to_go(tx, id)? => erase_review(tx, review),
                _ => Ok(()),
            },
        )?;
        self.erase_each(BOOKMARKERS.between(first, last), |tx, (id, user), ()| {
            if is_to_go(tx, id)? { erase_bookmark(tx, user, id) } else { Ok(()) }
        })?;
        self.erase_each(WATCHERS.between(Topic::Offering(first), Topic::Offering(last)), |tx, key, ()| match key {
            (Topic::Offering(id), (owner, alert)) if is_to_go(tx, id)? => erase_alert(tx, owner, alert),
            _ => Ok(()),
        })?;
        self.erase_each(VIEWERS.between(first, last), |tx, (id, user), ()| {
            if is_to_go(tx, id)? { forget_views(tx, user, |_, viewed| viewed == id).map(drop) } else { Ok(()) }
        })?;
        self.in_batches(ids, |tx, rest| {
            let part = tx.get_part(OFFERINGS, rest)?;
            let done = part.len();
            let erased: Vec<Offering> = part.into_iter().flatten().filter(should_erase).collect();
            for Offering { id, description, slug, withdrawn_at, .. } in &erased {
                match withdrawn_at {
                    Some(at) => tx.delete(WITHDRAWALS, (*at, *id)),
                    None => tx.delete(OFFERING_SLUGS, (slug_key(*description, slug), *id)),
                }
                tx.delete(MEMBERS, (*description, *id));
                tx.delete(PRICE_HISTORIES, *id);
                tx.delete(VIEW_COUNTS, *id);
                tx.delete(OFFERINGS, *id);
            }
            let were_listed: Vec<OfferingId> =
                erased.iter().filter(|gone| gone.withdrawn_at.is_none()).map(|gone| gone.id).collect();
            if !were_listed.is_empty() {
                tx.log(&Change::Offerings(were_listed))?;
            }
            Ok(done)
        })
    }
}
