//! What price plans come to. An unknown price is never free, and currencies are never compared.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;

use rust_decimal::Decimal;

pub use crate::model::Pricing;
use crate::model::{Amount, Listing, Price, PriceComponent, PricePlan};
use crate::units::{self, Basis};

impl PriceComponent {
    /// How it is paid, whether or not its amount is known.
    pub fn pricing(&self) -> Pricing {
        match units::basis(self.unit.as_deref()) {
            _ if self.formula => Pricing::Usage,
            Basis::Once => Pricing::OneTime,
            Basis::Recurring { .. } | Basis::Repeated => Pricing::Subscription,
            Basis::Metered => Pricing::Usage,
        }
    }

    /// What a recurring amount comes to in a month, to six digits.
    pub fn per_month(&self) -> Option<Amount> {
        let Basis::Recurring { times, years } = units::basis(self.unit.as_deref()) else { return None };
        let value = self.value.filter(|_| !self.formula)?;
        if u64::from(times) == u64::from(years) * 12 {
            return Some(value);
        }
        let monthly = value.decimal().checked_mul(times.into())?.checked_div(Decimal::from(u64::from(years) * 12))?;
        Some(monthly.round_sf(6).unwrap_or(monthly).into())
    }

    /// Its amount, if that is known and not a deduction.
    pub fn price(&self) -> Option<Price> {
        let value = self.value.filter(|value| !self.deduction && *value >= Amount::ZERO)?;
        Some(Price {
            value,
            currency: self.currency.clone(),
            unit: self.unit.clone(),
            pricing: self.pricing(),
            per_month: self.per_month(),
        })
    }
}

impl PricePlan {
    fn charges(&self) -> impl Iterator<Item = &PriceComponent> {
        self.components
            .iter()
            .filter(|component| !component.deduction && component.value.is_none_or(|value| value >= Amount::ZERO))
    }

    /// Whether it is known to cost nothing.
    pub fn is_free(&self) -> bool {
        let is_nothing =
            |charge: &PriceComponent| charge.value == Some(Amount::ZERO) && !charge.formula && !charge.minimum;
        // Deductions alone tell nothing of what they are deducted from.
        !self.price_unknown
            && self.charges().all(is_nothing)
            && (self.components.is_empty() || self.charges().next().is_some())
    }

    /// The ways in which it is paid. Never empty.
    pub fn pricing(&self) -> BTreeSet<Pricing> {
        if self.is_free() {
            return [Pricing::Free].into();
        }
        let kind = |charge: &PriceComponent| match charge.value {
            _ if charge.formula => Some(Pricing::Usage),
            None => Some(Pricing::Unknown),
            Some(value) => (value > Amount::ZERO).then(|| charge.pricing()),
        };
        let mut kinds: BTreeSet<Pricing> = self.charges().filter_map(kind).collect();
        if kinds.is_empty() || self.price_unknown {
            kinds.insert(Pricing::Unknown);
        }
        kinds
    }

    /// Its known charges. A free plan has one of zero; a zero among other charges is none.
    pub fn prices(&self) -> Vec<Price> {
        if self.is_free() {
            let currency = self.charges().find_map(|charge| charge.currency.clone());
            return vec![Price { value: Amount::ZERO, currency, unit: None, pricing: Pricing::Free, per_month: None }];
        }
        self.charges().filter_map(PriceComponent::price).filter(|price| price.value > Amount::ZERO).collect()
    }
}

impl Listing {
    /// The ways in which it can be paid. Never empty.
    pub fn pricing(&self) -> BTreeSet<Pricing> {
        if self.price_plans.is_empty() {
            [Pricing::Unknown].into()
        } else {
            self.price_plans.iter().flat_map(PricePlan::pricing).collect()
        }
    }

    /// Its lowest known charge in each currency, recurring amounts compared per month.
    ///
    /// The first is the one to show: a free plan, or else the first currency in the alphabet.
    pub fn from_prices(&self) -> Vec<Price> {
        let mut lowest: BTreeMap<Option<String>, Price> = BTreeMap::new();
        for price in self.price_plans.iter().flat_map(PricePlan::prices) {
            if lowest.get(&price.currency).is_none_or(|low| price.comparable() < low.comparable()) {
                lowest.insert(price.currency.clone(), price);
            }
        }
        let mut prices: Vec<Price> = lowest.into_values().collect();
        prices.sort_by_key(|price| (price.pricing != Pricing::Free, price.currency.is_none()));
        prices
    }
}

