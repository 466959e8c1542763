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
use crate::snapshot::{DocSet, SegmentData, TITLE, TextField};
use crate::text::{Kind, Languages, MAX_SPAN, Stems, Token, Tokens};

/// What it takes to find a word's positions in one document.
const STEPS_TO_SEEK: usize = 60;
/// A shorter beginning is completed only in titles.
pub(super) const MIN_BEGUN_CHARS: usize = 3;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Phrase {
    /// Each once, however often the phrase repeats it.
    words: Vec<Word>,
    /// Ordered by `from`.
    steps: Vec<Step>,
    /// The slot after the last word.
    end: usize,
}

/// What a step of a phrase accepts.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Word {
    Exact(String),
    AnyForm(Stems),
    /// The longer words that begin so.
    Begun(String, Completion),
}

/// How a word may go on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Completion {
    /// In any way, as it does while it is typed.
    Any,
    /// With another part of a code: letters after a digit, or digits after a letter.
    NextPart,
}

#[derive(Clone, Debug, PartialEq, Eq)]
struct Step {
    /// A place in [`Phrase::words`].
    word: usize,
    from: usize,
    to: usize,
}

impl Phrase {
    /// Each word goes from one node to a later one. The phrase begins at node 0 and ends at the greatest.
    pub fn of_steps(each: impl IntoIterator<Item = (Word, usize, usize)>) -> Self {
        let mut words: Vec<Word> = Vec::new();
        let step = |(word, from, to): (Word, usize, usize)| {
            let word = words.iter().position(|known| *known == word).unwrap_or_else(|| {
                words.push(word);
                words.len() - 1
            });
            Step { word, from, to }
        };
        let mut steps: Vec<Step> = each.into_iter().map(step).collect();
        steps.sort_by_key(|step| step.from);
        Self { end: steps.iter().map(|step| step.to).max().unwrap_or(0), words, steps }
    }

    /// The phrase that some of `tokens` spell: word for word, or in any form that each word has in `forms`.
    pub fn new(tokens: &Tokens, part: &[Token], forms: Option<Languages>) -> Self {
        Self::of_tokens(tokens, part, forms, |token| token.kind.is_whole())
    }

    /// As [`Self::new`], but a word that has a plus after it needs that in the text too.
    pub fn keeping_pluses(tokens: &Tokens, part: &[Token], forms: Option<Languages>) -> Self {
        let end = |token: &Token| token.slot + token.span;
        let pluses = Vec::from_iter(part.iter().filter(|token| token.kind == Kind::WithPlus).map(end));
        let is_taken =
            |token: &Token| token.kind == Kind::WithPlus || (token.kind.is_whole() && !pluses.contains(&end(token)));
        Self::of_tokens(tokens, part, forms, is_taken)
    }

    fn of_tokens(tokens: &Tokens, part: &[Token], forms: Option<Languages>, is_taken: impl Fn(&Token) -> bool) -> Self {
        let first = part.first().map_or(0, |token| token.slot);
        Self::of_steps(part.iter().filter(|token| is_taken(token)).map(|token| {
            let (text, from) = (tokens.text(token), (token.slot - first) as usize);
            let word = forms.map_or_else(|| Word::Exact(text.to_owned()), |it| Word::AnyForm(it.stems(text)));
            (word, from, from + token.span as usize)
        }))
    }

    /// The longer words that begin with one.
    pub fn begun(word: &str, completion: Completion) -> Self {
        Self::of_steps([(Word::Begun(word.to_owned(), completion), 0, 1)])
    }

    /// The same phrase with a longer last word.
    pub fn continued(&self, completion: Completion) -> Self {
        Self::of_steps(self.steps.iter().map(|step| {
            let word = &self.words[step.word];
            let word = if step.to == self.end { Word::Begun(word.text().to_owned(), completion) } else { word.clone() };
            (word, step.from, step.to)
        }))
    }

