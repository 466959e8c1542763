//! Starting the daemon's parts in order, and stopping them in order.

use std::net::SocketAddr;
use std::os::unix::fs::DirBuilderExt;
use std::sync::Arc;

use anyhow::Context;
use stoa_alerts::Alerts;
use stoa_catalog::Catalog;
use stoa_catalog::storage::{self, Storage};
use stoa_config::{Settings, StorageSettings};
use stoa_crawler::Crawler;
use stoa_search::Search;
use stoa_web::App;
use tokio::net::TcpListener;
use tokio::runtime::Runtime;
use tokio::signal::unix::{SignalKind, signal};
use tokio_util::sync::CancellationToken;

use crate::cli::DaemonOptions;
use crate::node::{Membership, NodeId};
use crate::output::say;
use crate::{admin_token, logging};

/// Storage calls are short, so more threads than this only wait for each other.
const BLOCKING_THREADS: usize = 96;

/// A daemon whose parts are running.
pub struct Daemon {
    pub catalog: Arc<Catalog>,
    pub search: Arc<Search>,
    pub crawler: Arc<Crawler>,
    /// The address of its home page.
    pub url: String,
    /// Cancelled by SIGTERM and SIGINT.
    stop: CancellationToken,
    app: Arc<App>,
    alerts: Alerts,
    listener: TcpListener,
    membership: Option<Membership>,
}

pub fn runtime() -> anyhow::Result<Runtime> {
    let runtime =
        tokio::runtime::Builder::new_multi_thread().max_blocking_threads(BLOCKING_THREADS).enable_all().build();
    runtime.context("no threads can be started")
}

pub async fn listen(address: SocketAddr) -> anyhow::Result<TcpListener> {
    TcpListener::bind(address).await.with_context(|| format!("cannot listen on {address}"))
}

/// Makes the data folder if need be, for its owner alone, and opens the storage.
pub fn open_storage(settings: &StorageSettings) -> anyhow::Result<Arc<dyn Storage>> {
    let made = std::fs::DirBuilder::new().recursive(true).mode(0o700).create(&settings.data);
    made.with_context(|| format!("the data folder {} cannot be made", settings.data.display()))?;
    Ok(storage::open(settings)?)
}

fn cancel_on_signals(stop: &CancellationToken) -> std::io::Result<()> {
    for kind in [SignalKind::terminate(), SignalKind::interrupt()] {
        let (mut signals, stop) = (signal(kind)?, stop.clone());
        tokio::spawn(async move {
            if signals.recv().await.is_some() {
                stop.cancel();
            }
        });
    }
    Ok(())
}

impl Daemon {
    /// Opens storage before it asks for the `listener`, so that a second daemon on a folder is refused for that cause.
    pub async fn start(
        mut settings: Settings,
        listener: impl Future<Output = anyhow::Result<TcpListener>>,
    ) -> anyhow::Result<Self> {
        if let Err(error) = rlimit::increase_nofile_limit(1 << 16) {
            tracing::warn!(%error, "the limit on open files could not be raised");
        }
        let stop = CancellationToken::new();
        cancel_on_signals(&stop)?;
        let catalog = Arc::new(Catalog::open(open_storage(&settings.storage)?, &settings)?);
        if let Err(error) = catalog.apply_listing_setting().and_then(|()| catalog.load_lists()) {
            tracing::error!(%error, "the lists of users, stores and descriptions cannot be read");
        }
        let data = settings.storage.data.clone();
        let node_id = catalog.is_shared().then(|| NodeId::claim(&data)).transpose()?;
        let listener = listener.await?;
        settings.server.listen = listener.local_addr()?;
        admin_token::ensure(&data, node_id.as_ref(), &catalog)?;
        let search = if settings.node.role.serves() {
            Search::open(&data.join("index"), catalog.clone(), &settings.search)?
        } else {
            Search::closed(catalog.clone())
        };
        let membership =
            node_id.map(|id| Membership::join(id, &settings, catalog.clone(), search.clone())).transpose()?;
        let crawler = Crawler::start(catalog.clone(), &settings).await?;
        let alerts = Alerts::start(catalog.clone(), search.clone(), &settings)?;
        let url = format!("http://{}{}/", settings.server.listen, settings.server.base_path);
        tracing::info!(version = env!("CARGO_PKG_VERSION"), url, data = %settings.storage.data.display(), "started");
        let app = App::new(settings, catalog.clone(), search.clone(), crawler.clone())?;
        Ok(Self { catalog, search, crawler, url, stop, app, alerts, listener, membership })
    }

    /// Answers requests until the signal to stop. Open runs are then recorded as interrupted, and storage is synced.
    pub async fn run(self) -> anyhow::Result<()> {
        let server = tokio::spawn(stoa_web::serve(self.app, self.listener, self.stop.clone()));
        self.stop.cancelled().await;
        tracing::info!("stopping");
        let (crawled, served, ()) = tokio::join!(self.crawler.stop(), server, self.alerts.stop());
        self.search.close();
        if let Some(membership) = self.membership {
            membership.leave(&self.catalog);
        }
        self.catalog.sync()?;
        crawled?;
        Ok(served?)
    }
}

pub fn serve(options: &DaemonOptions) -> anyhow::Result<()> {
    let settings = options.settings()?;
    logging::start(&settings.log);
    let runtime = runtime()?;
    let served = runtime.block_on(async {
        let listener = listen(settings.server.listen);
        let daemon = Daemon::start(settings, listener).await?;
        say!("Stoa is listening on {}", daemon.url);
        daemon.run().await
    });
    // Blocking tasks are not waited for. Any that remain only parse for a closed run, or resolve a host name.
    runtime.shutdown_background();
    served
}
