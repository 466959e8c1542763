//! Politeness for a cluster as a whole: one queue of requests for each host, in storage.

use std::time::Duration;

use super::nodes::is_alive;
use crate::db::Read;
use crate::db::records::{HostQueue, Ticket};
use crate::db::tables::HOST_QUEUES;
use crate::model::{Digest, Timestamp};
use crate::{Catalog, Result};

impl HostQueue {
    /// Frees the start time that a request was given and did not use. That is possible only while it is the last one
    /// given, since later times are counted from it.
    fn give_back(&mut self, ticket: &Ticket) {
        if let Some((_, start)) = self.last_given.take_if(|(holder, _)| holder == ticket) {
            self.free_from = start;
        }
    }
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
                queue.give_back(&own);
                let start = queue.free_from.max(now);
                if !crawl.host_delay.0.is_zero() {
                    queue.free_from = start + leeway + crawl.host_delay.0;
                    queue.last_given = Some((own.clone(), start));
                }
                start
            })
        })
    }

    /// Takes a request of this process out of its queue.
    pub fn end_host_turn(&self, host: &str, ticket: u64) -> Result<()> {
        let own = (self.process.clone(), ticket);
        self.change_queue(Digest::of(host), |queue, now| {
            queue.tickets.retain(|ticket| *ticket != own);
            if queue.last_given.as_ref().is_some_and(|(_, start)| *start > now) {
                queue.give_back(&own);
            }
        })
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
        self.db.transact(|tx| {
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

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use stoa_config::Settings;

    use super::*;
    use crate::storage::SledStorage;

    const HOUR: Duration = Duration::from_secs(3_600);

    #[test]
    fn turns_go_in_order_and_a_time_that_was_not_used_is_free_again() {
        let folder = tempfile::tempdir().unwrap();
        let storage = Arc::new(SledStorage::open(folder.path(), 1 << 20).unwrap());
        let settings = Settings::from_sources("[crawl]\nhost_delay = '1h'", []).unwrap();
        let [one, other] = [(); 2].map(|()| Catalog::open(storage.clone(), &settings).unwrap());
        let (node, started) = (one.join_cluster("one", "one").unwrap(), one.now());
        other.join_cluster("other", "other").unwrap();
        let hour_of = |catalog: &Catalog, ticket| {
            let start = catalog.ask_host_turn("shop.example", ticket, Duration::ZERO).unwrap();
            start.map(|start| start.since(started).as_secs() / HOUR.as_secs())
        };
        assert_eq!([hour_of(&one, 1), hour_of(&one, 1)], [Some(0), Some(0)], "it was late, and asks again");
        assert_eq!([hour_of(&other, 1), hour_of(&other, 2), hour_of(&other, 3)], [Some(1), None, None]);
        other.end_host_turn("shop.example", 1).unwrap();
        assert_eq!([hour_of(&other, 3), hour_of(&other, 2)], [None, Some(1)]);
        one.leave_cluster(&node).unwrap();
        assert_eq!(hour_of(&other, 3), Some(2));
        other.sweep_host_turns(|ticket| ticket == 3).unwrap();
        assert_eq!([hour_of(&other, 4), hour_of(&other, 5)], [Some(3), None]);
    }
}
