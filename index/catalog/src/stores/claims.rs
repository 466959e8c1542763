//! Claims on a store by others who have proven control of its address, and handing it over.

use std::time::Duration;

use super::trust::forget_claim;
use super::{forget_publisher, visible_store};
use crate::accounts::visible_user;
use crate::alerts::outbox::queue_mail;
use crate::crawl::RunReport;
use crate::db::tables::*;
use crate::db::unique::{Namespace, Scope};
use crate::db::{Read, Transaction};
use crate::model::{Change, LostStore, Message, Presence, Role, Store, StoreId, Timestamp, User, UserId, Validators};
use crate::{Caller, Catalog, DescriptionScope, Entity, Page, Result};

/// An earlier owner's pages tell of so many lost stores, for so long.
const LOSSES_KEPT: usize = 20;
const LOSSES_SHOWN_FOR: Duration = Duration::from_secs(90 * 86_400);

/// Somebody's proof that the address of another's store is theirs.
#[derive(Clone, Debug)]
pub struct StoreClaim {
    /// The store.
    pub store: Store,
    /// Who has proven it.
    pub claimant: User,
    /// When.
    pub proven_at: Timestamp,
}

fn bare_address(url: &str) -> String {
    let rest = url.trim().split_once("://").map_or("", |(_, rest)| rest).to_lowercase();
    rest.strip_prefix("www.").unwrap_or(&rest).trim_end_matches('/').to_owned()
}

/// Whether they differ only in their scheme, `www.`, case and last slash. A claim outlasts such a change.
pub(super) fn is_same_address(one: &str, other: &str) -> bool {
    bare_address(one) == bare_address(other)
}

impl Catalog {
    /// The store that has this address, however its `www.`, scheme and last slash are written.
    pub fn store_at(&self, url: &str) -> Result<Option<Store>> {
        let bare = bare_address(url);
        for start in ["https://", "https://www.", "http://", "http://www."] {
            for end in ["/", ""] {
                if let Some(id) = Namespace::Url(Scope::Stores).holder(&self.db, &format!("{start}{bare}{end}"))? {
                    return Ok(self.stores_by_id(vec![StoreId(id)])?.pop());
                }
            }
        }
        Ok(None)
    }

    /// The claims that wait, by store. For operators.
    pub fn claims(&self, caller: &Caller, store: Option<StoreId>, page: Page) -> Result<Vec<StoreClaim>> {
        caller.require_operator()?;
        let claim = |row: Result<_>| {
            let ((store, user), (url, proven_at)): (_, (String, _)) = row?;
            let store = self.stores_by_id(vec![store])?.pop().filter(|store| is_same_address(&store.url, &url));
            let found = store.zip(self.users_by_id([user])?.pop().flatten());
            Ok(found.map(|(store, claimant)| StoreClaim { store, claimant, proven_at }))
        };
        let rows = store.map_or(STORE_CLAIMS.all(), |store| STORE_CLAIMS.under(store));
        page.try_of(self.db.iter(rows).filter_map(|row| claim(row).transpose()))
    }

    /// Since when the user has a claim on the store, if they do.
    pub fn claimed_at(&self, store: &Store, user: UserId) -> Result<Option<Timestamp>> {
        claimed_at(&self.db, store, user)
    }

    /// Turns a claim down. For operators.
    pub fn reject_claim(&self, caller: &Caller, store: &Store, username: &str) -> Result<()> {
        caller.require_operator()?;
        let user = self.user_named(username)?.id;
        self.db.transact(|tx| {
            tx.get(STORE_CLAIMS, (store.id, user))?.ok_or_else(|| Entity::Claim.not_found(username))?;
            forget_claim(tx, store.id, user)
        })
    }

