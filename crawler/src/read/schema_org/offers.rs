//! Offers as price plans.

use std::collections::BTreeSet;

use stoa_catalog::model::{Amount, PriceComponent, PricePlan};
use stoa_catalog::units::{Basis, basis};

use super::find::Found;
use super::kinds::Kind;
use super::things::SchemaReader;
use crate::read::json::{Object, Value};
use crate::read::money::{Context, Doubt, Money};
use crate::read::text::{quote, sorted_distinct};
use crate::read::{money, product, units};
use crate::warnings::Flaw;

/// The property under which microdata hands over the text of a `price` that has its value in an attribute.
pub const SHOWN_PRICE: &str = "price as shown";
/// More charges than this are a tariff with many parts, and comparing each with each would take long.
const MOST_ALTERNATIVES: usize = 16;
/// The ends of an AggregateOffer, and the titles of their plans.
const RANGE: [(&str, &str); 2] = [("lowPrice", "Lowest price"), ("highPrice", "Highest price")];

/// A price for programs counts before the one that is shown, unless it was filled in with the digits of that one: then
/// `1.349` stands for 1,349.00, or `1999` for 19.99. One that `has_decimals` has not lost its decimal mark.
fn better_of(stated: Money, has_decimals: bool, shown: Money) -> Money {
    let is_times = |larger: Amount, smaller: Amount, factor: u32| {
        smaller > Amount::ZERO && smaller.decimal().checked_mul(factor.into()) == Some(larger.decimal())
    };
    let in_doubt = |stated: Money| Money { amount: Err(Doubt::TwoReadings), ..stated };
    match (stated.amount, shown.amount) {
        (Ok(value), Ok(seen)) if is_times(seen, value, 1_000) || is_times(value, seen, 100) => shown,
        // The page may have been misread as well: `$19.990` is 19,990 pesos.
        (Ok(value), Ok(seen)) if is_times(value, seen, 1_000) && has_decimals => {
            Money { currency: stated.currency.or(shown.currency), ..stated }
        }
        (Ok(value), Ok(seen)) if is_times(value, seen, 1_000) => in_doubt(stated),
        // It was cut at a mark between thousands, as `1.34` from `1.349,00`.
        (Ok(value), Ok(seen))
            if value > Amount::ZERO && value.decimal().saturating_mul(500.into()) < seen.decimal() =>
        {
            in_doubt(stated)
        }
        (Err(_), Ok(_)) => shown,
        (Ok(value), Ok(seen)) if value == seen && stated.currency.is_none() => shown,
        _ => stated,
    }
}

/// Whether two charges buy the same for different periods, as by the month and by the year. Then neither costs less
/// than half of the other. A small yearly fee beside a monthly one is paid on top.
fn differ_only_in_period(one: &PriceComponent, other: &PriceComponent) -> bool {
    let in_a_year = |charge: &PriceComponent| match basis(charge.unit.as_deref()) {
        Basis::Recurring { times, years } => {
            charge.value?.decimal().checked_mul(times.into())?.checked_div(years.into())
        }
        _ => None,
    };
    let have_like_cost = in_a_year(one)
        .zip(in_a_year(other))
        .is_some_and(|(one, other)| one.min(other).saturating_mul(2.into()) >= one.max(other));
    // A charge `per user per month` does not buy the same as one `per year`.
    let parts = |charge: &PriceComponent| charge.unit.as_deref().map(|unit| unit.matches("per ").count());
    have_like_cost && parts(one) == parts(other) && basis(one.unit.as_deref()) != basis(other.unit.as_deref())
}

/// The charges of each way to pay. A charge that has no alternative, such as a set-up fee, belongs to all of them.
/// Those that the page calls `fees` have alternatives only in other currencies.
fn ways_to_pay(charges: Vec<PriceComponent>, fees: &[PriceComponent]) -> Vec<Vec<PriceComponent>> {
    let are_alternatives = |one: &PriceComponent, other: &PriceComponent| {
        one.currency.as_ref().zip(other.currency.as_ref()).is_some_and(|(one, other)| one != other)
            || (differ_only_in_period(one, other) && !fees.contains(one) && !fees.contains(other))
    };
    let mut ways: Vec<Vec<PriceComponent>> = Vec::new();
    let has_alternative = |charge: &&PriceComponent| charges.iter().any(|other| are_alternatives(charge, other));
    for chosen in charges.iter().filter(|_| charges.len() <= MOST_ALTERNATIVES).filter(has_alternative) {
        let mut way = vec![chosen.clone()];
        for charge in charges.iter().filter(|charge| *charge != chosen) {
            if !way.iter().any(|taken| are_alternatives(taken, charge)) {
                way.push(charge.clone());
            }
        }
        ways.push(sorted_distinct(way));
    }
    if ways.is_empty() { vec![charges] } else { sorted_distinct(ways) }
}

