//! A view of one moment, which sled does not offer, without holding writers up.
//!
//! The snapshot walks the keys in order. A batch that changes a key ahead of it keeps what was stored there under
//! `KEPT`, in the same batch, and the snapshot reads that instead. So what is kept lies on disk and not in memory.
//! A large value is not copied: its chunks stay where they are until the snapshot is over.

use std::collections::BTreeMap;

use sled::IVec;

use super::{KEPT, SledStorage};
use crate::storage::{Direction, KeyRange, Storage, StorageResult, Visitor};

/// A writer waits at most for the reading of so many keys.
const KEYS_AT_ONCE: usize = 256;
/// Is kept for a key that had no value. Every stored value has at least one byte.
const ABSENT: &[u8] = &[];

fn kept_key(key: &[u8]) -> Vec<u8> {
    [&[KEPT], key].concat()
}

/// Ends the snapshot when it is dropped.
struct OpenSnapshot<'a>(&'a SledStorage);

impl Drop for OpenSnapshot<'_> {
    fn drop(&mut self) {
        *self.0.unread.lock() = None;
        if let Err(error) = self.0.drop_kept() {
            tracing::warn!(%error, "the values kept for a backup stay until the next backup or start");
        }
    }
}

impl SledStorage {
    /// Adds to `out` what keeps `old` for the snapshot, if that still needs it, and says whether it does.
    ///
    /// The caller holds `writer`.
    pub(super) fn keep_for_snapshot(
        &self,
        out: &mut sled::Batch,
        key: &[u8],
        old: Option<&[u8]>,
    ) -> StorageResult<bool> {
        let is_unread = self.unread.lock().as_ref().is_some_and(|unread| *unread.start <= *key);
        let is_needed = is_unread && !self.db.contains_key(kept_key(key))?;
        if is_needed {
            out.insert(kept_key(key), old.unwrap_or(ABSENT));
        }
        Ok(is_needed)
    }

    /// Deletes what was kept for a snapshot that is over.
    pub(super) fn drop_kept(&self) -> StorageResult<()> {
        let mut next = vec![KEPT];
        loop {
            let writer = self.writer.lock();
            let kept = self.db.range(&next[..]..&[KEPT + 1][..]).take(KEYS_AT_ONCE).collect::<Result<Vec<_>, _>>()?;
            let Some((last, _)) = kept.last() else { return Ok(()) };
            next = last.to_vec();
            let mut out = sled::Batch::default();
            kept.iter().try_for_each(|(key, stored)| self.stage(&mut out, key, Some(stored), None))?;
            self.apply(out)?;
            parking_lot::MutexGuard::unlock_fair(writer);
        }
    }

    pub(super) fn visit_snapshot(&self, visit: &mut Visitor<'_>) -> StorageResult<()> {
        let _only_one = self.snapshot_turn.lock();
        self.drop_kept()?;
        let mut unread = KeyRange::with_prefix(Vec::new());
        {
            let _between_batches = self.writer.lock();
            *self.unread.lock() = Some(unread.clone());
        }
        let _open = OpenSnapshot(self);
        self.sync()?;
        loop {
            let part = self.stored_at_snapshot(&unread)?;
            let Some((last, _)) = part.last() else { return Ok(()) };
            // These keys still count as unread, so no writer deletes their chunks.
            for (key, stored) in part.iter().filter(|(_, stored)| *stored != ABSENT) {
                visit(key, &self.assemble(stored)?)?;
            }
            unread.skip_through(last, Direction::Forward);
            *self.unread.lock() = Some(unread.clone());
        }
    }

