//! Accounts, the ways to prove that one is yours, and what each may do.

mod credentials;
mod external;
mod mailed_links;
mod password;
pub(crate) mod permissions;
mod users;

pub use credentials::new_secret;
pub(crate) use credentials::random_bytes;
pub use external::ExternalProfile;
pub use users::UserDraft;
pub(crate) use users::{is_listed, visible_user};
