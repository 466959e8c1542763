//! Which documents and which of their plans pass the filters on attributes, and what the cheapest of those costs.
//!
//! A plan has the attributes of its offering and its own. All filters must hold for one plan: a shirt that comes as
//! "S, red" and "L, blue" is no match for size S in blue.

use stoa_catalog::cost::{Calculator, Certainty, Rank};
use stoa_catalog::effort;
use tantivy::DocId;

use crate::SearchRequest;
use crate::error::Result;
use crate::facets::Dimension;
use crate::index::attributes::parse;
use crate::snapshot::{Address, DocSet, Plan, Segment, Snapshot};

/// Reading one value's postings costs about as much as looking at the values of so many documents.
const POSTINGS_COST: usize = 16;
/// Up to so many steps for one document are covered by what is counted beforehand.
const USUAL_STEPS: usize = 200;

/// Some of the attributes that a request filters by, a bit for each in the order of their names.
pub(super) type Names = u32;

/// A document's plans, in the order of its card's tariffs. If they are many, their work is counted here, since an average
/// over a segment hides them.
///
/// There are none once the request's budget has stopped it, which drops its result anyway.
#[inline]
pub(super) fn plans_of(segment: &Segment, doc: DocId) -> impl Iterator<Item = Plan<'_>> {
    let (table, doc) = segment.prices_of(doc);
    let steps = table.plans.steps_of(doc);
    let is_stopped = steps > USUAL_STEPS && effort::spend(steps).is_err();
    table.plans.of(doc).take(if is_stopped { 0 } else { usize::MAX })
}

/// The filters on attributes, as one segment knows them.
struct SegmentFilters {
    /// For each name, the ordinals that pass.
    passing: Vec<DocSet>,
}

pub(super) struct PlanFilter<'a> {
    snapshot: &'a Snapshot,
    segments: Vec<SegmentFilters>,
    /// Every name that is filtered by.
    pub all_names: Names,
}

impl<'a> PlanFilter<'a> {
    pub fn new(snapshot: &'a Snapshot, request: &SearchRequest) -> Result<Self> {
        let names = request.attribute_names();
        let mut segments = Vec::new();
        for segment in snapshot.segments.iter().filter(|_| !names.is_empty()) {
            let table = segment.facet(Dimension::ATTRIBUTES);
            let passing = |name: &&str| {
                let wanted: Vec<_> = request.attribute.iter().filter(|filter| filter.name == *name).collect();
                let (ordinals, mut passing) =
                    (table.ordinals_with_prefix(&format!("{name}:")), DocSet::empty(table.entries.len() as u32));
                effort::spend(table.entries.len() / 32 + ordinals.len() * (50 + 20 * wanted.len()))?;
                for ordinal in ordinals {
                    let stated = parse(&table.entries[ordinal].value);
                    if stated.is_some_and(|(_, stated)| wanted.iter().any(|filter| filter.wanted.is_met_by(stated))) {
                        passing.insert(ordinal as u32);
                    }
                }
                Ok(passing)
            };
            segments.push(SegmentFilters { passing: names.iter().map(passing).collect::<Result<_>>()? });
        }
        Ok(Self { snapshot, segments, all_names: (1 << names.len()) - 1 })
    }

    /// Those of `matches` that have a passing value for the name at this place, in any of their plans.
    pub fn docs_with(&self, name: usize, matches: &[DocSet]) -> Result<Vec<DocSet>> {
        let in_segment = |((segment, filters), matches): ((&Segment, &SegmentFilters), &DocSet)| {
            let (table, passing) = (segment.facet(Dimension::ATTRIBUTES), &filters.passing[name]);
            let postings: usize = passing
                .iter()
                .map(|at| POSTINGS_COST + table.entries[at as usize].postings.doc_freq as usize / 16)
                .sum();
            effort::spend(30 * postings.min(matches.len()))?;
            if matches.len() < postings {
                let mut docs = matches.clone();
                docs.retain(|doc| table.ordinals(doc).iter().any(|ordinal| passing.contains(*ordinal)));
                return Ok(docs);
            }
            let mut docs = segment.no_docs();
            for ordinal in passing.iter() {
                docs.insert_all(segment.postings_at(Dimension::ATTRIBUTES, ordinal as usize)?);
            }
            Ok(docs)
        };
        self.snapshot
            .segments
            .iter()
            .map(|segment| &**segment)
            .zip(&self.segments)
            .zip(matches)
            .map(in_segment)
            .collect()
    }

