//! Typed tables and optimistic transactions, above the storage interface.

mod key;
mod page;
pub(crate) mod records;
pub(crate) mod stamps;
mod table;
pub(crate) mod tables;
mod transaction;
pub(crate) mod unique;

use std::time::Duration;

pub(crate) use self::key::Key;
pub use self::page::Page;
pub(crate) use self::table::{Record, Rows, Table, decode, encode};
pub(crate) use self::transaction::Transaction;
use crate::storage::{Entry, PART_BYTES, Storage};
use crate::{CatalogError, Result, effort};

/// Where single rows are read from: storage as it is, or a transaction.
pub(crate) trait Read {
    /// The stored bytes of each key.
    fn bytes(&self, keys: Vec<Vec<u8>>) -> Result<Vec<Option<Vec<u8>>>>;

    fn get_many<K: Key, V: Record>(
        &self,
        table: Table<K, V>,
        keys: impl IntoIterator<Item = K>,
    ) -> Result<Vec<Option<V>>> {
        decode_each(&self.bytes(keys.into_iter().map(|key| table.key(key)).collect())?)
    }

    fn get<K: Key, V: Record>(&self, table: Table<K, V>, key: K) -> Result<Option<V>> {
        self.bytes_of(table.key(key))?.as_deref().map(decode).transpose()
    }

    /// The stored bytes of one key.
    fn bytes_of(&self, key: Vec<u8>) -> Result<Option<Vec<u8>>> {
        Ok(self.bytes(vec![key])?.pop().flatten())
    }
}

/// Apart from `get_many`, so that it is compiled once for each type of record and not for each caller.
fn decode_each<V: Record>(stored: &[Option<Vec<u8>>]) -> Result<Vec<Option<V>>> {
    stored.iter().map(|bytes| bytes.as_deref().map(decode).transpose()).collect()
}

/// The items of each batch in turn.
pub(crate) fn flatten<T>(batches: impl Iterator<Item = Result<Vec<T>>>) -> impl Iterator<Item = Result<T>> {
    batches.flat_map(|batch| {
        let (items, error) = batch.map_or_else(|error| (Vec::new(), Some(Err(error))), |items| (items, None));
        items.into_iter().map(Ok).chain(error)
    })
}

/// Storage, seen as tables.
pub(crate) struct Db(pub std::sync::Arc<dyn Storage>);

impl Read for Db {
    fn bytes(&self, keys: Vec<Vec<u8>>) -> Result<Vec<Option<Vec<u8>>>> {
        let mut values = Vec::with_capacity(keys.len());
        while values.len() < keys.len() {
            values.extend(self.get_part(&keys[values.len()..])?);
        }
        Ok(values)
    }
}

impl Db {
    /// The stored bytes of the first keys: of all, unless they are large.
    pub fn get_part(&self, keys: &[Vec<u8>]) -> Result<Vec<Option<Vec<u8>>>> {
        effort::check()?;
        Ok(self.0.get_part(keys)?)
    }

    /// The first `limit` rows as they are stored, or fewer if they are large.
    pub fn scan_part<K, V>(&self, rows: &Rows<K, V>, limit: usize) -> Result<Vec<Entry>> {
        effort::check()?;
        Ok(self.0.scan_part(&rows.range, rows.direction, limit)?)
    }

    /// The first `limit` rows, however large they are.
    pub fn scan<K: Key, V: Record>(&self, rows: &Rows<K, V>, limit: usize) -> Result<Vec<(K, V)>> {
        flatten(self.batches(rows.clone(), limit)).take(limit).collect()
    }

    /// All rows, in batches of `size`, or of fewer if they are large. Rows may be changed or deleted between batches.
    pub fn batches<K: Key, V: Record>(
        &self,
        rows: Rows<K, V>,
        size: usize,
    ) -> impl Iterator<Item = Result<Vec<(K, V)>>> {
        let mut rest = Some(rows);
        std::iter::from_fn(move || {
            let mut rows = rest.take()?;
            let part = match self.scan_part(&rows, size) {
                Ok(part) => part,
                Err(error) => return Some(Err(error)),
            };
            rows.range.skip_through(&part.last()?.0, rows.direction);
            let is_full = part.len() == size || part.iter().map(|(_, value)| value.len()).sum::<usize>() >= PART_BYTES;
            let batch: Result<_> = part.iter().map(Rows::decode).collect();
            rest = (is_full && batch.is_ok()).then_some(rows);
            Some(batch)
        })
    }

