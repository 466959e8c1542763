//! The pages of those who run the marketplace.

mod dashboard;
mod reviews;
mod run_chart;
mod users;

use axum::Router;
use axum::routing::get;

use crate::app::Shared;

pub(super) fn routes() -> Router<Shared> {
    Router::new()
        .route("/operator", get(dashboard::page).post(dashboard::control))
        .route("/operator/users", get(users::list).post(users::create))
        .route("/operator/users/{username}", get(users::page).post(users::save))
        .route("/operator/users/{username}/delete", get(users::ask_to_delete).post(users::delete))
        .route("/operator/reviews", get(reviews::list))
        .route("/operator/reviews/{id}/delete", get(reviews::ask_to_delete).post(reviews::delete))
}
