//! Opening and closing runs. Every run that opens is closed exactly once, with one outcome.

use std::time::Duration;

use super::Health;
use super::due::set_due;
use crate::db::records::Removal;
use crate::db::tables::{CRAWL_STATES, DESCRIPTIONS, OPEN_RUNS, RUNS, WARNINGS};
use crate::db::{Read, Transaction};
use crate::model::{
    Change, CrawlState, Description, DescriptionId, Hold, OpenRun, Outcome, Presence, Run, Timestamp, Trigger,
    Validators, Warning,
};
use crate::stores::descriptions::visible_description;
use crate::stores::visible_store;
use crate::{Caller, Catalog, CatalogError, Page, Result};

/// Each run of the history keeps this many of its warnings.
const WARNINGS_PER_RUN: usize = 100;

/// The right to do one run.
#[derive(Clone, Debug)]
pub struct Lease {
    /// What to crawl.
    pub description: Description,
    /// How it stood when the run opened.
    pub state: CrawlState,
    /// What started the run.
    pub trigger: Trigger,
    /// How long after its due time a scheduled run opened.
    pub lateness: Option<Duration>,
    number: u64,
    /// Identifies the run together with `number`, which a restored database may give out again.
    started_at: Timestamp,
}

impl Lease {
    /// The run's record. A transaction that reads it cannot commit once somebody else has closed the run.
    pub(crate) fn open_run(&self, db: &impl Read) -> Result<OpenRun> {
        db.get(OPEN_RUNS, self.description.id)?.filter(|open| self.is_for(open)).ok_or(CatalogError::RunClosed)
    }

    fn is_for(&self, open: &OpenRun) -> bool {
        (open.number, open.started_at) == (self.number, self.started_at)
    }
}

/// Why a run did not go through.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{detail}")]
pub struct Failure {
    /// Stable, for programs.
    pub code: &'static str,
    /// In words that a provider can act on.
    pub detail: String,
}

/// How a run ends, as its runner sees it.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub enum Ending {
    /// The catalog now has what the source has.
    #[default]
    Complete,
    /// Too much is missing to believe at once.
    Held(Hold),
    /// Some pages were missed.
    Incomplete(Failure),
    /// Nothing could be read.
    Failed(Failure),
    /// It was stopped, for this reason.
    Cancelled(String),
    /// The daemon could not go on, for this reason.
    Interrupted(String),
}

/// What a runner tells the catalog at the end.
#[derive(Clone, Debug, Default)]
pub struct RunReport {
    /// How it ends.
    pub ending: Ending,
    /// The warnings, if the source was read.
    pub warnings: Option<Vec<Warning>>,
    /// Offerings that were read but are not to be listed.
    pub hidden: u64,
    /// The status of the store's answer.
    pub http_status: Option<u16>,
    /// The unpacked size of what was downloaded.
    pub bytes: u64,
    /// The pages that were asked for.
    pub pages: u64,
    /// For the next run. They are kept only if this one is complete.
    pub validators: Validators,
    /// Whether the request had validators.
    pub was_conditional: bool,
    /// Where permanent redirects led.
    pub moved_to: Option<String>,
    /// The delay that the store asked for.
    pub retry_after: Option<Duration>,
    /// The version of the readers that did the run.
    pub reader_version: u32,
}

impl From<Ending> for RunReport {
    fn from(ending: Ending) -> Self {
        Self { ending, ..Self::default() }
    }
}

impl RunReport {
    pub(crate) fn cancelled(reason: &str) -> Self {
        Ending::Cancelled(reason.to_owned()).into()
    }

    fn to_run(&self, open: &OpenRun, listed: u64, now: Timestamp) -> Run {
        let (outcome, error) = match &self.ending {
            Ending::Complete if open.added + open.updated + open.withdrawn > 0 => (Outcome::Changed, None),
            Ending::Complete => (Outcome::Unchanged, None),
            Ending::Held(Hold { missing, .. }) => {
                let detail = format!(
                    "{missing} of {listed} offerings would be withdrawn; this waits until the next run agrees, or a run is forced"
                );
                (Outcome::Held, Some(("mass_withdrawal", detail)))
            }
            Ending::Incomplete(failure) => (Outcome::Incomplete, Some((failure.code, failure.detail.clone()))),
            Ending::Failed(failure) => (Outcome::Failed, Some((failure.code, failure.detail.clone()))),
            Ending::Cancelled(reason) => (Outcome::Cancelled, Some(("cancelled", reason.clone()))),
            Ending::Interrupted(reason) => (Outcome::Interrupted, Some(("interrupted", reason.clone()))),
        };
        Run {
            number: open.number,
            trigger: open.trigger,
            outcome,
            started_at: open.started_at,
            finished_at: now,
            added: open.added,
            updated: open.updated,
            withdrawn: open.withdrawn,
            held: if let Ending::Held(hold) = &self.ending { hold.missing } else { 0 },
            hidden: self.hidden,
            warnings: self.warnings.iter().flatten().take(WARNINGS_PER_RUN).cloned().collect(),
            error_code: error.as_ref().map(|(code, _)| (*code).to_owned()),
            error: error.map(|(_, detail)| detail),
            http_status: self.http_status,
            bytes: self.bytes,
            pages: self.pages.max(open.pages),
        }
    }

