//! Whether a store can be trusted: proofs of its address, an operator's approval, and which stores are listed.

use stoa_config::ListedStores;
use url::Url;

use super::claims::is_same_address;
use super::visible_store;
use crate::accounts::visible_user;
use crate::alerts::news;
use crate::db::tables::{STORE_CLAIMS, STORES, USER_CLAIMS};
use crate::db::{Read, Transaction};
use crate::model::{Change, ListedOffering, Store, StoreId, UserId};
use crate::validate::Checks;
use crate::{Caller, Catalog, CatalogError, DescriptionScope, Result};

/// The claims that one store can have. Each needs control of its address.
const MOST_CLAIMS: usize = 20;
const VERIFIED_BY_OWNER: &str = "its owner has verified this store; ask an operator to end that verification first";

/// What a proof of a store's address has led to.
#[derive(Clone, Debug)]
pub enum Proven {
    /// It was its owner's, and the store is verified.
    Verified(Box<Store>),
    /// It was somebody else's, who now has a claim on the store.
    Claimed,
}

impl Store {
    /// Whether its address is that of a whole host, and not of a place on one.
    pub fn is_at_root(&self) -> bool {
        Url::parse(&self.url).is_ok_and(|url| url.path() == "/" && url.query().is_none())
    }

    /// Whether an address is on its site: on its host or a subdomain, or beneath its path if it has one.
    pub fn has_on_site(&self, address: &str) -> bool {
        let (Ok(home), Ok(link)) = (Url::parse(&self.url), Url::parse(address)) else { return false };
        let [own, theirs] =
            [&home, &link].map(|url| url.host_str().map_or("", |it| it.strip_prefix("www.").unwrap_or(it)));
        if home.port() != link.port() || !matches!(link.scheme(), "http" | "https") {
            return false;
        }
        if self.is_at_root() {
            return theirs.strip_suffix(own).is_some_and(|rest| rest.is_empty() || rest.ends_with('.'));
        }
        let rest = link.path().strip_prefix(home.path().trim_end_matches('/'));
        let has_its_query = home.query_pairs().all(|(name, value)| {
            link.query_pairs().filter(|(other, _)| *other == name).map(|(_, other)| other).eq([value.clone()])
        });
        own == theirs && has_its_query && rest.is_some_and(|rest| rest.is_empty() || rest.starts_with('/'))
    }
}

impl ListedOffering {
    /// Whether its store is verified and vouches for it, and every link to acquire it stays on that store's site.
    pub fn is_verified(&self) -> bool {
        let listing = &self.offering.listing;
        let of_plans = listing.price_plans.iter().flat_map(|plan| &plan.acquisition_url);
        self.store.verified_at.is_some()
            && !self.description.is_inherited
            && listing.acquisition_url.iter().chain(of_plans).all(|link| self.store.has_on_site(link))
    }
}

pub(crate) fn forget_claim(tx: &mut Transaction, store: StoreId, user: UserId) -> Result<()> {
    tx.delete(STORE_CLAIMS, (store, user));
    tx.delete(USER_CLAIMS, (user, store));
    Ok(())
}

impl Catalog {
    fn hides(&self, store: &Store) -> bool {
        self.settings.access.listed_stores == ListedStores::Trusted && store.verified_at.is_none() && !store.is_approved
    }

    /// Stores a store. Whether it is listed follows from the rest, and the index hears of whatever it shows.
    pub(super) fn put_store(&self, tx: &mut Transaction, store: &mut Store) -> Result<()> {
        let was_unlisted = store.is_unlisted;
        store.is_unlisted = self.hides(store);
        // A change of the setting lists stores too, and that is no news.
        let is_trusted_now =
            was_unlisted && !store.is_unlisted && self.settings.access.listed_stores == ListedStores::Trusted;
        if is_trusted_now && self.has_alerts()? {
            for id in self.description_ids(DescriptionScope::Store(store.id))? {
                news::record_listing(tx, id)?;
            }
        }
        let shown = |it: &Store| (it.name.clone(), it.verified_at.is_some(), it.is_unlisted);
        if tx.get(STORES, store.id)?.is_some_and(|before| shown(&before) != shown(store)) {
            tx.log(&Change::Store(store.id))?;
        }
        tx.put(STORES, store.id, store)
    }

    fn change_store(&self, id: StoreId, change: impl Fn(&mut Store) -> Result<()>) -> Result<Store> {
        self.db.transact(|tx| {
            let mut store = visible_store(tx, id)?;
            change(&mut store)?;
            self.put_store(tx, &mut store)?;
            Ok(store)
        })
    }

