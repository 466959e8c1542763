//! The session cookie, and the refusal to act on it for another site.

use axum::http::header::{COOKIE, HOST, ORIGIN};
use axum::http::request::Parts;
use axum::http::{HeaderMap, HeaderValue};
use stoa_catalog::model::User;

use super::AuthMethod;
use crate::app::{App, Problem};

const SESSION: &str = "stoa_session";

/// The value of a cookie that the request carries.
pub(crate) fn cookie<'a>(headers: &'a HeaderMap, name: &str) -> Option<&'a str> {
    let pairs = headers.get_all(COOKIE).iter().flat_map(|line| line.as_bytes().split(|byte| *byte == b';'));
    pairs
        .filter_map(|pair| std::str::from_utf8(pair).ok()?.trim().split_once('='))
        .find(|(found, _)| *found == name)
        .map(|(_, value)| value)
}

/// The secret of the request's session, whether or not that is valid.
pub(crate) fn secret(headers: &HeaderMap) -> Option<&str> {
    cookie(headers, SESSION)
}

impl App {
    /// A `Set-Cookie` value that scripts and other sites cannot use. A lifetime of zero deletes the cookie.
    pub(crate) fn set_cookie(
        &self,
        headers: &HeaderMap,
        name: &str,
        value: &str,
        seconds: u64,
    ) -> Result<HeaderValue, Problem> {
        let base = &self.settings.server.base_path;
        let path = if base.is_empty() { "/" } else { base };
        let secure = if self.is_https(headers) { "; Secure" } else { "" };
        format!("{name}={value}; Path={path}; Max-Age={seconds}; HttpOnly; SameSite=Lax{secure}")
            .parse()
            .map_err(Problem::internal)
    }

    /// Refuses a request that a browser says another site made it send. Programs send neither header.
    pub(crate) fn require_same_origin(&self, headers: &HeaderMap) -> Result<(), Problem> {
        let is_own = match (headers.get("sec-fetch-site"), headers.get(ORIGIN)) {
            (Some(site), _) => site == "same-origin" || site == "none",
            (None, Some(origin)) => {
                let host = origin.to_str().ok().and_then(|origin| origin.split_once("://")).map(|(_, host)| host);
                let public = self.settings.server.public_url.split('/').nth(2);
                host.is_some_and(|host| headers.get(HOST).is_some_and(|own| own == host) || public == Some(host))
            }
            (None, None) => true,
        };
        if is_own { Ok(()) } else { Err(Problem::forbidden("this request was sent from another site")) }
    }

    pub(super) async fn session_user(&self, request: &Parts) -> Result<Option<(User, AuthMethod)>, Problem> {
        let Some(secret) = secret(&request.headers).map(str::to_owned) else { return Ok(None) };
        if !request.method.is_safe() {
            self.require_same_origin(&request.headers)?;
        }
        let session =
            self.call(move |catalog| Ok(catalog.session(&secret)?.map(|found| (found, catalog.now())))).await?;
        Ok(session.map(|((user, began), now)| {
            (user, AuthMethod::Session { is_fresh: now < began + self.settings.login.fresh_for.0 })
        }))
    }

    /// Starts a session in place of the request's, and gives the `Set-Cookie` value.
    pub(crate) async fn start_session(&self, headers: &HeaderMap, user: User) -> Result<HeaderValue, Problem> {
        self.end_session(headers).await?;
        let secret = self.call(move |catalog| catalog.start_session(&user)).await?;
        self.set_cookie(headers, SESSION, &secret, self.settings.access.session_lifetime.0.as_secs().max(1))
    }

    /// Ends the request's session, if it has one, and gives the `Set-Cookie` value.
    pub(crate) async fn end_session(&self, headers: &HeaderMap) -> Result<HeaderValue, Problem> {
        if let Some(secret) = secret(headers).map(str::to_owned) {
            self.call(move |catalog| catalog.end_session(&secret)).await?;
        }
        self.set_cookie(headers, SESSION, "", 0)
    }
}