    /// Updates what the next runs and the operator need to know.
    fn record(&self, run: &Run, state: &mut CrawlState, max_retry_after: Duration) {
        let now = run.finished_at;
        (state.last_outcome, state.last_run_at, state.last_error) = (Some(run.outcome), Some(now), run.error.clone());
        if run.added + run.updated + run.withdrawn > 0 {
            state.last_change_at = Some(now);
        }
        match &self.ending {
            Ending::Cancelled(_) | Ending::Interrupted(_) => return,
            Ending::Failed(_) => state.failures = state.failures.saturating_add(1),
            Ending::Incomplete(_) => state.failures = 0,
            Ending::Held(hold) => (state.failures, state.hold) = (0, Some(*hold)),
            Ending::Complete => {
                if state.last_success_at.replace(now).is_some() {
                    state.checks += 1;
                    state.changes += u64::from(run.outcome == Outcome::Changed);
                }
                state.conditional_runs =
                    if self.was_conditional { state.conditional_runs.saturating_add(1) } else { 0 };
                (state.failures, state.hold) = (0, None);
                (state.validators, state.moved_to) = (self.validators.clone(), self.moved_to.clone());
            }
        }
        state.last_finished = Some(run.outcome);
        if matches!(self.ending, Ending::Complete | Ending::Incomplete(_)) {
            state.last_reader = self.reader_version;
        }
        state.not_before = self.retry_after.map(|delay| now + delay.min(max_retry_after));
    }
}

impl Catalog {
    /// Opens a run for `node`. Gives nothing if one is open, or if a scheduled one is not due after all.
    pub fn begin_run(&self, id: DescriptionId, trigger: Trigger, node: &str) -> Result<Option<Lease>> {
        self.db.transact(|tx| {
            tx.defer_sync();
            let (store, description) = visible_description(tx, id)?;
            let is_due = tx.get(CRAWL_STATES, id)?.and_then(|state| state.due).is_some_and(|due| due.at <= tx.now)
                && !store.paused;
            if tx.get(OPEN_RUNS, id)?.is_some()
                || (trigger == Trigger::Schedule && (!is_due || self.is_all_paused()?))
            {
                return Ok(None);
            }
            let now = tx.now;
            self.open_run(tx, description, trigger, node, now).map(Some)
        })
    }

    pub(crate) fn open_run(
        &self,
        tx: &mut Transaction,
        description: Description,
        trigger: Trigger,
        node: &str,
        started_at: Timestamp,
    ) -> Result<Lease> {
        let mut state = tx.get(CRAWL_STATES, description.id)?.unwrap_or_default();
        let lateness = state.due.filter(|_| trigger == Trigger::Schedule).map(|due| started_at.since(due.at));
        state.runs += 1;
        set_due(tx, &description, &mut state, None)?;
        tx.put(CRAWL_STATES, description.id, &state)?;
        let (number, node) = (state.runs, node.to_owned());
        let open = OpenRun {
            number,
            trigger,
            node,
            started_at,
            added: 0,
            updated: 0,
            withdrawn: 0,
            pages: 0,
            pages_known: None,
        };
        tx.put(OPEN_RUNS, description.id, &open)?;
        Ok(Lease { description, state, trigger, lateness, number, started_at })
    }

    /// Whether the run may go on.
    pub fn holds(&self, lease: &Lease) -> Result<bool> {
        Ok(self.db.get(OPEN_RUNS, lease.description.id)?.is_some_and(|open| lease.is_for(&open)))
    }

    /// Shows how far a run over many pages has come.
    pub fn report_progress(&self, lease: &Lease, pages: u64, pages_known: Option<u64>) -> Result<()> {
        self.db.transact(|tx| {
            tx.defer_sync();
            let open = OpenRun { pages, pages_known, ..lease.open_run(tx)? };
            tx.put(OPEN_RUNS, lease.description.id, &open)
        })
    }

    /// Closes the run. If another has closed it, gives the run as they recorded it.
    ///
    /// A hidden first import becomes visible if it is complete, and is otherwise undone, with `RunClosed`.
    pub fn finish_run(&self, lease: &Lease, report: &RunReport) -> Result<Run> {
        let id = lease.description.id;
        if lease.description.presence == Presence::Arriving && report.ending != Ending::Complete {
            // Only under the lease, because another node may be finishing this very import.
            self.db.transact(|tx| lease.open_run(tx).and_then(|_| Removal::Description(id).hide(tx)))?;
            self.remove(Removal::Description(id))?;
            return Err(CatalogError::RunClosed);
        }
        let closed = self.db.transact(|tx| {
            lease.open_run(tx)?;
            // Nobody waits for a scheduled run, and if its record is lost it is done again.
            if lease.trigger == Trigger::Schedule {
                tx.defer_sync();
            }
            self.close_run(tx, id, report)?.ok_or(CatalogError::RunClosed)
        });
        match closed {
            Err(CatalogError::RunClosed) => self.db.get(RUNS, (id, lease.number))?.ok_or(CatalogError::RunClosed),
            closed => closed.inspect(|run| self.count_run(run.outcome)),
        }
    }

