//! Answers to a [`SearchRequest`].

use std::sync::Arc;

use stoa_catalog::cost::Calculator;
use stoa_catalog::effort;
use stoa_catalog::model::{DescriptionId, OfferingId, Rates};

use super::cost_order;
use super::facets::Filtered;
use super::feedback;
use super::folding::Folding;
use super::found::FoundConcept;
use super::highlight::Highlighter;
use super::matching::{Matches, Tier};
use super::order::{self, By};
use super::scoring::Scorer;
use super::selection::Selection;
use super::suggest::TypedPrefix;
use super::synonyms::Synonyms;
use crate::error::Result;
use crate::index::document::currency_key;
use crate::index::schema::Key;
use crate::snapshot::{Address, Snapshot, total};
use crate::{Facet, FacetValue, Hit, Match, SearchRequest, SearchResults, Sort};

/// A request whose words have been matched and whose filters have been read.
pub(crate) struct Matched<'a> {
    snapshot: &'a Snapshot,
    request: &'a SearchRequest,
    rates: Option<Arc<Rates>>,
    matches: Matches,
    filtered: Filtered<'a>,
}

impl<'a> Matched<'a> {
    pub fn new(
        snapshot: &'a Snapshot,
        synonyms: &Synonyms,
        rates: Option<Arc<Rates>>,
        request: &'a SearchRequest,
    ) -> Result<Self> {
        request.check()?;
        let mut matches = Matches::of(snapshot, synonyms, request)?;
        let calculator = Calculator::new(&request.need, rates.as_deref()).preferring(&request.currency);
        let filtered = Filtered::new(snapshot, request, calculator, std::mem::take(&mut matches.docs))?;
        Ok(Self { snapshot, request, rates, matches, filtered })
    }

    pub fn results(self) -> Result<SearchResults> {
        let (request, Filtered { plans, calculator, .. }) = (self.request, &self.filtered);
        let counted = self.filtered.counted(self.filtered.docs()?, plans.all_names)?;
        let ranking = || Calculator::for_ranking(&request.need, self.rates.as_deref());
        let mut folding =
            request.group.then(|| Folding::new(self.snapshot, &counted.docs, &counted.groups, plans, ranking()));
        let (total, count) = (counted.docs.total - counted.groups.folded_count(), request.offset + request.limit);
        let has_hits = request.limit > 0 && request.offset < total;
        let addresses = if has_hits { self.first(&counted.docs, folding.as_mut(), count)? } else { Vec::new() };
        let shown = addresses.get(request.offset..).unwrap_or_default();
        let facets = self.filtered.count_all(&counted)?;
        let attributes = request.attributes.then(|| self.filtered.count_attributes(&counted, total)).transpose()?;
        shown.iter().for_each(|address| self.snapshot.segment(*address).prefetch_card(address.doc));
        let mut highlighter =
            request.highlight.then(|| Highlighter::new(&self.matches.concepts, self.snapshot.languages));
        let mut hits = Vec::with_capacity(shown.len());
        for &address in shown {
            let mut card = self.snapshot.card(address)?;
            card.hit.highlight = highlighter.as_mut().map(|highlighter| highlighter.of(&card)).transpose()?;
            card.hit.group = folding.as_mut().map(|folding| folding.group_of(address)).transpose()?;
            let plan = plans.cheapest(calculator, address, plans.all_names).map(|(_, place)| place);
            hits.push(card.into_costed_hit(calculator, plan, &request.currency));
        }
        Ok(SearchResults {
            total: total as u64,
            widened: request.matching == Match::Auto && self.matches.with_all_words.is_some(),
            hits,
            facets: facets.into_iter().collect(),
            attributes,
            corrected: self.matches.corrected,
        })
    }

    /// Gives nothing if the query has nothing to rank by.
    fn most_relevant(&self, docs: &Selection, tiers: &[Tier], count: usize) -> Result<Option<Vec<Address>>> {
        let asked = &self.matches.concepts;
        let best = |added: &[FoundConcept], count: usize| {
            let scorer = Scorer::new(self.snapshot, asked.iter().chain(added));
            scorer.map(|scorer| scorer.best(docs, tiers, count)).transpose()
        };
        match feedback::hits_to_read(&self.matches) {
            0 => best(&[], count),
            read => best(&feedback::shared_words(self.snapshot, &best(&[], read)?.unwrap_or_default(), asked)?, count),
        }
    }

    /// The first hits among `docs`.
    fn first(&self, docs: &Selection, mut folding: Option<&mut Folding>, count: usize) -> Result<Vec<Address>> {
        let currencies: Vec<u64> = self.request.currency.iter().map(|currency| currency_key(Some(currency))).collect();
        let Filtered { plans, calculator, .. } = &self.filtered;
        let (by, descending) = match self.request.sort {
            // This serves for relevance if the query has nothing to rank by.
            Sort::Relevance | Sort::Rating => (By::Rating, true),
            Sort::Newest => (By::Id, true),
            Sort::Updated => (By::Updated, true),
            Sort::Name => (By::Title, false),
            Sort::PriceAsc => (By::Price(&currencies), false),
            Sort::PriceDesc => (By::Price(&currencies), true),
            Sort::CostAsc | Sort::CostDesc => {
                let descending = self.request.sort == Sort::CostDesc;
                let is_folded = |address| folding.as_mut().map_or(Ok(false), |folding| folding.is_folded(address));
                return cost_order::first(self.snapshot, docs, (plans, calculator), descending, count, is_folded);
            }
        };
        let mut tiers = self.matches.tiers();
        let hits = folding.map(|folding| folding.all(&mut tiers)).transpose()?;
        let docs = hits.as_ref().unwrap_or(docs);
        if self.request.sort == Sort::Relevance
            && let Some(best) = self.most_relevant(docs, &tiers, count)?
        {
            return Ok(best);
        }
        order::first(self.snapshot, &docs.sets, by, descending, count)
    }

    pub fn ids(&self, after: Option<OfferingId>, limit: usize) -> Result<Vec<OfferingId>> {
        let mut docs = self.filtered.docs()?;
        if let Some(after) = after {
            effort::spend(5 * total(&docs))?;
            for (segment, docs) in self.snapshot.segments.iter().zip(&mut docs) {
                docs.retain(|doc| segment.id(doc) > after.0);
            }
        }
        let addresses = order::first(self.snapshot, &docs, By::Id, false, limit)?;
        Ok(addresses.into_iter().map(|address| OfferingId(self.snapshot.id(address))).collect())
    }

    pub fn all_ids(&self) -> Result<Vec<OfferingId>> {
        self.snapshot.offerings(&self.filtered.docs()?)
    }

    pub fn descriptions(&self, limit: usize) -> Result<Vec<(DescriptionId, Hit)>> {
        let (mut docs, mut found) = (self.filtered.docs()?, Vec::new());
        while found.len() < limit
            && let Some(oldest) = order::first(self.snapshot, &docs, By::Id, false, 1)?.pop()
        {
            effort::spend(self.snapshot.documents / 8)?;
            let card = self.snapshot.card(oldest)?;
            for (segment, docs) in self.snapshot.segments.iter().zip(&mut docs) {
                docs.subtract(&segment.with_key(&Key::Description(card.description))?);
            }
            found.push((card.description, card.into_hit()));
        }
        Ok(found)
    }

    pub fn facet_values(&self, facet: Facet, text: &str) -> Result<Vec<FacetValue>> {
        self.filtered.count_some(facet, &TypedPrefix::new(text))
    }
}
