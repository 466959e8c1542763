//! The index as of one commit. A request is answered from one snapshot, so its hits, total and counts agree.

mod cards;
mod common_words;
mod compounds;
mod doc_set;
mod facet_table;
mod facet_values;
mod live_totals;
mod plan_table;
mod prices;
mod segment;
mod shared_products;
mod text_field;
mod value_table;
mod word_forms;

use std::sync::Arc;

use stoa_catalog::effort;
use stoa_catalog::model::OfferingId;
use tantivy::directory::META_LOCK;
use tantivy::index::{SegmentComponent, SegmentId};
use tantivy::{Directory, DocId, Index, SegmentReader};

pub(crate) use compounds::is_compound_with;
pub(crate) use doc_set::{BLOCK, DocList, DocSet, docs_of};
pub(crate) use facet_values::FacetValues;
pub(crate) use plan_table::Plan;
pub(crate) use prices::is_of_repricings;
use prices::{PriceTable, Repricings};
pub(crate) use segment::{Segment, SegmentData, TITLE, all_docs};
pub(crate) use text_field::TextField;
pub(crate) use value_table::Value;
pub use value_table::ValueOrder;

use crate::error::{Result, SearchError};
use crate::facets::Dimension;
use crate::index::card::Card;
use crate::text::Languages;

/// A document of a snapshot.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Address {
    pub segment: u32,
    pub doc: DocId,
}

pub(crate) struct Snapshot {
    /// Those with the oldest offerings first.
    pub segments: Vec<Arc<Segment>>,
    /// The last entry of the change log that it holds.
    pub sequence: u64,
    pub documents: usize,
    /// Of each text field, in tokens.
    pub mean_lengths: [f32; 2],
    pub languages: Languages,
    /// For each segment, at least the documents whose product key another has too.
    pub shared_products: Vec<DocSet>,
    facets: Vec<FacetValues>,
    repricings: Vec<Repricings>,
}

impl Snapshot {
    /// Opens the last commit, sharing with `earlier` whatever has not changed.
    pub fn open(index: &Index, sequence: u64, languages: Languages, earlier: Option<&Self>) -> Result<Self> {
        let before = earlier.map_or(&[][..], |earlier| &earlier.segments);
        let repricings_before = earlier.map_or(&[][..], |earlier| &earlier.repricings);
        let same_segment = |id: SegmentId| before.iter().find(|known| known.version.0 == id);
        let same_repricings = |id: SegmentId| repricings_before.iter().find(|known| known.version.0 == id);
        let (mut segments, mut repricings, mut new) = (Vec::new(), Vec::new(), Vec::new());
        {
            // Keeps the end of a merge from deleting files before they are mapped.
            let _lock = index.directory().acquire_lock(&META_LOCK).map_err(SearchError::index)?;
            for segment in index.searchable_segments()? {
                let version = (segment.id(), segment.meta().delete_opstamp());
                match (same_segment(segment.id()), same_repricings(segment.id())) {
                    (Some(same), _) if same.version == version => segments.push(same.clone()),
                    (_, Some(same)) if same.version == version => repricings.push(same.clone()),
                    (Some(known), _) => segments.push(Arc::new(known.with_deletions(&SegmentReader::open(&segment)?)?)),
                    (_, Some(known)) => repricings.push(known.with_deletions(&SegmentReader::open(&segment)?)),
                    (None, None) => {
                        let cards = segment.open_read(SegmentComponent::Store).map_err(SearchError::index)?;
                        new.push((SegmentReader::open(&segment)?, cards));
                    }
                }
            }
        }
        for (reader, cards) in new {
            let prices = PriceTable::open(&reader, cards)?;
            if is_of_repricings(&reader)? {
                repricings.push(Repricings::open(&reader, prices)?);
            } else {
                segments.push(Arc::new(Segment::open(&reader, prices, languages)?));
            }
        }
        for segment in &mut segments {
            let is_new = same_segment(segment.version.0).is_none();
            let unseen = repricings.iter().filter(|it| is_new || same_repricings(it.version.0).is_none());
            *segment = segment.clone().repriced(&repricings, &Vec::from_iter(unseen))?;
        }
        segments.sort_by_key(|segment| segment.id_bounds.first().copied());

        let documents = segments.iter().map(|segment| segment.totals.documents).sum::<usize>();
        let mean_lengths = [0, 1].map(|field| {
            let total: u64 = segments.iter().map(|segment| segment.totals.lengths[field]).sum();
            (total as f32 / documents.max(1) as f32).max(1.0)
        });
        let values_of =
            |facet: Dimension| FacetValues::of(&segments, facet, earlier.map(|it| (it.facet(facet), before)));
        let facets = Dimension::all().map(values_of).collect();
        let shared_products = shared_products::find(&segments, earlier.map(|it| (before, &it.shared_products[..])));
        Ok(Self { segments, sequence, documents, mean_lengths, languages, shared_products, facets, repricings })
    }

    /// The segments of whole documents, and those of repricings.
    pub fn segments_by_kind(&self) -> [Vec<SegmentId>; 2] {
        [self.segments.iter().map(|it| it.version.0).collect(), self.repricings.iter().map(|it| it.version.0).collect()]
    }

    pub fn facet(&self, facet: impl Into<Dimension>) -> &FacetValues {
        &self.facets[facet.into().0]
    }

    pub fn segment(&self, address: Address) -> &Segment {
        &self.segments[address.segment as usize]
    }

    pub fn id(&self, address: Address) -> u64 {
        self.segment(address).id(address.doc)
    }

    pub fn card(&self, address: Address) -> Result<Card> {
        self.segment(address).card(address.doc)
    }

    pub fn find(&self, id: u64) -> Result<Option<Address>> {
        for (number, segment) in (0..).zip(&self.segments) {
            if let Some(doc) = segment.find(id)? {
                return Ok(Some(Address { segment: number, doc }));
            }
        }
        Ok(None)
    }

    /// The live documents of each segment.
    pub fn alive(&self) -> Vec<DocSet> {
        self.segments.iter().map(|segment| segment.alive.clone()).collect()
    }

    /// The offerings in some sets of documents, in creation order.
    pub fn offerings(&self, docs: &[DocSet]) -> Result<Vec<OfferingId>> {
        effort::spend(20 * total(docs))?;
        let mut ids = Vec::with_capacity(total(docs));
        for (segment, docs) in self.segments.iter().zip(docs) {
            ids.extend(docs.iter().map(|doc| OfferingId(segment.id(doc))));
        }
        ids.sort_unstable();
        Ok(ids)
    }

    /// The id of every live document, in order.
    pub fn ids(&self) -> Vec<u64> {
        let mut ids: Vec<u64> =
            self.segments.iter().flat_map(|each| each.alive.iter().map(|doc| each.id(doc))).collect();
        ids.sort_unstable();
        ids
    }
}

/// The number of documents in the sets of all segments.
pub(crate) fn total(sets: &[DocSet]) -> usize {
    sets.iter().map(DocSet::len).sum()
}
