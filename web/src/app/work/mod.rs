//! Where a request's work is done, so that no request can keep the others waiting.
//!
//! What a search costs depends on the catalog as much as on the request: one word may match ten offerings or all. So
//! it is tried on the async thread with a small budget, and moves on to a pool as soon as it is about to exceed that.

mod pool;
mod quota;
mod sending;

use std::convert::Infallible;
use std::num::NonZero;
use std::sync::Arc;
use std::time::{Duration, Instant};

use axum::extract::FromRequestParts;
use axum::http::request::Parts;
use stoa_catalog::effort::{self, Budget, Stop};
use stoa_config::LimitSettings;

use self::pool::{Pool, Priority, Turn};
use self::quota::Quota;
pub(crate) use self::sending::{Download, Piece, is_too_slow};
use super::{App, Problem, Shared};
use crate::auth::Client;

/// About a millisecond, which is also the most that is done in vain before a search moves on.
const STEPS_ON_ASYNC_THREAD: usize = 1_000_000;
/// hyper answers many pipelined requests in a row, unless one of them lets other connections go first.
const LONG_ENOUGH_TO_YIELD: Duration = Duration::from_micros(200);
/// Enough for a few words that half a million offerings have.
const STEPS_OF_SHORT_SEARCH: usize = 50_000_000;
/// With more threads than cores, a short request shares a core with long ones and does not wait for their end.
const THREADS_PER_CORE: usize = 4;
const MAX_DEFAULT_THREADS: usize = 32;
const SCANS_AT_ONCE: usize = 2;

/// Each kind of work has its own pool, so that it waits only for its like, and searches never wait for storage.
pub(crate) struct Pools {
    short_searches: Pool,
    long_searches: Pool,
    reading: Pool,
    scans: Pool,
    downloads: Quota,
    /// In bytes.
    unsent: Quota,
}

impl Pools {
    pub fn new(limits: &LimitSettings) -> Self {
        let cores = std::thread::available_parallelism().map_or(1, NonZero::get);
        let threads = match limits.work_threads {
            0 => (cores * THREADS_PER_CORE).min(MAX_DEFAULT_THREADS),
            chosen => chosen,
        };
        Self {
            short_searches: Pool::new(threads, limits),
            long_searches: Pool::new(threads, limits),
            reading: Pool::new(threads, limits),
            scans: Pool::new(threads.min(SCANS_AT_ONCE), limits),
            downloads: Quota::new(limits.downloads),
            unsent: Quota::new(sending::UNSENT.bytes()),
        }
    }

    /// The requests that are running in a pool, or waiting for one.
    pub fn requests(&self) -> usize {
        [&self.short_searches, &self.long_searches, &self.reading, &self.scans].map(Pool::requests).iter().sum()
    }

    pub fn downloads(&self) -> usize {
        self.downloads.in_use()
    }
}

/// Does the work of one request. Work in a pool ends when the request is dropped. It should include writing the answer.
#[derive(Clone)]
pub(crate) struct Work {
    pub app: Shared,
    pub client: Client,
}

impl FromRequestParts<Shared> for Work {
    type Rejection = Infallible;

    async fn from_request_parts(request: &mut Parts, app: &Shared) -> Result<Self, Infallible> {
        Ok(Self { app: app.clone(), client: Client::of(request) })
    }
}

