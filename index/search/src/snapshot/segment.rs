//! One of tantivy's segments, opened for reading, with the tables derived from it.

use std::io;
use std::ops::Deref;
use std::sync::Arc;

use stoa_catalog::effort;
use tantivy::columnar::{Column, ColumnValues, StrColumn};
use tantivy::fieldnorm::FieldNormReader;
use tantivy::index::SegmentId;
use tantivy::postings::{BlockSegmentPostings, TermInfo};
use tantivy::schema::{Field, IndexRecordOption};
use tantivy::store::StoreReader;
use tantivy::{DocId, DocSet as _, InvertedIndexReader, Opstamp, SegmentReader, TERMINATED};

use super::doc_set::{BLOCK, DocSet};
use super::facet_table::FacetTable;
use super::live_totals::LiveTotals;
use super::plan_table::PlanTable;
use super::word_forms::{Stem, WordForms};
use crate::Facet;
use crate::error::Result;
use crate::facets::Dimension;
use crate::index::document::Card;
use crate::index::schema::{self, Key, column};

/// The place of the title in [`SegmentData::texts`].
pub(crate) const TITLE: usize = 0;

/// A field of words.
pub(crate) struct TextField {
    pub index: Arc<InvertedIndexReader>,
    /// tantivy's one-byte code for each document's number of tokens.
    pub lengths: Vec<u8>,
    forms: WordForms,
}

impl TextField {
    fn open(reader: &SegmentReader, field: Field) -> Result<Self> {
        let index = reader.inverted_index(field)?;
        let lengths = reader.get_fieldnorms_reader(field)?;
        let lengths = (0..reader.max_doc()).map(|doc| lengths.fieldnorm_id(doc)).collect();
        Ok(Self { forms: WordForms::of(index.terms())?, lengths, index })
    }

    pub fn length(&self, doc: DocId) -> u32 {
        FieldNormReader::id_to_fieldnorm(self.lengths[doc as usize])
    }

    pub fn word(&self, word: &str) -> Result<Option<TermInfo>> {
        effort::spend(300)?;
        Ok(self.index.terms().get(word)?)
    }

    /// The words in this field that have a stem.
    pub fn forms<'a>(&'a self, stem: &'a Stem) -> impl Iterator<Item = Result<(&'a str, TermInfo)>> {
        self.forms.with(stem).filter_map(|word| Some(self.word(word).transpose()?.map(|term| (word, term))))
    }

    pub fn docs(&self, term: &TermInfo) -> Result<BlockSegmentPostings> {
        postings(&self.index, term)
    }
}

/// The documents of a term, counted as if all of them will be read.
fn postings(index: &InvertedIndexReader, term: &TermInfo) -> Result<BlockSegmentPostings> {
    effort::spend(300 + 2 * term.doc_freq as usize)?;
    Ok(index.read_block_postings_from_terminfo(term, IndexRecordOption::Basic)?)
}

/// What never changes in a segment.
pub(crate) struct SegmentData {
    pub max_doc: DocId,
    /// The title, and everything else.
    pub texts: [TextField; 2],
    pub updated: Arc<dyn ColumnValues<u64>>,
    pub prices: Column<u64>,
    pub plans: PlanTable,
    /// What each document is folded by, or zero. Empty if none has a key.
    pub product_keys: Vec<u64>,
    pub titles: Option<StrColumn>,
    pub slugs: Option<StrColumn>,
    /// The documents that have reviews.
    pub rated: DocSet,
    pub sold_out: DocSet,
    /// The least and the greatest id in each block of documents, by which ordered lists skip most blocks.
    pub id_bounds: Vec<(u64, u64)>,
    pub(super) facets: Vec<FacetTable>,
    ids: Arc<dyn ColumnValues<u64>>,
    ratings: Column<u64>,
    by_id: Arc<InvertedIndexReader>,
    keys: Arc<InvertedIndexReader>,
    cards: StoreReader,
}

