//! What an item costs today.

use chrono::{DateTime, Utc};
use stoa_catalog::model::{Amount, PriceComponent, PricePlan};

use super::item::{Field, Item};
use super::parts;
use crate::read::money::{self, Context};
use crate::read::text::quote;
use crate::read::time::{DayAt, time};
use crate::read::{product, units};
use crate::warnings::{Flaw, Warnings};

pub struct PriceReader<'a> {
    pub now: DateTime<Utc>,
    /// The first moment at which a sale begins or ends, so that the same bytes will read differently.
    pub next_change: Option<DateTime<Utc>>,
    /// The provider's, for prices that name none.
    pub currency: Option<&'a str>,
    pub warnings: &'a Warnings,
}

impl PriceReader<'_> {
    pub fn plan(&mut self, item: &Item, title: &str, language: Option<&str>) -> PricePlan {
        // Google prescribes a dot before a currency's code in any language, so `19.990 EUR` is in doubt there too.
        let follows_rule = |price: &str| !price.contains(',') && price.contains(|c: char| c.is_ascii_uppercase());
        let language = language.filter(|_| !item.get(Field::Price).is_some_and(follows_rule));
        let context = Context {
            language,
            currency: item.get(Field::Currency),
            assumed_currency: self.currency,
            wants_number: false,
        };
        let subject = || format!("{} on line {}", quote(title), item.line);
        let reported = |written: &str| money::read(written, context).reported(written, subject, self.warnings);
        let (price, currency) = item.get(Field::Price).map(reported).unwrap_or_default();
        let subscription = item.get(Field::Subscription).map(|text| subscription(text, context));
        if price == Some(Amount::ZERO) && subscription.is_none() {
            if item.get(Field::Price).is_some_and(money::is_word_for_free) {
                return PricePlan::default();
            }
            self.warnings.add(Flaw::ZeroPrice, || format!("{} has the price 0, so its price is unknown", subject()));
        }
        let sale = price.and_then(|price| self.sale(item, price, Context { currency: currency.as_deref(), ..context }));
        let mut plan = product::purchase(sale.or(price), price, currency);
        // With a subscription, the goods themselves may cost nothing.
        if let Some(recurring) = subscription {
            plan.price_unknown = recurring.is_none() || price.is_none();
            plan.components.extend(recurring);
        }
        plan
    }

    /// The sale price, if one runs. Feeds repeat the price there, or put a zero or a leasing rate.
    fn sale(&mut self, item: &Item, price: Amount, context: Context) -> Option<Amount> {
        let sale = money::read(item.get(Field::SalePrice)?, context).amount.ok()?;
        if sale >= price || sale.decimal().checked_mul(10.into())? < price.decimal() {
            return None;
        }
        let Some(dates) = item.get(Field::SaleDates) else { return Some(sale) };
        let period =
            dates.split_once('/').and_then(|(start, end)| time(start, DayAt::Start).zip(time(end, DayAt::End)));
        let Some((start, end)) = period else {
            self.warnings.add(Flaw::UnreadableSale, || {
                format!("the sale on line {} does not run: {} is no period", item.line, quote(dates))
            });
            return None;
        };
        self.next_change = [start, end].into_iter().filter(|time| *time >= self.now).chain(self.next_change).min();
        (start..=end).contains(&self.now).then_some(sale)
    }
}

/// A recurring charge such as `month:12:35.00USD`, which is 35 dollars a month for a term of twelve.
fn subscription(text: &str, context: Context) -> Option<PriceComponent> {
    let parts = parts(text, 3);
    let period = parts.iter().find_map(|part| units::period(part))?;
    // XML has the parts in any order, and the term is a bare number.
    let amounts = parts.iter().filter(|part| units::period(part).is_none());
    let money = money::read(amounts.max_by_key(|part| part.parse::<u16>().is_err())?, context);
    Some(PriceComponent {
        value: Some(money.amount.ok().filter(|amount| *amount > Amount::ZERO)?),
        currency: money.currency,
        unit: Some(units::per(None, period)),
        ..PriceComponent::default()
    })
}
