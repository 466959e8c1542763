//! Stores, and who may publish into them. Their descriptions and images have modules of their own.

pub(crate) mod claims;
pub(crate) mod common_fields;
pub(crate) mod descriptions;
pub(crate) mod for_source;
mod images;
mod listing;
mod quotas;
pub(crate) mod trust;

use serde_bytes::ByteBuf;

use crate::accounts::visible_user;
use crate::db::records::Removal;
use crate::db::tables::{PUBLISHERS, REPLANS, STORE_IMAGES, STORES, Sequence, USER_GRANTS, USER_STORES, USERS};
use crate::db::unique::{Namespace, Scope};
use crate::db::{Read, Transaction};
use crate::model::{Presence, Role, Store, StoreId, User, UserId};
use crate::{Caller, Catalog, CatalogError, CommonFields, Entity, Page, Result};

/// The users that one store may have as publishers, whose list is shown whole.
const MAX_PUBLISHERS: usize = 1_000;

/// The fields of a store.
#[derive(Clone, Debug, Default)]
pub struct StoreDraft {
    /// Those that descriptions have too.
    pub details: CommonFields,
    /// An uploaded image. `Some(None)` removes the present one.
    pub image: Option<Option<Vec<u8>>>,
}

impl From<CommonFields> for StoreDraft {
    fn from(details: CommonFields) -> Self {
        Self { details, image: None }
    }
}

/// Within a transaction this also guards against the store being deleted meanwhile.
pub(crate) fn visible_store(db: &impl Read, id: StoreId) -> Result<Store> {
    db.get(STORES, id)?.filter(|store| store.presence == Presence::Visible).ok_or_else(|| Entity::Store.not_found(id))
}

impl Catalog {
    /// Registers a store, owned by the caller.
    pub fn create_store(&self, caller: &Caller, draft: &StoreDraft) -> Result<Store> {
        self.require_store_creator(caller)?;
        if draft.image.is_some() {
            self.db.rehearse(|tx| self.require_room_for_store(tx, caller))?;
        }
        let png = self.converted_image(draft);
        self.db.transact(|tx| {
            self.require_room_for_store(tx, caller)?;
            let mut owner = visible_user(tx, caller.user.id)?;
            if !owner.is_provider() && self.anyone_may_provide() {
                owner.role = Role::Provider;
                tx.put(USERS, owner.id, &owner)?;
            }
            let mut store = Store {
                creator: owner.id,
                created_at: tx.now,
                storefront: caller.storefront.clone(),
                is_approved: owner.is_operator(),
                ..Store::default()
            };
            self.write_store(tx, caller, &mut store, draft, &png)?;
            tx.put(USER_STORES, (owner.id, store.id), &())?;
            Ok(store)
        })
    }

    /// Changes a store. Its slug stays.
    pub fn update_store(&self, caller: &Caller, id: StoreId, draft: &StoreDraft) -> Result<Store> {
        caller.require_store_manager(&self.store(id)?)?;
        let png = self.converted_image(draft);
        let store = self.db.transact(|tx| {
            let mut store = visible_store(tx, id)?;
            caller.require_store_manager(&store)?;
            if self.write_store(tx, caller, &mut store, draft, &png)? {
                tx.put(REPLANS, id, &{ tx.now })?;
            }
            Ok(store)
        })?;
        self.finish_replan(id)?;
        Ok(store)
    }

    fn converted_image(&self, draft: &StoreDraft) -> Option<Result<Vec<u8>, String>> {
        Some(images::to_png(draft.image.as_ref()?.as_ref()?, self.settings.limits.image_size))
    }

