//! When each description is crawled next. Due times are stored, in an index that the scheduler reads.

use std::time::Duration;

use serde::Serialize;
use stoa_config::{CrawlSettings, Schedule};
use utoipa::ToSchema;

use crate::db::tables::{ALL_PAUSED, CRAWL_STATES, DEFAULT_SCHEDULE, DESCRIPTIONS, DUE, OPEN_RUNS, REPLANS, STORES};
use crate::db::{Read, Transaction};
use crate::model::{
    CrawlState, Description, DescriptionId, Due, DueReason, Outcome, Presence, Store, StoreId, Timestamp,
};
use crate::{Caller, Catalog, CatalogError, DescriptionScope, Result, validate};

/// Overdue runs are spaced this far apart, unless they would then take longer than their interval.
const CATCH_UP_SPACING: Duration = Duration::from_secs(1);
/// A cron schedule names a time of day, which jitter should not move far.
const MAX_CRON_JITTER: Duration = Duration::from_secs(60);

/// A description that waits for its run.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct DueEntry {
    /// When it is due.
    pub at: Timestamp,
    /// Which one.
    pub description: DescriptionId,
    /// The host in its address.
    pub host: String,
}

/// Whose schedule a description follows.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum ScheduleOrigin {
    /// Its own.
    Description,
    /// Its store's.
    Store,
    /// `crawl.schedule`.
    Default,
}

/// A description's place among those that are planned together, and how many they are.
type QueuePosition = (usize, usize);

fn interval(schedule: &Schedule, now: Timestamp) -> Duration {
    schedule.interval_after(now.to_utc()).min(Duration::from_secs(10 * 366 * 86_400))
}

/// When an overdue run is to start, so that all which are overdue do not start at once.
fn catch_up_time(schedule: &Schedule, now: Timestamp, (place, length): QueuePosition) -> Due {
    let window = interval(schedule, now).min(CATCH_UP_SPACING.mul_f64(length as f64));
    Due { at: now + window.mul_f64(place as f64 / length.max(1) as f64), reason: DueReason::CatchUp }
}

/// The run that follows the last one in `state`. `chance` is a random number from 0 to 1, which sets the jitter.
fn next_due(schedule: &Schedule, state: &CrawlState, settings: &CrawlSettings, now: Timestamp, chance: f64) -> Due {
    if state.last_outcome == Some(Outcome::Interrupted) {
        return Due { at: now, reason: DueReason::Redo };
    }
    let (last, interval) = (state.last_run_at.unwrap_or(now), interval(schedule, now));
    let backoff = interval.saturating_mul(1 << state.failures.saturating_sub(1).min(30)).min(settings.max_backoff.0);
    let skipped = backoff.saturating_sub(interval);
    // A time of day that has passed is not made up for.
    let from = if schedule.is_cron() { (last + skipped).max(now) } else { last + skipped };
    let planned = schedule.runs_after(from.to_utc()).next().map_or(from + interval, Timestamp::from);
    // The gaps between a cron schedule's runs may differ, so the jitter is bounded by the gap at that time.
    let jitter =
        if schedule.is_cron() { (self::interval(schedule, from) / 10).min(MAX_CRON_JITTER) } else { interval / 10 };
    let at = planned + jitter.mul_f64(chance);
    // The operator may have raised the limit since the schedule was saved.
    let at = if interval < settings.min_interval.0 { at.max(last + settings.min_interval.0) } else { at };
    let due = Due { at, reason: if skipped.is_zero() { DueReason::Schedule } else { DueReason::Backoff } };
    // After a run that did not go through, the date is still that of an earlier one, and would call for runs in a row.
    let dated = state.validators.lapses_at.filter(|_| state.last_success_at == state.last_run_at);
    let dated = dated.map(|date| (date + Duration::from_secs(1)).max(last + settings.min_interval.0));
    let due = dated.filter(|dated| *dated < at).map_or(due, |at| Due { at, reason: DueReason::DatedChange });
    match state.not_before {
        Some(asked) if asked > due.at => Due { at: asked, reason: DueReason::RetryAfter },
        _ => due,
    }
}

/// Moves the description in the index of due times. The caller stores `state`.
pub(crate) fn set_due(
    tx: &mut Transaction,
    description: &Description,
    state: &mut CrawlState,
    due: Option<Due>,
) -> Result<()> {
    if let Some(old) = std::mem::replace(&mut state.due, due) {
        tx.delete(DUE, (old.at, description.id));
    }
    let host =
        || url::Url::parse(&description.url).ok().and_then(|url| url.host_str().map(str::to_owned)).unwrap_or_default();
    due.map_or(Ok(()), |due| tx.put(DUE, (due.at, description.id), &host()))
}

