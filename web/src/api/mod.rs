//! Stoa's own API, `/api/v3`. A module for each resource; their doc comments become the OpenAPI document.

/// The routes of handlers that have a `#[utoipa::path]`, which gives their methods and paths.
macro_rules! routes {
    ($($handler:ident),* $(,)?) => {
        Routes::new()$(.routes({
            // utoipa finds the attribute by the handler's name, so the erased handler takes that name.
            let $handler = crate::app::erased!($handler);
            utoipa_axum::routes!($handler)
        }))*
    };
}

mod account;
mod alerts;
mod backups;
mod bookmarks;
mod changes;
mod costs;
mod descriptions;
mod exports;
mod lists;
mod mailed_links;
mod offerings;
mod openapi;
mod operations;
mod reviews;
mod runs;
mod search;
mod sources;
mod stores;
mod trust;
mod users;

use axum::Router;
use axum::http::{HeaderValue, Method, StatusCode, Uri, header};
use axum::response::{IntoResponse, Response};
use axum::routing::get;
use utoipa_axum::router::OpenApiRouter;

use crate::app::{App, Problem, Shared};

pub(crate) const INSTANTSEARCH_PATH: &str = "/instantsearch.js";
const SCRIPT_HEADERS: [(header::HeaderName, &str); 2] =
    [(header::CONTENT_TYPE, "text/javascript; charset=utf-8"), (header::CACHE_CONTROL, "public, max-age=3600")];

type Routes = OpenApiRouter<Shared>;
type Answer<T> = Result<axum::Json<T>, Problem>;
/// An answer whose JSON is written already, so that a large one is not left to an async thread.
type WrittenAnswer = Result<Response, Problem>;
type EmptyAnswer = Result<axum::response::NoContent, Problem>;

fn written(body: impl serde::Serialize) -> WrittenAnswer {
    // Room for a page of hits. axum's `Json` begins with 128 bytes, and its writer is slower for each of the many pieces.
    let mut json = Vec::with_capacity(16 << 10);
    serde_json::to_writer(&mut json, &body).map_err(Problem::internal)?;
    let kind = HeaderValue::from_static("application/json");
    Ok(([(header::CONTENT_TYPE, kind)], json).into_response())
}

/// A 201 with the new thing and its address.
type Created<T> = (StatusCode, [(header::HeaderName, String); 1], axum::Json<T>);

fn created<T>(app: &App, path: &str, body: T) -> Created<T> {
    (StatusCode::CREATED, [(header::LOCATION, app.path(&format!("/api/v3{path}")))], axum::Json(body))
}

/// The handlers, by the heading that they are documented under.
fn groups() -> Vec<(&'static str, Routes)> {
    vec![
        ("Search", search::routes()),
        ("Offerings", offerings::routes().merge(costs::routes())),
        ("Stores", sources::routes().merge(stores::routes())),
        ("Verification", trust::routes()),
        ("Descriptions", descriptions::routes()),
        ("Runs", runs::routes()),
        ("Reviews", reviews::routes()),
        ("Bookmarks", bookmarks::routes()),
        ("Alerts", alerts::routes()),
        ("Exports", exports::routes()),
        ("Changes", changes::routes()),
        ("Your account", account::routes().merge(mailed_links::routes())),
        ("Users", users::routes()),
        ("Operations", operations::routes()),
        ("Backups", backups::routes()),
    ]
}

/// The OpenAPI document.
pub(crate) fn document(app: &App) -> serde_json::Value {
    let groups = groups().into_iter().map(|(tag, routes)| (tag, routes.into_openapi()));
    openapi::document(groups.collect(), &app.path("/api/v3"))
}

pub(crate) fn routes(app: &App) -> Router<Shared> {
    let handlers = groups().into_iter().fold(Router::new(), |all, (_, routes)| all.merge(Router::from(routes)));
    let document = axum::body::Bytes::from(document(app).to_string());
    handlers
        .route("/openapi.json", get(async || ([(header::CONTENT_TYPE, "application/json")], document)))
        .route(INSTANTSEARCH_PATH, get(async || (SCRIPT_HEADERS, include_str!("../../static/js/instantsearch.js"))))
        .method_not_allowed_fallback(wrong_method)
        .fallback(no_route)
}

pub(crate) async fn no_route(uri: Uri) -> Problem {
    Problem::not_found(format!("there is no route {:.200}; /api/v3/openapi.json lists them", uri.path()))
}

async fn wrong_method(method: Method) -> Problem {
    let detail = format!("this route does not take {method}; the Allow header says what it takes");
    Problem::new(StatusCode::METHOD_NOT_ALLOWED, "method_not_allowed", detail)
}
