//! The lists of users, stores and descriptions. Each node keeps a few fields of every row in memory, where it counts,
//! filters and sorts. A request reads from storage only a stamp, the blocks of rows that have changed since the last
//! look, and its own page.
//!
//! Counters in storage would have every writer contend for them, and could not answer a filter by text.

mod entries;
mod list;
#[cfg(test)]
mod tests;

pub(crate) use self::entries::DescriptionEntry;
use self::entries::{StoreEntry, UserEntry};
use self::list::{Entry, List};
use crate::storage::StorageError;
use crate::{Catalog, CatalogError, Findings, Result};

/// Whoever holds two at once takes the descriptions before the stores.
#[derive(Default)]
pub(crate) struct Lists {
    pub users: List<UserEntry>,
    pub stores: List<StoreEntry>,
    pub descriptions: List<DescriptionEntry>,
}

impl Catalog {
    /// Reads what the lists lack, so that no request has to. The first time, that is everything.
    pub fn load_lists(&self) -> Result<()> {
        if self.settings.node.role.serves() {
            self.lists.users.current(&self.db).map(drop)?;
            self.lists.stores.current(&self.db).map(drop)?;
            self.lists.descriptions.current(&self.db).map(drop)?;
        }
        Ok(())
    }

    /// Brings the lists that are loaded up to date, and reads a further part of each anew.
    pub(crate) fn update_lists(&self) -> Result<()> {
        self.lists.users.reread_next_part(&self.db)?;
        self.lists.stores.reread_next_part(&self.db)?;
        self.lists.descriptions.reread_next_part(&self.db)
    }

    /// Holds the lists that are loaded against their tables, which also mends them.
    pub(crate) fn verify_lists(&self, findings: &mut Findings) -> Result<()> {
        self.verify_list(&self.lists.users, "user", findings)?;
        self.verify_list(&self.lists.stores, "store", findings)?;
        self.verify_list(&self.lists.descriptions, "description", findings)
    }

    fn verify_list(&self, list: &List<impl Entry>, thing: &str, findings: &mut Findings) -> Result<()> {
        let mut next = Some(0);
        while let Some(first) = next {
            let reread = match list.reread_part(&self.db, first) {
                // The row's own rule has named it.
                Err(CatalogError::Storage(StorageError::Damaged(_))) => break,
                reread => reread?,
            };
            for id in reread.changed {
                findings.add("lists", id.to_string(), format!("this node had the {thing} in another state"));
            }
            next = reread.next;
        }
        Ok(())
    }
}
