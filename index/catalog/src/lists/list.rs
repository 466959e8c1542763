//! The entries of one table in memory, and how they follow it.

use std::collections::{BTreeMap, HashMap};
use std::ops::RangeInclusive;

use parking_lot::{MappedRwLockReadGuard, RwLock, RwLockReadGuard};

use crate::Result;
use crate::db::stamps::{BLOCK_IDS, Stamp, WHOLE_TABLE};
use crate::db::tables::LIST_STAMPS;
use crate::db::{Db, Read};

/// The rows that are read at once when a table is walked.
pub(super) const PART: usize = 256;

/// What a list needs to know of a row in order to count, filter and sort it.
pub(crate) trait Entry: PartialEq + Sized {
    /// The prefix of its table.
    fn table() -> u8;

    /// The first [`PART`] rows among `ids`, each with its entry unless the row is hidden.
    fn read(db: &Db, ids: RangeInclusive<u64>) -> Result<Vec<(u64, Option<Self>)>>;
}

/// Entries by their ids, and so in creation order.
pub(crate) type Entries<'a, E> = MappedRwLockReadGuard<'a, BTreeMap<u64, E>>;

pub(crate) struct List<E>(RwLock<State<E>>);

struct State<E> {
    entries: BTreeMap<u64, E>,
    /// As they were before the entries were read. Absent until the table is first read.
    stamps: Option<HashMap<u64, Stamp>>,
    /// Where [`List::reread_next_part`] goes on.
    next_to_reread: u64,
}

impl<E> Default for List<E> {
    fn default() -> Self {
        Self(RwLock::new(State { entries: BTreeMap::new(), stamps: None, next_to_reread: 0 }))
    }
}

/// What reading a part of a table anew has shown.
pub(super) struct Reread {
    /// The ids whose entries were out of date.
    pub changed: Vec<u64>,
    /// The first id that is left for the next part.
    pub next: Option<u64>,
}

impl<E: Entry> State<E> {
    fn has_stamp(&self, stamp: Option<Stamp>) -> bool {
        self.stamps.as_ref().is_some_and(|stamps| stamps.get(&WHOLE_TABLE).copied() == stamp)
    }

    fn reread(&mut self, db: &Db, ids: RangeInclusive<u64>) -> Result<Reread> {
        let rows = E::read(db, ids.clone())?;
        let last = rows.get(PART - 1).map_or(*ids.end(), |(id, _)| *id);
        let mut old: BTreeMap<u64, E> = self.entries.extract_if(*ids.start()..=last, |_, _| true).collect();
        let mut changed = Vec::new();
        for (id, entry) in rows {
            if old.remove(&id) != entry {
                changed.push(id);
            }
            self.entries.extend(entry.map(|entry| (id, entry)));
        }
        changed.extend(old.into_keys());
        Ok(Reread { changed, next: (last < *ids.end()).then(|| last + 1) })
    }

    fn catch_up(&mut self, db: &Db) -> Result<()> {
        // Backward, so that the table's stamp comes first and is never newer than those of its blocks.
        let stored = db.iter(LIST_STAMPS.under(E::table()).backward());
        let stamps: HashMap<u64, Stamp> =
            stored.map(|row| row.map(|((_, block), stamp)| (block, stamp))).collect::<Result<_>>()?;
        let outdated: Vec<RangeInclusive<u64>> = match &self.stamps {
            None => vec![0..=u64::MAX],
            Some(known) => {
                let lost = known.keys().filter(|block| !stamps.contains_key(block));
                let renewed = stamps.keys().filter(|block| known.get(block) != stamps.get(block));
                let starts = lost.chain(renewed).filter_map(|block| block.checked_mul(BLOCK_IDS));
                starts.map(|first| first..=first + (BLOCK_IDS - 1)).collect()
            }
        };
        for ids in outdated {
            let mut next = Some(*ids.start());
            while let Some(first) = next {
                next = self.reread(db, first..=*ids.end())?.next;
            }
        }
        self.stamps = Some(stamps);
        Ok(())
    }
}

impl<E: Entry> List<E> {
    /// The entries, with all that any node has written before this call.
    pub fn current(&self, db: &Db) -> Result<Entries<'_, E>> {
        let stamp = db.get(LIST_STAMPS, (E::table(), WHOLE_TABLE))?;
        if !self.0.read().has_stamp(stamp) {
            let mut state = self.0.write();
            if !state.has_stamp(stamp) {
                state.catch_up(db)?;
            }
        }
        Ok(RwLockReadGuard::map(self.0.read(), |state| &state.entries))
    }

    /// Reads the part that begins at `first` anew, and tells which entries were wrong although no stamp said so.
    pub(super) fn reread_part(&self, db: &Db, first: u64) -> Result<Reread> {
        if self.0.read().stamps.is_none() {
            return Ok(Reread { changed: Vec::new(), next: None });
        }
        drop(self.current(db)?);
        let mut state = self.0.write();
        let mut reread = state.reread(db, first..=u64::MAX)?;
        if !reread.changed.is_empty() && !state.has_stamp(db.get(LIST_STAMPS, (E::table(), WHOLE_TABLE))?) {
            reread.changed.clear();
        }
        Ok(reread)
    }

    /// Goes round the table, a part with each call. That finds the writes of a node whose release sets no stamps.
    pub(super) fn reread_next_part(&self, db: &Db) -> Result<()> {
        let first = self.0.read().next_to_reread;
        let next = self.reread_part(db, first)?.next;
        self.0.write().next_to_reread = next.unwrap_or(0);
        Ok(())
    }
}
