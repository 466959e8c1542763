//! One of tantivy's segments, opened for reading, with the tables derived from it.

use std::io;
use std::ops::{Deref, RangeInclusive};
use std::sync::Arc;

use stoa_catalog::effort;
use stoa_catalog::model::OfferingId;
use tantivy::columnar::{Column, ColumnValues, StrColumn};
use tantivy::index::SegmentId;
use tantivy::postings::{BlockSegmentPostings, TermInfo};
use tantivy::schema::IndexRecordOption;
use tantivy::{DocId, InvertedIndexReader, Opstamp, SegmentReader};

use super::doc_set::{BLOCK, DocSet};
use super::facet_table::FacetTable;
use super::live_totals::LiveTotals;
use super::prices::{PriceTable, Repriced, Repricings};
use super::text_field::TextField;
use crate::Facet;
use crate::error::Result;
use crate::facets::Dimension;
use crate::index::card::Card;
use crate::index::schema::{self, Key, column};
use crate::text::Languages;

/// The place of the title in [`SegmentData::texts`].
pub(crate) const TITLE: usize = 0;

/// The documents of a term, counted as if all of them will be read.
pub(super) fn postings(index: &InvertedIndexReader, term: &TermInfo) -> Result<BlockSegmentPostings> {
    effort::spend(300 + 2 * term.doc_freq as usize)?;
    Ok(index.read_block_postings_from_terminfo(term, IndexRecordOption::Basic)?)
}

/// A column, which is empty if no document has a value in it.
pub(super) fn numbers(reader: &SegmentReader, name: &str) -> tantivy::Result<Column<u64>> {
    Ok(reader.fast_fields().column_opt(name)?.unwrap_or_else(|| Column::build_empty_column(reader.max_doc())))
}

pub(super) fn alive_docs(reader: &SegmentReader) -> DocSet {
    let mut alive = DocSet::full(reader.max_doc());
    if let Some(bits) = reader.alive_bitset() {
        alive.retain(|doc| bits.is_alive(doc));
    }
    alive
}

/// Names a segment, and the deletions that it has had.
pub(super) type Version = (SegmentId, Option<Opstamp>);

pub(super) fn version_of(reader: &SegmentReader) -> Version {
    (reader.segment_id(), reader.delete_opstamp())
}

/// What never changes in a segment.
pub(crate) struct SegmentData {
    pub max_doc: DocId,
    /// The title, and everything else.
    pub texts: [TextField; 2],
    /// What each document is folded by, or zero. Empty if none has a key.
    pub product_keys: Vec<u64>,
    /// The documents that have such a key, in its order.
    pub(super) by_product: Vec<DocId>,
    pub titles: Option<StrColumn>,
    pub slugs: Option<StrColumn>,
    /// The documents that have reviews.
    pub rated: DocSet,
    pub verified: DocSet,
    pub sold_out: DocSet,
    /// The least and the greatest id in each block of documents, by which ordered lists skip most blocks.
    pub id_bounds: Vec<(u64, u64)>,
    pub(super) id_range: RangeInclusive<u64>,
    pub(super) facets: Vec<FacetTable>,
    ids: Arc<dyn ColumnValues<u64>>,
    ratings: Column<u64>,
    contents: Column<u64>,
    keys: Arc<InvertedIndexReader>,
    prices: PriceTable,
}

