//! Accounts.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::{Digest, Presence, Timestamp, UserId};

/// An account.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct User {
    /// Its place in creation order.
    pub id: UserId,
    /// Made from the name given at sign-up, and never changed.
    pub username: String,
    /// The full name.
    pub name: String,
    /// Unique among local accounts. An external account may have none.
    pub email: Option<String>,
    /// Where the user works.
    pub company: Option<String>,
    /// An argon2id hash in PHC form. Only local accounts have one.
    pub password_hash: Option<String>,
    /// The identity provider that vouches for an external account.
    pub external: Option<ExternalIdentity>,
    /// What the user may do.
    pub role: Role,
    /// No credential of the account is accepted.
    pub disabled: bool,
    /// It is the admin token's own identity, which no list shows.
    pub is_admin_token: bool,
    /// Sessions of an earlier generation have ended.
    pub session_generation: u64,
    /// When it was made.
    pub created_at: Timestamp,
    /// Whether it can be seen.
    pub presence: Presence,
    /// The last address that the user has shown to be theirs.
    #[serde(default)]
    pub confirmed_email: Option<String>,
}

impl User {
    /// Whether the present address is known to be the user's. Until then it gets only links to prove that.
    pub fn has_confirmed_email(&self) -> bool {
        self.email
            .as_ref()
            .zip(self.confirmed_email.as_ref())
            .is_some_and(|(one, other)| one.eq_ignore_ascii_case(other))
    }

    /// Whether the user may do anything.
    pub fn is_operator(&self) -> bool {
        self.role == Role::Operator
    }

    /// Whether the user may register stores.
    pub fn is_provider(&self) -> bool {
        self.role >= Role::Provider
    }
}

/// What a user may do. Each role includes those before it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum Role {
    /// Searches, reviews and bookmarks.
    #[default]
    Consumer,
    /// Also registers stores and descriptions.
    Provider,
    /// Also runs the marketplace.
    Operator,
}

/// A person as an identity provider knows them.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct ExternalIdentity {
    /// The provider's address.
    pub issuer: String,
    /// Its lasting id for the person.
    pub subject: String,
}

impl ExternalIdentity {
    /// What makes it unique. A digest, because claims ignore case and a subject's case counts.
    pub(crate) fn claimed_value(&self) -> String {
        Digest::of(format!("{}\n{}", self.issuer, self.subject)).to_string()
    }
}

/// A personal API token, without its secret.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, ToSchema)]
pub struct Token {
    /// Names it for revoking.
    pub id: String,
    /// What its owner uses it for.
    pub name: String,
    /// When it was made.
    pub created_at: Timestamp,
}
