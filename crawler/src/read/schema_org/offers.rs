//! Offers as price plans.

use chrono::Utc;
use stoa_catalog::model::{Amount, PriceComponent, PricePlan};

use super::find::Found;
use super::kinds::{Kind, is_any};
use super::things::SchemaReader;
use crate::read::json::{Object, Value};
use crate::read::money::{Context, Doubt, Money};
use crate::read::text::{quote, sorted_distinct};
use crate::read::time::{DayAt, time};
use crate::read::{money, product, units};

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
        (Ok(value), Ok(seen)) if is_times(value, seen, 1_000) => shown,
        // It was cut at a mark between thousands, as `1.34` from `1.349,00`.
        (Ok(value), Ok(seen))
            if value > Amount::ZERO && value.decimal().saturating_mul(500.into()) < seen.decimal() =>
        {
            Money { amount: Err(Doubt::TwoReadings), ..stated }
        }
        (Err(_), Ok(_)) => shown,
        (Ok(value), Ok(seen)) if value == seen && stated.currency.is_none() => shown,
        _ => stated,
    }
}

fn unit_has(component: &PriceComponent, is_wanted: impl Fn(&str) -> bool) -> bool {
    component.unit.iter().flat_map(|unit| unit.split([' ', '/'])).any(is_wanted)
}

fn recurs(component: &PriceComponent) -> bool {
    unit_has(component, |word| units::period(word).is_some())
}

/// Whether it is the price of a kilogram, a litre or the like.
fn is_by_measure(component: &PriceComponent) -> bool {
    !recurs(component) && unit_has(component, |word| MEASURES.split(' ').any(|known| known.eq_ignore_ascii_case(word)))
}

/// Keeps those of an offer's specifications that say what is paid. `own` is the price of the offer itself.
///
/// Beside the price of goods, specifications mostly give it in other terms: for a kilogram, for one piece of a pack, or
/// as a rate. So they count only if one of them has the same amount. For a service they are the parts of its price.
fn keep_what_is_paid(components: &mut Vec<PriceComponent>, own: Option<Amount>, kind: Kind) {
    if kind == Kind::Product && own > Some(Amount::ZERO) {
        let is_own = |component: &PriceComponent| component.value == own && !is_by_measure(component);
        let has_own = components.iter().any(is_own);
        components.retain(|component| is_own(component) || (has_own && recurs(component)));
    } else if own.is_some() || components.iter().any(|component| component.unit.is_none()) {
        components.retain(|component| !is_by_measure(component) || component.value == own);
    }
}