fn unit_has(unit: &Option<String>, is_wanted: impl Fn(&str) -> bool) -> bool {
    unit.iter().flat_map(|unit| unit.split([' ', '/'])).any(is_wanted)
}

fn recurs(unit: &Option<String>) -> bool {
    unit_has(unit, |word| units::period(word).is_some())
}

/// A time of more than a quarter is likelier that of all instalments than that of one.
fn is_period_of_instalment(unit: &Option<String>) -> bool {
    match basis(unit.as_deref()) {
        Basis::Recurring { times, years } => times / 4 >= years,
        _ => unit.is_some(),
    }
}

/// Whether it is a kilogram, a litre or the like.
fn is_measure(unit: &Option<String>) -> bool {
    !recurs(unit) && unit_has(unit, units::is_measure)
}

/// Keeps those of an offer's specifications that say what is paid. `own` is the price of the offer itself.
///
/// Beside the price of goods, specifications mostly give it in other terms: for a kilogram, for one piece of a pack, or
/// as a rate. So they count only if one of them has the same amount. For a service they are the parts of its price.
fn keep_what_is_paid(components: &mut Vec<PriceComponent>, own: Option<Amount>, kind: Kind) {
    if kind == Kind::Product && own > Some(Amount::ZERO) {
        let is_own = |component: &PriceComponent| component.value == own && !is_measure(&component.unit);
        let has_own = components.iter().any(is_own);
        components.retain(|component| is_own(component) || (has_own && recurs(&component.unit)));
    } else if own.is_some() || components.iter().any(|component| component.unit.is_none()) {
        components.retain(|component| !is_measure(&component.unit) || component.value == own);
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
        let inner_plans = |inner: &'v Object| {
            let mut plans = self.plans_of_one(inner, &self.specifications(inner), offer, found.kind, title);
            plans.iter_mut().for_each(|plan| self.describe_plan(plan, inner));
            plans
        };
        let mut plans: Vec<_> = self.things(offer, "offers").into_iter().flat_map(inner_plans).collect();
        // A specification without a price may give the period or the currency of the range.
        let gives_terms = |one: &&'v Object| !self.has_price(one) && !is_measure(&self.unit(one));
        let specifications = self.specifications(offer);
        let terms = specifications.iter().copied().filter(gives_terms);
        let sources: Vec<_> = [offer].into_iter().chain(terms).collect();
        let mut range: Vec<_> = RANGE
            .into_iter()
            .filter_map(|(property, end)| Some((property, end, self.component(&sources, property, title)?)))
            .collect();
        // Among goods, a variant without a price pulls the lowest down to zero. The true one is then not known.
        if let [(_, _, low), (_, _, high)] = &range[..]
            && found.kind == Kind::Product
            && low.value == Some(Amount::ZERO)
            && high.value > low.value
        {
            range.clear();
        }
        // Nor is a range that may be that of the instalments.
        let rates = specifications.iter().filter(|one| self.is_instalment(one));
        let is_an_end = |rate: Amount| range.iter().any(|(_, _, end)| end.value == Some(rate));
        if rates.map(|one| self.amount(one, &["price", "minPrice"])).any(|rate| rate.is_none_or(is_an_end)) {
            range.clear();
        }
        for (property, end, component) in range {
            let mut charged = plans.iter().flat_map(|plan| &plan.components);
            // Shops fill a range with zeros where they have no price for it.
            let is_filler = component.value == Some(Amount::ZERO) && property == "highPrice" && !plans.is_empty();
            if !is_filler && !charged.any(|other| other.value == component.value) {
                plans.push(self.plan_of(Some(end.into()), None, vec![component]));
            }
        }
        if plans.is_empty() {
            plans = self.plans_of_one(offer, &specifications, offer, found.kind, title);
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

    /// The plans of one offer, which mostly are one. `outer` is the `AggregateOffer` around it, or the offer itself.
    fn plans_of_one(
        &self,
        offer: &'v Object,
        specifications: &[&'v Object],
        outer: &'v Object,
        kind: Kind,
        title: &str,
    ) -> Vec<PricePlan> {
        let (mut components, mut fees, mut terms) = (Vec::new(), Vec::new(), Vec::new());
        let mut rates_without_period = BTreeSet::new();
        for &specification in specifications {
            let minimum = || self.component(&[specification, offer, outer], "minPrice", title);
            let from = |component: PriceComponent| PriceComponent { minimum: component.value.is_some(), ..component };
            match self.component(&[specification, offer, outer], "price", title).or_else(|| minimum().map(from)) {
                Some(component) => {
                    let (title, description) = (self.name(specification), self.prose(specification, "description"));
                    let component = PriceComponent { title, description, ..component };
                    fees.extend(self.is_fee(specification).then(|| component.clone()));
                    if self.is_instalment(specification) && !is_period_of_instalment(&component.unit) {
                        rates_without_period.insert(component.clone());
                    }
                    components.push(component);
                }
                // It may give the period or the currency of the offer's own price.
                None => terms.push(specification),
            }
        }
        let stated = [offer, outer].into_iter().find_map(|source| self.fields.text(source, &["priceCurrency"]));
        let context = self.context(stated.as_deref());
        let own = self
            .fields
            .text(offer, &["price"])
            .map(|written| money::read(&written, context).amount.unwrap_or_default());
        let currency = components.iter().find_map(|component| component.currency.clone());
        let has_sale = specifications.iter().any(|one| self.is_sale(one));
        if !has_sale {
            keep_what_is_paid(&mut components, own, kind);
        }
        let has_vague_instalment = terms.iter().any(|one| self.is_instalment(one))
            || components.iter().any(|component| rates_without_period.contains(component));
        if components.is_empty() {
            terms.insert(0, offer);
            terms.push(outer);
            let own = self.component(&terms, "price", title);
            components.extend(own.map(|own| PriceComponent { currency: own.currency.or(currency), ..own }));
        }
        if has_vague_instalment {
            self.warnings.add(Flaw::UnreadablePrice, || {
                format!("the price of {} is unknown, since an Installment lacks its price or its period", quote(title))
            });
            let currency = components.into_iter().next().map(|first| first.currency);
            components = Vec::from_iter(currency.map(|currency| PriceComponent { currency, ..Default::default() }));
        }
        if let [only] = &mut components[..] {
            only.regular_value = self
                .regular_price(offer, has_sale, context)
                .filter(|regular| only.value.is_some_and(|value| value < *regular));
        }
        let components = sorted_distinct(components);
        let ways = if self.has_compound_price(offer) { vec![components] } else { ways_to_pay(components, &fees) };
        ways.into_iter().map(|way| self.plan_of(self.name(offer), self.prose(offer, "description"), way)).collect()
    }

    pub fn context<'c>(&'c self, currency: Option<&'c str>) -> Context<'c> {
        Context { language: self.page.language, currency, assumed_currency: self.page.currency, wants_number: false }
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

    /// The charge that the first of `sources` states in `property`. The others make up for what that one leaves out.
    fn component(&self, sources: &[&'v Object], property: &str, title: &str) -> Option<PriceComponent> {
        let written = self.fields.text(sources.first()?, &[property])?;
        self.fields.0.spend(size_of::<PriceComponent>());
        let stated = sources.iter().find_map(|source| self.fields.text(source, &["priceCurrency"]));
        let context = self.context(stated.as_deref());
        let mut money = money::read(&written, context);
        let shown = self.fields.text(sources.first()?, &[SHOWN_PRICE]).filter(|_| property == "price");
        if let Some(shown) = shown.map(|shown| money::read(&shown, context)) {
            money = better_of(money, written.contains('.'), shown);
        }
        let (value, currency) = money.reported(&written, || quote(title), self.warnings);
        let unit = sources.iter().find_map(|source| self.unit(source));
        Some(PriceComponent { value, currency, unit, ..PriceComponent::default() })
    }

    /// What a price buys, and for how long.
    pub fn unit(&self, source: &'v Object) -> Option<String> {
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
                let has_period = recurs(&Some(unit));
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
    pub fn quantity(&self, thing: &Object) -> Option<(Option<Amount>, String)> {
        let unit = self.fields.text(thing, &["unitCode", "unitText"])?;
        let count = self.fields.text(thing, &["value"]).as_deref().and_then(money::decimal);
        (!units::is_piece(&unit) || count.is_some_and(|count| count.decimal() > 1.into())).then_some((count, unit))
    }
}
