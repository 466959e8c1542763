//! Who may do what.

use stoa_config::ProviderPolicy;

use crate::db::Read;
use crate::db::tables::PUBLISHERS;
use crate::model::{Description, Store, User};
use crate::{Catalog, CatalogError, Result};

/// Whose field rules a request follows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Dialect {
    /// Stoa's API and pages: values are trimmed, and any script is welcome.
    Stoa,
    /// WMarket's API: its rules to the letter, and its lax permissions if the operator has turned them on.
    Wmarket,
}

impl Dialect {
    /// The value as it is checked and stored.
    pub(crate) fn clean(self, value: &Option<String>) -> Option<&str> {
        value.as_deref().map(|value| if self == Self::Stoa { value.trim() } else { value })
    }
}

/// A logged-in user who asks for something.
#[derive(Clone, Debug)]
pub struct Caller {
    /// Who it is.
    pub user: User,
    /// The API that they came through.
    pub dialect: Dialect,
    /// The storefront application that their token was issued to.
    pub storefront: Option<String>,
}

impl Caller {
    /// A user of Stoa's own API or pages.
    pub fn new(user: User) -> Self {
        Self { user, dialect: Dialect::Stoa, storefront: None }
    }

    /// Refuses anybody but an operator.
    pub fn require_operator(&self) -> Result<()> {
        allow(self.user.is_operator(), "only an operator may do this")
    }

    /// Whether they may edit and delete the store, and choose who publishes into it.
    pub fn may_manage_store(&self, store: &Store) -> bool {
        self.user.is_operator() || store.creator == self.user.id
    }

    /// Whether they may crawl and delete the description.
    pub fn may_manage_description(&self, store: &Store, description: &Description) -> bool {
        self.may_manage_store(store) || description.creator == self.user.id
    }

    /// Refuses anybody who may not edit and delete the store.
    pub fn require_store_manager(&self, store: &Store) -> Result<()> {
        allow(self.may_manage_store(store), "only the store's owner or an operator may do this")
    }

    /// Refuses anybody who may not crawl and delete the description.
    pub fn require_description_manager(&self, store: &Store, description: &Description) -> Result<()> {
        let refusal = "only the description's creator, the store's owner or an operator may do this";
        allow(self.may_manage_description(store, description), refusal)
    }

    pub(crate) fn require_self_or_operator(&self, user: &User) -> Result<()> {
        allow(self.user.is_operator() || self.user.id == user.id, "only that user or an operator may do this")
    }
}

pub(crate) fn allow(is_allowed: bool, refusal: &str) -> Result<()> {
    if is_allowed { Ok(()) } else { Err(CatalogError::Forbidden(refusal.to_owned())) }
}

impl Catalog {
    pub(crate) fn is_lax(&self, caller: &Caller) -> bool {
        caller.dialect == Dialect::Wmarket && self.settings.wmarket.lax_permissions
    }

    /// Whether users may make themselves providers.
    pub fn anyone_may_provide(&self) -> bool {
        self.settings.access.providers == ProviderPolicy::Anyone
    }

    /// Refuses anybody who may not register a store. WMarket's clients know no roles, so they need none.
    pub(crate) fn require_store_creator(&self, caller: &Caller) -> Result<()> {
        let becomes_provider = caller.dialect == Dialect::Wmarket && self.anyone_may_provide();
        allow(
            caller.user.is_provider() || becomes_provider || self.is_lax(caller),
            "only a provider may register a store",
        )
    }

    /// Whether the caller may register descriptions in the store.
    pub fn may_publish(&self, caller: &Caller, store: &Store) -> Result<bool> {
        self.may_publish_in(&self.db, caller, store)
    }

    fn may_publish_in(&self, db: &impl Read, caller: &Caller, store: &Store) -> Result<bool> {
        let is_of_its_storefront = store.storefront.is_some() && store.storefront == caller.storefront;
        if caller.user.is_operator() || is_of_its_storefront || self.is_lax(caller) {
            return Ok(true);
        }
        let is_invited = store.creator == caller.user.id || db.get(PUBLISHERS, (store.id, caller.user.id))?.is_some();
        Ok(is_invited && (caller.user.is_provider() || self.anyone_may_provide()))
    }

    pub(crate) fn require_publisher(&self, db: &impl Read, caller: &Caller, store: &Store) -> Result<()> {
        let refusal = "only the store's owner, providers whom the owner has added, and operators may publish into it";
        allow(self.may_publish_in(db, caller, store)?, refusal)
    }

    /// Refuses anybody who may not have Stoa fetch an address to show what it would read there.
    pub(crate) fn require_previewer(&self, caller: &Caller) -> Result<()> {
        let may_preview =
            caller.user.is_provider() || self.stores_to_publish_into_page(caller, crate::Page::first(0))?.0 > 0;
        allow(may_preview, "only a provider may preview or add a source")
    }
}
