//! What a run leaves for the alerts. Whatever differs only because Stoa reads a source better is no news.

use crate::db::tables::{ALERTS, CRAWL_STATES, DESCRIPTIONS, NEWS};
use crate::db::{Read, Transaction};
use crate::model::{
    DescriptionId, EventKind, Happening, Listing, Offering, OfferingId, Outcome, Presence, PricePlan, Run, RunNews,
    Timestamp,
};
use crate::{Catalog, Result};

/// In place of a batch's number, for what the end of a run leaves.
const END_OF_RUN: u64 = u64::MAX;

/// The part of a listing that alerts look at, but for its title.
fn untitled_terms(listing: &Listing) -> Listing {
    let plan = |plan: &PricePlan| PricePlan { description: None, acquisition_url: None, ..plan.clone() };
    Listing {
        version: listing.version.clone(),
        price_plans: listing.price_plans.iter().map(plan).collect(),
        brand: listing.brand.clone(),
        mpn: listing.mpn.clone(),
        gtin: listing.gtin.clone(),
        condition: listing.condition,
        availability: listing.availability,
        ..Listing::default()
    }
}

fn terms(listing: &Listing) -> Listing {
    Listing { title: super::brief_title(&listing.title), ..untitled_terms(listing) }
}

impl Happening {
    /// What has happened to an offering that is written with the listing `new`, if an alert could tell of it.
    /// Prices that are only corrected have not changed.
    pub(crate) fn of_write(
        id: OfferingId,
        old: Option<&Offering>,
        new: &Listing,
        is_corrected: bool,
        at: Timestamp,
    ) -> Option<Self> {
        let was_withdrawn_at = old.and_then(|old| old.withdrawn_at);
        let listed = old.filter(|_| was_withdrawn_at.is_none());
        if new.clues.is_reread || (new.clues.has_new_reader && listed.is_none()) {
            return None;
        }
        let (mut before, now) = (old.map(|old| untitled_terms(&old.listing)), untitled_terms(new));
        if let Some(before) = before.as_mut().filter(|_| listed.is_some()) {
            if is_corrected {
                before.price_plans.clone_from(&now.price_plans);
            }
            if new.clues.has_new_reader {
                let availability = before.availability.or(now.availability);
                *before = Listing { price_plans: std::mem::take(&mut before.price_plans), availability, ..now.clone() };
            }
            if *before == now {
                return None;
            }
        }
        let now = Listing { title: super::brief_title(&new.title), ..now };
        Some(Self { offering: id, at, before, was_withdrawn_at, now: Some(now) })
    }

    pub(super) fn of_arrival(offering: &Offering, at: Timestamp) -> Self {
        Self { offering: offering.id, at, before: None, was_withdrawn_at: None, now: Some(terms(&offering.listing)) }
    }

    pub(crate) fn of_withdrawal(old: &Offering, at: Timestamp) -> Self {
        Self { offering: old.id, at, before: Some(terms(&old.listing)), was_withdrawn_at: None, now: None }
    }
}

/// Stores the news of one batch, which `batch` tells from the run's others.
pub(crate) fn record(tx: &mut Transaction, run: (DescriptionId, u64), batch: u64, news: Vec<Happening>) -> Result<()> {
    if news.is_empty() { Ok(()) } else { tx.put(NEWS, (run, batch), &RunNews::Offerings(news)) }
}

/// Notes that buyers see a description's offerings from now on. No run has the number 0.
pub(crate) fn record_listing(tx: &mut Transaction, id: DescriptionId) -> Result<()> {
    if tx.get(DESCRIPTIONS, id)?.is_none_or(|description| description.presence != Presence::Visible) {
        return Ok(());
    }
    tx.put(NEWS, ((id, 0), 0), &RunNews::Listed { at: tx.now })
}

/// What an outcome says of a description's health. A run that was stopped says nothing.
fn health(outcome: Outcome) -> Option<EventKind> {
    match outcome {
        Outcome::Failed | Outcome::Incomplete => Some(EventKind::Failing),
        Outcome::Held => Some(EventKind::Held),
        Outcome::Changed | Outcome::Unchanged => Some(EventKind::Recovered),
        Outcome::Cancelled | Outcome::Interrupted => None,
    }
}

impl Catalog {
    /// While nobody has an alert, runs leave no news.
    pub(crate) fn has_alerts(&self) -> Result<bool> {
        Ok(!self.db.scan_part(&ALERTS.all(), 1)?.is_empty())
    }

    /// Notes that a run has changed its description's health, if it has. The run is not yet in the history.
    pub(crate) fn record_health(&self, tx: &mut Transaction, id: DescriptionId, run: &Run) -> Result<()> {
        let Some(kind) = health(run.outcome) else { return Ok(()) };
        let state = tx.get(CRAWL_STATES, id)?.unwrap_or_default();
        let before = state.last_finished.or(state.last_outcome).and_then(health).unwrap_or(EventKind::Recovered);
        if kind == before || !self.has_alerts()? {
            return Ok(());
        }
        let news = RunNews::Health { at: run.finished_at, kind, error: run.error.clone() };
        tx.put(NEWS, ((id, run.number), END_OF_RUN), &news)
    }
}
