//! What a node knows of the database without asking: the end of the log, and the time.

use std::time::{Duration, Instant};

use parking_lot::{Condvar, Mutex};

use crate::model::Timestamp;

#[derive(Default)]
pub(super) struct LastKnown {
    head: Mutex<u64>,
    log_grew: Condvar,
    /// The database's time at an instant of this machine's steady clock.
    clock: Mutex<Option<(Timestamp, Instant)>>,
}

impl LastKnown {
    pub fn head(&self) -> u64 {
        *self.head.lock()
    }

    /// Takes in a notification.
    pub fn log_reached(&self, number: u64) {
        let mut head = self.head.lock();
        *head = number.max(*head);
        self.log_grew.notify_all();
    }

    /// Takes in the answer to a poll that was sent when the end was `known`. After a failover it may be lower.
    pub fn log_polled(&self, known: u64, polled: u64) {
        let mut head = self.head.lock();
        *head = if *head == known { polled } else { polled.max(*head) };
        self.log_grew.notify_all();
    }

    pub fn wait_for_log(&self, after: u64, timeout: Duration) {
        self.log_grew.wait_while_for(&mut self.head.lock(), |head| *head <= after, timeout);
    }

    /// Takes in a time that the database read during the `round_trip` that has just ended.
    ///
    /// The estimate moves only as far as that proves it wrong, so a slow answer does not make it worse.
    pub fn set_clock(&self, read: Timestamp, round_trip: Duration) {
        let estimate = self.now().clamp(read, read + round_trip);
        *self.clock.lock() = Some((estimate, Instant::now()));
    }

    pub fn now(&self) -> Timestamp {
        self.clock.lock().map(|(time, at)| time + at.elapsed()).unwrap_or_default()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const HOUR: Duration = Duration::from_secs(3_600);

    #[test]
    fn the_clock_is_the_databases_and_ignores_a_slow_answer() {
        let (last_known, noon) = (LastKnown::default(), Timestamp(0) + HOUR * 12);
        let hour = || last_known.now().0 / 3_600_000_000;
        last_known.set_clock(noon, Duration::ZERO);
        last_known.set_clock(noon - HOUR, HOUR * 3);
        assert_eq!(hour(), 12);
        last_known.set_clock(noon - HOUR * 5, Duration::ZERO);
        assert_eq!(hour(), 7);
    }

    #[test]
    fn a_poll_sets_the_log_back_unless_a_notification_overtook_it() {
        let last_known = LastKnown::default();
        last_known.log_reached(9);
        last_known.log_polled(7, 8);
        assert_eq!(last_known.head(), 9);
        last_known.log_polled(9, 3);
        assert_eq!(last_known.head(), 3);
    }
}