impl Work {
    /// For work that reads only the index. It may be begun up to three times, each with a larger budget.
    pub async fn search<T: Send + 'static>(
        &self,
        work: impl Fn(&App) -> Result<T, Problem> + Send + Sync + 'static,
    ) -> Result<T, Problem> {
        let (started, budget) = (Instant::now(), Budget { steps: Some(STEPS_ON_ASYNC_THREAD), ..Budget::default() });
        let Ok(done) = budget.run(|| work(&self.app)) else { return self.search_in_pools(Arc::new(work)).await };
        if started.elapsed() > LONG_ENOUGH_TO_YIELD {
            tokio::task::yield_now().await;
        }
        done
    }

    async fn search_in_pools<T: Send + 'static>(&self, work: Arc<SearchWork<T>>) -> Result<T, Problem> {
        let turn = self.app.pools.short_searches.turn(self.client).await?;
        let (budget, attempt) = (Budget { steps: Some(STEPS_OF_SHORT_SEARCH), ..self.timed() }, work.clone());
        match self.attempt(turn, Priority::Lower, budget, move |app| attempt(app)).await? {
            Err(Stop::OutOfSteps) => {}
            ended => return ended.map_err(|_| self.too_slow())?,
        }
        let turn = self.app.pools.long_searches.turn(self.client).await?;
        self.run(turn, Priority::Lowest, self.timed(), move |app| work(app)).await?
    }

    /// For work that reads whole offerings, or long lists, from storage.
    pub async fn read<T: Send + 'static>(
        &self,
        work: impl FnOnce(&App) -> Result<T, Problem> + Send + 'static,
    ) -> Result<T, Problem> {
        let turn = self.app.pools.reading.turn(self.client).await?;
        self.run(turn, Priority::Lower, self.timed(), work).await?
    }

    /// As [`Self::read`], for what is promised whole and reads a few thousand offerings at most. It has no deadline.
    pub async fn read_whole<T: Send + 'static>(
        &self,
        work: impl FnOnce(&App) -> Result<T, Problem> + Send + 'static,
    ) -> Result<T, Problem> {
        let turn = self.app.pools.reading.turn(self.client).await?;
        self.run(turn, Priority::Lowest, Budget::default(), work).await?
    }

    /// For what is promised whole and may read every offering. It has no deadline, and few run at once.
    pub async fn scan<T: Send + 'static>(
        &self,
        work: impl FnOnce(&App) -> Result<T, Problem> + Send + 'static,
    ) -> Result<T, Problem> {
        let turn = self.app.pools.scans.turn(self.client).await?;
        self.run(turn, Priority::Lowest, Budget::default(), work).await?
    }

    /// For a step of an answer that is already promised. It waits for its turn however long that takes.
    pub async fn finish_answer<T: Send + 'static>(
        &self,
        work: impl FnOnce(&App) -> Result<T, Problem> + Send + 'static,
    ) -> Result<T, Problem> {
        let turn = self.app.pools.reading.patient_turn(self.client).await?;
        self.run(turn, Priority::Lowest, Budget::default(), work).await?
    }

    fn timed(&self) -> Budget {
        Budget { deadline: Instant::now().checked_add(self.app.settings.limits.work_timeout.0), ..Budget::default() }
    }

    fn too_slow(&self) -> Problem {
        let timeout = self.app.settings.limits.work_timeout;
        let detail = format!("this request needs more than {timeout} of work (limits.work_timeout); ask for less");
        Problem::unavailable("too_costly", detail)
    }

    /// For a budget that does not count steps.
    async fn run<T: Send + 'static>(
        &self,
        turn: Turn,
        priority: Priority,
        budget: Budget,
        work: impl FnOnce(&App) -> T + Send + 'static,
    ) -> Result<T, Problem> {
        self.attempt(turn, priority, budget, work).await?.map_err(|_| self.too_slow())
    }

    async fn attempt<T: Send + 'static>(
        &self,
        turn: Turn,
        priority: Priority,
        budget: Budget,
        work: impl FnOnce(&App) -> T + Send + 'static,
    ) -> Result<Result<T, Stop>, Problem> {
        let app = self.app.clone();
        let observed: Box<dyn FnOnce() -> T + Send> = Box::new(move || {
            let result = work(&app);
            // Expecting no steps fails only if the work was stopped.
            if effort::expect(0) == Err(Stop::Abandoned) {
                app.metrics.abandoned.inc();
            }
            result
        });
        turn.run(priority, budget, observed).await
    }
}

type SearchWork<T> = dyn Fn(&App) -> Result<T, Problem> + Send + Sync;