impl Catalog {
    /// The schedule that a description follows, as written.
    pub(crate) fn schedule_text(&self, store: &Store, description: &Description) -> (String, ScheduleOrigin) {
        match (&description.schedule, &store.schedule) {
            (Some(own), _) => (own.clone(), ScheduleOrigin::Description),
            (None, Some(stores)) => (stores.clone(), ScheduleOrigin::Store),
            (None, None) => (self.settings.crawl.schedule.to_string(), ScheduleOrigin::Default),
        }
    }

    fn schedule_of(&self, store: &Store, description: &Description) -> Schedule {
        let own = description.schedule.as_ref().or(store.schedule.as_ref()).and_then(|text| text.parse().ok());
        own.unwrap_or_else(|| self.settings.crawl.schedule.clone())
    }

    /// The next runs of a schedule that is not saved yet, without jitter.
    pub fn preview_schedule(&self, text: &str, count: usize) -> Result<Vec<Timestamp>> {
        let schedule = validate::schedule(text, self.settings.crawl.min_interval)
            .map_err(|detail| CatalogError::invalid("schedule", detail))?;
        Ok(schedule.runs_after(self.now().to_utc()).take(count).map(Timestamp::from).collect())
    }

    /// Works out the next run anew. If that is past, its `position` spaces it from others that are overdue.
    /// The caller stores `state`.
    pub(crate) fn replan(
        &self,
        tx: &mut Transaction,
        store: &Store,
        description: &Description,
        state: &mut CrawlState,
        position: QueuePosition,
    ) -> Result<()> {
        let waits = description.presence == Presence::Visible && !description.paused && !store.paused;
        let due = (waits && tx.get(OPEN_RUNS, description.id)?.is_none()).then(|| {
            let schedule = self.schedule_of(store, description);
            let due = next_due(&schedule, state, &self.settings.crawl, tx.now, fastrand::f64());
            if due.at < tx.now { catch_up_time(&schedule, tx.now, position) } else { due }
        });
        set_due(tx, description, state, due)
    }

    /// Calls `plan` for each description that still exists, with its position, and stores the states.
    fn plan_each(
        &self,
        ids: &[DescriptionId],
        plan: impl Fn(&mut Transaction, &Store, &Description, &mut CrawlState, QueuePosition) -> Result<()>,
    ) -> Result<()> {
        const AT_ONCE: usize = 50;
        for (batch, first) in ids.chunks(AT_ONCE).zip((0..).step_by(AT_ONCE)) {
            self.db.transact(|tx| {
                tx.defer_sync();
                let descriptions = tx.get_many(DESCRIPTIONS, batch.iter().copied())?;
                let states = tx.get_many(CRAWL_STATES, batch.iter().copied())?;
                for (place, found) in (first..).zip(descriptions.into_iter().zip(states)) {
                    let (Some(description), Some(mut state)) = found else { continue };
                    let Some(store) = tx.get(STORES, description.store)? else { continue };
                    plan(tx, &store, &description, &mut state, (place, ids.len()))?;
                    tx.put(CRAWL_STATES, description.id, &state)?;
                }
                Ok(())
            })?;
        }
        Ok(())
    }

    /// Brings the due times of a store's descriptions in line with it, if that is pending.
    pub(crate) fn finish_replan(&self, store: StoreId) -> Result<()> {
        let Some(asked_at) = self.db.get(REPLANS, store)? else { return Ok(()) };
        self.plan_each(
            &self.description_ids(DescriptionScope::Store(store))?,
            |tx, store, description, state, position| self.replan(tx, store, description, state, position),
        )?;
        self.db.transact(|tx| {
            if tx.get(REPLANS, store)? == Some(asked_at) {
                tx.delete(REPLANS, store);
            }
            Ok(())
        })
    }

