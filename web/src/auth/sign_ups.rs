//! How many accounts one client may make in an hour.

use std::collections::{HashMap, VecDeque};
use std::time::{Duration, Instant};

use parking_lot::Mutex;

use super::Client;
use crate::app::Problem;

const HOUR: Duration = Duration::from_secs(3_600);

/// A sign-up is counted before its account is made, so that requests at once cannot all pass, and is taken back if
/// none is made. governor cannot take back.
pub(crate) struct SignUps {
    per_hour: usize,
    /// Oldest first.
    times: Mutex<HashMap<Client, VecDeque<Instant>>>,
}

/// A sign-up that has been counted.
pub(crate) struct Counted(Client, Instant);

impl SignUps {
    pub fn new(per_hour: u32) -> Self {
        Self { per_hour: per_hour as usize, times: Mutex::default() }
    }

    /// Counts a sign-up, or refuses it. Nothing is counted while the limit is off.
    pub fn admit(&self, client: Client) -> Result<Option<Counted>, Problem> {
        (self.per_hour > 0).then(|| self.admit_at(client, Instant::now())).transpose()
    }

    fn admit_at(&self, client: Client, now: Instant) -> Result<Counted, Problem> {
        let mut clients = self.times.lock();
        let times = clients.entry(client).or_default();
        while times.pop_front_if(|at| now.duration_since(*at) >= HOUR).is_some() {}
        if let Some(oldest) = times.front().filter(|_| times.len() >= self.per_hour) {
            let wait = HOUR.saturating_sub(now.duration_since(*oldest));
            return Err(Problem::too_many("sign-ups from this address (limits.sign_ups_per_hour)", wait));
        }
        times.push_back(now);
        Ok(Counted(client, now))
    }

    pub fn take_back(&self, Counted(client, counted_at): Counted) {
        if let Some(times) = self.times.lock().get_mut(&client)
            && let Some(place) = times.iter().rposition(|at| *at == counted_at)
        {
            times.remove(place);
        }
    }

    pub fn forget_idle(&self) {
        self.times.lock().retain(|_, times| times.back().is_some_and(|at| at.elapsed() < HOUR));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_sign_up_counts_for_an_hour() {
        let client = Client::behind([127, 0, 0, 1].into(), &mut axum::http::HeaderMap::new(), &[]);
        let (sign_ups, start) = (SignUps::new(2), Instant::now());
        let wait_at = |second| sign_ups.admit_at(client, start + Duration::from_secs(second)).err()?.retry_after;
        assert_eq!([0, 600, 3_000, 3_600, 3_700].map(wait_at), [None, None, Some(601), None, Some(501)]);
    }
}
