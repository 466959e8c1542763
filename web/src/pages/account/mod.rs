//! What is a user's own: logging in, the account's settings, and bookmarks.

mod bookmarks;
pub(super) mod login;
mod settings;

use axum::Router;
use axum::routing::{get, post};

use crate::app::Shared;

pub(super) fn routes() -> Router<Shared> {
    Router::new()
        .route("/offerings/{id}/bookmark", post(bookmarks::set))
        .route("/bookmarks", get(bookmarks::page).post(bookmarks::mark_seen))
        .route("/signup", get(login::sign_up_page).post(login::sign_up))
        .route("/login", get(login::page).post(login::log_in))
        .route("/j_spring_security_check", post(login::log_in_as_wmarket))
        .route("/logout", get(login::log_out_page).post(login::log_out))
        .route("/account", get(settings::profile).post(settings::save_profile))
        .route("/account/role", post(settings::switch_role))
        .route("/account/password", get(settings::password).post(settings::save_password))
        .route("/account/tokens", get(settings::tokens).post(settings::create_token))
        .route("/account/tokens/{id}/revoke", post(settings::revoke_token))
        .route("/account/delete", get(settings::ask_to_delete).post(settings::delete))
}
