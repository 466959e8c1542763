//! Counts of ended runs. They gather in memory and are stored now and then, so that runs never contend for them.

use std::collections::BTreeMap;
use std::time::Duration;

use crate::db::Read;
use crate::db::tables::RUN_TALLIES;
use crate::model::{Outcome, Tally, Timestamp};
use crate::{Catalog, Result};

const HOUR: Duration = Duration::from_secs(3_600);
const HOURS_KEPT: u32 = 7 * 24;

#[derive(Default)]
pub(crate) struct Tallies {
    since_start: Tally,
    unstored: BTreeMap<Timestamp, Tally>,
}

fn start_of_hour(time: Timestamp) -> Timestamp {
    Timestamp(time.0 - time.0 % (HOUR.as_secs() * 1_000_000))
}

fn add(sum: &mut Tally, more: Tally) {
    sum.0.iter_mut().zip(more.0).for_each(|(sum, more)| *sum += more);
}

impl Catalog {
    pub(crate) fn count_run(&self, outcome: Outcome) {
        let (one, hour) = (Tally(Outcome::ALL.map(|each| u64::from(each == outcome))), start_of_hour(self.now()));
        let mut tallies = self.tallies.lock();
        add(&mut tallies.since_start, one);
        add(tallies.unstored.entry(hour).or_default(), one);
    }

    /// The runs that this daemon has closed.
    pub fn runs_since_start(&self) -> Tally {
        self.tallies.lock().since_start
    }

    /// The runs of each of the last `hours` hours, up to a week, oldest first.
    pub fn runs_by_hour(&self, hours: u32) -> Result<Vec<(Timestamp, Tally)>> {
        let this_hour = start_of_hour(self.now());
        let starts = (0..hours.min(HOURS_KEPT)).rev().map(|ago| this_hour - HOUR * ago);
        let stored = self.db.get_many(RUN_TALLIES, starts.clone())?;
        let tallies = self.tallies.lock();
        let with_unstored = |(start, stored): (Timestamp, Option<Tally>)| {
            let mut tally = stored.unwrap_or_default();
            add(&mut tally, tallies.unstored.get(&start).copied().unwrap_or_default());
            (start, tally)
        };
        Ok(starts.zip(stored).map(with_unstored).collect())
    }

    /// Stores the counts that have gathered.
    pub(crate) fn store_tallies(&self) -> Result<()> {
        let unstored = std::mem::take(&mut self.tallies.lock().unstored);
        if unstored.is_empty() {
            return Ok(());
        }
        let put_back = |_: &_| {
            let mut tallies = self.tallies.lock();
            unstored.iter().for_each(|(hour, more)| add(tallies.unstored.entry(*hour).or_default(), *more));
        };
        let stored = self.db.transact(|tx| {
            tx.defer_sync();
            for (hour, more) in &unstored {
                let mut tally = tx.get(RUN_TALLIES, *hour)?.unwrap_or_default();
                add(&mut tally, *more);
                tx.put(RUN_TALLIES, *hour, &tally)?;
            }
            let outdated = self.db.scan(&RUN_TALLIES.all().backward().after(tx.now - HOUR * HOURS_KEPT), 100)?;
            outdated.into_iter().for_each(|(hour, _)| tx.delete(RUN_TALLIES, hour));
            Ok(())
        });
        stored.inspect_err(put_back)
    }
}
