//! Telling which of a description's offerings a listing is, and which offerings are missing.

use std::collections::{BTreeMap, HashMap, VecDeque};

use crate::db::encode;
use crate::db::records::KnownOffering;
use crate::model::{Digest, Hold, Listing, OfferingId};
use crate::{Result, slug};

/// A withdrawal is held only where there are this many offerings.
const HOLD_FROM: usize = 10;

/// A listing, with the offering that it is if the description had it before.
pub(super) struct Recognized {
    pub listing: Listing,
    pub member: KnownOffering,
    pub known: Option<(OfferingId, KnownOffering)>,
}

/// The offerings of a description that the run has not met yet.
#[derive(Default)]
pub(super) struct Unseen {
    pub members: BTreeMap<OfferingId, KnownOffering>,
    by_identity: HashMap<Digest, VecDeque<OfferingId>>,
    by_content: HashMap<(Digest, Digest), VecDeque<OfferingId>>,
    listed_at_first: usize,
}

impl Unseen {
    pub fn insert(&mut self, id: OfferingId, member: KnownOffering) {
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

    /// Matches each listing. Where identities collide, equal content decides first, and then order.
    pub fn recognize(&mut self, listings: Vec<Listing>) -> Result<Vec<Recognized>> {
        let members = &mut self.members;
        let mut take_from = |queue: Option<&mut VecDeque<OfferingId>>| {
            let queue = queue?;
            std::iter::from_fn(|| queue.pop_front()).find_map(|id| members.remove_entry(&id))
        };
        let mut recognized = Vec::with_capacity(listings.len());
        for listing in listings {
            let (identity, content) = (Digest::of(listing.identity()), Digest::of(encode(&listing)?));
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

    /// The offering that a listing with this identity would be taken for.
    pub fn with_identity(&self, identity: &str) -> Option<(OfferingId, &KnownOffering)> {
        self.by_identity.get(&Digest::of(identity))?.iter().find_map(|id| Some((*id, self.members.get(id)?)))
    }

    /// The listed offerings that were not met.
    pub fn missing(&self) -> impl Iterator<Item = (OfferingId, &KnownOffering)> {
        self.members.iter().filter(|(_, member)| !member.withdrawn).map(|(id, member)| (*id, member))
    }

    /// The withdrawal of all that is missing, if that is more than half.
    pub fn mass_withdrawal(&self) -> Option<Hold> {
        let missing = self.missing().count();
        (self.listed_at_first >= HOLD_FROM && missing * 2 > self.listed_at_first).then(|| {
            let ids: Vec<u8> = self.missing().flat_map(|(id, _)| id.0.to_be_bytes()).collect();
            Hold { missing: missing as u64, digest: Digest::of(ids) }
        })
    }
}
