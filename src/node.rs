//! The daemon as a node of a cluster: its lasting id, and the thread that renews its lease.

use std::fs::{File, TryLockError};
use std::io::{Read, Write};
use std::path::Path;
use std::sync::{Arc, mpsc};
use std::thread::JoinHandle;
use std::time::Duration;

use anyhow::Context;
use stoa_catalog::Catalog;
use stoa_catalog::crawl::{IndexPosition, NodeRecord};
use stoa_catalog::storage::StorageError;
use stoa_config::Settings;
use stoa_search::Search;

const FILE: &str = "node.id";
/// Also how fresh the lag in the list of nodes is.
const RENEW_EVERY: Duration = Duration::from_secs(1);

/// A data folder's id. The folder is this daemon's alone for as long as it is held.
pub struct NodeId {
    pub text: String,
    _lock: File,
}

impl NodeId {
    /// Reads the id, or makes it at the first start.
    pub fn claim(data: &Path) -> anyhow::Result<Self> {
        let path = data.join(FILE);
        let unusable = || format!("{} cannot be used", path.display());
        let mut file = File::options().read(true).append(true).create(true).open(&path).with_context(unusable)?;
        match file.try_lock() {
            Err(TryLockError::WouldBlock) => return Err(StorageError::InUse(data.display().to_string()).into()),
            locked => locked.with_context(unusable)?,
        }
        let mut bytes = Vec::new();
        file.read_to_end(&mut bytes).with_context(unusable)?;
        let mut text = stoa_config::decode_text(&bytes).trim().to_owned();
        if text.is_empty() {
            text = format!("{:.12}", stoa_catalog::new_secret("")?);
            writeln!(file, "{text}").and_then(|()| file.sync_all()).with_context(unusable)?;
        }
        Ok(Self { text, _lock: file })
    }
}

/// A place in the cluster.
pub struct Membership {
    _id: NodeId,
    stop: mpsc::Sender<()>,
    renewer: JoinHandle<NodeRecord>,
}

fn name(settings: &Settings) -> String {
    match settings.node.name.trim() {
        "" => {
            let listen = settings.server.listen;
            format!("{}:{}", whoami::hostname().unwrap_or_else(|_| listen.ip().to_string()), listen.port())
        }
        name => name.to_owned(),
    }
}

impl Membership {
    /// Takes a lease, and renews it on a thread of its own, which no load of requests can starve.
    pub fn join(id: NodeId, settings: &Settings, catalog: Arc<Catalog>, search: Arc<Search>) -> anyhow::Result<Self> {
        let node = catalog.join_cluster(&id.text, &name(settings))?;
        let (period, serves) = (RENEW_EVERY.min(settings.node.lease.0 / 10), settings.node.role.serves());
        let (stop, stopped) = mpsc::channel();
        let renewer = std::thread::Builder::new().name("lease".to_owned()).spawn(move || {
            let index = || {
                let status = search.status();
                serves.then_some(IndexPosition { ready: status.ready, sequence: status.sequence })
            };
            let mut is_failing = false;
            while stopped.recv_timeout(period) == Err(mpsc::RecvTimeoutError::Timeout) {
                let renewed = catalog.renew_lease(&node, index);
                if !is_failing && let Err(error) = &renewed {
                    tracing::warn!(%error, "this node cannot renew its lease");
                }
                is_failing = renewed.is_err();
            }
            node
        })?;
        Ok(Self { _id: id, stop, renewer })
    }

    /// Gives the lease up. If that cannot be stored, it ends by itself.
    pub fn leave(self, catalog: &Catalog) {
        drop(self.stop);
        if let Ok(Err(error)) = self.renewer.join().map(|node| catalog.leave_cluster(&node)) {
            tracing::warn!(%error, "this node cannot give up its lease");
        }
    }
}
