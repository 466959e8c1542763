//! Sums over a segment's live documents, kept up as documents are deleted.

use super::{DocSet, SegmentData};

/// How many live documents have a facet value, and the first offering among them.
#[derive(Clone, Copy, Debug)]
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
    /// By facet and ordinal.
    pub usage: Vec<Vec<ValueUsage>>,
}

impl LiveTotals {
    pub fn of(data: &SegmentData, alive: &DocSet) -> Self {
        let usage = data.facets.iter().map(|table| vec![ValueUsage::NONE; table.entries.len()]).collect();
        let mut totals = Self { documents: 0, lengths: [0; 2], usage };
        for doc in alive.iter() {
            let id = data.id(doc);
            totals.documents += 1;
            for (length, field) in totals.lengths.iter_mut().zip(&data.texts) {
                *length += u64::from(field.length(doc));
            }
            for (usage, table) in totals.usage.iter_mut().zip(&data.facets) {
                for ordinal in table.ordinals(doc) {
                    let usage = &mut usage[*ordinal as usize];
                    *usage = ValueUsage { count: usage.count + 1, first_id: usage.first_id.min(id) };
                }
            }
        }
        totals
    }

    /// The totals without some documents. Gives nothing if one of them was the oldest with some facet value, since
    /// only counting anew finds the next oldest.
    pub fn without(&self, data: &SegmentData, deleted: &DocSet) -> Option<Self> {
        let mut totals = self.clone();
        for doc in deleted.iter() {
            let id = data.id(doc);
            totals.documents -= 1;
            for (length, field) in totals.lengths.iter_mut().zip(&data.texts) {
                *length -= u64::from(field.length(doc));
            }
            for (usage, table) in totals.usage.iter_mut().zip(&data.facets) {
                for ordinal in table.ordinals(doc) {
                    let usage = &mut usage[*ordinal as usize];
                    if usage.first_id == id {
                        return None;
                    }
                    usage.count -= 1;
                }
            }
        }
        Some(totals)
    }
}
