//! Which of an offer's price specifications say what every buyer pays today.

use std::collections::{BTreeSet, HashSet};
use std::ops::Bound::{Excluded, Unbounded};

use chrono::Utc;
use stoa_catalog::model::Amount;

use super::kinds::is_any;
use super::things::SchemaReader;
use crate::read::json::Object;
use crate::read::money::{self, Context};
use crate::read::time::{DayAt, time};

/// Prices that are shown for comparison, and that nobody is charged.
const REFERENCE_PRICES: &[&str] =
    &["StrikethroughPrice", "ListPrice", "MSRP", "SRP", "MinimumAdvertisedPrice", "InvoicePrice"];
/// Charges that depend on delivery or on the means of payment.
const SURCHARGES: &[&str] = &["DeliveryChargeSpecification", "PaymentChargeSpecification"];
/// Fees that come on top of a price, whatever that is.
const FEES: &[&str] = &["ActivationFee", "CleaningFee", "DistanceFee"];

/// A price that is paid in instalments is at least so many of them.
const FEWEST_INSTALMENTS: u32 = 3;
/// The highest rate of VAT is 27%, and prices are rounded.
const MOST_TAX_PERCENT: u32 = 28;

impl<'v> SchemaReader<'v> {
    /// The specifications of what every buyer pays, with compound ones taken apart.
    pub fn specifications(&self, offer: &'v Object) -> Vec<&'v Object> {
        let own = self.stated_price(offer);
        let is_charged = |specification: &&Object| {
            // Shops leave the dates of their only price to lapse, so those of the offer's own price do not count.
            let is_own = own == self.stated_price(specification) || (own.is_none() && !self.is_sale(specification));
            !is_any(&self.terms(specification, "priceType"), REFERENCE_PRICES)
                && !is_any(&self.types(specification), SURCHARGES)
                && self.fields.values(specification, "validForMemberTier").is_empty()
                && !self.is_for_bulk(specification)
                && (is_own || self.is_in_force(specification))
        };
        let all = self.things(offer, "priceSpecification").into_iter().filter(is_charged);
        let (fees, mut charged): (Vec<_>, Vec<_>) = all.partition(|one| self.is_fee(one));
        let has_tax = |one: &Object| self.fields.flag(one, "valueAddedTaxIncluded");
        let has_gross = charged.iter().chain(&fees).any(|one| has_tax(one) == Some(true));
        self.drop_prices_before_tax(&mut charged);
        // A lapsed or regular price gives way only to one on the same terms: a monthly one outlasts a set-up fee.
        let mut drop_replaced = |is_former: &dyn Fn(&Object) -> bool| {
            let present = charged.iter().filter(|one| !is_former(one) && self.has_price(one));
            let present: HashSet<_> = present.map(|one| (self.unit(one), has_tax(one))).collect();
            // One that says nothing of tax may be on either terms.
            let is_replaced = |one: &'v Object| {
                let (unit, tax) = (self.unit(one), has_tax(one));
                let taxes = [None, Some(tax.unwrap_or(true)), Some(tax.unwrap_or(false))];
                taxes.into_iter().any(|tax| present.contains(&(unit.clone(), tax)))
            };
            charged.retain(|one| !(is_former(one) && is_replaced(one)));
        };
        if own.is_none() && self.things(offer, "priceSpecification").len() > 1 {
            drop_replaced(&|one| !self.is_in_force(one));
        }
        drop_replaced(&|one| is_any(&self.terms(one, "priceType"), &["RegularPrice"]));
        // Beside a sale price, the others are what it replaces.
        if charged.iter().any(|one| self.is_sale(one)) {
            charged.retain(|one| self.is_sale(one));
        }
        self.drop_instalments_of_whole(&mut charged, own);
        // A price without tax is the same one again, where another has it.
        let is_own_higher =
            |one: &Object| own > self.stated_price(one) && charged.len() == 1 && self.unit(one).is_none();
        let is_net_twin = |one: &&Object| has_tax(one) == Some(false) && (has_gross || is_own_higher(one));
        let parts = |specification: &'v Object| {
            let components = self.things(specification, "priceComponent");
            if components.is_empty() {
                return vec![specification];
            }
            components.into_iter().filter(is_charged).collect()
        };
        charged.iter().chain(&fees).copied().filter(|one| !is_net_twin(one)).flat_map(parts).collect()
    }

    /// Drops a price without tax where another could be the same with tax, whether or not that says so.
    fn drop_prices_before_tax(&self, charged: &mut Vec<&'v Object>) {
        let is_net = |one: &Object| self.fields.flag(one, "valueAddedTaxIncluded") == Some(false);
        let terms = |one: &'v Object| {
            (self.unit(one), self.fields.text(one, &["priceCurrency"]), self.is_instalment(one), self.is_sale(one))
        };
        if !charged.iter().any(|one| is_net(one)) {
            return;
        }
        let others = charged.iter().filter(|one| !is_net(one) && self.is_in_force(one));
        let others: BTreeSet<_> = others.filter_map(|one| Some((terms(one), self.stated_price(one)?))).collect();
        charged.retain(|one| {
            let Some(net) = self.stated_price(one).filter(|_| is_net(one)) else { return true };
            let most = net.decimal().saturating_mul((100 + MOST_TAX_PERCENT).into());
            let next = others.range((Excluded((terms(one), net)), Unbounded)).next();
            !next.is_some_and(|(other, gross)| {
                *other == terms(one) && gross.decimal().saturating_mul(100.into()) <= most
            })
        });
    }

    /// Beside the whole price, instalments and their down payment are only another way to pay it.
    fn drop_instalments_of_whole(&self, charged: &mut Vec<&'v Object>, own: Option<Amount>) {
        let is_down = |one: &Object| is_any(&self.terms(one, "priceComponentType"), &["Downpayment"]);
        let amount = |one: &Object| self.amount(one, &["price", "minPrice"]);
        let is_part = |one: &Object| is_down(one) || self.is_instalment(one);
        let may_be_whole = |one: &&&'v Object| !is_part(one) && self.unit(one).is_none_or(|unit| unit == "per item");
        // The offer's own price is charged only where no specification is left.
        let own = own.filter(|_| charged.iter().all(|one| is_part(one) || !self.has_price(one)));
        let whole = charged.iter().filter(may_be_whole).filter_map(|one| amount(one)).chain(own).max();
        let down = charged.iter().filter(|one| is_down(one)).filter_map(|one| amount(one)).max().unwrap_or_default();
        // The cents are left out, since shops round an instalment up.
        let is_share = |rate: Amount| {
            let least = rate.decimal().trunc().saturating_mul(FEWEST_INSTALMENTS.into()).saturating_add(down.decimal());
            whole.is_some_and(|whole| least <= whole.decimal().ceil())
        };
        let count = charged.len();
        charged.retain(|one| !(self.is_instalment(one) && amount(one).is_some_and(is_share)));
        if charged.len() < count {
            charged.retain(|one| !is_down(one));
        }
    }

    /// Whether the offer says that its charges are paid together.
    pub fn has_compound_price(&self, offer: &'v Object) -> bool {
        self.things(offer, "priceSpecification").into_iter().any(|one| !self.things(one, "priceComponent").is_empty())
    }

    /// Whether it comes on top of any other price.
    pub fn is_fee(&self, specification: &Object) -> bool {
        is_any(&self.terms(specification, "priceComponentType"), FEES)
    }

    pub fn is_instalment(&self, specification: &Object) -> bool {
        is_any(&self.terms(specification, "priceComponentType"), &["Installment"])
    }

    pub fn has_price(&self, specification: &Object) -> bool {
        self.fields.text(specification, &["price", "minPrice"]).is_some()
    }

    fn stated_price(&self, thing: &Object) -> Option<Amount> {
        self.amount(thing, &["price"])
    }

    pub fn amount(&self, thing: &Object, properties: &[&str]) -> Option<Amount> {
        let written = self.fields.text(thing, properties)?;
        money::decimal(&written).or_else(|| money::read(&written, self.context(None)).amount.ok())
    }

    /// Whether its dates include the present. Notes when the answer will change.
    fn is_in_force(&self, specification: &Object) -> bool {
        let bound = |name: &str, day_at: DayAt| time(&self.fields.text(specification, &[name])?, day_at);
        let (start, end, now) = (bound("validFrom", DayAt::Start), bound("validThrough", DayAt::End), Utc::now());
        let to_come = [start, end].into_iter().flatten().filter(|time| *time >= now);
        self.next_change.set(to_come.chain(self.next_change.get()).min());
        start.is_none_or(|start| start <= now) && end.is_none_or(|end| end >= now)
    }

    pub fn is_sale(&self, specification: &Object) -> bool {
        is_any(&self.terms(specification, "priceType"), &["SalePrice"])
    }

    /// The price that is struck out beside the offer's own. Where it `has_sale`, that is also one of no stated type.
    pub fn regular_price(&self, offer: &'v Object, has_sale: bool, context: Context) -> Option<Amount> {
        let specifications = self.things(offer, "priceSpecification");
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
}
