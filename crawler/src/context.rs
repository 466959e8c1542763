//! What reading a source needs, in the daemon and in `stoa check` alike.

use std::sync::Arc;

use stoa_config::CrawlSettings;
use tokio_util::task::TaskTracker;

use crate::fetch::{Fetcher, MemoryBudget};

/// The parts that all runs share. Clones share them too.
#[derive(Clone)]
pub(crate) struct CrawlContext {
    pub fetcher: Arc<Fetcher>,
    pub memory: Arc<MemoryBudget>,
    pub settings: CrawlSettings,
    /// Counts the crawler's tasks and the threads of its walks, so that a daemon that stops waits for them.
    pub tasks: TaskTracker,
}

impl CrawlContext {
    pub fn new(fetcher: Fetcher, settings: &CrawlSettings) -> Self {
        let memory = Arc::new(MemoryBudget::new(settings.memory_budget));
        Self { fetcher: Arc::new(fetcher), memory, settings: settings.clone(), tasks: TaskTracker::new() }
    }
}
