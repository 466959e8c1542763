//! Counts of ended runs. They gather in memory and are stored now and then, so that runs never contend for them.

use std::collections::BTreeMap;
use std::time::Duration;

use crate::db::Read;
use crate::db::tables::RUN_TALLIES;
use crate::model::{Outcome, OutcomeCounts, Timestamp};
use crate::{Catalog, Result};

const HOUR: Duration = Duration::from_secs(3_600);
const HOURS_KEPT: u32 = 7 * 24;

#[derive(Default)]
pub(crate) struct RunCounter {
    since_start: OutcomeCounts,
    unstored: BTreeMap<Timestamp, OutcomeCounts>,
}

fn start_of_hour(time: Timestamp) -> Timestamp {
    Timestamp(time.0 - time.0 % (HOUR.as_secs() * 1_000_000))
}

fn add(sum: &mut OutcomeCounts, more: OutcomeCounts) {
    sum.0.iter_mut().zip(more.0).for_each(|(sum, more)| *sum += more);
}

impl Catalog {
    pub(crate) fn count_run(&self, outcome: Outcome) {
        let (one, hour) =
            (OutcomeCounts(Outcome::ALL.map(|each| u64::from(each == outcome))), start_of_hour(self.now()));
        let mut counter = self.run_counter.lock();
        add(&mut counter.since_start, one);
        add(counter.unstored.entry(hour).or_default(), one);
    }

    /// The runs that this daemon has closed.
    pub fn runs_since_start(&self) -> OutcomeCounts {
        self.run_counter.lock().since_start
    }

    /// The runs of each of the last `hours` hours, up to a week, oldest first.
    pub fn runs_by_hour(&self, hours: u32) -> Result<Vec<(Timestamp, OutcomeCounts)>> {
        let this_hour = start_of_hour(self.now());
        let starts = (0..hours.min(HOURS_KEPT)).rev().map(|ago| this_hour - HOUR * ago);
        let stored = self.db.get_many(RUN_TALLIES, starts.clone())?;
        let counter = self.run_counter.lock();
        let with_unstored = |(start, stored): (Timestamp, Option<OutcomeCounts>)| {
            let mut counts = stored.unwrap_or_default();
            add(&mut counts, counter.unstored.get(&start).copied().unwrap_or_default());
            (start, counts)
        };
        Ok(starts.zip(stored).map(with_unstored).collect())
    }

    /// Stores the counts that have gathered.
    pub(crate) fn store_run_counts(&self) -> Result<()> {
        let unstored = std::mem::take(&mut self.run_counter.lock().unstored);
        if unstored.is_empty() {
            return Ok(());
        }
        let put_back = |_: &_| {
            let mut counter = self.run_counter.lock();
            unstored.iter().for_each(|(hour, more)| add(counter.unstored.entry(*hour).or_default(), *more));
        };
        let stored = self.db.transact(|tx| {
            tx.defer_sync();
            for (hour, more) in &unstored {
                let mut counts = tx.get(RUN_TALLIES, *hour)?.unwrap_or_default();
                add(&mut counts, *more);
                tx.put(RUN_TALLIES, *hour, &counts)?;
            }
            let outdated = self.db.scan(&RUN_TALLIES.all().backward().after(tx.now - HOUR * HOURS_KEPT), 100)?;
            outdated.into_iter().for_each(|(hour, _)| tx.delete(RUN_TALLIES, hour));
            Ok(())
        });
        stored.inspect_err(put_back)
    }
}
