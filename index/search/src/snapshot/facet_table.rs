//! The facet values of each document in a segment, laid out for counting.

use std::hash::{DefaultHasher, Hash, Hasher};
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

/// Up to so many steps for each combination, every step is kept as one.
const STEPS_PER_COMBINATION: usize = 2;

/// Finding where a run ends among some documents costs about as much as counting so many of them.
const RUN_COST: usize = 8;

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
    /// Of each combination's values, and so the same in every segment.
    digests: Vec<u64>,
    /// Where each combination is an earlier one and one more ordinal: those two. Otherwise it is empty.
    tree: Vec<(u32, u32)>,
    /// The last document of each *run*, in which neighbours have one combination, as those of a store do. Nothing if the
    /// runs are too short to be worth it. `count` must use them if there is only one, since `combinations` is then empty.
    run_ends: Option<Vec<DocId>>,
}

/// The values that some documents have had so far: those of an earlier step, and one more.
#[derive(Clone, Copy)]
struct Step {
    earlier: u32,
    ordinal: u32,
    /// The last step that was taken from this one.
    next: u32,
}

fn digest_of(value: &str) -> u64 {
    let mut hasher = DefaultHasher::new();
    value.hash(&mut hasher);
    hasher.finish()
}

/// Drops the documents up to and with `last`, and says how many they were.
fn take_through(docs: &mut &[DocId], last: DocId) -> usize {
    let count = docs.partition_point(|doc| *doc <= last);
    *docs = &docs[count..];
    count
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

        let mut is_kept = vec![false; steps.len()];
        combinations.iter().for_each(|step| is_kept[*step as usize] = true);
        let in_use = is_kept.iter().filter(|is_kept| **is_kept).count();
        let is_tree = in_use > 1 && steps.len() <= STEPS_PER_COMBINATION * in_use;
        let value_digests = Vec::from_iter(entries.iter().map(|entry| digest_of(&entry.value)));
        let (mut starts, mut ordinals, mut digests, mut numbers) =
            (vec![0], Vec::new(), Vec::new(), vec![0; steps.len()]);
        for last in (0..steps.len()).filter(|step| is_tree || is_kept[*step]) {
            // A step that no document ends on only hands counts on. Lists for all would grow with the square of a
            // document's values.
            let (mut step, mut digest) = (if is_kept[last] { last } else { 0 }, 0_u64);
            while step != 0 {
                ordinals.push(steps[step].ordinal);
                digest = digest.wrapping_add(value_digests[steps[step].ordinal as usize]);
                step = steps[step].earlier as usize;
            }
            numbers[last] = digests.len() as u32;
            digests.push(digest);
            starts.push(ordinals.len() as u32);
        }
        combinations.iter_mut().for_each(|combination| *combination = numbers[*combination as usize]);
        let ends_run = |doc: &DocId| combinations.get(*doc as usize) != combinations.get(*doc as usize + 1);
        let most_runs = (max_doc as usize / RUN_COST).max(1);
        let run_ends = Vec::from_iter((0..max_doc).filter(ends_run).take(most_runs + 1));
        let run_ends = (run_ends.len() <= most_runs).then_some(run_ends);
        if in_use <= 1 {
            combinations = Vec::new();
        }
        ordinals.shrink_to_fit();
        digests.shrink_to_fit();
        let tree = steps.iter().filter(|_| is_tree).map(|step| (step.earlier, step.ordinal)).collect();
        Ok(Self { entries, combinations, starts, ordinals, digests, tree, run_ends })
    }

    #[inline]
    fn combination(&self, doc: DocId) -> usize {
        self.combinations.get(doc as usize).map_or(0, |number| *number as usize)
    }

    /// Equal for documents of any segments that have the same values.
    #[inline]
    pub fn digest(&self, doc: DocId) -> u64 {
        self.digests.get(self.combination(doc)).copied().unwrap_or(0)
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
        self.ordinals_in(self.combination(doc))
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

    /// Reads the first ordinal of each combination. In this loop the waits for memory overlap, which they cannot in one
    /// whose steps differ in length.
    fn prefetch(&self, combinations: impl Iterator<Item = usize>) {
        let firsts = combinations.filter_map(|combination| self.ordinals.get(self.starts[combination] as usize));
        std::hint::black_box(firsts.fold(0, |sum, ordinal| sum ^ ordinal));
    }

    /// How many of `docs` have each entry, less those of them that are `left_out`. Both are in order.
    pub fn count(&self, docs: &[DocId], left_out: &[DocId]) -> Result<Vec<u32>> {
        effort::spend(2 * self.entries.len())?;
        let (mut counts, combinations) = (vec![0; self.entries.len()], self.starts.len() - 1);
        let mut add = |ordinals: &[u32], count: u32| ordinals.iter().for_each(|at| counts[*at as usize] += count);
        if let Some(ends) = self.run_ends.as_ref().filter(|ends| ends.len() <= (docs.len() / RUN_COST).max(1)) {
            let (mut docs, mut left_out) = (docs, left_out);
            for end in ends {
                let count = take_through(&mut docs, *end) - take_through(&mut left_out, *end);
                effort::spend(2 * RUN_COST + self.ordinals(*end).len())?;
                add(self.ordinals(*end), count as u32);
            }
            return Ok(counts);
        }
        if docs.len() * COUNTING_COST < combinations {
            effort::spend(10 * docs.len() + self.occurrences(docs))?;
            self.prefetch(docs.iter().map(|doc| self.combination(*doc)));
            docs.iter().for_each(|doc| add(self.ordinals(*doc), 1));
            left_out.iter().flat_map(|doc| self.ordinals(*doc)).for_each(|at| counts[*at as usize] -= 1);
            return Ok(counts);
        }
        effort::spend(docs.len() + 2 * combinations)?;
        let mut with_each = vec![0; combinations];
        docs.iter().for_each(|doc| with_each[self.combinations[*doc as usize] as usize] += 1);
        left_out.iter().for_each(|doc| with_each[self.combinations[*doc as usize] as usize] -= 1);
        if !self.tree.is_empty() {
            // Each combination hands its count on to the one that it extends, so it takes one step and not one for each value.
            for (combination, &(earlier, ordinal)) in self.tree.iter().enumerate().skip(1).rev() {
                let count = with_each[combination];
                counts[ordinal as usize] += count;
                with_each[earlier as usize] += count;
            }
            return Ok(counts);
        }
        // Which are in use cannot be predicted, so they are picked out without a branch.
        let (mut used, mut length) = (vec![0; docs.len().min(combinations) + 1], 0);
        for (combination, count) in (0_u32..).zip(&with_each) {
            used[length] = combination;
            length += usize::from(*count > 0);
        }
        effort::spend(length * (8 + self.ordinals.len() / combinations))?;
        self.prefetch(used[..length].iter().map(|it| *it as usize));
        used[..length].iter().for_each(|it| add(self.ordinals_in(*it as usize), with_each[*it as usize]));
        Ok(counts)
    }
}
