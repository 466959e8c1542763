//! One request: who sent it, what its path names, and the ways to answer it.

use std::collections::HashMap;
use std::sync::Arc;

use axum::body::{Body, HttpBody};
use axum::extract::{FromRequestParts, Request};
use axum::http::request::Parts;
use axum::http::{Method, StatusCode, header};
use axum::response::{IntoResponse, Response};
use parking_lot::Mutex;
use stoa_catalog::model::{Description, ListedOffering, Store};
use stoa_catalog::{Caller, Catalog, Dialect};
use stoa_config::Size;

use super::render::{Entity, Output};
use super::{Answer, Fields, Format, Handler, Refusal};
use crate::app::{Path, Piece, Shared, Work, encoded, parameter};
use crate::auth::external::PROVIDER_UNAVAILABLE;
use crate::auth::{Client, Identity};

/// For a body without an image.
pub(super) const MAX_BODY: Size = Size(256 << 10);

/// Whom a route lets as far as its handler.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Access {
    /// Credentials are not even read.
    Anybody,
    /// Users, and while passwords are turned on also visitors, who may sign up.
    Accounts,
    Users,
    /// Visitors are sent to log in.
    UsersOrLoginPage,
}

pub(super) struct Call {
    pub app: Shared,
    /// Its caller speaks WMarket's dialect.
    pub identity: Option<Identity>,
    /// The format of the answer.
    pub format: Format,
    pub request: Parts,
    /// The path's parameters, as requested.
    names: HashMap<String, String>,
    body: Mutex<Body>,
}

/// Who sent the request. As in WMarket, while passwords are turned on only wrong Basic credentials get a 401 here.
/// A bad token counts as no credentials at all.
async fn identify(app: &Shared, request: &Parts) -> Result<Option<Identity>, Refusal> {
    let scheme = request.headers.get(header::AUTHORIZATION).and_then(|value| value.as_bytes().get(..5));
    let is_basic = scheme.is_some_and(|scheme| scheme.eq_ignore_ascii_case(b"basic"));
    match app.identify(request).await {
        Ok(identity) => Ok(identity
            .map(|identity| Identity { caller: Caller { dialect: Dialect::Wmarket, ..identity.caller }, ..identity })),
        Err(problem) if problem.status != StatusCode::UNAUTHORIZED && problem.code != PROVIDER_UNAVAILABLE => {
            Err(problem.into())
        }
        Err(_) if !app.has_local_login() => Err(Refusal::Unauthorized(Some("Bearer realm=\"Stoa\""))),
        Err(_) if is_basic => Err(Refusal::Unauthorized(Some("Basic realm=\"Stoa\""))),
        Err(_) => Ok(None),
    }
}

impl Call {
    pub async fn serve(app: Shared, request: Request, access: Access, handler: Handler) -> Response {
        let accepted = Format::accepted(request.headers());
        let answer = async { handler(Self::admit(app, request, access, accepted).await?).await };
        answer.await.unwrap_or_else(|refusal| refusal.into_response(accepted.unwrap_or_default()))
    }

    async fn admit(
        app: Shared,
        request: Request,
        access: Access,
        format: Option<Format>,
    ) -> Result<Arc<Self>, Refusal> {
        let (mut request, body) = request.into_parts();
        let identity = if access == Access::Anybody { None } else { identify(&app, &request).await? };
        match (&identity, access) {
            (Some(_), _) | (None, Access::Anybody) => {}
            (None, Access::Accounts) if app.has_local_login() => {}
            (None, Access::UsersOrLoginPage) => {
                return Err(Refusal::LoginPage(app.root_url(&request.headers) + "/login"));
            }
            (None, _) => return Err(Refusal::Unauthorized(None)),
        }
        // A POST or a DELETE that succeeds has no body, so its `Accept` does not matter.
        if format.is_none() && access != Access::Anybody && !matches!(request.method, Method::POST | Method::DELETE) {
            let text = "The answer is application/json or application/xml.";
            return Err(Refusal::Plain(StatusCode::NOT_ACCEPTABLE, text.to_owned()));
        }
        let Path(names) = Path::from_request_parts(&mut request, &()).await?;
        Ok(Arc::new(Self { app, identity, format: format.unwrap_or_default(), request, names, body: Mutex::new(body) }))
    }

    pub fn caller(&self) -> Result<&Caller, Refusal> {
        self.identity.as_ref().map(|identity| &identity.caller).ok_or(Refusal::Unauthorized(None))
    }

    /// Whether the path names such a thing.
    pub fn has(&self, parameter: &str) -> bool {
        self.names.contains_key(parameter)
    }

    /// A parameter of the path.
    pub fn name(&self, parameter: &str) -> &str {
        self.names.get(parameter).map_or("", String::as_str)
    }

    /// A parameter of the query.
    pub fn query(&self, name: &str) -> Option<String> {
        parameter(&self.request.uri, name)
    }

    pub fn flag(&self, parameter: &str) -> Option<bool> {
        self.query(parameter).map(|value| value.eq_ignore_ascii_case("true"))
    }

