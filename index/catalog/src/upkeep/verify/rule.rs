//! What must hold for each row of a table, and the words that rules are written in.

use crate::db::records::Removal;
use crate::db::tables::{REMOVALS, SEQUENCES, Sequence};
use crate::db::{Db, Key, Read, Record, Table, Transaction, decode};
use crate::model::Presence;
use crate::storage::StorageError;
use crate::{CatalogError, Result};

type Check = dyn Fn(&RowLookup, &[u8], &[u8]) -> Result<()>;

/// The check of one table's rows. It fails with `StorageError::Damaged` for a flaw, as an unreadable row does.
pub(super) struct Rule(Box<Check>);

/// A rule with the prefix of its table.
pub(super) fn rule<K: Key + 'static, V: Record + 'static>(
    table: Table<K, V>,
    check: fn(&RowLookup, K, V) -> Result<()>,
) -> (u8, Rule) {
    let typed = move |rows: &RowLookup, key: &[u8], value: &[u8]| {
        let parsed = <(u8, K)>::read(&mut &*key).filter(|(_, parsed)| table.key(*parsed) == key);
        check(rows, parsed.ok_or_else(|| flaw("its key is malformed"))?.1, decode(value)?)
    };
    (table.prefix(), Rule(Box::new(typed)))
}

/// The rule of a table that refers to nothing: its rows need only be readable.
pub(super) fn readable<K: Key + 'static, V: Record + 'static>(table: Table<K, V>) -> (u8, Rule) {
    rule(table, |_, _, _| Ok(()))
}

impl Rule {
    /// What is wrong with a row, if anything.
    pub fn flaw(&self, rows: &RowLookup, key: &[u8], value: &[u8]) -> Result<Option<String>> {
        match self.0(rows, key, value) {
            Ok(()) => Ok(None),
            Err(CatalogError::Storage(StorageError::Damaged(detail))) => Ok(Some(detail)),
            Err(error) => Err(error),
        }
    }

    /// The same for whatever is stored under `key` by now.
    pub fn flaw_at(&self, rows: &RowLookup, key: &[u8]) -> Result<Option<String>> {
        rows.bytes_of(key.to_vec())?.map_or(Ok(None), |value| self.flaw(rows, key, &value))
    }
}

fn flaw(detail: impl Into<String>) -> CatalogError {
    StorageError::Damaged(detail.into()).into()
}

pub(super) fn ensure(holds: bool, otherwise: &str) -> Result<()> {
    if holds { Ok(()) } else { Err(flaw(otherwise)) }
}

/// The catalog as a rule sees it.
pub(super) struct RowLookup<'a> {
    /// For scans.
    pub db: &'a Db,
    tx: &'a Transaction<'a>,
}

impl Read for RowLookup<'_> {
    fn bytes(&self, keys: Vec<Vec<u8>>) -> Result<Vec<Option<Vec<u8>>>> {
        self.tx.bytes(keys)
    }
}

impl<'a> RowLookup<'a> {
    pub fn new(db: &'a Db, tx: &'a Transaction<'a>) -> Self {
        Self { db, tx }
    }

    /// A row that must be there.
    pub fn require<K: Key, V: Record>(&self, table: Table<K, V>, key: K) -> Result<V> {
        self.get(table, key)?
            .ok_or_else(|| flaw(format!("its row in {} is missing", super::table_name(&table.key(key)))))
    }

    /// The same, where its value does not matter.
    pub fn require_key<K: Key, V: Record>(&self, table: Table<K, V>, key: K) -> Result<()> {
        self.require(table, key).map(drop)
    }

    /// A record is stored under its own id, which its sequence will not give out again.
    pub fn check_id(&self, sequence: Sequence, key: u64, id: u64) -> Result<()> {
        ensure(key == id, "it is stored under another id than its own")?;
        ensure((1..=self.require(SEQUENCES, sequence as u8)?).contains(&id), "its id is ahead of its sequence")
    }

    /// What is hidden for deletion has a marker to finish from, and nothing else has.
    pub fn check_removal_marker(&self, presence: Presence, removal: Removal) -> Result<()> {
        let is_marked = self.get(REMOVALS, removal.key())?.is_some();
        ensure(is_marked == (presence == Presence::Leaving), "it is half deleted")
    }
}
