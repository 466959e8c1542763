//! One offering from all the pages of a site that show it.
//!
//! A shop shows a lamp on its own page, as a teaser in a category, under a second path, and in other languages. Each of
//! these is a **sighting**. The sightings are admitted in the order of their [`Priority`], so that the best is listed.
//! A later one that has a [`Likeness`] to it is a copy, and is dropped. Any other is a different offering, even if it
//! has the same key.

use std::collections::{HashMap, HashSet};
use std::hash::{DefaultHasher, Hash, Hasher};

use super::profile::{Codes, Form, Profile};
use super::{Key, StoredOfferings, address};
use crate::model::{Digest, Listing};

/// Where an offering was seen, the best place first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Place {
    /// On the page that its address names, or alone on a page without naming another.
    OwnPage,
    /// On a page that says it is a copy or a translation of another.
    CopyOfOwnPage,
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
    /// No stored offering has its key. Of copies at two addresses, the one that is listed already stays.
    is_new: bool,
}

impl Priority {
    /// No later sighting can beat one with this priority.
    pub const HIGHEST: Self = Self { place: Place::OwnPage, is_from_lost_page: false, is_new: false };
}

/// Something that two sightings have in common only if they are one offering.
#[derive(Hash)]
enum Likeness<'s> {
    /// The usual case: `/lamp`, titled "Lamp", is seen again.
    KeyAndTitle(&'s str, &'s str),
    /// A category shows "Lamp, on sale" with the address of the page "Lamp".
    PageAt(&'s str),
    /// A category shows "Lamp" with the address `/sale/lamp?ref=menu`, and the page `/lamp` has that title.
    LastNameAndTitle(&'s str, &'s str),
    /// Two pages name one canonical address and one sku, and their titles differ.
    KeyAndSku(&'s str, &'s str),
    /// `/lamps/lamp` and `/sale/lamp` each call themselves canonical. The hash is that of the plans.
    SkuTitleAndPrices(&'s str, &'s str, u64),
    /// `/en/lamp` and `/de/lampe` name each other as alternates.
    Translations(Digest),
    /// A block on every page has the IRI `#app`, which is another on each. The hash is of all else that it says.
    Content(u64),
}

/// A hash is enough to remember a likeness by, and a site has several for each offering.
fn hash(value: impl Hash) -> u64 {
    let mut hasher = DefaultHasher::new();
    value.hash(&mut hasher);
    hasher.finish()
}

/// An offering on one page.
pub struct Sighting {
    listing: Listing,
    /// Its key without the mark of a twin on the same page.
    key: Key,
    has_twin_on_page: bool,
    place: Place,
    is_teaser: bool,
    /// The likenesses by which later sightings may be copies of it, and those by which it may be a copy of an earlier.
    offered: Vec<u64>,
    sought: Vec<u64>,
    marks: Marks,
}

/// What can tell a sighting from an offering that it is otherwise like.
#[derive(Clone, Copy)]
struct Marks {
    /// None for a teaser or the page of one variant, since those may carry the codes of that variant.
    codes: Codes,
    /// The codes on the page of one variant.
    variant_codes: Codes,
    /// The hash of its description, unless that may be shortened or translated.
    text: Option<u64>,
    prices: u64,
}

impl Marks {
    fn contradict(self, other: Self) -> bool {
        let has_other_text = self.text.zip(other.text).is_some_and(|(own, theirs)| own != theirs);
        self.codes.contradict(other.codes)
            || (self.prices != other.prices && (has_other_text || self.variant_codes.contradict(other.variant_codes)))
    }
}

/// How a sighting's address relates to the page that it is on.
struct Whereabouts {
    /// The path and query of its address, and of the page, each without the choice of a variant.
    product_path: Option<String>,
    page_path: Option<String>,
    /// The page is that of one variant of it.
    is_on_variant_page: bool,
    /// It has an address, and that is the page's.
    is_at_own_address: bool,
    /// It stands for the offering of another page, perhaps under a shorter title.
    is_teaser: bool,
    place: Place,
}

