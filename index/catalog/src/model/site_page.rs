//! What is remembered of each page of a site between runs.

use serde::{Deserialize, Serialize};

use super::{Clues, Digest, Listing, Validators, Warning};

/// A page or sitemap as a run left it.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct KnownPage {
    /// Of all besides the page's bytes that decides how it reads.
    pub basis: Digest,
    /// From the answer that `content` was read from.
    pub validators: Validators,
    /// The last run found it gone or emptied.
    pub is_doubted: bool,
    /// What it said.
    pub content: PageContent,
}

/// What a page or sitemap says.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct PageContent {
    /// Where it came from, after redirects.
    pub address: String,
    /// What its links lead to.
    pub kind: PageKind,
    /// The path and query of each of its links within the site.
    pub links: Vec<String>,
    /// Its offerings, each beside its `key`, which a listing does not store.
    pub offerings: Vec<(Option<String>, Listing)>,
    /// It asks not to be indexed.
    pub is_hidden: bool,
    /// What was read only in part.
    pub warnings: Vec<Warning>,
    /// The clues of its offerings, in their order, which a listing does not store either.
    #[serde(default)]
    pub clues: Vec<Clues>,
    /// The JSON of a record.
    #[serde(default)]
    pub record: Option<String>,
}

impl PageContent {
    /// Makes these its offerings.
    pub fn set_listings(&mut self, mut listings: Vec<Listing>) {
        self.clues = listings.iter_mut().map(|listing| std::mem::take(&mut listing.clues)).collect();
        self.offerings = listings.into_iter().map(|mut listing| (listing.key.take(), listing)).collect();
    }

    /// Its offerings, as they were read.
    pub fn listings(&self) -> impl Iterator<Item = Listing> {
        self.offerings.iter().enumerate().map(|(place, (key, listing))| Listing {
            key: key.clone(),
            clues: self.clues.get(place).cloned().unwrap_or_default(),
            ..listing.clone()
        })
    }
}

/// The kinds of file that a site has.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum PageKind {
    /// One that may have offerings.
    #[default]
    Page,
    /// A list of pages.
    Sitemap,
    /// A list of sitemaps.
    SitemapIndex,
    /// A list of a site's newest pages, in RSS or Atom.
    Feed,
    /// Not a file of a site, but a record of an API that offerings refer to.
    Record,
}
