//! How many previews, registrations and manual runs go on at once. They pass the scheduler's queue, so they need a
//! bound of their own.

use std::sync::Arc;

use stoa_catalog::Caller;
use stoa_catalog::model::UserId;
use stoa_config::LimitSettings;
use tokio::sync::{OwnedSemaphorePermit, Semaphore};

use crate::CrawlError;
use crate::fetch::Gates;

/// So many requests may wait for each that may go on. A script that sends a burst is slowed down rather than refused.
const WAITING_PER_PLACE: usize = 8;
/// One provider gets at most one in so many places, so that a slow host of theirs does not hold up everybody.
const SHARES: usize = 4;

pub(crate) struct Admission {
    limit: usize,
    /// For requests that go on or wait.
    tickets: Arc<Semaphore>,
    tickets_of_user: Gates,
    /// For requests that go on.
    places: Arc<Semaphore>,
    places_of_user: Gates,
    /// For walks over many pages, which may go on long after their request was answered.
    walks: Arc<Semaphore>,
    walks_of_user: Gates,
}

/// A request counts until this is dropped.
pub(crate) struct Admitted {
    _permits: [Option<OwnedSemaphorePermit>; 4],
}

impl Admission {
    pub fn new(limits: &LimitSettings) -> Self {
        let (limit, share) = (limits.requested_crawls, limits.requested_crawls.div_ceil(SHARES));
        Self {
            limit,
            tickets: Arc::new(Semaphore::new(limit * (1 + WAITING_PER_PLACE))),
            tickets_of_user: Gates::new(share * (1 + WAITING_PER_PLACE)),
            places: Arc::new(Semaphore::new(limit)),
            places_of_user: Gates::new(share),
            walks: Arc::new(Semaphore::new(limit)),
            walks_of_user: Gates::new(limit.saturating_sub(share).max(1)),
        }
    }

    /// Waits for a place, or refuses at once if too many wait already. Operators are never refused.
    pub async fn enter(&self, caller: &Caller) -> Result<Admitted, CrawlError> {
        if caller.user.is_operator() {
            return Ok(Admitted { _permits: [None, None, None, self.places.clone().acquire_owned().await.ok()] });
        }
        let user = caller.user.id.to_string();
        let (Some(own_ticket), Ok(ticket)) =
            (self.tickets_of_user.try_enter(&user), self.tickets.clone().try_acquire_owned())
        else {
            return Err(CrawlError::Busy(self.limit));
        };
        let own_place = self.places_of_user.enter(&user).await;
        let place = self.places.clone().acquire_owned().await.ok();
        Ok(Admitted { _permits: [Some(own_ticket), Some(ticket), own_place, place] })
    }

    /// Waits until a walk that was asked for may begin. The descriptions of one provider never take every place.
    pub async fn begin_walk(&self, creator: UserId) -> Admitted {
        let own_place = self.walks_of_user.enter(&creator.to_string()).await;
        Admitted { _permits: [None, None, own_place, self.walks.clone().acquire_owned().await.ok()] }
    }

    pub fn forget_idle_users(&self) {
        self.walks_of_user.forget_idle();
        self.tickets_of_user.forget_idle();
        self.places_of_user.forget_idle();
    }
}
