//! Filters, and the counts of each facet without its own.

use std::cmp::Reverse;

use super::matching::combine;
use crate::error::Result;
use crate::index::document::{amount_key, currency_key, from_rating_key, price_keys};
use crate::snapshot::{DocSet, Snapshot, Value, total};
use crate::{Facet, FacetValue, SearchRequest};

/// The matches of a request's words and ranges, and what each of its facet filters lets through.
pub(super) struct Filtered<'a> {
    snapshot: &'a Snapshot,
    request: &'a SearchRequest,
    matches: Vec<DocSet>,
    selections: Vec<(Facet, Vec<DocSet>)>,
}

impl<'a> Filtered<'a> {
    pub fn new(snapshot: &'a Snapshot, request: &'a SearchRequest, mut matches: Vec<DocSet>) -> Result<Self> {
        let mut selections = Vec::new();
        for facet in Facet::ALL.iter().copied().filter(|facet| !request.selected(*facet).is_empty()) {
            let docs = snapshot.segments.iter().map(|segment| segment.with_values(facet, request.selected(facet)));
            selections.push((facet, docs.collect::<std::io::Result<Vec<_>>>()?));
        }
        if let Some(least) = request.rating_min.filter(|least| *least > 0.0) {
            for (segment, docs) in snapshot.segments.iter().zip(&mut matches) {
                docs.intersect(&segment.rated);
                docs.retain(|doc| from_rating_key(segment.rating(doc)).0 >= least);
            }
        }
        // The range is in the selected currency, so it is part of that facet's filter.
        let currency = selections.iter_mut().find(|(facet, _)| *facet == Facet::Currency).zip(request.currency.first());
        if let Some(((_, selected), currency)) = currency.filter(|_| request.price_min.or(request.price_max).is_some())
        {
            let currency = currency_key(Some(currency));
            let range = request.price_min.map_or(0, amount_key)..=request.price_max.map_or(u64::MAX, amount_key);
            combine(selected, &matches, DocSet::intersect);
            for (segment, docs) in snapshot.segments.iter().zip(selected) {
                docs.retain(|doc| {
                    price_keys(segment, doc, &[currency]).is_some_and(|(_, amount)| range.contains(&amount))
                });
            }
        }
        Ok(Self { snapshot, request, matches, selections })
    }

    /// The matches that pass every filter but that of one facet.
    pub fn docs(&self, without: Option<Facet>) -> Vec<DocSet> {
        let mut docs = self.matches.clone();
        for (_, selected) in self.selections.iter().filter(|(facet, _)| Some(*facet) != without) {
            combine(&mut docs, selected, DocSet::intersect);
        }
        docs
    }

    /// The most frequent values of each facet that the request asks for, and all that it selects.
    pub fn count_all(&self, hits: &[DocSet]) -> Vec<(Facet, Vec<FacetValue>)> {
        if self.request.facets.is_empty() {
            return Vec::new();
        }
        let hits = DocLists::new(self.snapshot, hits);
        let count = |facet: &Facet| {
            let selected = self.request.selected(*facet);
            let counts = if selected.is_empty() { hits.count(*facet) } else { self.counts(*facet) };
            let mut values = self.most_frequent(*facet, &counts, |_| true);
            let known = self.snapshot.facet(*facet);
            for value in selected {
                if !values.iter().any(|listed| listed.value == *value) {
                    let unknown = || FacetValue { value: value.clone(), label: value.clone(), count: 0 };
                    values.push(known.place(value).map_or_else(unknown, |at| known.values[at].counted(counts[at])));
                }
            }
            (*facet, values)
        };
        self.request.facets.iter().map(count).collect()
    }

    /// The most frequent of those values of a facet that are wanted.
    pub fn count_some(&self, facet: Facet, is_wanted: impl Fn(&Value) -> bool) -> Vec<FacetValue> {
        self.most_frequent(facet, &self.counts(facet), is_wanted)
    }

    fn counts(&self, facet: Facet) -> Vec<u32> {
        DocLists::new(self.snapshot, &self.docs(Some(facet))).count(facet)
    }

    fn most_frequent(&self, facet: Facet, counts: &[u32], is_wanted: impl Fn(&Value) -> bool) -> Vec<FacetValue> {
        let (values, limit) = (&self.snapshot.facet(facet).values, self.request.facet_limit);
        let counted = counts.iter().copied().enumerate().filter(|(at, count)| *count > 0 && is_wanted(&values[*at]));
        let mut ranked: Vec<(Reverse<u32>, usize)> = counted.map(|(at, count)| (Reverse(count), at)).collect();
        if ranked.len() > limit {
            ranked.select_nth_unstable(limit);
            ranked.truncate(limit);
        }
        ranked.sort_unstable();
        ranked.into_iter().map(|(Reverse(count), at)| values[at].counted(count)).collect()
    }
}

/// Documents, listed once to be counted by several facets.
struct DocLists<'a> {
    snapshot: &'a Snapshot,
    /// By segment; `None` stands for the whole snapshot, whose counts are known.
    docs: Option<Vec<Vec<u32>>>,
}

impl<'a> DocLists<'a> {
    fn new(snapshot: &'a Snapshot, docs: &[DocSet]) -> Self {
        Self { snapshot, docs: (total(docs) < snapshot.documents).then(|| docs.iter().map(DocSet::to_vec).collect()) }
    }

    /// A count for each of the facet's values.
    fn count(&self, facet: Facet) -> Vec<u32> {
        let known = self.snapshot.facet(facet);
        let Some(docs) = &self.docs else { return known.values.iter().map(|value| value.usage.count).collect() };
        let mut counts = vec![0; known.values.len()];
        for ((segment, places), docs) in self.snapshot.segments.iter().zip(&known.places).zip(docs) {
            if !docs.is_empty() {
                places
                    .iter()
                    .zip(segment.facet(facet).count(docs))
                    .for_each(|(at, count)| counts[*at as usize] += count);
            }
        }
        counts
    }
}