impl SegmentData {
    fn open(reader: &SegmentReader) -> Result<Self> {
        let (max_doc, columns) = (reader.max_doc(), reader.fast_fields());
        let numbers =
            |name| Result::Ok(columns.column_opt(name)?.unwrap_or_else(|| Column::build_empty_column(max_doc)));
        let ids = numbers(column::ID)?.first_or_default_col(0);
        let bounds = |first: DocId| {
            let ids = (first..max_doc.min(first + BLOCK)).map(|doc| ids.get_val(doc));
            ids.fold((u64::MAX, 0), |(least, greatest), id| (id.min(least), id.max(greatest)))
        };
        let keys = reader.inverted_index(schema::KEY)?;
        let products = numbers(column::PRODUCT)?;
        let with_key = if products.values.num_vals() == 0 { 0 } else { max_doc };
        Ok(Self {
            max_doc,
            plans: PlanTable::read(&numbers(column::PLANS)?, max_doc),
            product_keys: (0..with_key).map(|doc| products.first(doc).unwrap_or(0)).collect(),
            texts: [TextField::open(reader, schema::TITLE)?, TextField::open(reader, schema::BODY)?],
            updated: numbers(column::UPDATED)?.first_or_default_col(0),
            prices: numbers(column::PRICES)?,
            titles: columns.str(column::TITLE_ORDER)?,
            slugs: columns.str(column::SLUG_ORDER)?,
            rated: docs_with(&keys, &Key::Rated, max_doc)?,
            sold_out: docs_with(&keys, &Key::SoldOut, max_doc)?,
            id_bounds: (0..max_doc).step_by(BLOCK as usize).map(bounds).collect(),
            facets: Dimension::all().map(|facet| FacetTable::read(&keys, facet, max_doc)).collect::<io::Result<_>>()?,
            ratings: numbers(column::RATING)?,
            by_id: reader.inverted_index(schema::ID)?,
            cards: reader.get_store_reader(0)?,
            ids,
            keys,
        })
    }

    #[inline]
    pub fn id(&self, doc: DocId) -> u64 {
        self.ids.get_val(doc)
    }

    /// Orders documents that are otherwise equal: the sold-out ones last, and the older first.
    #[inline]
    pub fn tie_breaker(&self, doc: DocId) -> u64 {
        self.id(doc) | u64::from(self.sold_out.contains(doc)) << 63
    }

    /// A number that orders documents by rating; zero without reviews.
    #[inline]
    pub fn rating(&self, doc: DocId) -> u64 {
        if self.rated.contains(doc) { self.ratings.first(doc).unwrap_or(0) } else { 0 }
    }

    pub fn facet(&self, facet: impl Into<Dimension>) -> &FacetTable {
        &self.facets[facet.into().0]
    }

    pub fn card(&self, doc: DocId) -> Result<Card> {
        let stored = self.cards.get_document_bytes(doc)?;
        // This also stands for writing the card into an answer.
        effort::spend(5_000 + 5 * stored.len())?;
        Card::from_stored(&stored)
    }

    pub fn no_docs(&self) -> DocSet {
        DocSet::empty(self.max_doc)
    }

    /// The documents that have a key, deleted ones included.
    pub fn with_key(&self, key: &Key) -> Result<DocSet> {
        docs_with(&self.keys, key, self.max_doc)
    }

    /// The documents that have a rare key, deleted ones included. It costs no more than it finds.
    pub fn listed_with_key(&self, key: &Key) -> Result<Vec<DocId>> {
        effort::spend(500)?;
        let Some(term) = self.keys.get_term_info(&key.term())? else { return Ok(Vec::new()) };
        Ok(all_docs(postings(&self.keys, &term)?))
    }

