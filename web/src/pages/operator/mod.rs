//! The pages of those who run the marketplace.

mod dashboard;
mod reviews;
mod run_chart;
mod users;

use axum::Router;

use crate::app::{Shared, router};

pub(super) fn routes() -> Router<Shared> {
    router! {
        GET "/operator" dashboard::page;
        POST "/operator" dashboard::control;
        GET "/operator/users" users::list;
        POST "/operator/users" users::create;
        GET "/operator/users/{username}" users::page;
        POST "/operator/users/{username}" users::save;
        GET "/operator/users/{username}/delete" users::ask_to_delete;
        POST "/operator/users/{username}/delete" users::delete;
        GET "/operator/reviews" reviews::list;
        GET "/operator/reviews/{id}/delete" reviews::ask_to_delete;
        POST "/operator/reviews/{id}/delete" reviews::delete;
    }
}
