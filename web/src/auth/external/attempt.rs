//! A login in progress. It lives in the browser's cookie alone, so any node can finish it.

use aws_lc_rs::digest::{SHA256, digest};
use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;

use crate::app::local_path;

/// The cookie must stay under the browsers' limit of 4 KiB.
const MAX_NEXT: usize = 2_500;

pub(super) struct Attempt {
    pub provider: String,
    /// The state, the nonce and the verifier are each made from it, and none of them gives it away.
    secret: String,
    /// The path on this site to go on to, without the base path.
    pub next: String,
}

impl Attempt {
    pub fn new(provider: &str, secret: String, next: &str) -> Self {
        let next = if next.len() <= MAX_NEXT { local_path(next, "/") } else { "/" };
        Self { provider: provider.to_owned(), secret, next: next.to_owned() }
    }

    pub fn to_cookie(&self) -> String {
        format!("{}.{}.{}", self.provider, self.secret, URL_SAFE_NO_PAD.encode(&self.next))
    }

    pub fn from_cookie(cookie: &str) -> Option<Self> {
        let [provider, secret, next]: [&str; 3] = cookie.split('.').collect::<Vec<_>>().try_into().ok()?;
        Some(Self::new(provider, secret.to_owned(), &String::from_utf8(URL_SAFE_NO_PAD.decode(next).ok()?).ok()?))
    }

    fn derive(&self, purpose: &str) -> String {
        URL_SAFE_NO_PAD.encode(blake3::derive_key(purpose, format!("{}.{}", self.provider, self.secret).as_bytes()))
    }

    pub fn state(&self) -> String {
        self.derive("stoa login state")
    }

    pub fn nonce(&self) -> String {
        self.derive("stoa login nonce")
    }

    /// PKCE's `code_verifier`.
    pub fn verifier(&self) -> String {
        self.derive("stoa login verifier")
    }

    /// PKCE's `code_challenge`, by S256.
    pub fn challenge(&self) -> String {
        URL_SAFE_NO_PAD.encode(digest(&SHA256, self.verifier().as_bytes()))
    }
}
