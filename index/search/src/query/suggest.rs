//! What a few typed letters may become.

use std::cmp::Reverse;

use stoa_catalog::effort;
use tantivy::postings::TermInfo;

use super::order::Top;
use crate::error::Result;
use crate::snapshot::{Address, DocSet, FacetValues, Segment, Snapshot, TITLE, TextField, Value, ValueOrder};
use crate::text::{Stems, Tokens, fold};
use crate::{Facet, FacetValue, Suggestions};

/// Of the words that begin with a letter or two, only the most common are tried.
const MAX_COMPLETIONS: usize = 200;

/// Words that are being typed. With none, every name fits.
#[derive(Default)]
pub(crate) struct TypedPrefix {
    words: Vec<String>,
    /// For text without a word, such as `++`.
    folded: String,
}

impl TypedPrefix {
    pub fn new(text: &str) -> Self {
        Self { words: Tokens::of(text).pieces().map(str::to_owned).collect(), folded: fold(text.trim()) }
    }

    pub fn is_empty(&self) -> bool {
        self.words.is_empty() && self.folded.is_empty()
    }

    /// Whether each typed word begins some word of a name.
    pub fn fits(&self, name: &str) -> Result<bool> {
        effort::spend(100 + name.len() * (10 + self.words.len()))?;
        if self.words.is_empty() {
            return Ok(fold(name).contains(&self.folded));
        }
        let name = Tokens::of(name);
        Ok(self.words.iter().all(|word| name.all().iter().any(|token| name.text(token).starts_with(word))))
    }

    /// The values in use whose labels fit, the largest first.
    pub fn among<'a>(&self, values: &'a FacetValues) -> Result<Box<dyn Iterator<Item = &'a Value> + 'a>> {
        if self.is_empty() {
            return Ok(Box::new(values.ordered(ValueOrder::Largest)));
        }
        if !self.words.is_empty() {
            return Ok(Box::new(values.with_words(&self.words)?));
        }
        // Signs are no words, so no table leads to them.
        let mut fitting = Vec::new();
        for value in values.ordered(ValueOrder::Largest) {
            fitting.extend(self.fits(&value.label)?.then_some(value));
        }
        Ok(Box::new(fitting.into_iter()))
    }

    /// As [`Self::among`]. If there are none, those with the text anywhere in their labels, as `ware` is in `Software`.
    pub fn among_or_inside<'a>(&self, values: &'a FacetValues) -> Result<Box<dyn Iterator<Item = &'a Value> + 'a>> {
        let mut fitting = self.among(values)?.peekable();
        if fitting.peek().is_some() {
            return Ok(Box::new(fitting));
        }
        Self { words: Vec::new(), folded: self.folded.clone() }.among(values)
    }

    fn values(&self, snapshot: &Snapshot, facet: Facet, limit: usize) -> Result<Vec<FacetValue>> {
        self.among(snapshot.facet(facet))?.take(limit).map(Value::with_total).collect()
    }
}

pub(crate) fn suggest(snapshot: &Snapshot, text: &str, limit: usize) -> Result<Suggestions> {
    effort::spend(500 * text.len())?;
    let typing = TypedPrefix::new(text);
    let Some((last, finished)) = typing.words.split_last() else { return Ok(Suggestions::default()) };
    let finished: Vec<Stems> = finished.iter().map(|word| snapshot.languages.stems(word)).collect();
    let mut top = Top::new(limit);
    for (number, segment) in (0..).zip(&snapshot.segments) {
        let titles = &segment.texts[TITLE];
        let mut docs = with_any(segment, &completions(titles, last)?)?;
        for stems in &finished {
            let forms = Vec::from_iter(titles.words(titles.forms(stems))?.into_iter().map(|(_, term)| term));
            docs.intersect(&with_any(segment, &forms)?);
        }
        // `JavaScr` is on its way to `javascript` too.
        if !finished.is_empty() {
            docs.unite(&with_any(segment, &completions(titles, &typing.words.concat())?)?);
        }
        let whole_word = with_any(segment, titles.word(last)?.as_slice())?;
        effort::spend(5 * docs.len())?;
        docs.iter().for_each(|doc| {
            let fit = u64::from(titles.length(doc)) << 1 | u64::from(!whole_word.contains(doc));
            if top.may_take([fit, 0, 0]) {
                top.offer([fit, !segment.rating(doc), segment.id(doc)], Address { segment: number, doc });
            }
        });
    }
    let offerings = top.into_ordered().into_iter().map(|address| Ok(snapshot.card(address)?.into_hit()));
    Ok(Suggestions {
        offerings: offerings.collect::<Result<_>>()?,
        categories: typing.values(snapshot, Facet::Category, limit)?,
        stores: typing.values(snapshot, Facet::Store, limit)?,
    })
}

fn completions(field: &TextField, beginning: &str) -> Result<Vec<TermInfo>> {
    let mut terms = field.index.terms().range().ge(beginning).into_stream()?;
    let mut found = Vec::new();
    while let Some((word, term)) = terms.next().filter(|(word, _)| word.starts_with(beginning.as_bytes())) {
        effort::spend(100)?;
        found.push((word.len() > beginning.len(), Reverse(term.doc_freq), word.len(), term.clone()));
    }
    if found.len() > MAX_COMPLETIONS {
        found.select_nth_unstable_by_key(MAX_COMPLETIONS, |(is_longer, frequency, length, _)| {
            (*is_longer, *frequency, *length)
        });
    }
    Ok(found.into_iter().take(MAX_COMPLETIONS).map(|(.., term)| term).collect())
}

/// The live documents with one of some words in their title.
fn with_any(segment: &Segment, words: &[TermInfo]) -> Result<DocSet> {
    effort::spend(segment.max_doc as usize / 32)?;
    let mut docs = segment.no_docs();
    for word in words {
        docs.insert_all(segment.texts[TITLE].docs(word)?);
    }
    docs.intersect(&segment.alive);
    Ok(docs)
}
