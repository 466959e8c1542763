//! Bookmarks, and what has changed since their owner last looked.

use std::cmp::{Ordering, Reverse};

use crate::accounts::visible_user;
use crate::db::tables::{BOOKMARKERS, BOOKMARKS};
use crate::db::{Read, Transaction};
use crate::model::{
    Availability, Bookmark, Bookmarked, Listing, News, Offering, OfferingId, PlanCharge, Price, Pricing, Timestamp,
    UserId,
};
use crate::offerings::{price_history, require_listed};
use crate::{Caller, Catalog, OfferingQueue, Page, Result, units};

/// The bookmarks that one batch marks as seen.
const BATCH: usize = 250;

pub(super) fn as_seen(offering: &Offering, created_at: Timestamp) -> Bookmark {
    Bookmark { created_at, seen_withdrawn: offering.withdrawn_at.is_some(), ..look_at(&offering.listing) }
}

/// What somebody who saw one listing would be told of the other.
pub(crate) fn news_between(before: &Listing, now: &Listing) -> Vec<News> {
    news(&look_at(before), &look_at(now))
}

fn look_at(listing: &Listing) -> Bookmark {
    Bookmark {
        created_at: Timestamp::default(),
        seen_prices: listing.from_prices(),
        seen_charges: price_history::charges(listing),
        seen_version: listing.version.clone(),
        seen_withdrawn: false,
        seen_availability: listing.availability,
        seen_cost: listing.usual_cost(),
    }
}

/// How a price has moved. It is up or down only if both are paid alike, or one is free.
fn movement(before: &Price, now: &Price) -> Option<News> {
    let has_free = before.pricing == Pricing::Free || now.pricing == Pricing::Free;
    let is_same_measure = || units::suffix(before.unit.as_deref()) == units::suffix(now.unit.as_deref());
    let is_alike = has_free || before.pricing == now.pricing && (now.pricing != Pricing::Usage || is_same_measure());
    let (order, before, now) = (now.comparable().cmp(&before.comparable()), before.clone(), now.clone());
    if !is_alike {
        return Some(News::PriceChanged { before: Some(before), now: Some(now) });
    }
    match order {
        Ordering::Less => Some(News::PriceDown { before, now }),
        Ordering::Equal => None,
        Ordering::Greater => Some(News::PriceUp { before, now }),
    }
}

/// Prices are compared within a currency only, though free is cheaper in any.
fn from_price_news(before: &[Price], now: &[Price]) -> Vec<News> {
    let first = before.first().zip(now.first());
    if let Some((before, now)) = first.filter(|(a, b)| a.pricing == Pricing::Free || b.pricing == Pricing::Free) {
        return Vec::from_iter(movement(before, now));
    }
    let same_currency =
        now.iter().filter_map(|now| Some((before.iter().find(|before| before.currency == now.currency)?, now)));
    let pairs: Vec<(&Price, &Price)> = same_currency.collect();
    if pairs.is_empty() && before != now {
        return vec![News::PriceChanged { before: before.first().cloned(), now: now.first().cloned() }];
    }
    pairs.into_iter().filter_map(|(before, now)| movement(before, now)).collect()
}

/// The charges that have another amount in the same plan, currency and unit.
fn charge_news(before: &[PlanCharge], now: &[PlanCharge]) -> Vec<News> {
    let mut gone: Vec<&PlanCharge> = before.iter().filter(|charge| !now.contains(charge)).collect();
    let moved = |PlanCharge { plan, price }: &PlanCharge| {
        let is_its = |old: &&PlanCharge| {
            (&old.plan, &old.price.currency, &old.price.unit) == (plan, &price.currency, &price.unit)
        };
        let place = gone.iter().position(is_its)?;
        movement(&gone.remove(place).price, price)
    };
    now.iter().filter(|charge| !before.contains(charge)).filter_map(moved).collect()
}

fn news(seen: &Bookmark, now: &Bookmark) -> Vec<News> {
    let mut news = from_price_news(&seen.seen_prices, &now.seen_prices);
    if news.is_empty() {
        news = charge_news(&seen.seen_charges, &now.seen_charges);
    }
    if news.is_empty() && price_history::is_recosted(&seen.seen_cost, &now.seen_cost) {
        let [before, now] = [seen, now].map(|bookmark| bookmark.seen_prices.first().cloned());
        news.push(News::PriceChanged { before, now });
    }
    if let Some(version) = now.seen_version.as_ref().filter(|_| now.seen_version != seen.seen_version) {
        news.push(News::NewVersion { before: seen.seen_version.clone(), now: version.clone() });
    }
    match seen.seen_availability.zip(now.seen_availability).filter(|(before, now)| before != now) {
        Some((_, Availability::InStock)) => news.push(News::BackInStock),
        Some((_, Availability::OutOfStock)) => news.push(News::SoldOut),
        _ => {}
    }
    if now.seen_withdrawn != seen.seen_withdrawn {
        news.push(if now.seen_withdrawn { News::Withdrawn } else { News::Returned });
    }
    news
}

