//! Finding the alerts that a change concerns. Each alert is filed under its topics.

use std::collections::HashMap;

use crate::db::records::Topic;
use crate::db::tables::{ALERT_TOPICS, ALERTS, OFFERINGS, WATCHERS};
use crate::db::{Read, Transaction};
use crate::model::{Alert, AlertId, Digest, Listing, OfferingId, UserId, Watch};
use crate::{Catalog, Result};

/// Of a product with more variants than this, the rest are not looked for in other stores.
const MOST_CODES: usize = 50;
const BATCH: usize = 100;

pub(crate) type AlertKey = (UserId, AlertId);

impl Topic {
    /// The one topic that an alert cannot outlast.
    pub fn of(watch: &Watch) -> Self {
        match *watch {
            Watch::Offering(offering) | Watch::Bargain { offering, .. } => Self::Offering(offering),
            Watch::Search(_) => Self::Searches,
            Watch::Store(id) => Self::Store(id),
            Watch::Description(id) => Self::Description(id),
        }
    }

    pub fn of_products(listing: &Listing) -> Vec<Self> {
        let codes = listing.product_codes();
        let gtins = codes.gtins.iter().take(MOST_CODES).map(|gtin| Digest::of(gtin.to_be_bytes()));
        gtins.chain(codes.parts.iter().take(MOST_CODES).map(Digest::of)).map(Self::Product).collect()
    }
}

/// Files an alert under these topics, and under no others.
pub(super) fn set(tx: &mut Transaction, key: AlertKey, topics: Vec<Topic>) -> Result<()> {
    for topic in tx.get(ALERT_TOPICS, key)?.unwrap_or_default() {
        tx.delete(WATCHERS, (topic, key));
    }
    tx.delete(ALERT_TOPICS, key);
    topics.iter().try_for_each(|topic| tx.put(WATCHERS, (*topic, key), &()))?;
    if topics.is_empty() { Ok(()) } else { tx.put(ALERT_TOPICS, key, &topics) }
}

/// Stores an alert, and files it under its topics.
pub(super) fn store(tx: &mut Transaction, alert: &Alert) -> Result<()> {
    let (key, mut topics) = ((alert.owner, alert.id), vec![Topic::of(&alert.watch)]);
    if let Watch::Bargain { offering, .. } = alert.watch {
        topics.extend(tx.get(OFFERINGS, offering)?.iter().flat_map(|found| Topic::of_products(&found.listing)));
    }
    tx.put(ALERTS, key, alert)?;
    set(tx, key, topics)
}

impl Catalog {
    /// The alerts under each of the topics that has any.
    pub(super) fn watchers(&self, mut topics: Vec<Topic>) -> Result<HashMap<Topic, Vec<Alert>>> {
        topics.sort_unstable();
        topics.dedup();
        let mut found = HashMap::<Topic, Vec<Alert>>::new();
        let mut filed = self.db.keys_under_each(WATCHERS, &topics)?;
        // In the order of their own table, each page of it is read once.
        filed.sort_unstable_by_key(|(_, key)| *key);
        for batch in filed.chunks(1_000) {
            for ((topic, _), alert) in batch.iter().zip(self.db.get_many(ALERTS, batch.iter().map(|(_, key)| *key))?) {
                found.entry(*topic).or_default().extend(alert);
            }
        }
        Ok(found)
    }

    /// Files the alerts on some offerings anew, each under the second of its pair. That is the offering itself if its
    /// codes have changed, or the one that it has turned out to be a copy of.
    pub(crate) fn move_alerts(&self, moves: &[(OfferingId, OfferingId)]) -> Result<()> {
        let mut alerts = self.watchers(moves.iter().map(|(from, _)| Topic::Offering(*from)).collect())?;
        for &(from, to) in moves {
            for batch in alerts.remove(&Topic::Offering(from)).unwrap_or_default().chunks(BATCH) {
                self.db.transact(|tx| {
                    tx.defer_sync();
                    if tx.get(OFFERINGS, to)?.is_none() {
                        return Ok(());
                    }
                    for mut alert in
                        tx.get_many(ALERTS, batch.iter().map(|it| (it.owner, it.id)))?.into_iter().flatten()
                    {
                        if let Watch::Offering(offering) | Watch::Bargain { offering, .. } = &mut alert.watch {
                            *offering = to;
                        }
                        store(tx, &alert)?;
                    }
                    Ok(())
                })?;
            }
        }
        Ok(())
    }
}
