//! Who is asking: credentials, sessions, and the limits on each client.

mod accounts;
mod client;
pub(crate) mod external;
mod extract;
mod limits;
mod mailed_links;
mod passwords;
pub(crate) mod session;
mod sign_ups;
mod turns;

use std::time::Duration;

use axum::http::header::AUTHORIZATION;
use axum::http::request::Parts;
use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use stoa_catalog::Caller;

pub(crate) use self::client::Client;
pub(crate) use self::extract::{Member, Operator, Viewer};
pub(crate) use self::limits::Limits;
pub(crate) use self::mailed_links::LinkLimits;
pub(crate) use self::passwords::Passwords;
pub(crate) use self::turns::Turn;
use crate::app::{App, Problem};

/// How a caller has shown who they are.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum AuthMethod {
    /// Basic credentials, in this very request.
    Password,
    /// A Bearer token.
    Token,
    /// The session cookie. It is fresh for `login.fresh_for` after its login.
    Session { is_fresh: bool },
}

/// A logged-in caller.
#[derive(Clone, Debug)]
pub(crate) struct Identity {
    pub caller: Caller,
    pub method: AuthMethod,
    pub client: Client,
}

/// The login and password of Basic credentials. Old clients send Latin-1.
fn basic_credentials(encoded: &str) -> Option<(String, String)> {
    let text = String::from_utf8(STANDARD.decode(encoded).ok()?)
        .unwrap_or_else(|error| error.into_bytes().into_iter().map(char::from).collect());
    text.split_once(':').map(|(login, password)| (login.to_owned(), password.to_owned()))
}

impl App {
    /// Who sent the request; nobody if it has no credentials, or only a session that has ended.
    pub(crate) async fn identify(&self, request: &Parts) -> Result<Option<Identity>, Problem> {
        let client = Client::of(request);
        let Some(header) = request.headers.get(AUTHORIZATION) else {
            let session = self.session_user(request).await?;
            return Ok(session.map(|(user, method)| Identity { caller: Caller::new(user), method, client }));
        };
        let (scheme, value) = header.to_str().ok().and_then(|header| header.split_once(' ')).unwrap_or_default();
        let (caller, method) = if scheme.eq_ignore_ascii_case("bearer") {
            (self.bearer(request, value.trim()).await?, AuthMethod::Token)
        } else if let Some((login, password)) =
            basic_credentials(value.trim()).filter(|_| scheme.eq_ignore_ascii_case("basic"))
        {
            (Caller::new(self.log_in(client, &login, &password).await?), AuthMethod::Password)
        } else {
            return Err(Problem::unauthorized(
                "the Authorization header is neither `Bearer TOKEN` nor Basic credentials",
            ));
        };
        Ok(Some(Identity { caller, method, client }))
    }

    async fn bearer(&self, request: &Parts, token: &str) -> Result<Caller, Problem> {
        let secret = token.to_owned();
        let user = self.call(move |catalog| catalog.token_user(&secret)).await?;
        if user.is_none() && self.external.may_have_issued(token) {
            return self.external_bearer(request, token).await;
        }
        user.map(Caller::new)
            .ok_or_else(|| Problem::unauthorized("the token is unknown or revoked, or its account is disabled"))
    }

    /// Frees, now and then, what is kept for clients that have gone. Never returns.
    pub(crate) async fn forget_idle_clients(&self) {
        loop {
            tokio::time::sleep(Duration::from_secs(30)).await;
            self.limits.forget_idle();
            self.links.forget_idle();
            self.passwords.forget_expired();
            self.external.forget_expired();
        }
    }
}
