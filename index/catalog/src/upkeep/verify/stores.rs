//! The rules for stores and descriptions, and for who owns and publishes them.

use super::accounts::{description_claims, holds, store_claims};
use super::rule::{Look, Rule, ensure, rule};
use crate::Result;
use crate::db::records::Removal;
use crate::db::tables::*;
use crate::model::{Description, DescriptionId, Presence, Store, StoreId};

pub(super) fn rules() -> Vec<(u8, Rule)> {
    vec![
        rule(STORES, store),
        rule(USER_STORES, |look, (user, id), ()| {
            ensure(look.need(STORES, id)?.creator == user, "the store is another user's")
        }),
        rule(STORE_IMAGES, |look, id, _| ensure(look.need(STORES, id)?.image_at.is_some(), "its store has no image")),
        rule(PUBLISHERS, |look, (store, user), ()| {
            look.has(STORES, store)?;
            look.has(USER_GRANTS, (user, store))
        }),
        rule(USER_GRANTS, |look, (user, store), ()| {
            look.has(USERS, user)?;
            look.has(PUBLISHERS, (store, user))
        }),
        rule(DESCRIPTIONS, description),
        rule(STORE_DESCRIPTIONS, |look, (store, id), ()| {
            ensure(look.need(DESCRIPTIONS, id)?.store == store, "the description is another store's")
        }),
        rule(USER_DESCRIPTIONS, |look, (user, id), ()| {
            ensure(look.need(DESCRIPTIONS, id)?.creator == user, "the description is another user's")
        }),
    ]
}

fn store(look: &Look, id: StoreId, store: Store) -> Result<()> {
    look.numbered(Sequence::Stores, id.0, store.id.0)?;
    look.marked(store.presence, Removal::Store(id))?;
    holds(look, id.0, store_claims(&store))?;
    look.has(USERS, store.creator)?;
    look.has(USER_STORES, (store.creator, id))?;
    store.image_at.map_or(Ok(()), |_| look.has(STORE_IMAGES, id))
}

fn description(look: &Look, id: DescriptionId, description: Description) -> Result<()> {
    look.numbered(Sequence::Descriptions, id.0, description.id.0)?;
    look.marked(description.presence, Removal::Description(id))?;
    holds(look, id.0, description_claims(&description))?;
    look.has(STORES, description.store)?;
    look.has(STORE_DESCRIPTIONS, (description.store, id))?;
    look.has(USERS, description.creator)?;
    look.has(USER_DESCRIPTIONS, (description.creator, id))?;
    match description.presence {
        Presence::Visible => look.has(CRAWL_STATES, id),
        Presence::Arriving => look.has(OPEN_RUNS, id),
        Presence::Leaving => Ok(()),
    }
}
