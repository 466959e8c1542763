//! Regular upkeep: what a crash or a failing storage left undone, and what has expired.

use std::collections::HashSet;
use std::sync::Arc;
use std::time::Duration;

use stoa_catalog::model::DescriptionId;
use stoa_catalog::{Catalog, Result};

use crate::Crawler;

const PERIOD: Duration = Duration::from_secs(5);
const ROUNDS_BETWEEN_SESSION_SWEEPS: u64 = 720;

/// Runs by their description and number.
type Runs = HashSet<(DescriptionId, u64)>;

impl Crawler {
    pub(crate) async fn keep_up(self: Arc<Self>) {
        let mut unattended = Runs::new();
        for round in 1u64.. {
            if self.stopping.run_until_cancelled(tokio::time::sleep(PERIOD)).await.is_none() {
                return;
            }
            self.context.fetcher.forget_idle_hosts();
            self.host_gates.forget_idle();
            self.admission.forget_idle_users();
            let (crawler, before) = (self.clone(), std::mem::take(&mut unattended));
            match self.catalog.call(move |catalog| crawler.do_upkeep(catalog, round, &before)).await {
                Ok(now) => unattended = now,
                Err(error) => tracing::error!(%error, "upkeep failed, and will be tried again"),
            }
        }
    }

    /// Has the runs of dead nodes done again. Apart from other upkeep, which may take long.
    pub(crate) async fn take_over(self: Arc<Self>, lease: Duration) {
        while self.stopping.run_until_cancelled(tokio::time::sleep(PERIOD.min(lease / 5))).await.is_some() {
            if let Err(error) = self.catalog.call(Catalog::take_over_from_dead_nodes).await {
                tracing::warn!(%error, "the leases of other nodes cannot be checked");
            }
        }
    }

    /// Gives this node's open runs that nobody is doing, such as one whose end could not be stored.
    ///
    /// They are closed when found a second time, since a run is open for an instant before it is begun.
    fn do_upkeep(&self, catalog: &Catalog, round: u64, unattended_before: &Runs) -> Result<Runs> {
        let open =
            catalog.open_runs()?.into_iter().filter(|(id, open)| open.node == self.node && !self.active.contains(*id));
        let unattended: Runs = open.map(|(id, open)| (id, open.number)).collect();
        let lost: Runs = unattended.intersection(unattended_before).copied().collect();
        if !lost.is_empty() {
            catalog.interrupt_runs(|id, open| lost.contains(&(id, open.number)))?;
        }
        if let Some(turns) = &self.shared_turns {
            turns.sweep()?;
        }
        catalog.finish_pending_work()?;
        catalog.forget_expired()?;
        if round % ROUNDS_BETWEEN_SESSION_SWEEPS == 1 {
            catalog.sweep_sessions()?;
        }
        Ok(unattended)
    }
}
