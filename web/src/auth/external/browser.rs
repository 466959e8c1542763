//! The browser's way to a provider and back.

use axum::Router;
use axum::extract::State;
use axum::http::request::Parts;
use axum::http::{HeaderMap, StatusCode, header};
use axum::response::{AppendHeaders, IntoResponse, Redirect, Response};
use stoa_catalog::Dialect;
use stoa_catalog::model::User;

use super::attempt::Attempt;
use super::http::is_error_code;
use super::{Failure, Provider, fiware};
use crate::app::{App, Path, Problem, Shared, parameter, router};
use crate::auth::{Client, session};

const COOKIE: &str = "stoa_login";
/// The time that somebody has to log in at the provider.
const ATTEMPT_SECONDS: u64 = 15 * 60;
const NO_STORE: [(header::HeaderName, &str); 1] = [(header::CACHE_CONTROL, "no-store")];

pub(crate) fn routes() -> Router<Shared> {
    router! {
        "/login/{provider}" => GET start;
        "/callback" => GET finish;
    }
}

impl App {
    fn provider(&self, id: &str) -> Result<Provider<'_>, Problem> {
        let provider = self.external.providers().find(|provider| provider.id() == id);
        provider.ok_or_else(|| Problem::not_found("no such identity provider is set up here"))
    }

    fn callback_url(&self, request: &Parts, provider: Provider) -> String {
        let root = self.root_url(&request.headers);
        match provider {
            Provider::Fiware(_) => format!("{root}/callback?client_name={}", fiware::CLIENT_NAME),
            Provider::Oidc(_) => format!("{root}/callback"),
        }
    }

    /// Sends a user who logs out on to their provider, if it has a page that ends their session there too.
    pub(crate) fn provider_logout(&self, headers: &HeaderMap, user: &User) -> Option<Response> {
        let address = self.external.fiware.as_ref()?.logout_url(user.external.as_ref()?)?;
        // The pages' security policy lets a posted form be redirected only within this site, hence the refresh.
        Some(if headers.contains_key(header::ORIGIN) {
            ([(header::REFRESH, format!("0; url={address}"))], "You are logged out.").into_response()
        } else {
            (StatusCode::FOUND, Redirect::to(address.as_str())).into_response()
        })
    }
}

async fn start(State(app): State<Shared>, Path(id): Path<String>, request: Parts) -> Result<Response, Problem> {
    let provider = app.provider(&id)?;
    let attempt =
        Attempt::new(&id, stoa_catalog::new_secret("")?, &parameter(&request.uri, "next").unwrap_or_default());
    let callback = app.callback_url(&request, provider);
    let address = match provider {
        Provider::Fiware(fiware) => fiware.authorization_url(&attempt, &callback)?,
        Provider::Oidc(oidc) => oidc.authorization_url(&app.external.http, &attempt, &callback).await?,
    };
    let cookie = app.set_cookie(&request.headers, COOKIE, &attempt.to_cookie(), ATTEMPT_SECONDS)?;
    Ok((StatusCode::FOUND, [(header::SET_COOKIE, cookie)], NO_STORE, Redirect::to(address.as_str())).into_response())
}

/// The attempt that this browser began, and the code that its provider sent back.
fn read_callback<'a>(app: &'a App, request: &Parts) -> Result<(Attempt, Provider<'a>, String), Problem> {
    let foreign = || Problem::bad_request("this login was not begun in this browser, or too long ago; log in again");
    let attempt = session::cookie(&request.headers, COOKIE).and_then(Attempt::from_cookie).ok_or_else(foreign)?;
    match parameter(&request.uri, "error").as_deref() {
        None => {}
        Some("access_denied") => return Err(Problem::forbidden("the login was declined at the identity provider")),
        Some(error) => {
            let cause = if is_error_code(error) { error } else { "an error" };
            return Err(Problem::forbidden(format!("the identity provider answered with {cause}")));
        }
    }
    let provider = app.provider(&attempt.provider)?;
    // The answer must be from the provider that the login began with. Otherwise a dishonest provider could pass the
    // browser on to the other one, and Stoa would then send it the other's code (a mix-up attack).
    let is_own_answer = match provider {
        Provider::Fiware(_) => parameter(&request.uri, "iss").is_none(),
        Provider::Oidc(oidc) => {
            parameter(&request.uri, "client_name").is_none()
                && parameter(&request.uri, "iss").is_none_or(|iss| oidc.is_issuer(&iss))
        }
    };
    if !is_own_answer || parameter(&request.uri, "state") != Some(attempt.state()) {
        return Err(foreign());
    }
    let code =
        parameter(&request.uri, "code").ok_or_else(|| Problem::bad_request("the identity provider sent no code"))?;
    Ok((attempt, provider, code))
}

async fn finish(State(app): State<Shared>, request: Parts) -> Result<Response, Problem> {
    let (attempt, provider, code) = read_callback(&app, &request)?;
    let (client, callback, http) = (Client::of(&request), app.callback_url(&request, provider), &app.external.http);
    app.limits.admit_login(client, &code)?;
    let profile = match provider {
        Provider::Fiware(fiware) => fiware.redeem_code(http, &code, &callback).await,
        Provider::Oidc(oidc) => oidc.redeem_code(http, &attempt, &code, &callback).await,
    };
    if let Err(Failure::Refused(cause)) = &profile {
        tracing::info!(provider = provider.id(), %cause, "a login failed");
        app.limits.note_failed_login(client, &code);
        return Err(Problem::forbidden(cause));
    }
    let user = app.log_in_external(client, Dialect::Stoa, profile?).await??;
    let cookies = [app.start_session(&request.headers, user).await?, app.set_cookie(&request.headers, COOKIE, "", 0)?];
    let cookies = AppendHeaders(cookies.map(|cookie| (header::SET_COOKIE, cookie)));
    let landing = Redirect::to(&app.path(&attempt.next));
    Ok((cookies, NO_STORE, landing).into_response())
}
