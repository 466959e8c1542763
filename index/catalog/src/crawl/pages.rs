//! What each page of a site said when it was last read, so that one that has not changed need not be read again.
//!
//! The rows say nothing about the catalog's offerings, so a run that stops anywhere leaves them true.

use std::collections::HashMap;
use std::sync::Arc;

use super::Lease;
use crate::db::Read;
use crate::db::tables::SITE_PAGES;
use crate::model::{Digest, KnownPage};
use crate::{Catalog, Result};

/// A row may be a whole sitemap.
const BATCH: usize = 50;

impl Catalog {
    /// One page of the site that the run crawls, by the digest of its path.
    pub fn known_page(&self, lease: &Lease, key: Digest) -> Result<Option<KnownPage>> {
        let mut page = self.db.get(SITE_PAGES, (lease.description.id, key))?;
        // These were true only of the run that read the page.
        for clues in page.iter_mut().flat_map(|page| &mut page.content.clues) {
            (clues.has_new_reader, clues.is_reread) = (false, false);
        }
        Ok(page)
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
