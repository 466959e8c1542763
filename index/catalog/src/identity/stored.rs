//! Telling which of a description's stored offerings a listing is, and which offerings are missing.
//!
//! Nearly always a stored offering has the listing's key and title, and that is known without reading it. The other
//! listings wait until all have come, and are then matched with the offerings that are left (`matching`).

use std::collections::{BTreeMap, HashMap, HashSet, VecDeque};

use super::profile::{Codes, Form, Profile};
use super::site::CopyOf;
use super::{Key, matching};
use crate::db::records::KnownOffering;
use crate::model::{Digest, Listing, OfferingId};
use crate::{Result, slug};

/// A listing, with the offering that it is if the description had it before.
pub(crate) struct Recognized {
    pub listing: Listing,
    pub member: KnownOffering,
    pub known: Option<(OfferingId, KnownOffering)>,
}

/// What is left of the stored offerings once each listing has been matched by its key, in the form for `matching`.
#[derive(Default)]
pub(crate) struct Leftovers {
    ids: Vec<OfferingId>,
    profiles: Vec<Profile>,
}

/// The stored offerings of a description that a run has not met yet. Those that are left at its end are missing.
#[derive(Default)]
pub struct StoredOfferings {
    members: BTreeMap<OfferingId, KnownOffering>,
    by_identity: HashMap<Digest, VecDeque<OfferingId>>,
    by_content: HashMap<(Digest, Digest), VecDeque<OfferingId>>,
    /// The keys of those that were listed when the run began, and how many they were.
    listed_keys: HashSet<Digest>,
    listed_at_first: usize,
    /// How many have each sku. One that several share is a placeholder, and tells nothing.
    sku_counts: HashMap<Digest, usize>,
    /// For each form that a copy may be stored in, the key of the offering that stands for it now.
    originals: HashMap<Form, Digest>,
    /// For the key of each listing that the run has taken, the offering that it is, and its codes.
    taken: HashMap<Digest, (OfferingId, Codes)>,
}

