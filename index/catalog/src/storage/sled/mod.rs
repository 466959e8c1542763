//! Storage in one process, on sled.
//!
//! All keys are in one tree, so a batch needs no sled transaction. The engine's own keys lie above the catalog's.

mod snapshot;

use std::fs::File;
use std::io::ErrorKind;
use std::path::Path;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::{Duration, SystemTime};

use parking_lot::{Condvar, Mutex, RwLock};

use super::{
    Batch, Direction, Entry, KeyRange, LogBounds, PART_BYTES, Storage, StorageError, StorageResult, disk_space,
};
use crate::model::Timestamp;

const LOG: u8 = 0xF8;
const CHUNKS: u8 = 0xF9;
const IDENTITY: &[u8] = b"\xFAidentity";
const LOG_TRIMMED: &[u8] = b"\xFAtrimmed";
/// Before a key of the catalog: what was stored under it when the open snapshot began.
const KEPT: u8 = 0xFB;

/// sled moves pages above about 128 KiB to files that it never syncs. With values this small, no page gets there.
const CHUNK_SIZE: usize = 3_072;
/// sled writes a value again as its page fills up and splits.
const WRITE_AMPLIFICATION: usize = 3;
/// The first byte of a stored value says whether the rest is the value, or the number of its chunk set.
const WHOLE: u8 = 0;
const CHUNKED: u8 = 1;

/// The default storage: a folder that one daemon has to itself.
pub struct SledStorage {
    db: sled::Db,
    /// sled's data file. Its `flush` does not fsync on Linux, so that is done through this handle.
    file: File,
    /// Held from a batch's preconditions to its last write. sled applies one batch at a time in any case.
    writer: Mutex<()>,
    /// Keeps a batch from replacing chunks while they are read.
    chunks: RwLock<()>,
    /// Held by the open snapshot.
    snapshot_turn: Mutex<()>,
    /// The keys that the open snapshot has yet to read.
    unread: Mutex<Option<KeyRange>>,
    applied_batches: AtomicU64,
    synced_batches: Mutex<u64>,
    log: Mutex<LogBounds>,
    log_grew: Condvar,
    /// The first write that failed. What is in memory may since differ from the disk, so nothing more is promised.
    failure: OnceLock<(ErrorKind, String)>,
}

impl From<std::io::Error> for StorageError {
    fn from(error: std::io::Error) -> Self {
        // sled passes some errors on as text alone.
        let is_full =
            matches!(error.kind(), ErrorKind::StorageFull | ErrorKind::QuotaExceeded | ErrorKind::FileTooLarge)
                || error.to_string().contains("No space left");
        if is_full { Self::Full(error.to_string()) } else { Self::Unavailable(error.to_string()) }
    }
}

impl From<sled::Error> for StorageError {
    fn from(error: sled::Error) -> Self {
        match error {
            sled::Error::Io(error) => error.into(),
            other => Self::Damaged(other.to_string()),
        }
    }
}

fn numbered_key(space: u8, number: u64) -> Vec<u8> {
    [&[space][..], &number.to_be_bytes()].concat()
}

fn number(bytes: &[u8]) -> StorageResult<u64> {
    let number = bytes.last_chunk().copied().map(u64::from_be_bytes);
    number.ok_or_else(|| StorageError::Damaged("a stored number is cut short".to_owned()))
}

/// The first items, up to and with the one by which their sizes come to `bytes`.
fn collect_until<T>(
    mut items: impl Iterator<Item = StorageResult<T>>,
    bytes: usize,
    size: fn(&T) -> usize,
) -> StorageResult<Vec<T>> {
    let (mut taken, mut total) = (Vec::new(), 0);
    while total < bytes
        && let Some(item) = items.next().transpose()?
    {
        total += size(&item);
        taken.push(item);
    }
    Ok(taken)
}

