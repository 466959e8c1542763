//! What a page says about which product it shows, and about which copy of it.

use serde::{Deserialize, Serialize};

use super::Digest;

/// What helps to recognize an offering beside its key. It is no part of what is shown.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Clues {
    /// The shop's own code for it.
    pub sku: Option<String>,
    /// Its barcode, as written.
    pub gtin: Option<String>,
    /// Other IRIs and keys that an earlier run may have stored it, or one of its variants, under.
    pub aliases: Vec<String>,
    /// Its IRI is only where its page happens to be. In RDF, another IRI is another thing.
    pub has_loose_address: bool,
    /// Its page names another as the canonical one.
    pub is_copy: bool,
    /// Its page exists in several languages.
    pub translation: Option<Translation>,
    /// Its source has the same bytes as in the last run, so whatever differs is due to Stoa's readers.
    #[serde(default)]
    pub is_reread: bool,
    /// Stoa's readers have changed since the last run. Many pages differ in their bytes on each visit.
    #[serde(default)]
    pub has_new_reader: bool,
}

/// One of the pages that are one another's translations.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Translation {
    /// The digest of the addresses of them all.
    pub pages: Digest,
    /// This one is to be listed: it is the default, else the English one, else the first in the alphabet.
    pub is_preferred: bool,
}