impl SegmentData {
    fn open(reader: &SegmentReader, prices: PriceTable, languages: Languages) -> Result<Self> {
        let (max_doc, columns) = (reader.max_doc(), reader.fast_fields());
        let ids = numbers(reader, column::ID)?.first_or_default_col(0);
        let bounds = |first: DocId| {
            let ids = (first..max_doc.min(first + BLOCK)).map(|doc| ids.get_val(doc));
            ids.fold((u64::MAX, 0), |(least, greatest), id| (id.min(least), id.max(greatest)))
        };
        let keys = reader.inverted_index(schema::KEY)?;
        let products = numbers(reader, column::PRODUCT)?;
        let with_key = if products.values.num_vals() == 0 { 0 } else { max_doc };
        let product_keys: Vec<u64> = (0..with_key).map(|doc| products.first(doc).unwrap_or(0)).collect();
        let mut keyed: Vec<(u64, DocId)> = product_keys.iter().copied().zip(0..).filter(|(key, _)| *key != 0).collect();
        keyed.sort_unstable();
        Ok(Self {
            max_doc,
            product_keys,
            by_product: keyed.iter().map(|(_, doc)| *doc).collect(),
            texts: [
                TextField::open(reader, schema::TITLE, languages)?,
                TextField::open(reader, schema::BODY, languages)?,
            ],
            prices,
            id_range: ids.min_value()..=ids.max_value(),
            titles: columns.str(column::TITLE_ORDER)?,
            slugs: columns.str(column::SLUG_ORDER)?,
            rated: docs_with(&keys, &Key::Rated, max_doc)?,
            verified: docs_with(&keys, &Key::Verified, max_doc)?,
            sold_out: docs_with(&keys, &Key::SoldOut, max_doc)?,
            id_bounds: (0..max_doc).step_by(BLOCK as usize).map(bounds).collect(),
            facets: Dimension::all().map(|facet| FacetTable::read(&keys, facet, max_doc)).collect::<io::Result<_>>()?,
            ratings: numbers(reader, column::RATING)?,
            contents: numbers(reader, column::CONTENT)?,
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

    /// The digest of all that a repricing cannot change.
    pub fn content(&self, doc: DocId) -> u64 {
        self.contents.first(doc).unwrap_or(0)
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
#[derive(Clone)]
pub(crate) struct Segment {
    pub alive: DocSet,
    pub(super) totals: LiveTotals,
    pub(super) version: Version,
    data: Arc<SegmentData>,
    repriced: Arc<Repriced>,
}

impl Deref for Segment {
    type Target = SegmentData;

    fn deref(&self) -> &SegmentData {
        &self.data
    }
}

impl Segment {
    pub(super) fn open(reader: &SegmentReader, prices: PriceTable, languages: Languages) -> Result<Self> {
        let (data, alive) = (Arc::new(SegmentData::open(reader, prices, languages)?), alive_docs(reader));
        let totals = LiveTotals::of(&data, &alive);
        Ok(Self { alive, totals, version: version_of(reader), data, repriced: Arc::default() })
    }

    /// The same segment as `reader` has it, which is with more deletions. Its tables are used again.
    pub(super) fn with_deletions(&self, reader: &SegmentReader) -> Result<Self> {
        let (alive, mut deleted) = (alive_docs(reader), self.alive.clone());
        deleted.subtract(&alive);
        let adjusted = self.totals.without(&self.data, &deleted, &alive)?;
        let totals = if adjusted.documents == alive.len() { adjusted } else { LiveTotals::of(&self.data, &alive) };
        let (data, repriced) = (self.data.clone(), self.repriced.clone());
        Ok(Self { alive, totals, version: version_of(reader), data, repriced })
    }

    /// The same with the prices of `all`, of which it has not seen the `new` ones.
    pub(super) fn repriced(self: Arc<Self>, all: &[Repricings], new: &[&Repricings]) -> Result<Arc<Self>> {
        let Some(repriced) = self.repriced.updated(&self, all, new)? else { return Ok(self) };
        Ok(Arc::new(Self { repriced: Arc::new(repriced), ..Arc::unwrap_or_clone(self) }))
    }

    /// The table that has a document's card and prices, and its number there.
    #[inline]
    pub fn prices_of(&self, doc: DocId) -> (&PriceTable, DocId) {
        self.repriced.get(doc).unwrap_or((&self.prices, doc))
    }

    /// Every table that [`Self::prices_of`] may give.
    pub fn price_tables(&self) -> impl Iterator<Item = &PriceTable> {
        std::iter::once(&self.prices).chain(self.repriced.tables.iter().map(Arc::as_ref))
    }

    pub fn updated(&self, doc: DocId) -> u64 {
        let (table, doc) = self.prices_of(doc);
        table.updated.get_val(doc)
    }

    pub fn card(&self, doc: DocId) -> Result<Card> {
        let (table, doc) = self.prices_of(doc);
        table.cards.get(doc)
    }

    /// Makes [`Self::card`] quicker, if it is done for several documents first.
    pub fn prefetch_card(&self, doc: DocId) {
        let (table, doc) = self.prices_of(doc);
        table.cards.prefetch(doc);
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
    pub fn find(&self, id: u64) -> Result<Option<DocId>> {
        if !self.id_range.contains(&id) {
            return Ok(None);
        }
        Ok(self.listed_with_key(&Key::Offering(OfferingId(id)))?.into_iter().find(|doc| self.alive.contains(*doc)))
    }
}
