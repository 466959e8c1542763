//! Stoa's alerts at work. The catalog has their rules and all their state; this crate keeps them moving.
//!
//! One task does the `rounds`, which turn what runs have changed into deliveries. Another, the `courier`, sends the
//! deliveries that are due: to a `webhook`, or as `letters` through the `mailer`.

mod courier;
mod letters;
mod mailer;
mod rounds;
mod webhook;

use std::sync::Arc;
use std::time::Duration;

use stoa_catalog::Catalog;
use stoa_config::Settings;
use stoa_crawler::fetch::{FetchError, Fetcher, Guard};
use stoa_search::Search;
use tokio_util::sync::CancellationToken;
use tokio_util::task::TaskTracker;

use crate::courier::Courier;
pub use crate::mailer::{MailError, Mailer};

/// How often storage is asked for work, which any node may have left there.
const POLL: Duration = Duration::from_millis(250);

/// Why alerts cannot be started.
#[derive(Debug, thiserror::Error)]
pub enum StartError {
    /// The settings for mail cannot be used.
    #[error(transparent)]
    Mail(#[from] MailError),
    /// No client for webhooks can be made.
    #[error(transparent)]
    Webhooks(#[from] FetchError),
}

/// The running tasks.
pub struct Alerts {
    stopping: CancellationToken,
    tasks: TaskTracker,
}

impl Alerts {
    /// Starts them, on a node that has a search index.
    pub fn start(catalog: Arc<Catalog>, search: Arc<Search>, settings: &Settings) -> Result<Self, StartError> {
        let alerts = Self { stopping: CancellationToken::new(), tasks: TaskTracker::new() };
        let mailer = Mailer::new(settings)?;
        if !settings.node.role.serves() {
            return Ok(alerts);
        }
        let root = settings.server.public_root().unwrap_or_else(|| {
            let root = format!("http://{}{}", settings.server.listen, settings.server.base_path);
            if mailer.is_some() {
                tracing::warn!(root, "server.public_url is not set, so links in mail lead to the listening address");
            }
            root
        });
        let fetcher = Fetcher::new(settings, Guard::PublicAnd(settings.crawl.allow_private.as_slice().into()))?;
        let courier = Courier::new(catalog.clone(), mailer, fetcher, root, settings, &alerts);
        alerts.spawn(rounds::keep_doing(catalog, search));
        alerts.spawn(courier.run());
        Ok(alerts)
    }

    fn spawn(&self, task: impl Future<Output = ()> + Send + 'static) {
        self.tasks.spawn(self.stopping.clone().run_until_cancelled_owned(task));
    }

    /// Stops them. Attempts that are under way are recorded as failed, and so are soon made again.
    pub async fn stop(&self) {
        self.stopping.cancel();
        self.tasks.close();
        self.tasks.wait().await;
    }
}
