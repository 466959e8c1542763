//! What the lists know of each user, store and description. Texts are without case and spacing, as filters compare them.

use std::ops::RangeInclusive;

use super::list::{Entry, PART};
use crate::Result;
use crate::crawl::Health;
use crate::db::tables::{CRAWL_STATES, DESCRIPTIONS, STORES, USERS};
use crate::db::{Db, Read};
use crate::model::{CrawlState, Description, DescriptionId, Presence, Store, StoreId, User, UserId};
use crate::slug::name_key;

#[derive(PartialEq)]
pub(crate) struct UserEntry {
    /// Its user name, its name and its email.
    pub texts: Vec<String>,
}

#[derive(PartialEq)]
pub(crate) struct StoreEntry {
    pub slug: String,
    pub name: String,
    pub creator: UserId,
    pub paused: bool,
    pub is_unlisted: bool,
}

#[derive(PartialEq)]
pub(crate) struct DescriptionEntry {
    pub store: StoreId,
    pub creator: UserId,
    /// Its name and its address.
    pub texts: [String; 2],
    pub paused: bool,
    /// By its runs alone, so neither paused nor late.
    pub health: Health,
}

impl Entry for UserEntry {
    fn table() -> u8 {
        USERS.prefix()
    }

    fn read(db: &Db, ids: RangeInclusive<u64>) -> Result<Vec<(u64, Option<Self>)>> {
        let entry = |user: &User| {
            let texts = [&user.username, &user.name].into_iter().chain(&user.email);
            Self { texts: texts.map(|text| name_key(text)).collect() }
        };
        let users = db.scan(&USERS.through(UserId(*ids.start()), UserId(*ids.end())), PART)?;
        Ok(users.iter().map(|(id, user)| (id.0, crate::accounts::is_listed(user).then(|| entry(user)))).collect())
    }
}

impl Entry for StoreEntry {
    fn table() -> u8 {
        STORES.prefix()
    }

    fn read(db: &Db, ids: RangeInclusive<u64>) -> Result<Vec<(u64, Option<Self>)>> {
        let entry = |Store { slug, name, creator, paused, presence, is_unlisted, .. }| {
            (presence == Presence::Visible).then(|| Self { slug, name: name_key(&name), creator, paused, is_unlisted })
        };
        let stores = db.scan(&STORES.through(StoreId(*ids.start()), StoreId(*ids.end())), PART)?;
        Ok(stores.into_iter().map(|(id, store)| (id.0, entry(store))).collect())
    }
}

impl Entry for DescriptionEntry {
    fn table() -> u8 {
        DESCRIPTIONS.prefix()
    }

    fn read(db: &Db, ids: RangeInclusive<u64>) -> Result<Vec<(u64, Option<Self>)>> {
        let entry = |Description { store, creator, name, url, paused, presence, .. }, state: Option<CrawlState>| {
            let health = Health::by_runs(&state.filter(|_| presence == Presence::Visible)?);
            Some(Self { store, creator, texts: [name_key(&name), name_key(&url)], paused, health })
        };
        let rows = db.scan(&DESCRIPTIONS.through(DescriptionId(*ids.start()), DescriptionId(*ids.end())), PART)?;
        let states = db.get_many(CRAWL_STATES, rows.iter().map(|(id, _)| *id))?;
        Ok(rows.into_iter().zip(states).map(|((id, description), state)| (id.0, entry(description, state))).collect())
    }
}
