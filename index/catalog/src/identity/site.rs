//! One offering from all the pages of a site that show it.
//!
//! A shop shows a lamp on its own page, as a teaser in a category, and perhaps in a block on every page. Each of these
//! is a **sighting**. The sightings are admitted in the order of their [`Priority`]. The first with a key is listed.
//! A later one with that key is either the same offering, and is dropped, or a twin, and gets a key of its own.

use std::collections::{HashMap, HashSet};
use std::hash::{DefaultHasher, Hash, Hasher};

use super::{Key, StoredOfferings};
use crate::model::{Digest, Listing};

/// Where an offering was seen, the best place first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Place {
    /// On the page that its address names, or alone on a page without naming another.
    OwnPage,
    /// Alone on a page, but with the address of another, like a "deal of the day".
    Featured,
    AmongOthers,
}

/// How good a sighting is. The least value is the best, and the fields count in their order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Priority {
    place: Place,
    /// The page no longer shows the offering. It may have moved, so a page that does show it goes first.
    is_from_lost_page: bool,
    /// The stored offering with this key has another title. Either it was renamed, or this is a new twin. If a sighting
    /// with the old title turns up too, it goes first, and so keeps its id.
    changes_title: bool,
}

impl Priority {
    /// No later sighting can beat one with this priority.
    pub const HIGHEST: Self = Self { place: Place::OwnPage, is_from_lost_page: false, changes_title: false };
}

/// An offering on one page.
pub struct Sighting {
    listing: Listing,
    /// Its key if it has no twin.
    plain_key: Key,
    /// Its key if a twin holds the plain one.
    twin_key: Key,
    /// The page shows a twin of it too.
    has_twin_on_page: bool,
    /// It has neither an address nor a `sku`.
    has_only_name: bool,
    /// Its IRI only follows from the page, as `#app` does, so the same block on another page has another IRI.
    has_relative_iri: bool,
    /// It stands for the offering of another page, perhaps under a shorter title.
    is_teaser: bool,
    place: Place,
    summary: Summary,
}

/// What is remembered of a listed sighting, to compare later ones with. It is small, since a site has many.
#[derive(Clone, Copy)]
struct Summary {
    title: u64,
    /// The hash of what it says, apart from the address of its page.
    content: u64,
    is_alone_on_page: bool,
    is_at_own_address: bool,
}

fn hash(value: impl Hash) -> u64 {
    let mut hasher = DefaultHasher::new();
    value.hash(&mut hasher);
    hasher.finish()
}

impl Sighting {
    /// A listing on the page at the address `page`. `path_of` gives the path and query of an address on the site.
    pub fn new(listing: Listing, page: &str, is_alone_on_page: bool, path_of: &dyn Fn(&str) -> Option<String>) -> Self {
        let key = Key::of(&listing);
        let (iri, title) = (listing.uri.as_deref().unwrap_or_default(), listing.title.as_str());
        let (address, fragment) = iri.split_once('#').unwrap_or((iri, ""));
        let path = path_of(address);
        let names_this_page = path == path_of(page);
        let names_other_page = path.is_some() && !names_this_page;
        let is_at_own_address = names_this_page && key.sku_or_name().is_none();
        let has_only_name = key.sku_or_name() == Some(title) && !key.is_marked();
        let place = if is_at_own_address || (is_alone_on_page && !names_other_page) {
            Place::OwnPage
        } else if is_alone_on_page {
            Place::Featured
        } else {
            Place::AmongOthers
        };
        let content =
            hash((fragment, title, &listing.description, &listing.version, &listing.image, &listing.price_plans));
        Self {
            plain_key: key.unmarked(),
            // Twins that have only their name differ in nothing but their page, which is in their IRI.
            twin_key: if has_only_name { Key::named(iri) } else { key.marked(title) },
            has_twin_on_page: key.is_marked(),
            has_only_name,
            has_relative_iri: names_this_page && (!fragment.is_empty() || listing.description.is_some()),
            // Some shops give every product the address of the home page. Those are no teasers for it.
            is_teaser: names_other_page && path.as_deref() != Some("/"),
            place,
            summary: Summary { title: hash(title), content, is_alone_on_page, is_at_own_address },
            listing,
        }
    }

    /// How good it is. A lost page is one that showed it in the last run, and does not in this one.
    pub fn priority(&self, stored: &StoredOfferings, is_from_lost_page: bool) -> Priority {
        let changes_title = stored.has_other_title(&Key::of(&self.listing), &self.listing.title);
        Priority { place: self.place, is_from_lost_page, changes_title }
    }

    /// Whether it only points to the page of an offering that is stored.
    pub fn is_teaser_of(&self, stored: &StoredOfferings) -> bool {
        self.is_teaser && stored.has(&Key::of(&self.listing))
    }

    /// Whether it is the same offering as the one that was listed under its key.
    fn is_same_as(&self, listed: &Summary) -> bool {
        // Two product pages are both called "Shirt", and say different things.
        let is_namesake = self.has_only_name
            && self.summary.is_alone_on_page
            && listed.is_alone_on_page
            && self.summary.content != listed.content;
        // A category shows "Lamp, on sale" with the address of the page "Lamp".
        let is_teaser_for_it = self.is_teaser && listed.is_at_own_address && !self.has_twin_on_page;
        (self.summary.title == listed.title && !is_namesake) || is_teaser_for_it
    }
}

/// A sighting of an offering that is new to the run.
pub struct Admitted {
    /// With the key that it is listed under.
    pub listing: Listing,
    /// The key that an offering on another page has too, which the provider should hear of.
    pub shared_key: Option<Key>,
}

/// The offerings that one run has listed of a site.
#[derive(Default)]
pub struct SiteOfferings {
    by_key: HashMap<Digest, Summary>,
    /// The contents of those with a relative IRI.
    relative_contents: HashSet<u64>,
}

impl SiteOfferings {
    /// Gives the listing of a sighting, unless its offering has been listed already.
    pub fn admit(&mut self, sighting: Sighting, stored: &StoredOfferings) -> Option<Admitted> {
        let holder = self.by_key.get(&sighting.plain_key.digest());
        if holder.is_some_and(|holder| sighting.is_same_as(holder))
            || self.by_key.contains_key(&sighting.twin_key.digest())
        {
            return None;
        }
        let is_taken = holder.is_some();
        let Sighting { mut listing, plain_key, twin_key, has_twin_on_page, has_relative_iri, summary, .. } = sighting;
        // A block that is on every page has another IRI on each, and is one offering all the same.
        if has_relative_iri && !self.relative_contents.insert(summary.content) {
            self.by_key.entry(plain_key.digest()).or_insert(summary);
            return None;
        }
        // An offering keeps the key that it is stored under, whether a twin has joined it or left it since.
        let had_plain_key = stored.has(&plain_key) && !stored.has_other_title(&plain_key, &listing.title);
        let needs_twin_key = is_taken || stored.has(&twin_key) || (has_twin_on_page && !had_plain_key);
        let shared_key = (is_taken && !has_twin_on_page).then(|| plain_key.clone());
        let key = if needs_twin_key { twin_key } else { plain_key };
        self.by_key.insert(key.digest(), summary);
        listing.key = Some(key.into());
        Some(Admitted { listing, shared_key })
    }
}
