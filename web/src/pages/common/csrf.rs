//! The token that shows a form to be ours. It is derived from a cookie, so any node can check it.

use axum::http::{HeaderMap, HeaderValue, StatusCode};

use super::PageContext;
use crate::app::Problem;
use crate::auth::session;

/// For visitors, who have no session yet.
const COOKIE: &str = "stoa_form";
const COOKIE_SECONDS: u64 = 365 * 86_400;
/// The name of the token's input.
pub(crate) const FIELD: &str = "csrf";

/// The cookie that a browser's tokens are bound to.
pub(crate) struct Secret {
    value: String,
    /// The browser does not have it yet.
    is_new: bool,
}

impl Secret {
    pub fn of(headers: &HeaderMap) -> Result<Self, Problem> {
        let sent = [session::secret(headers), session::cookie(headers, COOKIE)];
        Ok(match sent.into_iter().flatten().find(|value| !value.is_empty()) {
            Some(value) => Self { value: value.to_owned(), is_new: false },
            None => Self { value: stoa_catalog::new_secret("")?, is_new: true },
        })
    }

    fn token(&self) -> blake3::Hash {
        blake3::derive_key("Stoa form token", self.value.as_bytes()).into()
    }

    pub fn input(&self) -> String {
        format!(r#"<input type="hidden" name="{FIELD}" value="{}">"#, self.token())
    }

    /// The `Set-Cookie` value, if the browser needs one.
    pub fn cookie(&self, ctx: &PageContext) -> Result<Option<HeaderValue>, Problem> {
        self.is_new.then(|| ctx.app.set_cookie(&ctx.headers, COOKIE, &self.value, COOKIE_SECONDS)).transpose()
    }

    pub fn require(&self, token: &str) -> Result<(), Problem> {
        // Hashes compare in constant time.
        if blake3::Hash::from_hex(token).is_ok_and(|token| token == self.token()) {
            return Ok(());
        }
        let cause = "this form has expired, or cookies are turned off; go back, reload the page and send it again";
        Err(Problem::new(StatusCode::FORBIDDEN, "form_expired", cause))
    }
}
