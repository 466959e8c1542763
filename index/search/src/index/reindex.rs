//! A rebuild in place: every offering is indexed anew, a batch at a time, while the log is still followed.

use stoa_catalog::Catalog;
use stoa_catalog::model::OfferingId;

use super::schema::Key;
use super::writer::Writer;
use crate::error::Result;

pub(super) struct Reindex {
    after: Option<OfferingId>,
    /// The ids that the index held at the start and that the reindex has not passed, greatest first.
    stale: Vec<u64>,
}

impl Reindex {
    /// `indexed` are the ids in the index, in order.
    pub fn new(mut indexed: Vec<u64>) -> Self {
        indexed.reverse();
        Self { after: None, stale: indexed }
    }

    /// Indexes up to `limit` offerings, and says how many. None means that the reindex is done.
    pub fn advance(&mut self, writer: &mut Writer, catalog: &Catalog, limit: usize) -> Result<usize> {
        let batch = catalog.listed_batch_after(self.after, limit)?;
        self.after = batch.last().map(|listed| listed.offering.id);
        let passed = self.stale.partition_point(|id| self.after.is_some_and(|last| *id > last.0));
        let mut ids: Vec<u64> = batch.iter().map(|listed| listed.offering.id.0).collect();
        ids.extend(self.stale.drain(passed..));
        ids.sort_unstable();
        ids.dedup();
        ids.into_iter().for_each(|id| writer.delete(Key::Offering(OfferingId(id))));
        writer.add(&batch)?;
        Ok(batch.len())
    }
}
