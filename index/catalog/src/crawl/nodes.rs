//! The nodes of a cluster. Each holds one lease on the storage's clock, which covers all the runs that it has open.

use std::collections::HashSet;
use std::time::Duration;

use serde::Serialize;
use utoipa::ToSchema;

use crate::db::Read;
use crate::db::records::{IndexPosition, NodeRecord};
use crate::db::tables::NODES;
use crate::model::{Digest, Timestamp};
use crate::{Catalog, Result};

/// How long a node that has died stays in the list.
const KEEP_DEAD: Duration = Duration::from_secs(86_400);

/// A node, as operators see it.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, ToSchema)]
pub struct Node {
    /// `node.name`, or its host and port.
    pub name: String,
    /// Its release of Stoa.
    pub version: String,
    /// Whether it answers requests.
    pub serves: bool,
    /// Whether it does scheduled runs.
    pub crawls: bool,
    /// Whether its lease holds.
    pub alive: bool,
    /// Whether it is alive and answers searches.
    pub ready: bool,
    /// When its process started.
    pub started_at: Timestamp,
    /// When it last renewed its lease.
    pub last_seen: Timestamp,
    /// The entries of the change log that its index does not show yet. A node that only crawls has no index.
    pub index_lag: Option<u64>,
    /// The runs that it has open.
    pub running: usize,
}

impl NodeRecord {
    /// Since when it has renewed its lease on time. Nothing, if half of the present lease has passed without a renewal.
    fn steady_since(&self, now: Timestamp) -> Option<Timestamp> {
        (now.since(self.last_seen) < self.lease_ends.since(now)).then_some(self.steady_since)
    }
}

/// Whether the process has a lease at `now`.
pub(super) fn is_alive(db: &impl Read, process: &str, now: Timestamp) -> Result<bool> {
    Ok(db.get(NODES, Digest::of(process))?.is_some_and(|node| node.lease_ends > now))
}

impl Catalog {
    /// Whether other daemons may be using the same storage.
    pub fn is_shared(&self) -> bool {
        self.settings.storage.url.expose().is_some()
    }

    /// Names this process in the runs that it opens.
    pub fn process(&self) -> &str {
        &self.process
    }

    fn node_records(&self) -> Result<Vec<NodeRecord>> {
        self.db.iter(NODES.all()).map(|row| row.map(|(_, node)| node)).collect()
    }

    /// The nodes of the cluster by name, with those that died in the last day. Empty without a cluster.
    pub fn nodes(&self) -> Result<Vec<Node>> {
        let (now, runs, head) = (self.now(), self.open_runs()?, self.log_bounds()?.head);
        let shown = |node: NodeRecord| {
            let alive = node.lease_ends > now;
            // A live node has most likely applied what was written since it reported.
            let head = if alive { node.head } else { head };
            Node {
                serves: node.index.is_some(),
                crawls: node.crawls,
                alive,
                ready: alive && node.index.is_some_and(|index| index.ready),
                started_at: node.started_at,
                last_seen: node.last_seen,
                index_lag: node.index.map(|index| head.saturating_sub(index.sequence)),
                running: runs.iter().filter(|(_, open)| open.node == node.process).count(),
                name: node.name,
                version: node.version,
            }
        };
        let mut nodes: Vec<Node> = self.node_records()?.into_iter().map(shown).collect();
        nodes.sort_by(|a, b| (&a.name, a.started_at).cmp(&(&b.name, b.started_at)));
        Ok(nodes)
    }

    /// Takes a lease for this process, in place of the one that had the lasting `id` before, whose runs are redone.
    pub fn join_cluster(&self, id: &str, name: &str) -> Result<NodeRecord> {
        let (now, role) = (self.now(), self.settings.node.role);
        let node = NodeRecord {
            process: self.process.clone(),
            id: id.to_owned(),
            name: name.to_owned(),
            version: env!("CARGO_PKG_VERSION").to_owned(),
            crawls: role.crawls(),
            started_at: now,
            last_seen: now,
            lease_ends: now,
            steady_since: now,
            index: None,
            head: 0,
        };
        for former in self.node_records()?.iter().filter(|former| former.id == id) {
            self.leave_cluster(former)?;
        }
        self.renew_lease(&node, || role.serves().then(IndexPosition::default))?;
        Ok(node)
    }

    /// Extends the node's lease by `node.lease`, and tells the others where its index stands.
    pub fn renew_lease(&self, node: &NodeRecord, index: impl FnOnce() -> Option<IndexPosition>) -> Result<()> {
        let (head, index) = (self.log_bounds()?.head, index());
        self.db.transact(|tx| {
            let (key, last_seen, lease_ends) = (Digest::of(&node.process), tx.now, tx.now + self.settings.node.lease.0);
            let steady_since = tx.get(NODES, key)?.and_then(|before| before.steady_since(tx.now)).unwrap_or(tx.now);
            tx.put(NODES, key, &NodeRecord { last_seen, lease_ends, steady_since, index, head, ..node.clone() })
        })
    }

    /// Gives up a node's lease, and has the runs that it left open done again.
    pub fn leave_cluster(&self, node: &NodeRecord) -> Result<()> {
        self.interrupt_runs(|_, open| open.node == node.process)?;
        self.db.transact(|tx| {
            tx.delete(NODES, Digest::of(&node.process));
            Ok(())
        })
    }

    /// Closes the runs of nodes whose lease has ended, so that they are done again, and forgets nodes long dead.
    pub fn take_over_from_dead_nodes(&self) -> Result<()> {
        // In this order, a node that has just joined or renewed is not taken for dead.
        let (now, runs, nodes) = (self.now(), self.open_runs()?, self.node_records()?);
        // After an outage of the database every lease has ended, although the nodes live. So this node takes over only
        // once it has itself been renewing for half a lease, which gives the others time to renew too.
        let steady_since = nodes.iter().find(|node| node.process == self.process).and_then(|own| own.steady_since(now));
        let is_steady = steady_since.is_some_and(|since| now.since(since) >= self.settings.node.lease.0 / 2);
        let presumed_alive =
            nodes.iter().filter(|node| !is_steady || node.lease_ends > now).map(|node| node.process.as_str());
        let presumed_alive: HashSet<&str> = presumed_alive.chain([self.process()]).collect();
        let abandoned: Vec<_> = runs.iter().filter(|(_, open)| !presumed_alive.contains(open.node.as_str())).collect();
        if !abandoned.is_empty() {
            tracing::warn!(runs = abandoned.len(), "taking over from a node whose lease has ended");
            self.interrupt_runs(|id, open| abandoned.iter().any(|run| (run.0, run.1.number) == (id, open.number)))?;
        }
        let mut long_dead = nodes.iter().filter(|node| is_steady && node.lease_ends + KEEP_DEAD < now);
        long_dead.try_for_each(|node| self.leave_cluster(node))
    }

    /// Whether a node that started before this one is crawling.
    pub(super) fn has_older_crawler(&self) -> Result<bool> {
        let now = self.now();
        let crawlers = self.node_records()?.into_iter().filter(|node| node.crawls && node.lease_ends > now);
        Ok(crawlers.min_by_key(|node| node.started_at).is_some_and(|oldest| oldest.process != self.process))
    }
}
