//! What a change of price replaces in the index.
//!
//! Shops change their prices daily, and indexing the words again would be most of what that costs. So an offering of
//! which only the card and the prices differ gets a *repricing*: a second document with just those, in a segment of such
//! documents. Searches match and count the first document, and look its prices up where the latest repricing is.

use std::sync::Arc;

use tantivy::columnar::{Column, ColumnValues};
use tantivy::directory::FileSlice;
use tantivy::{DocId, SegmentReader};

use super::DocSet;
use super::cards::Cards;
use super::plan_table::PlanTable;
use super::segment::{Segment, Version, alive_docs, numbers, version_of};
use crate::error::Result;
use crate::index::schema::column;

/// The cards and prices of one segment's documents.
pub(crate) struct PriceTable {
    pub updated: Arc<dyn ColumnValues<u64>>,
    pub from_prices: Column<u64>,
    pub plans: PlanTable,
    pub(super) cards: Cards,
}

impl PriceTable {
    pub(super) fn open(reader: &SegmentReader, cards: FileSlice) -> Result<Self> {
        Ok(Self {
            updated: numbers(reader, column::UPDATED)?.first_or_default_col(0),
            from_prices: numbers(reader, column::PRICES)?,
            plans: PlanTable::read(&numbers(reader, column::PLANS)?, reader.max_doc()),
            cards: Cards::open(reader, cards)?,
        })
    }
}

/// No segment has documents of both kinds.
pub(crate) fn is_of_repricings(reader: &SegmentReader) -> tantivy::Result<bool> {
    Ok(numbers(reader, column::CONTENT)?.values.num_vals() == 0)
}

/// A segment of repricings, as of one commit.
#[derive(Clone)]
pub(super) struct Repricings {
    pub version: Version,
    table: Arc<PriceTable>,
    ids: Column<u64>,
    alive: Arc<DocSet>,
}

impl Repricings {
    pub fn open(reader: &SegmentReader, table: PriceTable) -> Result<Self> {
        let (ids, alive) = (numbers(reader, column::ID)?, Arc::new(alive_docs(reader)));
        Ok(Self { version: version_of(reader), table: Arc::new(table), ids, alive })
    }

    /// The same segment as `reader` has it, which is with more deletions.
    pub fn with_deletions(&self, reader: &SegmentReader) -> Self {
        Self { version: version_of(reader), alive: Arc::new(alive_docs(reader)), ..self.clone() }
    }

    /// Each document of `segment` that it reprices, with its own document for that.
    fn applying_to(&self, segment: &Segment) -> Result<Vec<(DocId, DocId)>> {
        let mut pairs = Vec::new();
        if self.ids.min_value() <= *segment.id_range.end() && *segment.id_range.start() <= self.ids.max_value() {
            for own in self.alive.iter() {
                pairs.extend(segment.find(self.ids.first(own).unwrap_or(0))?.map(|doc| (doc, own)));
            }
        }
        Ok(pairs)
    }
}

/// Where the prices of a segment's repriced documents are.
#[derive(Default)]
pub(super) struct Repriced {
    pub tables: Vec<Arc<PriceTable>>,
    /// By document: a place in `tables`, and a document there. Empty if none is repriced.
    places: Vec<Option<(u16, DocId)>>,
}

impl Repriced {
    #[inline]
    pub fn get(&self, doc: DocId) -> Option<(&PriceTable, DocId)> {
        let (table, doc) = (*self.places.get(doc as usize)?)?;
        Some((&self.tables[usize::from(table)], doc))
    }

    /// The same once the index has `all`, of which it has not seen the `new` ones. Gives nothing if that changes nothing.
    ///
    /// A repricing goes only with its offering or when another takes its place, so what is gone needs no search.
    pub fn updated(&self, segment: &Segment, all: &[Repricings], new: &[&Repricings]) -> Result<Option<Self>> {
        let mut tables = self.tables.clone();
        tables.retain(|table| all.iter().any(|present| Arc::ptr_eq(&present.table, table)));
        let mut added = new.iter().map(|new| Ok((new, new.applying_to(segment)?))).collect::<Result<Vec<_>>>()?;
        added.retain(|(_, pairs)| !pairs.is_empty());
        if added.is_empty() && tables.len() == self.tables.len() {
            return Ok(None);
        }
        let place_of = |table| tables.iter().position(|kept| Arc::ptr_eq(kept, table)).map(|place| place as u16);
        let moved: Vec<Option<u16>> = self.tables.iter().map(place_of).collect();
        let kept =
            self.places.iter().map(|place| place.and_then(|(table, doc)| Some((moved[usize::from(table)]?, doc))));
        let mut places = Vec::from_iter(kept);
        places.resize(segment.max_doc as usize, None);
        for (repricings, pairs) in added {
            for (doc, own) in pairs {
                places[doc as usize] = Some((tables.len() as u16, own));
            }
            tables.push(repricings.table.clone());
        }
        Ok(Some(if tables.is_empty() { Self::default() } else { Self { tables, places } }))
    }
}
