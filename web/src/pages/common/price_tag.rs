//! What an offering costs, in a line or two.

use askama::Template;
use askama::filters::HtmlSafe;
use stoa_catalog::cost::{Calculator, Certainty, Need, Tariff};
use stoa_catalog::model::{Cost, Listing, Price, Pricing};
use stoa_catalog::pricing::{ChargeText, money};
use stoa_search::Hit;

use super::PageContext;

/// What one really pays for the cheapest plan, or what is known instead.
#[derive(Default, Template)]
#[template(path = "parts/price.html")]
pub(crate) struct PriceTag {
    is_from: bool,
    /// To be joined by a plus.
    charges: Vec<ChargeText>,
    has_usage: bool,
    /// In place of charges.
    words: &'static str,
    is_free: bool,
    /// The struck-out price.
    regular: Option<String>,
    /// Such as `348 EUR for 12 months`, or a price in the buyer's currency.
    total: Option<String>,
}

impl HtmlSafe for PriceTag {}

/// What is known of an offering's prices.
struct Prices<'a> {
    /// Its cheapest plan, and the cost of that.
    cheapest: Option<(&'a Tariff, &'a Cost)>,
    has_dearer_plans: bool,
    lowest: Option<&'a Price>,
    kinds: &'a [Pricing],
}

impl PriceTag {
    /// With a `need`, it has the total for that.
    fn new(Prices { cheapest, has_dearer_plans, lowest, kinds }: Prices, need: Option<&Need>) -> Self {
        let Some((tariff, cost)) = cheapest else {
            let rate = lowest.filter(|price| matches!(price.pricing, Pricing::Usage | Pricing::Subscription));
            let kind = if kinds.contains(&Pricing::Usage) { Pricing::Usage } else { Pricing::Unknown };
            return Self {
                is_from: true,
                charges: Vec::from_iter(rate.map(Price::text)),
                words: kind.label(),
                ..Self::default()
            };
        };
        if tariff.certainty == Certainty::Free {
            return Self {
                is_free: true,
                words: if kinds.len() == 1 { "Free" } else { "Free plan" },
                ..Self::default()
            };
        }
        let total = match need.filter(|_| tariff.depends_on_use()) {
            Some(need) => Some(format!("{} for {}", cost.total_text(), need.text())),
            None => (!tariff.depends_on_use() && (cost.converted_from.is_some() || tariff.terms.len() > 1))
                .then(|| cost.total_text()),
        };
        Self {
            is_from: tariff.certainty == Certainty::From || (has_dearer_plans && !tariff.depends_on_use()),
            charges: tariff.charges(),
            has_usage: tariff.certainty > Certainty::From,
            regular: tariff
                .regular_value
                .map(|regular| money(regular, tariff.currencies.first().and_then(Option::as_deref))),
            total,
            ..Self::default()
        }
    }

    /// With the total for the calculator's need.
    pub fn with_total(listing: &Listing, calculator: &Calculator) -> Self {
        Self::of_listing(listing, calculator, Some(&calculator.need))
    }

    fn of_listing(listing: &Listing, calculator: &Calculator, need: Option<&Need>) -> Self {
        let (tariffs, lowest, kinds) = (listing.tariffs(), listing.from_prices(), Vec::from_iter(listing.pricing()));
        let tariff = calculator.cheapest(&tariffs).map(|place| &tariffs[place]);
        let cost = tariff.and_then(|tariff| calculator.cost(tariff));
        let has_dearer_plans =
            tariff.is_some_and(|chosen| tariffs.iter().any(|other| other.charges_other_than(chosen)));
        Self::new(
            Prices { cheapest: tariff.zip(cost.as_ref()), has_dearer_plans, lowest: lowest.first(), kinds: &kinds },
            need,
        )
    }

    /// The same, called a "from" price if it is the least of several.
    pub fn least_of(self, is_one_of_several: bool) -> Self {
        Self { is_from: self.is_from || is_one_of_several, ..self }
    }

    pub fn of_hit(hit: &Hit, need: Option<&Need>) -> Self {
        let (cheapest, has_dearer_plans) = (hit.tariff.as_ref().zip(hit.cost.as_ref()), hit.has_dearer_plans);
        Self::new(Prices { cheapest, has_dearer_plans, lowest: hit.price_from.as_ref(), kinds: &hit.pricing }, need)
    }
}

impl PageContext {
    pub fn price(&self, listing: &Listing) -> PriceTag {
        PriceTag::of_listing(listing, &Calculator::default(), None)
    }
}
