//! Offers as price plans.

use stoa_catalog::model::{Amount, PriceComponent, PricePlan};

use super::kinds::{Kind, is_any};
use super::things::SchemaReader;
use crate::read::json::{Object, Value};
use crate::read::money::{Context, Money};
use crate::read::text::{quote, sorted_distinct};
use crate::read::{money, units};

/// The property under which microdata hands over the text of a `price` that has its value in an attribute.
pub const SHOWN_PRICE: &str = "price as shown";
/// Units of mass, volume, length and area, by which goods show a second price for comparison.
const MEASURES: &str =
    "kgm grm mgm lbr onz ltr mlt clt mtq mtr cmt mtk oza gll kg g mg lb oz l ml cl m cm m2 m² litre liter";
/// Prices that are shown for comparison, and that nobody is charged.
const REFERENCE_PRICES: &[&str] =
    &["StrikethroughPrice", "ListPrice", "MSRP", "SRP", "MinimumAdvertisedPrice", "InvoicePrice"];
/// Charges that depend on delivery or on the means of payment.
const SURCHARGES: &[&str] = &["DeliveryChargeSpecification", "PaymentChargeSpecification"];
/// The ends of an AggregateOffer, and the titles of their plans.
const RANGE: [(&str, &str); 2] = [("lowPrice", "Lowest price"), ("highPrice", "Highest price")];

/// A price for programs counts before the one that is shown, unless it was filled in with the digits of that one: then
/// `1.349` stands for 1,349.00, or `1999` for 19.99.
fn better_of(stated: Money, shown: Money) -> Money {
    let is_times = |larger: Amount, smaller: Amount, factor: u32| {
        smaller > Amount::ZERO && smaller.decimal().checked_mul(factor.into()) == Some(larger.decimal())
    };
    match (stated.amount, shown.amount) {
        (Ok(value), Ok(seen)) if is_times(seen, value, 1_000) || is_times(value, seen, 100) => shown,
        (Err(_), Ok(_)) => shown,
        (Ok(value), Ok(seen)) if value == seen && stated.currency.is_none() => shown,
        _ => stated,
    }
}

/// Drops the prices for a kilogram or a litre, where `own` or another component is what the buyer pays.
fn drop_comparison_prices(components: &mut Vec<PriceComponent>, own: Option<Amount>, kind: Kind) {
    let is_for_comparison = |component: &PriceComponent| {
        let words = || component.unit.iter().flat_map(|unit| unit.split([' ', '/']));
        let is_measure = words().any(|word| MEASURES.split(' ').any(|measure| measure.eq_ignore_ascii_case(word)));
        let has_period = words().any(|word| units::period(word).is_some());
        let is_by_quantity = is_measure || (kind == Kind::Product && own.is_some() && component.unit.is_some());
        is_by_quantity && !has_period && component.value != own
    };
    if own.is_some() || components.iter().any(|component| component.unit.is_none()) {
        components.retain(|component| !is_for_comparison(component));
    }
}

impl<'v> SchemaReader<'v> {
    /// The plans that `offer` stands for. `title` is that of its offering.
    pub fn plans(&self, offer: &'v Object, kind: Kind, title: &str) -> Vec<PricePlan> {
        let mut plans: Vec<_> =
            self.things(offer, "offers").into_iter().map(|inner| self.plan(inner, kind, title)).collect();
        for (property, end) in RANGE {
            let Some(component) = self.component(&[offer], property, title) else {
                continue;
            };
            let mut charged = plans.iter().flat_map(|plan| &plan.components);
            if !charged.any(|other| other.value == component.value) {
                plans.push(self.plan_of(Some(end.into()), None, vec![component]));
            }
        }
        if plans.is_empty() {
            plans.push(self.plan(offer, kind, title));
        }
        plans
    }

    fn plan(&self, offer: &'v Object, kind: Kind, title: &str) -> PricePlan {
        let mut components = Vec::new();
        let mut terms = Vec::new();
        for specification in self.specifications(offer) {
            let minimum = || self.component(&[specification, offer], "minPrice", title);
            let from = |component: PriceComponent| PriceComponent { minimum: component.value.is_some(), ..component };
            match self.component(&[specification, offer], "price", title).or_else(|| minimum().map(from)) {
                Some(component) => components.push(PriceComponent {
                    title: self.name(specification),
                    description: self.prose(specification, "description"),
                    ..component
                }),
                // It may give the period or the currency of the offer's own price.
                None => terms.push(specification),
            }
        }
        let stated = self.fields.text(offer, &["priceCurrency"]);
        let context = Context { language: self.page.language, currency: stated.as_deref(), wants_number: false };
        let own = self
            .fields
            .text(offer, &["price"])
            .map(|written| money::read(&written, context).amount.unwrap_or_default());
        let currency = components.iter().find_map(|component| component.currency.clone());
        drop_comparison_prices(&mut components, own, kind);
        if components.is_empty() {
            terms.insert(0, offer);
            let own = self.component(&terms, "price", title);
            components.extend(own.map(|own| PriceComponent { currency: own.currency.or(currency), ..own }));
        }
        self.plan_of(self.name(offer), self.prose(offer, "description"), sorted_distinct(components))
    }

