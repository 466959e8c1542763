//! What is a user's own: logging in, the account's settings, and bookmarks.

mod bookmarks;
pub(super) mod login;
mod settings;

use axum::Router;

use crate::app::{Shared, router};

pub(super) fn routes() -> Router<Shared> {
    router! {
        POST "/offerings/{id}/bookmark" bookmarks::set;
        GET "/bookmarks" bookmarks::page;
        POST "/bookmarks" bookmarks::mark_seen;
        GET "/signup" login::sign_up_page;
        POST "/signup" login::sign_up;
        GET "/login" login::page;
        POST "/login" login::log_in;
        POST "/j_spring_security_check" login::log_in_as_wmarket;
        GET "/logout" login::log_out_page;
        POST "/logout" login::log_out;
        GET "/account" settings::profile;
        POST "/account" settings::save_profile;
        POST "/account/role" settings::switch_role;
        GET "/account/password" settings::password;
        POST "/account/password" settings::save_password;
        GET "/account/tokens" settings::tokens;
        POST "/account/tokens" settings::create_token;
        POST "/account/tokens/{id}/revoke" settings::revoke_token;
        GET "/account/delete" settings::ask_to_delete;
        POST "/account/delete" settings::delete;
    }
}
