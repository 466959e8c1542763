//! Indexing a first import while the catalog is still writing it, which about halves the time to load.
//!
//! Its offerings are hidden until the import ends, so their documents must not be committed before. Whatever else has
//! to be committed meanwhile therefore takes them back, and the import is then indexed when it is whole.

use std::collections::HashSet;
use std::sync::Arc;

use stoa_catalog::Catalog;
use stoa_catalog::model::{DescriptionId, OfferingId, Presence, Store};

use super::schema::Key;
use super::writer::Writer;
use crate::error::Result;

/// The uncommitted documents of one hidden description.
struct HiddenImport {
    description: DescriptionId,
    ids: Vec<OfferingId>,
    /// As its documents name it.
    store: Option<Arc<Store>>,
}

#[derive(Default)]
pub(super) struct EarlyIndexing {
    current: Option<HiddenImport>,
    /// Imports under way of which a part was passed over.
    missed: HashSet<DescriptionId>,
}

impl EarlyIndexing {
    /// Indexes a batch of a hidden import, unless another import is being indexed early.
    pub fn add(
        &mut self,
        writer: &mut Writer,
        catalog: &Catalog,
        description: DescriptionId,
        ids: &[OfferingId],
    ) -> Result<()> {
        if self.current.is_none() && !self.missed.contains(&description) {
            self.current = Some(HiddenImport { description, ids: Vec::new(), store: None });
        }
        let Some(current) = self.current.as_mut().filter(|current| current.description == description) else {
            self.missed.insert(description);
            return Ok(());
        };
        catalog.arriving_in_batches(ids).try_for_each(|offerings| {
            let offerings = offerings?;
            // If the description is visible by now, a rebuild may have indexed it already. Only then are its documents
            // deleted first, because a deletion searches every segment.
            if current.ids.is_empty() && offerings.iter().any(|listed| listed.description.presence == Presence::Visible)
            {
                writer.delete(Key::Description(description));
            }
            current.ids.extend(offerings.iter().map(|listed| listed.offering.id));
            current.store = current.store.take().or_else(|| offerings.first().map(|listed| listed.store.clone()));
            writer.add(&offerings)
        })
    }

    /// Says whether a description that has arrived, or is going, is indexed already. If not, early indexing ends.
    pub fn finish(&mut self, writer: &mut Writer, catalog: &Catalog, description: DescriptionId) -> Result<bool> {
        let mut is_whole = false;
        if let Some(current) = self.current.as_mut().filter(|current| current.description == description) {
            current.ids.sort_unstable();
            let first = catalog.listed_offerings(current.ids.get(..1).unwrap_or_default())?.pop();
            is_whole = first.is_some_and(|first| Some(first.store) == current.store)
                && catalog.offering_ids(description, None, current.ids.len() + 1)? == current.ids;
        }
        if is_whole {
            self.current = None;
        }
        self.abandon(writer);
        self.missed.remove(&description);
        Ok(is_whole)
    }

    /// Takes back the documents that must not be committed.
    pub fn abandon(&mut self, writer: &mut Writer) {
        if let Some(current) = self.current.take() {
            writer.delete(Key::Description(current.description));
            self.missed.insert(current.description);
        }
    }
}
