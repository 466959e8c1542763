//! What sites and APIs share. Their pages are walked on a thread of its own, which may block: it waits for downloads
//! on a [`Line`], hands what it reads to a [`Sink`], and keeps a [`Tally`] of what went wrong.

mod line;
mod sample;
mod sink;
mod tally;
mod writer;

use std::sync::Arc;

use stoa_catalog::crawl::{Lease, RunReport};
use stoa_catalog::model::{Description, SourceKind};
use stoa_catalog::{Catalog, CatalogError};

pub(super) use self::line::{Answer, Download, Job, Line};
pub(crate) use self::sample::Sample;
pub(super) use self::sink::{Sink, Trust};
pub(super) use self::tally::{Note, Tally};
use self::writer::Writer;
use super::{Means, site, tmf620};
use crate::SourceError;
use crate::fetch::FetchError;
use crate::read::Reading;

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

/// One walk over a source's pages.
pub(super) struct Visit<'a> {
    pub line: Line,
    pub sink: &'a mut dyn Sink,
    pub tally: Tally,
}

impl Visit<'_> {
    /// Waits for a job, while the sink goes on writing. The only place where a walk notices that it must end.
    pub fn wait<T>(&mut self, job: &Job<T>) -> Result<T, Halt> {
        loop {
            self.line.check()?;
            self.sink.tick(&self.tally)?;
            if let Some(done) = job.poll()? {
                return Ok(done);
            }
        }
    }

    /// Waits for a download, and for room to read it. A server that says it is busy ends the walk.
    pub fn answer(&mut self, download: &Download) -> Result<Result<Answer, FetchError>, Halt> {
        let mut fetched = match self.wait(download)? {
            Ok(fetched) => fetched,
            Err(error) if error.is_busy() => return Err(Halt::stopped(error)),
            Err(error) => return Ok(Err(error)),
        };
        let body = fetched.body.take().map(|body| body.gunzipped(self.line.means.fetcher.size_limit()));
        let (body, room) = match body.transpose() {
            Ok(Some(body)) if body.is_large() => {
                let room = self.line.means.room.clone();
                let (room, body) = self.wait(&self.line.start(async move { (room.reserve(&body).await, body) }))?;
                (Some(body), room)
            }
            Ok(body) => (body, None),
            Err(error) => return Ok(Err(error)),
        };
        self.tally.bytes += body.as_ref().map_or(0, |body| body.length as u64);
        Ok(Answer::new(fetched, body, room))
    }

    /// Walks the source as its kind says, and notes why that ended early.
    fn walk(&mut self) -> Result<(), CatalogError> {
        let walked = if self.line.description.kind == SourceKind::Site { site::walk(self) } else { tmf620::walk(self) };
        match walked {
            Ok(()) => {}
            Err(Halt::Stopped(error)) => self.tally.stopped_by = Some(error),
            Err(Halt::Sampled) => self.tally.is_sample = true,
            Err(Halt::Catalog(error)) => return Err(error),
        }
        Ok(())
    }
}

impl Means {
    /// Walks a source and writes what it has.
    pub(super) async fn run_many(&self, catalog: Arc<Catalog>, lease: &Lease) -> Result<RunReport, CatalogError> {
        let owned = lease.clone();
        let run = self.apart(&lease.description, move |line| {
            let mut writer = Writer::new(&catalog, &owned, &line.means.settings)?;
            let mut visit = Visit { line, sink: &mut writer, tally: Tally::default() };
            visit.walk()?;
            let tally = visit.tally;
            writer.finish(tally)
        });
        run.await.map_err(|error| CatalogError::Internal(error.to_string()))?
    }

    /// Walks a source until the sample is full, saving nothing. Refuses one that turns out to have no offering.
    pub(crate) async fn sample(&self, description: &Description, mut sample: Sample) -> Result<Reading, SourceError> {
        let sampled = self.apart(description, move |line| {
            let mut visit = Visit { line, sink: &mut sample, tally: Tally::default() };
            visit.walk().map_err(|error| FetchError::Local(error.to_string()))?;
            let tally = visit.tally;
            sample.finish(tally)
        });
        sampled.await?
    }

    /// Looks for the list of a TMF620 API at the address or beneath it, and refuses one that is empty.
    pub(super) async fn look_for_api(
        &self,
        description: &Description,
        scope: tmf620::Scope,
    ) -> Result<(), SourceError> {
        let found = self.apart(description, move |line| {
            let mut sample = Sample::unbounded();
            tmf620::look(&mut Visit { line, sink: &mut sample, tally: Tally::default() }, scope)
        });
        match found.await? {
            Ok(()) | Err(Halt::Sampled) => Ok(()),
            Err(Halt::Stopped(error)) => Err(error),
            Err(Halt::Catalog(error)) => Err(FetchError::Local(error.to_string()).into()),
        }
    }
}