impl<'v> SchemaReader<'v> {
    /// The plans that `offer` stands for. `title` is that of its offering.
    pub fn plans(
        &self,
        offer: &'v Object,
        variant: Option<&'v Object>,
        found: &Found<'v>,
        title: &str,
    ) -> Vec<PricePlan> {
        let inner_plan = |inner: &'v Object| {
            let mut plan = self.plan(inner, offer, found.kind, title);
            self.describe_plan(&mut plan, inner);
            plan
        };
        let mut plans: Vec<_> = self.things(offer, "offers").into_iter().map(inner_plan).collect();
        for (property, end) in RANGE {
            let Some(component) = self.component(&[offer], property, title) else {
                continue;
            };
            let mut charged = plans.iter().flat_map(|plan| &plan.components);
            // Shops fill a range with zeros where they have no price for it.
            let is_filler = component.value == Some(Amount::ZERO) && property == "highPrice" && !plans.is_empty();
            if !is_filler && !charged.any(|other| other.value == component.value) {
                plans.push(self.plan_of(Some(end.into()), None, vec![component]));
            }
        }
        if plans.is_empty() {
            plans.push(self.plan(offer, offer, found.kind, title));
        }
        for plan in &mut plans {
            for thing in [offer].into_iter().chain(variant) {
                if std::ptr::eq(thing, found.item) {
                    plan.availability =
                        self.terms(thing, "availability").iter().find_map(|term| product::availability(term));
                } else {
                    self.describe_plan(plan, thing);
                }
            }
            if plan.title.is_none() && plan.attributes.is_empty() {
                plan.title = variant.and_then(|variant| self.name(variant)).filter(|name| name != title);
            }
        }
        plans
    }

    /// The plan of one offer. `outer` is the `AggregateOffer` around it, or the offer itself.
    fn plan(&self, offer: &'v Object, outer: &'v Object, kind: Kind, title: &str) -> PricePlan {
        let mut components = Vec::new();
        let mut terms = Vec::new();
        for specification in self.specifications(offer) {
            let minimum = || self.component(&[specification, offer, outer], "minPrice", title);
            let from = |component: PriceComponent| PriceComponent { minimum: component.value.is_some(), ..component };
            match self.component(&[specification, offer, outer], "price", title).or_else(|| minimum().map(from)) {
                Some(component) => components.push(PriceComponent {
                    title: self.name(specification),
                    description: self.prose(specification, "description"),
                    ..component
                }),
                // It may give the period or the currency of the offer's own price.
                None => terms.push(specification),
            }
        }
        let stated = [offer, outer].into_iter().find_map(|source| self.fields.text(source, &["priceCurrency"]));
        let context = Context { language: self.page.language, currency: stated.as_deref(), wants_number: false };
        let own = self
            .fields
            .text(offer, &["price"])
            .map(|written| money::read(&written, context).amount.unwrap_or_default());
        let currency = components.iter().find_map(|component| component.currency.clone());
        if !self.specifications(offer).iter().any(|one| self.is_sale(one)) {
            keep_what_is_paid(&mut components, own, kind);
        }
        if components.is_empty() {
            terms.insert(0, offer);
            terms.push(outer);
            let own = self.component(&terms, "price", title);
            components.extend(own.map(|own| PriceComponent { currency: own.currency.or(currency), ..own }));
        }
        if let [only] = &mut components[..] {
            only.regular_value =
                self.regular_price(offer, context).filter(|regular| only.value.is_some_and(|value| value < *regular));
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
        PricePlan { title, description, components, price_unknown, ..PricePlan::default() }
    }

    /// The specifications of what every buyer pays, with compound ones taken apart.
    fn specifications(&self, offer: &'v Object) -> Vec<&'v Object> {
        let is_charged = |specification: &&Object| {
            !is_any(&self.terms(specification, "priceType"), REFERENCE_PRICES)
                && !is_any(&self.types(specification), SURCHARGES)
                && self.fields.values(specification, "validForMemberTier").is_empty()
                && !self.is_for_bulk(specification)
                && self.is_in_force(specification, offer)
        };
        let parts = |specification: &'v Object| {
            let components = self.things(specification, "priceComponent");
            if components.is_empty() {
                return vec![specification];
            }
            components.into_iter().filter(is_charged).collect()
        };
        let mut charged: Vec<_> = self.things(offer, "priceSpecification").into_iter().filter(is_charged).collect();
        // Beside a sale price, the others are what it replaces.
        if charged.iter().any(|one| self.is_sale(one)) {
            charged.retain(|one| self.is_sale(one));
        }
        // A price without tax is the same one again, where another has it.
        let has_tax = |one: &Object| self.fields.flag(one, "valueAddedTaxIncluded");
        let own = self.fields.text(offer, &["price"]).as_deref().and_then(money::decimal);
        let is_own_higher = |one: &Object| {
            let net = self.fields.text(one, &["price"]).as_deref().and_then(money::decimal);
            own > net && charged.len() == 1 && self.unit(one).is_none()
        };
        let has_gross = charged.iter().any(|one| has_tax(one) == Some(true));
        let is_net_twin = |one: &&Object| has_tax(one) == Some(false) && (has_gross || is_own_higher(one));
        charged.iter().copied().filter(|one| !is_net_twin(one)).flat_map(parts).collect()
    }

    /// Shops leave the dates of their only price to lapse, so dates count only for one that replaces the offer's own.
    fn is_in_force(&self, specification: &Object, offer: &Object) -> bool {
        let bound = |name: &str, day_at: DayAt| time(&self.fields.text(specification, &[name])?, day_at);
        let now = Utc::now();
        let is_over = bound("validThrough", DayAt::End).is_some_and(|end| end < now);
        let is_to_come = bound("validFrom", DayAt::Start).is_some_and(|start| start > now);
        let [own, stated] =
            [offer, specification].map(|one| self.fields.text(one, &["price"]).as_deref().and_then(money::decimal));
        !(is_over || is_to_come) || (own == stated || (own.is_none() && !self.is_sale(specification)))
    }

    fn is_sale(&self, specification: &Object) -> bool {
        is_any(&self.terms(specification, "priceType"), &["SalePrice"])
    }

    /// The price that is struck out beside the offer's own.
    fn regular_price(&self, offer: &'v Object, context: Context) -> Option<Amount> {
        let specifications = self.things(offer, "priceSpecification");
        let has_sale = self.specifications(offer).iter().any(|one| self.is_sale(one));
        let is_regular = |one: &&&Object| {
            let kinds = self.terms(one, "priceType");
            self.quantity(one).is_none()
                && (is_any(&kinds, &["StrikethroughPrice", "ListPrice", "RegularPrice"])
                    || (has_sale && kinds.is_empty()))
        };
        specifications
            .iter()
            .filter(is_regular)
            .find_map(|one| money::read(&self.fields.text(one, &["price"])?, context).amount.ok())
    }

    /// Whether the price holds only for those who buy several.
    pub fn is_for_bulk(&self, specification: &'v Object) -> bool {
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
