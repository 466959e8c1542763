//! Answers to a [`SearchRequest`].

use stoa_catalog::effort;
use stoa_catalog::model::{DescriptionId, OfferingId};

use super::facets::Filtered;
use super::highlight::Highlighter;
use super::matching::Matches;
use super::order::{self, By};
use super::scoring::Scorer;
use super::suggest::TypedPrefix;
use super::synonyms::Synonyms;
use crate::error::Result;
use crate::index::document::currency_key;
use crate::index::schema::Key;
use crate::snapshot::{Address, DocSet, Snapshot, total};
use crate::{Facet, FacetValue, Hit, Match, SearchRequest, SearchResults, Sort};

/// A request whose words have been matched and whose filters have been read.
pub(crate) struct Matched<'a> {
    snapshot: &'a Snapshot,
    request: &'a SearchRequest,
    matches: Matches,
    filtered: Filtered<'a>,
}

impl<'a> Matched<'a> {
    pub fn new(snapshot: &'a Snapshot, synonyms: &Synonyms, request: &'a SearchRequest) -> Result<Self> {
        request.check()?;
        let mut matches = Matches::of(snapshot, synonyms, &request.q, request.matching)?;
        let filtered = Filtered::new(snapshot, request, std::mem::take(&mut matches.docs))?;
        Ok(Self { snapshot, request, matches, filtered })
    }

    pub fn results(self) -> Result<SearchResults> {
        let request = self.request;
        let docs = self.filtered.docs(None);
        let total = total(&docs);
        let has_hits = request.limit > 0 && request.offset < total;
        let addresses = if has_hits { self.first(&docs, request.offset + request.limit)? } else { Vec::new() };
        let mut highlighter = request.highlight.then(|| Highlighter::new(&self.matches.concepts));
        let hits = addresses.into_iter().skip(request.offset).map(|address| {
            let mut card = self.snapshot.card(address)?;
            card.hit.highlight = highlighter.as_mut().map(|highlighter| highlighter.of(&card)).transpose()?;
            Ok(card.into_hit(&request.currency))
        });
        Ok(SearchResults {
            total: total as u64,
            widened: request.matching == Match::Auto && self.matches.with_all_words.is_some(),
            hits: hits.collect::<Result<_>>()?,
            facets: self.filtered.count_all(&docs)?.into_iter().collect(),
            corrected: self.matches.corrected,
        })
    }

    fn first(&self, docs: &[DocSet], count: usize) -> Result<Vec<Address>> {
        let currencies: Vec<u64> = self.request.currency.iter().map(|currency| currency_key(Some(currency))).collect();
        let (by, descending) = match self.request.sort {
            Sort::Relevance => match Scorer::new(self.snapshot, &self.matches.concepts) {
                Some(scorer) => return scorer.best(docs, self.matches.with_all_words.as_deref(), count),
                None => (By::Rating, true),
            },
            Sort::Newest => (By::Id, true),
            Sort::Updated => (By::Updated, true),
            Sort::Name => (By::Title, false),
            Sort::Rating => (By::Rating, true),
            Sort::PriceAsc => (By::Price(&currencies), false),
            Sort::PriceDesc => (By::Price(&currencies), true),
        };
        order::first(self.snapshot, docs, by, descending, count)
    }

    pub fn ids(&self, after: Option<OfferingId>, limit: usize) -> Result<Vec<OfferingId>> {
        let mut docs = self.filtered.docs(None);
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
        self.snapshot.offerings(&self.filtered.docs(None))
    }

    pub fn descriptions(&self, limit: usize) -> Result<Vec<(DescriptionId, Hit)>> {
        let (mut docs, mut found) = (self.filtered.docs(None), Vec::new());
        while found.len() < limit
            && let Some(oldest) = order::first(self.snapshot, &docs, By::Id, false, 1)?.pop()
        {
            effort::spend(self.snapshot.documents / 8)?;
            let card = self.snapshot.card(oldest)?;
            for (segment, docs) in self.snapshot.segments.iter().zip(&mut docs) {
                docs.subtract(&segment.with_key(&Key::Description(card.description))?);
            }
            found.push((card.description, card.into_hit(&[])));
        }
        Ok(found)
    }

    pub fn facet_values(&self, facet: Facet, text: &str) -> Result<Vec<FacetValue>> {
        self.filtered.count_some(facet, &TypedPrefix::new(text))
    }
}