    /// Makes due times fit the settings, and spreads what became overdue while no daemon crawled.
    pub fn plan_at_start(&self) -> Result<()> {
        let default = self.settings.crawl.schedule.to_string();
        if self.db.get(DEFAULT_SCHEDULE, ())?.as_ref() != Some(&default) {
            self.plan_each(
                &self.description_ids(DescriptionScope::All)?,
                |tx, store, description, state, position| {
                    let follows_default = description.schedule.is_none() && store.schedule.is_none();
                    if follows_default { self.replan(tx, store, description, state, position) } else { Ok(()) }
                },
            )?;
            self.db.transact(|tx| tx.put(DEFAULT_SCHEDULE, (), &default))?;
        }
        if self.settings.node.role.crawls() && !self.has_older_crawler()? { self.spread_overdue() } else { Ok(()) }
    }

    fn spread_overdue(&self) -> Result<()> {
        let overdue: Vec<DescriptionId> = self.due()?.into_iter().map(|entry| entry.description).collect();
        self.plan_each(&overdue, |tx, store, description, state, position| match state.due {
            Some(due) if due.at < tx.now && due.reason != DueReason::Redo => {
                let due = catch_up_time(&self.schedule_of(store, description), tx.now, position);
                set_due(tx, description, state, Some(due))
            }
            _ => Ok(()),
        })
    }

    /// What is due by now, longest first.
    pub fn due(&self) -> Result<Vec<DueEntry>> {
        self.db
            .iter(DUE.between(Timestamp(0), self.now()))
            .map(|row| row.map(|((at, description), host)| DueEntry { at, description, host }))
            .collect()
    }

    /// Whether all scheduled crawling is paused.
    pub fn is_all_paused(&self) -> Result<bool> {
        Ok(self.db.get(ALL_PAUSED, ())?.unwrap_or(false))
    }

    /// Pauses or resumes all scheduled crawling. Runs that have begun go on.
    pub fn pause_all(&self, caller: &Caller, paused: bool) -> Result<()> {
        caller.require_operator()?;
        if !paused && self.is_all_paused()? {
            self.spread_overdue()?;
        }
        self.db.transact(|tx| tx.put(ALL_PAUSED, (), &paused))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const NOON: Timestamp = Timestamp(1_800_014_400_000_000);

    fn minutes_until(schedule: &str, state: CrawlState, chance: f64) -> (u64, DueReason) {
        let state = CrawlState { last_run_at: Some(NOON), ..state };
        let due = next_due(&schedule.parse().unwrap(), &state, &CrawlSettings::default(), NOON, chance);
        (due.at.since(NOON).as_secs() / 60, due.reason)
    }

    #[test]
    fn jitter_is_at_most_a_tenth() {
        assert_eq!(minutes_until("every 100m", CrawlState::default(), 0.0), (100, DueReason::Schedule));
        assert_eq!(minutes_until("every 100m", CrawlState::default(), 1.0), (110, DueReason::Schedule));
        assert_eq!(minutes_until("0 15 * * *", CrawlState::default(), 1.0), (181, DueReason::Schedule));
    }

    #[test]
    fn failures_back_off_to_a_cap_and_never_below_the_schedule() {
        let failing = |failures| CrawlState { failures, ..CrawlState::default() };
        let delays = [1, 2, 3, 6, u32::MAX].map(|failures| minutes_until("every 1h", failing(failures), 0.0).0);
        assert_eq!(delays, [60, 120, 240, 1_440, 1_440]);
        assert_eq!(minutes_until("0 * * * *", failing(3), 0.0), (240, DueReason::Backoff));
        assert_eq!(minutes_until("every 2d", failing(9), 0.0), (2_880, DueReason::Schedule));
    }

    #[test]
    fn retry_after_only_delays_and_an_interrupted_run_is_redone_at_once() {
        let asked = |minutes: u64| CrawlState {
            not_before: Some(NOON + Duration::from_secs(minutes * 60)),
            ..CrawlState::default()
        };
        assert_eq!(minutes_until("every 1h", asked(90), 0.0), (90, DueReason::RetryAfter));
        assert_eq!(minutes_until("every 1h", asked(5), 0.0), (60, DueReason::Schedule));
        let interrupted = CrawlState { last_outcome: Some(Outcome::Interrupted), failures: 5, ..CrawlState::default() };
        assert_eq!(minutes_until("every 1h", interrupted, 1.0), (0, DueReason::Redo));
    }

    #[test]
    fn overdue_runs_are_spread_over_at_most_one_interval() {
        let delay = |position| catch_up_time(&"every 1h".parse().unwrap(), NOON, position).at.since(NOON).as_secs();
        assert_eq!([(0, 1), (2, 4), (5_000, 10_000), (9_999, 10_000)].map(delay), [0, 2, 1_800, 3_599]);
    }
}
