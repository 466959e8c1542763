//! Keeping the catalog sound: deletions, backups and verification. This file has the work that no request asks for,
//! which is finishing what a crash cut off, and forgetting what has expired.

pub mod backup;
mod removal;
pub(crate) mod verify;

use crate::db::tables::REPLANS;
use crate::{Catalog, Result};

impl Catalog {
    /// Finishes the deletions and replanning that a crash cut off, stores the counts of runs, and brings the lists up
    /// to date. Cheap when idle.
    pub fn finish_pending_work(&self) -> Result<()> {
        self.finish_removals()?;
        self.db.iter(REPLANS.all()).try_for_each(|row| self.finish_replan(row?.0))?;
        self.store_run_counts()?;
        self.update_lists()
    }

    /// Deletes offerings that were withdrawn long ago, and trims the change log. Cheap when idle.
    pub fn forget_expired(&self) -> Result<()> {
        self.purge_withdrawn(self.now() - self.settings.crawl.keep_withdrawn.0)?;
        let bounds = self.log_bounds()?;
        match bounds.head.checked_sub(self.settings.storage.keep_changes) {
            Some(through) if through > bounds.trimmed => Ok(self.db.0.trim_log(through)?),
            _ => Ok(()),
        }
    }
}
