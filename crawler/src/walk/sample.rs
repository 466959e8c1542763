//! A walk that saves nothing: it keeps the beginning of a source in memory, and ends when that is enough.

use std::collections::HashMap;
use std::sync::Arc;
use std::time::{Duration, Instant};

use stoa_catalog::Result;
use stoa_catalog::crawl::{Import, KnownPage};
use stoa_catalog::identity::{CopyOf, StoredOfferings};
use stoa_catalog::model::{Digest, Listing};

use super::{Downloader, Halt, Reuse, Sink, Walk, WalkReport};
use crate::SourceError;
use crate::fetch::FetchError;
use crate::read::Reading;
use crate::warnings::Flaw;

/// Few, so that a page's references are fetched within the sample's time.
const API_PAGE: usize = 10;
const MOST_BYTES: u64 = 64 << 20;

pub(crate) struct Sample {
    page_size: usize,
    most_pages: u64,
    most_offerings: u64,
    most_time: Duration,
    started: Instant,
    pages: HashMap<Digest, Arc<KnownPage>>,
    reading: Reading,
    none_stored: StoredOfferings,
}

/// Makes the few requests of `look`, which is not cut short as a sample is, and gives the error that stopped it.
pub(crate) fn probe(
    downloader: Downloader,
    look: impl FnOnce(&mut Walk) -> Result<(), Halt>,
) -> Result<(), SourceError> {
    // It asks for as many as a run does, since the first few may all be private ones that the server leaves out.
    let mut unbounded = Sample { page_size: super::writer::API_PAGE, ..Sample::new(u64::MAX, u64::MAX, Duration::MAX) };
    let report = unbounded.fill(downloader, look)?;
    report.stopped_by.map_or(Ok(()), Err)
}

impl Sample {
    fn new(most_pages: u64, most_offerings: u64, most_time: Duration) -> Self {
        let (started, pages, reading) = (Instant::now(), HashMap::new(), Reading::default());
        Self {
            page_size: API_PAGE,
            most_pages,
            most_offerings,
            most_time,
            started,
            pages,
            reading,
            none_stored: StoredOfferings::default(),
        }
    }

    /// Enough to show a provider how their source reads.
    pub fn for_preview() -> Self {
        Self::new(200, 1_000, Duration::from_secs(15))
    }

    /// Up to the first offering, while a registration waits.
    pub fn for_first_look() -> Self {
        Self::new(50, 1, Duration::from_secs(2))
    }

    fn fill(
        &mut self,
        downloader: Downloader,
        visit_pages: impl FnOnce(&mut Walk) -> Result<(), Halt>,
    ) -> Result<WalkReport, FetchError> {
        Walk::run(downloader, self, visit_pages).map_err(|error| FetchError::Local(error.to_string()))
    }

    /// Lets `visit_pages` walk a source until the sample is full. Refuses a source that turns out to have no offering.
    pub fn take(
        mut self,
        downloader: Downloader,
        visit_pages: impl FnOnce(&mut Walk) -> Result<(), Halt>,
    ) -> Result<Reading, SourceError> {
        let mut report = self.fill(downloader, visit_pages)?;
        if report.is_sample {
            let known = report.pages_known.map(|known| format!(" of at least {known}")).unwrap_or_default();
            report.warn(Flaw::Sample, format!("this is only a sample: {}{known} pages were read", report.pages));
        } else if let Some(error) = report.why_empty() {
            return Err(error);
        } else if let Some(error) = report.stopped_by.take() {
            report.warn(Flaw::PageFailed, error.to_string());
        }
        Ok(Reading { warnings: report.into_warnings(), ..self.reading })
    }
}

impl Sink for Sample {
    fn page_size(&self) -> usize {
        self.page_size
    }

    fn reuse(&self) -> Reuse {
        Reuse::IfNotModified
    }

    fn import(&self) -> Option<&Import<'_>> {
        None
    }

    fn stored(&self) -> &StoredOfferings {
        &self.none_stored
    }

    fn page(&self, key: Digest) -> Result<Option<Arc<KnownPage>>> {
        Ok(self.pages.get(&key).cloned())
    }

    fn keep_page(&mut self, key: Digest, page: Arc<KnownPage>) {
        self.pages.insert(key, page);
    }

    fn forget_pages(&mut self, _: &dyn Fn(Digest) -> bool) -> Result<()> {
        Ok(())
    }

    fn list(&mut self, listing: Listing) -> Result<()> {
        self.reading.offerings.push(listing);
        Ok(())
    }

    fn leave(&mut self, _: Listing) -> Result<()> {
        Ok(())
    }

    fn note_copy(&mut self, _: CopyOf) {}

    fn hide(&mut self, listing: Listing) {
        self.reading.hidden.push(listing);
    }

    fn flush(&mut self) -> Result<()> {
        Ok(())
    }

    fn tick(&mut self, report: &WalkReport) -> Result<(), Halt> {
        let is_full = report.pages >= self.most_pages
            || report.found >= self.most_offerings
            || report.bytes.max(report.kept_bytes) >= MOST_BYTES;
        if is_full || self.started.elapsed() > self.most_time { Err(Halt::Sampled) } else { Ok(()) }
    }
}
