//! Taking turns at a host with the other nodes of a cluster.

use std::collections::HashSet;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Duration;

use parking_lot::Mutex;
use stoa_catalog::{Catalog, Result};
use tokio::runtime::Handle;
use tokio::time::sleep;

const FIRST_PAUSE: Duration = Duration::from_millis(5);
const LONGEST_PAUSE: Duration = Duration::from_millis(200);
/// Time to store a turn. It is added to the delay, so that a request that starts late is not too close to the next.
const SHORTEST_LEEWAY: Duration = Duration::from_millis(20);
const LONGEST_LEEWAY: Duration = Duration::from_secs(10);

pub(crate) struct SharedTurns {
    catalog: Arc<Catalog>,
    delay: Duration,
    issued: AtomicU64,
    in_use: Mutex<HashSet<u64>>,
}

/// A place in a host's queue, until it is dropped.
pub(super) struct Ticket {
    turns: Arc<SharedTurns>,
    runtime: Handle,
    host: String,
    number: u64,
}

impl SharedTurns {
    /// Nothing, unless the catalog is shared.
    pub fn of(catalog: &Arc<Catalog>, delay: Duration) -> Option<Arc<Self>> {
        let new = || Self { catalog: catalog.clone(), delay, issued: AtomicU64::new(0), in_use: Mutex::default() };
        catalog.is_shared().then(new).map(Arc::new)
    }

    /// Waits until a request may start. While storage is away, none may.
    pub(super) async fn take(self: &Arc<Self>, host: &str) -> Arc<Ticket> {
        let number = self.issued.fetch_add(1, Ordering::Relaxed);
        self.in_use.lock().insert(number);
        let ticket =
            Arc::new(Ticket { turns: self.clone(), runtime: Handle::current(), host: host.to_owned(), number });
        let (mut pause, mut leeway) = (FIRST_PAUSE, (self.delay / 10).clamp(SHORTEST_LEEWAY, LONGEST_LEEWAY));
        loop {
            // The call keeps the ticket, so that a cancelled request leaves the queue after it has entered it.
            let held = ticket.clone();
            match self.catalog.call(move |catalog| catalog.ask_host_turn(&held.host, held.number, leeway)).await {
                Ok(Some(_)) if self.delay.is_zero() => return ticket,
                Ok(Some(start)) => {
                    sleep(start.since(self.catalog.now())).await;
                    if self.catalog.now() <= start + leeway {
                        return ticket;
                    }
                    leeway = LONGEST_LEEWAY.min(leeway * 2);
                }
                Ok(None) | Err(_) => {
                    sleep(pause).await;
                    pause = LONGEST_PAUSE.min(pause * 2);
                }
            }
        }
    }

    /// Clears the queues of what a failing storage left in them. Blocks.
    pub fn sweep(&self) -> Result<()> {
        self.catalog.sweep_host_turns(|number| self.in_use.lock().contains(&number))
    }
}

impl Drop for Ticket {
    fn drop(&mut self) {
        let (catalog, host, number) = (self.turns.catalog.clone(), std::mem::take(&mut self.host), self.number);
        self.turns.in_use.lock().remove(&number);
        // If this fails, the next sweep does it.
        self.runtime.spawn_blocking(move || catalog.end_host_turn(&host, number));
    }
}
