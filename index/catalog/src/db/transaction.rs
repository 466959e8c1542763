//! One attempt at a change: what it read becomes the preconditions of what it writes.

use std::cell::RefCell;
use std::collections::BTreeMap;

use super::tables::{SEQUENCES, Sequence};
use super::{Db, Key, Read, Record, Table, encode};
use crate::Result;
use crate::model::{Change, Timestamp};
use crate::storage::Batch;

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
        Ok(())
    }

    pub fn delete<K: Key, V: Record>(&mut self, table: Table<K, V>, key: K) {
        self.writes.insert(table.key(key), None);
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

    pub(super) fn into_batch(self) -> Batch {
        let expected = self.reads.into_inner().into_iter().collect();
        Batch { expected, writes: self.writes.into_iter().collect(), log: self.log, deferred: self.deferred }
    }
}
