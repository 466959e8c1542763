//! The rules for stores and descriptions, and for who owns and publishes them.

use super::accounts::{description_claims, holds, store_claims};
use super::rule::{RowLookup, Rule, ensure, rule};
use crate::Result;
use crate::db::records::Removal;
use crate::db::tables::*;
use crate::model::{Description, DescriptionId, Presence, Store, StoreId};

pub(super) fn rules() -> Vec<(u8, Rule)> {
    vec![
        rule(STORES, store),
        rule(USER_STORES, |rows, (user, id), ()| {
            ensure(rows.require(STORES, id)?.creator == user, "the store is another user's")
        }),
        rule(STORE_IMAGES, |rows, id, _| {
            ensure(rows.require(STORES, id)?.image_at.is_some(), "its store has no image")
        }),
        rule(PUBLISHERS, |rows, (store, user), ()| {
            rows.require_key(STORES, store)?;
            rows.require_key(USER_GRANTS, (user, store))
        }),
        rule(USER_GRANTS, |rows, (user, store), ()| {
            rows.require_key(USERS, user)?;
            rows.require_key(PUBLISHERS, (store, user))
        }),
        rule(STORE_CLAIMS, |rows, (store, user), _| {
            rows.require_key(STORES, store)?;
            rows.require_key(USER_CLAIMS, (user, store))
        }),
        rule(USER_CLAIMS, |rows, (user, store), ()| {
            rows.require_key(USERS, user)?;
            rows.require_key(STORE_CLAIMS, (store, user))
        }),
        rule(DESCRIPTIONS, description),
        rule(STORE_DESCRIPTIONS, |rows, (store, id), ()| {
            ensure(rows.require(DESCRIPTIONS, id)?.store == store, "the description is another store's")
        }),
        rule(USER_DESCRIPTIONS, |rows, (user, id), ()| {
            ensure(rows.require(DESCRIPTIONS, id)?.creator == user, "the description is another user's")
        }),
    ]
}

fn store(rows: &RowLookup, id: StoreId, store: Store) -> Result<()> {
    rows.check_id(Sequence::Stores, id.0, store.id.0)?;
    rows.check_removal_marker(store.presence, Removal::Store(id))?;
    holds(rows, id.0, store_claims(&store))?;
    rows.require_key(USERS, store.creator)?;
    rows.require_key(USER_STORES, (store.creator, id))?;
    store.image_at.map_or(Ok(()), |_| rows.require_key(STORE_IMAGES, id))
}

fn description(rows: &RowLookup, id: DescriptionId, description: Description) -> Result<()> {
    rows.check_id(Sequence::Descriptions, id.0, description.id.0)?;
    rows.check_removal_marker(description.presence, Removal::Description(id))?;
    holds(rows, id.0, description_claims(&description))?;
    rows.require_key(STORES, description.store)?;
    rows.require_key(STORE_DESCRIPTIONS, (description.store, id))?;
    rows.require_key(USERS, description.creator)?;
    rows.require_key(USER_DESCRIPTIONS, (description.creator, id))?;
    match description.presence {
        Presence::Visible => rows.require_key(CRAWL_STATES, id),
        Presence::Arriving => rows.require_key(OPEN_RUNS, id),
        Presence::Leaving => Ok(()),
    }
}
