//! Indexing a first import while the catalog is still writing it, which about halves the time to load.
//!
//! Its offerings are hidden until the import ends, so their documents must not be committed before. Whatever else has
//! to be committed meanwhile therefore ends the head start, and the import is then indexed when it is whole.

use std::collections::HashSet;
use std::sync::Arc;

use stoa_catalog::Catalog;
use stoa_catalog::model::{DescriptionId, OfferingId, Presence, Store};

use super::schema::Key;
use super::writer::Writer;
use crate::error::Result;

/// The uncommitted documents of one hidden description.
struct Begun {
    description: DescriptionId,
    ids: Vec<OfferingId>,
    /// As its documents name it.
    store: Option<Arc<Store>>,
}

#[derive(Default)]
pub(super) struct HeadStart {
    begun: Option<Begun>,
    /// Imports under way of which a part was passed over.
    missed: HashSet<DescriptionId>,
}

impl HeadStart {
    /// Indexes a batch of a hidden import, unless another has the head start.
    pub fn add(
        &mut self,
        writer: &Writer,
        catalog: &Catalog,
        description: DescriptionId,
        ids: &[OfferingId],
    ) -> Result<()> {
        if self.begun.is_none() && !self.missed.contains(&description) {
            self.begun = Some(Begun { description, ids: Vec::new(), store: None });
        }
        let Some(begun) = self.begun.as_mut().filter(|begun| begun.description == description) else {
            self.missed.insert(description);
            return Ok(());
        };
        let offerings = catalog.arriving_offerings(ids)?;
        // Once it can be seen, a rebuild may have indexed it. Deleting costs a look into every segment.
        if begun.ids.is_empty() && offerings.iter().any(|listed| listed.description.presence == Presence::Visible) {
            writer.delete(Key::Description(description).term());
        }
        begun.ids.extend(offerings.iter().map(|listed| listed.offering.id));
        begun.store = begun.store.take().or_else(|| offerings.first().map(|listed| listed.store.clone()));
        writer.add(&offerings)
    }

    /// Says whether a description that has arrived, or is going, is indexed already. If not, any head start ends.
    pub fn finish(&mut self, writer: &Writer, catalog: &Catalog, description: DescriptionId) -> Result<bool> {
        let mut is_whole = false;
        if let Some(begun) = self.begun.as_mut().filter(|begun| begun.description == description) {
            begun.ids.sort_unstable();
            let first = catalog.listed_offerings(begun.ids.get(..1).unwrap_or_default())?.pop();
            is_whole = first.is_some_and(|first| Some(first.store) == begun.store)
                && catalog.offering_ids(description, None, begun.ids.len() + 1)? == begun.ids;
        }
        if is_whole {
            self.begun = None;
        }
        self.abandon(writer);
        self.missed.remove(&description);
        Ok(is_whole)
    }

    /// Takes back the documents that must not be committed.
    pub fn abandon(&mut self, writer: &Writer) {
        if let Some(begun) = self.begun.take() {
            writer.delete(Key::Description(begun.description).term());
            self.missed.insert(begun.description);
        }
    }
}
