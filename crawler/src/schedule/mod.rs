//! Starting what is due. The due times are the catalog's; this only decides who goes first.
//!
//! A due description waits for a place at its host, and only then for one of the slots that all hosts share.
//! So a slow host queues its own descriptions, and nobody else's.

mod description_set;
mod upkeep;

use std::sync::Arc;
use std::time::Duration;

use stoa_catalog::CatalogError;
use stoa_catalog::crawl::DueEntry;
use stoa_catalog::model::Trigger;
use tokio::time::Instant;

pub(crate) use self::description_set::DescriptionSet;
use crate::Crawler;

const TICK: Duration = Duration::from_millis(200);
/// However long the backlog, looking through it takes at most one part in this many of a core.
const LOOKING_SHARE: u32 = 20;
const PAUSE_AFTER_ERROR: Duration = Duration::from_secs(2);

impl Crawler {
    pub(crate) async fn schedule(self: Arc<Self>) {
        let taken = DescriptionSet::default();
        loop {
            let started = Instant::now();
            let due = self
                .catalog
                .call(|catalog| if catalog.is_all_paused()? { Ok(Vec::new()) } else { catalog.due() })
                .await;
            let pause =
                if due.is_ok() { (started.elapsed() * LOOKING_SHARE).clamp(TICK, TICK * 4) } else { PAUSE_AFTER_ERROR };
            let due =
                due.inspect_err(|error| tracing::error!(%error, "the due times cannot be read")).unwrap_or_default();
            for entry in due.into_iter().filter(|entry| !taken.contains(entry.description)) {
                let (crawler, taken) = (self.clone(), taken.enter(entry.description));
                self.context.tasks.spawn(async move {
                    crawler.run_in_turn(entry).await;
                    drop(taken);
                });
            }
            if self.stopping.run_until_cancelled(tokio::time::sleep(pause)).await.is_none() {
                return;
            }
        }
    }

    async fn run_in_turn(&self, DueEntry { description: id, host, .. }: DueEntry) {
        let queued = self.queued.enter(id);
        let turn = async { (self.host_gates.enter(&host).await, self.slots.acquire().await) };
        let Some(_turn) = self.stopping.run_until_cancelled(turn).await else { return };
        drop(queued);
        let node = self.node.clone();
        let ran = match self.catalog.call(move |catalog| catalog.begin_run(id, Trigger::Schedule, &node)).await {
            // Boxed, so that the many tasks that only wait stay small.
            Ok(Some(lease)) => Box::pin(self.perform(lease, None)).await.map(drop),
            other => other.map(drop),
        };
        match ran {
            Ok(()) | Err(CatalogError::NotFound(..) | CatalogError::RunClosed) => {}
            Err(error) => {
                tracing::error!(description_id = id.0, %error, "a run could not be recorded");
                self.stopping.run_until_cancelled(tokio::time::sleep(PAUSE_AFTER_ERROR)).await;
            }
        }
    }
}
