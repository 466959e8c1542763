//! Filters, and the counts of each facet without its own.

use std::collections::{HashMap, HashSet};

use stoa_catalog::cost::Calculator;
use stoa_catalog::effort;
use stoa_catalog::model::Pricing;

use super::attributes;
use super::counts::Counts;
use super::groups::{Groups, Surplus};
use super::matching::combine;
use super::plans::{Names, PlanFilter};
use super::selection::Selection;
use super::suggest::TypedPrefix;
use crate::error::Result;
use crate::facets::Dimension;
use crate::index::document::{amount_key, currency_key, from_rating_key, price_keys};
use crate::snapshot::{Address, DocSet, Snapshot, total};
use crate::{AttributeCounts, Facet, FacetValue, SearchRequest};

/// The matches of a request's words and ranges, and what each of its facet filters lets through.
pub(super) struct Filtered<'a> {
    snapshot: &'a Snapshot,
    request: &'a SearchRequest,
    matches: Vec<DocSet>,
    selections: Vec<(Facet, Vec<DocSet>)>,
    /// For each attribute that is filtered by, in the order of their names.
    with_attributes: Vec<Vec<DocSet>>,
    pub plans: PlanFilter<'a>,
    pub calculator: Calculator,
}

/// Some matches, ready to be counted.
pub(super) struct Counted {
    pub docs: Selection,
    /// Empty unless the request folds products.
    pub groups: Groups,
    /// For each document whose plans the filters divide, the ordinals of the attributes that no passing plan has.
    ruled_out: HashMap<Address, Vec<u32>>,
}

impl<'a> Filtered<'a> {
    pub fn new(
        snapshot: &'a Snapshot,
        request: &'a SearchRequest,
        calculator: Calculator,
        mut matches: Vec<DocSet>,
    ) -> Result<Self> {
        let mut selections = Vec::new();
        for facet in Facet::ALL.iter().copied().filter(|facet| !request.selected(*facet).is_empty()) {
            let docs = snapshot.segments.iter().map(|segment| segment.with_values(facet, request.selected(facet)));
            selections.push((facet, docs.collect::<Result<Vec<_>>>()?));
        }
        if let Some(least) = request.rating_min.filter(|least| *least > 0.0) {
            for (segment, docs) in snapshot.segments.iter().zip(&mut matches) {
                docs.intersect(&segment.rated);
                effort::spend(20 * docs.len())?;
                docs.retain(|doc| from_rating_key(segment.rating(doc)).0 >= least);
            }
        }
        if let Some(is_wanted) = request.verified {
            let keep = if is_wanted { DocSet::intersect } else { DocSet::subtract };
            snapshot.segments.iter().zip(&mut matches).for_each(|(segment, docs)| keep(docs, &segment.verified));
        }
        // The range is in the selected currency, so it is part of that facet's filter.
        let currency = selections.iter_mut().find(|(facet, _)| *facet == Facet::Currency).zip(request.currency.first());
        if let Some(((_, selected), currency)) = currency.filter(|_| request.price_min.or(request.price_max).is_some())
        {
            let currency = currency_key(Some(currency));
            let range = request.price_min.map_or(0, amount_key)..=request.price_max.map_or(u64::MAX, amount_key);
            // What is free costs nothing in every currency, whether or not it names one.
            for (segment, docs) in snapshot.segments.iter().zip(selected.iter_mut()) {
                docs.unite(&segment.with_values(Facet::Pricing, &[Pricing::Free.as_str()])?);
            }
            combine(selected, &matches, DocSet::intersect);
            effort::spend(30 * total(selected))?;
            for (segment, docs) in snapshot.segments.iter().zip(selected) {
                docs.retain(|doc| {
                    price_keys(segment, doc, &[currency]).is_some_and(|(_, amount)| range.contains(&amount))
                });
            }
        }
        let plans = PlanFilter::new(snapshot, request)?;
        let names = 0..request.attribute_names().len();
        let with_attributes = names.map(|name| plans.docs_with(name, &matches)).collect::<Result<_>>()?;
        Ok(Self { snapshot, request, matches, selections, with_attributes, plans, calculator })
    }

    /// The matches that pass every filter.
    pub fn docs(&self) -> Result<Vec<DocSet>> {
        self.docs_under(None, self.plans.all_names)
    }

