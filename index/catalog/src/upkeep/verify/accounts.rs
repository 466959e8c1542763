//! The rules for users, their credentials, and the claims and deletions of all entities.

use super::rule::{RowLookup, Rule, ensure, readable, rule};
use crate::Result;
use crate::db::Read;
use crate::db::records::{Claim, Removal};
use crate::db::tables::*;
use crate::db::unique::{Namespace, Scope};
use crate::model::{Description, DescriptionId, Digest, Presence, Store, StoreId, User, UserId};

pub(super) fn rules() -> Vec<(u8, Rule)> {
    vec![
        readable(FORMAT),
        readable(SEQUENCES),
        readable(SEAL_KEY),
        readable(LIST_STAMPS),
        rule(UNFINISHED_RESTORE, |_, (), _| ensure(false, "a restore has not finished")),
        rule(CLAIMS, claim),
        rule(REMOVALS, removal),
        rule(USERS, |rows, id, user| {
            rows.check_id(Sequence::Users, id.0, user.id.0)?;
            rows.check_removal_marker(user.presence, Removal::User(id))?;
            holds(rows, id.0, user_claims(&user))
        }),
        rule(CREDENTIALS, |rows, digest, credential| {
            rows.require_key(USERS, credential.user)?;
            rows.require_key(USER_CREDENTIALS, (credential.user, digest))
        }),
        rule(USER_CREDENTIALS, |rows, (user, digest), ()| {
            ensure(rows.require(CREDENTIALS, digest)?.user == user, "the credential is another user's")
        }),
    ]
}

/// What is being deleted has given up its claims.
fn unless_leaving(presence: Presence, claims: impl IntoIterator<Item = Digest>) -> Vec<Digest> {
    claims.into_iter().filter(|_| presence != Presence::Leaving).collect()
}

fn user_claims(user: &User) -> Vec<Digest> {
    let login = match &user.external {
        Some(identity) => Some(Namespace::ExternalIdentity.key(&identity.claimed_value())),
        None => user.email.as_deref().map(|email| Namespace::Email.key(email)),
    };
    unless_leaving(user.presence, login.into_iter().chain([Namespace::Username.key(&user.username)]))
}

fn named_claims(scope: Scope, slug: &str, name: &str, url: &str) -> [Digest; 3] {
    [Namespace::Slug(scope).key(slug), Namespace::Name(scope).key(name), Namespace::Url(scope).key(url)]
}

pub(super) fn store_claims(store: &Store) -> Vec<Digest> {
    unless_leaving(store.presence, named_claims(Scope::Stores, &store.slug, &store.name, &store.url))
}

pub(super) fn description_claims(Description { store, slug, name, url, presence, .. }: &Description) -> Vec<Digest> {
    unless_leaving(*presence, named_claims(Scope::Descriptions(*store), slug, name, url))
}

pub(super) fn holds(rows: &RowLookup, holder: u64, claims: Vec<Digest>) -> Result<()> {
    let is_held = |claim: &Option<Claim>| claim.is_some_and(|claim| claim.holder == holder);
    ensure(rows.get_many(CLAIMS, claims)?.iter().all(is_held), "it does not hold the claim to each of its names")
}

/// A claim does not say what kind of thing its holder is.
fn claim(rows: &RowLookup, key: Digest, Claim { holder, .. }: Claim) -> Result<()> {
    let is_used = rows.get(USERS, UserId(holder))?.is_some_and(|user| user_claims(&user).contains(&key))
        || rows.get(STORES, StoreId(holder))?.is_some_and(|store| store_claims(&store).contains(&key))
        || rows
            .get(DESCRIPTIONS, DescriptionId(holder))?
            .is_some_and(|found| description_claims(&found).contains(&key));
    ensure(is_used, "nothing has the name that it claims")
}

fn removal(rows: &RowLookup, key: (u8, u64), removal: Removal) -> Result<()> {
    ensure(key == removal.key(), "it is stored under another id than its own")?;
    match removal {
        Removal::User(id) => rows.require_key(USERS, id),
        Removal::Store(id) => rows.require_key(STORES, id),
        Removal::Description(id) => rows.require_key(DESCRIPTIONS, id),
    }
}
