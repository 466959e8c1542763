//! Which offerings have begun to match a search.
//!
//! Nothing is remembered of what a search matched before. An offering counts if it is new, or if its earlier prices or
//! stock did not pass the search's filters. Both sides are judged by today's rates, so a new rate changes nothing.

use std::borrow::Cow;
use std::cell::{OnceCell, RefCell};
use std::collections::HashMap;
use std::sync::Arc;

use stoa_catalog::cost::{Calculator, Need, Tariff};
use stoa_catalog::effort;
use stoa_catalog::model::{Happening, Listing, Price, PricePlan, Pricing, Rates, Timestamp};

use super::facets::Filtered;
use super::matching::{Matches, combine};
use super::synonyms::Synonyms;
use crate::error::Result;
use crate::snapshot::{Address, DocSet, Snapshot};
use crate::{Hit, Match, SearchRequest};

/// The currencies in which searches share the totals. Each takes memory and work that no account is charged for.
const SHARED_CURRENCIES: usize = 8;

/// Changed offerings, found in the index once for all the searches that are held against them.
pub struct Newcomers<'a> {
    snapshot: Arc<Snapshot>,
    synonyms: &'a Synonyms,
    rates: Option<Arc<Rates>>,
    /// The documents of those that were not listed before, and of all.
    arrived: Vec<DocSet>,
    all: Vec<DocSet>,
    changes: HashMap<Address, Vec<Change<'a>>>,
    /// For the usual use, in each currency that a search has asked for.
    totals: RefCell<HashMap<Option<String>, Vec<Totals>>>,
}

/// What a changed offering cost before, and what it costs now.
struct Totals {
    address: Address,
    before: Option<f64>,
    now: Option<f64>,
}

struct Change<'a> {
    happening: &'a Happening,
    before: Option<Terms<'a>>,
    now: Terms<'a>,
}

/// A listing, with its prices worked out by whichever search needs them first.
struct Terms<'a> {
    listing: &'a Listing,
    prices: OnceCell<Vec<Price>>,
    tariffs: OnceCell<Vec<Tariff>>,
}

/// The offerings that have begun to match one search.
#[derive(Clone, Debug, Default)]
pub struct NewMatches {
    /// How many there are.
    pub count: u64,
    /// The first of them, each with the time of its change.
    pub first: Vec<(Hit, Timestamp)>,
}

fn is_within(amount: f64, min: Option<f64>, max: Option<f64>) -> bool {
    min.is_none_or(|min| min <= amount) && max.is_none_or(|max| amount <= max)
}

impl SearchRequest {
    fn allows_total(&self, total: Option<f64>) -> bool {
        total.is_some_and(|total| is_within(total, self.cost_min, self.cost_max))
    }
}

impl Change<'_> {
    /// `passes` tells whether terms pass the search's filters.
    fn makes_new_match(&self, since: Timestamp, passes: impl Fn(&Terms) -> bool) -> bool {
        let was_unseen = self.happening.was_withdrawn_at.is_some_and(|withdrawn_at| withdrawn_at < since);
        // The index may show a later run's prices already, which are that run's news.
        self.happening.at >= since && (was_unseen || !self.before.as_ref().is_some_and(&passes)) && passes(&self.now)
    }
}

impl<'a> Terms<'a> {
    fn of(listing: &'a Listing) -> Self {
        Self { listing, prices: OnceCell::new(), tariffs: OnceCell::new() }
    }

    /// That of the cheapest plan. With `variants`, only the plans count that have the attributes of one of those.
    fn total(&self, calculator: &Calculator, variants: Option<&[&PricePlan]>) -> Option<f64> {
        let counts =
            |plan: &PricePlan| variants.is_none_or(|all| all.iter().any(|it| it.attributes == plan.attributes));
        let tariffs = self.tariffs.get_or_init(|| self.listing.tariffs());
        let counted = tariffs.iter().zip(&self.listing.price_plans).filter(|(_, plan)| counts(plan));
        counted.map(|(tariff, _)| calculator.rank_of(tariff)).min()?.comparable_total()
    }

    fn pass(&self, request: &SearchRequest, calculator: &Calculator, variants: Option<&[&PricePlan]>) -> bool {
        let listing = self.listing;
        let has = |selected: &[String], value: &str| selected.iter().any(|it| it == value);
        let has_range = request.price_min.or(request.price_max).is_some();
        let is_priced = |price: &Price| {
            let is_its = price.currency.as_ref().is_some_and(|currency| has(&request.currency, currency));
            (is_its || (has_range && price.pricing == Pricing::Free))
                && is_within(price.comparable().to_f64(), request.price_min, request.price_max)
        };
        (request.availability.is_empty()
            || listing.availability.is_some_and(|it| has(&request.availability, it.as_str())))
            && (request.pricing.is_empty() || listing.pricing().iter().any(|it| has(&request.pricing, it.as_str())))
            && (request.currency.is_empty() || self.prices.get_or_init(|| listing.from_prices()).iter().any(is_priced))
            && (request.cost_min.or(request.cost_max).is_none()
                || request.allows_total(self.total(calculator, variants)))
    }
}

