//! The stores that sell one product, the cheapest first.

use askama::Template;
use askama::filters::HtmlSafe;
use stoa_catalog::cost::{Calculator, Need};
use stoa_catalog::model::OfferingId;
use stoa_search::{Hit, SameProduct, Search, SearchError, Sureness};

use crate::pages::common::{PageContext, PriceTag, show};

/// The rest are folded away.
const UNFOLDED: usize = 6;

/// What the index knows of an offering's product in other stores.
#[derive(Default)]
pub(super) struct OtherStores {
    /// The cheapest first.
    pub matches: Vec<SameProduct>,
    /// The offering itself, costed like them. Nothing if there are no matches.
    own: Option<Hit>,
    /// The offering's cheapest variant is in no other store.
    has_cheaper_variant: bool,
}

impl OtherStores {
    /// Without a currency in the need, their costs are in that of the offering.
    pub fn find(search: &Search, id: OfferingId, need: &Need) -> Result<Self, SearchError> {
        let Some(own) = search.costed_hit(id, need, &[])? else { return Ok(Self::default()) };
        let currency = need.currency.clone().or_else(|| own.cost.as_ref()?.currency.clone());
        let matches = search.same_product(id, &Need { currency, ..need.clone() })?.unwrap_or_default();
        let shared = if matches.is_empty() { None } else { search.costed_hit(id, need, &matches)? };
        let has_cheaper_variant = shared.as_ref().is_some_and(|shared| shared.cost != own.cost);
        Ok(Self { own: shared, matches, has_cheaper_variant })
    }

    /// Those whose price histories can stand beside the offering's. A history is that of the cheapest variant.
    pub fn comparable(&self) -> impl Iterator<Item = &SameProduct> {
        self.certain().filter(|found| !self.has_cheaper_variant && !found.has_other_variants)
    }

    fn certain(&self) -> impl Iterator<Item = &SameProduct> {
        self.matches.iter().filter(|found| found.sureness == Sureness::Certain)
    }
}

#[derive(Template)]
#[template(path = "parts/sellers.html")]
pub(super) struct Sellers<'a> {
    ctx: &'a PageContext,
    need: &'a Need,
    own: Option<OfferingId>,
    /// With the offering itself in its place, unless it would be alone.
    certain: Vec<&'a Hit>,
    likely: Vec<&'a SameProduct>,
}

impl HtmlSafe for Sellers<'_> {}

impl<'a> Sellers<'a> {
    pub fn new(ctx: &'a PageContext, need: &'a Need, others: &'a OtherStores) -> Self {
        let mut certain: Vec<&Hit> = others.certain().map(|found| &found.hit).collect();
        certain.extend(others.own.as_ref().filter(|_| others.certain().next().is_some()));
        let ranking = Calculator::for_ranking(need, ctx.app.catalog.rates().as_deref());
        certain.sort_by_key(|hit| (hit.tariff.is_none(), hit.tariff.as_ref().map(|tariff| ranking.rank_of(tariff))));
        let likely = others.matches.iter().filter(|found| found.sureness == Sureness::Likely).collect();
        Self { ctx, need, own: others.own.as_ref().map(|own| own.id), certain, likely }
    }

    fn price(&self, hit: &Hit) -> PriceTag {
        PriceTag::of_hit(hit, Some(self.need))
    }

    fn is_own(&self, hit: &Hit) -> bool {
        self.own == Some(hit.id)
    }

    /// The first is the cheapest only if all the others that have a cost have it in the same currency.
    fn is_cheapest(&self, hit: &Hit) -> bool {
        let mut costs = self.certain.iter().flat_map(|other| &other.cost);
        let is_least =
            |cost: &stoa_catalog::model::Cost| costs.all(|other| other.currency == cost.currency) && !cost.at_least;
        self.certain.first().is_some_and(|first| first.id == hit.id) && hit.cost.as_ref().is_some_and(is_least)
    }

    fn has_converted(&self) -> bool {
        let hits = self.certain.iter().copied().chain(self.likely.iter().map(|found| &found.hit));
        hits.flat_map(|hit| &hit.cost).any(|cost| cost.converted_from.is_some())
    }
}
