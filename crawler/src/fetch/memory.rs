//! The memory for reading documents. No more large ones are read at once than there are cores.
//!
//! Small ones do not wait behind them. They have a queue of their own, since even 2 KB can grow to tens of megabytes
//! while they are read.

use std::sync::Arc;

use stoa_config::Size;
use tokio::sync::{OwnedSemaphorePermit, Semaphore};

use super::Body;

/// The bytes, their graph and the listings made of it take up to this many times a document's size.
const MEMORY_PER_BYTE: usize = 7;

pub(crate) struct MemoryBudget {
    /// In MiB.
    budget: u32,
    /// The least that one document takes, which bounds their number.
    least_share: u32,
    free: Arc<Semaphore>,
    small_readings: Arc<Semaphore>,
}

/// The right to read one body.
#[derive(Default)]
pub(crate) struct Reservation {
    /// A large body's share of the budget, which is held until what was read is dropped.
    _memory: Option<OwnedSemaphorePermit>,
    small_reading: Option<OwnedSemaphorePermit>,
}

impl Reservation {
    /// Lets the next small body be read, while this one's offerings wait to be written.
    pub fn end_reading(&mut self) {
        self.small_reading = None;
    }
}

impl MemoryBudget {
    pub fn new(budget: Size) -> Self {
        let budget = u32::try_from(budget.0 >> 20).unwrap_or(u32::MAX).clamp(1, 1 << 24);
        let cores =
            std::thread::available_parallelism().ok().and_then(|cores| u32::try_from(cores.get()).ok()).unwrap_or(1);
        Self {
            budget,
            least_share: (budget / cores).max(1),
            free: Arc::new(Semaphore::new(budget as usize)),
            small_readings: Arc::new(Semaphore::new(2 * cores as usize)),
        }
    }

    /// Waits until enough memory is free. A body that is larger than the budget is read alone.
    pub async fn reserve(&self, body: &Body) -> Reservation {
        if !body.is_large() {
            return Reservation {
                _memory: None,
                small_reading: self.small_readings.clone().acquire_owned().await.ok(),
            };
        }
        let needed = u32::try_from(body.length.saturating_mul(MEMORY_PER_BYTE) >> 20).unwrap_or(u32::MAX);
        let memory = self.free.clone().acquire_many_owned(needed.clamp(self.least_share, self.budget)).await.ok();
        Reservation { _memory: memory, small_reading: None }
    }
}
