//! One request for a page: who asks, where they are, and how they are answered.

use std::sync::atomic::{AtomicBool, Ordering};

use askama::Template;
use axum::extract::FromRequestParts;
use axum::http::request::Parts;
use axum::http::{HeaderMap, HeaderValue, StatusCode, Uri, header};
use axum::response::{Html, IntoResponse};
use stoa_catalog::model::User;
use stoa_catalog::{Caller, Page};

use super::{Answer, csrf};
use crate::app::{HoldsSecret, Problem, Shared, Work, encoded, pairs, parameter};
use crate::auth::{Client, Identity, session};

/// The cookie that carries a message, such as "The store is saved.", across a redirect.
const NOTICE: &str = "stoa_notice";
/// The code of the refusal that sends a visitor to the login page.
pub(crate) const LOGIN_NEEDED: &str = "login_needed";

/// What every page is rendered with. As an extractor it admits those who may browse.
pub(crate) struct PageContext {
    pub app: Shared,
    /// What every link begins with.
    pub base: String,
    pub identity: Option<Identity>,
    pub client: Client,
    pub headers: HeaderMap,
    /// Without the base path.
    pub uri: Uri,
    /// Why it is not known who asks, as when storage is away.
    pub identity_error: Option<Problem>,
    form_secret: csrf::Secret,
    has_form: AtomicBool,
}

/// Extracts the context for anybody, even where browsing needs a login. The login page itself needs that.
pub(crate) struct AnyVisitor(pub PageContext);

impl FromRequestParts<Shared> for AnyVisitor {
    type Rejection = Problem;

    async fn from_request_parts(request: &mut Parts, app: &Shared) -> Result<Self, Problem> {
        let mut ctx = PageContext::anonymous(app, request)?;
        match app.identify(request).await {
            Ok(identity) => ctx.identity = identity,
            Err(problem) if problem.status == StatusCode::SERVICE_UNAVAILABLE => ctx.identity_error = Some(problem),
            Err(problem) => return Err(problem),
        }
        Ok(Self(ctx))
    }
}

impl FromRequestParts<Shared> for PageContext {
    type Rejection = Problem;

    async fn from_request_parts(request: &mut Parts, app: &Shared) -> Result<Self, Problem> {
        let AnyVisitor(ctx) = AnyVisitor::from_request_parts(request, app).await?;
        if !app.settings.access.public {
            ctx.require_login()?;
        }
        Ok(ctx)
    }
}

impl PageContext {
    /// The context of a visitor. It does not ask storage who sent the request.
    pub fn anonymous(app: &Shared, request: &Parts) -> Result<Self, Problem> {
        Ok(Self {
            app: app.clone(),
            base: app.path(""),
            identity: None,
            client: Client::of(request),
            headers: request.headers.clone(),
            uri: request.uri.clone(),
            identity_error: None,
            form_secret: csrf::Secret::of(&request.headers)?,
            has_form: AtomicBool::new(false),
        })
    }

    pub fn work(&self) -> Work {
        Work { app: self.app.clone(), client: self.client }
    }

    /// Answers with a page that is made from the index alone, by [`Work::search`].
    pub async fn searched(self, page: impl Fn(&Self) -> Answer + Send + Sync + 'static) -> Answer {
        self.work().search(move |_| page(&self)).await
    }

    /// Answers with a page that shows whole offerings, by [`Work::read`].
    pub async fn read(self, page: impl FnOnce(&Self) -> Answer + Send + 'static) -> Answer {
        self.work().read(move |_| page(&self)).await
    }

    pub fn caller(&self) -> Option<&Caller> {
        self.identity.as_ref().map(|identity| &identity.caller)
    }

    pub fn user(&self) -> Option<&User> {
        self.caller().map(|caller| &caller.user)
    }

    pub fn may_browse(&self) -> bool {
        self.app.settings.access.public || self.identity.is_some()
    }

    /// Whether pages offer alerts, which they only make by mail.
    pub fn offers_alerts(&self) -> bool {
        self.user().map_or(self.app.catalog.sends_mail(), |user| self.app.catalog.address_of(user).is_ok())
    }

    pub fn may_sign_up(&self) -> bool {
        self.app.settings.access.sign_up && self.app.has_local_login()
    }

    /// Who is logged in. Visitors are sent to log in.
    pub fn require_login(&self) -> Result<&Identity, Problem> {
        let login_needed = || Problem::new(StatusCode::UNAUTHORIZED, LOGIN_NEEDED, "this page needs a login");
        self.identity.as_ref().ok_or_else(|| self.identity_error.clone().unwrap_or_else(login_needed))
    }

    pub fn require_user(&self) -> Result<Caller, Problem> {
        Ok(self.require_login()?.caller.clone())
    }

    pub fn require_operator(&self) -> Result<Caller, Problem> {
        let caller = self.require_user()?;
        caller.require_operator()?;
        Ok(caller)
    }

