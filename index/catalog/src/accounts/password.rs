//! Passwords. Each call here takes tens of milliseconds and 19 MiB, so callers bound how many run at once.

use std::sync::LazyLock;

use argon2::Argon2;
use argon2::password_hash::phc::PasswordHash;
use argon2::password_hash::{PasswordHasher, PasswordVerifier};
use unicode_normalization::UnicodeNormalization;

use crate::{CatalogError, Result};

/// Keyboards differ in whether they compose accents.
fn normalized(password: &str) -> String {
    password.nfc().collect()
}

pub(super) fn hash(password: &str) -> Result<String> {
    let hash = Argon2::default().hash_password(normalized(password).as_bytes());
    Ok(hash.map_err(|error| CatalogError::Internal(format!("a password cannot be hashed: {error}")))?.to_string())
}

/// Takes as long without a hash as with one, so that the time tells nobody which accounts exist.
pub(super) fn matches(password: &str, stored: Option<&str>) -> bool {
    static DECOY: LazyLock<String> = LazyLock::new(|| hash("").unwrap_or_default());
    let parsed = PasswordHash::new(stored.unwrap_or_else(|| &DECOY));
    parsed.is_ok_and(|hash| Argon2::default().verify_password(normalized(password).as_bytes(), &hash).is_ok())
        && stored.is_some()
}
