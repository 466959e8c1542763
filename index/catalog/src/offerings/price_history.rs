//! How an offering's prices have moved. A point is added only when they change.

use std::collections::BTreeSet;

use crate::db::tables::PRICE_HISTORIES;
use crate::db::{Read, Transaction};
use crate::model::{Amount, Cost, Listing, Offering, PlanCharge, PricePlan, PricePoint, Timestamp};
use crate::{Catalog, Result, text};

const MAX_POINTS: usize = 100;
/// The most charges that one point of a price history keeps.
pub const CHARGES_PER_POINT: usize = 12;

/// The first known charges of a listing's plans.
pub(crate) fn charges(listing: &Listing) -> Vec<PlanCharge> {
    let mut charges = Vec::<PlanCharge>::new();
    for plan in &listing.price_plans {
        let is_variant = plan.sku.is_some() || !plan.attributes.is_empty();
        for price in plan.prices() {
            // Twenty sizes at one price would leave no room for the one that costs more.
            if charges.len() < CHARGES_PER_POINT && !(is_variant && charges.iter().any(|known| known.price == price)) {
                charges.push(PlanCharge { plan: plan.title.as_deref().map(|title| text::summary(title, 60)), price });
            }
        }
    }
    charges
}

/// An amount, its currency and its unit.
type Charge = (Amount, Option<String>, Option<String>);

/// The different amounts that a listing charges.
fn amounts(listing: &Listing) -> BTreeSet<Charge> {
    listing
        .price_plans
        .iter()
        .flat_map(PricePlan::prices)
        .map(|price| (price.value, price.currency, price.unit))
        .collect()
}

/// Whether the prices of `new` differ from those of `old` only because Stoa reads them better: the source is the same,
/// a currency that was missing or a mere sign has got its code, or a new reader sees a change that no shop makes.
pub(crate) fn is_correction(old: &Listing, new: &Listing) -> bool {
    let (before, now) = (amounts(old), amounts(new));
    let is_code = |currency: &Option<String>| {
        currency.as_ref().is_some_and(|code| code.len() == 3 && code.bytes().all(|byte| byte.is_ascii_uppercase()))
    };
    let is_same =
        |(old, new): (&Charge, &Charge)| (old.0, &old.2) == (new.0, &new.2) && (old.1 == new.1 || !is_code(&old.1));
    let all_are =
        |alike: &dyn Fn((&Charge, &Charge)) -> bool| before.len() == now.len() && before.iter().zip(&now).all(alike);
    if before == now {
        return (new.clues.is_reread || new.clues.has_new_reader) && is_recosted(&old.usual_cost(), &new.usual_cost());
    }
    new.clues.is_reread || all_are(&is_same) || (new.clues.has_new_reader && !all_are(&is_new_amount))
}

/// Whether a charge differs as it does when a shop changes it, and not by its unit, its currency or a decimal mark.
fn is_new_amount((old, new): (&Charge, &Charge)) -> bool {
    let (one, other) = (old.0.to_f64(), new.0.to_f64());
    (&old.1, &old.2) == (&new.1, &new.2) && one.max(other) <= one.min(other) * 50.0
}

/// A longer contract or another billing cycle changes the cost although the amounts stay.
pub(crate) fn is_recosted(before: &Option<Cost>, now: &Option<Cost>) -> bool {
    before.as_ref().zip(now.as_ref()).is_some_and(|(before, now)| before.total != now.total)
}

fn point(at: Timestamp, listing: &Listing) -> PricePoint {
    PricePoint {
        at,
        from: listing.from_prices().into_iter().take(CHARGES_PER_POINT).collect(),
        charges: charges(listing),
        cost: listing.usual_cost(),
    }
}

/// A history whose last point keeps its time, and has the prices of `listing`.
fn ending_in(mut points: Vec<PricePoint>, offering: &Offering, listing: &Listing) -> Vec<PricePoint> {
    let since = points.pop().map_or(offering.created_at, |last| last.at);
    points.push(point(since, listing));
    points
}

/// Whether a plan charges something else than before. Two plans that swapped their prices do, although the amounts are
/// the same. Plans that were only renamed, reordered or added at a known price do not.
fn is_repriced(before: &PricePoint, now: &PricePoint) -> bool {
    let has_changed = |charge: &PlanCharge| {
        charge.plan.is_some()
            && !before.charges.contains(charge)
            && before.charges.iter().any(|earlier| earlier.plan == charge.plan)
    };
    now.charges.iter().any(has_changed)
}