    /// Whether the filters on `names` may pass some plans of a document and not others.
    #[inline]
    pub fn divides(&self, address: Address, names: Names) -> bool {
        let (table, doc) = self.snapshot.segment(address).prices_of(address.doc);
        names != 0 && table.plans.has_variants(doc)
    }

    /// The ordinals of a document's attributes by their place, and for each whether only some plans have it.
    fn attributes(segment: &Segment, doc: DocId) -> Vec<(u32, bool)> {
        let ordinals = segment.facet(Dimension::ATTRIBUTES).ordinals(doc).iter().rev();
        let mut attributes: Vec<_> = ordinals.map(|ordinal| (*ordinal, false)).collect();
        for place in plans_of(segment, doc).flat_map(|plan| plan.attributes) {
            if let Some((_, is_of_plans)) = attributes.get_mut(usize::from(*place)) {
                *is_of_plans = true;
            }
        }
        attributes
    }

    /// The plans of a document that pass the filters on `names`, with their positions.
    fn passing(&self, address: Address, names: Names) -> impl Iterator<Item = (usize, Plan<'a>)> {
        let (segment, filters) = (self.snapshot.segment(address), &self.segments[address.segment as usize]);
        let attributes = Self::attributes(segment, address.doc);
        let met_by = move |ordinal: u32| {
            (0..)
                .zip(&filters.passing)
                .fold(0, |met: Names, (at, passing)| met | Names::from(passing.contains(ordinal)) << at)
        };
        let shared = attributes
            .iter()
            .filter(|(_, is_of_plans)| !is_of_plans)
            .fold(0, |met, (ordinal, _)| met | met_by(*ordinal));
        plans_of(segment, address.doc).enumerate().filter(move |(_, plan)| {
            let own = plan.attributes.iter().filter_map(|place| attributes.get(usize::from(*place)));
            own.fold(shared, |met, (ordinal, _)| met | met_by(*ordinal)) & names == names
        })
    }

    /// The positions of a document's plans that pass the filters, if those may not pass all.
    pub fn passing_places(&self, address: Address) -> Option<Vec<usize>> {
        self.divides(address, self.all_names)
            .then(|| self.passing(address, self.all_names).map(|(place, _)| place).collect())
    }

    /// Whether one plan of a document passes all the filters on `names`, each of which some plan of it passes.
    pub fn has_passing_plan(&self, address: Address, names: Names) -> bool {
        !self.divides(address, names) || self.passing(address, names).next().is_some()
    }

    /// The ordinals of the attributes that a document has only in plans which do not pass.
    pub fn ruled_out(&self, address: Address, names: Names) -> Vec<u32> {
        let mut attributes = Self::attributes(self.snapshot.segment(address), address.doc);
        for place in self.passing(address, names).flat_map(|(_, plan)| plan.attributes) {
            if let Some((_, is_ruled_out)) = attributes.get_mut(usize::from(*place)) {
                *is_ruled_out = false;
            }
        }
        attributes.into_iter().filter_map(|(ordinal, is_ruled_out)| is_ruled_out.then_some(ordinal)).collect()
    }

    /// The rank and the position of the cheapest of a document's plans that pass the filters on `names`.
    #[inline]
    pub fn cheapest(&self, calculator: &Calculator, address: Address, names: Names) -> Option<(Rank, usize)> {
        let ranked = |(place, plan): (usize, Plan)| (calculator.preference(|by| plan.rank(by)), place);
        let cheapest = if self.divides(address, names) {
            self.passing(address, names).map(ranked).min()
        } else {
            plans_of(self.snapshot.segment(address), address.doc).enumerate().map(ranked).min()
        };
        cheapest.map(|((_, rank), place)| (rank, place))
    }

    /// The same rank, and that of an unknown price without a plan.
    #[inline]
    pub fn rank(&self, calculator: &Calculator, address: Address, names: Names) -> Rank {
        let (table, doc) = self.snapshot.segment(address).prices_of(address.doc);
        match table.plans.purchase_of(doc) {
            Some((term, is_sold_out)) => calculator.rank(Certainty::Exact, is_sold_out, &[term]),
            None => self.cheapest(calculator, address, names).map_or(Rank::UNKNOWN, |(rank, _)| rank),
        }
    }

    /// Counts the work of looking at every plan of these documents, as if each had the usual number.
    pub fn spend_on(&self, docs: &[DocSet]) -> Result<()> {
        for (segment, docs) in self.snapshot.segments.iter().zip(docs) {
            effort::spend(docs.len() * segment.price_tables().map(|it| it.plans.steps_per_doc()).max().unwrap_or(0))?;
        }
        Ok(())
    }
}
