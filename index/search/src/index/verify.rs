//! Whether the index says what the catalog says.

use serde::Serialize;
use stoa_catalog::Catalog;
use stoa_catalog::model::{Change, OfferingId};
use utoipa::ToSchema;

use super::document::Card;
use crate::error::Result;
use crate::snapshot::Snapshot;

const BATCH: usize = 512;

/// The outcome of comparing the index with the catalog. Offerings that changed meanwhile are left out.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, ToSchema)]
pub struct Verification {
    /// The listed offerings that were compared.
    pub checked: u64,
    /// Listed, but not in the index.
    pub missing: Vec<OfferingId>,
    /// In the index in another state.
    pub stale: Vec<OfferingId>,
    /// In the index, but not listed; or in it twice.
    pub extra: Vec<OfferingId>,
}

impl Verification {
    /// Whether nothing is wrong.
    pub fn agrees(&self) -> bool {
        self.missing.is_empty() && self.stale.is_empty() && self.extra.is_empty()
    }
}

pub(crate) fn compare(snapshot: &Snapshot, catalog: &Catalog, progress: &mut dyn FnMut(u64)) -> Result<Verification> {
    let mut indexed = snapshot.ids().into_iter().peekable();
    let (mut missing, mut stale, mut extra) = (Vec::new(), Vec::new(), Vec::new());
    let (mut checked, mut after) = (0, None);
    loop {
        let batch = catalog.listed_after(after, BATCH)?;
        let Some(last) = batch.last() else { break };
        after = Some(last.offering.id);
        for listed in &batch {
            let id = listed.offering.id.0;
            extra.extend(std::iter::from_fn(|| indexed.next_if(|other| *other < id)));
            indexed.next_if_eq(&id);
            let card = Card::of(listed);
            match snapshot.find(id)? {
                None => missing.push(card),
                Some(address) if snapshot.card(address)? != card => stale.push(card),
                Some(_) => {}
            }
        }
        checked += batch.len() as u64;
        progress(checked);
    }
    let addresses = extra.into_iter().chain(indexed).filter_map(|id| snapshot.find(id).transpose());
    let mut extra = addresses.map(|address| snapshot.card(address?)).collect::<Result<Vec<Card>>>()?;

    let mut sequence = snapshot.sequence;
    while !(missing.is_empty() && stale.is_empty() && extra.is_empty()) {
        let changes = catalog.changes_after(sequence, BATCH)?;
        let Some((last, _)) = changes.last() else { break };
        sequence = *last;
        for cards in [&mut missing, &mut stale, &mut extra] {
            cards.retain(|card| !changes.iter().any(|(_, change)| concerns(change, card)));
        }
    }
    let ids = |cards: Vec<Card>| cards.into_iter().map(|card| card.hit.id).collect();
    Ok(Verification { checked, missing: ids(missing), stale: ids(stale), extra: ids(extra) })
}

fn concerns(change: &Change, card: &Card) -> bool {
    match change {
        Change::Offerings(ids) => ids.contains(&card.hit.id),
        Change::Description(id) => *id == card.description,
        Change::Arriving(..) => false,
        Change::Store(id) => *id == card.store,
    }
}