    /// This page's path and query, without the base path.
    pub fn path_and_query(&self) -> &str {
        self.uri.path_and_query().map_or("/", |here| here.as_str())
    }

    /// The attribute that marks a link to `path` as the present page.
    pub fn aria_current(&self, path: &str) -> askama::filters::Safe<&'static str> {
        askama::filters::Safe(if self.uri.path() == path { r#" aria-current="page""# } else { "" })
    }

    /// A parameter of the query; empty if it is absent.
    pub fn param(&self, name: &str) -> String {
        parameter(&self.uri, name).unwrap_or_default()
    }

    /// The part of a list that the parameter `offset` asks for.
    pub fn page(&self, limit: usize) -> Page {
        Page { offset: self.param("offset").parse::<u32>().map_or(0, |offset| offset as usize), limit }
    }

    /// A link to `path` with a query, in which empty values are left out.
    pub fn link<N: AsRef<str>, V: AsRef<str>>(&self, path: &str, query: impl IntoIterator<Item = (N, V)>) -> String {
        let given = query.into_iter().filter(|(_, value)| !value.as_ref().is_empty());
        let query = url::form_urlencoded::Serializer::new(String::new()).extend_pairs(given).finish();
        format!("{}{path}{}{query}", self.base, if query.is_empty() { "" } else { "?" })
    }

    /// A link to the start of this page's list, with one parameter changed.
    pub fn link_with(&self, name: &str, value: &str) -> String {
        let kept = pairs(self.uri.query()).filter(|(found, _)| found != name && found != "offset");
        self.link(self.uri.path(), kept.chain([(name.into(), value.into())]))
    }

    /// A link to `/login` or `/signup` that leads back to this page afterwards. From the home page and the login pages
    /// themselves, it passes on their own `next`.
    pub fn login_link(&self, path: &str) -> String {
        let passes_next_on = ["/", "/login", "/signup", "/logout"].contains(&self.uri.path());
        let next = if passes_next_on { self.param("next") } else { self.path_and_query().to_owned() };
        match self.app.sole_provider().filter(|_| path == "/login") {
            Some(provider) => self.provider_link(provider, &next),
            None => self.link(path, [("next", next)]),
        }
    }

    /// A link that starts a login at an identity provider.
    pub fn provider_link(&self, provider: &str, next: &str) -> String {
        self.link(&format!("/login/{provider}"), [("next", next)])
    }

    /// The user, if they must give their password or log in again before they make a token or hand out an account.
    pub fn unproven_user(&self) -> Option<&User> {
        self.identity.as_ref().filter(|identity| !identity.is_proven()).map(|identity| &identity.caller.user)
    }

    /// The hidden input that every posted form has.
    pub fn csrf(&self) -> askama::filters::Safe<String> {
        self.has_form.store(true, Ordering::Relaxed);
        askama::filters::Safe(self.form_secret.input())
    }

    pub fn require_token(&self, token: &str) -> Result<(), Problem> {
        self.form_secret.require(token)
    }

    /// The message that [`Self::redirect`] left for this page.
    pub fn notice(&self) -> Option<String> {
        let notice = percent_encoding::percent_decode_str(session::cookie(&self.headers, NOTICE)?);
        Some(notice.decode_utf8_lossy().into_owned()).filter(|notice| !notice.is_empty())
    }

    pub fn render(&self, page: &impl Template) -> Answer {
        self.respond(page.render().map_err(Problem::internal)?)
    }

    fn respond(&self, html: String) -> Answer {
        let mut response = Html(html).into_response();
        if self.has_form.load(Ordering::Relaxed) {
            response.extensions_mut().insert(HoldsSecret);
        }
        let headers = response.headers_mut();
        // Those who only browse are given no cookie.
        if self.has_form.load(Ordering::Relaxed)
            && let Some(cookie) = self.form_secret.cookie(self)?
        {
            headers.append(header::SET_COOKIE, cookie);
        }
        if self.notice().is_some() {
            headers.append(header::SET_COOKIE, self.app.set_cookie(&self.headers, NOTICE, "", 0)?);
        }
        let caching = if self.identity.is_some() { "no-store" } else { "private, no-cache" };
        headers.insert(header::CACHE_CONTROL, HeaderValue::from_static(caching));
        Ok(response)
    }

    /// Sends the browser to a page of this site, which shows `notice` unless that is empty.
    pub fn redirect(&self, path: &str, notice: &str) -> Answer {
        let mut response = (StatusCode::SEE_OTHER, [(header::LOCATION, self.app.path(path))]).into_response();
        if !notice.is_empty() {
            let cookie = self.app.set_cookie(&self.headers, NOTICE, &encoded(notice).to_string(), 60)?;
            response.headers_mut().append(header::SET_COOKIE, cookie);
        }
        Ok(response)
    }
}
