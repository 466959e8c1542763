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

const COPIED: usize = 16;
const DOCS_AT_ONCE: usize = 64;

/// One value as one segment knows it. A value that is written in two ways has two entries.
pub(crate) struct Entry {
    pub value: Arc<str>,
    pub label: Arc<str>,
    pub postings: TermInfo,
}

/// One facet's postings, turned around. An *ordinal* is a place in `entries`.
pub(crate) struct FacetTable {
    /// Ordered by value.
    pub entries: Vec<Entry>,
    /// Where each document's ordinals begin; empty if every document has exactly one, or if none has any.
    starts: Vec<u32>,
    ordinals: Vec<u32>,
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
        let for_each_posting = |visit: &mut dyn FnMut(usize, u32)| {
            for (ordinal, entry) in (0..).zip(&entries) {
                let mut postings = keys.read_block_postings_from_terminfo(&entry.postings, IndexRecordOption::Basic)?;
                while !postings.docs().is_empty() {
                    postings.docs().iter().for_each(|doc| visit(*doc as usize, ordinal));
                    postings.advance();
                }
            }
            io::Result::Ok(())
        };

        // A counting sort: first where each document's ordinals end, then each is filled from its end.
        let mut starts = vec![0; max_doc as usize + 1];
        for_each_posting(&mut |doc, _| starts[doc] += 1)?;
        let is_single = starts[..max_doc as usize].iter().all(|count| *count == 1);
        let mut total = 0;
        for start in &mut starts {
            total += *start;
            *start = total;
        }
        let mut ordinals = vec![0; total as usize];
        for_each_posting(&mut |doc, ordinal| {
            starts[doc] -= 1;
            ordinals[starts[doc] as usize] = ordinal;
        })?;
        if is_single || ordinals.is_empty() {
            starts = Vec::new();
        }
        Ok(Self { entries, starts, ordinals })
    }

    /// Those of a document, the last in the alphabet first.
    #[inline]
    pub fn ordinals(&self, doc: DocId) -> &[u32] {
        let doc = doc as usize;
        let range = match self.starts.get(doc..doc + 2) {
            Some(&[start, end]) => start as usize..end as usize,
            _ => doc..doc + 1,
        };
        self.ordinals.get(range).unwrap_or_default()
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
        let mut counts = vec![0; self.entries.len()];
        if counts.is_empty() {
            return Ok(counts);
        }
        effort::spend(docs.len() * if self.starts.is_empty() { 2 } else { 8 })?;
        if self.starts.is_empty() {
            docs.iter().for_each(|doc| counts[self.ordinals[*doc as usize] as usize] += 1);
            return Ok(counts);
        }
        // A loop over each document's few ordinals would mispredict its end every time. So a fixed number is copied,
        // the next document's overwrite those that were too many, and one long loop counts them.
        let mut gathered = [0; (DOCS_AT_ONCE + 1) * COPIED];
        for docs in docs.chunks(DOCS_AT_ONCE) {
            let mut length = 0;
            for doc in docs {
                let (start, end) = (self.starts[*doc as usize] as usize, self.starts[*doc as usize + 1] as usize);
                match self.ordinals.get(start..start + COPIED).filter(|_| end - start <= COPIED) {
                    Some(ordinals) => {
                        gathered[length..length + COPIED].copy_from_slice(ordinals);
                        length += end - start;
                    }
                    None => {
                        effort::spend(2 * (end - start))?;
                        self.ordinals[start..end].iter().for_each(|ordinal| counts[*ordinal as usize] += 1);
                    }
                }
            }
            gathered[..length].iter().for_each(|ordinal| counts[*ordinal as usize] += 1);
        }
        Ok(counts)
    }
}
