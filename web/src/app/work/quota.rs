//! Something scarce, shared out so that no one client can take all of it.

use std::collections::HashMap;
use std::sync::{Arc, Weak};

use parking_lot::Mutex;
use tokio::sync::{OwnedSemaphorePermit, Semaphore};

use crate::auth::Client;

pub(super) struct Quota {
    size: usize,
    free: Arc<Semaphore>,
    /// What each client that holds some, or waits for some, may still take.
    clients: Mutex<HashMap<Client, Weak<Semaphore>>>,
}

/// A part of a quota, which is given back when this is dropped.
pub(crate) struct Share {
    _permits: [OwnedSemaphorePermit; 2],
}

impl Quota {
    pub fn new(size: usize) -> Self {
        Self { size, free: Arc::new(Semaphore::new(size)), clients: Mutex::default() }
    }

    pub fn in_use(&self) -> usize {
        self.size - self.free.available_permits()
    }

    /// A quarter is always left to other clients.
    fn most_for_one(&self) -> usize {
        self.size - self.size / 4
    }

    fn left_to(&self, client: Client) -> Arc<Semaphore> {
        let mut clients = self.clients.lock();
        clients.get(&client).and_then(Weak::upgrade).unwrap_or_else(|| {
            clients.retain(|_, left| left.strong_count() > 0);
            let left = Arc::new(Semaphore::new(self.most_for_one()));
            clients.insert(client, Arc::downgrade(&left));
            left
        })
    }

    /// Takes `amount` if it is free. More than one client may have counts as all that it may have. The last quarter
    /// goes only to clients that hold nothing, so that two of them cannot take everything either.
    pub fn try_take(&self, client: Client, amount: usize) -> Option<Share> {
        let (amount, left) = (amount.min(self.most_for_one()).max(1), self.left_to(client));
        if left.available_permits() < self.most_for_one() && self.in_use() + amount > self.most_for_one() {
            return None;
        }
        let amount = u32::try_from(amount).ok()?;
        let own = left.try_acquire_many_owned(amount).ok()?;
        Some(Share { _permits: [own, self.free.clone().try_acquire_many_owned(amount).ok()?] })
    }

    /// Waits for one, first come first served.
    pub async fn take(&self, client: Client) -> Option<Share> {
        let own = self.left_to(client).acquire_owned().await.ok()?;
        Some(Share { _permits: [own, self.free.clone().acquire_owned().await.ok()?] })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn two_greedy_clients_leave_room_for_a_third() {
        let quota = Quota::new(32);
        let take_all = |last: u8| {
            let client = Client::behind([127, 0, 0, last].into(), &mut axum::http::HeaderMap::new(), &[]);
            Vec::from_iter(std::iter::from_fn(|| quota.try_take(client, 1)))
        };
        let held = [1, 2, 3].map(take_all);
        assert_eq!(held.each_ref().map(Vec::len), [24, 1, 1]);
    }
}
