//! Accounts, and the ways to prove that one is yours.

mod credentials;
mod external;
mod password;
mod users;

pub(crate) use credentials::Credential;
pub use credentials::new_secret;
pub use external::ExternalProfile;
pub use users::UserDraft;
pub(crate) use users::visible_user;