/// Removes what sled was writing when a kill or a full disk cut its start off, and with which it would never open again.
fn discard_drafts(folder: &Path) -> std::io::Result<()> {
    let file = match File::open(folder.join("db")) {
        // sled writes its settings before it makes the data file.
        Err(error) if error.kind() == ErrorKind::NotFound => {
            let settings = folder.join("conf");
            return if settings.exists() { std::fs::remove_file(settings) } else { Ok(()) };
        }
        file => file?,
    };
    if file.try_lock().is_err() {
        return Ok(());
    }
    // sled would take a half-written snapshot for the newest one. Without it nothing is lost, since the snapshot
    // before it and the log say the same.
    for entry in folder.read_dir()? {
        let path = entry?.path();
        if path.extension().is_some_and(|extension| extension == "generating") {
            std::fs::remove_file(path)?;
        }
    }
    file.unlock()
}

impl SledStorage {
    /// Opens the folder, and creates it if need be.
    pub fn open(folder: &Path, cache_bytes: u64) -> StorageResult<Self> {
        discard_drafts(folder)?;
        let db = sled::Config::new().path(folder).cache_capacity(cache_bytes).open().map_err(|error| match error {
            sled::Error::Io(error) if error.to_string().contains("could not acquire lock") => {
                StorageError::InUse(folder.display().to_string())
            }
            other => other.into(),
        })?;
        let trimmed = db.get(LOG_TRIMMED)?.map_or(Ok(0), |bytes| number(&bytes))?;
        let head = db.scan_prefix([LOG]).next_back().transpose()?.map_or(Ok(trimmed), |(key, _)| number(&key))?;
        let file = File::open(folder.join("db"))?;
        if !db.contains_key(IDENTITY)? {
            db.insert(IDENTITY, format!("{:032x}", fastrand::u128(..)).as_bytes())?;
            db.flush()?;
            // The files' names must last as well as their contents.
            [&file, &File::open(folder.join("conf"))?, &File::open(folder)?, &File::open(folder.join(".."))?]
                .into_iter()
                .try_for_each(File::sync_all)?;
        }
        let storage = Self {
            db,
            file,
            writer: Mutex::default(),
            chunks: RwLock::default(),
            snapshot_turn: Mutex::default(),
            unread: Mutex::default(),
            applied_batches: AtomicU64::new(0),
            synced_batches: Mutex::new(0),
            log: Mutex::new(LogBounds { trimmed, head }),
            log_grew: Condvar::new(),
            failure: OnceLock::new(),
        };
        storage.drop_kept()?;
        Ok(storage)
    }

    /// The value that `stored` stands for. The caller sees to it that no batch replaces its chunks meanwhile.
    fn assemble(&self, stored: &[u8]) -> StorageResult<Vec<u8>> {
        match stored.split_first() {
            Some((&WHOLE, value)) => Ok(value.to_vec()),
            Some((&CHUNKED, set)) => {
                let mut value = Vec::new();
                for chunk in self.db.scan_prefix(numbered_key(CHUNKS, number(set)?)).values() {
                    value.extend_from_slice(&chunk?);
                }
                Ok(value)
            }
            _ => Err(StorageError::Damaged("a stored value has an unknown form".to_owned())),
        }
    }

    fn read(&self, key: &[u8]) -> StorageResult<Option<Vec<u8>>> {
        self.db.get(key)?.map(|stored| self.assemble(&stored)).transpose()
    }

    /// The values of the first keys, until they come to `bytes`.
    fn read_until(&self, keys: &[Vec<u8>], bytes: usize) -> StorageResult<Vec<Option<Vec<u8>>>> {
        let _stable = self.chunks.read();
        collect_until(keys.iter().map(|key| self.read(key)), bytes, |value| value.as_ref().map_or(0, Vec::len))
    }

    /// The first `limit` entries of the range, until their values come to `bytes`.
    fn scan_until(
        &self,
        range: &KeyRange,
        direction: Direction,
        limit: usize,
        bytes: usize,
    ) -> StorageResult<Vec<Entry>> {
        let Some(bounds) = range.bounds() else { return Ok(Vec::new()) };
        let _stable = self.chunks.read();
        let mut entries = self.db.range::<&[u8], _>(bounds);
        let next = || if direction == Direction::Forward { entries.next() } else { entries.next_back() };
        let assembled = |entry: sled::Result<(sled::IVec, sled::IVec)>| {
            let (key, stored) = entry?;
            Ok((key.to_vec(), self.assemble(&stored)?))
        };
        collect_until(std::iter::from_fn(next).take(limit).map(assembled), bytes, |(_, value)| value.len())
    }

