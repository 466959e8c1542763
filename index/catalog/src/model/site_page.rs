//! What is remembered of each page of a site between runs.

use serde::{Deserialize, Serialize};

use super::{Digest, Listing, Validators, Warning};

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
}