    /// The same phrase with a plus after it, in each way that a text may have one: `S24+`, `B+` and `S24 Plus`.
    pub fn with_plus(&self) -> Self {
        let steps = self.steps.iter().map(|step| (self.words[step.word].clone(), step.from, step.to));
        let signed = |(word, from, _): (Word, usize, usize)| {
            ["plus", "+"].map(|sign| (Word::Exact([word.text(), sign].concat()), from, self.end + 1))
        };
        let joined = steps.clone().filter(|(.., to)| *to == self.end).flat_map(signed);
        Self::of_steps(steps.chain(joined).chain([(Word::Exact("plus".to_owned()), self.end, self.end + 1)]))
    }

    pub fn words(&self) -> &[Word] {
        &self.words
    }

    /// Adds the documents that have the phrase in one of their text fields to `found`.
    pub fn find(&self, segment: &SegmentData, field: usize, found: &mut DocSet) -> Result<()> {
        let terms = self.terms(segment, field)?;
        let field = &segment.texts[field];
        let Some(mut candidates) = self.with_all_words(segment, field, &terms)? else { return Ok(()) };
        if self.steps.len() == 1 {
            found.unite(&candidates);
            return Ok(());
        }
        candidates.subtract(found);
        if candidates.is_empty() {
            return Ok(());
        }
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
        Ok(())
    }

    /// The terms of each word. Those that lie on no whole path have none, so that their postings are never read.
    fn terms(&self, segment: &SegmentData, field: usize) -> Result<Vec<Vec<TermInfo>>> {
        effort::spend(10 * self.steps.len())?;
        let mut terms: Vec<Option<Vec<TermInfo>>> = vec![None; self.words.len()];
        let (mut is_reached, mut leads_to_end) = (vec![false; self.end + 1], vec![false; self.end + 1]);
        (is_reached[0], leads_to_end[self.end]) = (true, true);
        for step in &self.steps {
            if is_reached[step.from] {
                let known = match &mut terms[step.word] {
                    Some(known) => known,
                    unknown => unknown.insert(self.words[step.word].terms(segment, field)?),
                };
                is_reached[step.to] |= !known.is_empty();
            }
        }
        let mut needed = vec![Vec::new(); self.words.len()];
        for step in self.steps.iter().rev().filter(|step| is_reached[step.from]) {
            if leads_to_end[step.to] {
                needed[step.word].extend(terms[step.word].take().into_iter().flatten());
                leads_to_end[step.from] |= !needed[step.word].is_empty();
            }
        }
        Ok(needed)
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
                field.add_docs(term, &mut docs)?;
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
    pub fn text(&self) -> &str {
        match self {
            Self::Exact(text) | Self::Begun(text, _) => text,
            Self::AnyForm(stems) => &stems.word,
        }
    }

    pub fn accepts(&self, word: &str) -> bool {
        match self {
            Self::Exact(text) => text == word,
            Self::AnyForm(stems) => stems.has_form(word),
            Self::Begun(text, completion) => {
                let (from, to) = completion.next_bytes(text);
                word.strip_prefix(text)
                    .and_then(|rest| rest.bytes().next())
                    .is_some_and(|next| (from..to).contains(&next))
            }
        }
    }

    fn terms(&self, segment: &SegmentData, field: usize) -> Result<Vec<TermInfo>> {
        let text_field = &segment.texts[field];
        match self {
            Self::Exact(text) => Ok(text_field.word(text)?.into_iter().collect()),
            Self::AnyForm(stems) => Ok(text_field.words(text_field.forms(stems))?.into_iter().map(|it| it.1).collect()),
            // Nearly every text has some word that begins with a given letter or two.
            Self::Begun(text, _) if text.chars().count() < MIN_BEGUN_CHARS && field != TITLE => Ok(Vec::new()),
            Self::Begun(text, completion) => text_field.completions(text, completion.next_bytes(text)),
        }
    }
}

impl Completion {
    /// The bytes that may follow `beginning`, from the one up to the other.
    fn next_bytes(self, beginning: &str) -> (u8, u8) {
        match self {
            Self::Any => (0, u8::MAX),
            Self::NextPart if beginning.ends_with(|c: char| c.is_ascii_digit()) => (b'a', b'z' + 1),
            Self::NextPart => (b'0', b'9' + 1),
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