    /// Adds to `out` what gives the key this value, in place of `old`.
    fn stage(&self, out: &mut sled::Batch, key: &[u8], old: Option<&[u8]>, value: Option<&[u8]>) -> StorageResult<()> {
        if let Some((&CHUNKED, set)) = old.and_then(<[u8]>::split_first) {
            for chunk_key in self.db.scan_prefix(numbered_key(CHUNKS, number(set)?)).keys() {
                out.remove(chunk_key?);
            }
        }
        match value {
            None => out.remove(key),
            Some(value) if value.len() <= CHUNK_SIZE => out.insert(key, [&[WHOLE], value].concat()),
            Some(value) => {
                let set = self.db.generate_id()?;
                for (place, chunk) in (0u32..).zip(value.chunks(CHUNK_SIZE)) {
                    out.insert([&numbered_key(CHUNKS, set)[..], &place.to_be_bytes()].concat(), chunk);
                }
                out.insert(key, numbered_key(CHUNKED, set));
            }
        }
        Ok(())
    }

    fn require_no_failure(&self) -> StorageResult<()> {
        let Some((kind, cause)) = self.failure.get() else { return Ok(()) };
        Err(std::io::Error::new(*kind, format!("{cause}; nothing more is written until Stoa is restarted")).into())
    }

    /// Does a step of writing, unless one has failed before.
    fn write(&self, step: impl FnOnce() -> sled::Result<()>) -> StorageResult<()> {
        self.require_no_failure()?;
        if let Err(error) = step().map_err(std::io::Error::from) {
            self.failure.get_or_init(|| (error.kind(), error.to_string()));
        }
        self.require_no_failure()
    }

    fn apply(&self, batch: sled::Batch) -> StorageResult<()> {
        self.apply_with_log(batch, 0)
    }

    /// The log's end moves before readers are let in again, so that whoever has read a write finds its entries.
    fn apply_with_log(&self, batch: sled::Batch, entries: u64) -> StorageResult<()> {
        let _no_readers = self.chunks.write();
        self.write(|| self.db.apply_batch(batch))?;
        self.applied_batches.fetch_add(1, Ordering::SeqCst);
        self.log.lock().head += entries;
        Ok(())
    }
}

impl Storage for SledStorage {
    fn get(&self, keys: &[Vec<u8>]) -> StorageResult<Vec<Option<Vec<u8>>>> {
        self.read_until(keys, usize::MAX)
    }

    fn scan(&self, range: &KeyRange, direction: Direction, limit: usize) -> StorageResult<Vec<Entry>> {
        self.scan_until(range, direction, limit, usize::MAX)
    }

    fn get_part(&self, keys: &[Vec<u8>]) -> StorageResult<Vec<Option<Vec<u8>>>> {
        self.read_until(keys, PART_BYTES)
    }

    fn scan_part(&self, range: &KeyRange, direction: Direction, limit: usize) -> StorageResult<Vec<Entry>> {
        self.scan_until(range, direction, limit, PART_BYTES)
    }

    fn commit(&self, batch: Batch) -> StorageResult<bool> {
        let writer = self.writer.lock();
        for (key, value) in &batch.expected {
            if self.read(key)? != *value {
                return Ok(false);
            }
        }
        if batch.writes.is_empty() && batch.log.is_empty() {
            return Ok(true);
        }
        self.require_no_failure()?;
        disk_space::require(&self.file, Batch::bytes(&batch.writes).saturating_mul(WRITE_AMPLIFICATION))?;
        let mut out = sled::Batch::default();
        for (key, value) in &batch.writes {
            let old = self.db.get(key)?;
            let is_kept = self.keep_for_snapshot(&mut out, key, old.as_deref())?;
            self.stage(&mut out, key, old.as_deref().filter(|_| !is_kept), value.as_deref())?;
        }
        let head = self.log.lock().head;
        for (number, entry) in (head + 1..).zip(&batch.log) {
            self.stage(&mut out, &numbered_key(LOG, number), None, Some(entry))?;
        }
        self.apply_with_log(out, batch.log.len() as u64)?;
        if !batch.log.is_empty() {
            self.log_grew.notify_all();
        }
        drop(writer);
        if !batch.deferred {
            self.sync()?;
        }
        Ok(true)
    }

