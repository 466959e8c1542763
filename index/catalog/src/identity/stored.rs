//! Telling which of a description's stored offerings a listing is, and which offerings are missing.

use std::collections::{BTreeMap, HashMap, VecDeque};

use super::Key;
use crate::db::records::KnownOffering;
use crate::model::{Digest, Listing, OfferingId};
use crate::{Result, slug};

/// A listing, with the offering that it is if the description had it before.
pub(crate) struct Recognized {
    pub listing: Listing,
    pub member: KnownOffering,
    pub known: Option<(OfferingId, KnownOffering)>,
}

/// The stored offerings of a description that a run has not met yet. Those that are left at its end are missing.
#[derive(Default)]
pub struct StoredOfferings {
    members: BTreeMap<OfferingId, KnownOffering>,
    by_identity: HashMap<Digest, VecDeque<OfferingId>>,
    by_content: HashMap<(Digest, Digest), VecDeque<OfferingId>>,
    listed_at_first: usize,
}

impl StoredOfferings {
    pub(crate) fn insert(&mut self, id: OfferingId, member: KnownOffering) {
        self.listed_at_first += usize::from(!member.withdrawn);
        // Of several with one identity, a listed one is matched before a withdrawn one, and the older first.
        for queue in [
            self.by_identity.entry(member.identity).or_default(),
            self.by_content.entry((member.identity, member.content)).or_default(),
        ] {
            let is_listed = |id: &OfferingId| self.members.get(id).is_some_and(|other| !other.withdrawn);
            let place = if member.withdrawn { queue.len() } else { queue.partition_point(is_listed) };
            queue.insert(place, id);
        }
        self.members.insert(id, member);
    }

    /// Finds the stored offering with each listing's key, which then counts as met. Where several have one key, all
    /// listings that have not changed are matched first, and the others take what is left in their order.
    pub(crate) fn recognize(&mut self, listings: Vec<Listing>) -> Result<Vec<Recognized>> {
        let members = &mut self.members;
        let mut take_from = |queue: Option<&mut VecDeque<OfferingId>>| {
            let queue = queue?;
            std::iter::from_fn(|| queue.pop_front()).find_map(|id| members.remove_entry(&id))
        };
        let mut recognized = Vec::with_capacity(listings.len());
        for listing in listings {
            let (identity, content) = (Digest::of(listing.identity()), listing.content_digest()?);
            let member = KnownOffering {
                identity,
                content,
                slug_base: slug::preferred(&listing.title),
                slug_number: 0,
                withdrawn: false,
            };
            recognized.push(Recognized {
                known: take_from(self.by_content.get_mut(&(identity, content))),
                listing,
                member,
            });
        }
        for changed in recognized.iter_mut().filter(|each| each.known.is_none()) {
            changed.known = take_from(self.by_identity.get_mut(&changed.member.identity));
        }
        Ok(recognized)
    }

    /// The offering that a listing with this key would be taken for.
    pub(crate) fn find(&self, key: &Key) -> Option<(OfferingId, &KnownOffering)> {
        self.by_identity.get(&key.digest())?.iter().find_map(|id| Some((*id, self.members.get(id)?)))
    }

    /// Whether one has this key.
    pub(crate) fn has(&self, key: &Key) -> bool {
        self.find(key).is_some()
    }

    /// Whether the one with this key has a title that differs from `title` in more than case and spacing.
    pub(crate) fn has_other_title(&self, key: &Key, title: &str) -> bool {
        self.find(key).is_some_and(|(_, member)| member.slug_base != slug::preferred(title))
    }

    /// The listed offerings that were not met.
    pub(crate) fn missing(&self) -> impl Iterator<Item = (OfferingId, &KnownOffering)> {
        self.members.iter().filter(|(_, member)| !member.withdrawn).map(|(id, member)| (*id, member))
    }

    /// How many offerings were listed when the run began.
    pub(crate) fn listed_at_first(&self) -> usize {
        self.listed_at_first
    }
}
