//! The pages of those who run the marketplace.

mod dashboard;
mod reviews;
mod run_chart;
mod stores;
mod users;

use axum::Router;

use crate::app::{Shared, router};

pub(super) fn routes() -> Router<Shared> {
    router! {
        "/operator" => GET dashboard::page, POST dashboard::control;
        "/operator/stores" => GET stores::list, POST stores::decide;
        "/operator/users" => GET users::list, POST users::create;
        "/operator/users/{username}" => GET users::page, POST users::save;
        "/operator/users/{username}/delete" => GET users::ask_to_delete, POST users::delete;
        "/operator/reviews" => GET reviews::list;
        "/operator/reviews/{id}/delete" => GET reviews::ask_to_delete, POST reviews::delete;
    }
}
