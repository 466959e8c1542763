//! View counts and each user's short history, by WMarket's rules.

use std::collections::HashSet;
use std::time::Duration;

use crate::accounts::visible_user;
use crate::db::tables::{RECENT_VIEWS, VIEW_COUNTS, VIEW_HISTORIES, VIEWERS};
use crate::db::{Read, Transaction};
use crate::model::{ListedOffering, OfferingId, Timestamp, UserId};
use crate::offerings::require_listed;
use crate::{Catalog, OfferingQueue, Result};

const HISTORY_LENGTH: usize = 10;
/// A user's view of an offering in their history counts again after this long.
const COUNTS_AGAIN_AFTER: Duration = Duration::from_secs(24 * 3_600);
/// Bounds the search for different offerings when everybody looks at the same few.
const RECENT_VIEWS_READ: usize = 2_000;

/// Drops from a user's history what `is_dropped`, given its place and offering. Gives what is left.
pub(crate) fn forget_views(
    tx: &mut Transaction,
    user: UserId,
    is_dropped: impl Fn(usize, OfferingId) -> bool,
) -> Result<Vec<(Timestamp, OfferingId)>> {
    let mut kept = Vec::new();
    for (place, (at, offering)) in tx.get(VIEW_HISTORIES, user)?.into_iter().flatten().enumerate() {
        if is_dropped(place, offering) {
            tx.delete(RECENT_VIEWS, (at, (user, offering)));
            tx.delete(VIEWERS, (offering, user));
        } else {
            kept.push((at, offering));
        }
    }
    if kept.is_empty() {
        tx.delete(VIEW_HISTORIES, user);
    } else {
        tx.put(VIEW_HISTORIES, user, &kept)?;
    }
    Ok(kept)
}

impl Catalog {
    /// A listed offering, as somebody looks at it. Only a logged-in user's look counts as a view.
    pub fn view_offering(&self, user: Option<UserId>, id: OfferingId) -> Result<ListedOffering> {
        let listed = self.offering(id)?;
        // An offering is shown even when nothing can be written.
        if let Some(Err(error)) = user.map(|user| self.record_view(user, id)) {
            tracing::debug!(%error, "a view was not counted");
        }
        Ok(listed)
    }

    fn record_view(&self, user: UserId, id: OfferingId) -> Result<()> {
        self.db.transact(|tx| {
            tx.defer_sync();
            visible_user(tx, user)?;
            require_listed(tx, id)?;
            let earlier = tx.get(VIEW_HISTORIES, user)?.into_iter().flatten().find(|(_, offering)| *offering == id);
            if earlier.is_none_or(|(at, _)| tx.now.since(at) > COUNTS_AGAIN_AFTER) {
                let views = tx.get(VIEW_COUNTS, id)?.unwrap_or(0) + 1;
                tx.put(VIEW_COUNTS, id, &views)?;
            }
            let makes_room =
                |place, offering| if earlier.is_some() { offering == id } else { place + 1 >= HISTORY_LENGTH };
            let mut history = forget_views(tx, user, makes_room)?;
            history.insert(0, (tx.now, id));
            tx.put(VIEW_HISTORIES, user, &history)?;
            tx.put(RECENT_VIEWS, (tx.now, (user, id)), &())?;
            tx.put(VIEWERS, (id, user), &())
        })
    }

    /// The number of views of each offering.
    pub fn view_counts(&self, ids: impl IntoIterator<Item = OfferingId>) -> Result<Vec<u64>> {
        Ok(self.db.get_many(VIEW_COUNTS, ids)?.into_iter().map(Option::unwrap_or_default).collect())
    }

    /// The last ten offerings that a user looked at, newest first.
    pub fn last_viewed(&self, user: UserId) -> Result<Vec<ListedOffering>> {
        self.listed_offerings(&self.view_history(user)?)
    }

    /// The ids of the last ten offerings that a user looked at, newest first, listed or not.
    pub fn view_history(&self, user: UserId) -> Result<Vec<OfferingId>> {
        Ok(self.db.get(VIEW_HISTORIES, user)?.into_iter().flatten().map(|(_, id)| id).collect())
    }

    /// What users other than `me` looked at last, newest first, each offering once.
    pub fn viewed_by_others(&self, me: Option<UserId>, limit: usize) -> Result<Vec<ListedOffering>> {
        self.listed_offerings(&self.ids_viewed_by_others(me, limit)?)
    }

    /// The ids of what [`Self::viewed_by_others`] gives.
    pub fn ids_viewed_by_others(&self, me: Option<UserId>, limit: usize) -> Result<Vec<OfferingId>> {
        let (mut listed, mut views) = (Vec::new(), self.views_of_others(me));
        loop {
            let mut queue = OfferingQueue::new(views.by_ref().take(limit - listed.len()).collect::<Result<_>>()?);
            if queue.is_empty() {
                return Ok(listed);
            }
            while !queue.is_empty() {
                listed.extend(queue.next_listed(self)?.iter().map(|listed| listed.offering.id));
            }
        }
    }

    /// The offerings that users other than `me` looked at last, listed or not, newest first and each once.
    pub fn views_of_others(&self, me: Option<UserId>) -> impl Iterator<Item = Result<OfferingId>> {
        const AT_ONCE: usize = 40;
        let mut seen = HashSet::new();
        let views = crate::db::flatten(self.db.batches(RECENT_VIEWS.all().backward(), AT_ONCE));
        views.take(RECENT_VIEWS_READ).filter_map(move |row| {
            row.map(|((_, (user, id)), ())| (Some(user) != me && seen.insert(id)).then_some(id)).transpose()
        })
    }
}