    /// The rows that exist of these keys, in their order, and in several batches if they are large.
    pub fn batches_of<K: Key, V: Record>(
        &self,
        table: Table<K, V>,
        keys: &[K],
    ) -> impl Iterator<Item = Result<Vec<V>>> {
        let mut rest: Vec<Vec<u8>> = keys.iter().map(|key| table.key(*key)).collect();
        std::iter::from_fn(move || {
            let mut keys = Some(std::mem::take(&mut rest)).filter(|keys| !keys.is_empty())?;
            Some(self.get_part(&keys).and_then(|part| {
                rest = keys.split_off(part.len());
                part.iter().flatten().map(|bytes| decode(bytes)).collect()
            }))
        })
    }

    /// All rows, read a batch at a time.
    pub fn iter<K: Key, V: Record>(&self, rows: Rows<K, V>) -> impl Iterator<Item = Result<(K, V)>> {
        flatten(self.batches(rows, 256))
    }

    /// The second parts of the keys under `parent`.
    pub fn children<A: Key, B: Key, V: Record>(
        &self,
        table: Table<(A, B), V>,
        parent: A,
        page: Page,
    ) -> Result<Vec<B>> {
        page.try_of(self.iter(table.under(parent)).map(|row| row.map(|((_, child), _)| child)))
    }

    /// The keys of the first `limit` rows, or of fewer if the rows are large.
    pub fn first_keys<K: Key, V: Record>(&self, rows: &Rows<K, V>, limit: usize) -> Result<Vec<K>> {
        self.scan_part(rows, limit)?.iter().map(|(key, _)| Rows::<K, V>::decode_key(key)).collect()
    }

    /// The keys under each of some parents, which are in order. A scan also settles the parents that it passes, so there
    /// are never more scans than either the parents or the table's size call for.
    pub fn keys_under_each<A: Key + Ord, B: Key>(
        &self,
        table: Table<(A, B), ()>,
        mut parents: &[A],
    ) -> Result<Vec<(A, B)>> {
        const AT_ONCE: usize = 64;
        let (mut found, mut last_seen) = (Vec::new(), None::<(A, B)>);
        while let Some((&first, &last)) = parents.first().zip(parents.last()) {
            let rows = table.between(first, last).after(last_seen.filter(|(parent, _)| *parent == first));
            let keys = self.first_keys(&rows, AT_ONCE)?;
            last_seen = keys.last().copied().filter(|_| keys.len() == AT_ONCE);
            found.extend(keys.into_iter().filter(|(parent, _)| parents.binary_search(parent).is_ok()));
            let Some((reached, _)) = last_seen else { break };
            parents = &parents[parents.partition_point(|parent| *parent < reached)..];
        }
        Ok(found)
    }

    /// Runs `work` and drops what it wrote.
    pub fn rehearse<T>(&self, work: impl FnOnce(&mut Transaction) -> Result<T>) -> Result<T> {
        work(&mut Transaction::new(self))
    }

    /// Runs `work`, and gives its answer only if the rows that it read all held at one moment.
    pub fn observe<T>(&self, work: impl FnOnce(&Transaction) -> Result<T>) -> Result<Option<T>> {
        let mut transaction = Transaction::new(self);
        transaction.defer_sync();
        let answer = work(&transaction)?;
        Ok(self.0.commit(transaction.into_batch())?.then_some(answer))
    }

    /// Runs `work` and commits what it wrote, provided that nothing it read has changed. If it has, tries again.
    ///
    /// Scans are not guarded. A rule that needs "nothing is added under this parent" has adders read the parent,
    /// and marks the parent first.
    pub fn transact<T>(&self, mut work: impl FnMut(&mut Transaction) -> Result<T>) -> Result<T> {
        const TRIES: u64 = 300;
        for attempt in 0..TRIES {
            let mut transaction = Transaction::new(self);
            let answer = work(&mut transaction)?;
            if self.try_commit(transaction, attempt)? {
                return Ok(answer);
            }
        }
        Err(CatalogError::Contended)
    }

    /// Says whether the transaction went through. If not, it first waits a random while, which grows with `attempt`.
    fn try_commit(&self, transaction: Transaction, attempt: u64) -> Result<bool> {
        let batch = transaction.into_batch();
        if batch.writes.is_empty() && batch.log.is_empty() {
            // The work may have found its change made already, by a batch that is not on disk yet.
            if !batch.deferred {
                self.0.sync()?;
            }
            return Ok(true);
        }
        let is_committed = self.0.commit(batch)?;
        if !is_committed {
            std::thread::sleep(Duration::from_micros(fastrand::u64(..=(attempt * attempt * 100).min(40_000))));
        }
        Ok(is_committed)
    }
}