    /// The matches that pass the filters on these attributes, and every other but that of one facet.
    fn docs_under(&self, without: Option<Facet>, names: Names) -> Result<Vec<DocSet>> {
        let mut docs = self.matches.clone();
        let of_facets =
            self.selections.iter().filter(|(facet, _)| Some(*facet) != without).map(|(_, selected)| selected);
        let of_attributes =
            (0..).zip(&self.with_attributes).filter(|(at, _)| names >> at & 1 == 1).map(|(_, with)| with);
        for selected in of_facets.chain(of_attributes) {
            combine(&mut docs, selected, DocSet::intersect);
        }
        let SearchRequest { cost_min, cost_max, .. } = self.request;
        let bounds = cost_min.or(*cost_max).map(|_| cost_min.unwrap_or(0.0)..=cost_max.unwrap_or(f64::INFINITY));
        if bounds.is_none() && names.count_ones() < 2 {
            return Ok(docs);
        }
        self.plans.spend_on(&docs)?;
        for (segment, docs) in (0..).zip(&mut docs) {
            docs.retain(|doc| {
                let address = Address { segment, doc };
                let total = || self.plans.rank(&self.calculator, address, names).comparable_total();
                match &bounds {
                    Some(bounds) => total().is_some_and(|total| bounds.contains(&total)),
                    None => self.plans.has_passing_plan(address, names),
                }
            });
        }
        Ok(docs)
    }

    /// Prepares `docs`, which pass the filters on `names`, for counting.
    pub fn counted(&self, docs: Vec<DocSet>, names: Names) -> Result<Counted> {
        let mut ruled_out = HashMap::new();
        if names != 0 && self.request.attributes {
            self.plans.spend_on(&docs)?;
            let segments = (0..)
                .zip(self.snapshot.segments.iter().zip(&docs))
                .filter(|(_, (it, _))| it.price_tables().any(|it| it.plans.has_any_variants()));
            let addresses =
                segments.flat_map(|(segment, (_, docs))| docs.iter().map(move |doc| Address { segment, doc }));
            let divided = addresses.filter(|address| self.plans.divides(*address, names));
            ruled_out.extend(divided.map(|address| (address, self.plans.ruled_out(address, names))));
        }
        let docs = Selection::of(docs);
        let groups = if self.request.group { Groups::among(self.snapshot, &docs)? } else { Groups::default() };
        Ok(Counted { docs, groups, ruled_out })
    }

    /// How many hits selecting each value would give.
    fn count(&self, counted: &Counted, facet: Dimension) -> Result<Counts<'a>> {
        let ruled_out = Some(&counted.ruled_out).filter(|all| facet == Dimension::ATTRIBUTES && !all.is_empty());
        let ruled_out_of = |address| ruled_out.and_then(|all| all.get(&address)).map_or(&[][..], Vec::as_slice);
        let Surplus { twins, numbers: mut surplus } = counted.groups.surplus(self.snapshot, facet, ruled_out_of)?;
        let (mut counts, numbers) =
            (counted.docs.count(self.snapshot, facet, &twins)?, &self.snapshot.facet(facet).numbers);
        for (address, ordinals) in ruled_out.into_iter().flatten() {
            surplus.extend(ordinals.iter().map(|ordinal| numbers[address.segment as usize][*ordinal as usize]));
        }
        counts.lower(&surplus)?;
        Ok(counts)
    }

    fn count_without_own_filter(&self, facet: Facet) -> Result<Counts<'a>> {
        self.count(&self.counted(self.docs_under(Some(facet), self.plans.all_names)?, 0)?, facet.into())
    }

    /// The most frequent values of each facet that the request asks for, and all that it selects.
    pub fn count_all(&self, hits: &Counted) -> Result<Vec<(Facet, Vec<FacetValue>)>> {
        let count = |&facet: &Facet| {
            let selected = self.request.selected(facet);
            let counts = if selected.is_empty() {
                self.count(hits, facet.into())?
            } else {
                self.count_without_own_filter(facet)?
            };
            let mut values = match facet {
                Facet::CategoryPath => counts.most_frequent_below(selected, self.request.facet_limit)?,
                _ => counts.most_frequent(&TypedPrefix::default(), self.request.facet_limit)?,
            };
            if !selected.is_empty() {
                effort::spend(1_000 * selected.len())?;
                let mut listed: HashSet<String> = values.iter().map(|listed| listed.value.clone()).collect();
                for value in selected.iter().filter(|value| listed.insert((*value).clone())) {
                    values.push(counts.of(value)?);
                }
            }
            Ok((facet, values))
        };
        self.request.facets.iter().map(count).collect()
    }

    /// The attributes that the request filters by, and then those that best divide its `total` hits.
    pub fn count_attributes(&self, hits: &Counted, total: usize) -> Result<Vec<AttributeCounts>> {
        let mut all = Vec::new();
        for (at, name) in (0..).zip(self.request.attribute_names()) {
            let others = self.plans.all_names & !(1 << at);
            let counted = self.counted(self.docs_under(None, others)?, others)?;
            all.push(attributes::summary(&self.count(&counted, Dimension::ATTRIBUTES)?, name, self.request)?);
        }
        all.extend(attributes::best(&self.count(hits, Dimension::ATTRIBUTES)?, total, self.request)?);
        Ok(all.into_iter().map(|(summary, _)| summary).collect())
    }

    /// The most frequent of those values of a facet whose labels fit what is typed.
    pub fn count_some(&self, facet: Facet, typing: &TypedPrefix) -> Result<Vec<FacetValue>> {
        self.count_without_own_filter(facet)?.most_frequent(typing, self.request.facet_limit)
    }
}
