//! Where a walk puts what it reads: the catalog in a run, and memory in a preview.

use std::sync::Arc;

use stoa_catalog::Result;
use stoa_catalog::crawl::{Import, KnownPage};
use stoa_catalog::identity::{CopyOf, StoredOfferings};
use stoa_catalog::model::{Digest, Listing};

use super::{Halt, WalkReport};

/// When a walk may use what an earlier one read of a page.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Reuse {
    /// If the server says that the page has not changed.
    IfNotModified,
    /// If the page has the same bytes. Every few runs check that, since some servers always say "not modified".
    IfSameBytes,
    /// Each page is read, and one that is gone is believed at once. That is what forcing a run does.
    Never,
}

/// Takes the offerings of a walk, and remembers the pages of a site.
pub(crate) trait Sink {
    /// How many offerings to ask an API for at once.
    fn page_size(&self) -> usize;

    fn reuse(&self) -> Reuse;

    /// The run's writing into the catalog. A sample has none.
    fn import(&self) -> Option<&Import<'_>>;

    /// The description's offerings that the run has not met yet.
    fn stored(&self) -> &StoredOfferings;

    /// A page of a site, as it was last kept.
    fn page(&self, key: Digest) -> Result<Option<Arc<KnownPage>>>;

    fn keep_page(&mut self, key: Digest, page: Arc<KnownPage>);

    /// Drops the pages that the site no longer leads to.
    fn forget_pages(&mut self, is_reached: &dyn Fn(Digest) -> bool) -> Result<()>;

    /// Takes an offering. No identity comes twice.
    fn list(&mut self, listing: Listing) -> Result<()>;

    /// Takes an offering that a failed page had in an earlier run. It stays as it is stored.
    fn leave(&mut self, listing: Listing) -> Result<()>;

    /// Takes note of a copy of an offering that it has been given.
    fn note_copy(&mut self, copy: CopyOf);

    /// Takes an offering that is not to be listed.
    fn hide(&mut self, listing: Listing);

    /// Writes what it holds.
    fn flush(&mut self) -> Result<()>;

    /// Called for each download, and often while one is waited for.
    fn tick(&mut self, report: &WalkReport) -> Result<(), Halt>;
}
