//! Politeness for a cluster as a whole: one queue of requests for each host, in storage.

use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::nodes::is_alive;
use crate::db::tables::HOST_QUEUES;
use crate::db::{Read, Transaction};
use crate::model::{Digest, Timestamp};
use crate::{Catalog, Result};

/// The requests to one host. The first `crawl.host_concurrency` may go on, and the others wait.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct HostQueue {
    /// Each with its process, and the number that it has there.
    tickets: Vec<(String, u64)>,
    /// No request that is yet to be given a time starts before this.
    free_from: Timestamp,
}

impl Catalog {
    /// Queues a request of this process, unless `ticket` is queued already. Once it has a place, gives its time.
    ///
    /// The request must start within `leeway` of that time, or ask again.
    pub fn ask_host_turn(&self, host: &str, ticket: u64, leeway: Duration) -> Result<Option<Timestamp>> {
        let (own, crawl) = ((self.process.clone(), ticket), &self.settings.crawl);
        self.change_queue(Digest::of(host), |queue, now| {
            if !queue.tickets.contains(&own) {
                queue.tickets.push(own.clone());
            }
            queue.tickets.iter().take(crawl.host_concurrency).any(|ticket| *ticket == own).then(|| {
                let start = queue.free_from.max(now);
                if !crawl.host_delay.0.is_zero() {
                    queue.free_from = start + leeway + crawl.host_delay.0;
                }
                start
            })
        })
    }

    /// Takes a request of this process out of its queue.
    pub fn end_host_turn(&self, host: &str, ticket: u64) -> Result<()> {
        let own = (self.process.clone(), ticket);
        self.change_queue(Digest::of(host), |queue, _| queue.tickets.retain(|ticket| *ticket != own))
    }

    /// Drops idle queues, and those tickets of this process whose end could not be stored.
    pub fn sweep_host_turns(&self, is_in_use: impl Fn(u64) -> bool) -> Result<()> {
        self.db.iter(HOST_QUEUES.all()).try_for_each(|row| {
            self.change_queue(row?.0, |queue, _| {
                queue.tickets.retain(|(process, ticket)| *process != self.process || is_in_use(*ticket));
            })
        })
    }

    /// Shows `change` the queue without the tickets of dead nodes, and writes only if something differs.
    fn change_queue<T>(&self, host: Digest, change: impl Fn(&mut HostQueue, Timestamp) -> T) -> Result<T> {
        self.db.transact(|tx: &mut Transaction| {
            let stored = tx.get(HOST_QUEUES, host)?;
            let mut queue = stored.clone().unwrap_or_default();
            for ticket in std::mem::take(&mut queue.tickets) {
                // Read outside the transaction, which a renewed lease must not upset.
                if ticket.0 == self.process || is_alive(&self.db, &ticket.0, tx.now)? {
                    queue.tickets.push(ticket);
                }
            }
            let answer = change(&mut queue, tx.now);
            match Some(queue).filter(|queue| !queue.tickets.is_empty() || queue.free_from > tx.now) {
                queue if queue == stored => {}
                Some(queue) => tx.put(HOST_QUEUES, host, &queue)?,
                None => tx.delete(HOST_QUEUES, host),
            }
            Ok(answer)
        })
    }
}
