//! The web site, rendered on the server and whole without scripts. Each subject has a folder with its routes, over
//! `common`. The templates are in `templates`, and the stylesheet and scripts in `static`.
//!
//! A handler takes a `PageContext`, which templates know as `ctx`, or a `Posted`. It answers with a page, with a
//! redirect after a change, or with a [`Problem`], which [`finish`] makes a page of.

mod account;
mod browse;
mod common;
mod offering;
mod operator;
mod provider;
mod reference;
mod search;
mod wmarket_links;

use axum::Router;
use axum::extract::DefaultBodyLimit;
use axum::http::{Method, StatusCode};

pub(crate) use self::common::error_page::finish;
use crate::app::{Problem, Shared, router};

pub(crate) fn routes() -> Router<Shared> {
    let routes = router! {
        "/search" => GET search::page;
        "/reference" => GET reference::page;
        "/static/{version}/{file}" => GET common::assets::file;
    };
    routes
        .merge(browse::routes())
        .merge(offering::routes())
        .merge(account::routes())
        .merge(provider::routes())
        .merge(operator::routes())
        .merge(wmarket_links::routes())
        .method_not_allowed_fallback(wrong_method)
        // `Posted` has limits of its own.
        .layer(DefaultBodyLimit::disable())
}

async fn wrong_method(method: Method) -> Problem {
    Problem::new(StatusCode::METHOD_NOT_ALLOWED, "method_not_allowed", format!("this address does not take {method}"))
}