    /// Hands the store to a claimant, verified. Nobody else keeps a right in it or a secret for it. For operators.
    pub fn accept_claim(&self, caller: &Caller, id: StoreId, username: &str) -> Result<Store> {
        caller.require_operator()?;
        let claimant = self.user_named(username)?.id;
        self.db.transact(|tx| {
            let (mut store, mut owner) = (visible_store(tx, id)?, visible_user(tx, claimant)?);
            let proven_at = claimed_at(tx, &store, claimant)?.ok_or_else(|| Entity::Claim.not_found(username))?;
            self.tell_of_loss(tx, &store)?;
            tx.delete(USER_STORES, (store.creator, id));
            tx.put(USER_STORES, (claimant, id), &())?;
            owner.role = owner.role.max(Role::Provider);
            tx.put(USERS, claimant, &owner)?;
            (store.creator, store.storefront, store.verified_at) = (claimant, None, Some(proven_at));
            // Which offerings carry the mark may change although the store was verified before.
            tx.log(&Change::Store(id))?;
            (store.last_editor, store.updated_at) = (caller.user.id, tx.now);
            self.put_store(tx, &mut store)?;
            for user in self.db.children(PUBLISHERS, id, Page::ALL)? {
                forget_publisher(tx, id, user)?;
            }
            for user in self.db.children(STORE_CLAIMS, id, Page::ALL)? {
                forget_claim(tx, id, user)?;
            }
            self.hand_over_descriptions(tx, &store)?;
            self.end_alerts_of_former_managers(tx, &store)?;
            Ok(store)
        })
    }

    fn hand_over_descriptions(&self, tx: &mut Transaction, store: &Store) -> Result<()> {
        tx.watch(Sequence::Descriptions)?;
        for id in self.description_ids(DescriptionScope::Store(store.id))? {
            let Some(mut description) = tx.get(DESCRIPTIONS, id)? else { continue };
            tx.delete(USER_DESCRIPTIONS, (description.creator, id));
            tx.put(USER_DESCRIPTIONS, (store.creator, id), &())?;
            (description.creator, description.auth_header) = (store.creator, None);
            // Otherwise the earlier owner's server could go on stating prices under the mark.
            description.is_inherited = !store.has_on_site(&description.url);
            description.paused |= description.is_inherited;
            tx.put(DESCRIPTIONS, id, &description)?;
            if description.presence == Presence::Visible {
                self.close_run(tx, id, &RunReport::cancelled("the store changed hands"))?;
                let mut state = tx.get(CRAWL_STATES, id)?.unwrap_or_default();
                state.validators = Validators::default();
                self.replan(tx, store, &description, &mut state, (0, 1))?;
                tx.put(CRAWL_STATES, id, &state)?;
            }
        }
        Ok(())
    }

    fn tell_of_loss(&self, tx: &mut Transaction, store: &Store) -> Result<()> {
        let (earlier, lost) = (
            visible_user(tx, store.creator)?,
            LostStore { name: store.name.clone(), url: store.url.clone(), at: tx.now },
        );
        let mut mailbox = tx.get(MAILBOXES, earlier.id)?.unwrap_or_default();
        mailbox.lost_stores.insert(0, lost.clone());
        mailbox.lost_stores.truncate(LOSSES_KEPT);
        tx.put(MAILBOXES, earlier.id, &mailbox)?;
        if self.address_of(&earlier).is_ok() { queue_mail(tx, earlier.id, Message::LostStore(lost)) } else { Ok(()) }
    }

    /// The stores that the user has lately lost to a claim, the latest first.
    pub fn lost_stores(&self, user: UserId) -> Result<Vec<LostStore>> {
        let mut lost = self.db.get(MAILBOXES, user)?.unwrap_or_default().lost_stores;
        lost.retain(|lost| self.now() < lost.at + LOSSES_SHOWN_FOR);
        Ok(lost)
    }
}

/// A claim holds only for the address that was proven.
fn claimed_at(db: &impl Read, store: &Store, user: UserId) -> Result<Option<Timestamp>> {
    Ok(db.get(STORE_CLAIMS, (store.id, user))?.filter(|(url, _)| is_same_address(url, &store.url)).map(|(_, at)| at))
}