    /// Closes whichever run is open, and plans the next.
    pub(crate) fn close_run(&self, tx: &mut Transaction, id: DescriptionId, report: &RunReport) -> Result<Option<Run>> {
        let (Some(open), Some(mut description)) = (tx.get(OPEN_RUNS, id)?, tx.get(DESCRIPTIONS, id)?) else {
            return Ok(None);
        };
        let store = visible_store(tx, description.store)?;
        let mut state = tx.get(CRAWL_STATES, id)?.unwrap_or_default();
        let run = report.to_run(&open, state.offerings, tx.now);
        self.record_health(tx, id, &run)?;
        let health = Health::by_runs(&state);
        report.record(&run, &mut state, self.settings.crawl.max_retry_after.0);
        if Health::by_runs(&state) != health {
            tx.stamp(DESCRIPTIONS, id);
        }
        if description.presence == Presence::Arriving {
            description.presence = Presence::Visible;
            tx.put(DESCRIPTIONS, id, &description)?;
            tx.log(&Change::Description(id))?;
        }
        match &report.warnings {
            Some(warnings) if warnings.is_empty() => tx.delete(WARNINGS, id),
            Some(warnings) => tx.put(WARNINGS, id, warnings)?,
            None => {}
        }
        tx.delete(OPEN_RUNS, id);
        tx.put(RUNS, (id, run.number), &run)?;
        // Several at a time, so that a history shrinks after the setting was lowered.
        if let Some(newest_dropped) = run.number.checked_sub(self.settings.crawl.history).filter(|number| *number > 0) {
            let dropped = self.db.scan(&RUNS.under(id).backward().after((id, newest_dropped + 1)), 8)?;
            dropped.into_iter().for_each(|(key, _)| tx.delete(RUNS, key));
        }
        self.replan(tx, &store, &description, &mut state, (0, 1))?;
        tx.put(CRAWL_STATES, id, &state)?;
        Ok(Some(run))
    }

    /// Cancels the open run, on whichever node it is. Gives nothing if there is none.
    pub fn cancel_run(&self, caller: &Caller, id: DescriptionId) -> Result<Option<Run>> {
        let run = self.db.transact(|tx| {
            let (store, description) = visible_description(tx, id)?;
            caller.require_description_manager(&store, &description)?;
            self.close_run(tx, id, &RunReport::cancelled("it was cancelled by hand"))
        })?;
        Ok(run.inspect(|run| self.count_run(run.outcome)))
    }

    /// The runs that are open, on all nodes.
    pub fn open_runs(&self) -> Result<Vec<(DescriptionId, OpenRun)>> {
        self.db.iter(OPEN_RUNS.all()).collect()
    }

    /// Closes as interrupted the runs that nobody is doing any more, so that they are done again at once.
    pub fn interrupt_runs(&self, is_abandoned: impl Fn(DescriptionId, &OpenRun) -> bool) -> Result<()> {
        let report = RunReport::from(Ending::Interrupted("the daemon stopped during this run".to_owned()));
        for (id, open) in self.open_runs()?.into_iter().filter(|(id, open)| is_abandoned(*id, open)) {
            let Some(description) = self.db.get(DESCRIPTIONS, id)? else { continue };
            let lease = Lease {
                description,
                state: CrawlState::default(),
                trigger: open.trigger,
                lateness: None,
                number: open.number,
                started_at: open.started_at,
            };
            match self.finish_run(&lease, &report) {
                Ok(_) | Err(CatalogError::RunClosed | CatalogError::NotFound(..)) => {}
                Err(error) => return Err(error),
            }
        }
        Ok(())
    }

    /// A description's ended runs, newest first.
    pub fn runs(&self, id: DescriptionId, page: Page) -> Result<Vec<Run>> {
        let mut rows = RUNS.under(id).backward();
        if page.offset > 0 {
            // Runs are numbered without gaps, so those before the page need not be read.
            let newest = self.db.scan(&rows, 1)?.pop().map_or(0, |((_, number), _)| number);
            rows = rows.after((id, (newest + 1).saturating_sub(page.offset as u64)));
        }
        Ok(self.db.scan(&rows, page.limit)?.into_iter().map(|(_, run)| run).collect())
    }

    /// The warnings from the last time that a description was read.
    pub fn warnings(&self, id: DescriptionId) -> Result<Vec<Warning>> {
        Ok(self.db.get(WARNINGS, id)?.unwrap_or_default())
    }
}
