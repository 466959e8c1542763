//! How many backups and verifications go on at once. Each reads the whole catalog, and a backup also takes room on disk.

use std::sync::Arc;

use tokio::sync::{OwnedSemaphorePermit, Semaphore};

use super::Problem;

const AT_ONCE: usize = 2;

/// The places for one kind of work.
pub(crate) struct UpkeepPlaces {
    /// What the work is, in the plural, for the refusal.
    what: &'static str,
    places: Arc<Semaphore>,
}

impl UpkeepPlaces {
    pub fn new(what: &'static str) -> Self {
        Self { what, places: Arc::new(Semaphore::new(AT_ONCE)) }
    }

    /// Refuses at once if none is free, since the work may take minutes.
    pub fn take(&self) -> Result<OwnedSemaphorePermit, Problem> {
        let busy =
            |_| Problem::unavailable("busy", format!("{AT_ONCE} {} are going on, which is the limit", self.what));
        self.places.clone().try_acquire_owned().map_err(busy)
    }
}
