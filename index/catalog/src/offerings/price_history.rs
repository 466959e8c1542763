//! How an offering's prices have moved. A point is added only when they change.

use crate::db::tables::PRICE_HISTORIES;
use crate::db::{Read, Transaction};
use crate::model::{Listing, Offering, PlanCharge, Price, PricePoint, Timestamp};
use crate::{Catalog, Result, text};

const MAX_POINTS: usize = 100;
const CHARGES_PER_POINT: usize = 12;

/// The first known charges of a listing's plans.
pub(crate) fn charges(listing: &Listing) -> Vec<PlanCharge> {
    let charges = listing.price_plans.iter().flat_map(|plan| {
        let title = plan.title.as_deref().map(|title| text::summary(title, 60));
        plan.prices().into_iter().map(move |price| PlanCharge { plan: title.clone(), price })
    });
    charges.take(CHARGES_PER_POINT).collect()
}

fn point(at: Timestamp, listing: &Listing) -> PricePoint {
    PricePoint {
        at,
        from: listing.from_prices().into_iter().take(CHARGES_PER_POINT).collect(),
        charges: charges(listing),
    }
}

/// Plans that were only renamed or reordered have not moved; two that swapped their prices have.
fn has_moved(before: &PricePoint, now: &PricePoint) -> bool {
    let lowest =
        |point: &PricePoint| Vec::from_iter(point.from.iter().map(|low| (low.currency.clone(), low.comparable())));
    let count = |point: &PricePoint, price: &Price| point.charges.iter().filter(|one| one.price == *price).count();
    let is_repriced = |charge: &PlanCharge| {
        !before.charges.contains(charge) && before.charges.iter().any(|earlier| earlier.plan == charge.plan)
    };
    lowest(before) != lowest(now)
        || before.charges.len() != now.charges.len()
        || now.charges.iter().any(|one| count(before, &one.price) != count(now, &one.price) || is_repriced(one))
}

/// Notes the prices of each new listing, where they differ from those of the stored offering.
pub(crate) fn record(tx: &mut Transaction, changed: &[(&Offering, &Listing)]) -> Result<()> {
    let histories = tx.get_many(PRICE_HISTORIES, changed.iter().map(|(old, _)| old.id))?;
    for ((old, listing), history) in changed.iter().zip(histories) {
        let (before, now) = (point(old.created_at, &old.listing), point(tx.now, listing));
        if has_moved(&before, &now) {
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
        let mut points = self.db.get(PRICE_HISTORIES, offering.id)?.unwrap_or_default();
        // Made anew, for the names that the plans have now.
        let since = points.pop().map_or(offering.created_at, |last| last.at);
        points.push(point(since, &offering.listing));
        Ok(points)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::Trigger;
    use crate::testing::{Scratch, charge, listing, plan};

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