/// An amount of money for people, such as `1,200 EUR` or `9.50 USD`.
pub fn money(amount: Amount, currency: Option<&str>) -> String {
    let text = amount.decimal().abs().to_string();
    let (whole, fraction) = text.split_once('.').unwrap_or((&text, ""));
    let mut out = String::from(if amount < Amount::ZERO { "−" } else { "" });
    for (place, digit) in whole.chars().enumerate() {
        if place > 0 && (whole.len() - place) % 3 == 0 {
            out.push(',');
        }
        out.push(digit);
    }
    if !fraction.is_empty() {
        out += &format!(".{fraction:0<2}");
    }
    currency.map_or(out.clone(), |currency| format!("{out} {currency}"))
}

/// A charge as people read it. It has two parts, since pages show the amount larger than its unit.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ChargeText {
    /// Such as `from 9.50 EUR`, `Free` or `Price not stated`.
    pub amount: String,
    /// Such as `per month`.
    pub suffix: Option<String>,
}

impl ChargeText {
    fn known(value: Amount, currency: Option<&str>, unit: Option<&str>) -> Self {
        Self { amount: money(value, currency), suffix: units::suffix(unit) }
    }

    fn words(words: &str) -> Self {
        Self { amount: words.to_owned(), suffix: None }
    }
}

impl fmt::Display for ChargeText {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.amount)?;
        self.suffix.as_ref().map_or(Ok(()), |suffix| write!(f, " {suffix}"))
    }
}

impl PriceComponent {
    /// Its amount for people, or why it has none.
    pub fn text(&self) -> ChargeText {
        match self.value {
            Some(value) => {
                let text = ChargeText::known(value, self.currency.as_deref(), self.unit.as_deref());
                if self.minimum { ChargeText { amount: format!("from {}", text.amount), ..text } } else { text }
            }
            None if self.formula => ChargeText::words("Depends on usage"),
            None if self.deduction => ChargeText::words("Discount"),
            None => ChargeText::words(Pricing::Unknown.label()),
        }
    }

    /// The same in one piece, such as `from 9.50 EUR per month`.
    pub fn amount_text(&self) -> String {
        self.text().to_string()
    }
}

impl Price {
    /// Its amount for people.
    pub fn text(&self) -> ChargeText {
        match self.pricing {
            Pricing::Free => ChargeText::words(Pricing::Free.label()),
            _ => ChargeText::known(self.value, self.currency.as_deref(), self.unit.as_deref()),
        }
    }
}

impl fmt::Display for Price {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.text().fmt(f)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{charge, plan};

    fn summed_up(plans: Vec<PricePlan>) -> (Vec<&'static str>, Vec<String>) {
        let listing = Listing { price_plans: plans, ..Listing::default() };
        (
            listing.pricing().into_iter().map(Pricing::as_str).collect(),
            listing.from_prices().iter().map(Price::to_string).collect(),
        )
    }

    #[test]
    fn the_from_price_is_the_lowest_per_month_in_each_currency() {
        let plans = [("10", "EUR", "MON"), ("96", "EUR", "ANN"), ("1200.5", "USD", "")]
            .map(|(value, currency, unit)| plan("", [charge(value, currency, unit)]));
        assert_eq!(
            summed_up(plans.into()),
            (vec!["one_time", "subscription"], vec!["96 EUR per year".into(), "1,200.50 USD".into()])
        );
        assert_eq!(charge("96", "EUR", "ANN").per_month(), "8".parse().ok());
        assert_eq!(charge("1", "EUR", "WEE").per_month(), "4.33333".parse().ok());
    }

    #[test]
    fn unknown_is_never_free() {
        assert_eq!(summed_up(vec![]), (vec!["unknown"], vec![]));
        assert_eq!(
            summed_up(vec![PricePlan { price_unknown: true, ..PricePlan::default() }]),
            (vec!["unknown"], vec![])
        );
        assert_eq!(
            summed_up(vec![plan("", [charge("0", "EUR", ""), charge("?", "EUR", "MON")])]),
            (vec!["unknown"], vec![])
        );
        assert_eq!(summed_up(vec![plan("", [charge("-5", "EUR", "")])]), (vec!["unknown"], vec![]));
        assert_eq!(summed_up(vec![plan("", [])]), (vec!["free"], vec!["Free".into()]));
        let with_free_setup = plan("", [charge("0", "EUR", ""), charge("0.02", "EUR", "HUR")]);
        assert_eq!(summed_up(vec![with_free_setup]), (vec!["usage"], vec!["0.02 EUR per hour".into()]));
    }
}