impl<'a> Newcomers<'a> {
    pub(crate) fn new(
        snapshot: Arc<Snapshot>,
        synonyms: &'a Synonyms,
        rates: Option<Arc<Rates>>,
        happenings: impl Iterator<Item = &'a Happening>,
    ) -> Result<Self> {
        let mut all: Vec<DocSet> = snapshot.segments.iter().map(|segment| segment.no_docs()).collect();
        let (mut arrived, mut changes) = (all.clone(), HashMap::<Address, Vec<Change>>::new());
        for happening in happenings {
            let Some(now) = &happening.now else { continue };
            let Some(address) = snapshot.find(happening.offering.0)? else { continue };
            all[address.segment as usize].insert(address.doc);
            if happening.before.is_none() || happening.was_withdrawn_at.is_some() {
                arrived[address.segment as usize].insert(address.doc);
            }
            changes.entry(address).or_default().push(Change {
                happening,
                before: happening.before.as_ref().map(Terms::of),
                now: Terms::of(now),
            });
        }
        Ok(Self { snapshot, synonyms, rates, arrived, all, changes, totals: RefCell::default() })
    }

    /// The documents that may have begun to pass a search's filters.
    fn candidates(&self, request: &SearchRequest, calculator: &Calculator) -> Result<Cow<'_, [DocSet]>> {
        if [&request.availability, &request.pricing, &request.currency].iter().any(|values| !values.is_empty()) {
            return Ok(Cow::Borrowed(&self.all));
        }
        if request.cost_min.or(request.cost_max).is_none() {
            return Ok(Cow::Borrowed(&self.arrived));
        }
        let (currency, mut known) = (&request.need.currency, self.totals.borrow_mut());
        let is_usual_use = request.need == Need { currency: currency.clone(), ..Need::default() };
        let has_room = known.len() < SHARED_CURRENCIES || known.contains_key(currency);
        if !(request.attribute.is_empty() && is_usual_use && has_room) {
            return Ok(Cow::Borrowed(&self.all));
        }
        // Such searches differ only in their range, so they can share the totals. Few changes cross any one limit.
        let totals_of = |(&address, change): (&Address, &Change)| Totals {
            address,
            before: change.before.as_ref().and_then(|terms| terms.total(calculator, None)),
            now: change.now.total(calculator, None),
        };
        let changes = self.changes.iter().flat_map(|(address, all)| all.iter().map(move |change| (address, change)));
        let totals = known.entry(currency.clone()).or_insert_with(|| changes.map(totals_of).collect());
        effort::spend(5 * totals.len())?;
        let mut docs = self.arrived.clone();
        for entered in totals.iter().filter(|it| request.allows_total(it.now) && !request.allows_total(it.before)) {
            docs[entered.address.segment as usize].insert(entered.address.doc);
        }
        Ok(Cow::Owned(docs))
    }

    /// Those that have begun to match `request` after `since`, with up to `limit` hits.
    pub fn matching(&self, request: &SearchRequest, since: Timestamp, limit: usize) -> Result<NewMatches> {
        let mut found = NewMatches::default();
        let calculator = Calculator::new(&request.need, self.rates.as_deref()).preferring(&request.currency);
        let candidates = self.candidates(request, &calculator)?;
        if candidates.iter().all(DocSet::is_empty) {
            return Ok(found);
        }
        // A page widens a search that finds little. Nobody wants a mail for a match of one word in three.
        let matching = if request.matching == Match::Any { Match::Any } else { Match::All };
        let request = &SearchRequest { matching, ..request.clone() };
        let mut docs = Matches::of(&self.snapshot, self.synonyms, request)?.docs;
        combine(&mut docs, &candidates, DocSet::intersect);
        let filtered = Filtered::new(&self.snapshot, request, calculator, docs)?;
        let Filtered { plans, calculator, .. } = &filtered;
        for (segment, docs) in (0..).zip(filtered.docs()?) {
            effort::spend(200 * docs.len())?;
            for address in docs.iter().map(|doc| Address { segment, doc }) {
                let places = plans.passing_places(address);
                let is_new = |change: &&Change| {
                    let plan = |place: &usize| change.now.listing.price_plans.get(*place);
                    let variants = places.as_ref().map(|places| Vec::from_iter(places.iter().filter_map(plan)));
                    change.makes_new_match(since, |terms| terms.pass(request, calculator, variants.as_deref()))
                };
                let Some(change) = self.changes.get(&address).into_iter().flatten().find(is_new) else { continue };
                found.count += 1;
                if found.first.len() < limit {
                    let plan = plans.cheapest(calculator, address, plans.all_names).map(|(_, place)| place);
                    let hit = self.snapshot.card(address)?.into_costed_hit(calculator, plan, &request.currency);
                    found.first.push((hit, change.happening.at));
                }
            }
        }
        Ok(found)
    }
}