impl Whereabouts {
    fn of(listing: &Listing, page: &str, is_alone_on_page: bool, path_of: &dyn Fn(&str) -> Option<String>) -> Self {
        let clues = &listing.clues;
        let path = path_of(listing.uri.as_deref().and_then(|iri| iri.split('#').next()).unwrap_or_default());
        let whole_page_path = path_of(page);
        let [product_path, page_path] = [&path, &whole_page_path].map(|it| it.as_deref().map(address::without_variant));
        let names_this_page = product_path == page_path;
        let is_at_own_address = names_this_page && Key::of(listing).sku_or_name().is_none();
        // Some shops give every product the address of the home page. Those are no teasers for it.
        let is_teaser = !names_this_page && !clues.is_copy && path.as_deref().is_some_and(|path| path != "/");
        let place = if clues.is_copy || clues.translation.is_some_and(|translation| !translation.is_preferred) {
            Place::CopyOfOwnPage
        } else if is_at_own_address || (is_alone_on_page && (names_this_page || path.is_none())) {
            Place::OwnPage
        } else if is_alone_on_page {
            Place::Featured
        } else {
            Place::AmongOthers
        };
        let is_on_variant_page = names_this_page && whole_page_path != page_path;
        Self { product_path, page_path, is_on_variant_page, is_at_own_address, is_teaser, place }
    }
}

/// What names a page within its folder: `lamp` of `/sale/lamp/index.html`, and `p.php?id=7` of `/sale/p.php?id=7`.
fn last_name(path_and_query: &str) -> &str {
    let (path, _) = path_and_query.split_once('?').unwrap_or((path_and_query, ""));
    if path.len() < path_and_query.len() {
        return &path_and_query[path.rfind('/').map_or(0, |slash| slash + 1)..];
    }
    path.rsplit('/').find(|name| !name.is_empty() && !name.starts_with("index.")).unwrap_or_default()
}

impl Sighting {
    /// A listing on the page at the address `page`. `path_of` gives the path and query of an address on the site.
    pub fn new(listing: Listing, page: &str, is_alone_on_page: bool, path_of: &dyn Fn(&str) -> Option<String>) -> Self {
        let Whereabouts { product_path, page_path, is_on_variant_page, is_at_own_address, is_teaser, place } =
            Whereabouts::of(&listing, page, is_alone_on_page, path_of);
        let (marked_key, clues, title) = (Key::of(&listing), &listing.clues, listing.title.as_str());
        let (key, has_twin_on_page) = (marked_key.unmarked(), marked_key.is_marked());
        let fragment = listing.uri.as_deref().and_then(|iri| iri.split_once('#')).map_or("", |(_, fragment)| fragment);
        let name = key.to_string();
        let name = address::loose(&name);
        let prices = hash(listing.price_plans.iter().map(|plan| &plan.components).collect::<Vec<_>>());

        // These likenesses hold in both directions.
        let mut mutual = Vec::new();
        if let Some(sku) = &clues.sku {
            mutual.push(hash(Likeness::SkuTitleAndPrices(sku, title, prices)));
            if clues.is_copy || (is_at_own_address && !has_twin_on_page) {
                mutual.push(hash(Likeness::KeyAndSku(name, sku)));
            }
        }
        mutual.extend(clues.translation.map(|translation| hash(Likeness::Translations(translation.pages))));
        if product_path == page_path && (!fragment.is_empty() || listing.description.is_some()) {
            // Goods that name `/red` and `/blue` as their addresses differ, while `/a/lamp` and `/b/lamp` do not.
            let is_goods = fragment.is_empty() && listing.services.is_empty();
            let last_name = page_path.as_deref().filter(|_| is_goods).map(last_name);
            let said = (&listing.description, &listing.version, &listing.image);
            mutual.push(hash(Likeness::Content(hash((fragment, last_name, title, said, prices)))));
        }
        let (mut offered, mut sought) = (mutual.clone(), mutual);
        offered.push(hash(Likeness::KeyAndTitle(name, title)));
        // Two product pages that are both called "Shirt" and nothing more are one only by their content.
        if key.sku_or_name() != Some(title) || !is_alone_on_page {
            sought.push(hash(Likeness::KeyAndTitle(name, title)));
        }

        // A teaser seeks a product's own page. It knows nothing of the IRI that is used there, such as `/lamp#product`.
        let is_plain_teaser = is_teaser && !has_twin_on_page;
        if let Some(path) = product_path.as_deref() {
            let page_at = hash(Likeness::PageAt(path.trim_end_matches('/')));
            let named = |path: &str| hash(Likeness::LastNameAndTitle(last_name(path), title));
            if is_plain_teaser {
                sought.extend([page_at, named(path.split('?').next().unwrap_or(path))]);
            } else if is_at_own_address && (is_alone_on_page || fragment.is_empty()) {
                offered.extend([page_at, named(path)]);
            }
        }

        let (codes, no_codes) = (Codes::of(&listing), Codes::default());
        let has_whole_text = is_alone_on_page && !is_teaser && clues.translation.is_none();
        let marks = Marks {
            codes: if is_on_variant_page || (is_plain_teaser && !is_alone_on_page) { no_codes } else { codes },
            variant_codes: if is_on_variant_page { codes } else { no_codes },
            text: listing.description.as_ref().filter(|_| has_whole_text).map(hash),
            prices,
        };
        Self { key, has_twin_on_page, place, is_teaser, offered, sought, marks, listing }
    }

