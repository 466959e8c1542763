//! The beginning of a source, kept in memory.

use std::collections::HashMap;
use std::sync::Arc;
use std::time::{Duration, Instant};

use stoa_catalog::Result;
use stoa_catalog::crawl::{Import, KnownPage};
use stoa_catalog::model::{Digest, Listing};

use super::sink::Trust;
use super::{Halt, Note, Sink, Tally};
use crate::SourceError;
use crate::read::Reading;

/// Few, so that a page's references are fetched within the sample's time.
const API_PAGE: usize = 10;
const BYTES: u64 = 64 << 20;

pub(crate) struct Sample {
    most_pages: u64,
    most_offerings: u64,
    most_time: Duration,
    started: Instant,
    pages: HashMap<Digest, Arc<KnownPage>>,
    reading: Reading,
}

impl Sample {
    fn new(most_pages: u64, most_offerings: u64, most_time: Duration) -> Self {
        let (started, pages, reading) = (Instant::now(), HashMap::new(), Reading::default());
        Self { most_pages, most_offerings, most_time, started, pages, reading }
    }

    /// Enough to show a provider how their source reads.
    pub fn for_preview() -> Self {
        Self::new(200, 1_000, Duration::from_secs(15))
    }

    /// Up to the first offering, while a registration waits.
    pub fn for_first_look() -> Self {
        Self::new(50, 1, Duration::from_secs(2))
    }

    /// For a walk that ends by itself after a few requests.
    pub(super) fn unbounded() -> Self {
        Self::new(u64::MAX, u64::MAX, Duration::MAX)
    }

    pub(super) fn finish(self, mut tally: Tally) -> Result<Reading, SourceError> {
        if tally.is_sample {
            let known = tally.pages_known.map(|known| format!(" of at least {known}")).unwrap_or_default();
            tally.note(Note::Sample, format!("this is only a sample: {}{known} pages were read", tally.pages));
        } else if let Some(error) = tally.refusal() {
            return Err(error);
        } else if let Some(error) = tally.stopped_by.take() {
            tally.note(Note::PageFailed, error.to_string());
        }
        Ok(Reading { warnings: tally.into_warnings(), ..self.reading })
    }
}

impl Sink for Sample {
    fn page_size(&self) -> usize {
        API_PAGE
    }

    fn trust(&self) -> Trust {
        Trust::Validators
    }

    fn import(&self) -> Option<&Import<'_>> {
        None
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

    fn hide(&mut self, listing: Listing) {
        self.reading.hidden.push(listing);
    }

    fn flush(&mut self) -> Result<()> {
        Ok(())
    }

    fn tick(&mut self, tally: &Tally) -> Result<(), Halt> {
        let is_full = tally.pages >= self.most_pages || tally.found >= self.most_offerings || tally.bytes >= BYTES;
        if is_full || self.started.elapsed() > self.most_time { Err(Halt::Sampled) } else { Ok(()) }
    }
}