    /// Checks the draft and stores it in `store`, which is new if it has no slug. Says whether due times may move.
    fn write_store(
        &self,
        tx: &mut Transaction,
        caller: &Caller,
        store: &mut Store,
        draft: &StoreDraft,
        png: &Option<Result<Vec<u8>, String>>,
    ) -> Result<bool> {
        let (details, dialect, is_new) = (&draft.details, caller.dialect, store.slug.is_empty());
        let (mut checks, slug) =
            self.check_common_fields(tx, details, dialect, Scope::Stores, (!is_new).then_some(store.id.0))?;
        if let Some(url) = dialect.clean(&details.url).filter(|url| *url != store.url) {
            self.move_store(caller, store, url, &mut checks)?;
        }
        let png = checks.parsed("image", png.clone());
        checks.finish()?;
        if is_new {
            (store.id, store.slug) = (StoreId(tx.take_ids(Sequence::Stores, 1)?), slug);
            Scope::Stores.claim_slug(tx, &store.slug, dialect.clean(&details.name).unwrap_or_default(), store.id.0)?;
        }
        Namespace::Name(Scope::Stores).replace(tx, &mut store.name, dialect.clean(&details.name), store.id.0)?;
        Namespace::Url(Scope::Stores).replace(tx, &mut store.url, dialect.clean(&details.url), store.id.0)?;
        if draft.image.is_some() {
            store.image_at = png.is_some().then_some(tx.now);
            match png {
                Some(png) => tx.put(STORE_IMAGES, store.id, &ByteBuf::from(png))?,
                None => tx.delete(STORE_IMAGES, store.id),
            }
        }
        let moves_due_times = details.apply(&mut store.comment, &mut store.schedule, &mut store.paused);
        (store.last_editor, store.updated_at) = (caller.user.id, tx.now);
        self.put_store(tx, store)?;
        Ok(moves_due_times)
    }

    /// Deletes a store with its image, its reviews and all its descriptions, whoever registered them.
    pub fn delete_store(&self, caller: &Caller, id: StoreId) -> Result<()> {
        caller.require_store_manager(&self.store(id)?)?;
        self.remove(Removal::Store(id))
    }

    /// A store by its id.
    pub fn store(&self, id: StoreId) -> Result<Store> {
        visible_store(&self.db, id)
    }

    /// A store by its slug, in any case.
    pub fn store_named(&self, slug: &str) -> Result<Store> {
        let id = Namespace::Slug(Scope::Stores).holder(&self.db, slug)?;
        self.store(StoreId(id.ok_or_else(|| Entity::Store.not_found(slug))?))
    }

    /// A store's image as a PNG, if it has one.
    pub fn store_image(&self, id: StoreId) -> Result<Option<Vec<u8>>> {
        Ok(self.db.get(STORE_IMAGES, id)?.map(ByteBuf::into_vec))
    }

    /// The users whom the owner lets publish into the store.
    pub fn publishers(&self, caller: &Caller, store: &Store) -> Result<Vec<User>> {
        caller.require_store_manager(store)?;
        Ok(self.users_by_id(self.db.children(PUBLISHERS, store.id, Page::ALL)?)?.into_iter().flatten().collect())
    }

    /// Lets a user publish into the store, or no longer. What they have published stays.
    pub fn set_publisher(&self, caller: &Caller, store: &Store, username: &str, may_publish: bool) -> Result<()> {
        caller.require_store_manager(store)?;
        let user = self.user_named(username)?.id;
        self.db.transact(|tx| {
            caller.require_store_manager(&visible_store(tx, store.id)?)?;
            visible_user(tx, user)?;
            if may_publish && user != store.creator {
                let is_full = self.db.scan(&PUBLISHERS.under(store.id), MAX_PUBLISHERS)?.len() == MAX_PUBLISHERS;
                if is_full && tx.get(PUBLISHERS, (store.id, user))?.is_none() {
                    let detail = format!("A store can have at most {MAX_PUBLISHERS} publishers.");
                    return Err(CatalogError::invalid("username", detail));
                }
                tx.put(PUBLISHERS, (store.id, user), &())?;
                return tx.put(USER_GRANTS, (user, store.id), &());
            }
            forget_publisher(tx, store.id, user)
        })
    }
}

pub(crate) fn forget_publisher(tx: &mut Transaction, store: StoreId, user: UserId) -> Result<()> {
    tx.delete(PUBLISHERS, (store, user));
    tx.delete(USER_GRANTS, (user, store));
    Ok(())
}
