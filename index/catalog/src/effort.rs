//! Bounds on the work of one request.
//!
//! A [`Budget`] holds for all that its thread does inside [`Budget::run`]. Loops whose length depends on the request or
//! on the catalog call [`spend`] before they work, and every read of storage calls [`check`]. Outside a budget, as in
//! crawling and indexing, neither ever fails.
//!
//! Work is counted in *steps*, each about a nanosecond of a release build. Unlike time, they are known beforehand, and
//! are the same on a busy machine.

use std::cell::RefCell;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

/// Reading the clock costs more than most calls of [`spend`] stand for.
const STEPS_BETWEEN_CHECKS: usize = 100_000;
/// A low priority alone is not enough: the kernel lets a thread finish its slice of several milliseconds.
const GIVE_WAY_EVERY: Duration = Duration::from_micros(250);

/// Why work was stopped before its end.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Stop {
    /// It needs more steps than it has.
    #[error("the work needs more steps than it may take")]
    OutOfSteps,
    /// Its deadline has passed.
    #[error("the work was not done in time")]
    OutOfTime,
    /// Nobody waits for it any more.
    #[error("nobody waits for the work")]
    Abandoned,
}

/// What some work may take. The default has no bounds.
#[derive(Clone, Debug, Default)]
pub struct Budget {
    /// The most steps.
    pub steps: Option<usize>,
    /// When it must be done.
    pub deadline: Option<Instant>,
    /// Another thread sets this to stop the work.
    pub is_abandoned: Arc<AtomicBool>,
    /// Whether the thread now and then lets others that wait for its core go first.
    pub gives_way: bool,
}

struct Meter {
    budget: Budget,
    spent: usize,
    next_check: usize,
    gave_way_at: Option<Instant>,
    stop: Option<Stop>,
}

thread_local! {
    static METER: RefCell<Option<Meter>> = const { RefCell::new(None) };
}

/// Puts the thread's earlier meter back, also after a panic.
struct Restore(Option<Meter>);

impl Drop for Restore {
    fn drop(&mut self) {
        METER.set(self.0.take());
    }
}

impl Budget {
    /// Does `work` within this budget. Once it has been stopped its result is dropped, so that an error that it
    /// swallowed cannot leave a partial answer.
    pub fn run<T>(self, work: impl FnOnce() -> T) -> Result<T, Stop> {
        let _restore = Restore(METER.replace(Some(Meter {
            budget: self,
            spent: 0,
            next_check: 0,
            gave_way_at: None,
            stop: None,
        })));
        let result = work();
        with_meter(|_| ()).map(|()| result)
    }
}

impl Meter {
    fn expect(&mut self, steps: usize) {
        if self.budget.steps.is_some_and(|most| self.spent.saturating_add(steps) > most) {
            self.stop = Some(Stop::OutOfSteps);
        }
    }

    fn check(&mut self) {
        if self.budget.gives_way && self.gave_way_at.get_or_insert_with(Instant::now).elapsed() >= GIVE_WAY_EVERY {
            std::thread::yield_now();
            self.gave_way_at = Some(Instant::now());
        }
        self.next_check = self.spent.saturating_add(STEPS_BETWEEN_CHECKS);
        if self.budget.is_abandoned.load(Ordering::Relaxed) {
            self.stop = Some(Stop::Abandoned);
        } else if self.budget.deadline.is_some_and(|deadline| Instant::now() >= deadline) {
            self.stop = Some(Stop::OutOfTime);
        }
    }
}

#[inline]
fn with_meter(update: impl FnOnce(&mut Meter)) -> Result<(), Stop> {
    METER.with_borrow_mut(|meter| {
        let Some(meter) = meter else { return Ok(()) };
        update(meter);
        meter.stop.map_or(Ok(()), Err)
    })
}

/// Counts steps that are about to be taken, and fails if the work must stop instead.
#[inline]
pub fn spend(steps: usize) -> Result<(), Stop> {
    with_meter(|meter| {
        meter.expect(steps);
        meter.spent = meter.spent.saturating_add(steps);
        if meter.spent >= meter.next_check {
            meter.check();
        }
    })
}

/// Fails unless so many steps are left, so that work which cannot be finished is not begun. It counts none.
pub fn expect(steps: usize) -> Result<(), Stop> {
    with_meter(|meter| meter.expect(steps))
}

/// Fails if the work is abandoned or past its deadline.
pub fn check() -> Result<(), Stop> {
    with_meter(Meter::check)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn steps_are_counted_only_inside_a_budget() {
        let budget = || Budget { steps: Some(10), ..Budget::default() };
        assert_eq!(budget().run(|| [spend(4), expect(6), spend(6)]), Ok([Ok(()); 3]));
        assert_eq!(budget().run(|| [spend(4), expect(7)]), Err(Stop::OutOfSteps));
        assert_eq!(spend(usize::MAX), Ok(()));
    }

    #[test]
    fn a_stop_that_the_work_ignores_still_voids_its_result() {
        let late = Budget { deadline: Some(Instant::now()), ..Budget::default() };
        assert_eq!(late.run(|| spend(1).is_ok()), Err(Stop::OutOfTime));
        let abandoned = Budget { is_abandoned: Arc::new(true.into()), ..Budget::default() };
        assert_eq!(abandoned.run(|| check().is_ok()), Err(Stop::Abandoned));
    }
}
