//! Links that are mailed to an account's address: to set a forgotten password, and to confirm the address.

use std::time::Duration;

use super::credentials::{forget, grant};
use super::{UserDraft, is_listed, new_secret, password, visible_user};
use crate::accounts::permissions::allow;
use crate::alerts::outbox::queue_mail;
use crate::db::Read;
use crate::db::records::{CredentialKind, Mailbox};
use crate::db::tables::{CLAIMS, CREDENTIALS, MAILBOXES, RESET_REQUESTS, USERS};
use crate::db::unique::Namespace;
use crate::model::{Digest, LinkPurpose, Message, User, UserId};
use crate::validate::{self, Checks};
use crate::{Catalog, CatalogError, Dialect, Result};

/// How long a link to confirm an address works.
const CONFIRM_WITHIN: Duration = Duration::from_secs(3 * 86_400);

impl Catalog {
    /// Whether mail is sent here at all.
    pub fn sends_mail(&self) -> bool {
        self.settings.mail.url.expose().is_some()
    }

    /// The address that a user's mail goes to, confirmed or not, or why there is none.
    pub fn address_of<'u>(&self, user: &'u User) -> Result<&'u str, &'static str> {
        if !self.sends_mail() {
            return Err("no mail is sent here (mail.url)");
        }
        user.email.as_deref().ok_or("the account has no email address")
    }

    /// Whether a forgotten password can be set anew by mail.
    pub fn resets_passwords(&self) -> bool {
        self.sends_mail() && self.settings.login.local
    }

    /// Notes that somebody wants a link to set the password of the account with this address.
    ///
    /// It does not look for that account, so that its time tells nothing. [`Self::answer_reset_requests`] does.
    pub fn request_password_reset(&self, email: &str) -> Result<()> {
        allow(self.resets_passwords(), "passwords are not reset by mail here; ask an operator")?;
        let (email, mut checks) = (email.trim(), Checks::default());
        checks.required("email", Some(email));
        checks.rule("email", Some(email), validate::email);
        checks.finish()?;
        self.db.transact(|tx| tx.put(RESET_REQUESTS, Namespace::Email.key(email), &{ tx.now }))
    }

    /// Queues a mail for each request that names an account. Cheap when idle.
    pub fn answer_reset_requests(&self) -> Result<()> {
        self.db.iter(RESET_REQUESTS.all()).try_for_each(|row| {
            let (address, _) = row?;
            self.db.transact(|tx| {
                tx.defer_sync();
                if tx.get(RESET_REQUESTS, address)?.is_none() {
                    return Ok(());
                }
                tx.delete(RESET_REQUESTS, address);
                let user =
                    tx.get_many(USERS, tx.get(CLAIMS, address)?.map(|claim| UserId(claim.holder)))?.pop().flatten();
                match user.filter(|user| is_listed(user) && user.password_hash.is_some()) {
                    Some(User { id, email: Some(email), .. }) => {
                        queue_mail(tx, id, Message::Link { purpose: LinkPurpose::ResetPassword, email })
                    }
                    _ => Ok(()),
                }
            })
        })
    }

    /// Whether the user's present address was asked to confirm itself, so lately that the link still works.
    pub fn awaits_confirmation(&self, user: &User) -> Result<bool> {
        let asked = self.db.get(MAILBOXES, user.id)?.and_then(|mailbox| mailbox.asked_to_confirm);
        Ok(asked.is_some_and(|(email, at)| Some(email) == user.email && self.now() < at + CONFIRM_WITHIN))
    }

    /// Queues the request to confirm a user's address, unless it is confirmed.
    pub fn request_confirmation(&self, id: UserId) -> Result<()> {
        self.db.transact(|tx| {
            let user = visible_user(tx, id)?;
            let email = self.address_of(&user).map_err(|cause| CatalogError::Forbidden(cause.to_owned()))?.to_owned();
            if user.has_confirmed_email() {
                return Ok(());
            }
            let mailbox = tx.get(MAILBOXES, id)?.unwrap_or_default();
            tx.put(MAILBOXES, id, &Mailbox { asked_to_confirm: Some((email.clone(), tx.now)), ..mailbox })?;
            queue_mail(tx, id, Message::Link { purpose: LinkPurpose::ConfirmEmail, email })
        })
    }

    /// Makes the token of a link that is about to be mailed to `email`, and says how long it works.
    pub fn issue_link(&self, user: &User, purpose: LinkPurpose, email: &str) -> Result<(String, Duration)> {
        let lifetime = match purpose {
            LinkPurpose::ResetPassword => self.settings.mail.reset_within.0,
            LinkPurpose::ConfirmEmail => CONFIRM_WITHIN,
        };
        let (secret, generation) = (new_secret("")?, user.session_generation);
        self.db.transact(|tx| {
            visible_user(tx, user.id)?;
            let (email, expires_at) = (email.to_owned(), tx.now + lifetime);
            grant(tx, user.id, &secret, CredentialKind::Link { purpose, email, generation, expires_at })
        })?;
        Ok((secret, lifetime))
    }

    fn link_holder(&self, db: &impl Read, token: &str, wanted: LinkPurpose) -> Result<User> {
        let refusal = || CatalogError::invalid("token", "This link has been used, or is too old. Ask for a new one.");
        let credential = db.get(CREDENTIALS, Digest::of(token.trim()))?.ok_or_else(refusal)?;
        let is_for_it = matches!(credential.kind, CredentialKind::Link { purpose, .. } if purpose == wanted);
        let works = |user: &User| is_listed(user) && !user.disabled && !credential.has_ended(user, self.now());
        db.get(USERS, credential.user)?.filter(|user| is_for_it && works(user)).ok_or_else(refusal)
    }

    /// The account that a link is for, while it works.
    pub fn user_of_link(&self, token: &str, purpose: LinkPurpose) -> Result<User> {
        self.link_holder(&self.db, token, purpose)
    }

    /// Sets the password of the link's account. That ends its sessions and all its links. Hashes a password.
    pub fn reset_password(&self, token: &str, new_password: &str, revoke_tokens: bool) -> Result<User> {
        allow(self.settings.login.local, "passwords are turned off here (login.local)")?;
        let draft = UserDraft { password: Some(new_password.to_owned()), ..UserDraft::default() };
        self.check_account(&draft, Some(self.user_of_link(token, LinkPurpose::ResetPassword)?.id))?;
        let hash = password::hash(new_password)?;
        self.db.transact(|tx| {
            let mut user = self.link_holder(tx, token, LinkPurpose::ResetPassword)?;
            forget(tx, user.id, Digest::of(token.trim()));
            // Only the address's reader can have had the link.
            user.confirmed_email.clone_from(&user.email);
            draft.apply(tx, Dialect::Stoa, &mut user, Some(&hash))?;
            self.release_mail(tx, user.id)?;
            if revoke_tokens {
                self.revoke_all_tokens(tx, user.id)?;
            }
            Ok(user)
        })
    }

    /// Confirms the address that the link was mailed to.
    pub fn confirm_email(&self, token: &str) -> Result<User> {
        self.db.transact(|tx| {
            let mut user = self.link_holder(tx, token, LinkPurpose::ConfirmEmail)?;
            forget(tx, user.id, Digest::of(token.trim()));
            user.confirmed_email.clone_from(&user.email);
            tx.put(USERS, user.id, &user)?;
            self.release_mail(tx, user.id)?;
            Ok(user)
        })
    }
}
