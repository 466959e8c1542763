//! What each page of a site said when it was last read, so that one that has not changed need not be read again.
//!
//! The rows say nothing about the catalog's offerings, so a run that stops anywhere leaves them true.

use std::collections::HashMap;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::Lease;
use crate::db::Read;
use crate::db::tables::SITE_PAGES;
use crate::model::{Digest, Listing, Validators, Warning};
use crate::{Catalog, Result};

/// A row may be a whole sitemap.
const BATCH: usize = 50;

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

impl Catalog {
    /// One page of the site that the run crawls, by the digest of its path.
    pub fn known_page(&self, lease: &Lease, key: Digest) -> Result<Option<KnownPage>> {
        self.db.get(SITE_PAGES, (lease.description.id, key))
    }

    /// Stores pages in one batch, if the run is still open.
    pub fn keep_pages(&self, lease: &Lease, pages: &HashMap<Digest, Arc<KnownPage>>) -> Result<()> {
        self.db.transact(|tx| {
            tx.defer_sync();
            lease.open_run(tx)?;
            pages.iter().try_for_each(|(key, page)| tx.put(SITE_PAGES, (lease.description.id, *key), &**page))
        })
    }

    /// Deletes the pages that the site no longer leads to, if the run is still open.
    pub fn forget_pages(&self, lease: &Lease, is_reached: &dyn Fn(Digest) -> bool) -> Result<()> {
        self.db.batches(SITE_PAGES.under(lease.description.id), BATCH).try_for_each(|batch| {
            let batch = batch?;
            self.db.transact(|tx| {
                tx.defer_sync();
                lease.open_run(tx)?;
                let keys = batch.iter().map(|(key, _)| *key);
                keys.filter(|(_, page)| !is_reached(*page)).for_each(|key| tx.delete(SITE_PAGES, key));
                Ok(())
            })
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::CatalogError;
    use crate::model::SourceKind;
    use crate::testing::{Scratch, details};

    #[test]
    fn pages_are_written_under_the_lease_and_go_with_their_description() {
        let folder = tempfile::tempdir().unwrap();
        let scratch = Scratch::open(folder.path()).unwrap();
        let (catalog, admin, store) = (&scratch.catalog, &scratch.admin, scratch.store("North").unwrap());
        let draft = details("main").into();
        let lease =
            catalog.register_description(admin, store.id, &draft, SourceKind::Site, "a", catalog.now()).unwrap();
        let stored = || catalog.db.iter(SITE_PAGES.all()).count();
        let pages = (0..120).map(|number| (Digest::of([number]), Arc::default())).collect();
        catalog.keep_pages(&lease, &pages).unwrap();
        catalog.forget_pages(&lease, &|key| key != Digest::of([7])).unwrap();
        assert_eq!((stored(), catalog.known_page(&lease, Digest::of([7])).unwrap()), (119, None));

        catalog.cancel_run(admin, lease.description.id).unwrap();
        assert!(matches!(catalog.keep_pages(&lease, &pages), Err(CatalogError::RunClosed)));
        assert!(matches!(catalog.forget_pages(&lease, &|_| false), Err(CatalogError::RunClosed)));
        assert_eq!(stored(), 119);
        catalog.delete_description(admin, lease.description.id).unwrap();
        assert_eq!(stored(), 0);
    }
}
