//! Words next to each other.
//!
//! Both a phrase and a text are graphs, because a joined token is a way round its pieces. A phrase is in a text if some
//! path through the one spells some path in the other. The text `MapViewer app` has the paths `map viewer app` and
//! `mapviewer app`, so it has the phrase "viewer app" and the phrase "mapviewer app".

use std::io;

use tantivy::postings::{Postings, SegmentPostings, TermInfo};
use tantivy::schema::IndexRecordOption;
use tantivy::{DocId, DocSet as _};

use crate::index::schema::slots;
use crate::snapshot::{DocSet, SegmentData, Stem, TextField};
use crate::text::{Kind, Token, Tokens};

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Phrase {
    /// Ordered by `from`.
    steps: Vec<Step>,
    /// The slot after the last word.
    end: usize,
}

#[derive(Clone, Debug, PartialEq, Eq)]
struct Step {
    word: String,
    /// Present if any form of the word will do.
    stem: Option<Stem>,
    from: usize,
    to: usize,
}

impl Phrase {
    /// The phrase that some of `tokens` spell, word for word or in any form of each word.
    pub fn new(tokens: &Tokens, words: &[Token], any_form: bool) -> Self {
        let first = words.first().map_or(0, |token| token.slot);
        let step = |token: &Token| {
            let (word, from) = (tokens.text(token), (token.slot - first) as usize);
            Step { word: word.to_owned(), stem: any_form.then(|| Stem::of(word)), from, to: from + token.span as usize }
        };
        let mut steps: Vec<Step> = words.iter().filter(|token| token.kind != Kind::Fragment).map(step).collect();
        steps.sort_by_key(|step| step.from);
        Self { end: steps.iter().map(|step| step.to).max().unwrap_or(0), steps }
    }

    pub fn words(&self) -> impl Iterator<Item = &str> {
        self.steps.iter().map(|step| step.word.as_str())
    }

    /// Adds the documents that have the phrase to `found`.
    pub fn find(&self, segment: &SegmentData, found: &mut DocSet) -> io::Result<()> {
        for field in &segment.texts {
            let terms = self.steps.iter().map(|step| step.terms(field)).collect::<io::Result<Vec<_>>>()?;
            let Some(mut candidates) = self.with_all_words(segment, field, &terms)? else { continue };
            candidates.subtract(found);

            let open = |term| field.index.read_postings_from_terminfo(term, IndexRecordOption::WithFreqsAndPositions);
            let postings = terms.iter().map(|forms| forms.iter().map(open).collect::<io::Result<Vec<_>>>());
            let mut matcher = PositionMatcher {
                postings: postings.collect::<io::Result<_>>()?,
                reached: vec![Vec::new(); self.end + 1],
                positions: Vec::new(),
            };
            candidates.iter().filter(|doc| matcher.reaches_end(self, *doc)).for_each(|doc| found.insert(doc));
        }
        Ok(())
    }

    /// The documents that have all the words of some path, wherever they stand.
    fn with_all_words(
        &self,
        segment: &SegmentData,
        field: &TextField,
        terms: &[Vec<TermInfo>],
    ) -> io::Result<Option<DocSet>> {
        let mut reached: Vec<Option<DocSet>> = vec![None; self.end + 1];
        for (step, forms) in self.steps.iter().zip(terms) {
            if forms.is_empty() || (step.from > 0 && reached[step.from].is_none()) {
                continue;
            }
            reached[..step.from].fill(None);
            let mut docs = segment.no_docs();
            for term in forms {
                docs.insert_all(field.docs(term)?);
            }
            if let Some(before) = &reached[step.from] {
                docs.intersect(before);
            }
            if let Some(other_way) = &reached[step.to] {
                docs.unite(other_way);
            }
            reached[step.to] = Some(docs).filter(|docs| !docs.is_empty());
        }
        Ok(reached.pop().flatten())
    }
}

impl Step {
    fn terms(&self, field: &TextField) -> io::Result<Vec<TermInfo>> {
        match &self.stem {
            Some(stem) => field.forms(stem).map(|form| Ok(form?.1)).collect(),
            None => Ok(field.word(&self.word)?.into_iter().collect()),
        }
    }
}

/// Follows a phrase through documents, in ascending order.
struct PositionMatcher {
    /// For each step.
    postings: Vec<Vec<SegmentPostings>>,
    /// For each slot of the phrase, the slots of the text at which a path to it ends.
    reached: Vec<Vec<u32>>,
    positions: Vec<u32>,
}

impl PositionMatcher {
    fn reaches_end(&mut self, phrase: &Phrase, doc: DocId) -> bool {
        self.reached.iter_mut().for_each(Vec::clear);
        for (step, forms) in phrase.steps.iter().zip(&mut self.postings) {
            let (before, after) = self.reached.split_at_mut(step.to);
            let (from, to) = (&mut before[step.from], &mut after[0]);
            if step.from > 0 && from.is_empty() {
                continue;
            }
            from.sort_unstable();
            for postings in forms {
                if postings.doc() <= doc && postings.seek(doc) == doc {
                    postings.positions(&mut self.positions);
                    let spans = self.positions.iter().map(|position| slots(*position));
                    let following = spans.filter(|(start, _)| step.from == 0 || from.binary_search(start).is_ok());
                    to.extend(following.map(|(_, end)| end));
                }
            }
        }
        self.reached.last().is_some_and(|ends| !ends.is_empty())
    }
}
