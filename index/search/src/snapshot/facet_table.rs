//! The facet values of each document in a segment, laid out for counting.

use std::io;
use std::ops::Range;
use std::sync::Arc;

use stoa_catalog::effort;
use tantivy::postings::TermInfo;
use tantivy::schema::IndexRecordOption;
use tantivy::{DocId, InvertedIndexReader};

use crate::error::Result;
use crate::facets::Dimension;
use crate::index::schema::Key;

/// Counting one document's values costs about as much as so many counters of combinations that stay unused.
const COUNTING_COST: usize = 8;

/// One value as one segment knows it. A value that is written in two ways has two entries.
pub(crate) struct Entry {
    pub value: Arc<str>,
    pub label: Arc<str>,
    pub postings: TermInfo,
}

/// One facet's postings, turned around. An *ordinal* is a place in `entries`.
///
/// Most documents have the same values as many others. So each has the number of its *combination* of values, and
/// counting takes one step for a document however many values it has.
pub(crate) struct FacetTable {
    /// Ordered by value.
    pub entries: Vec<Entry>,
    /// By document; empty if all have the first combination.
    combinations: Vec<u32>,
    /// Where each combination's ordinals begin, and where the last end.
    starts: Vec<u32>,
    ordinals: Vec<u32>,
}

/// The values that some documents have had so far: those of an earlier step, and one more.
#[derive(Clone, Copy)]
struct Step {
    earlier: u32,
    ordinal: u32,
    /// The last step that was taken from this one.
    next: u32,
}

impl FacetTable {
    pub fn read(keys: &InvertedIndexReader, facet: Dimension, max_doc: DocId) -> io::Result<Self> {
        let mut entries = Vec::new();
        let prefix = Key::prefix(facet);
        let mut terms = keys.terms().range().ge([prefix]).lt([prefix + 1]).into_stream()?;
        while let Some((term, postings)) = terms.next() {
            let (value, label) = Key::value_and_label(term).ok_or(io::ErrorKind::InvalidData)?;
            entries.push(Entry { value: value.into(), label: label.into(), postings: postings.clone() });
        }

        // The first step stands for no value. Documents stay on one step as long as they have the same values.
        let mut steps = vec![Step { earlier: 0, ordinal: u32::MAX, next: 0 }];
        let mut combinations = vec![0; max_doc as usize];
        for (ordinal, entry) in (0..).zip(&entries) {
            let mut postings = keys.read_block_postings_from_terminfo(&entry.postings, IndexRecordOption::Basic)?;
            while !postings.docs().is_empty() {
                for doc in postings.docs() {
                    let earlier = combinations[*doc as usize] as usize;
                    if steps[steps[earlier].next as usize].ordinal != ordinal {
                        steps[earlier].next = steps.len() as u32;
                        steps.push(Step { earlier: earlier as u32, ordinal, next: 0 });
                    }
                    combinations[*doc as usize] = steps[earlier].next;
                }
                postings.advance();
            }
        }

        let (mut starts, mut ordinals, mut numbers) = (vec![0], Vec::new(), vec![None; steps.len()]);
        for combination in &mut combinations {
            let mut step = *combination as usize;
            *combination = *numbers[step].get_or_insert_with(|| {
                while step != 0 {
                    ordinals.push(steps[step].ordinal);
                    step = steps[step].earlier as usize;
                }
                starts.push(ordinals.len() as u32);
                starts.len() as u32 - 2
            });
        }
        if starts.len() <= 2 {
            combinations = Vec::new();
        }
        ordinals.shrink_to_fit();
        Ok(Self { entries, combinations, starts, ordinals })
    }

    #[inline]
    fn ordinals_in(&self, combination: usize) -> &[u32] {
        match self.starts.get(combination..combination + 2) {
            Some(&[start, end]) => &self.ordinals[start as usize..end as usize],
            _ => &[],
        }
    }

    /// Those of a document, the last in the alphabet first.
    #[inline]
    pub fn ordinals(&self, doc: DocId) -> &[u32] {
        self.ordinals_in(self.combinations.get(doc as usize).map_or(0, |number| *number as usize))
    }

    /// The ordinals of a value: one for each way in which it is written.
    pub fn ordinals_of(&self, value: &str) -> Range<usize> {
        let first = self.entries.partition_point(|entry| *entry.value < *value);
        first..first + self.entries[first..].iter().take_while(|entry| *entry.value == *value).count()
    }

    /// The ordinals of the values that begin so.
    pub fn ordinals_with_prefix(&self, prefix: &str) -> Range<usize> {
        let first = self.entries.partition_point(|entry| *entry.value < *prefix);
        first..first + self.entries[first..].partition_point(|entry| entry.value.starts_with(prefix))
    }

    /// How many values `docs` have together.
    pub fn occurrences(&self, docs: &[DocId]) -> usize {
        docs.iter().map(|doc| self.ordinals(*doc).len()).sum()
    }

    /// How many of `docs` have each entry.
    pub fn count(&self, docs: &[DocId]) -> Result<Vec<u32>> {
        effort::spend(2 * self.entries.len())?;
        let (mut counts, combinations) = (vec![0; self.entries.len()], self.starts.len() - 1);
        let mut add = |ordinals: &[u32], count: u32| ordinals.iter().for_each(|at| counts[*at as usize] += count);
        if self.combinations.is_empty() {
            add(self.ordinals_in(0), docs.len() as u32);
        } else if docs.len() * COUNTING_COST < combinations {
            effort::spend(10 * docs.len() + self.occurrences(docs))?;
            docs.iter().for_each(|doc| add(self.ordinals(*doc), 1));
        } else {
            effort::spend(docs.len() + combinations)?;
            let mut with_each = vec![0; combinations];
            docs.iter().for_each(|doc| with_each[self.combinations[*doc as usize] as usize] += 1);
            // Which are in use cannot be predicted, so they are picked out without a branch.
            let (mut used, mut length) = (vec![0; docs.len().min(combinations) + 1], 0);
            for (combination, count) in with_each.iter().enumerate() {
                used[length] = combination;
                length += usize::from(*count > 0);
            }
            effort::spend(length * (8 + self.ordinals.len() / combinations))?;
            used[..length].iter().for_each(|combination| add(self.ordinals_in(*combination), with_each[*combination]));
        }
        Ok(counts)
    }
}
