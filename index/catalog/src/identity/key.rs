//! What recognizes an offering within its description.

use std::fmt;

use crate::model::{Digest, Listing};

/// A name, and for a twin the mark that tells it from the others with that name.
///
/// As text it is the name, and then a space and the mark. [`Listing::key`] holds that text, and storage holds its
/// digest, so the text of a key must never change.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Key {
    name: String,
    twin_mark: Option<blake3::Hash>,
}

impl Key {
    pub(crate) fn named(name: impl Into<String>) -> Self {
        Self { name: name.into(), twin_mark: None }
    }

    /// The key that a listing has.
    pub fn of(listing: &Listing) -> Self {
        let text = listing.identity();
        let marked = text.rsplit_once(' ').filter(|_| listing.key.is_some());
        match marked.map(|(name, mark)| (name, blake3::Hash::from_hex(mark))) {
            Some((name, Ok(mark))) => Self { name: name.to_owned(), twin_mark: Some(mark) },
            _ => Self::named(text),
        }
    }

    /// For an offering in a file that Stoa exported, where it has this id.
    pub fn of_exported(id: &str) -> Self {
        Self::named(format!("stoa {id}"))
    }

    /// For the variants in a feed that have this `item_group_id`, which may also be the id of one of them.
    pub fn of_group(id: &str) -> Self {
        Self::named(format!("group {id}"))
    }

    /// For a record of an API, or an item of a feed.
    pub fn of_record(id: Option<&str>, title: &str) -> Self {
        Self::named(id.unwrap_or(title))
    }

    /// For an offering on a page that gives it no address, by its `sku` or else its name.
    pub fn without_address(sku_or_name: &str) -> Self {
        Self::named(format!("#{sku_or_name}"))
    }

    /// For a listing whose IRI or title is too long to keep. Two that differ only in what is cut off stay apart.
    pub fn before_cutting(listing: &Listing) -> Self {
        Self::named(blake3::hash(listing.identity().as_bytes()).to_string())
    }

    /// The `sku` or name, if the key was made by [`Key::without_address`].
    pub(super) fn sku_or_name(&self) -> Option<&str> {
        self.name.strip_prefix('#')
    }

    /// The key of the twin that differs from the others in `difference`.
    pub(super) fn marked(&self, difference: &str) -> Self {
        Self { name: self.name.clone(), twin_mark: Some(blake3::hash(difference.as_bytes())) }
    }

    /// The key that a twin would have if it were alone.
    pub(super) fn unmarked(&self) -> Self {
        Self::named(&self.name)
    }

    pub(super) fn is_marked(&self) -> bool {
        self.twin_mark.is_some()
    }

    /// The same key, if its name is in the document at `old`, as it would be in a document at `new`.
    pub(super) fn moved(&self, old: &str, new: &str) -> Option<Self> {
        let fragment = self.name.strip_prefix(old)?;
        let is_in_document = fragment.is_empty() || fragment.starts_with('#');
        is_in_document.then(|| Self { name: format!("{new}{fragment}"), twin_mark: self.twin_mark })
    }

    pub(super) fn digest(&self) -> Digest {
        Digest::of(self.to_string())
    }
}

impl fmt::Display for Key {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.twin_mark {
            Some(mark) => write!(f, "{} {mark}", self.name),
            None => f.write_str(&self.name),
        }
    }
}

impl From<Key> for String {
    fn from(key: Key) -> Self {
        key.to_string()
    }
}
