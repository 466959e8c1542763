//! Politeness: how many at once may deal with one host, and how closely requests to it follow each other.

use std::collections::HashMap;
use std::sync::{Arc, Weak};
use std::time::Duration;

use governor::{DefaultKeyedRateLimiter, Quota, RateLimiter};
use parking_lot::Mutex;
use tokio::sync::{OwnedSemaphorePermit, Semaphore};

use super::shared_turns::{SharedTurns, Ticket};

/// A queue for each name, such as that of a host, from which a number may pass at once.
pub(crate) struct Gates {
    width: usize,
    gates: Mutex<HashMap<String, Weak<Semaphore>>>,
}

impl Gates {
    pub fn new(width: usize) -> Self {
        Self { width, gates: Mutex::default() }
    }

    /// Waits its turn. The place is held until the answer is dropped.
    pub async fn enter(&self, name: &str) -> Option<OwnedSemaphorePermit> {
        self.gate(name).acquire_owned().await.ok()
    }

    /// A place, if one is free now.
    pub fn try_enter(&self, name: &str) -> Option<OwnedSemaphorePermit> {
        self.gate(name).try_acquire_owned().ok()
    }

    fn gate(&self, name: &str) -> Arc<Semaphore> {
        let mut gates = self.gates.lock();
        gates.get(name).and_then(Weak::upgrade).unwrap_or_else(|| {
            let gate = Arc::new(Semaphore::new(self.width));
            gates.insert(name.to_owned(), Arc::downgrade(&gate));
            gate
        })
    }

    pub fn forget_idle(&self) {
        self.gates.lock().retain(|_, gate| gate.strong_count() > 0);
    }
}

pub(super) struct Politeness {
    gates: Gates,
    spacing: Option<DefaultKeyedRateLimiter<String>>,
    /// In a cluster, this takes the place of `spacing`.
    pub shared: Option<Arc<SharedTurns>>,
}

/// A request counts as going on until this is dropped.
pub(super) struct RequestPermit {
    _ticket: Option<Arc<Ticket>>,
    _place: Option<OwnedSemaphorePermit>,
}

impl Politeness {
    pub fn new(concurrency: usize, delay: Duration) -> Self {
        let spacing = Quota::with_period(delay).map(RateLimiter::keyed);
        Self { gates: Gates::new(concurrency), spacing, shared: None }
    }

    /// Waits until a request to the host may start.
    pub async fn permit(&self, host: &str) -> RequestPermit {
        let place = self.gates.enter(host).await;
        if let Some(shared) = &self.shared {
            return RequestPermit { _ticket: Some(shared.take(host).await), _place: place };
        }
        if let Some(spacing) = &self.spacing {
            spacing.until_key_ready(&host.to_owned()).await;
        }
        RequestPermit { _ticket: None, _place: place }
    }

    /// Keyed limiters never evict by themselves.
    pub fn forget_idle(&self) {
        self.gates.forget_idle();
        if let Some(spacing) = &self.spacing {
            spacing.retain_recent();
            spacing.shrink_to_fit();
        }
    }
}
