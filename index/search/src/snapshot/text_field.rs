//! A field of words in one segment.

use std::sync::Arc;

use stoa_catalog::effort;
use tantivy::fieldnorm::FieldNormReader;
use tantivy::postings::{BlockSegmentPostings, TermInfo};
use tantivy::schema::Field;
use tantivy::{DocId, InvertedIndexReader, SegmentReader};

use super::DocSet;
use super::common_words::{CommonWord, CommonWords};
use super::compounds::Compounds;
use super::segment::postings;
use super::word_forms::WordForms;
use crate::error::Result;
use crate::text::{Languages, Stems};

pub(crate) struct TextField {
    pub index: Arc<InvertedIndexReader>,
    /// tantivy's one-byte code for each document's number of tokens.
    pub lengths: Vec<u8>,
    forms: WordForms,
    compounds: Compounds,
    common: CommonWords,
}

impl TextField {
    pub(super) fn open(reader: &SegmentReader, field: Field, languages: Languages) -> Result<Self> {
        let (index, max_doc) = (reader.inverted_index(field)?, reader.max_doc());
        let lengths = reader.get_fieldnorms_reader(field)?;
        let lengths = (0..max_doc).map(|doc| lengths.fieldnorm_id(doc)).collect();
        let (mut forms, mut compounds, mut common) = (WordForms::default(), Compounds::default(), Vec::new());
        let (mut terms, has_compounds) = (index.terms().stream()?, languages.have_compounds());
        while let Some((word, term)) = terms.next() {
            let Ok(word) = str::from_utf8(word) else { continue };
            forms.add(word, languages);
            if has_compounds {
                compounds.add(word);
            }
            common.extend(CommonWords::is_candidate(term, max_doc).then(|| term.clone()));
        }
        drop(terms);
        Ok(Self { forms: forms.finished(), compounds, common: CommonWords::among(common, max_doc), lengths, index })
    }

    pub fn length(&self, doc: DocId) -> u32 {
        FieldNormReader::id_to_fieldnorm(self.lengths[doc as usize])
    }

    pub fn word(&self, word: &str) -> Result<Option<TermInfo>> {
        effort::spend(300)?;
        Ok(self.index.terms().get(word)?)
    }

    /// Those of some words that are in this field, each once.
    pub fn words<'a>(&self, words: impl IntoIterator<Item = &'a str>) -> Result<Vec<(&'a str, TermInfo)>> {
        let mut words = Vec::from_iter(words);
        words.sort_unstable();
        words.dedup();
        words.into_iter().filter_map(|word| Some(self.word(word).transpose()?.map(|term| (word, term)))).collect()
    }

    /// The forms of a word that may be in this field.
    pub fn forms<'a>(&'a self, stems: &'a Stems) -> impl Iterator<Item = &'a str> {
        stems.each.iter().flat_map(|stem| self.forms.with(stem)).chain([stems.word.as_str()])
    }

    /// The words in this field that are compounds with one.
    pub fn compounds(&self, part: &Stems) -> Result<Vec<&str>> {
        self.compounds.with(part)
    }

    /// The words that begin so, and go on with a byte from the first of `next` up to the second.
    pub fn completions(&self, beginning: &str, next: (u8, u8)) -> Result<Vec<TermInfo>> {
        effort::spend(1_000)?;
        let bound = |byte: u8| [beginning.as_bytes(), &[byte]].concat();
        let mut terms = self.index.terms().range().ge(bound(next.0)).lt(bound(next.1)).into_stream()?;
        let mut found = Vec::new();
        while terms.advance() {
            effort::spend(150)?;
            found.push(terms.value().clone());
        }
        Ok(found)
    }

    pub fn docs(&self, term: &TermInfo) -> Result<BlockSegmentPostings> {
        postings(&self.index, term)
    }

    /// Adds the documents that have a word to `docs`.
    pub fn add_docs(&self, term: &TermInfo, docs: &mut DocSet) -> Result<()> {
        match self.common(term)? {
            Some(word) => docs.unite(&word.docs),
            None => docs.insert_all(self.docs(term)?),
        }
        Ok(())
    }

    pub fn common(&self, term: &TermInfo) -> Result<Option<&CommonWord>> {
        self.common.get(&self.index, term)
    }
}
