//! Logins, sessions and API tokens. Only the digest of a secret is stored.

use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;

use super::users::new_user;
use super::{password, visible_user};
use crate::accounts::permissions::allow;
use crate::db::records::{Credential, CredentialKind};
use crate::db::tables::{CREDENTIALS, Sequence, USER_CREDENTIALS, USERS};
use crate::db::unique::Namespace;
use crate::db::{Read, Transaction};
use crate::model::{Digest, Presence, Role, Timestamp, Token, User, UserId};
use crate::validate::{self, Checks};
use crate::{Caller, Catalog, CatalogError, Entity, Page, Result};

const ADMIN_USERNAME: &str = "stoa-admin";
const MAX_TOKENS: usize = 100;
const MAX_SESSIONS: usize = 1_000;
const BATCH: usize = 500;

impl Credential {
    fn is_session(&self) -> bool {
        matches!(self.kind, CredentialKind::Session { .. })
    }

    fn is_token(&self) -> bool {
        matches!(self.kind, CredentialKind::Token { .. })
    }

    pub(super) fn has_ended(&self, user: &User, now: Timestamp) -> bool {
        let is_over =
            |generation: &u64, expires_at: &Timestamp| *generation != user.session_generation || *expires_at <= now;
        match &self.kind {
            CredentialKind::Session { generation, expires_at } => is_over(generation, expires_at),
            CredentialKind::Link { email, generation, expires_at, .. } => {
                is_over(generation, expires_at) || user.email.as_ref() != Some(email)
            }
            CredentialKind::Token { .. } => false,
        }
    }
}

pub(crate) fn random_bytes() -> Result<[u8; 32]> {
    let mut bytes = [0; 32];
    getrandom::fill(&mut bytes).map_err(|error| CatalogError::Internal(format!("no randomness: {error}")))?;
    Ok(bytes)
}

/// 256 random bits as text, after `prefix`.
pub fn new_secret(prefix: &str) -> Result<String> {
    Ok(format!("{prefix}{}", URL_SAFE_NO_PAD.encode(random_bytes()?)))
}

fn token_id(digest: Digest) -> String {
    format!("{:.16}", Digest::of(digest.0).to_string())
}

pub(super) fn grant(tx: &mut Transaction, user: UserId, secret: &str, kind: CredentialKind) -> Result<()> {
    tx.put(CREDENTIALS, Digest::of(secret), &Credential { user, created_at: tx.now, kind })?;
    tx.put(USER_CREDENTIALS, (user, Digest::of(secret)), &())
}

pub(super) fn forget(tx: &mut Transaction, user: UserId, digest: Digest) {
    tx.delete(CREDENTIALS, digest);
    tx.delete(USER_CREDENTIALS, (user, digest));
}

impl Catalog {
    /// The account, if the password is its own and it is not disabled. Hashes a password.
    pub fn log_in(&self, login: &str, password: &str) -> Result<Option<User>> {
        let user = self.user_by_login(login)?;
        let is_proven = password::matches(password, user.as_ref().and_then(|user| user.password_hash.as_deref()));
        Ok(user.filter(|user| is_proven && !user.disabled))
    }

    /// Starts a session for a user who has just logged in, and gives its secret. Of too many, the oldest end.
    pub fn start_session(&self, user: &User) -> Result<String> {
        let secret = new_secret("")?;
        self.db.transact(|tx| {
            visible_user(tx, user.id)?;
            let expires_at = tx.now + self.settings.access.session_lifetime.0;
            grant(tx, user.id, &secret, CredentialKind::Session { generation: user.session_generation, expires_at })
        })?;
        let newest_first = self.credentials(user.id)?.into_iter().rev();
        let sessions = newest_first.filter(|(_, credential)| credential.is_session());
        self.revoke(user.id, &Vec::from_iter(sessions.skip(MAX_SESSIONS).map(|(digest, _)| digest)))?;
        Ok(secret)
    }

    /// Ends a session, if it is one.
    pub fn end_session(&self, secret: &str) -> Result<()> {
        let digest = Digest::of(secret);
        self.db.get(CREDENTIALS, digest)?.map_or(Ok(()), |credential| self.revoke(credential.user, &[digest]))
    }

    /// Whose session this is, while it lasts.
    pub fn session_user(&self, secret: &str) -> Result<Option<User>> {
        Ok(self.session(secret)?.map(|(user, _)| user))
    }

    /// Whose session this is and when they logged in, while it lasts.
    pub fn session(&self, secret: &str) -> Result<Option<(User, Timestamp)>> {
        self.holder_of(secret, Credential::is_session)
    }

    /// Whose API token this is.
    pub fn token_user(&self, secret: &str) -> Result<Option<User>> {
        Ok(self.holder_of(secret, Credential::is_token)?.map(|(user, _)| user))
    }

    /// Who holds a valid credential, and since when.
    fn holder_of(&self, secret: &str, is_wanted: fn(&Credential) -> bool) -> Result<Option<(User, Timestamp)>> {
        let Some(credential) = self.db.get(CREDENTIALS, Digest::of(secret))?.filter(is_wanted) else { return Ok(None) };
        let is_valid = |user: &User| {
            user.presence == Presence::Visible && !user.disabled && !credential.has_ended(user, self.now())
        };
        Ok(self.db.get(USERS, credential.user)?.filter(is_valid).map(|user| (user, credential.created_at)))
    }

