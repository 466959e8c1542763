//! A bounded number of threads at a low priority, and a bounded queue before them.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, LazyLock};
use std::time::Duration;

use stoa_catalog::effort::{Budget, Stop};
use stoa_config::{LimitSettings, Span};
use tokio::runtime::Runtime;
use tokio::sync::oneshot;

use super::quota::{Quota, Share};
use crate::app::Problem;
use crate::auth::Client;

/// A thread that ends gives its memory back.
const KEEP_IDLE_THREADS: Duration = Duration::from_secs(1);
/// More than all pools together can ask for.
const MOST_THREADS: usize = 4_096;

/// How readily a thread gives way to the async threads, as a nice value.
#[derive(Clone, Copy)]
pub(super) enum Priority {
    /// Against one busy thread it gets about three tenths of a core.
    Lower = 4,
    /// It gets a tenth. With still less, a busy daemon would finish no costly request in time.
    Lowest = 10,
}

pub(super) struct Pool {
    threads: Quota,
    queue: Quota,
    timeout: Span,
}

/// The right to one thread of a pool.
pub(super) struct Turn(Share);

impl Pool {
    pub fn new(threads: usize, limits: &LimitSettings) -> Self {
        Self { threads: Quota::new(threads), queue: Quota::new(limits.work_queue), timeout: limits.work_timeout }
    }

    /// The requests that are running or waiting.
    pub fn requests(&self) -> usize {
        self.threads.in_use() + self.queue.in_use()
    }

    /// Waits for a thread, unless the queue is full or the wait is too long.
    pub async fn turn(&self, client: Client) -> Result<Turn, Problem> {
        if let Some(share) = self.threads.try_take(client, 1) {
            return Ok(Turn(share));
        }
        let is_full = || Problem::busy("too many costly requests are waiting (limits.work_queue)");
        let _place = self.queue.try_take(client, 1).ok_or_else(is_full)?;
        let timeout = self.timeout;
        let too_long =
            |_| Problem::busy(format!("other requests kept this one waiting for {timeout} (limits.work_timeout)"));
        tokio::time::timeout(timeout.0, self.patient_turn(client)).await.map_err(too_long)?
    }

    /// Waits for a thread however long it takes, for an answer that has begun and must be finished.
    pub async fn patient_turn(&self, client: Client) -> Result<Turn, Problem> {
        self.threads.take(client).await.map(Turn).ok_or_else(|| Problem::internal("a pool was closed"))
    }
}

/// Stops the work when the future that waits for it is dropped, which hyper does when the client leaves.
struct AbandonOnDrop(Arc<AtomicBool>);

impl Drop for AbandonOnDrop {
    fn drop(&mut self) {
        self.0.store(true, Ordering::Relaxed);
    }
}

impl Turn {
    /// Does `work` within `budget` on a thread of that priority. The turn lasts until that has really ended.
    pub async fn run<T: Send + 'static>(
        self,
        priority: Priority,
        budget: Budget,
        work: impl FnOnce() -> T + Send + 'static,
    ) -> Result<Result<T, Stop>, Problem> {
        let _abandon = AbandonOnDrop(budget.is_abandoned.clone());
        let (sender, result) = oneshot::channel();
        let job = move || {
            let done = Budget { gives_way: true, ..budget }.run(work);
            drop(self.0);
            // Nobody may be waiting any more.
            let _ = sender.send(done);
        };
        spawn(priority, Box::new(job))?;
        result.await.map_err(|_| Problem::internal("a costly request panicked"))
    }
}

/// A thread cannot raise its priority again, so each priority has its own: those of a runtime that only runs blocking work.
fn threads(priority: Priority) -> std::io::Result<Runtime> {
    let lower_priority = move || {
        // Only on Linux does this concern one thread, and not the whole process.
        if cfg!(target_os = "linux")
            && let Err(error) = rustix::process::nice(priority as i32)
        {
            tracing::debug!(%error, "a thread's priority could not be lowered");
        }
    };
    let mut builder = tokio::runtime::Builder::new_current_thread();
    builder.thread_name("costly-request").on_thread_start(lower_priority).thread_keep_alive(KEEP_IDLE_THREADS);
    builder.max_blocking_threads(MOST_THREADS).build()
}

fn spawn(priority: Priority, job: Box<dyn FnOnce() + Send>) -> Result<(), Problem> {
    static LOWER: LazyLock<std::io::Result<Runtime>> = LazyLock::new(|| threads(Priority::Lower));
    static LOWEST: LazyLock<std::io::Result<Runtime>> = LazyLock::new(|| threads(Priority::Lowest));
    let threads = match priority {
        Priority::Lower => &*LOWER,
        Priority::Lowest => &*LOWEST,
    };
    threads.as_ref().map_err(Problem::internal)?.spawn_blocking(job);
    Ok(())
}

#[cfg(test)]
mod tests {
    use std::sync::mpsc;

    use axum::http::HeaderMap;
    use futures_util::FutureExt;
    use stoa_catalog::effort;

    use super::*;

    fn client(number: u8) -> Client {
        Client::behind([127, 0, 0, number].into(), &mut HeaderMap::new(), &[])
    }

    #[tokio::test]
    async fn one_client_leaves_a_thread_to_others_and_a_full_queue_refuses_at_once() {
        let pool = Pool::new(4, &LimitSettings { work_queue: 1, ..LimitSettings::default() });
        let at_once = |number| pool.turn(client(number)).now_or_never().unwrap();
        let mut turns = Vec::from([1, 1, 1].map(|number| at_once(number).unwrap()));
        let mut waiting = Box::pin(pool.turn(client(1)));
        assert!((&mut waiting).now_or_never().is_none());
        turns.push(at_once(2).unwrap());
        assert!(at_once(3).err().unwrap().detail.contains("limits.work_queue"));
        assert_eq!(pool.requests(), 5);
        turns.remove(0);
        assert!(waiting.await.is_ok());
    }

    #[tokio::test]
    async fn the_wait_has_a_deadline() {
        let work_timeout = Span(Duration::from_millis(1));
        let pool = Pool::new(1, &LimitSettings { work_timeout, ..LimitSettings::default() });
        let _held = pool.turn(client(1)).await.unwrap();
        assert!(pool.turn(client(2)).await.err().unwrap().detail.contains("limits.work_timeout"));
        assert_eq!(pool.requests(), 1);
    }

    #[tokio::test]
    async fn endless_work_ends_when_nobody_waits_for_it() {
        let pool = Pool::new(1, &LimitSettings::default());
        let (sender, ending) = mpsc::channel();
        let endless = move || sender.send(std::iter::repeat_with(|| effort::spend(1)).find_map(Result::err));
        let turn = pool.turn(client(1)).await.unwrap();
        drop(turn.run(Priority::Lowest, Budget::default(), endless).now_or_never());
        assert_eq!(ending.recv(), Ok(Some(Stop::Abandoned)));
    }

    #[cfg(target_os = "linux")]
    #[tokio::test]
    async fn only_the_working_thread_has_a_lower_priority() {
        let niceness = || rustix::process::getpriority_process(None).unwrap();
        let (before, pool) = (niceness(), Pool::new(1, &LimitSettings::default()));
        let inside = pool.turn(client(1)).await.unwrap().run(Priority::Lowest, Budget::default(), niceness).await;
        assert_eq!((inside.unwrap(), niceness()), (Ok((before + 10).min(19)), before));
    }
}