    /// The first keys of `unread`, with what was stored under them when the snapshot began.
    fn stored_at_snapshot(&self, unread: &KeyRange) -> StorageResult<Vec<(IVec, IVec)>> {
        let _stable = self.chunks.read();
        let present = self.db.range(&unread.start[..]..&unread.end[..]).take(KEYS_AT_ONCE);
        let mut part = present.collect::<Result<BTreeMap<_, _>, _>>()?;
        let end = match part.last_key_value() {
            Some((last, _)) if part.len() == KEYS_AT_ONCE => [last, &[0][..]].concat(),
            _ => unread.end.clone(),
        };
        for kept in self.db.range(kept_key(&unread.start)..kept_key(&end)).take(KEYS_AT_ONCE) {
            let (key, stored) = kept?;
            part.insert(key[1..].into(), stored);
        }
        // Past so many keys, either of the two scans may have missed some.
        Ok(part.into_iter().take(KEYS_AT_ONCE).collect())
    }
}

#[cfg(test)]
mod tests {
    use super::super::{CHUNK_SIZE, CHUNKS};
    use super::*;
    use crate::storage::Batch;
    use crate::storage::conformance::put;

    type Model = BTreeMap<Vec<u8>, Vec<u8>>;

    /// Writes or deletes a run of neighbouring keys, which may be longer than a part of the snapshot.
    fn scramble(storage: &SledStorage, model: &mut Model, random: &mut fastrand::Rng) {
        let (first, is_deletion) = (random.u16(..2_000), random.u8(..3) == 0);
        let mut batch = Batch { deferred: true, ..Batch::default() };
        for key in (first..first + random.u16(1..600)).map(|number| number.to_be_bytes().to_vec()) {
            let length = if random.u8(..50) == 0 { CHUNK_SIZE * 2 } else { random.usize(..9) };
            let value = (!is_deletion).then(|| vec![random.u8(..); length]);
            match &value {
                Some(value) => model.insert(key.clone(), value.clone()),
                None => model.remove(&key),
            };
            batch.writes.push((key, value));
        }
        assert!(storage.commit(batch).unwrap());
    }

    #[test]
    fn writes_go_through_during_a_snapshot_and_it_shows_none_of_them() {
        let folder = tempfile::tempdir().unwrap();
        let storage = SledStorage::open(folder.path(), 1 << 20).unwrap();
        let (mut model, mut random) = (Model::new(), fastrand::Rng::with_seed(13));
        (0..12).for_each(|_| scramble(&storage, &mut model, &mut random));
        for _ in 0..4 {
            let (before, mut seen) = (Vec::from_iter(model.clone()), Vec::new());
            let mut visit = |key: &[u8], value: &[u8]| {
                if seen.len() % 150 == 0 {
                    scramble(&storage, &mut model, &mut random);
                }
                seen.push((key.to_vec(), value.to_vec()));
                Ok(())
            };
            storage.snapshot(&mut visit).unwrap();
            assert!(seen == before && seen.len() > KEYS_AT_ONCE);
            let large = model.values().filter(|value| value.len() > CHUNK_SIZE).count();
            assert_eq!([KEPT, CHUNKS].map(|space| storage.db.scan_prefix([space]).count()), [0, large * 2]);
        }
    }

    #[test]
    fn what_a_killed_snapshot_kept_is_dropped_at_the_next_start() {
        let folder = tempfile::tempdir().unwrap();
        let storage = SledStorage::open(folder.path(), 1 << 20).unwrap();
        put(&storage, b"k", &[1; CHUNK_SIZE * 2]);
        *storage.unread.lock() = Some(KeyRange::with_prefix(Vec::new()));
        put(&storage, b"k", b"new");
        let left = |storage: &SledStorage| [KEPT, CHUNKS].map(|space| storage.db.scan_prefix([space]).count());
        assert_eq!(left(&storage), [1, 2]);
        let copy = tempfile::tempdir().unwrap();
        for name in ["conf", "db"] {
            std::fs::copy(folder.path().join(name), copy.path().join(name)).unwrap();
        }
        let reopened = SledStorage::open(copy.path(), 1 << 20).unwrap();
        assert_eq!((left(&reopened), reopened.read(b"k").unwrap()), ([0, 0], Some(b"new".to_vec())));
    }
}
