//! Which of an offer's price specifications say what every buyer pays today.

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

/// Drops those that `is_replaced`, unless no other would be left.
fn prefer_others(specifications: &mut Vec<&Object>, is_replaced: impl Fn(&Object) -> bool) {
    if !specifications.iter().all(|one| is_replaced(one)) {
        specifications.retain(|one| !is_replaced(one));
    }
}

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
        let is_part = |one: &Object, kinds: &[&str]| is_any(&self.terms(one, "priceComponentType"), kinds);
        let all = self.things(offer, "priceSpecification").into_iter().filter(is_charged);
        let (fees, mut charged): (Vec<_>, Vec<_>) = all.partition(|one| is_part(one, FEES));
        if own.is_none() && charged.len() > 1 {
            prefer_others(&mut charged, |one| !self.is_in_force(one));
        }
        prefer_others(&mut charged, |one| !self.is_sale(one));
        prefer_others(&mut charged, |one| is_any(&self.terms(one, "priceType"), &["RegularPrice"]));
        // Without a down payment, instalments are another way to pay the whole price.
        if !charged.iter().any(|one| is_part(one, &["Downpayment"])) {
            prefer_others(&mut charged, |one| is_part(one, &["Installment"]));
        }
        // A price without tax is the same one again, where another has it.
        let has_tax = |one: &Object| self.fields.flag(one, "valueAddedTaxIncluded");
        let is_own_higher =
            |one: &Object| own > self.stated_price(one) && charged.len() == 1 && self.unit(one).is_none();
        let has_gross = charged.iter().chain(&fees).any(|one| has_tax(one) == Some(true));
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

    /// Whether the offer says that its charges are paid together.
    pub fn has_compound_price(&self, offer: &'v Object) -> bool {
        self.things(offer, "priceSpecification").into_iter().any(|one| !self.things(one, "priceComponent").is_empty())
    }

    fn stated_price(&self, thing: &Object) -> Option<Amount> {
        self.fields.text(thing, &["price"]).as_deref().and_then(money::decimal)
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

    /// The price that is struck out beside the offer's own.
    pub fn regular_price(&self, offer: &'v Object, context: Context) -> Option<Amount> {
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
}
