//! The catalog itself: storage, and the settings that its rules depend on.

use std::collections::HashSet;
use std::sync::Arc;

use parking_lot::{Mutex, RwLock};
use stoa_config::Settings;

use crate::crawl::{Backlog, RunCounter};
use crate::db::tables::{FORMAT, SEAL_KEY, UNFINISHED_RESTORE};
use crate::db::{Db, Read};
use crate::lists::Lists;
use crate::model::{Digest, Rates, Timestamp};
use crate::storage::{Storage, StorageError};
use crate::{CatalogError, Result};

/// The version of the stored format that this release writes.
pub const FORMAT_VERSION: u32 = 2;

type AnyAnswer = Box<dyn std::any::Any + Send>;

/// The truth about users, stores, descriptions and offerings, and every rule that changes it.
///
/// All calls block, and may be made from many threads and many daemons at once.
pub struct Catalog {
    pub(crate) db: Db,
    pub(crate) settings: Settings,
    /// Differs with every start.
    pub(crate) process: String,
    seal_key: [u8; 32],
    pub(crate) lists: Lists,
    pub(crate) rates: RwLock<Option<Arc<Rates>>>,
    pub(crate) backlog: Mutex<Option<Backlog>>,
    pub(crate) run_counter: Mutex<RunCounter>,
    /// The deletions that this daemon is working on, which housekeeping leaves alone.
    pub(crate) removals_at_work: Mutex<HashSet<(u8, u64)>>,
}

impl Catalog {
    /// Opens the catalog in `storage`, which may be empty. Refuses a format that is newer than this release.
    pub fn open(storage: Arc<dyn Storage>, settings: &Settings) -> Result<Self> {
        let db = Db(storage);
        let seal_key = db.transact(|tx| {
            if tx.get(UNFINISHED_RESTORE, ())?.is_some() {
                return Err(StorageError::UnfinishedRestore.into());
            }
            match tx.get(FORMAT, ())? {
                Some(FORMAT_VERSION) => {}
                Some(found) if found > FORMAT_VERSION => {
                    return Err(StorageError::TooNew { found, supported: FORMAT_VERSION }.into());
                }
                // The records of version 1 are read as they are. The new number keeps its releases away from later ones.
                _ => tx.put(FORMAT, (), &FORMAT_VERSION)?,
            }
            if let Some(key) = tx.get(SEAL_KEY, ())? {
                return Ok(key);
            }
            let key = crate::new_secret("")?;
            tx.put(SEAL_KEY, (), &key).map(|()| key)
        })?;
        let process = format!("{:.10}", crate::new_secret("")?);
        Ok(Self {
            db,
            process,
            seal_key: blake3::derive_key("Stoa seals", seal_key.as_bytes()),
            settings: settings.clone(),
            lists: Lists::default(),
            rates: RwLock::default(),
            backlog: Mutex::default(),
            run_counter: Mutex::default(),
            removals_at_work: Mutex::default(),
        })
    }

    /// Runs `work` on a thread that may block, for async callers.
    pub async fn call<T, E>(self: &Arc<Self>, work: impl FnOnce(&Self) -> Result<T, E> + Send + 'static) -> Result<T, E>
    where
        T: Send + 'static,
        E: From<CatalogError> + Send + 'static,
    {
        let answer = self.call_boxed(Box::new(move |catalog| Box::new(work(catalog)))).await?;
        *answer.downcast().map_err(|_| CatalogError::Internal("a call gave an answer of another type".to_owned()))?
    }

    /// Not generic, because tokio's code for a task would otherwise be compiled anew for each of hundreds of callers.
    async fn call_boxed(self: &Arc<Self>, work: Box<dyn FnOnce(&Self) -> AnyAnswer + Send>) -> Result<AnyAnswer> {
        let catalog = self.clone();
        let task = tokio::task::spawn_blocking(move || work(&catalog));
        task.await.map_err(|error| CatalogError::Internal(error.to_string()))
    }

    /// A token for `text` that only those can make who have the storage.
    pub(crate) fn seal(&self, text: &str) -> Digest {
        blake3::keyed_hash(&self.seal_key, text.as_bytes()).into()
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
