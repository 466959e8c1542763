//! Where a walk puts what it reads: the catalog in a run, and memory in a preview.

use std::sync::Arc;

use stoa_catalog::Result;
use stoa_catalog::crawl::{Import, KnownPage};
use stoa_catalog::model::{Digest, Listing};

use super::{Halt, Tally};

/// How far a walk may rely on what the last one read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Trust {
    /// It asks whether a page has changed.
    Validators,
    /// It downloads each page, and reads those whose bytes differ.
    Bytes,
    /// It reads each page, and believes at once that one is gone.
    Nothing,
}

pub(crate) trait Sink {
    /// How many offerings to ask an API for at once.
    fn page_size(&self) -> usize;

    fn trust(&self) -> Trust;

    /// What the description listed before, if anything is saved.
    fn import(&self) -> Option<&Import<'_>>;

    /// A page of a site, as it was last kept.
    fn page(&self, key: Digest) -> Result<Option<Arc<KnownPage>>>;

    fn keep_page(&mut self, key: Digest, page: Arc<KnownPage>);

    /// Drops the pages that the site no longer leads to.
    fn forget_pages(&mut self, is_reached: &dyn Fn(Digest) -> bool) -> Result<()>;

    /// Takes an offering. No identity comes twice.
    fn list(&mut self, listing: Listing) -> Result<()>;

    /// Takes an offering that is not to be listed.
    fn hide(&mut self, listing: Listing);

    /// Writes what it holds.
    fn flush(&mut self) -> Result<()>;

    /// Called for each download, and often while one is waited for.
    fn tick(&mut self, tally: &Tally) -> Result<(), Halt>;
}
