//! The crawler's parts, its start and its stop.

use std::sync::Arc;

use prometheus_client::metrics::histogram::Histogram;
use stoa_catalog::storage::StorageError;
use stoa_catalog::{Catalog, CatalogError};
use stoa_config::Settings;
use tokio::sync::Semaphore;
use tokio_util::sync::CancellationToken;

use crate::admission::Admission;
use crate::context::CrawlContext;
use crate::fetch::{Fetcher, Gates, Guard, SharedTurns};
use crate::schedule::DescriptionSet;
use crate::{CrawlError, SourceError};

const LATENESS_BUCKETS: [f64; 10] = [0.1, 0.25, 0.5, 1.0, 5.0, 15.0, 60.0, 300.0, 1_800.0, 7_200.0];

/// Crawls descriptions when they are due, and when somebody asks.
pub struct Crawler {
    pub(crate) catalog: Arc<Catalog>,
    pub(crate) context: CrawlContext,
    /// Names this process in the runs that it opens.
    pub(crate) node: String,
    pub(crate) shared_turns: Option<Arc<SharedTurns>>,
    /// These bound the scheduled runs for each host, and `slots` those for all hosts together.
    pub(crate) host_gates: Gates,
    pub(crate) slots: Semaphore,
    pub(crate) admission: Admission,
    /// Due, and waiting for a slot.
    pub(crate) queued: DescriptionSet,
    pub(crate) active: DescriptionSet,
    pub(crate) lateness: Histogram,
    pub(crate) stopping: CancellationToken,
}

impl Crawler {
    /// Closes the runs that the last daemon left open, finishes its deletions, and starts the scheduler.
    ///
    /// In a cluster, the node has joined before, and runs are closed only when their node's lease has ended.
    pub async fn start(catalog: Arc<Catalog>, settings: &Settings) -> Result<Arc<Self>, CrawlError> {
        let crawl = &settings.crawl;
        let shared_turns = SharedTurns::of(&catalog, crawl.host_delay.0);
        let fetcher = Fetcher::new(settings, Guard::PublicAnd(crawl.allow_private.as_slice().into()))
            .map_err(SourceError::from)?
            .taking_turns(shared_turns.clone());
        catalog
            .call(|catalog| {
                catalog.finish_pending_work()?;
                if catalog.is_shared() {
                    catalog.take_over_from_dead_nodes()?;
                } else {
                    catalog.interrupt_runs(|_, _| true)?;
                }
                catalog.load_rates()?;
                catalog.plan_at_start()
            })
            .await?;
        let crawler = Arc::new(Self {
            node: catalog.process().to_owned(),
            catalog,
            context: CrawlContext::new(fetcher, crawl),
            shared_turns,
            // One host never gets every slot.
            host_gates: Gates::new(crawl.host_concurrency.min(crawl.concurrency - 1).max(1)),
            slots: Semaphore::new(crawl.concurrency),
            admission: Admission::new(&settings.limits),
            queued: DescriptionSet::default(),
            active: DescriptionSet::default(),
            lateness: Histogram::new(LATENESS_BUCKETS),
            stopping: CancellationToken::new(),
        });
        if settings.node.role.crawls() {
            crawler.context.tasks.spawn(crawler.clone().schedule());
        }
        if crawler.catalog.is_shared() {
            crawler.context.tasks.spawn(crawler.clone().take_over(settings.node.lease.0));
        }
        if !settings.rates.url.is_empty() {
            // The address is the operator's own, so it may be a private one.
            let fetcher = Fetcher::new(settings, Guard::Off).map_err(SourceError::from)?;
            crawler.context.tasks.spawn(crawler.clone().keep_rates(fetcher, settings.rates.url.clone()));
        }
        crawler.context.tasks.spawn(crawler.clone().keep_up());
        Ok(crawler)
    }

    /// Interrupts the runs that are going on, and returns when they are recorded.
    pub async fn stop(&self) -> Result<(), CatalogError> {
        self.stopping.cancel();
        self.context.tasks.close();
        self.context.tasks.wait().await;
        match self.catalog.call(Catalog::finish_pending_work).await {
            // The other nodes, or the next start, will do it.
            Err(CatalogError::Storage(StorageError::Unavailable(_))) if self.catalog.is_shared() => Ok(()),
            finished => finished,
        }
    }

    /// Refuses an address whose host is written as one that the guard refuses. Names are checked when they are used.
    pub fn check_address(&self, url: &str) -> Result<(), SourceError> {
        Ok(url.parse().map_or(Ok(()), |url| self.context.fetcher.check_address(&url))?)
    }

    /// The due descriptions that wait for a slot on this node.
    pub fn queue_length(&self) -> usize {
        self.queued.len()
    }

    /// The runs that this node is doing.
    pub fn active_runs(&self) -> usize {
        self.active.len()
    }

    /// The seconds by which scheduled runs began after their due time.
    pub fn lateness(&self) -> Histogram {
        self.lateness.clone()
    }
}
