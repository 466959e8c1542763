//! Registering, editing and finding descriptions. The crawler reads a new address before it is stored here.

use crate::accounts::visible_user;
use crate::crawl::{Lease, RunReport};
use crate::db::records::Removal;
use crate::db::tables::{CRAWL_STATES, DESCRIPTIONS, STORE_DESCRIPTIONS, Sequence, USER_DESCRIPTIONS};
use crate::db::unique::{Namespace, Scope};
use crate::db::{Read, Transaction};
use crate::model::{
    AuthHeader, Description, DescriptionId, Outcome, Presence, SourceKind, SourceOptions, Store, StoreId, Timestamp,
    Trigger, UserId, Validators,
};
use crate::stores::visible_store;
use crate::validate::{self, Checks};
use crate::{Caller, Catalog, CommonFields, Entity, Page, Result};

/// The fields of a description.
#[derive(Clone, Default)]
pub struct DescriptionDraft {
    /// Those that stores have too.
    pub details: CommonFields,
    /// As in `Authorization: Bearer abc`. Blank or `Some(None)` removes it.
    pub auth_header: Option<Option<String>>,
    /// How a source of many pages is read.
    pub options: Option<SourceOptions>,
}

impl From<CommonFields> for DescriptionDraft {
    fn from(details: CommonFields) -> Self {
        Self { details, ..Self::default() }
    }
}

impl DescriptionDraft {
    /// Checks the fields that say how the source is read, and gives the new auth header.
    fn check_access(&self, checks: &mut Checks) -> Option<AuthHeader> {
        checks.object("options", self.options.as_ref().map(check_options).unwrap_or_default());
        let typed = self.auth_header.as_ref().and_then(Option::as_deref).filter(|text| !text.trim().is_empty());
        checks.parsed("auth_header", typed.map(str::parse))
    }
}

impl std::str::FromStr for AuthHeader {
    type Err = String;

    /// No refusal repeats the text, which is a secret.
    fn from_str(text: &str) -> Result<Self, String> {
        const SET_BY_STOA: [&str; 10] =
            ["host", "connection", "te", "upgrade", "range", "user-agent", "transfer-", "content-", "accept-", "if-"];
        let is_token = |name: &str| {
            !name.is_empty() && name.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"-_".contains(&byte))
        };
        let parts = text.split_once(':').map(|(name, value)| (name.trim(), value.trim()));
        let (name, value) = parts
            .filter(|(name, value)| {
                is_token(name) && !value.is_empty() && value.bytes().all(|byte| (b' '..=b'~').contains(&byte))
            })
            .ok_or("This field must be one header, as in `Authorization: Bearer abc`.")?;
        validate::length(text, 0, 8_192)?;
        let lower = name.to_ascii_lowercase();
        let is_reserved =
            |reserved: &&str| lower == *reserved || (reserved.ends_with('-') && lower.starts_with(reserved));
        validate::ensure(!SET_BY_STOA.iter().any(is_reserved), "This header is set by Stoa itself.")?;
        Ok(Self { name: name.to_owned(), value: value.to_owned() })
    }
}

fn check_options(options: &SourceOptions) -> Checks {
    let mut checks = Checks::default();
    checks.rule("url_prefix", options.url_prefix.as_deref(), |prefix| {
        if prefix.starts_with('/') { validate::length(prefix, 0, 2_048) } else { validate::url(prefix) }
    });
    checks.rule("acquisition_url", options.acquisition_url.as_deref(), validate::url);
    checks.rule("currency", options.currency.as_deref(), |code| {
        let is_code = code.len() == 3 && code.bytes().all(|byte| byte.is_ascii_uppercase());
        if is_code {
            Ok(())
        } else {
            Err("This field must be a currency code of three capital letters, such as EUR.".to_owned())
        }
    });
    checks
}

fn origin(url: &str) -> Option<url::Origin> {
    url::Url::parse(url).ok().map(|url| url.origin())
}

/// Within a transaction this also guards against the description or its store being deleted meanwhile.
pub(crate) fn visible_description(db: &impl Read, id: DescriptionId) -> Result<(Store, Description)> {
    let description = db.get(DESCRIPTIONS, id)?.filter(|description| description.presence == Presence::Visible);
    let description = description.ok_or_else(|| Entity::Description.not_found(id))?;
    Ok((visible_store(db, description.store)?, description))
}

