//! What is a user's own: logging in, the account's settings, bookmarks and alerts.

mod alerts;
mod bookmarks;
pub(super) mod login;
mod mailed_links;
mod settings;

use axum::Router;

use crate::app::{Shared, router};

pub(super) fn routes() -> Router<Shared> {
    router! {
        "/offerings/{id}/bookmark" => POST bookmarks::set;
        "/bookmarks" => GET bookmarks::page, POST bookmarks::mark_seen;
        "/alerts" => GET alerts::page, POST alerts::create;
        "/alerts/{id}/end" => POST alerts::end;
        "/forgot-password" => GET mailed_links::forgot_password, POST mailed_links::request_reset;
        "/reset-password" => GET mailed_links::reset_page, POST mailed_links::reset;
        "/account/confirmation" => POST mailed_links::request_confirmation;
        "/confirm-email" => GET mailed_links::confirm_page, POST mailed_links::confirm;
        "/unsubscribe" => GET mailed_links::unsubscribe_page, POST mailed_links::unsubscribe;
        "/signup" => GET login::sign_up_page, POST login::sign_up;
        "/login" => GET login::page, POST login::log_in;
        "/j_spring_security_check" => POST login::log_in_as_wmarket;
        "/logout" => GET login::log_out_page, POST login::log_out;
        "/account" => GET settings::profile, POST settings::save_profile;
        "/account/role" => POST settings::switch_role;
        "/account/password" => GET settings::password, POST settings::save_password;
        "/account/tokens" => GET settings::tokens, POST settings::create_token;
        "/account/tokens/{id}/revoke" => POST settings::revoke_token;
        "/account/delete" => GET settings::ask_to_delete, POST settings::delete;
    }
}
