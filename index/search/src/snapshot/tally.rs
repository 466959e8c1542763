//! Sums over a segment's live documents, kept up as documents are deleted.

use super::{DocSet, SegmentData};

/// How many live documents have a facet value, and the first offering among them.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Holders {
    pub count: u32,
    pub first_id: u64,
}

impl Holders {
    pub const NONE: Self = Self { count: 0, first_id: u64::MAX };
}

#[derive(Clone)]
pub(super) struct Tally {
    pub documents: usize,
    /// The summed lengths of each text field.
    pub lengths: [u64; 2],
    /// By facet and ordinal.
    pub holders: Vec<Vec<Holders>>,
}

impl Tally {
    pub fn of(data: &SegmentData, alive: &DocSet) -> Self {
        let holders = data.facets.iter().map(|table| vec![Holders::NONE; table.entries.len()]).collect();
        let mut tally = Self { documents: 0, lengths: [0; 2], holders };
        for doc in alive.iter() {
            let id = data.id(doc);
            tally.documents += 1;
            for (length, field) in tally.lengths.iter_mut().zip(&data.texts) {
                *length += u64::from(field.length(doc));
            }
            for (holders, table) in tally.holders.iter_mut().zip(&data.facets) {
                for ordinal in table.ordinals(doc) {
                    let holders = &mut holders[*ordinal as usize];
                    *holders = Holders { count: holders.count + 1, first_id: holders.first_id.min(id) };
                }
            }
        }
        tally
    }

    /// The tally without some documents, unless one of them was the first of a value: then only a new count tells.
    pub fn without(&self, data: &SegmentData, deleted: &DocSet) -> Option<Self> {
        let mut tally = self.clone();
        for doc in deleted.iter() {
            let id = data.id(doc);
            tally.documents -= 1;
            for (length, field) in tally.lengths.iter_mut().zip(&data.texts) {
                *length -= u64::from(field.length(doc));
            }
            for (holders, table) in tally.holders.iter_mut().zip(&data.facets) {
                for ordinal in table.ordinals(doc) {
                    let holders = &mut holders[*ordinal as usize];
                    if holders.first_id == id {
                        return None;
                    }
                    holders.count -= 1;
                }
            }
        }
        Some(tally)
    }
}
