//! What an offering is recognized by when its key does not settle it, reduced to digests.

use super::{Key, address};
pub(super) use crate::db::records::Codes;
use crate::db::records::KnownOffering;
use crate::model::{Digest, Listing};
use crate::slug;

impl Codes {
    pub(super) fn of(listing: &Listing) -> Self {
        let sku = listing.clues.sku.as_ref().map(|sku| Digest::of(sku.to_lowercase()));
        // A GTIN is the same number with any count of zeros before it.
        let digits =
            listing.clues.gtin.as_ref().map(|gtin| gtin.replace([' ', '-'], "").trim_start_matches('0').to_owned());
        Self { sku, gtin: digits.filter(|digits| !digits.is_empty()).map(Digest::of) }
    }

    /// Whether the shop tells the two apart, by their skus or by their GTINs.
    pub(super) fn contradict(self, other: Self) -> bool {
        let differ =
            |one: Option<Digest>, other: Option<Digest>| one.zip(other).is_some_and(|(one, other)| one != other);
        differ(self.sku, other.sku) || differ(self.gtin, other.gtin)
    }
}

/// The digest of several digests.
pub(super) fn joint(parts: &[Digest]) -> Digest {
    Digest::of(parts.iter().flat_map(|part| part.0).collect::<Vec<_>>())
}

/// A new listing or a stored offering, as the rules in `matching` see it.
#[derive(Clone, Default)]
pub(super) struct Profile {
    pub key: Digest,
    /// What it is known by: its IRI without session and tracking, and its key without a twin's mark.
    pub names: Vec<Digest>,
    /// Other names of it. For a stored offering whose IRI has a session or tracking part, that is its clean IRI.
    pub aliases: Vec<Digest>,
    /// The copies of it that the run has dropped, each as a name together with a title.
    pub copies: Vec<Digest>,
    pub title: Digest,
    pub codes: Codes,
    /// Other offerings have its sku too, so that alone does not recognize it.
    pub has_shared_sku: bool,
    pub description: Option<Digest>,
    pub link: Option<Digest>,
    pub image: Option<Digest>,
    pub services: Option<Digest>,
    pub prices: Option<Digest>,
    pub has_iri: bool,
    /// Its IRI is only where its page happens to be.
    pub has_loose_address: bool,
    pub is_twin: bool,
    pub is_withdrawn: bool,
}

fn of_text(text: Option<&str>) -> Option<Digest> {
    text.map(Digest::of)
}

fn of_list<T: std::fmt::Debug>(items: &[T]) -> Option<Digest> {
    (!items.is_empty()).then(|| Digest::of(format!("{items:?}")))
}

impl Profile {
    /// Only its first name and its title.
    fn named(listing: &Listing) -> Self {
        let name = listing.uri.as_deref().map_or(listing.title.clone(), address::clean);
        Self { names: vec![Digest::of(name)], title: Digest::of(slug::name_key(&listing.title)), ..Self::default() }
    }

    fn with_content(self, listing: &Listing) -> Self {
        Self {
            description: of_text(listing.description.as_deref()),
            link: of_text(listing.acquisition_url.as_deref().map(address::clean).as_deref()),
            image: of_text(listing.image.as_deref()),
            services: of_list(&listing.services),
            prices: of_list(&listing.price_plans),
            has_iri: listing.uri.is_some(),
            ..self
        }
    }

    pub fn of_new(listing: &Listing) -> Self {
        Self::without_content(listing).with_content(listing)
    }

    /// The names, title and codes of a new listing, which cost far less than the rest.
    pub fn without_content(listing: &Listing) -> Self {
        let (key, mut profile) = (Key::of(listing), Self::named(listing));
        profile.add_name(key.unmarked().digest());
        Self {
            key: key.digest(),
            aliases: listing.clues.aliases.iter().map(Digest::of).collect(),
            codes: Codes::of(listing),
            has_loose_address: listing.clues.has_loose_address,
            is_twin: key.is_marked(),
            ..profile
        }
    }

    pub fn of_stored(known: &KnownOffering, listing: &Listing) -> Self {
        let mut profile = Self::named(listing).with_content(listing);
        let has_visit_in_iri = listing.uri.as_deref().is_some_and(|iri| address::clean(iri) != iri);
        let aliases = if has_visit_in_iri { profile.names.clone() } else { Vec::new() };
        profile.add_name(known.identity);
        // A stored listing has no key of its own. One without an address has its sku or name at the end of its IRI.
        if let Some((_, fragment)) = listing.uri.as_deref().and_then(|iri| iri.split_once('#')) {
            let sku_or_name = percent_encoding::percent_decode_str(fragment).decode_utf8_lossy();
            profile.add_name(Key::without_address(&sku_or_name).digest());
        }
        Self { key: known.identity, aliases, codes: known.codes, is_withdrawn: known.withdrawn, ..profile }
    }

    fn add_name(&mut self, name: Digest) {
        if !self.names.contains(&name) {
            self.names.push(name);
        }
    }

    /// Each of `names` together with its title.
    pub fn titled(&self, names: &[Digest]) -> Vec<Digest> {
        names.iter().map(|name| joint(&[*name, self.title])).collect()
    }

    /// Its first name alone, which is its clean IRI if it has one.
    pub fn iri_name(&self) -> &[Digest] {
        self.names.get(..1).unwrap_or_default()
    }

    /// Its names but the first, and its aliases.
    pub fn other_names(&self) -> Vec<Digest> {
        self.names.iter().skip(1).chain(&self.aliases).copied().collect()
    }

    /// How it may be stored, now that it is known to be a copy of the offering with the key `original`.
    pub fn forms(&self, original: Digest) -> Vec<Form> {
        let form = |name: &Digest| {
            let titled = joint(&[*name, self.title]);
            if *name == original { Form::WithVisit(titled) } else { Form::OtherName(titled) }
        };
        self.names.iter().chain(&self.aliases).map(form).collect()
    }
}

/// A name, together with a title, under which an earlier run may have stored a copy of an offering.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Form {
    OtherName(Digest),
    /// The offering's own IRI, with a session or tracking part added.
    WithVisit(Digest),
}
