//! Whether the index says what the catalog says.

use serde::Serialize;
use stoa_catalog::Catalog;
use stoa_catalog::model::{Change, DescriptionId, OfferingId, StoreId};
use utoipa::ToSchema;

use super::card::Card;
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

/// An offering on which the two differ. It is small, since in a broken index that may be every offering.
struct Suspect {
    id: OfferingId,
    description: DescriptionId,
    store: StoreId,
}

impl From<Card> for Suspect {
    fn from(card: Card) -> Self {
        Self { id: card.hit.id, description: card.description, store: card.store }
    }
}

pub(crate) fn compare(snapshot: &Snapshot, catalog: &Catalog, progress: &mut dyn FnMut(u64)) -> Result<Verification> {
    let mut indexed = snapshot.ids().into_iter().peekable();
    let (mut missing, mut stale, mut extra) = (Vec::new(), Vec::new(), Vec::new());
    let (mut checked, mut after) = (0, None);
    loop {
        let batch = catalog.listed_batch_after(after, BATCH)?;
        let Some(last) = batch.last() else { break };
        after = Some(last.offering.id);
        for listed in &batch {
            let id = listed.offering.id.0;
            extra.extend(std::iter::from_fn(|| indexed.next_if(|other| *other < id)));
            indexed.next_if_eq(&id);
            let card = Card::of(listed);
            match snapshot.find(id)? {
                None => missing.push(Suspect::from(card)),
                Some(address) if snapshot.card(address)? != card => stale.push(Suspect::from(card)),
                Some(_) => {}
            }
        }
        checked += batch.len() as u64;
        progress(checked);
    }
    let addresses = extra.into_iter().chain(indexed).filter_map(|id| snapshot.find(id).transpose());
    let mut extra = addresses.map(|address| snapshot.card(address?).map(Suspect::from)).collect::<Result<Vec<_>>>()?;

    let mut sequence = snapshot.sequence;
    while !(missing.is_empty() && stale.is_empty() && extra.is_empty()) {
        let changes = catalog.changes_after(sequence, BATCH)?;
        let Some((last, _)) = changes.last() else { break };
        sequence = *last;
        for suspects in [&mut missing, &mut stale, &mut extra] {
            suspects.retain(|suspect| !changes.iter().any(|(_, change)| concerns(change, suspect)));
        }
    }
    let ids = |suspects: Vec<Suspect>| suspects.into_iter().map(|suspect| suspect.id).collect();
    Ok(Verification { checked, missing: ids(missing), stale: ids(stale), extra: ids(extra) })
}

fn concerns(change: &Change, suspect: &Suspect) -> bool {
    match change {
        Change::Offerings(ids) => ids.contains(&suspect.id),
        Change::Description(id) => *id == suspect.description,
        Change::Arriving(..) => false,
        Change::Store(id) => *id == suspect.store,
    }
}
