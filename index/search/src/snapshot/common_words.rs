//! The commonest words of a field, laid out by document.
//!
//! A few words such as `for` and `black` have most of the postings that searches read. Looking the matches up in an
//! array costs several times less than unpacking those.

use std::cmp::Reverse;
use std::sync::OnceLock;

use stoa_catalog::effort;
use tantivy::postings::TermInfo;
use tantivy::schema::IndexRecordOption;
use tantivy::{DocId, InvertedIndexReader};

use super::DocSet;
use crate::error::Result;

/// Each takes a little over a byte for every document, from when it is first searched.
const MOST: usize = 128;
/// A word is common if one in so many documents has it, and at least so many.
const ONE_IN: u32 = 32;
const LEAST_DOCUMENTS: u32 = 64;

pub(crate) struct CommonWord {
    pub docs: DocSet,
    /// By document. More occurrences than a byte holds add nothing to a score.
    pub frequencies: Vec<u8>,
}

pub(super) struct CommonWords {
    max_doc: DocId,
    /// Each by where its postings begin, in that order.
    words: Vec<(usize, OnceLock<CommonWord>)>,
}

impl CommonWords {
    pub fn is_candidate(term: &TermInfo, max_doc: DocId) -> bool {
        term.doc_freq >= LEAST_DOCUMENTS.max(max_doc / ONE_IN)
    }

    pub fn among(mut candidates: Vec<TermInfo>, max_doc: DocId) -> Self {
        candidates.sort_by_key(|term| Reverse(term.doc_freq));
        candidates.truncate(MOST);
        candidates.sort_by_key(|term| term.postings_range.start);
        Self { max_doc, words: candidates.iter().map(|term| (term.postings_range.start, OnceLock::new())).collect() }
    }

    pub fn get(&self, index: &InvertedIndexReader, term: &TermInfo) -> Result<Option<&CommonWord>> {
        let Ok(place) = self.words.binary_search_by_key(&term.postings_range.start, |(start, _)| *start) else {
            return Ok(None);
        };
        let slot = &self.words[place].1;
        if slot.get().is_none() {
            effort::spend(self.max_doc as usize / 2 + 5 * term.doc_freq as usize)?;
            let mut word =
                CommonWord { docs: DocSet::empty(self.max_doc), frequencies: vec![0; self.max_doc as usize] };
            let mut postings = index.read_block_postings_from_terminfo(term, IndexRecordOption::WithFreqs)?;
            while !postings.docs().is_empty() {
                for (doc, frequency) in postings.docs().iter().zip(postings.freqs()) {
                    word.docs.insert(*doc);
                    word.frequencies[*doc as usize] = u8::try_from(*frequency).unwrap_or(u8::MAX);
                }
                postings.advance();
            }
            slot.get_or_init(|| word);
        }
        Ok(slot.get())
    }
}
