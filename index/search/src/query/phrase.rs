//! Words next to each other.
//!
//! Both a phrase and a text are graphs, because a joined token is a way round its pieces. A phrase is in a text if some
//! path through the one spells some path in the other. The text `MapViewer app` has the paths `map viewer app` and
//! `mapviewer app`, so it has the phrase "viewer app" and the phrase "mapviewer app".

use stoa_catalog::effort;
use tantivy::postings::{Postings, SegmentPostings, TermInfo};
use tantivy::schema::IndexRecordOption;
use tantivy::{DocId, DocSet as _};

use crate::error::Result;
use crate::index::schema::slots;
use crate::snapshot::{DocSet, SegmentData, Stem, TextField};
use crate::text::{Kind, MAX_SPAN, Token, Tokens};

/// What it takes to find a word's positions in one document.
const STEPS_TO_SEEK: usize = 60;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Phrase {
    /// Each once, however often the phrase repeats it.
    words: Vec<Word>,
    /// Ordered by `from`.
    steps: Vec<Step>,
    /// The slot after the last word.
    end: usize,
}

#[derive(Clone, Debug, PartialEq, Eq)]
struct Word {
    text: String,
    /// Present if any form of the word will do.
    stem: Option<Stem>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
struct Step {
    /// A place in [`Phrase::words`].
    word: usize,
    from: usize,
    to: usize,
}

impl Phrase {
    /// The phrase that some of `tokens` spell, word for word or in any form of each word.
    pub fn new(tokens: &Tokens, part: &[Token], any_form: bool) -> Self {
        let first = part.first().map_or(0, |token| token.slot);
        let mut words: Vec<Word> = Vec::new();
        let step = |token: &Token| {
            let (text, from) = (tokens.text(token), (token.slot - first) as usize);
            let word = words.iter().position(|word| word.text == text).unwrap_or_else(|| {
                words.push(Word { text: text.to_owned(), stem: any_form.then(|| Stem::of(text)) });
                words.len() - 1
            });
            Step { word, from, to: from + token.span as usize }
        };
        let mut steps: Vec<Step> = part.iter().filter(|token| token.kind != Kind::Fragment).map(step).collect();
        steps.sort_by_key(|step| step.from);
        Self { end: steps.iter().map(|step| step.to).max().unwrap_or(0), words, steps }
    }

    pub fn words(&self) -> impl Iterator<Item = &str> {
        self.words.iter().map(|word| word.text.as_str())
    }

    /// Adds the documents that have the phrase to `found`.
    pub fn find(&self, segment: &SegmentData, found: &mut DocSet) -> Result<()> {
        for field in &segment.texts {
            let terms = self.words.iter().map(|word| word.terms(field)).collect::<Result<Vec<_>>>()?;
            let Some(mut candidates) = self.with_all_words(segment, field, &terms)? else { continue };
            candidates.subtract(found);
            effort::expect(candidates.len() * 2 * STEPS_TO_SEEK)?;

            let mut matcher = PositionMatcher {
                words: terms.iter().map(|forms| WordPositions::open(field, forms)).collect::<Result<_>>()?,
                reached: vec![Slots::default(); self.end + 1],
                buffer: Vec::new(),
            };
            for doc in candidates.iter() {
                if matcher.reaches_end(self, doc)? {
                    found.insert(doc);
                }
            }
        }
        Ok(())
    }

