//! Sums over a segment's live documents, kept up as documents are deleted.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::{DocSet, SegmentData};
use crate::error::Result;
use crate::facets::Dimension;

/// The usage of so many ordinals is copied when one of them changes. The rest is shared with earlier snapshots.
const CHUNK: usize = 256;

/// How many live documents have a facet value, and the first offering among them.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct ValueUsage {
    pub count: u32,
    pub first_id: u64,
}

impl ValueUsage {
    pub const NONE: Self = Self { count: 0, first_id: u64::MAX };
}

#[derive(Clone)]
pub(super) struct LiveTotals {
    pub documents: usize,
    /// The summed lengths of each text field.
    pub lengths: [u64; 2],
    /// By facet, and by ordinal in chunks.
    usage: Vec<Vec<Arc<[ValueUsage]>>>,
}

impl LiveTotals {
    pub fn of(data: &SegmentData, alive: &DocSet) -> Self {
        let mut usage: Vec<_> = data.facets.iter().map(|table| vec![ValueUsage::NONE; table.entries.len()]).collect();
        let mut lengths = [0; 2];
        for doc in alive.iter() {
            let id = data.id(doc);
            for (length, field) in lengths.iter_mut().zip(&data.texts) {
                *length += u64::from(field.length(doc));
            }
            for (usage, table) in usage.iter_mut().zip(&data.facets) {
                for ordinal in table.ordinals(doc) {
                    let usage = &mut usage[*ordinal as usize];
                    *usage = ValueUsage { count: usage.count + 1, first_id: usage.first_id.min(id) };
                }
            }
        }
        let usage = usage.iter().map(|all| all.chunks(CHUNK).map(Arc::from).collect()).collect();
        Self { documents: alive.len(), lengths, usage }
    }

    pub fn usage(&self, facet: Dimension, ordinal: usize) -> ValueUsage {
        self.usage[facet.0][ordinal / CHUNK][ordinal % CHUNK]
    }

    fn usage_mut(&mut self, facet: Dimension, ordinal: usize) -> &mut ValueUsage {
        &mut Arc::make_mut(&mut self.usage[facet.0][ordinal / CHUNK])[ordinal % CHUNK]
    }

    /// The totals without the `deleted` documents, which leave those that are `alive`.
    pub fn without(&self, data: &SegmentData, deleted: &DocSet, alive: &DocSet) -> Result<Self> {
        let mut totals = self.clone();
        let mut without_oldest = BTreeSet::new();
        for doc in deleted.iter() {
            let id = data.id(doc);
            totals.documents -= 1;
            for (length, field) in totals.lengths.iter_mut().zip(&data.texts) {
                *length -= u64::from(field.length(doc));
            }
            for facet in Dimension::all() {
                for ordinal in data.facet(facet).ordinals(doc).iter().map(|ordinal| *ordinal as usize) {
                    let usage = totals.usage_mut(facet, ordinal);
                    usage.count -= 1;
                    without_oldest.extend((usage.first_id == id).then_some((facet, ordinal)));
                }
            }
        }
        for (facet, ordinal) in without_oldest {
            let (mut postings, mut first_id) = (data.postings_at(facet, ordinal)?, ValueUsage::NONE.first_id);
            while !postings.docs().is_empty() {
                let ids = postings.docs().iter().filter(|doc| alive.contains(**doc)).map(|doc| data.id(*doc));
                first_id = ids.fold(first_id, u64::min);
                postings.advance();
            }
            totals.usage_mut(facet, ordinal).first_id = first_id;
        }
        Ok(totals)
    }
}
