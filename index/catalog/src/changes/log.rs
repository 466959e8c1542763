//! Reading the change log.

use std::collections::BTreeSet;
use std::time::Duration;

use serde::{Deserialize, Serialize};

use crate::db::decode;
use crate::model::{Change, OfferingId, StoreId};
use crate::storage::LogBounds;
use crate::{Catalog, DescriptionScope, Result};

/// An entry that a follower has seen in the change log.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct LogMark {
    number: u64,
    stamp: u64,
}

impl Catalog {
    /// Marks the end of the log. Gives nothing if the entry at `earlier` was lost, as in a failover to a standby that
    /// lagged, even if other entries have since taken its number.
    pub fn mark_log(&self, earlier: LogMark) -> Result<Option<LogMark>> {
        let number = self.log_bounds()?.head;
        let end = LogMark { number, stamp: self.db.0.log_stamp(number)? };
        // `earlier` is checked after the end was read. If it is still there, the log was not set back in between.
        let is_kept = end == earlier
            || self.db.0.log_stamp(earlier.number)? == earlier.stamp
            || earlier.number < self.log_bounds()?.trimmed;
        Ok(is_kept.then_some(end))
    }

    /// Where the change log begins and ends.
    pub fn log_bounds(&self) -> Result<LogBounds> {
        Ok(self.db.0.log_bounds()?)
    }

    /// Returns when the log has an entry after number `after`, or at the latest after `timeout`.
    pub fn wait_for_changes(&self, after: u64, timeout: Duration) {
        self.db.0.wait_for_log(after, timeout);
    }

    /// Up to `limit` entries with their numbers. Unless the first is `after + 1`, the log was trimmed past `after`.
    pub fn changes_after(&self, after: u64, limit: usize) -> Result<Vec<(u64, Change)>> {
        self.db.0.read_log(after, limit)?.into_iter().map(|(number, entry)| Ok((number, decode(&entry)?))).collect()
    }

    /// The offerings that a change is about, by rising id: up to `limit` of those above `after`.
    ///
    /// For a description or store these are the ones it has now. Those deleted with it get entries of their own.
    pub fn offerings_of(&self, change: &Change, after: Option<OfferingId>, limit: usize) -> Result<Vec<OfferingId>> {
        let mut ids = match change {
            Change::Offerings(ids) => ids.iter().copied().filter(|id| Some(*id) > after).collect(),
            Change::Description(description) => self.offering_ids(*description, after, limit)?,
            Change::Arriving(..) => Vec::new(),
            Change::Store(store) => self.store_offering_ids(*store, after, limit)?,
        };
        ids.sort_unstable();
        ids.truncate(limit);
        Ok(ids)
    }

    /// The ids of a store's offerings that are not withdrawn, rising: up to `limit` of those above `after`.
    pub fn store_offering_ids(
        &self,
        store: StoreId,
        after: Option<OfferingId>,
        limit: usize,
    ) -> Result<Vec<OfferingId>> {
        let mut ids = BTreeSet::new();
        for description in self.description_ids(DescriptionScope::Store(store))? {
            ids.extend(self.offering_ids(description, after, limit)?);
            while ids.len() > limit {
                ids.pop_last();
            }
        }
        Ok(ids.into_iter().collect())
    }

    /// Differs between any two storages, a restored one and its original included.
    pub fn storage_identity(&self) -> Result<String> {
        Ok(self.db.0.identity()?)
    }
}
