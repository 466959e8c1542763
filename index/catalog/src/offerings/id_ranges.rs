//! Stores and offerings in blocks of consecutive ids. The sitemap has a file for each block, so that it lists them all
//! without any one request reading them all.

use crate::db::tables::{OFFERINGS, STORES};
use crate::db::{Key, Record, Table, flatten};
use crate::model::{OfferingId, Presence, Store, StoreId, Timestamp};
use crate::{Catalog, Result};

/// The ids in a block. Block 0 has ids 1 to 2,000.
const BLOCK_IDS: u64 = 2_000;
const BATCH: usize = 100;

impl Catalog {
    /// The numbers of the blocks that have stores.
    pub fn store_blocks(&self) -> Result<Vec<u64>> {
        self.blocks_in_use(STORES, StoreId, |id| id.0)
    }

    /// The numbers of the blocks that have offerings, listed or not.
    pub fn offering_blocks(&self) -> Result<Vec<u64>> {
        self.blocks_in_use(OFFERINGS, OfferingId, |id| id.0)
    }

    /// The listed stores of a block.
    pub fn stores_in_block(&self, block: u64) -> Result<Vec<Store>> {
        let (before, last) = bounds(block);
        let stores = self.db.batches(STORES.all().after(StoreId(before)), BATCH);
        let inside = flatten(stores).take_while(|row| !row.as_ref().is_ok_and(|(id, _)| id.0 > last));
        let stores: Vec<Store> = inside.map(|row| Ok(row?.1)).collect::<Result<_>>()?;
        Ok(stores.into_iter().filter(|store| store.presence == Presence::Visible && !store.is_unlisted).collect())
    }

    /// The listed offerings of a block, each with the time of its last change.
    pub fn offerings_in_block(&self, block: u64) -> Result<Vec<(OfferingId, Timestamp)>> {
        let (before, last) = bounds(block);
        let (mut listed, mut next) = (Vec::new(), Some(OfferingId(before)));
        while next.is_some_and(|after| after.0 < last) {
            let page = self.offering_page(next, BATCH)?;
            let offerings = page.listed.iter().map(|one| (one.offering.id, one.offering.updated_at));
            listed.extend(offerings.filter(|(id, _)| id.0 <= last));
            next = page.next;
        }
        Ok(listed)
    }

    /// Reads one row of each block.
    fn blocks_in_use<K: Key, V: Record>(
        &self,
        table: Table<K, V>,
        id: fn(u64) -> K,
        number: fn(K) -> u64,
    ) -> Result<Vec<u64>> {
        let (mut blocks, mut passed) = (Vec::new(), 0);
        while let Some((first, _)) = self.db.scan(&table.all().after(id(passed)), 1)?.pop() {
            let block = (number(first) - 1) / BLOCK_IDS;
            blocks.push(block);
            passed = (block + 1).saturating_mul(BLOCK_IDS);
        }
        Ok(blocks)
    }
}

/// The id before a block, and its last.
fn bounds(block: u64) -> (u64, u64) {
    let before = block.saturating_mul(BLOCK_IDS);
    (before, before.saturating_add(BLOCK_IDS))
}
