//! Filters, and the counts of each facet without its own.

use std::collections::HashSet;

use stoa_catalog::effort;

use super::counts::{Counts, DocLists};
use super::matching::combine;
use super::suggest::TypedPrefix;
use crate::error::Result;
use crate::index::document::{amount_key, currency_key, from_rating_key, price_keys};
use crate::snapshot::{DocSet, Snapshot, total};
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
            selections.push((facet, docs.collect::<Result<Vec<_>>>()?));
        }
        if let Some(least) = request.rating_min.filter(|least| *least > 0.0) {
            for (segment, docs) in snapshot.segments.iter().zip(&mut matches) {
                docs.intersect(&segment.rated);
                effort::spend(20 * docs.len())?;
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
            effort::spend(30 * total(selected))?;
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
    pub fn count_all(&self, hits: &[DocSet]) -> Result<Vec<(Facet, Vec<FacetValue>)>> {
        if self.request.facets.is_empty() {
            return Ok(Vec::new());
        }
        let hits = DocLists::new(self.snapshot, hits)?;
        let count = |facet: &Facet| {
            let selected = self.request.selected(*facet);
            let counts = if selected.is_empty() { hits.count(*facet)? } else { self.counts(*facet)? };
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
            Ok((*facet, values))
        };
        self.request.facets.iter().map(count).collect()
    }

    /// The most frequent of those values of a facet whose labels fit what is typed.
    pub fn count_some(&self, facet: Facet, typing: &TypedPrefix) -> Result<Vec<FacetValue>> {
        self.counts(facet)?.most_frequent(typing, self.request.facet_limit)
    }

    fn counts(&self, facet: Facet) -> Result<Counts<'a>> {
        DocLists::new(self.snapshot, &self.docs(Some(facet)))?.count(facet)
    }
}