    fn plan_of(
        &self,
        title: Option<String>,
        description: Option<String>,
        components: Vec<PriceComponent>,
    ) -> PricePlan {
        self.fields.0.spend(size_of::<PricePlan>());
        let price_unknown = components.iter().all(|component| component.value.is_none());
        PricePlan { title, description, components, price_unknown }
    }

    /// The specifications of what every buyer pays, with compound ones taken apart.
    fn specifications(&self, offer: &'v Object) -> Vec<&'v Object> {
        let is_charged = |specification: &&Object| {
            !is_any(&self.terms(specification, "priceType"), REFERENCE_PRICES)
                && !is_any(&self.types(specification), SURCHARGES)
                && self.fields.values(specification, "validForMemberTier").is_empty()
                && !self.is_for_bulk(specification)
        };
        let parts = |specification: &'v Object| {
            let components = self.things(specification, "priceComponent");
            if components.is_empty() {
                return vec![specification];
            }
            components.into_iter().filter(is_charged).collect()
        };
        self.things(offer, "priceSpecification").into_iter().filter(is_charged).flat_map(parts).collect()
    }

    /// Whether the price holds only for those who buy several.
    fn is_for_bulk(&self, specification: &'v Object) -> bool {
        let quantities = self.things(specification, "eligibleQuantity");
        let least =
            quantities.into_iter().find_map(|quantity| money::decimal(&self.fields.text(quantity, &["minValue"])?));
        least.is_some_and(|least| least.decimal() > 1.into())
    }

    /// The charge that the first of `sources` states in `property`. The others make up for what that one leaves out.
    fn component(&self, sources: &[&'v Object], property: &str, title: &str) -> Option<PriceComponent> {
        let written = self.fields.text(sources.first()?, &[property])?;
        self.fields.0.spend(size_of::<PriceComponent>());
        let stated = sources.iter().find_map(|source| self.fields.text(source, &["priceCurrency"]));
        let context = Context { language: self.page.language, currency: stated.as_deref(), wants_number: false };
        let mut money = money::read(&written, context);
        let shown = self.fields.text(sources.first()?, &[SHOWN_PRICE]).filter(|_| property == "price");
        if let Some(shown) = shown.map(|shown| money::read(&shown, context)) {
            money = better_of(money, shown);
        }
        let (value, currency) = money.reported(&written, || quote(title), self.warnings);
        let unit = sources.iter().find_map(|source| self.unit(source));
        Some(PriceComponent { value, currency, unit, ..PriceComponent::default() })
    }

    /// What a price buys, and for how long.
    fn unit(&self, source: &'v Object) -> Option<String> {
        let reference = self.things(source, "referenceQuantity").into_iter().find_map(|thing| self.quantity(thing));
        let duration = || {
            let values =
                ["billingDuration", "eligibleDuration"].into_iter().flat_map(|name| self.fields.values(source, name));
            values.into_iter().find_map(|value| self.duration(value))
        };
        match reference.or_else(|| self.quantity(source)) {
            Some((count, unit)) if units::period(&unit).is_some() => Some(units::per(count, &unit)),
            Some((count, unit)) => {
                let per_quantity = units::per(count, &unit);
                let has_period = unit.split([' ', '/']).any(|word| units::period(word).is_some());
                Some(
                    duration()
                        .filter(|_| !has_period)
                        .map_or(per_quantity.clone(), |time| format!("{per_quantity} {time}")),
                )
            }
            None => duration(),
        }
    }

    fn duration(&self, value: &'v Value) -> Option<String> {
        match self.fields.text_of(value) {
            Some(text) => units::per_duration(&text),
            None => self.quantity(self.thing(value)?).map(|(count, unit)| units::per(count, &unit)),
        }
    }

    /// A count and its unit. One piece says nothing, and would make a purchase look metered.
    fn quantity(&self, thing: &Object) -> Option<(Option<Amount>, String)> {
        let unit = self.fields.text(thing, &["unitCode", "unitText"])?;
        let count = self.fields.text(thing, &["value"]).as_deref().and_then(money::decimal);
        let is_piece = ["C62", "H87", "EA", "each", "piece"].iter().any(|piece| piece.eq_ignore_ascii_case(&unit));
        (!is_piece || count.is_some_and(|count| count.decimal() > 1.into())).then_some((count, unit))
    }
}