    /// The documents that have all the words of some path, wherever they stand.
    fn with_all_words(
        &self,
        segment: &SegmentData,
        field: &TextField,
        terms: &[Vec<TermInfo>],
    ) -> Result<Option<DocSet>> {
        let mut reached: Vec<Option<DocSet>> = vec![None; self.end + 1];
        for step in &self.steps {
            let forms = &terms[step.word];
            if forms.is_empty() || (step.from > 0 && reached[step.from].is_none()) {
                continue;
            }
            effort::spend(step.from + segment.max_doc as usize / 32)?;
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

impl Word {
    fn terms(&self, field: &TextField) -> Result<Vec<TermInfo>> {
        match &self.stem {
            Some(stem) => field.forms(stem).map(|form| Ok(form?.1)).collect(),
            None => Ok(field.word(&self.text)?.into_iter().collect()),
        }
    }
}

/// Slots of a text, a bit each, so that a step costs little however often the text has its word. An empty set has no
/// blocks.
#[derive(Clone, Default)]
struct Slots {
    blocks: Vec<u64>,
}

impl Slots {
    fn add(&mut self, block: usize, bits: u64) {
        if bits != 0 {
            self.blocks.resize(self.blocks.len().max(block + 1), 0);
            self.blocks[block] |= bits;
        }
    }

    /// Adds the slot that lies `span` after each of `starts` that is also in `from`, if that is given.
    fn add_ends(&mut self, starts: &Self, span: u32, from: Option<&Self>) {
        for (block, starts) in starts.blocks.iter().enumerate() {
            let taken = starts & from.map_or(u64::MAX, |from| from.blocks.get(block).copied().unwrap_or(0));
            self.add(block, taken << span);
            self.add(block + 1, taken >> (u64::BITS - span));
        }
    }
}

/// Where a word of the phrase stands, in one document after another.
struct WordPositions {
    forms: Vec<SegmentPostings>,
    /// The document that `starts` is of.
    doc: Option<DocId>,
    /// The slots at which it begins, by how many it spans, from one up.
    starts: [Slots; MAX_SPAN as usize],
}

impl WordPositions {
    fn open(field: &TextField, forms: &[TermInfo]) -> Result<Self> {
        effort::spend(1_000 * forms.len())?;
        let open = |term| field.index.read_postings_from_terminfo(term, IndexRecordOption::WithFreqsAndPositions);
        Ok(Self {
            forms: forms.iter().map(open).collect::<std::io::Result<_>>()?,
            doc: None,
            starts: Default::default(),
        })
    }

    fn move_to(&mut self, doc: DocId, buffer: &mut Vec<u32>) -> Result<()> {
        if self.doc.replace(doc) == Some(doc) {
            return Ok(());
        }
        self.starts.iter_mut().for_each(|starts| starts.blocks.clear());
        for postings in &mut self.forms {
            let is_there = postings.doc() <= doc && postings.seek(doc) == doc;
            effort::spend(STEPS_TO_SEEK + if is_there { 5 * postings.term_freq() as usize } else { 0 })?;
            if is_there {
                postings.positions(buffer);
                for (start, end) in buffer.iter().map(|position| slots(*position)) {
                    self.starts[(end - start - 1) as usize].add((start / u64::BITS) as usize, 1 << (start % u64::BITS));
                }
            }
        }
        Ok(())
    }
}

/// Follows a phrase through documents, in ascending order.
struct PositionMatcher {
    /// For each of the phrase's words.
    words: Vec<WordPositions>,
    /// For each slot of the phrase, the slots of the text at which a path to it ends.
    reached: Vec<Slots>,
    buffer: Vec<u32>,
}

impl PositionMatcher {
    fn reaches_end(&mut self, phrase: &Phrase, doc: DocId) -> Result<bool> {
        effort::spend(3 * phrase.steps.len())?;
        self.reached.iter_mut().for_each(|slots| slots.blocks.clear());
        for step in &phrase.steps {
            let (before, after) = self.reached.split_at_mut(step.to);
            let from = (step.from > 0).then(|| &before[step.from]);
            if from.is_some_and(|from| from.blocks.is_empty()) {
                continue;
            }
            let word = &mut self.words[step.word];
            word.move_to(doc, &mut self.buffer)?;
            for (span, starts) in (1..).zip(&word.starts).filter(|(_, starts)| !starts.blocks.is_empty()) {
                effort::spend(4 * starts.blocks.len())?;
                after[0].add_ends(starts, span, from);
            }
        }
        Ok(self.reached.last().is_some_and(|ends| !ends.blocks.is_empty()))
    }
}
