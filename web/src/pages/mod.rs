//! The web site, rendered on the server and whole without scripts. A module for each page; the templates are in
//! `templates`, and the stylesheet and scripts in `static`.
//!
//! A handler takes a [`Visit`], which templates know as `v`, or a [`Posted`] form. It answers with a page, with a
//! redirect after a change, or with a [`Problem`], which [`finish`] makes a page of.

mod account;
mod assets;
mod bookmarks;
mod cards;
mod categories;
mod compare;
mod confirm;
mod csrf;
mod exports;
mod form;
mod frame;
mod home;
mod login;
mod offering;
mod operator;
mod pager;
mod posted;
mod price_chart;
mod provider;
mod reference;
mod refusal;
mod reviews;
mod search;
mod show;
mod stores;
mod visit;

use axum::Router;
use axum::extract::DefaultBodyLimit;
use axum::http::{Method, StatusCode};
use axum::response::Response;
use axum::routing::{get, post};

use self::form::Form;
use self::pager::Pager;
use self::posted::Posted;
pub(crate) use self::refusal::finish;
use self::visit::{Anyone, Visit};
use crate::Problem;
use crate::app::Shared;

type Answer = Result<Response, Problem>;

pub(crate) fn routes() -> Router<Shared> {
    Router::new()
        .route("/", get(home::page))
        .route("/search", get(search::page))
        .route("/categories", get(categories::page))
        .route("/compare", get(compare::page))
        .route("/offerings/{id}", get(offering::page).post(offering::review))
        .route("/offerings/{id}/bookmark", post(bookmarks::set))
        .route("/bookmarks", get(bookmarks::page).post(bookmarks::mark_seen))
        .route("/stores", get(stores::list))
        .route("/stores/{store}", get(stores::page))
        .route("/stores/{store}/about", get(stores::about).post(stores::review))
        .route("/signup", get(login::sign_up_page).post(login::sign_up))
        .route("/login", get(login::page).post(login::log_in))
        .route("/j_spring_security_check", post(login::log_in_as_wmarket))
        .route("/logout", get(login::log_out_page).post(login::log_out))
        .route("/account", get(account::profile).post(account::save_profile))
        .route("/account/role", post(account::switch_role))
        .route("/account/password", get(account::password).post(account::save_password))
        .route("/account/tokens", get(account::tokens).post(account::create_token))
        .route("/account/tokens/{id}/revoke", post(account::revoke_token))
        .route("/account/delete", get(account::ask_to_delete).post(account::delete))
        .route("/reference", get(reference::page))
        .route("/static/{version}/{file}", get(assets::file))
        .merge(provider::routes())
        .merge(operator::routes())
        .method_not_allowed_fallback(wrong_method)
        // `Posted` has limits of its own.
        .layer(DefaultBodyLimit::disable())
}

async fn wrong_method(method: Method) -> Problem {
    Problem::new(StatusCode::METHOD_NOT_ALLOWED, "method_not_allowed", format!("this address does not take {method}"))
}
