//! One attempt at a change: what it read becomes the preconditions of what it writes.

use std::cell::RefCell;
use std::collections::BTreeMap;

use super::tables::{SEQUENCES, Sequence};
use super::{Db, Key, Read, Record, Table, decode_each, encode, stamps};
use crate::Result;
use crate::model::{Change, Timestamp};
use crate::storage::{Batch, PART_BYTES};

type Values = BTreeMap<Vec<u8>, Option<Vec<u8>>>;

pub(crate) struct Transaction<'a> {
    db: &'a Db,
    /// The one time that all of its writes carry.
    pub now: Timestamp,
    reads: RefCell<Values>,
    writes: Values,
    log: Vec<Vec<u8>>,
    deferred: bool,
}

impl Read for Transaction<'_> {
    fn bytes(&self, keys: Vec<Vec<u8>>) -> Result<Vec<Option<Vec<u8>>>> {
        let mut reads = self.reads.borrow_mut();
        let is_unknown = |key: &&Vec<u8>| !self.writes.contains_key(*key) && !reads.contains_key(*key);
        let unknown: Vec<Vec<u8>> = keys.iter().filter(is_unknown).cloned().collect();
        let values = self.db.bytes(unknown.clone())?;
        reads.extend(unknown.into_iter().zip(values));
        Ok(keys.iter().map(|key| self.writes.get(key).or_else(|| reads.get(key)).cloned().flatten()).collect())
    }
}

impl<'a> Transaction<'a> {
    pub(super) fn new(db: &'a Db) -> Self {
        Self { db, now: db.0.now(), reads: RefCell::default(), writes: Values::new(), log: Vec::new(), deferred: false }
    }

    pub fn put<K: Key, V: Record>(&mut self, table: Table<K, V>, key: K, value: &V) -> Result<()> {
        self.writes.insert(table.key(key), Some(encode(value)?));
        self.stamp(table, key);
        Ok(())
    }

    pub fn delete<K: Key, V: Record>(&mut self, table: Table<K, V>, key: K) {
        self.writes.insert(table.key(key), None);
        self.stamp(table, key);
    }

    /// Has every node read this row again for its lists, if its table is one that is listed.
    pub fn stamp<K: Key, V: Record>(&mut self, table: Table<K, V>, key: K) {
        self.writes.extend(stamps::renewed(table, key));
    }

    /// The rows of the first keys: of all, unless they are large. The transaction has not written any of them.
    pub fn get_part<K: Key, V: Record>(&self, table: Table<K, V>, keys: &[K]) -> Result<Vec<Option<V>>> {
        let keys: Vec<Vec<u8>> = keys.iter().map(|key| table.key(*key)).collect();
        let (values, mut reads) = (self.db.0.get_part(&keys)?, self.reads.borrow_mut());
        let rows = decode_each(&values);
        for (key, value) in keys.into_iter().zip(values) {
            reads.entry(key).or_insert(value);
        }
        rows
    }

    /// Whether it has read so much that further work belongs into another transaction.
    pub fn is_full(&self) -> bool {
        self.reads.borrow().values().flatten().map(Vec::len).sum::<usize>() >= PART_BYTES
    }

    /// Tells those who follow the change log.
    pub fn log(&mut self, change: &Change) -> Result<()> {
        self.log.push(encode(change)?);
        Ok(())
    }

    /// Skips the wait for the disk: nobody is answered by this write, or it is cheap to lose.
    pub fn defer_sync(&mut self) {
        self.deferred = true;
    }

    /// The first of `count` new numbers.
    pub fn take_ids(&mut self, sequence: Sequence, count: u64) -> Result<u64> {
        let last = self.get(SEQUENCES, sequence as u8)?.unwrap_or(0);
        self.put(SEQUENCES, sequence as u8, &(last + count))?;
        Ok(last + 1)
    }

    /// Guards the scans that follow against new rows of a kind: if one takes a number meanwhile, this is tried again.
    pub fn watch(&self, sequence: Sequence) -> Result<()> {
        self.get(SEQUENCES, sequence as u8).map(drop)
    }

    pub(super) fn into_batch(self) -> Batch {
        let expected = self.reads.into_inner().into_iter().collect();
        Batch { expected, writes: self.writes.into_iter().collect(), log: self.log, deferred: self.deferred }
    }
}