    /// Makes an API token, and gives its secret, which cannot be had again.
    pub fn create_token(&self, caller: &Caller, name: &str) -> Result<(Token, String)> {
        // Otherwise whoever got hold of the admin token could keep access after it was replaced.
        allow(!caller.user.is_admin_token, "the admin token cannot make tokens; use an operator's account")?;
        let (name, mut checks) = (name.trim(), Checks::default());
        checks.required("name", Some(name));
        checks.rule("name", Some(name), |name| validate::label(name, 1));
        checks.finish()?;
        let secret = new_secret("stoa_")?;
        let created_at = self.db.transact(|tx| {
            // A request that was let in before a new password must not leave a token behind after it.
            let is_same_login = visible_user(tx, caller.user.id)?.session_generation == caller.user.session_generation;
            allow(is_same_login, "the account's password has changed meanwhile; log in again")?;
            tx.take_ids(Sequence::Tokens, 1)?;
            if self.tokens(caller.user.id)?.len() >= MAX_TOKENS {
                let detail = format!("An account has at most {MAX_TOKENS} tokens. Revoke one first.");
                return Err(CatalogError::invalid("name", detail));
            }
            grant(tx, caller.user.id, &secret, CredentialKind::Token { name: name.to_owned() })?;
            Ok(tx.now)
        })?;
        Ok((Token { id: token_id(Digest::of(&secret)), name: name.to_owned(), created_at }, secret))
    }

    /// A user's API tokens, oldest first.
    pub fn tokens(&self, user: UserId) -> Result<Vec<Token>> {
        let token = |(digest, credential): (Digest, Credential)| match credential.kind {
            CredentialKind::Token { name } => {
                Some(Token { id: token_id(digest), name, created_at: credential.created_at })
            }
            CredentialKind::Session { .. } | CredentialKind::Link { .. } => None,
        };
        Ok(self.credentials(user)?.into_iter().filter_map(token).collect())
    }

    /// A user's sessions and tokens, oldest first.
    fn credentials(&self, user: UserId) -> Result<Vec<(Digest, Credential)>> {
        let digests = self.credential_digests(user)?;
        let stored = self.db.get_many(CREDENTIALS, digests.iter().copied())?;
        let mut all =
            Vec::from_iter(digests.into_iter().zip(stored).filter_map(|(digest, found)| Some((digest, found?))));
        all.sort_by_key(|(_, credential)| credential.created_at);
        Ok(all)
    }

    pub(super) fn revoke_all_tokens(&self, tx: &mut Transaction, user: UserId) -> Result<()> {
        tx.watch(Sequence::Tokens)?;
        for (digest, _) in self.credentials(user)?.into_iter().filter(|(_, credential)| credential.is_token()) {
            forget(tx, user, digest);
        }
        Ok(())
    }

    /// Revokes one of the caller's tokens.
    pub fn revoke_token(&self, caller: &Caller, id: &str) -> Result<()> {
        let digest = self.credential_digests(caller.user.id)?.into_iter().find(|digest| token_id(*digest) == id);
        self.revoke(caller.user.id, &[digest.ok_or_else(|| Entity::Token.not_found(id))?])
    }

    pub(crate) fn credential_digests(&self, user: UserId) -> Result<Vec<Digest>> {
        self.db.children(USER_CREDENTIALS, user, Page::ALL)
    }

    pub(crate) fn revoke(&self, user: UserId, digests: &[Digest]) -> Result<()> {
        digests.chunks(BATCH).try_for_each(|batch| {
            self.db.transact(|tx| {
                batch.iter().for_each(|digest| forget(tx, user, *digest));
                Ok(())
            })
        })
    }

    /// Makes `secret` a token of the admin identity, which is created if need be, and revokes others of that `name`.
    pub fn register_admin_token(&self, name: &str, secret: &str) -> Result<User> {
        let admin = self.db.transact(|tx| {
            let admin = match Namespace::Username.holder(tx, ADMIN_USERNAME)? {
                Some(id) => visible_user(tx, UserId(id))?,
                None => {
                    let name = "Administrator".to_owned();
                    let admin =
                        User { name, role: Role::Operator, is_admin_token: true, ..new_user(tx, ADMIN_USERNAME)? };
                    tx.put(USERS, admin.id, &admin)?;
                    admin
                }
            };
            if tx.get(CREDENTIALS, Digest::of(secret))?.is_none() {
                grant(tx, admin.id, secret, CredentialKind::Token { name: name.to_owned() })?;
            }
            Ok(admin)
        })?;
        let (own, caller) = (token_id(Digest::of(secret)), Caller::new(admin));
        for replaced in self.tokens(caller.user.id)?.iter().filter(|token| token.name == name && token.id != own) {
            self.revoke_token(&caller, &replaced.id)?;
        }
        Ok(caller.user)
    }

    /// Forgets the sessions and links that have ended.
    pub fn sweep_sessions(&self) -> Result<()> {
        for batch in self.db.batches(CREDENTIALS.all(), BATCH) {
            let batch = batch?;
            let users = self.db.get_many(USERS, batch.iter().map(|(_, credential)| credential.user))?;
            for ((digest, credential), user) in batch.iter().zip(users) {
                if user.is_none_or(|user| credential.has_ended(&user, self.now())) {
                    self.revoke(credential.user, &[*digest])?;
                }
            }
        }
        Ok(())
    }
}
