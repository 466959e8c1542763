//! productOfferingPrice as price plans.

use std::collections::HashSet;
use std::ptr;

use stoa_catalog::model::{Amount, PriceComponent, PricePlan};

use super::offering::OfferingReader;
use super::resources::Resource;
use crate::read::json::Object;
use crate::read::money::Context;
use crate::read::text::{quote, sorted_distinct};
use crate::read::{money, units};

/// An entry with any of these is a price, and not a reference to one.
const INLINE: &[&str] = &["price", "bundledPopRelationship"];
/// A `priceType` with one of these is not what the offering costs.
const NOT_CHARGES: [&str; 10] = [
    "discount",
    "allowance",
    "alteration",
    "rebate",
    "refund",
    "penalt",
    "termination",
    "cancellation",
    "deposit",
    "credit",
];
/// Where an amount is, as a number or as an object with a currency.
const AMOUNTS: [&str; 2] = ["taxIncludedAmount", "dutyFreeAmount"];

impl<'r> OfferingReader<'r> {
    /// The plans of `offering`, whose title is `title`.
    pub fn plans(&self, offering: &'r Object, title: &str) -> Vec<PricePlan> {
        let entries = self.entries(offering, &["productOfferingPrice", "productOfferingPrices"]);
        sorted_distinct(entries.into_iter().filter_map(|entry| self.plan(entry, title)))
    }

    fn plan(&self, entry: &'r Object, title: &str) -> Option<PricePlan> {
        self.fields.0.spend(size_of::<PricePlan>());
        if !self.is_in_force(entry) || self.is_gone(Resource::Price, entry) {
            return None;
        }
        let Some(price) = self.price(entry) else {
            return Some(PricePlan { title: self.name(entry), price_unknown: true, ..PricePlan::default() });
        };
        if !self.is_charged(price) {
            return None;
        }
        let (mut components, mut has_lost_one) = (Vec::new(), false);
        // Bundles can nest to any depth, and in circles.
        let (mut waiting, mut seen) = (vec![price], HashSet::new());
        while let Some(price) = waiting.pop() {
            if !seen.insert(ptr::from_ref(price)) || !self.is_charged(price) {
                continue;
            }
            let bundled = self.fields.objects(price, "bundledPopRelationship");
            if bundled.is_empty() || self.fields.flag(price, "isBundle") == Some(false) {
                match self.component(price, title) {
                    Some(component) => components.push(component),
                    None => has_lost_one = true,
                }
                continue;
            }
            for entry in bundled {
                let part = self.price(entry);
                has_lost_one |= part.is_none();
                waiting.extend(part);
            }
        }
        components.sort_unstable();
        Some(PricePlan {
            title: self.name(price).or_else(|| self.name(entry)),
            description: self.fields.text(price, &["description"]),
            price_unknown: has_lost_one || components.iter().all(|component| component.value.is_none()),
            components,
            ..PricePlan::default()
        })
    }

    fn price(&self, entry: &'r Object) -> Option<&'r Object> {
        // A price on request is complete without an amount.
        if self.keyword(entry, "priceType") == "custom" {
            return Some(entry);
        }
        self.resolve(Resource::Price, entry, INLINE)
    }

    /// Whether every buyer pays it today.
    fn is_charged(&self, price: &Object) -> bool {
        let kind = self.keyword(price, "priceType");
        let is_alteration = self.keyword(price, "@type").ends_with("alteration");
        !NOT_CHARGES.iter().any(|word| kind.contains(word))
            && !is_alteration
            && kind != "tax"
            && self.is_in_force(price)
    }

    /// The charge that `price` states, unless it states none.
    fn component(&self, price: &'r Object, title: &str) -> Option<PriceComponent> {
        self.fields.0.spend(size_of::<PriceComponent>());
        let kind = self.keyword(price, "priceType");
        let outer = self.fields.objects(price, "price").first().copied().unwrap_or(price);
        let holders: Vec<_> = self.entries(outer, &AMOUNTS).into_iter().chain([outer]).collect();
        let amounts = holders.into_iter().filter(|_| kind != "custom").flat_map(|holder| {
            let names = ["value", "amount", AMOUNTS[0], AMOUNTS[1], "price"];
            names.into_iter().filter_map(move |name| Some((self.fields.text(holder, &[name])?, holder)))
        });
        // Some servers fill the amount that they do not use with a zero.
        let (written, holder) = amounts.min_by_key(|(written, _)| money::decimal(written) == Some(Amount::ZERO))?;
        let stated =
            [holder, outer].into_iter().find_map(|one| self.fields.text(one, &["unit", "currencyCode", "currency"]));
        let money = money::read(&written, Context { currency: stated.as_deref(), ..Context::default() });
        let (value, currency) = money.reported(&written, || quote(title), self.warnings);
        let unit = match kind.as_str() {
            "onetime" | "oneoff" => Some(units::ONCE.into()),
            "usage" | "payperuse" => self.measure(price).or_else(|| self.period(price)).or(Some("per use".into())),
            kind if kind.starts_with("recurr") => {
                self.period(price).or_else(|| self.measure(price)).or(Some("subscription".into()))
            }
            _ => self.period(price).or_else(|| self.measure(price)),
        };
        Some(PriceComponent {
            title: self.name(price),
            description: self.fields.text(price, &["description"]),
            value,
            currency,
            unit,
            ..PriceComponent::default()
        })
    }

    /// How often it is charged. Some files swap the period's name and its length.
    fn period(&self, price: &Object) -> Option<String> {
        let names = ["recurringChargePeriodType", "recurringChargePeriod", "recurringChargePeriodLength"];
        let texts: Vec<String> = names.into_iter().filter_map(|name| self.fields.text(price, &[name])).collect();
        let count = texts.iter().find_map(|text| money::decimal(text));
        let unit = texts.iter().find(|text| money::decimal(text).is_none())?;
        let words = if units::period(unit).is_some() { None } else { units::per_duration(unit) };
        Some(words.unwrap_or_else(|| units::per(count, unit)))
    }

    /// What it is charged for.
    fn measure(&self, price: &Object) -> Option<String> {
        let Some(&measure) = self.fields.objects(price, "unitOfMeasure").first() else {
            return self.fields.text(price, &["unitOfMeasure"]).map(|unit| units::per(None, &unit));
        };
        let count = self.fields.text(measure, &["amount"]).as_deref().and_then(money::decimal);
        Some(units::per(count, &self.fields.text(measure, &["units", "unit"])?))
    }
}
