//! Signing up, profiles and roles.

use super::password;
use crate::accounts::permissions::allow;
use crate::db::records::Removal;
use crate::db::tables::{Sequence, USERS};
use crate::db::unique::Namespace;
use crate::db::{Read, Transaction};
use crate::model::{Presence, Role, User, UserId};
use crate::validate::{self, Checks};
use crate::{Caller, Catalog, CatalogError, Dialect, Entity, Page, Result, slug};

/// The fields of an account. In an update, what is `None` stays.
#[derive(Clone, Default)]
pub struct UserDraft {
    /// The full name.
    pub name: Option<String>,
    /// Unique.
    pub email: Option<String>,
    /// Setting it ends all sessions.
    pub password: Option<String>,
    /// `Some(None)` clears it.
    pub company: Option<Option<String>>,
    /// Users may switch between consumer and provider, where the settings allow. The rest is for operators.
    pub role: Option<Role>,
    /// For operators.
    pub disabled: Option<bool>,
    /// In an update, revokes all API tokens along with it.
    pub revoke_tokens: bool,
}

/// Within a transaction this also guards against the account being deleted meanwhile.
pub(crate) fn visible_user(db: &impl Read, id: UserId) -> Result<User> {
    db.get(USERS, id)?.filter(|user| user.presence == Presence::Visible).ok_or_else(|| Entity::User.not_found(id))
}

pub(crate) fn is_listed(user: &User) -> bool {
    user.presence == Presence::Visible && !user.is_admin_token
}

impl UserDraft {
    fn check(&self, db: &impl Read, dialect: Dialect, existing: Option<UserId>) -> Result<()> {
        let (name, email) = (dialect.clean(&self.name), dialect.clean(&self.email));
        let mut checks = Checks::default();
        if existing.is_none() {
            checks.required("name", name);
            checks.required("email", email);
            checks.required("password", self.password.as_deref());
        }
        checks.rule("name", name, |name| validate::person_name(name, dialect));
        checks.rule("email", email, validate::email);
        if let Some(email) = email
            && Namespace::Email.is_taken(db, email, existing.map(|id| id.0))?
        {
            checks.taken("email", "This email is already registered.");
        }
        checks.rule("password", self.password.as_deref(), |password| validate::password(password, dialect));
        checks.rule("company", self.new_company(dialect).flatten(), |company| validate::company(company, dialect));
        checks.finish()
    }

    /// A form's empty field clears the company.
    fn new_company(&self, dialect: Dialect) -> Option<Option<&str>> {
        let company = dialect.clean(self.company.as_ref()?);
        Some(company.filter(|company| dialect == Dialect::Wmarket || !company.is_empty()))
    }

    pub(super) fn apply(
        &self,
        tx: &mut Transaction,
        dialect: Dialect,
        user: &mut User,
        password_hash: Option<&String>,
    ) -> Result<()> {
        if let Some(name) = dialect.clean(&self.name) {
            name.clone_into(&mut user.name);
        }
        if let Some(email) = dialect.clean(&self.email) {
            Namespace::Email.replace(tx, user.email.get_or_insert_default(), Some(email), user.id.0)?;
        }
        if let Some(company) = self.new_company(dialect) {
            user.company = company.map(str::to_owned);
        }
        if password_hash.is_some() || self.disabled == Some(true) {
            user.session_generation += 1;
        }
        user.password_hash = password_hash.cloned().or(user.password_hash.take());
        user.role = self.role.unwrap_or(user.role);
        user.disabled = self.disabled.unwrap_or(user.disabled);
        tx.put(USERS, user.id, user)
    }
}

/// A new account with the first free user name of `base`, `base-1` and so on. The caller stores it.
pub(super) fn new_user(tx: &mut Transaction, base: &str) -> Result<User> {
    let id = UserId(tx.take_ids(Sequence::Users, 1)?);
    // Past a hundred namesakes, the count starts from the id instead of trying each number.
    let mut candidates = (0..100).chain(id.0..).map(|number| slug::numbered(base, number));
    let username = loop {
        let username = candidates.next().ok_or(CatalogError::Contended)?;
        if !Namespace::Username.is_taken(tx, &username, None)? {
            break username;
        }
    };
    Namespace::Username.claim(tx, &username, id.0)?;
    Ok(User { id, username, created_at: tx.now, ..User::default() })
}

impl Catalog {
    /// Makes a local account. Hashes a password.
    pub fn sign_up(&self, by: Option<&Caller>, dialect: Dialect, draft: &UserDraft) -> Result<User> {
        allow(self.settings.login.local, "accounts are made by the identity provider here (login.local)")?;
        let by_operator = by.is_some_and(|caller| caller.user.is_operator());
        allow(by_operator || self.settings.access.sign_up, "sign-up is closed; ask an operator for an account")?;
        if !by_operator {
            self.require_own_choice(draft, &User::default())?;
        }
        draft.check(&self.db, dialect, None)?;
        let hash = draft.password.as_deref().map(password::hash).transpose()?;
        self.db.transact(|tx| {
            draft.check(tx, dialect, None)?;
            let mut user = new_user(tx, &slug::preferred(dialect.clean(&draft.name).unwrap_or_default()))?;
            draft.apply(tx, dialect, &mut user, hash.as_ref())?;
            Ok(user)
        })
    }