impl Catalog {
    /// The description as the draft would make it, with nothing stored.
    pub fn check_new_description(
        &self,
        caller: &Caller,
        store: StoreId,
        draft: &DescriptionDraft,
    ) -> Result<Description> {
        self.db.rehearse(|tx| self.add_description(tx, caller, store, draft, SourceKind::Document))
    }

    /// A description with only the draft's address, auth header and options, for a look at what it would list.
    pub fn check_preview(&self, caller: &Caller, draft: &DescriptionDraft) -> Result<Description> {
        self.require_previewer(caller)?;
        let (url, mut checks) = (caller.dialect.clean(&draft.details.url), Checks::default());
        checks.required("url", url);
        checks.rule("url", url, validate::url);
        let auth_header = draft.check_access(&mut checks);
        checks.finish()?;
        let (url, options) = (url.unwrap_or_default().to_owned(), draft.options.clone().unwrap_or_default());
        Ok(Description { url, auth_header, options, ..Description::default() })
    }

    /// Stores a description and opens its first run. A document stays hidden until that run has gone through.
    pub fn register_description(
        &self,
        caller: &Caller,
        store: StoreId,
        draft: &DescriptionDraft,
        kind: SourceKind,
        node: &str,
        started_at: Timestamp,
    ) -> Result<Lease> {
        self.db.transact(|tx| {
            let description = self.add_description(tx, caller, store, draft, kind)?;
            if description.presence == Presence::Arriving {
                tx.defer_sync();
            }
            self.open_run(tx, description, Trigger::Registration, node, started_at)
        })
    }

    fn add_description(
        &self,
        tx: &mut Transaction,
        caller: &Caller,
        store: StoreId,
        draft: &DescriptionDraft,
        kind: SourceKind,
    ) -> Result<Description> {
        let store = visible_store(tx, store)?;
        self.require_publisher(tx, caller, &store)?;
        self.require_room_for_description(tx, caller)?;
        let creator = visible_user(tx, caller.user.id)?.id;
        let presence = if kind == SourceKind::Document { Presence::Arriving } else { Presence::Visible };
        let mut description =
            Description { store: store.id, kind, creator, created_at: tx.now, presence, ..Description::default() };
        self.write_description(tx, caller, &mut description, draft)?;
        tx.put(STORE_DESCRIPTIONS, (store.id, description.id), &())?;
        tx.put(USER_DESCRIPTIONS, (creator, description.id), &())?;
        Ok(description)
    }

    /// The description as the changes would make it, with nothing stored.
    pub fn check_description_update(
        &self,
        caller: &Caller,
        id: DescriptionId,
        draft: &DescriptionDraft,
    ) -> Result<Description> {
        self.db.rehearse(|tx| self.change_description(tx, caller, id, draft)).map(|(description, _)| description)
    }

    /// Changes a description. Its slug stays. A new address cancels a run that is reading the old one.
    pub fn update_description(
        &self,
        caller: &Caller,
        id: DescriptionId,
        draft: &DescriptionDraft,
    ) -> Result<Description> {
        let (description, cancelled) = self.db.transact(|tx| self.change_description(tx, caller, id, draft))?;
        if cancelled {
            self.count_run(Outcome::Cancelled);
        }
        Ok(description)
    }

    fn change_description(
        &self,
        tx: &mut Transaction,
        caller: &Caller,
        id: DescriptionId,
        draft: &DescriptionDraft,
    ) -> Result<(Description, bool)> {
        let (store, before) = visible_description(tx, id)?;
        caller.require_description_manager(&store, &before)?;
        if !caller.may_manage_store(&store) {
            self.require_publisher(tx, caller, &store)?;
        }
        let mut description = before.clone();
        let moves_due_time = self.write_description(tx, caller, &mut description, draft)?;
        if description.name != before.name || description.is_inherited != before.is_inherited {
            tx.log(&crate::model::Change::Description(id))?;
        }
        let is_other_source = (&description.url, &description.options) != (&before.url, &before.options);
        let cancelled =
            is_other_source && self.close_run(tx, id, &RunReport::cancelled("the description was changed"))?.is_some();
        let mut state = tx.get(CRAWL_STATES, id)?.unwrap_or_default();
        if is_other_source || description.auth_header != before.auth_header {
            (state.validators, state.moved_to, state.not_before, state.hold) =
                (Validators::default(), None, None, None);
        }
        if moves_due_time || is_other_source {
            self.replan(tx, &store, &description, &mut state, (0, 1))?;
        }
        tx.put(CRAWL_STATES, id, &state)?;
        Ok((description, cancelled))
    }

