//! A walk's way into the catalog: in batches, with its progress, and with withdrawals only if nothing was missed.

use std::collections::HashMap;
use std::sync::Arc;
use std::time::{Duration, Instant};

use stoa_catalog::crawl::{Ending, Import, KnownPage, Lease, RunReport};
use stoa_catalog::identity::{CopyOf, StoredOfferings};
use stoa_catalog::model::{Digest, Listing, Trigger};
use stoa_catalog::{Catalog, Result};
use stoa_config::CrawlSettings;

use super::{Downloader, Halt, Reuse, Sink, Walk, WalkReport};

/// What is held is written when it is this many offerings or pages, has this many bytes, or is this old.
const BATCH: usize = 250;
const BATCH_BYTES: u64 = 8 << 20;
const BATCH_TIME: Duration = Duration::from_millis(500);
pub(super) const API_PAGE: usize = 100;

pub(crate) struct Writer<'a> {
    catalog: &'a Catalog,
    lease: &'a Lease,
    import: Import<'a>,
    reuse: Reuse,
    listings: Vec<Listing>,
    pages: HashMap<Digest, Arc<KnownPage>>,
    /// When the last batch was written, and the bytes kept by then.
    flushed: (Instant, u64),
    /// The pages read and the pages known, as the run's record last got them.
    reported: (u64, Option<u64>),
}

impl<'a> Writer<'a> {
    /// Lets `visit_pages` walk a source, writes what it finds, and says how the run ends.
    pub fn run(
        catalog: &'a Catalog,
        lease: &'a Lease,
        downloader: Downloader,
        visit_pages: impl FnOnce(&mut Walk) -> Result<(), Halt>,
    ) -> Result<RunReport> {
        let mut writer = Self::new(catalog, lease, &downloader.context.settings)?;
        let walked = Walk::run(downloader, &mut writer, visit_pages)?;
        writer.finish(walked)
    }

    fn new(catalog: &'a Catalog, lease: &'a Lease, settings: &CrawlSettings) -> Result<Self> {
        // All runs count here, and not only complete ones, since a large site may go a long time without one.
        let distrusts_validators = lease.state.runs.is_multiple_of(settings.unconditional_every.into());
        let reuse = match lease.trigger {
            Trigger::Forced => Reuse::Never,
            Trigger::Schedule if distrusts_validators => Reuse::IfSameBytes,
            _ => Reuse::IfNotModified,
        };
        Ok(Self {
            catalog,
            lease,
            import: catalog.import(lease)?.read_by(crate::read::READER_VERSION),
            reuse,
            listings: Vec::new(),
            pages: HashMap::new(),
            flushed: (Instant::now(), 0),
            reported: (0, None),
        })
    }

    fn finish(mut self, walked: WalkReport) -> Result<RunReport> {
        self.flush()?;
        self.import.settle()?;
        let mut report = RunReport {
            hidden: walked.hidden,
            http_status: walked.http_status,
            bytes: walked.bytes,
            pages: walked.pages,
            moved_to: walked.moved_to.clone(),
            ..RunReport::default()
        };
        if let Some(error) = &walked.stopped_by {
            error.note_status(&mut report);
        }
        report.ending = match (walked.why_empty(), walked.why_incomplete()) {
            (Some(error), _) => Ending::Failed(error.to_failure()),
            (None, Some(error)) => Ending::Incomplete(error.to_failure()),
            (None, None) => self.import.withdraw_missing()?,
        };
        report.warnings = Some(walked.into_warnings());
        Ok(report)
    }

    fn write_listings(&mut self) -> Result<()> {
        let listings = std::mem::take(&mut self.listings);
        // The id of an API's record says for good which offering it is. A page's address does not.
        if listings.iter().any(|listing| listing.clues.has_loose_address) {
            self.import.add_or_defer(listings)
        } else {
            self.import.add(listings).map(drop)
        }
    }
}

impl Sink for Writer<'_> {
    fn page_size(&self) -> usize {
        API_PAGE
    }

    fn reuse(&self) -> Reuse {
        self.reuse
    }

    fn import(&self) -> Option<&Import<'_>> {
        Some(&self.import)
    }

    fn stored(&self) -> &StoredOfferings {
        self.import.unmet()
    }

    fn page(&self, key: Digest) -> Result<Option<Arc<KnownPage>>> {
        match self.pages.get(&key) {
            Some(page) => Ok(Some(page.clone())),
            None => Ok(self.catalog.known_page(self.lease, key)?.map(Arc::new)),
        }
    }

    fn keep_page(&mut self, key: Digest, page: Arc<KnownPage>) {
        self.pages.insert(key, page);
    }

    fn forget_pages(&mut self, is_reached: &dyn Fn(Digest) -> bool) -> Result<()> {
        self.catalog.forget_pages(self.lease, is_reached)
    }

    fn list(&mut self, listing: Listing) -> Result<()> {
        self.listings.push(listing);
        if self.listings.len() < BATCH { Ok(()) } else { self.write_listings() }
    }

    fn leave(&mut self, listing: Listing) -> Result<()> {
        self.import.leave(listing)
    }

    fn note_copy(&mut self, copy: CopyOf) {
        self.import.note_copy(copy);
    }

    fn hide(&mut self, _: Listing) {}

    fn flush(&mut self) -> Result<()> {
        self.write_listings()?;
        self.catalog.keep_pages(self.lease, &std::mem::take(&mut self.pages))
    }

    fn tick(&mut self, walked: &WalkReport) -> Result<(), Halt> {
        let (time, bytes) = self.flushed;
        if self.pages.len() < BATCH && walked.kept_bytes - bytes < BATCH_BYTES && time.elapsed() < BATCH_TIME {
            return Ok(());
        }
        self.flush()?;
        let progress = (walked.pages, walked.pages_known);
        if std::mem::replace(&mut self.reported, progress) != progress {
            self.catalog.report_progress(self.lease, walked.pages, walked.pages_known)?;
        }
        self.flushed = (Instant::now(), walked.kept_bytes);
        Ok(())
    }
}