impl StoredOfferings {
    pub(crate) fn insert(&mut self, id: OfferingId, member: KnownOffering) {
        if !member.withdrawn {
            self.listed_at_first += 1;
            self.listed_keys.insert(member.identity);
            if let Some(sku) = member.codes.sku {
                *self.sku_counts.entry(sku).or_default() += 1;
            }
        }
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

    /// Finds the stored offerings that surely are these listings, which then count as met: those with the same key
    /// and content, and then those with the same key and title, where no other has that key.
    pub(crate) fn recognize(&mut self, listings: Vec<Listing>) -> Result<Vec<Recognized>> {
        let mut recognized = Vec::with_capacity(listings.len());
        let mut key_counts = HashMap::<Digest, usize>::new();
        for listing in listings {
            let member = KnownOffering {
                identity: Digest::of(listing.identity()),
                content: listing.content_digest()?,
                slug_base: slug::preferred(&listing.title),
                slug_number: 0,
                withdrawn: false,
                codes: Codes::of(&listing),
            };
            let known =
                take_first(&mut self.members, self.by_content.get_mut(&(member.identity, member.content)), &member);
            if known.is_none() && !self.members.is_empty() {
                *key_counts.entry(member.identity).or_default() += 1;
            }
            recognized.push(Recognized { known, listing, member });
        }
        for Recognized { listing, member, known } in recognized.iter_mut().filter(|each| each.known.is_none()) {
            // A bare name such as "Shirt" may be that of several pages, each in its turn.
            let has_only_name = Key::of(listing).sku_or_name() == Some(&listing.title);
            let is_sure = |queue: &&mut VecDeque<OfferingId>| {
                let has_title =
                    |id: &OfferingId| self.members.get(id).is_some_and(|old| old.slug_base == member.slug_base);
                !has_only_name
                    && key_counts.get(&member.identity) == Some(&1)
                    && queue.len() == 1
                    && queue.iter().all(has_title)
            };
            let queue = self.by_identity.get_mut(&member.identity).filter(is_sure);
            *known = take_first(&mut self.members, queue, member);
        }
        Ok(recognized)
    }

    /// Whether any is left that a listing could still turn out to be.
    pub(crate) fn has_leftovers(&self) -> bool {
        !self.members.is_empty()
    }

    /// The ids of those that are left, the listed and older ones first.
    pub(crate) fn leftover_ids(&self) -> Vec<OfferingId> {
        let mut ids: Vec<_> = self.members.iter().map(|(id, member)| (member.withdrawn, *id)).collect();
        ids.sort_unstable();
        ids.into_iter().map(|(_, id)| id).collect()
    }

    /// Adds one that is left to `leftovers`, given what is stored of it.
    pub(crate) fn describe(&self, id: OfferingId, listing: &Listing, leftovers: &mut Leftovers) {
        let Some(member) = self.members.get(&id) else { return };
        let mut profile = Profile::of_stored(member, listing);
        profile.has_shared_sku =
            member.codes.sku.is_some_and(|sku| self.sku_counts.get(&sku).is_some_and(|count| *count > 1));
        leftovers.ids.push(id);
        leftovers.profiles.push(profile);
    }

    /// Matches the listings that [`StoredOfferings::recognize`] could not, by all that is known of both sides.
    pub(crate) fn recognize_rest(&mut self, recognized: &mut [Recognized], leftovers: &Leftovers) {
        let mut unknown: Vec<&mut Recognized> = recognized.iter_mut().filter(|each| each.known.is_none()).collect();
        let mut copies = HashMap::<Digest, Vec<Digest>>::new();
        for (form, original) in &self.originals {
            if let Form::OtherName(name) = form {
                copies.entry(*original).or_default().push(*name);
            }
        }
        let profile = |each: &&mut Recognized| {
            let mut copies = copies.remove(&each.member.identity).unwrap_or_default();
            copies.sort_unstable();
            Profile { copies, ..Profile::of_new(&each.listing) }
        };
        let profiles: Vec<Profile> = unknown.iter().map(profile).collect();
        for (each, partner) in unknown.iter_mut().zip(matching::pair(&profiles, &leftovers.profiles)) {
            each.known = partner.and_then(|place| self.members.remove_entry(leftovers.ids.get(place)?));
        }
    }

    /// Notes the id of a listing that the run has taken, so that its stored copies can be merged into it.
    pub(crate) fn note_taken(&mut self, id: OfferingId, listing: &Listing) {
        if !listing.clues.has_loose_address || self.members.is_empty() {
            return;
        }
        let profile = Profile::without_content(listing);
        self.taken.insert(profile.key, (id, profile.codes));
        let aliases = profile.titled(&profile.aliases).into_iter().map(Form::OtherName);
        let own_name = profile.titled(profile.iri_name()).into_iter().map(Form::WithVisit);
        self.originals.extend(aliases.chain(own_name).map(|form| (form, profile.key)));
    }

    /// Notes a copy that the run has dropped.
    pub(crate) fn note_copy(&mut self, CopyOf { original, forms }: CopyOf) {
        if !self.members.is_empty() {
            self.originals.extend(forms.into_iter().map(|form| (form, original)));
        }
    }

    /// Whether some of those that are left may be copies of offerings that the run has taken.
    pub(crate) fn may_have_copies(&self) -> bool {
        !self.members.is_empty() && !self.originals.is_empty()
    }

    /// Those that are left and are copies, each with the offering that stands for it now.
    pub(crate) fn copies(&self, leftovers: &Leftovers) -> BTreeMap<OfferingId, OfferingId> {
        let original_of = |copy: &Profile| {
            let by_alias = copy.titled(&copy.names).into_iter().map(Form::OtherName);
            let by_clean_iri = copy.titled(&copy.aliases).into_iter().map(Form::WithVisit);
            let mut originals =
                by_alias.chain(by_clean_iri).filter_map(|form| self.taken.get(self.originals.get(&form)?));
            originals.find(|(_, codes)| !codes.contradict(copy.codes)).map(|(id, _)| *id)
        };
        let left = leftovers.ids.iter().zip(&leftovers.profiles).filter(|(id, _)| self.members.contains_key(id));
        left.filter_map(|(id, profile)| Some((*id, original_of(profile)?))).collect()
    }

    /// The offering that has this key.
    pub(crate) fn find(&self, key: &Key) -> Option<(OfferingId, &KnownOffering)> {
        self.by_identity.get(&key.digest())?.iter().find_map(|id| Some((*id, self.members.get(id)?)))
    }

    /// Takes the offering that has this key, whatever else it says.
    pub(crate) fn take(&mut self, key: &Key) -> Option<(OfferingId, KnownOffering)> {
        let (id, _) = self.find(key)?;
        self.members.remove_entry(&id)
    }

    /// Whether one had this key and was listed when the run began.
    pub(super) fn had_listed(&self, key: &Key) -> bool {
        self.listed_keys.contains(&key.digest())
    }

    /// The listed offerings that were not met.
    pub(crate) fn missing(&self) -> impl Iterator<Item = (OfferingId, &KnownOffering)> {
        self.members.iter().filter(|(_, member)| !member.withdrawn).map(|(id, member)| (*id, member))
    }

    /// How many offerings were listed when the run began.
    pub fn listed_at_first(&self) -> usize {
        self.listed_at_first
    }
}

/// Takes the first of `queue` that has not been met, unless its codes show that it is not `new`.
fn take_first(
    members: &mut BTreeMap<OfferingId, KnownOffering>,
    queue: Option<&mut VecDeque<OfferingId>>,
    new: &KnownOffering,
) -> Option<(OfferingId, KnownOffering)> {
    let queue = queue?;
    while queue.pop_front_if(|id| !members.contains_key(id)).is_some() {}
    let id = queue.pop_front_if(|id| members.get(id).is_some_and(|old| !old.codes.contradict(new.codes)))?;
    members.remove_entry(&id)
}