    /// Finds the faults in the fields of a new or an `existing` account, with nothing stored.
    pub fn check_account(&self, draft: &UserDraft, existing: Option<UserId>) -> Result<()> {
        draft.check(&self.db, Dialect::Stoa, existing)
    }

    /// Refuses what only an operator may set.
    fn require_own_choice(&self, draft: &UserDraft, user: &User) -> Result<()> {
        allow(draft.disabled.is_none(), "only an operator may disable or enable an account")?;
        match draft.role.filter(|role| *role != user.role) {
            Some(Role::Operator) => allow(false, "only an operator may appoint an operator"),
            Some(Role::Provider) => allow(self.anyone_may_provide(), "providers are appointed by an operator here"),
            _ => Ok(()),
        }
    }

    /// Changes an account. Hashes a password, if one is set.
    ///
    /// For the user's own email or password, the caller has seen proof of the old password first.
    pub fn update_user(&self, caller: &Caller, id: UserId, draft: &UserDraft) -> Result<User> {
        let check = |user: &User| {
            caller.require_self_or_operator(user)?;
            allow(!user.is_admin_token, "the admin token's identity cannot be changed")?;
            let is_vouched_for = draft.name.is_some() || draft.email.is_some() || draft.password.is_some();
            allow(
                user.external.is_none() || !is_vouched_for,
                "this account's name, email and password are kept by its identity provider",
            )?;
            if caller.user.is_operator() { Ok(()) } else { self.require_own_choice(draft, user) }
        };
        check(&self.user(id)?)?;
        draft.check(&self.db, caller.dialect, Some(id))?;
        let hash = draft.password.as_deref().map(password::hash).transpose()?;
        self.db.transact(|tx| {
            let mut user = visible_user(tx, id)?;
            check(&user)?;
            draft.check(tx, caller.dialect, Some(id))?;
            draft.apply(tx, caller.dialect, &mut user, hash.as_ref())?;
            if draft.revoke_tokens {
                self.revoke_all_tokens(tx, id)?;
            }
            Ok(user)
        })
    }

    /// Deletes an account with its stores, descriptions, reviews, bookmarks, history, alerts and waiting mail.
    pub fn delete_user(&self, caller: &Caller, id: UserId) -> Result<()> {
        let user = self.user(id)?;
        caller.require_self_or_operator(&user)?;
        allow(!user.is_admin_token, "the admin token's identity cannot be deleted")?;
        self.remove(Removal::User(id))
    }

    /// An account by its id, the admin token's included.
    pub fn user(&self, id: UserId) -> Result<User> {
        visible_user(&self.db, id)
    }

    /// The account of each id, where it still exists.
    pub fn users_by_id(&self, ids: impl IntoIterator<Item = UserId>) -> Result<Vec<Option<User>>> {
        let users = self.db.get_many(USERS, ids)?;
        Ok(users.into_iter().map(|user| user.filter(|user| user.presence == Presence::Visible)).collect())
    }

    /// An account by its user name, in any case.
    pub fn user_named(&self, username: &str) -> Result<User> {
        self.user_holding(Namespace::Username, username)?.ok_or_else(|| Entity::User.not_found(username))
    }

    /// An account with its private fields, for its owner or an operator. Others do not learn whether it exists.
    pub fn account(&self, caller: &Caller, username: &str) -> Result<User> {
        if slug::name_key(username) != slug::name_key(&caller.user.username) {
            caller.require_operator()?;
        }
        self.user_named(username)
    }

    /// The account that an email or a user name stands for.
    pub fn user_by_login(&self, login: &str) -> Result<Option<User>> {
        self.user_holding(if login.contains('@') { Namespace::Email } else { Namespace::Username }, login)
    }

    pub(super) fn user_holding(&self, namespace: Namespace, value: &str) -> Result<Option<User>> {
        let Some(id) = namespace.holder(&self.db, value)? else { return Ok(None) };
        Ok(self.db.get(USERS, UserId(id))?.filter(is_listed))
    }

    /// Accounts in creation order; with `containing`, those that have it in their names or email.
    pub fn users(&self, containing: Option<&str>, page: Page) -> Result<Vec<User>> {
        let wanted = slug::name_key(containing.unwrap_or_default());
        let entries = self.lists.users.current(&self.db)?;
        let found = entries.iter().filter(|(_, user)| user.texts.iter().any(|text| text.contains(&wanted)));
        let ids = page.of(found.map(|(id, _)| UserId(*id)));
        drop(entries);
        Ok(self.users_by_id(ids)?.into_iter().flatten().collect())
    }
}
