//! Costly work of which only a little runs at once, shared fairly among clients.

use std::collections::HashMap;
use std::sync::Arc;
use std::time::Duration;

use parking_lot::Mutex;
use tokio::sync::{AcquireError, OwnedSemaphorePermit, Semaphore};

use super::Client;
use crate::app::Problem;

/// A client has only a few places in the common queue. Its other requests wait behind its own, and delay nobody else.
pub(crate) struct Turns {
    /// What the work is, in the plural, for the refusal.
    what: &'static str,
    common: Arc<Semaphore>,
    per_client: usize,
    clients: Mutex<HashMap<Client, Arc<Semaphore>>>,
    longest_wait: Duration,
}

/// The right to do the work. Blocking work must own it, because that goes on even if the client hangs up.
pub(crate) struct Turn {
    _permits: [OwnedSemaphorePermit; 2],
}

impl Turns {
    pub fn new(what: &'static str, at_once: usize, per_client: usize, longest_wait: Duration) -> Self {
        Self { what, common: Arc::new(Semaphore::new(at_once)), per_client, clients: Mutex::default(), longest_wait }
    }

    pub async fn take(&self, client: Client) -> Result<Turn, Problem> {
        let own =
            self.clients.lock().entry(client).or_insert_with(|| Arc::new(Semaphore::new(self.per_client))).clone();
        let queue = async {
            let place = own.acquire_owned().await?;
            Ok::<_, AcquireError>(Turn { _permits: [place, self.common.clone().acquire_owned().await?] })
        };
        let busy = |_| Problem::unavailable("busy", format!("too many {} are waiting; try again", self.what));
        tokio::time::timeout(self.longest_wait, queue).await.map_err(busy)?.map_err(Problem::internal)
    }

    pub fn forget_idle(&self) {
        self.clients.lock().retain(|_, places| Arc::strong_count(places) > 1);
    }
}

#[cfg(test)]
mod tests {
    use axum::http::HeaderMap;
    use futures_util::FutureExt;

    use super::*;

    #[tokio::test]
    async fn a_client_with_many_requests_waits_behind_its_own() {
        let [eager, other] = [1, 2].map(|last| Client::behind([127, 0, 0, last].into(), &mut HeaderMap::new(), &[]));
        let turns = Turns::new("jobs", 1, 1, Duration::from_secs(3_600));
        let first = turns.take(eager).await.unwrap();
        let (mut second, mut of_other) = (Box::pin(turns.take(eager)), Box::pin(turns.take(other)));
        assert!((&mut second).now_or_never().is_none() && (&mut of_other).now_or_never().is_none());
        drop(first);
        assert!((&mut second).now_or_never().is_none());
        drop(of_other.await.unwrap());
        drop(second.await.unwrap());
        turns.forget_idle();
        assert!(turns.clients.lock().is_empty());
    }
}
