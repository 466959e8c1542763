//! The catalog itself: storage, and the settings that its rules depend on.

use std::collections::HashSet;
use std::sync::Arc;

use parking_lot::Mutex;
use stoa_config::Settings;

use crate::crawl::Tallies;
use crate::db::tables::{FORMAT, UNFINISHED_RESTORE};
use crate::db::{Db, Read};
use crate::model::Timestamp;
use crate::storage::{Storage, StorageError};
use crate::{CatalogError, Result};

/// The version of the stored format that this release writes.
pub const FORMAT_VERSION: u32 = 1;

/// The truth about users, stores, descriptions and offerings, and every rule that changes it.
///
/// All calls block, and may be made from many threads and many daemons at once.
pub struct Catalog {
    pub(crate) db: Db,
    pub(crate) settings: Settings,
    /// Differs with every start.
    pub(crate) process: String,
    pub(crate) tallies: Mutex<Tallies>,
    /// The deletions that this daemon is working on, which housekeeping leaves alone.
    pub(crate) removals_at_work: Mutex<HashSet<(u8, u64)>>,
}

/// A part of a list.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Page {
    /// How many to skip.
    pub offset: usize,
    /// How many to give at most.
    pub limit: usize,
}

impl Page {
    /// The whole list.
    pub const ALL: Self = Self { offset: 0, limit: usize::MAX };

    /// The start of the list.
    pub fn first(limit: usize) -> Self {
        Self { offset: 0, limit }
    }

    /// This part of `items`.
    pub fn of<T>(self, items: impl IntoIterator<Item = T>) -> Vec<T> {
        items.into_iter().skip(self.offset).take(self.limit).collect()
    }

    /// This part of `items`, unless one on the way cannot be read.
    pub(crate) fn try_of<T>(self, items: impl Iterator<Item = Result<T>>) -> Result<Vec<T>> {
        let wanted = items.take(self.offset.saturating_add(self.limit)).enumerate();
        wanted.filter(|(place, item)| *place >= self.offset || item.is_err()).map(|(_, item)| item).collect()
    }
}

impl Catalog {
    /// Opens the catalog in `storage`, which may be empty. Refuses a format that is newer than this release.
    pub fn open(storage: Arc<dyn Storage>, settings: &Settings) -> Result<Self> {
        let db = Db(storage);
        db.transact(|tx| match tx.get(FORMAT, ())? {
            _ if tx.get(UNFINISHED_RESTORE, ())?.is_some() => Err(StorageError::UnfinishedRestore.into()),
            None => tx.put(FORMAT, (), &FORMAT_VERSION),
            Some(found) if found > FORMAT_VERSION => {
                Err(StorageError::TooNew { found, supported: FORMAT_VERSION }.into())
            }
            Some(_) => Ok(()),
        })?;
        let process = format!("{:.10}", crate::new_secret("")?);
        Ok(Self {
            db,
            process,
            settings: settings.clone(),
            tallies: Mutex::default(),
            removals_at_work: Mutex::default(),
        })
    }

    /// Runs `work` on a thread that may block, for async callers.
    pub async fn call<T, E>(self: &Arc<Self>, work: impl FnOnce(&Self) -> Result<T, E> + Send + 'static) -> Result<T, E>
    where
        T: Send + 'static,
        E: From<CatalogError> + Send + 'static,
    {
        let catalog = self.clone();
        tokio::task::spawn_blocking(move || work(&catalog))
            .await
            .map_err(|error| CatalogError::Internal(error.to_string()))?
    }

    /// The time on the storage's clock.
    pub fn now(&self) -> Timestamp {
        self.db.0.now()
    }

    /// Puts on disk all that has been written. A follower does this first, so that it is never ahead after a crash.
    pub fn sync(&self) -> Result<()> {
        Ok(self.db.0.sync()?)
    }

    /// Fails unless storage answers.
    pub fn ping(&self) -> Result<()> {
        self.db.get(FORMAT, ()).map(drop)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::storage::SledStorage;

    #[test]
    fn a_newer_format_is_refused_by_name() {
        let folder = tempfile::tempdir().unwrap();
        let storage = Arc::new(SledStorage::open(folder.path(), 1 << 20).unwrap());
        let catalog = Catalog::open(storage.clone(), &Settings::default()).unwrap();
        catalog.db.transact(|tx| tx.put(FORMAT, (), &99)).unwrap();
        let refusal = Catalog::open(storage, &Settings::default()).err().unwrap().to_string();
        assert!(refusal.contains("format version 99"), "{refusal}");
    }
}
