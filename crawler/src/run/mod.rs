//! One run, from its lease to its record: it joins fetching, reading and the catalog.

mod address;
pub(crate) mod document;
pub(crate) mod first_look;
pub(crate) mod preview;

use std::time::Duration;

use stoa_catalog::crawl::{Ending, Failure, Lease, RunReport};
use stoa_catalog::model::{Description, Outcome, Run, Trigger};
use stoa_catalog::storage::StorageError;
use stoa_catalog::{CatalogError, Result};

use self::document::{Document, Earlier};
use self::first_look::Found;
use crate::read::READER_VERSION;
use crate::walk::Writer;
use crate::{Crawler, SourceError, sources};

/// How soon a run notices that it was cancelled, on whichever node that happened.
const LEASE_CHECK: Duration = Duration::from_millis(500);

impl Crawler {
    /// Gives `work` the time that a run has.
    pub(crate) async fn within_deadline<T>(
        &self,
        work: impl Future<Output = Result<T, SourceError>>,
    ) -> Result<T, SourceError> {
        let limit = self.context.settings.run_timeout;
        tokio::time::timeout(limit.0, work).await.map_err(|_| SourceError::Deadline(limit))?
    }

    /// Reads a description at an address that is not saved yet: a document whole, and of many pages the first few.
    pub(crate) async fn fetch_unsaved(&self, description: &Description) -> Result<Found, SourceError> {
        if let Some(source) = sources::of(description.kind) {
            self.within_deadline(self.context.confirm(description, source)).await?;
            return Ok(Found::ManyPages { kind: description.kind, source, shop_name: None });
        }
        let mut report = RunReport::default();
        let document = Document::fetch(&self.context, description, Earlier::default(), &mut report);
        Ok(Found::Document(Box::new(self.within_deadline(document).await?)))
    }

    /// Does the run and records it, however it ends. With `document`, the download has been done.
    pub(crate) async fn perform(&self, lease: Lease, document: Option<Document>) -> Result<Run> {
        let _active = self.active.enter(lease.description.id);
        if let Some(lateness) = lease.lateness {
            self.lateness.observe(lateness.as_secs_f64());
        }
        let written = tokio::select! {
            written = self.fetch_and_write(&lease, document) => written,
            () = self.until_closed(&lease) => Err(CatalogError::RunClosed),
            () = self.stopping.cancelled() => Ok(Ending::Interrupted("the daemon was stopped during this run".to_owned()).into()),
        };
        let (report, failure) = match written {
            Ok(report) => (RunReport { reader_version: READER_VERSION, ..report }, None),
            Err(error) => (ending_after(&error).into(), Some(error)),
        };
        let description = lease.description.clone();
        let finished = self.catalog.call(move |catalog| catalog.finish_run(&lease, &report)).await;
        finished.inspect(|run| log(&description, run)).map_err(|error| failure.unwrap_or(error))
    }

    async fn fetch_and_write(&self, lease: &Lease, document: Option<Document>) -> Result<RunReport> {
        if let Some(source) = sources::of(lease.description.kind) {
            // A scheduled run has its slot already.
            let _slot = if lease.trigger == Trigger::Schedule {
                None
            } else {
                Some(self.admission.begin_walk(lease.description.creator).await)
            };
            let (catalog, owned) = (self.catalog.clone(), lease.clone());
            let run = move |downloader| Writer::run(&catalog, &owned, downloader, |walk| source.walk(walk));
            let ran = self.context.on_own_thread(&lease.description, run).await;
            return ran.map_err(|error| CatalogError::Internal(error.to_string()))?;
        }
        let mut failed = RunReport::default();
        let earlier = Earlier::of(lease, self.context.settings.unconditional_every);
        // The deadline ends with the reading: a run that has begun to write must not be called failed.
        let fetched = match document {
            Some(document) => Ok(document),
            None => {
                self.within_deadline(Document::fetch(&self.context, &lease.description, earlier, &mut failed)).await
            }
        };
        match fetched {
            Ok(Document { reading: None, report }) => Ok(report),
            Ok(Document { reading: Some((reading, reservation)), report }) => {
                let (lease, listings) = (lease.clone(), reading.offerings);
                let ending = self.catalog.call(move |catalog| {
                    let _held_until_written = reservation;
                    catalog.import(&lease)?.read_by(READER_VERSION).replace_all(listings)
                });
                Ok(RunReport { ending: ending.await?, ..report })
            }
            Err(error) => {
                error.fail(&mut failed);
                Ok(failed)
            }
        }
    }

    /// Returns when the run has been closed by somebody else.
    async fn until_closed(&self, lease: &Lease) {
        loop {
            tokio::time::sleep(LEASE_CHECK).await;
            let lease = lease.clone();
            if matches!(self.catalog.call(move |catalog| catalog.holds(&lease)).await, Ok(false)) {
                return;
            }
        }
    }
}

/// A run that storage cut off is redone at once. A fault that would only repeat waits for the schedule.
fn ending_after(error: &CatalogError) -> Ending {
    if !matches!(error, CatalogError::Internal(_) | CatalogError::Storage(StorageError::Damaged(_))) {
        return Ending::Interrupted(error.to_string());
    }
    tracing::error!(%error, "a run failed inside Stoa");
    Ending::Incomplete(Failure { code: "internal_error", detail: "Stoa failed; its log has the cause".to_owned() })
}

fn log(description: &Description, run: &Run) {
    macro_rules! ended {
        ($level:ident) => {
            tracing::$level!(
                description = %description.slug,
                description_id = description.id.0,
                store_id = description.store.0,
                outcome = %run.outcome,
                run.added,
                run.updated,
                run.withdrawn,
                error = run.error.as_deref(),
                "run ended"
            )
        };
    }
    match run.outcome {
        Outcome::Unchanged => ended!(debug),
        Outcome::Changed | Outcome::Cancelled | Outcome::Interrupted => ended!(info),
        Outcome::Failed | Outcome::Incomplete | Outcome::Held => ended!(warn),
    }
}

#[test]
fn only_an_outage_has_a_run_redone_at_once() {
    assert!(matches!(ending_after(&StorageError::Unavailable("away".into()).into()), Ending::Interrupted(_)));
    assert!(matches!(ending_after(&CatalogError::Internal("a bug".into())), Ending::Incomplete(_)));
}
