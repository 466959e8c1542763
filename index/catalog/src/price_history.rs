//! How an offering's prices have moved. A point is added only when they change.

use crate::db::tables::PRICE_HISTORIES;
use crate::db::{Read, Transaction};
use crate::model::{Listing, Offering, PlanCharge, PricePoint, Timestamp};
use crate::{Catalog, Result, text};

const MAX_POINTS: usize = 100;
const CHARGES_PER_POINT: usize = 12;

fn point(at: Timestamp, listing: &Listing) -> PricePoint {
    let charges = listing.price_plans.iter().flat_map(|plan| {
        let title = plan.title.as_deref().map(|title| text::summary(title, 60));
        plan.prices().into_iter().map(move |price| PlanCharge { plan: title.clone(), price })
    });
    let from = listing.from_prices().into_iter().take(CHARGES_PER_POINT).collect();
    PricePoint { at, from, charges: charges.take(CHARGES_PER_POINT).collect() }
}

/// Notes the prices of each new listing, where they differ from those of the stored offering.
pub(crate) fn record(tx: &mut Transaction, changed: &[(&Offering, &Listing)]) -> Result<()> {
    let histories = tx.get_many(PRICE_HISTORIES, changed.iter().map(|(old, _)| old.id))?;
    for ((old, listing), history) in changed.iter().zip(histories) {
        let (before, now) = (point(old.created_at, &old.listing), point(tx.now, listing));
        if (&before.from, &before.charges) != (&now.from, &now.charges) {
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
        Ok(self
            .db
            .get(PRICE_HISTORIES, offering.id)?
            .unwrap_or_else(|| vec![point(offering.created_at, &offering.listing)]))
    }
}
