//! Filling empty storage from a backup.
//!
//! A marker goes in first and out last, and no catalog opens while it is there. It also fences every batch, so that
//! of two restores only the later one writes.

use std::io::Read;

use super::format::BackupReader;
use super::{BackupError, Summary};
use crate::db::encode;
use crate::db::tables::{FORMAT, UNFINISHED_RESTORE};
use crate::storage::{Batch, Direction, KeyRange, Storage, StorageError};

const CLEARED_AT_ONCE: usize = 256;

type Writes = Vec<(Vec<u8>, Option<Vec<u8>>)>;

struct Restore<'a> {
    storage: &'a dyn Storage,
    marker: Vec<u8>,
    /// The marker's value, which is random.
    token: Vec<u8>,
}

/// Fills `storage`, which must be empty or hold an unfinished restore. After a failure it is one of those again.
pub fn restore(storage: &dyn Storage, backup: impl Read) -> Result<Summary, BackupError> {
    let mut reader = BackupReader::open(backup)?;
    let restore = Restore::begin(storage)?;
    let filled = restore.clear().and_then(|()| restore.fill(&mut reader));
    if filled.is_err()
        && let Err(error) = restore.clear().and_then(|()| restore.end())
    {
        tracing::warn!(%error, "a failed restore could not be undone");
    }
    filled.and_then(|()| restore.end()).map(|()| reader.summary())
}

impl<'a> Restore<'a> {
    fn begin(storage: &'a dyn Storage) -> Result<Self, BackupError> {
        let token = encode(&fastrand::u64(..)).map_err(|error| StorageError::Damaged(error.to_string()))?;
        let marker = UNFINISHED_RESTORE.key(());
        let earlier = storage.get(std::slice::from_ref(&marker))?.pop().flatten();
        let mut expected = vec![(marker.clone(), earlier.clone())];
        if earlier.is_none() {
            if !storage.scan(&KeyRange::with_prefix(Vec::new()), Direction::Forward, 1)?.is_empty() {
                return Err(BackupError::NotEmpty);
            }
            // The first thing that a starting daemon writes.
            expected.push((FORMAT.key(()), None));
        }
        let writes = vec![(marker.clone(), Some(token.clone()))];
        let is_ours = storage.commit(Batch { expected, writes, ..Batch::default() })?;
        is_ours.then_some(Self { storage, marker, token }).ok_or(BackupError::NotEmpty)
    }

    fn write(&self, writes: Writes) -> Result<(), BackupError> {
        let expected = vec![(self.marker.clone(), Some(self.token.clone()))];
        let is_written = self.storage.commit(Batch { expected, writes, log: Vec::new(), deferred: true })?;
        is_written.then_some(()).ok_or(BackupError::TakenOver)
    }

    /// Deletes all but the marker.
    fn clear(&self) -> Result<(), BackupError> {
        let mut rest = KeyRange::with_prefix(Vec::new());
        loop {
            let entries = self.storage.scan_part(&rest, Direction::Forward, CLEARED_AT_ONCE)?;
            let Some((last, _)) = entries.last() else { return Ok(()) };
            rest.skip_through(last, Direction::Forward);
            self.write(
                entries.into_iter().filter(|(key, _)| *key != self.marker).map(|(key, _)| (key, None)).collect(),
            )?;
        }
    }

    fn fill(&self, reader: &mut BackupReader<impl Read>) -> Result<(), BackupError> {
        while let Some(records) = reader.next_block()? {
            self.write(records.into_iter().map(|(key, value)| (key, Some(value))).collect())?;
        }
        Ok(())
    }

    fn end(&self) -> Result<(), BackupError> {
        self.write(vec![(self.marker.clone(), None)])?;
        Ok(self.storage.sync()?)
    }
}