    fn sync(&self) -> StorageResult<()> {
        let needed = self.applied_batches.load(Ordering::SeqCst);
        let mut synced = self.synced_batches.lock();
        // Writers that waited here together are all served by one fsync.
        if *synced < needed {
            let applied = self.applied_batches.load(Ordering::SeqCst);
            self.write(|| self.db.flush().and_then(|_| Ok(self.file.sync_all()?)))?;
            *synced = applied;
        }
        self.require_no_failure()
    }

    fn read_log(&self, after: u64, limit: usize) -> StorageResult<Vec<(u64, Vec<u8>)>> {
        let head = self.log.lock().head;
        let range = KeyRange { start: numbered_key(LOG, after.saturating_add(1)), end: numbered_key(LOG, head + 1) };
        self.scan(&range, Direction::Forward, limit)?
            .into_iter()
            .map(|(key, entry)| Ok((number(&key)?, entry)))
            .collect()
    }

    fn log_bounds(&self) -> StorageResult<LogBounds> {
        Ok(*self.log.lock())
    }

    fn trim_log(&self, through: u64) -> StorageResult<()> {
        const ENTRIES_AT_ONCE: u64 = 1_000;
        loop {
            let _writer = self.writer.lock();
            let LogBounds { trimmed, head } = *self.log.lock();
            let through = through.min(head).min(trimmed + ENTRIES_AT_ONCE);
            if through <= trimmed {
                return Ok(());
            }
            let mut out = sled::Batch::default();
            for key in (trimmed + 1..=through).map(|entry| numbered_key(LOG, entry)) {
                self.stage(&mut out, &key, self.db.get(&key)?.as_deref(), None)?;
            }
            out.insert(LOG_TRIMMED, &through.to_be_bytes());
            self.log.lock().trimmed = through;
            self.apply(out)?;
        }
    }

    fn wait_for_log(&self, after: u64, timeout: Duration) {
        self.log_grew.wait_while_for(&mut self.log.lock(), |log| log.head <= after, timeout);
    }

    fn now(&self) -> Timestamp {
        SystemTime::now().into()
    }

    fn snapshot(&self, visit: &mut super::Visitor<'_>) -> StorageResult<()> {
        self.visit_snapshot(visit)
    }

    fn identity(&self) -> StorageResult<String> {
        Ok(String::from_utf8_lossy(&self.db.get(IDENTITY)?.unwrap_or_default()).into_owned())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::storage::conformance::{self, put};

    #[test]
    fn conforms() {
        let folder = tempfile::tempdir().unwrap();
        let open = |name| SledStorage::open(&folder.path().join(name), 1 << 20).unwrap();
        conformance::run(&open("one"), &open("other"));
    }

    #[test]
    fn replaced_chunks_are_dropped() {
        let folder = tempfile::tempdir().unwrap();
        let storage = SledStorage::open(folder.path(), 1 << 20).unwrap();
        put(&storage, b"k", &[1; CHUNK_SIZE * 5]);
        put(&storage, b"k", &[2; CHUNK_SIZE + 1]);
        assert_eq!(storage.db.scan_prefix([CHUNKS]).count(), 2);
        put(&storage, b"k", b"small");
        assert_eq!(storage.db.scan_prefix([CHUNKS]).count(), 0);
    }

    #[test]
    fn no_value_makes_a_blob_file() {
        let folder = tempfile::tempdir().unwrap();
        let storage = SledStorage::open(folder.path(), 1 << 20).unwrap();
        (0..100).for_each(|key| put(&storage, &[1, key], &[key; CHUNK_SIZE]));
        put(&storage, b"large", &vec![7; 2 << 20]);
        assert_eq!(folder.path().join("blobs").read_dir().unwrap().count(), 0);
    }

    #[test]
    fn a_folder_in_use_is_refused_by_name() {
        let folder = tempfile::tempdir().unwrap();
        let _first = SledStorage::open(folder.path(), 1 << 20).unwrap();
        let refusal = SledStorage::open(folder.path(), 1 << 20).err().unwrap().to_string();
        assert_eq!(refusal, format!("{} is in use by another Stoa daemon", folder.path().display()));
    }
}
