//! What all sources of many pages share. Nothing here knows any one of them.
//!
//! A **walk** is one pass over the pages of a source. It runs on a thread of its own, so that a source can be written
//! as plain blocking code: start a download with the [`Downloader`], wait for it with [`Walk::answer`], read it, and
//! hand the listings to the [`Sink`]. The sink is the catalog in a run, and memory in a preview. What was counted and
//! what went wrong goes into the [`WalkReport`], which decides the run's outcome. `pager` walks any paged JSON list.

mod downloader;
pub(crate) mod pager;
mod report;
mod sample;
mod sink;
mod writer;

use stoa_catalog::CatalogError;

pub(crate) use self::downloader::{Answer, Download, Downloader, Job};
pub(crate) use self::report::WalkReport;
pub(crate) use self::sample::{Sample, probe};
pub(crate) use self::sink::{Reuse, Sink};
pub(crate) use self::writer::Writer;
use crate::SourceError;
use crate::fetch::FetchError;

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
        let mut fetched = match self.wait(download)? {
            Ok(fetched) => fetched,
            Err(error) if error.is_busy() => return Err(Halt::stopped(error)),
            Err(error) => return Ok(Err(error)),
        };
        let body = fetched.body.take().map(|body| body.gunzipped(self.downloader.context.fetcher.size_limit()));
        let (body, reservation) = match body.transpose() {
            Ok(Some(body)) if body.is_large() => {
                let memory = self.downloader.context.memory.clone();
                let reserving = self.downloader.start(async move { (memory.reserve(&body).await, body) });
                let (reservation, body) = self.wait(&reserving)?;
                (Some(body), reservation)
            }
            Ok(body) => (body, None),
            Err(error) => return Ok(Err(error)),
        };
        self.report.bytes += body.as_ref().map_or(0, |body| body.length as u64);
        Ok(Answer::new(fetched, body, reservation))
    }

    /// Downloads one address and waits for it.
    pub fn get(&mut self, url: String, accept: &'static str) -> Result<Result<Answer, FetchError>, Halt> {
        self.answer(&self.downloader.download(url, accept, None))
    }
}
