//! How many stores and descriptions one provider may have.

use crate::accounts::permissions::allow;
use crate::db::tables::{Sequence, USER_DESCRIPTIONS, USER_STORES};
use crate::db::{Key, Table, Transaction};
use crate::model::UserId;
use crate::{Caller, Catalog, Result};

impl Catalog {
    /// Refuses a caller who owns as many stores as one may.
    pub(super) fn require_room_for_store(&self, tx: &Transaction, caller: &Caller) -> Result<()> {
        tx.watch(Sequence::Stores)?;
        self.require_room(caller, USER_STORES, self.settings.limits.stores_per_provider, "stores")
    }

    /// Refuses a caller who has registered as many descriptions as one may.
    pub(super) fn require_room_for_description(&self, tx: &Transaction, caller: &Caller) -> Result<()> {
        tx.watch(Sequence::Descriptions)?;
        self.require_room(caller, USER_DESCRIPTIONS, self.settings.limits.descriptions_per_provider, "descriptions")
    }

    fn require_room<K: Key>(
        &self,
        caller: &Caller,
        owned: Table<(UserId, K), ()>,
        limit: usize,
        kind: &str,
    ) -> Result<()> {
        if limit == 0 || caller.user.is_operator() || self.is_lax(caller) {
            return Ok(());
        }
        let refusal = format!(
            "one provider's {kind} are limited to {limit} (limits.{kind}_per_provider); delete one, or ask an operator"
        );
        allow(self.db.scan(&owned.under(caller.user.id), limit)?.len() < limit, &refusal)
    }
}
