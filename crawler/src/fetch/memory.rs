//! The memory for reading large documents. No more of them are read at once than there are cores.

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
}

/// Held until what was read is dropped.
pub(crate) type Reservation = Option<OwnedSemaphorePermit>;

impl MemoryBudget {
    pub fn new(budget: Size) -> Self {
        let budget = u32::try_from(budget.0 >> 20).unwrap_or(u32::MAX).clamp(1, 1 << 24);
        let cores =
            std::thread::available_parallelism().ok().and_then(|cores| u32::try_from(cores.get()).ok()).unwrap_or(1);
        Self { budget, least_share: (budget / cores).max(1), free: Arc::new(Semaphore::new(budget as usize)) }
    }

    /// Waits until enough memory is free. A small body needs none, and one larger than the budget is read alone.
    pub async fn reserve(&self, body: &Body) -> Reservation {
        if !body.is_large() {
            return None;
        }
        let needed = u32::try_from(body.length.saturating_mul(MEMORY_PER_BYTE) >> 20).unwrap_or(u32::MAX);
        self.free.clone().acquire_many_owned(needed.clamp(self.least_share, self.budget)).await.ok()
    }
}
