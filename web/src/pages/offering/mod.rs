//! One offering in full, and several side by side.

mod compare;
mod details;
mod price_chart;

use axum::Router;
use axum::routing::get;

use crate::app::Shared;

pub(super) fn routes() -> Router<Shared> {
    Router::new()
        .route("/compare", get(compare::page))
        .route("/offerings/{id}", get(details::page).post(details::review))
}