/// Puts the prices of each new listing in the place of the misread ones that the stored offering's history ends in.
pub(crate) fn correct(tx: &mut Transaction, corrected: &[(&Offering, &Listing)]) -> Result<()> {
    let histories = tx.get_many(PRICE_HISTORIES, corrected.iter().map(|(old, _)| old.id))?;
    for ((old, listing), history) in corrected.iter().zip(histories) {
        if let Some(points) = history {
            tx.put(PRICE_HISTORIES, old.id, &ending_in(points, old, listing))?;
        }
    }
    Ok(())
}

/// Notes the prices of each new listing, where they differ from those of the stored offering.
pub(crate) fn record(tx: &mut Transaction, changed: &[(&Offering, &Listing)]) -> Result<()> {
    let histories = tx.get_many(PRICE_HISTORIES, changed.iter().map(|(old, _)| old.id))?;
    for ((old, listing), history) in changed.iter().zip(histories) {
        let (before, now) = (point(old.created_at, &old.listing), point(tx.now, listing));
        if amounts(&old.listing) != amounts(listing)
            || is_repriced(&before, &now)
            || is_recosted(&before.cost, &now.cost)
        {
            let mut points = history.unwrap_or_else(|| vec![before]);
            points.push(now);
            points.drain(..points.len().saturating_sub(MAX_POINTS));
            tx.put(PRICE_HISTORIES, old.id, &points)?;
        }
    }
    Ok(())
}

impl Catalog {
    /// An offering's last 100 prices, oldest first. The last point holds now.
    pub fn price_history(&self, offering: &Offering) -> Result<Vec<PricePoint>> {
        let points = self.db.get(PRICE_HISTORIES, offering.id)?.unwrap_or_default();
        // The last is made anew, for the names that the plans have now.
        Ok(ending_in(points, offering, &offering.listing))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::Trigger;
    use crate::testing::{Scratch, charge, listing, plan};

    #[test]
    fn a_new_reader_corrects_a_price_only_where_no_shop_would_have_changed_it_so() {
        let priced = |amounts: &[&str], has_new_reader: bool| Listing {
            price_plans: amounts.iter().map(|amount| plan("", [charge(amount, "EUR", "")])).collect(),
            clues: crate::model::Clues { has_new_reader, ..Default::default() },
            ..listing("Map")
        };
        let old = priced(&["1.349"], false);
        for (amounts, is_corrected) in [(&["1349"][..], true), (&["1.349", "2"], true), (&[], true), (&["1.2"], false)]
        {
            assert_eq!(is_correction(&old, &priced(amounts, true)), is_corrected, "{amounts:?}");
            assert!(!is_correction(&old, &priced(amounts, false)));
        }
    }

    #[test]
    fn a_longer_contract_is_a_change_of_price() {
        let folder = tempfile::tempdir().unwrap();
        let scratch = Scratch::open(folder.path()).unwrap();
        let bound = |months: u16| {
            let plan = PricePlan { contract_months: Some(months), ..plan("", [charge("10", "EUR", "MON")]) };
            vec![Listing { price_plans: vec![plan], ..listing("Map") }]
        };
        let description = scratch.description(&scratch.store("Acme").unwrap(), "Main", bound(1)).unwrap();
        scratch.recrawl(&description, Trigger::Forced, bound(24)).unwrap();
        let offering = scratch.catalog.listed_after(None, 1).unwrap().remove(0).offering;
        let points = scratch.catalog.price_history(&offering).unwrap();
        assert_eq!(Vec::from_iter(points.into_iter().map(|point| point.cost.unwrap().total.to_f64())), [120.0, 240.0]);
    }

    #[test]
    fn only_the_latest_points_are_kept() {
        let folder = tempfile::tempdir().unwrap();
        let scratch = Scratch::open(folder.path()).unwrap();
        let priced = |euros: usize| {
            let plans = (0..20).map(|extra| plan("", [charge(&(euros + extra).to_string(), "EUR", "")]));
            vec![Listing { price_plans: plans.collect(), ..listing("Map") }]
        };
        let description = scratch.description(&scratch.store("Acme").unwrap(), "Main", priced(1)).unwrap();
        for euros in 2..=MAX_POINTS + 5 {
            scratch.recrawl(&description, Trigger::Forced, priced(euros)).unwrap();
        }
        let offering = scratch.catalog.listed_after(None, 1).unwrap().remove(0).offering;
        let points = scratch.catalog.price_history(&offering).unwrap();
        let lowest: Vec<f64> = points.iter().map(|point| point.from[0].value.to_f64()).collect();
        assert_eq!(lowest, (6..=105).map(f64::from).collect::<Vec<_>>());
        assert!(points.iter().all(|point| point.charges.len() == CHARGES_PER_POINT));
    }
}
