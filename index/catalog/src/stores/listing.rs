//! Lists of stores.

use std::cmp::Reverse;

use crate::db::Read;
use crate::db::tables::{STORES, USER_GRANTS};
use crate::model::{Presence, Store, StoreId, UserId};
use crate::{Caller, Catalog, Page, Result, slug};

impl Catalog {
    /// How many stores there are.
    pub fn store_count(&self) -> Result<usize> {
        Ok(self.lists.stores.current(&self.db)?.len())
    }

    /// The listed stores in creation order.
    pub fn stores(&self, page: Page) -> Result<Vec<Store>> {
        self.stores_by_id(page.of(self.store_ids(false)?))
    }

    /// The listed stores in the opposite order.
    pub fn newest_stores(&self, page: Page) -> Result<Vec<Store>> {
        self.stores_by_id(page.of(self.store_ids(false)?.into_iter().rev()))
    }

    /// The stores that wait to be verified or approved before they are listed, in creation order. For operators.
    pub fn unlisted_stores(&self, caller: &Caller, page: Page) -> Result<Vec<Store>> {
        caller.require_operator()?;
        self.stores_by_id(page.of(self.store_ids(true)?))
    }

    fn store_ids(&self, are_unlisted: bool) -> Result<Vec<StoreId>> {
        let stores = self.lists.stores.current(&self.db)?;
        Ok(stores.iter().filter(|(_, store)| store.is_unlisted == are_unlisted).map(|(id, _)| StoreId(*id)).collect())
    }

    /// Every listed store in creation order, in batches. This reads the whole table.
    pub fn all_stores(&self) -> impl Iterator<Item = Result<Vec<Store>>> {
        self.db
            .batches(STORES.all(), 256)
            .map(|batch| Ok(visible(batch?.into_iter().map(|(_, store)| store).filter(|store| !store.is_unlisted))))
    }

    /// How many listed stores have `containing` in their name, and a page of them: by the `size` of their slug, then by name.
    pub fn largest_stores(
        &self,
        containing: &str,
        size: impl Fn(&str) -> u64,
        page: Page,
    ) -> Result<(usize, Vec<Store>)> {
        let (wanted, stores) = (slug::name_key(containing), self.lists.stores.current(&self.db)?);
        let found = stores.iter().filter(|(_, store)| !store.is_unlisted && store.name.contains(&wanted));
        let mut ranked: Vec<_> = found.map(|(id, store)| (Reverse(size(&store.slug)), &store.name, *id)).collect();
        let (total, needed) = (ranked.len(), page.offset.saturating_add(page.limit));
        if needed < total {
            ranked.select_nth_unstable(needed);
            ranked.truncate(needed);
        }
        ranked.sort_unstable();
        let ids = page.of(ranked.into_iter().map(|(.., id)| StoreId(id)));
        drop(stores);
        Ok((total, self.stores_by_id(ids)?))
    }

    /// The stores that a user owns, in creation order.
    pub fn stores_of(&self, owner: UserId) -> Result<Vec<Store>> {
        Ok(self.stores_of_page(owner, Page::ALL)?.1)
    }

    /// How many those are, and a page of them.
    pub fn stores_of_page(&self, owner: UserId, page: Page) -> Result<(usize, Vec<Store>)> {
        self.owned_and_granted(owner, Vec::new(), page)
    }

    /// The stores that the caller owns or was added to; all of them for an operator.
    pub fn stores_to_publish_into(&self, caller: &Caller) -> Result<Vec<Store>> {
        Ok(self.stores_to_publish_into_page(caller, Page::ALL)?.1)
    }

    /// How many those are, and a page of them.
    pub fn stores_to_publish_into_page(&self, caller: &Caller, page: Page) -> Result<(usize, Vec<Store>)> {
        if caller.user.is_operator() {
            let ids = page.of(self.lists.stores.current(&self.db)?.keys().copied().map(StoreId));
            return Ok((self.store_count()?, self.stores_by_id(ids)?));
        }
        self.owned_and_granted(caller.user.id, self.db.children(USER_GRANTS, caller.user.id, Page::ALL)?, page)
    }

    fn owned_and_granted(&self, owner: UserId, granted: Vec<StoreId>, page: Page) -> Result<(usize, Vec<Store>)> {
        let stores = self.lists.stores.current(&self.db)?;
        let owned = stores.iter().filter(|(_, store)| store.creator == owner).map(|(id, _)| StoreId(*id));
        let ids: Vec<StoreId> = owned.chain(granted.into_iter().filter(|id| stores.contains_key(&id.0))).collect();
        drop(stores);
        Ok((ids.len(), self.stores_by_id(page.of(ids))?))
    }

    /// Those of the stores that exist, in the order given.
    pub fn stores_by_id(&self, ids: Vec<StoreId>) -> Result<Vec<Store>> {
        Ok(visible(self.db.get_many(STORES, ids)?.into_iter().flatten()))
    }
}

fn visible(stores: impl Iterator<Item = Store>) -> Vec<Store> {
    stores.filter(|store| store.presence == Presence::Visible).collect()
}
