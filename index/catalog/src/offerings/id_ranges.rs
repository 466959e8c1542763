//! Stores and offerings in blocks of consecutive ids. The sitemap has a file for each block, so that it lists them all
//! without any one request reading them all.

use crate::db::tables::{OFFERINGS, STORES};
use crate::db::{Key, Record, Table};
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

    /// The visible stores of a block.
    pub fn stores_in_block(&self, block: u64) -> Result<Vec<Store>> {
        let mut visible = Vec::new();
        self.read_block(STORES, StoreId, block, |stores| {
            visible.extend(stores.into_iter().filter(|store| store.presence == Presence::Visible));
            Ok(())
        })?;
        Ok(visible)
    }

    /// The listed offerings of a block, each with the time of its last change.
    pub fn offerings_in_block(&self, block: u64) -> Result<Vec<(OfferingId, Timestamp)>> {
        let mut listed = Vec::new();
        self.read_block(OFFERINGS, OfferingId, block, |mut offerings| {
            offerings.retain(|offering| offering.withdrawn_at.is_none());
            listed.extend(self.with_context(offerings)?.iter().map(|one| (one.offering.id, one.offering.updated_at)));
            Ok(())
        })?;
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

    fn read_block<K: Key + Ord, V: Record>(
        &self,
        table: Table<K, V>,
        id: fn(u64) -> K,
        block: u64,
        mut take_batch: impl FnMut(Vec<V>) -> Result<()>,
    ) -> Result<()> {
        let before = block.saturating_mul(BLOCK_IDS);
        let last = id(before.saturating_add(BLOCK_IDS));
        for batch in self.db.batches(table.all().after(id(before)), BATCH) {
            let inside: Vec<V> = batch?.into_iter().filter(|(key, _)| *key <= last).map(|(_, row)| row).collect();
            if inside.is_empty() {
                break;
            }
            take_batch(inside)?;
        }
        Ok(())
    }
}