    /// Checks the draft and stores it in `description`, which is new if it has no slug. Says whether it is due anew.
    fn write_description(
        &self,
        tx: &mut Transaction,
        caller: &Caller,
        description: &mut Description,
        draft: &DescriptionDraft,
    ) -> Result<bool> {
        let (details, dialect, is_new) = (&draft.details, caller.dialect, description.slug.is_empty());
        let scope = Scope::Descriptions(description.store);
        let (mut checks, slug) =
            self.check_common_fields(tx, details, dialect, scope, (!is_new).then_some(description.id.0))?;
        let auth_header = draft.check_access(&mut checks);
        checks.finish()?;
        if is_new {
            (description.id, description.slug) = (DescriptionId(tx.take_ids(Sequence::Descriptions, 1)?), slug);
            scope.claim_slug(
                tx,
                &description.slug,
                dialect.clean(&details.name).unwrap_or_default(),
                description.id.0,
            )?;
        }
        let old_url = description.url.clone();
        Namespace::Name(scope).replace(tx, &mut description.name, dialect.clean(&details.name), description.id.0)?;
        Namespace::Url(scope).replace(tx, &mut description.url, dialect.clean(&details.url), description.id.0)?;
        // Otherwise whoever may edit the address could have somebody else's secret sent to an address of their choice.
        let stays_with_its_owner =
            caller.user.id == description.creator && origin(&description.url) == origin(&old_url);
        if draft.auth_header.is_some() || (description.url != old_url && !stays_with_its_owner) {
            description.auth_header = auth_header;
        }
        if let Some(options) = &draft.options {
            description.options.clone_from(options);
        }
        let moves_due_time =
            details.apply(&mut description.comment, &mut description.schedule, &mut description.paused);
        description.is_inherited &= description.paused;
        (description.last_editor, description.updated_at) = (caller.user.id, tx.now);
        tx.put(DESCRIPTIONS, description.id, description)?;
        Ok(moves_due_time)
    }

    /// Deletes a description with its offerings, and their reviews, bookmarks and views.
    pub fn delete_description(&self, caller: &Caller, id: DescriptionId) -> Result<()> {
        let (store, description) = self.description(id)?;
        caller.require_description_manager(&store, &description)?;
        self.remove(Removal::Description(id))
    }

    /// A description by its id, with its store.
    pub fn description(&self, id: DescriptionId) -> Result<(Store, Description)> {
        visible_description(&self.db, id)
    }

    /// A store's description by its slug, in any case.
    pub fn description_named(&self, store: &Store, slug: &str) -> Result<Description> {
        let id = Namespace::Slug(Scope::Descriptions(store.id)).holder(&self.db, slug)?;
        let description = self.db.get_many(DESCRIPTIONS, id.map(DescriptionId))?.pop().flatten();
        description
            .filter(|found| found.presence == Presence::Visible)
            .ok_or_else(|| Entity::Description.not_found(slug))
    }

    /// The ids of some descriptions in creation order, hidden ones included.
    pub(crate) fn description_ids(&self, scope: DescriptionScope) -> Result<Vec<DescriptionId>> {
        match scope {
            DescriptionScope::All => self.db.iter(CRAWL_STATES.all()).map(|row| row.map(|(id, _)| id)).collect(),
            DescriptionScope::Store(store) => self.db.children(STORE_DESCRIPTIONS, store, Page::ALL),
            DescriptionScope::Creator(user) => self.db.children(USER_DESCRIPTIONS, user, Page::ALL),
        }
    }
}

/// Which descriptions a list has.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum DescriptionScope {
    /// Those of all stores.
    #[default]
    All,
    /// Those of one store.
    Store(StoreId),
    /// Those that one user registered.
    Creator(UserId),
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_auth_header_is_one_header_that_stoa_does_not_set() {
        let header: AuthHeader = " X-Api-Key :  a:b ".parse().unwrap();
        assert_eq!((header.name.as_str(), header.value.as_str()), ("X-Api-Key", "a:b"));
        assert!("Tenant: a".parse::<AuthHeader>().is_ok());
        for bad in ["Bearer secret", "A: secret\r\nB: c", "Host: secret", "If-None-Match: secret", "A:"] {
            assert!(!bad.parse::<AuthHeader>().unwrap_err().contains("secret"), "{bad}");
        }
    }
}