pub(crate) fn erase_bookmark(tx: &mut Transaction, user: UserId, offering: OfferingId) -> Result<()> {
    tx.delete(BOOKMARKS, (user, offering));
    tx.delete(BOOKMARKERS, (offering, user));
    Ok(())
}

impl Catalog {
    /// Sets or removes the caller's bookmark. One on a withdrawn offering can be removed.
    pub fn set_bookmark(&self, caller: &Caller, id: OfferingId, wanted: bool) -> Result<()> {
        self.change_bookmark(caller.user.id, id, |_| wanted)
    }

    /// Sets the caller's bookmark if it is absent, and removes it otherwise.
    pub fn toggle_bookmark(&self, caller: &Caller, id: OfferingId) -> Result<()> {
        self.change_bookmark(caller.user.id, id, |is_set| !is_set)
    }

    fn change_bookmark(&self, user: UserId, id: OfferingId, wanted: impl Fn(bool) -> bool) -> Result<()> {
        self.db.transact(|tx| {
            let is_set = tx.get(BOOKMARKS, (user, id))?.is_some();
            if is_set && !wanted(is_set) {
                return erase_bookmark(tx, user, id);
            }
            let offering = require_listed(tx, id)?;
            if !is_set && wanted(is_set) {
                visible_user(tx, user)?;
                tx.put(BOOKMARKS, (user, id), &as_seen(&offering, tx.now))?;
                tx.put(BOOKMARKERS, (id, user), &())?;
            }
            Ok(())
        })
    }

    /// Whether the user has bookmarked each offering.
    pub fn are_bookmarked(&self, user: UserId, ids: &[OfferingId]) -> Result<Vec<bool>> {
        Ok(self.db.get_many(BOOKMARKERS, ids.iter().map(|id| (*id, user)))?.iter().map(Option::is_some).collect())
    }

    /// The ids of a user's bookmarked offerings in their creation order, withdrawn ones included.
    pub fn bookmarked_ids(&self, user: UserId) -> Result<Vec<OfferingId>> {
        self.db.children(BOOKMARKS, user, Page::ALL)
    }

    /// The ids of a user's bookmarked offerings, the newest bookmark first, withdrawn ones included.
    pub fn newest_bookmarks(&self, user: UserId) -> Result<Vec<OfferingId>> {
        let dated = self.db.iter(BOOKMARKS.under(user)).map(|row| row.map(|((_, id), seen)| (seen.created_at, id)));
        let mut dated: Vec<(Timestamp, OfferingId)> = dated.collect::<Result<_>>()?;
        dated.sort_by_key(|(created_at, _)| Reverse(*created_at));
        Ok(dated.into_iter().map(|(_, id)| id).collect())
    }

    /// The user's bookmarks on the queue's next batch, with their news.
    pub fn next_bookmarks(&self, user: UserId, queue: &mut OfferingQueue) -> Result<Vec<Bookmarked>> {
        let offerings = queue.next_stored(self)?;
        let seen = self.db.get_many(BOOKMARKS, offerings.iter().map(|offering| (user, offering.id)))?;
        let bookmarked = offerings.into_iter().zip(seen).filter_map(|(offering, seen)| {
            let seen = seen?;
            let news = news(&seen, &as_seen(&offering, seen.created_at));
            Some(Bookmarked { news, offering, bookmarked_at: seen.created_at, seen_cost: seen.seen_cost })
        });
        Ok(bookmarked.collect())
    }

    /// A user's bookmarks, newest first, with their news. Withdrawn offerings are among them.
    pub fn bookmarks(&self, user: UserId, page: Page) -> Result<Vec<Bookmarked>> {
        let (mut bookmarks, mut queue) = (Vec::new(), OfferingQueue::new(page.of(self.newest_bookmarks(user)?)));
        while !queue.is_empty() {
            bookmarks.extend(self.next_bookmarks(user, &mut queue)?);
        }
        Ok(bookmarks)
    }

    /// Notes that the user has seen all their bookmarks as they are now.
    pub fn mark_all_bookmarks_seen(&self, user: UserId) -> Result<()> {
        let mut queue = OfferingQueue::new(self.bookmarked_ids(user)?);
        while !queue.is_empty() {
            self.mark_bookmarks_seen(user, &self.next_bookmarks(user, &mut queue)?)?;
        }
        Ok(())
    }

    /// Notes that the user has seen these bookmarks as they are here, so that their news is told once.
    pub fn mark_bookmarks_seen(&self, user: UserId, seen: &[Bookmarked]) -> Result<()> {
        seen.chunks(BATCH).try_for_each(|batch| {
            self.db.transact(|tx| {
                let stored = tx.get_many(BOOKMARKS, batch.iter().map(|one| (user, one.offering.id)))?;
                for (Bookmarked { offering, .. }, stored) in batch.iter().zip(stored) {
                    // Stored even without news: a plan that was added is no news, but its next change is.
                    let anew = stored.as_ref().map(|stored| as_seen(offering, stored.created_at));
                    if let Some(anew) = anew.filter(|anew| Some(anew) != stored.as_ref()) {
                        tx.put(BOOKMARKS, (user, offering.id), &anew)?;
                    }
                }
                Ok(())
            })
        })
    }
}
