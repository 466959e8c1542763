//! Storage that counts what goes through it, so that a test can bound work without timing it.

use std::sync::Arc;
use std::time::Duration;

use parking_lot::Mutex;

use crate::model::Timestamp;
use crate::storage::{Batch, Direction, Entry, KeyRange, LogBounds, Storage, StorageResult, Visitor};
use crate::{Catalog, Result};

/// What was asked of storage.
#[derive(Clone, Copy, Debug, Default)]
pub struct Usage {
    /// The keys that were looked up, and the rows that were scanned.
    pub rows: usize,
    /// The most bytes of values in one read, or in the preconditions of one batch.
    pub largest_call: usize,
}

/// Passes every call on to real storage.
pub struct Meter {
    storage: Arc<dyn Storage>,
    usage: Mutex<Usage>,
}

/// A second catalog on the storage of `catalog`, and the meter between the two.
pub fn metered(catalog: &Catalog) -> Result<(Arc<Catalog>, Arc<Meter>)> {
    let meter = Arc::new(Meter { storage: catalog.db.0.clone(), usage: Mutex::default() });
    Ok((Arc::new(Catalog::open(meter.clone(), &catalog.settings)?), meter))
}

impl Meter {
    /// The usage since the last call.
    pub fn take(&self) -> Usage {
        std::mem::take(&mut self.usage.lock())
    }

    fn count(&self, rows: usize, bytes: usize) {
        let mut usage = self.usage.lock();
        *usage = Usage { rows: usage.rows + rows, largest_call: usage.largest_call.max(bytes) };
    }

    fn count_values(&self, values: &[Option<Vec<u8>>]) {
        self.count(values.len(), values.iter().flatten().map(Vec::len).sum());
    }

    fn count_entries(&self, entries: &[Entry]) {
        self.count(entries.len(), entries.iter().map(|(_, value)| value.len()).sum());
    }
}

impl Storage for Meter {
    fn get(&self, keys: &[Vec<u8>]) -> StorageResult<Vec<Option<Vec<u8>>>> {
        self.storage.get(keys).inspect(|values| self.count_values(values))
    }

    fn get_part(&self, keys: &[Vec<u8>]) -> StorageResult<Vec<Option<Vec<u8>>>> {
        self.storage.get_part(keys).inspect(|values| self.count_values(values))
    }

    fn scan(&self, range: &KeyRange, direction: Direction, limit: usize) -> StorageResult<Vec<Entry>> {
        self.storage.scan(range, direction, limit).inspect(|entries| self.count_entries(entries))
    }

    fn scan_part(&self, range: &KeyRange, direction: Direction, limit: usize) -> StorageResult<Vec<Entry>> {
        self.storage.scan_part(range, direction, limit).inspect(|entries| self.count_entries(entries))
    }

    fn commit(&self, batch: Batch) -> StorageResult<bool> {
        self.count(0, batch.expected.iter().filter_map(|(_, value)| value.as_ref()).map(Vec::len).sum());
        self.storage.commit(batch)
    }

    fn sync(&self) -> StorageResult<()> {
        self.storage.sync()
    }

    fn read_log(&self, after: u64, limit: usize) -> StorageResult<Vec<(u64, Vec<u8>)>> {
        self.storage.read_log(after, limit)
    }

    fn log_bounds(&self) -> StorageResult<LogBounds> {
        self.storage.log_bounds()
    }

    fn trim_log(&self, through: u64) -> StorageResult<()> {
        self.storage.trim_log(through)
    }

    fn wait_for_log(&self, after: u64, timeout: Duration) {
        self.storage.wait_for_log(after, timeout);
    }

    fn now(&self) -> Timestamp {
        self.storage.now()
    }

    fn snapshot(&self, visit: &mut Visitor<'_>) -> StorageResult<()> {
        self.storage.snapshot(visit)
    }

    fn identity(&self) -> StorageResult<String> {
        self.storage.identity()
    }
}