    /// Whether the body states its length, and that is at most `size`.
    pub fn has_body_within(&self, size: Size) -> bool {
        self.body.lock().size_hint().upper().is_some_and(|length| length <= size.0)
    }

    /// The body, which in XML is the element `root`.
    pub async fn fields(self: &Arc<Self>, root: &'static str, limit: Size) -> Result<Fields, Refusal> {
        let Some((format, charset)) = Format::sent(&self.request.headers) else {
            let text = "The Content-Type must be application/json or application/xml.";
            return Err(Refusal::Plain(StatusCode::UNSUPPORTED_MEDIA_TYPE, text.to_owned()));
        };
        let (body, charset) = (std::mem::take(&mut *self.body.lock()), charset.map(str::to_owned));
        let bytes = self.app.read_body(body, limit).await?;
        let read = self.app.call(move |_| match format {
            Format::Json => Ok(Fields::from_json(&bytes, charset.as_deref())),
            Format::Xml => Ok(Fields::from_xml(&bytes, charset.as_deref(), root)),
        });
        let malformed = |cause| Refusal::Plain(StatusCode::BAD_REQUEST, format!("The body is malformed: {cause:.300}"));
        read.await?.map_err(malformed)
    }

    pub fn work(&self) -> Work {
        Work { app: self.app.clone(), client: Client::of(&self.request) }
    }

    /// Reads the catalog, or changes what search does not show.
    pub async fn with_catalog<T: Send + 'static>(
        self: &Arc<Self>,
        work: impl FnOnce(&Self, &Catalog) -> Result<T, Refusal> + Send + 'static,
    ) -> Result<T, Refusal> {
        let call = self.clone();
        self.app.catalog.call(move |catalog| work(&call, catalog)).await
    }

    /// Changes the catalog, and returns once search shows it.
    pub async fn write<T: Send + 'static>(
        self: &Arc<Self>,
        work: impl FnOnce(&Self, &Catalog) -> Result<T, Refusal> + Send + 'static,
    ) -> Result<T, Refusal> {
        let done = self.with_catalog(work).await?;
        self.app.until_searchable().await;
        Ok(done)
    }

    /// Answers with what `find` gives, which in XML is the element `root`.
    pub async fn show(
        self: &Arc<Self>,
        root: &'static str,
        find: impl FnOnce(&Self, &Catalog) -> Result<Entity, Refusal> + Send + 'static,
    ) -> Answer {
        let (call, work) = (self.clone(), self.work());
        let first = work.read(move |app| match find(&call, &app.catalog) {
            Ok(entity) => Piece::first(app, Output::new(call.format, root, entity)).map(Ok),
            Err(refusal) => Ok(Err(refusal)),
        });
        let body = work.send(first.await??)?;
        Ok(([(header::CONTENT_TYPE, self.format.media_type()), (header::VARY, "Accept")], body).into_response())
    }

    /// Answers with the list `key`, whose items in XML are each an `element`.
    pub async fn show_list(
        self: &Arc<Self>,
        [key, element]: [&'static str; 2],
        find: impl FnOnce(&Self, &Catalog) -> Result<Vec<Entity>, Refusal> + Send + 'static,
    ) -> Answer {
        self.show(key, move |call, catalog| Ok(Entity::default().list(key, element, find(call, catalog)?))).await
    }

    /// A 201 for what is now at `name` under the path as it was typed.
    pub fn created(&self, name: &str) -> Answer {
        let (root, path) = (self.app.root_url(&self.request.headers), self.request.uri.path().trim_end_matches('/'));
        Ok((StatusCode::CREATED, [(header::LOCATION, format!("{root}{path}/{}", encoded(name)))]).into_response())
    }

    pub fn updated(&self) -> Answer {
        Ok(StatusCode::OK.into_response())
    }

    pub fn no_content(&self) -> Answer {
        Ok(StatusCode::NO_CONTENT.into_response())
    }

    /// The store that the path names.
    pub fn store(&self, catalog: &Catalog) -> Result<Store, Refusal> {
        let store = self.name("store");
        catalog.store_named(store).map_err(Refusal::if_not_found(format!("Store {store} not found")))
    }

    /// The description that the path names.
    pub fn description(&self, catalog: &Catalog) -> Result<Description, Refusal> {
        let [store, description] = ["store", "description"].map(|parameter| self.name(parameter));
        let missing = Refusal::if_not_found(format!("Description {description} not found in Store {store}"));
        catalog.description_named(&self.store(catalog)?, description).map_err(missing)
    }

    /// The offering that the path names.
    pub fn offering(&self, catalog: &Catalog) -> Result<ListedOffering, Refusal> {
        let [store, description, offering] = ["store", "description", "offering"].map(|parameter| self.name(parameter));
        let message = format!("Offering {offering} not found in description {description} (Store: {store})");
        catalog.offering_named(&self.description(catalog)?, offering).map_err(Refusal::if_not_found(message))
    }
}