    /// The documents that have one of some facet values, deleted ones included.
    pub fn with_values(&self, facet: Facet, values: &[impl AsRef<str>]) -> Result<DocSet> {
        effort::spend(200 * values.len())?;
        let mut docs = self.no_docs();
        for ordinal in values.iter().flat_map(|value| self.facet(facet).ordinals_of(value.as_ref())) {
            docs.insert_all(postings(&self.keys, &self.facet(facet).entries[ordinal].postings)?);
        }
        Ok(docs)
    }

    /// The documents that have an entry of a facet, deleted ones included. The caller counts what it reads of them.
    pub fn postings_at(&self, facet: impl Into<Dimension>, ordinal: usize) -> io::Result<BlockSegmentPostings> {
        let term = &self.facet(facet).entries[ordinal].postings;
        self.keys.read_block_postings_from_terminfo(term, IndexRecordOption::Basic)
    }
}

pub(crate) fn all_docs(mut postings: BlockSegmentPostings) -> Vec<DocId> {
    let mut docs = Vec::new();
    while !postings.docs().is_empty() {
        docs.extend(postings.docs());
        postings.advance();
    }
    docs
}

fn docs_with(keys: &InvertedIndexReader, key: &Key, max_doc: DocId) -> Result<DocSet> {
    let mut docs = DocSet::empty(max_doc);
    if let Some(term) = keys.get_term_info(&key.term())? {
        docs.insert_all(postings(keys, &term)?);
    }
    Ok(docs)
}

/// A segment as of one commit.
pub(crate) struct Segment {
    pub alive: DocSet,
    pub(super) totals: LiveTotals,
    pub(super) version: (SegmentId, Option<Opstamp>),
    data: Arc<SegmentData>,
}

impl Deref for Segment {
    type Target = SegmentData;

    fn deref(&self) -> &SegmentData {
        &self.data
    }
}

impl Segment {
    /// Opens a segment. `earlier` is the same one with fewer deletions, whose tables are used again.
    pub(super) fn open(reader: &SegmentReader, earlier: Option<&Self>) -> Result<Self> {
        let data = match earlier {
            Some(earlier) => earlier.data.clone(),
            None => Arc::new(SegmentData::open(reader)?),
        };
        let mut alive = DocSet::full(data.max_doc);
        if let Some(bits) = reader.alive_bitset() {
            alive.retain(|doc| bits.is_alive(doc));
        }
        let adjusted = earlier.map(|earlier| {
            let mut deleted = earlier.alive.clone();
            deleted.subtract(&alive);
            earlier.totals.without(&data, &deleted, &alive)
        });
        let adjusted = adjusted.transpose()?.filter(|totals| totals.documents == alive.len());
        let totals = adjusted.unwrap_or_else(|| LiveTotals::of(&data, &alive));
        Ok(Self { alive, totals, version: (reader.segment_id(), reader.delete_opstamp()), data })
    }

    /// Whether both are the same segment, whatever each has deleted.
    pub(super) fn is_same_as(&self, other: &Self) -> bool {
        self.version.0 == other.version.0
    }

    /// How many live documents have a term of the title, counted no further than `most`.
    pub fn live_frequency(&self, term: &TermInfo, most: usize) -> Result<usize> {
        if self.totals.documents == self.max_doc as usize {
            return Ok(most.min(term.doc_freq as usize));
        }
        let (mut postings, mut count) = (self.texts[TITLE].docs(term)?, 0);
        while count < most && !postings.docs().is_empty() {
            count += postings.docs().iter().filter(|doc| self.alive.contains(**doc)).count();
            postings.advance();
        }
        Ok(count.min(most))
    }

    /// The live document of an offering.
    pub fn find(&self, id: u64) -> io::Result<Option<DocId>> {
        let Some(mut docs) = self.by_id.read_postings(&schema::id_term(id), IndexRecordOption::Basic)? else {
            return Ok(None);
        };
        while docs.doc() != TERMINATED && !self.alive.contains(docs.doc()) {
            docs.advance();
        }
        Ok(Some(docs.doc()).filter(|doc| *doc != TERMINATED))
    }
}
