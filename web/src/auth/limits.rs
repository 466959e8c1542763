//! How often one client may ask, and how often it may fail to log in.

use std::collections::HashMap;
use std::num::NonZeroU32;
use std::time::Instant;

use governor::clock::Clock;
use governor::{DefaultKeyedRateLimiter, Quota, RateLimiter};
use parking_lot::Mutex;
use stoa_catalog::model::Digest;
use stoa_catalog::slug;
use stoa_config::LimitSettings;

use super::Client;
use crate::Problem;

/// Many people may share an address, so over all logins it may fail this many times as often as on one.
const LOGINS_PER_CLIENT: u32 = 5;

/// A client's tries on one login, or on any.
type Tries = (Client, Option<Digest>);

pub(crate) struct Limits {
    requests: Option<DefaultKeyedRateLimiter<Client>>,
    /// On one login, and on any.
    failures: Option<[DefaultKeyedRateLimiter<Tries>; 2]>,
    /// A limiter can only be asked by taking from it, so its refusals are remembered here.
    barred_until: Mutex<HashMap<Tries, Instant>>,
}

fn tries(client: Client, login: &str) -> [Tries; 2] {
    [(client, Some(Digest::of(slug::name_key(login)))), (client, None)]
}

impl Limits {
    pub fn new(settings: &LimitSettings) -> Self {
        // governor counts in whole nanoseconds.
        let rate = |rate: u32| NonZeroU32::new(rate.min(100_000_000));
        let failures = rate(settings.failed_logins_per_minute)
            .zip(rate(settings.failed_logins_per_minute.saturating_mul(LOGINS_PER_CLIENT)));
        Self {
            requests: rate(settings.requests_per_second).map(|rate| RateLimiter::keyed(Quota::per_second(rate))),
            failures: failures
                .map(|rates| <[_; 2]>::from(rates).map(|rate| RateLimiter::keyed(Quota::per_minute(rate)))),
            barred_until: Mutex::default(),
        }
    }

    pub fn admit_request(&self, client: Client) -> Result<(), Problem> {
        let Some(limiter) = &self.requests else { return Ok(()) };
        limiter.check_key(&client).map_err(|until| {
            Problem::too_many("requests (limits.requests_per_second)", until.wait_time_from(limiter.clock().now()))
        })
    }

    /// Refuses a client that has failed too often, even with the right password: else it could go on guessing.
    pub fn admit_login(&self, client: Client, login: &str) -> Result<(), Problem> {
        let barred_until = self.barred_until.lock();
        let until = tries(client, login).iter().filter_map(|tries| barred_until.get(tries)).max().copied();
        until
            .and_then(|until| until.checked_duration_since(Instant::now()))
            .map_or(Ok(()), |wait| Err(Problem::too_many("failed logins", wait)))
    }

    pub fn note_failed_login(&self, client: Client, login: &str) {
        for (limiter, tries) in self.failures.iter().flatten().zip(tries(client, login)) {
            if let Err(until) = limiter.check_key(&tries) {
                self.barred_until.lock().insert(tries, Instant::now() + until.wait_time_from(limiter.clock().now()));
            }
        }
    }

    /// Keyed limiters never evict by themselves.
    pub fn forget_idle(&self) {
        fn shrink<K: std::hash::Hash + Eq + Clone>(limiter: &DefaultKeyedRateLimiter<K>) {
            limiter.retain_recent();
            limiter.shrink_to_fit();
        }
        self.requests.iter().for_each(shrink);
        self.failures.iter().flatten().for_each(shrink);
        self.barred_until.lock().retain(|_, until| *until > Instant::now());
    }
}
