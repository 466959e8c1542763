//! Accounts that an identity provider vouches for. One is found by its identity alone, never by a name or an email.

use super::users::new_user;
use super::visible_user;
use crate::accounts::permissions::allow;
use crate::db::tables::USERS;
use crate::db::unique::Namespace;
use crate::model::{ExternalIdentity, Role, User, UserId};
use crate::{Catalog, Result, slug, validate};

const MAX_NAME_CHARS: usize = 100;

/// What an identity provider says of a person. What is `None` stays as it is.
#[derive(Clone, Debug)]
pub struct ExternalProfile {
    /// Who it is.
    pub identity: ExternalIdentity,
    /// What a new account's user name is made of.
    pub username: String,
    /// The full name.
    pub name: Option<String>,
    /// Kept, but not claimed: a local account may have it too.
    pub email: Option<String>,
    /// Whether they hold the role that makes a provider.
    pub is_provider: Option<bool>,
}

/// One line of a bounded length, if anything is left.
fn tidy(text: &str) -> Option<String> {
    let words: Vec<&str> =
        text.split(|c: char| c.is_whitespace() || c.is_control()).filter(|word| !word.is_empty()).collect();
    (!words.is_empty()).then(|| words.join(" ").chars().take(MAX_NAME_CHARS).collect())
}

impl ExternalProfile {
    /// As given where that is fit for paths and logins, since WMarket's clients expect the provider's id.
    fn username_base(&self) -> String {
        let name = tidy(&self.username).unwrap_or_default();
        let is_plain = name.starts_with(|c: char| c.is_ascii_alphanumeric())
            && name.chars().all(|c| c.is_ascii_alphanumeric() || "-_.".contains(c));
        if is_plain { name } else { slug::preferred(&name) }
    }

    fn apply(&self, user: &User) -> User {
        let mut user = user.clone();
        user.name = self.name.as_deref().and_then(tidy).unwrap_or(user.name);
        user.email = self.email.clone().filter(|email| validate::email(email).is_ok()).or(user.email);
        user.role = match self.is_provider {
            // Operators are appointed here, and only here.
            Some(is_provider) if !user.is_operator() => [Role::Consumer, Role::Provider][usize::from(is_provider)],
            _ => user.role,
        };
        user
    }
}

impl Catalog {
    /// The account of a person whom a provider has just vouched for, made or brought up to date. Refuses a disabled one.
    pub fn log_in_external(&self, profile: &ExternalProfile) -> Result<User> {
        self.find_or_make_external(profile).map(|(user, _)| user)
    }

    /// Whether the person has an account here.
    pub fn has_external_account(&self, identity: &ExternalIdentity) -> Result<bool> {
        Namespace::ExternalIdentity.is_taken(&self.db, &identity.claimed_value(), None)
    }

    /// Like [`Self::log_in_external`], and says whether this call made the account.
    pub fn find_or_make_external(&self, profile: &ExternalProfile) -> Result<(User, bool)> {
        let claim = profile.identity.claimed_value();
        self.db.transact(|tx| {
            let Some(id) = Namespace::ExternalIdentity.holder(tx, &claim)? else {
                allow(self.settings.login.new_accounts, "no new accounts are made here; ask an operator")?;
                let user = new_user(tx, &profile.username_base())?;
                let user = User { name: user.username.clone(), external: Some(profile.identity.clone()), ..user };
                Namespace::ExternalIdentity.claim(tx, &claim, user.id.0)?;
                let user = profile.apply(&user);
                return tx.put(USERS, user.id, &user).map(|()| (user, true));
            };
            let before = visible_user(tx, UserId(id))?;
            allow(!before.disabled, "this account is disabled")?;
            let user = profile.apply(&before);
            if user != before {
                tx.put(USERS, user.id, &user)?;
            }
            Ok((user, false))
        })
    }
}
