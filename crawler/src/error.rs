//! Why a source yields nothing, and why a request to the crawler is refused.

use stoa_catalog::CatalogError;
use stoa_catalog::crawl::{Ending, Failure, RunReport};
use stoa_config::Span;

use crate::fetch::FetchError;
use crate::read::ReadError;

/// Why a source could not be read.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum SourceError {
    /// It could not be downloaded.
    #[error(transparent)]
    Fetch(#[from] FetchError),
    /// It was downloaded, and makes no sense.
    #[error(transparent)]
    Read(#[from] ReadError),
    /// The run used up its time, waiting included.
    #[error("the run timed out: it took longer than {0} (crawl.run_timeout)")]
    Deadline(Span),
    /// Some of its many pages could not be had.
    #[error(transparent)]
    Pages(Failure),
}

impl SourceError {
    /// Stable, for programs.
    pub fn code(&self) -> &'static str {
        match self {
            Self::Fetch(error) => error.code(),
            Self::Read(error) => error.code(),
            Self::Deadline(_) => "timeout",
            Self::Pages(failure) => failure.code,
        }
    }

    pub(crate) fn to_failure(&self) -> Failure {
        Failure { code: self.code(), detail: self.to_string() }
    }

    /// Makes `report` that of a run which failed for this cause.
    pub(crate) fn fail(&self, report: &mut RunReport) {
        report.ending = Ending::Failed(self.to_failure());
        self.note_status(report);
    }

    /// Notes what the server answered, if this is its refusal.
    pub(crate) fn note_status(&self, report: &mut RunReport) {
        if let Self::Fetch(FetchError::Status { status, retry_after }) = self {
            (report.http_status, report.retry_after) = (Some(status.as_u16()), *retry_after);
        }
    }
}

/// Why the crawler did not do what was asked. Nothing was saved.
#[derive(Debug, thiserror::Error)]
pub enum CrawlError {
    /// The catalog refuses, or fails.
    #[error(transparent)]
    Catalog(#[from] CatalogError),
    /// The address does not lead to offerings.
    #[error(transparent)]
    Source(#[from] SourceError),
    /// Too many such requests are going on or waiting.
    #[error(
        "previews, registrations and manual crawls, of which {0} run at once and a quarter for one provider (limits.requested_crawls)"
    )]
    Busy(usize),
    /// The daemon is shutting down.
    #[error("the daemon is stopping")]
    Stopping,
}
