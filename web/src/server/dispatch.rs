//! What every request passes before and after its route: the client's limit, the base path, CORS, compression and metrics.

use std::net::IpAddr;
use std::panic::AssertUnwindSafe;
use std::time::Instant;

use axum::Router;
use axum::extract::Request;
use axum::http::{HeaderValue, Method, StatusCode, Uri, header};
use axum::response::{IntoResponse, Response};
use futures_util::FutureExt;
use tower::ServiceExt;

use super::{compression, cors, health};
use crate::app::{Area, Problem, Shared, Work};
use crate::auth::Client;
use crate::{api, export, pages, wmarket};

fn area_of(path: &str) -> Area {
    match path {
        "/api/v3/search" => Area::Search,
        "/healthz" | "/readyz" | "/metrics" => Area::Probes,
        _ if wmarket::owns(path) => Area::Wmarket,
        _ if path.starts_with("/api/") => Area::Api,
        _ => Area::Pages,
    }
}

/// Hands each request to its route.
pub(super) struct Dispatcher {
    app: Shared,
    routes: Router,
}

/// The address without `base`, if it lies under it.
fn strip_base_path(base: &str, uri: &Uri) -> Option<Uri> {
    let rest = uri.path_and_query()?.as_str().strip_prefix(base)?;
    match rest.chars().next() {
        Some('/') => rest.parse().ok(),
        None | Some('?') => format!("/{rest}").parse().ok(),
        Some(_) => None,
    }
}

async fn no_route(uri: Uri) -> Problem {
    match area_of(uri.path()) {
        Area::Pages => Problem::not_found("there is no page at this address"),
        _ => api::no_route(uri).await,
    }
}

impl Dispatcher {
    pub fn new(app: Shared) -> Self {
        let routes = Router::new()
            .merge(health::routes())
            .merge(wmarket::routes())
            .merge(crate::auth::external::routes())
            .merge(export::sitemap::routes())
            .merge(pages::routes())
            .nest("/api/v3", api::routes(&app))
            .fallback(no_route);
        Self { routes: routes.with_state(app.clone()), app }
    }

    pub async fn answer(&self, mut request: Request, peer: IpAddr) -> Response {
        let (started, base) = (Instant::now(), &self.app.settings.server.base_path);
        let inner_uri =
            if base.is_empty() { Some(request.uri().clone()) } else { strip_base_path(base, request.uri()) };
        let is_inside = inner_uri.is_some();
        if let Some(uri) = inner_uri {
            *request.uri_mut() = uri;
        }
        let (area, method, uri) = (area_of(request.uri().path()), request.method().clone(), request.uri().clone());
        let client = Client::behind(peer, request.headers_mut(), &self.app.settings.server.trusted_proxies);
        request.extensions_mut().insert(client);
        let admitted = match area {
            Area::Probes => Ok(()),
            _ if !self.app.settings.node.role.serves() => Err(health::not_serving()),
            _ if is_inside => self.app.limits.admit_request(client),
            _ => Err(Problem::not_found(format!("Stoa is served under {base}/"))),
        };
        let wmarket_headers = (area == Area::Wmarket).then(|| request.headers().clone());
        let access = cors::Access::of(&request, &self.app.settings.access).filter(|_| is_inside);
        let (is_preflight, accepts_gzip) = (cors::is_preflight(&request), compression::accepts_gzip(request.headers()));
        let (head, body) = request.into_parts();
        let (page_request, request) = ((area == Area::Pages).then(|| head.clone()), Request::from_parts(head, body));
        let routed = match admitted {
            Ok(()) if is_preflight && access.is_some() => Ok(StatusCode::NO_CONTENT.into_response()),
            Ok(()) => self.route(request).await,
            Err(problem) => Err(problem),
        };
        let routed = match routed {
            // Only an answer that has changed nothing can still be refused.
            Ok(response) if method == Method::GET => {
                let work = Work { app: self.app.clone(), client };
                async {
                    compression::compress(work.clone(), accepts_gzip, work.count_until_sent(response).await?).await
                }
                .await
            }
            other => other,
        };
        let routed = routed.or_else(|problem| match &wmarket_headers {
            Some(headers) => Ok(wmarket::refuse(problem, headers)),
            None => Err(problem),
        });
        let mut response = routed.unwrap_or_else(IntoResponse::into_response);
        if let Some(request) = page_request {
            response = pages::finish(&self.app, request, response).await;
        }
        if let Some(access) = access {
            access.tell(is_preflight, response.headers_mut());
        }
        response.headers_mut().insert(header::X_CONTENT_TYPE_OPTIONS, HeaderValue::from_static("nosniff"));
        let status = response.status();
        self.app.metrics.observe(area, status, started.elapsed());
        tracing::debug!(%method, path = uri.path(), status = status.as_u16(), micros = started.elapsed().as_micros(), "request");
        response
    }

    /// A handler that panics fails its own request with a 500, and the connection lives on.
    async fn route(&self, request: Request) -> Result<Response, Problem> {
        let Ok(response) = AssertUnwindSafe(self.routes.clone().oneshot(request))
            .catch_unwind()
            .await
            .map_err(|_| Problem::internal("a handler panicked"))?;
        Ok(response)
    }
}
