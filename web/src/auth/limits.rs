//! How often one client may ask, fail to log in, sign up and upload.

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
use super::sign_ups::SignUps;
use super::turns::Turns;
use crate::app::Problem;

/// Many people may share an address, so a client may fail this many times as often over all logins as on one.
const LOGINS_PER_CLIENT: u32 = 5;
/// Each upload is held in memory, and then takes a blocking thread until its image is decoded.
const UPLOADS_AT_ONCE: usize = 8;
const UPLOADS_PER_CLIENT: usize = 2;

/// What failures are counted by: a client with the digest of one login, or with `None` for all logins together.
type FailureKey = (Client, Option<Digest>);

pub(crate) struct Limits {
    requests: Option<DefaultKeyedRateLimiter<Client>>,
    /// A limiter for each of the two [`failure_keys`]; empty if failures are not limited.
    failures: Vec<DefaultKeyedRateLimiter<FailureKey>>,
    /// Checking a limiter uses up quota, which a login that succeeds must not do. So refusals are remembered here.
    barred_until: Mutex<HashMap<FailureKey, Instant>>,
    pub sign_ups: SignUps,
    /// For requests that may carry an image.
    pub uploads: Turns,
}

fn failure_keys(client: Client, login: &str) -> [FailureKey; 2] {
    [(client, Some(Digest::of(slug::name_key(login)))), (client, None)]
}

impl Limits {
    pub fn new(settings: &LimitSettings) -> Self {
        // A rate of zero is no limit. The cap is there because governor counts in whole nanoseconds.
        let rate = |rate: u32| NonZeroU32::new(rate.min(100_000_000));
        let per_login = settings.failed_logins_per_minute;
        let failure_rates = [per_login, per_login.saturating_mul(LOGINS_PER_CLIENT)].into_iter().filter_map(rate);
        Self {
            requests: rate(settings.requests_per_second).map(|rate| RateLimiter::keyed(Quota::per_second(rate))),
            failures: failure_rates.map(|rate| RateLimiter::keyed(Quota::per_minute(rate))).collect(),
            barred_until: Mutex::default(),
            sign_ups: SignUps::new(settings.sign_ups_per_hour),
            uploads: Turns::new("uploads", UPLOADS_AT_ONCE, UPLOADS_PER_CLIENT, settings.request_timeout.0),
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
        let until = failure_keys(client, login).iter().filter_map(|key| barred_until.get(key)).max().copied();
        match until.and_then(|until| until.checked_duration_since(Instant::now())) {
            Some(wait) => Err(Problem::too_many("failed logins", wait)),
            None => Ok(()),
        }
    }

    pub fn note_failed_login(&self, client: Client, login: &str) {
        for (limiter, key) in self.failures.iter().zip(failure_keys(client, login)) {
            if let Err(until) = limiter.check_key(&key) {
                self.barred_until.lock().insert(key, Instant::now() + until.wait_time_from(limiter.clock().now()));
            }
        }
    }

    /// Keyed limiters never evict by themselves.
    pub fn forget_idle(&self) {
        fn shrink<K: std::hash::Hash + Eq + Clone>(limiter: &DefaultKeyedRateLimiter<K>) {
            limiter.retain_recent();
            limiter.shrink_to_fit();
        }
        if let Some(limiter) = &self.requests {
            shrink(limiter);
        }
        for limiter in &self.failures {
            shrink(limiter);
        }
        self.barred_until.lock().retain(|_, until| *until > Instant::now());
        self.sign_ups.forget_idle();
        self.uploads.forget_idle();
    }
}
