//! The one narrow interface that everything lasting goes through.
//!
//! An engine offers ordered keys, range scans and an atomic batch with preconditions. It also owns what differs
//! between engines: the change log's numbering, waiting for entries, the clock, snapshots and its identity.
//! Every call blocks, so async code makes it on a blocking thread.

#[cfg(test)]
mod conformance;
mod disk_space;
mod postgres;
mod sled;

use std::ops::Bound;
use std::sync::Arc;
use std::time::Duration;

use stoa_config::StorageSettings;

pub use self::disk_space::ReserveKeepingWriter;
/// Another name for [`ReserveKeepingWriter`], which programs may use.
pub use self::disk_space::ReserveKeepingWriter as Sparing;
use self::postgres::PostgresStorage;
pub use self::sled::SledStorage;
use crate::model::Timestamp;

/// Opens the engine that the settings ask for, and prepares it if it is new.
pub fn open(settings: &StorageSettings) -> StorageResult<Arc<dyn Storage>> {
    Ok(match settings.url.expose() {
        Some(url) => Arc::new(PostgresStorage::open(url, settings)?),
        None => Arc::new(SledStorage::open(&settings.data.join("catalog"), settings.cache_size.0)?),
    })
}

/// A read of many values is cut into parts of about this size, so that neither the memory nor the time of one call
/// grows with the number of large values.
pub const PART_BYTES: usize = 8 << 20;

/// A key with its value.
pub type Entry = (Vec<u8>, Vec<u8>);

/// What is shown each key of a snapshot, with its value.
pub type Visitor<'a> = dyn FnMut(&[u8], &[u8]) -> StorageResult<()> + 'a;

type Bounds<'a> = (Bound<&'a [u8]>, Bound<&'a [u8]>);

/// What a call to storage gives.
pub type StorageResult<T> = Result<T, StorageError>;

/// Why storage could not do what was asked.
#[derive(Debug, thiserror::Error)]
pub enum StorageError {
    /// Another process has it open.
    #[error("{0} is in use by another Stoa daemon")]
    InUse(String),
    /// The connection string cannot be used.
    #[error("setting `storage.url`: {0}")]
    BadUrl(String),
    /// The disk has no room.
    #[error("the disk is full: {0}")]
    Full(String),
    /// It cannot be reached or written just now.
    #[error("storage is unavailable: {0}")]
    Unavailable(String),
    /// What was read makes no sense.
    #[error("storage is damaged: {0}")]
    Damaged(String),
    /// A restore into it is going on, or was cut off.
    #[error("storage holds a restore that has not finished: if it is not running, run `stoa restore` again")]
    UnfinishedRestore,
    /// A later release wrote it.
    #[error("storage has format version {found}, and this Stoa reads up to {supported}: install a newer Stoa")]
    TooNew {
        /// The version in storage.
        found: u32,
        /// The newest version known here.
        supported: u32,
    },
}

/// The keys from `start` up to, and without, `end`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct KeyRange {
    /// The first key that may be in the range.
    pub start: Vec<u8>,
    /// The first key past it.
    pub end: Vec<u8>,
}

impl KeyRange {
    /// All keys that begin with `prefix`. No key begins with a byte above 0xF0.
    pub fn with_prefix(prefix: Vec<u8>) -> Self {
        let mut end = prefix.clone();
        while end.pop_if(|byte| *byte == u8::MAX).is_some() {}
        match end.last_mut() {
            Some(byte) => *byte += 1,
            None => end.push(0xF1),
        }
        Self { start: prefix, end }
    }

    /// Drops `key` and all that a scan in this direction meets before it.
    pub fn skip_through(&mut self, key: &[u8], direction: Direction) {
        match direction {
            Direction::Forward => self.start = [key, &[0]].concat(),
            Direction::Backward => self.end = key.to_vec(),
        }
    }

    fn bounds(&self) -> Option<Bounds<'_>> {
        (self.start < self.end).then_some((Bound::Included(&self.start), Bound::Excluded(&self.end)))
    }
}

/// The order of a scan.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Direction {
    /// Smallest key first.
    Forward,
    /// Largest key first.
    Backward,
}

/// Writes that happen together, and only if every precondition holds.
#[derive(Debug, Default)]
pub struct Batch {
    /// Keys with the value that each must have; `None` for absent.
    pub expected: Vec<(Vec<u8>, Option<Vec<u8>>)>,
    /// Distinct keys with their new value; `None` deletes.
    pub writes: Vec<(Vec<u8>, Option<Vec<u8>>)>,
    /// Entries for the change log.
    pub log: Vec<Vec<u8>>,
    /// The commit may return before the batch is on disk. It gets there no later than any batch after it.
    pub deferred: bool,
}

impl Batch {
    /// The bytes of some of its keys and values.
    fn bytes(pairs: &[(Vec<u8>, Option<Vec<u8>>)]) -> usize {
        pairs.iter().map(|(key, value)| key.len() + value.as_ref().map_or(0, Vec::len)).sum()
    }
}

/// The part of the change log that is there to read.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct LogBounds {
    /// Entries up to this number are gone.
    pub trimmed: u64,
    /// The number of the newest entry ever written; 0 before the first.
    pub head: u64,
}

/// An engine that keeps the catalog.
pub trait Storage: Send + Sync {
    /// The value of each key.
    fn get(&self, keys: &[Vec<u8>]) -> StorageResult<Vec<Option<Vec<u8>>>>;

    /// The first `limit` entries of the range.
    fn scan(&self, range: &KeyRange, direction: Direction, limit: usize) -> StorageResult<Vec<Entry>>;

    /// The values of the first keys, up to and with the one by which they come to [`PART_BYTES`].
    fn get_part(&self, keys: &[Vec<u8>]) -> StorageResult<Vec<Option<Vec<u8>>>> {
        self.get(keys)
    }

    /// The first `limit` entries of the range, up to and with the one by which their values come to [`PART_BYTES`].
    fn scan_part(&self, range: &KeyRange, direction: Direction, limit: usize) -> StorageResult<Vec<Entry>> {
        self.scan(range, direction, limit)
    }

    /// Applies the batch whole, or answers `false` because a precondition does not hold.
    fn commit(&self, batch: Batch) -> StorageResult<bool>;

    /// Puts every deferred batch on disk.
    fn sync(&self) -> StorageResult<()>;

    /// Up to `limit` log entries after number `after`. They count up by one, and no gap is ever filled later.
    fn read_log(&self, after: u64, limit: usize) -> StorageResult<Vec<(u64, Vec<u8>)>>;

    /// Where the log begins and ends.
    fn log_bounds(&self) -> StorageResult<LogBounds>;

    /// Tells the entry with this number from any that had it before the log was set back, as by a failover.
    ///
    /// It is known from `trimmed` to `head`, and otherwise 0. An engine that has no server of its own needs none.
    fn log_stamp(&self, _number: u64) -> StorageResult<u64> {
        Ok(0)
    }

    /// Drops the log entries up to this number.
    fn trim_log(&self, through: u64) -> StorageResult<()>;

    /// Returns when the log has an entry after `after`, or at the latest after `timeout`.
    fn wait_for_log(&self, after: u64, timeout: Duration);

    /// The time on the clock that all users of this storage share.
    fn now(&self) -> Timestamp;

    /// Shows `visit` every entry as of one moment, in key order, while writers go on. The log is not part of it.
    ///
    /// A second snapshot waits for the first to end.
    fn snapshot(&self, visit: &mut Visitor<'_>) -> StorageResult<()>;

    /// Differs between any two storages, a restored one and its original included.
    fn identity(&self) -> StorageResult<String>;
}
