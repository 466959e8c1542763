//! One facet's values over all segments.

use std::sync::Arc;

use super::Segment;
use super::live_totals::ValueUsage;
use crate::{Facet, FacetValue};

/// A value that some offering has or had.
pub(crate) struct Value {
    pub value: Arc<str>,
    /// As the first offering that has it writes it.
    pub label: Arc<str>,
    pub usage: ValueUsage,
}

impl Value {
    pub fn counted(&self, count: u32) -> FacetValue {
        FacetValue { value: (*self.value).to_owned(), label: (*self.label).to_owned(), count: count.into() }
    }
}

pub(crate) struct FacetValues {
    /// Ordered by value.
    pub values: Vec<Value>,
    /// For each segment, the place in `values` of each of its ordinals.
    pub places: Vec<Vec<u32>>,
}

impl FacetValues {
    pub(super) fn of(segments: &[Arc<Segment>], facet: Facet) -> Self {
        let mut entries = Vec::new();
        let mut places = Vec::new();
        for (number, segment) in segments.iter().enumerate() {
            let table = segment.facet(facet);
            let usage = &segment.totals.usage[facet as usize];
            entries
                .extend(table.entries.iter().zip(usage).enumerate().map(|(ordinal, entry)| (entry, number, ordinal)));
            places.push(vec![0; table.entries.len()]);
        }
        entries.sort_by_key(|((entry, usage), ..)| (&*entry.value, usage.first_id));

        let mut values: Vec<Value> = Vec::new();
        for ((entry, usage), number, ordinal) in entries {
            match values.last_mut() {
                Some(last) if last.value == entry.value => last.usage.count += usage.count,
                _ => values.push(Value { value: entry.value.clone(), label: entry.label.clone(), usage: *usage }),
            }
            places[number][ordinal] = values.len() as u32 - 1;
        }
        Self { values, places }
    }

    pub fn place(&self, value: &str) -> Option<usize> {
        self.values.binary_search_by(|other| (*other.value).cmp(value)).ok()
    }

    /// The values that some listed offering has.
    pub fn in_use(&self) -> impl Iterator<Item = &Value> {
        self.values.iter().filter(|value| value.usage.count > 0)
    }
}