    /// Lists and unlists the stores as `access.listed_stores` says now. A daemon does this at its start.
    pub fn apply_listing_setting(&self) -> Result<()> {
        for row in self.db.iter(STORES.all()) {
            let (id, store) = row?;
            if store.is_unlisted != self.hides(&store) {
                match self.change_store(id, |_| Ok(())) {
                    Ok(_) | Err(CatalogError::NotFound(..)) => {}
                    Err(error) => return Err(error),
                }
            }
        }
        Ok(())
    }

    /// Checks a store's new address. What was proven or approved of the earlier one does not hold for it.
    pub(super) fn move_store(&self, caller: &Caller, store: &mut Store, url: &str, checks: &mut Checks) -> Result<()> {
        if self
            .store_at(url)?
            .is_some_and(|other| other.verified_at.is_some() && other.creator != caller.user.id && other.id != store.id)
        {
            checks.taken("url", "This URL is already in use.");
        }
        store.verified_at = None;
        store.is_approved &= caller.user.is_operator();
        Ok(())
    }

    /// The token by which the caller proves control of the store's address. It is nobody else's, and never changes.
    pub fn verification_token(&self, caller: &Caller, store: &Store) -> String {
        format!("stoa-{}", self.seal(&format!("verification {} {}", caller.user.id, store.id)))
    }

    /// Notes that the caller's token was found at the address that `checked` had.
    pub fn record_proof(&self, caller: &Caller, checked: &Store) -> Result<Proven> {
        let user = caller.user.id;
        self.db.transact(|tx| {
            let mut store = visible_store(tx, checked.id)?;
            visible_user(tx, user)?;
            if store.creator != user && store.verified_at.is_some() {
                return Err(CatalogError::Unproven(VERIFIED_BY_OWNER.to_owned()));
            }
            if store.url != checked.url {
                return Err(CatalogError::Unproven("the store's address has changed meanwhile".to_owned()));
            }
            if store.creator == user {
                store.verified_at = Some(tx.now);
                self.put_store(tx, &mut store)?;
                return Ok(Proven::Verified(Box::new(store)));
            }
            let mut others = self.db.scan(&STORE_CLAIMS.under(store.id), usize::MAX)?;
            for ((_, earlier), _) in
                others.extract_if(.., |((_, id), (url, _))| *id == user || !is_same_address(url, &store.url))
            {
                forget_claim(tx, store.id, earlier)?;
            }
            if others.len() >= MOST_CLAIMS {
                return Err(CatalogError::Unproven(format!("a store can have at most {MOST_CLAIMS} claims")));
            }
            tx.put(STORE_CLAIMS, (store.id, user), &(store.url, tx.now))?;
            tx.put(USER_CLAIMS, (user, store.id), &())?;
            Ok(Proven::Claimed)
        })
    }

    /// Ends a store's verification, as when its address has gone to somebody else.
    pub fn end_verification(&self, caller: &Caller, id: StoreId) -> Result<Store> {
        self.change_store(id, |store| {
            store.verified_at = None;
            caller.require_store_manager(store)
        })
    }

    /// Approves a store, or no longer. For operators.
    pub fn approve_store(&self, caller: &Caller, id: StoreId, is_approved: bool) -> Result<Store> {
        caller.require_operator()?;
        self.change_store(id, |store| {
            store.is_approved = is_approved;
            Ok(())
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_site_is_a_host_with_its_subdomains_or_else_what_lies_beneath_a_path() {
        for (home, on, off) in [
            (
                "https://www.acme.example",
                "http://acme.example/a https://shop.acme.example/ https://ACME.example:443/?b",
                "https://notacme.example/ https://acme.example.evil.example/ https://acme.example:8443/ \
                 https://acme.example@evil.example/ ftp://acme.example/ /a",
            ),
            (
                "https://market.example/shops/acme/",
                "https://market.example/shops/acme https://www.market.example/shops/acme/lamp",
                "https://market.example/ https://market.example/shops/acme2 https://market.example/shops/acme/../b \
                 https://a.market.example/shops/acme/",
            ),
            (
                "https://market.example/?shop=acme",
                "https://market.example/buy?shop=acme&item=1",
                "https://market.example/ https://market.example/?shop=b https://market.example/?shop=acme&shop=b",
            ),
        ] {
            let store = Store { url: home.to_owned(), ..Store::default() };
            on.split_whitespace().for_each(|link| assert!(store.has_on_site(link), "{link}"));
            off.split_whitespace().for_each(|link| assert!(!store.has_on_site(link), "{link}"));
        }
    }
}
