//! Reading many offerings in little memory. One offering may be a thousand times the size of another, so batches and
//! pages are bounded by their stored bytes as well as by their number.

use std::collections::{HashMap, VecDeque};

use crate::db::tables::OFFERINGS;
use crate::db::{Rows, decode};
use crate::model::{ListedOffering, Offering, OfferingId};
use crate::{Catalog, Result};

/// A batch ends with the offering that takes it past this.
const BATCH_BYTES: usize = 256 << 10;
/// A page ends with the batch that takes it past this.
const PAGE_BYTES: usize = 4 << 20;
/// A page also ends once it has passed over this much of withdrawn offerings, which takes about a second.
const SKIPPED_BYTES: usize = 256 << 20;
const FIRST_ROWS: usize = 8;
const MAX_ROWS: usize = 32;

/// How many rows to ask storage for. Their sizes are known only once they are read, so it goes by the batch before.
#[derive(Clone, Copy, Debug)]
struct BatchSize {
    rows: usize,
    /// Of all batches so far.
    bytes_taken: usize,
}

impl BatchSize {
    const FIRST: Self = Self { rows: FIRST_ROWS, bytes_taken: 0 };

    /// How many of the rows with these sizes make up the batch. The others are read again for the next.
    fn take(&mut self, sizes: impl Iterator<Item = usize>) -> usize {
        let (mut rows, mut bytes) = (0, 0);
        for size in sizes {
            (rows, bytes) = (rows + 1, bytes + size);
            if bytes > BATCH_BYTES {
                break;
            }
        }
        self.rows = if bytes > BATCH_BYTES { rows } else { (self.rows * 2).min(MAX_ROWS) };
        self.bytes_taken += bytes;
        rows
    }

    fn has_filled_a_page(self) -> bool {
        self.bytes_taken > PAGE_BYTES
    }
}

/// Offerings that are yet to be read, a batch at a time.
#[derive(Debug)]
pub struct OfferingQueue {
    ids: VecDeque<OfferingId>,
    size: BatchSize,
}

impl OfferingQueue {
    /// They are read in the order given.
    pub fn new(ids: Vec<OfferingId>) -> Self {
        Self { ids: ids.into(), size: BatchSize::FIRST }
    }

    /// Whether all have been read.
    pub fn is_empty(&self) -> bool {
        self.ids.is_empty()
    }

    /// The listed offerings of the next batch. There may be none although more are waiting.
    pub fn next_listed(&mut self, catalog: &Catalog) -> Result<Vec<ListedOffering>> {
        catalog.only_listed(self.next_stored(catalog)?)
    }

    /// The next batch, withdrawn offerings included.
    pub(crate) fn next_stored(&mut self, catalog: &Catalog) -> Result<Vec<Offering>> {
        let keys: Vec<Vec<u8>> = self.ids.iter().take(self.size.rows).map(|id| OFFERINGS.key(*id)).collect();
        let stored = if keys.is_empty() { Vec::new() } else { catalog.db.get_part(&keys)? };
        let taken = self.size.take(stored.iter().map(|bytes| bytes.as_ref().map_or(0, Vec::len)));
        self.ids.drain(..taken);
        stored[..taken].iter().flatten().map(|bytes| decode(bytes)).collect()
    }
}

/// Listed offerings in creation order. Large offerings end a page before it has as many as were asked for.
#[derive(Debug)]
pub struct OfferingPage {
    /// There may be none although more follow.
    pub listed: Vec<ListedOffering>,
    /// The next page begins after this offering. It is absent on the last page.
    pub next: Option<OfferingId>,
}

impl Catalog {
    /// Up to `limit` of the listed offerings of all stores that follow `after`.
    pub fn offering_page(&self, mut after: Option<OfferingId>, limit: usize) -> Result<OfferingPage> {
        let (mut listed, mut size, mut listed_bytes) = (Vec::new(), BatchSize::FIRST, 0);
        loop {
            let rows = self.db.scan_part(&OFFERINGS.all().after(after), size.rows)?;
            let taken = size.take(rows.iter().map(|(_, bytes)| bytes.len()));
            let offerings = rows[..taken].iter().map(|row| Ok(Rows::<OfferingId, Offering>::decode(row)?.1));
            let offerings: Vec<Offering> = offerings.collect::<Result<_>>()?;
            after = offerings.last().map(|last| last.id);
            let sizes: HashMap<OfferingId, usize> =
                offerings.iter().zip(&rows).map(|(offering, (_, bytes))| (offering.id, bytes.len())).collect();
            let batch = self.only_listed(offerings)?;
            listed_bytes += batch.iter().filter_map(|listed| sizes.get(&listed.offering.id)).sum::<usize>();
            listed.extend(batch);
            if listed.len() > limit {
                listed.truncate(limit);
                return Ok(OfferingPage { next: listed.last().map(|last| last.offering.id), listed });
            }
            if after.is_none() || listed_bytes > PAGE_BYTES || size.bytes_taken - listed_bytes > SKIPPED_BYTES {
                return Ok(OfferingPage { listed, next: after });
            }
        }
    }

    /// Those of `ids` that are listed, as far as they fit on a page. `next` is set if some are left unread.
    pub fn offering_page_of(&self, ids: &[OfferingId]) -> Result<OfferingPage> {
        let (mut listed, mut queue) = (Vec::new(), OfferingQueue::new(ids.to_vec()));
        while !queue.is_empty() && !queue.size.has_filled_a_page() {
            listed.extend(queue.next_listed(self)?);
        }
        let read = &ids[..ids.len() - queue.ids.len()];
        Ok(OfferingPage { listed, next: read.last().copied().filter(|_| !queue.is_empty()) })
    }
}

#[cfg(test)]
mod tests {
    use crate::model::{Listing, Trigger};
    use crate::testing::{Scratch, listing};

    #[test]
    fn withdrawn_offerings_do_not_fill_a_page() {
        let folder = tempfile::tempdir().unwrap();
        let scratch = Scratch::open(folder.path()).unwrap();
        let maps = |numbers: std::ops::Range<usize>| {
            let long = |number| Listing { description: Some("x".repeat(15_000)), ..listing(&format!("Map {number}")) };
            numbers.map(long).collect::<Vec<_>>()
        };
        let description = scratch.description(&scratch.store("Acme").unwrap(), "Main", maps(0..400)).unwrap();
        scratch.recrawl(&description, Trigger::Forced, maps(397..400)).unwrap();
        let page = scratch.catalog.offering_page(None, 10).unwrap();
        assert_eq!((page.listed.len(), page.next), (3, None));
    }
}
