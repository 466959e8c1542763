//! Uniqueness. A name, slug, URL or email belongs to whoever holds its claim, and races are decided there.

use super::records::Claim;
use super::tables::CLAIMS;
use super::{Read, Transaction};
use crate::model::{Digest, StoreId};
use crate::{Result, slug};

/// A set of values that differ, ignoring case and spacing.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Namespace {
    Username,
    Email,
    ExternalIdentity,
    Slug(Scope),
    Name(Scope),
    Url(Scope),
}

/// Stores, or the descriptions of one store.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Scope {
    Stores,
    Descriptions(StoreId),
}

impl Namespace {
    pub fn key(self, value: &str) -> Digest {
        let (kind, scope) = match self {
            Self::Username => ("username", Scope::Stores),
            Self::Email => ("email", Scope::Stores),
            Self::ExternalIdentity => ("external", Scope::Stores),
            Self::Slug(scope) => ("slug", scope),
            Self::Name(scope) => ("name", scope),
            Self::Url(scope) => ("url", scope),
        };
        let store = match scope {
            Scope::Stores => 0,
            Scope::Descriptions(store) => store.0,
        };
        Digest::of(format!("{kind} {store} {}", slug::name_key(value)))
    }

    pub fn holder(self, db: &impl Read, value: &str) -> Result<Option<u64>> {
        Ok(db.get(CLAIMS, self.key(value))?.map(|claim| claim.holder))
    }

    /// Whether anything but `own` has the value.
    pub fn is_taken(self, db: &impl Read, value: &str, own: Option<u64>) -> Result<bool> {
        Ok(self.holder(db, value)?.is_some_and(|holder| Some(holder) != own))
    }

    pub fn claim(self, tx: &mut Transaction, value: &str, holder: u64) -> Result<()> {
        tx.put(CLAIMS, self.key(value), &Claim { holder, origin: None })
    }

    pub fn release(self, tx: &mut Transaction, value: &str) {
        tx.delete(CLAIMS, self.key(value));
    }

    /// Gives `field` its new value, if there is one, and moves the claim with it.
    pub fn replace(self, tx: &mut Transaction, field: &mut String, new: Option<&str>, holder: u64) -> Result<()> {
        let Some(new) = new else { return Ok(()) };
        if !field.is_empty() {
            self.release(tx, field);
        }
        new.clone_into(field);
        self.claim(tx, new, holder)
    }
}

impl Scope {
    /// The slug for a new entity; `None` if one was registered under this name already.
    pub fn free_slug(self, db: &impl Read, name: &str) -> Result<Option<String>> {
        let distinct = slug::distinct(name);
        let origin = Some(Digest::of(&distinct));
        for slug in std::iter::once(slug::preferred(name)).chain((0..).map(|number| slug::numbered(&distinct, number)))
        {
            match db.get(CLAIMS, Namespace::Slug(self).key(&slug))? {
                None => return Ok(Some(slug)),
                Some(claim) if claim.origin == origin => break,
                Some(_) => {}
            }
        }
        Ok(None)
    }

    pub fn claim_slug(self, tx: &mut Transaction, slug: &str, name: &str, holder: u64) -> Result<()> {
        tx.put(
            CLAIMS,
            Namespace::Slug(self).key(slug),
            &Claim { holder, origin: Some(Digest::of(slug::distinct(name))) },
        )
    }

    /// Frees all that a deleted store or description had claimed.
    pub fn release(self, tx: &mut Transaction, slug: &str, name: &str, url: &str) {
        Namespace::Slug(self).release(tx, slug);
        Namespace::Name(self).release(tx, name);
        Namespace::Url(self).release(tx, url);
    }
}
