//! What all sources of many pages share. Nothing here knows any one of them.
//!
//! A **walk** is one pass over the pages of a source. It runs on a thread of its own, so that a source can be written
//! as plain blocking code: start a download with the [`Downloader`], wait for it with [`Walk::answer`], read it, and
//! hand the listings to the [`Sink`]. The sink is the catalog in a run, and memory in a preview. What was counted and
//! what went wrong goes into the [`WalkReport`], which decides the run's outcome. `pager` walks any paged JSON list.

mod downloader;
pub(crate) mod pager;
mod report;
pub(crate) mod robots;
mod sample;
mod sink;
mod writer;

use stoa_catalog::CatalogError;
use stoa_catalog::model::Listing;

pub(crate) use self::downloader::{Answer, Download, Downloader, Job};
pub(crate) use self::report::WalkReport;
pub(crate) use self::sample::{Sample, probe};
pub(crate) use self::sink::{Reuse, Sink};
pub(crate) use self::writer::Writer;
use crate::SourceError;
use crate::fetch::{FetchError, Reservation};
use crate::read::{limits, size};
use crate::warnings::Flaw;

/// Why a walk ends before its last page.
#[derive(Debug)]
pub(crate) enum Halt {
    /// The source cannot be read any further. What was read counts.
    Stopped(SourceError),
    /// The sample is large enough.
    Sampled,
    /// The run was closed, or storage fails.
    Catalog(CatalogError),
}

impl From<CatalogError> for Halt {
    fn from(error: CatalogError) -> Self {
        Self::Catalog(error)
    }
}

impl Halt {
    pub fn stopped(error: impl Into<SourceError>) -> Self {
        Self::Stopped(error.into())
    }

    /// The source has more than one run may take.
    pub fn at_cap(detail: String) -> Self {
        Self::Stopped(SourceError::Pages(Flaw::CapReached.failure(detail)))
    }
}

/// One pass over the pages of a source.
pub(crate) struct Walk<'a> {
    pub downloader: Downloader,
    pub sink: &'a mut dyn Sink,
    pub report: WalkReport,
}

impl Walk<'_> {
    /// Lets `visit_pages` walk a source, and gives the report, which also says why the walk ended early.
    fn run(
        downloader: Downloader,
        sink: &mut dyn Sink,
        visit_pages: impl FnOnce(&mut Walk) -> Result<(), Halt>,
    ) -> Result<WalkReport, CatalogError> {
        let mut walk = Walk { downloader, sink, report: WalkReport::default() };
        match visit_pages(&mut walk) {
            Ok(()) => {}
            Err(Halt::Stopped(error)) => walk.report.stopped_by = Some(error),
            Err(Halt::Sampled) => walk.report.is_sample = true,
            Err(Halt::Catalog(error)) => return Err(error),
        }
        Ok(walk.report)
    }

    /// Waits for a job, while the sink goes on writing. This is the only place where a walk notices that it must end.
    fn wait<T>(&mut self, job: &Job<T>) -> Result<T, Halt> {
        loop {
            self.downloader.ensure_wanted()?;
            self.sink.tick(&self.report)?;
            if let Some(done) = job.poll()? {
                return Ok(done);
            }
        }
    }

    /// Waits for a download, and for the memory to read it.
    ///
    /// The inner error is that of this one page, and the source decides what it means. The outer one ends the walk, as
    /// when the server says that it is busy.
    pub fn answer(&mut self, download: &Download) -> Result<Result<Answer, FetchError>, Halt> {
        let most = self.downloader.context.settings.max_downloaded;
        if self.report.bytes >= most.0 {
            return Err(Halt::at_cap(format!("the run has downloaded more than {most} (crawl.max_downloaded)")));
        }
        let mut fetched = match self.wait(download)? {
            Ok(fetched) => fetched,
            Err(error) if error.is_busy() => return Err(Halt::stopped(error)),
            Err(error) => return Ok(Err(self.counting(error))),
        };
        let body = fetched.body.take().map(|body| body.gunzipped(self.downloader.context.fetcher.size_limit()));
        let (body, reservation) = match body.transpose() {
            Ok(Some(body)) => {
                let memory = self.downloader.context.memory.clone();
                let reserving = self.downloader.start(async move { (memory.reserve(&body).await, body) });
                let (reservation, body) = self.wait(&reserving)?;
                (Some(body), reservation)
            }
            Ok(None) => (None, Reservation::default()),
            Err(error) => return Ok(Err(self.counting(error))),
        };
        self.report.bytes += body.as_ref().map_or(0, |body| body.length as u64);
        Ok(Answer::new(fetched, body, reservation))
    }

    /// A download that was broken off at the size limit has cost that much all the same.
    fn counting(&mut self, error: FetchError) -> FetchError {
        if let FetchError::TooLarge(limit) = error {
            self.report.bytes = self.report.bytes.saturating_add(limit.0);
        }
        error
    }

    /// Counts `bytes` that the source makes Stoa keep, and ends the walk if they are too many. A small page can stand
    /// for much more than its own size, so the limit on downloads does not bound this.
    pub fn count_kept(&mut self, bytes: usize) -> Result<(), Halt> {
        self.report.kept_bytes += bytes as u64;
        let most = self.downloader.context.settings.max_kept;
        if self.report.kept_bytes > most.0 {
            return Err(Halt::at_cap(format!(
                "the source's offerings and links take more than {most} (crawl.max_kept)"
            )));
        }
        if self.report.found > limits::OFFERINGS as u64 {
            return Err(Halt::at_cap(format!("the source shows more than {} offerings", limits::OFFERINGS)));
        }
        Ok(())
    }

    /// Counts listings as [`Walk::count_kept`] does.
    pub fn count_listings<'l>(&mut self, listings: impl IntoIterator<Item = &'l Listing>) -> Result<(), Halt> {
        self.count_kept(listings.into_iter().map(size::of_listing).sum())
    }

    /// Downloads one address and waits for it.
    pub fn get(&mut self, url: String, accept: &'static str) -> Result<Result<Answer, FetchError>, Halt> {
        self.answer(&self.downloader.download(url, accept, None))
    }
}