    /// How good it is. A lost page is one that showed it in the last run, and does not in this one.
    pub fn priority(&self, stored: &StoredOfferings, is_from_lost_page: bool) -> Priority {
        let is_new = stored.listed_at_first() > 0 && !stored.had_listed(&Key::of(&self.listing));
        Priority { place: self.place, is_from_lost_page, is_new }
    }

    /// Whether it only points to the page of an offering.
    pub fn is_teaser(&self) -> bool {
        self.is_teaser
    }
}

/// What a sighting turns out to be.
pub enum Admission {
    /// An offering that is new to the run.
    New {
        /// With the key that it is listed under, which no other has in this run.
        listing: Box<Listing>,
        /// The key that an offering on another page has too, which the provider should hear of.
        shared_key: Option<Key>,
    },
    /// A copy of one that was listed.
    Copy(CopyOf),
}

/// That a sighting is a copy of another. An earlier run may have stored it as an offering of its own.
pub struct CopyOf {
    /// The digest of the key that the offering is listed under.
    pub(super) original: Digest,
    pub(super) forms: Vec<Form>,
}

/// The offerings that one run has listed of a site.
#[derive(Default)]
pub struct SiteOfferings {
    /// The digest of each one's key, with its marks.
    marks: HashMap<Digest, Marks>,
    /// For each likeness, alone and together with an offering's codes, the first offering that has it.
    by_likeness: HashMap<u64, Digest>,
    plain_keys: HashSet<Digest>,
}

impl SiteOfferings {
    /// Tells whether a sighting is of an offering that has been listed already.
    pub fn admit(&mut self, sighting: Sighting) -> Admission {
        let Sighting { mut listing, key, has_twin_on_page, offered, sought, marks, .. } = sighting;
        let codes = marks.codes;
        let likenesses = sought.iter().flat_map(|likeness| [hash((likeness, codes)), *likeness]);
        let mut alike = likenesses.filter_map(|likeness| self.by_likeness.get(&likeness).copied());
        let original = alike.find(|other| self.marks.get(other).is_some_and(|theirs| !theirs.contradict(marks)));
        if let Some(original) = original {
            // A teaser for this copy is one for the original.
            self.remember(&offered, codes, original);
            return Admission::Copy(CopyOf { original, forms: Profile::without_content(&listing).forms(original) });
        }
        let is_taken = !self.plain_keys.insert(key.digest());
        if is_taken && self.marks.contains_key(&Key::of(&listing).digest()) {
            // The mark need not last, since a stored offering is recognized by more than its key.
            let by_title = key.marked(&listing.title);
            let is_free = !self.marks.contains_key(&by_title.digest());
            listing.key = Some(if is_free { by_title } else { key.marked(&self.marks.len().to_string()) }.into());
        }
        let listed_as = Key::of(&listing).digest();
        self.marks.insert(listed_as, marks);
        self.remember(&offered, codes, listed_as);
        Admission::New { listing: Box::new(listing), shared_key: (is_taken && !has_twin_on_page).then_some(key) }
    }

    fn remember(&mut self, likenesses: &[u64], codes: Codes, listed_as: Digest) {
        for &likeness in likenesses {
            // Together with its codes a likeness is kept only for a twin, since it would find the first one anyway.
            if *self.by_likeness.entry(likeness).or_insert(listed_as) != listed_as {
                self.by_likeness.entry(hash((likeness, codes))).or_insert(listed_as);
            }
        }
    }
}
