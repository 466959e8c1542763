//! One offering in full, and several side by side.

mod compare;
mod details;
mod price_chart;
mod sellers;
mod totals;

use axum::Router;

use crate::app::{Shared, router};

pub(super) fn routes() -> Router<Shared> {
    router! {
        "/compare" => GET compare::page;
        "/offerings/{id}" => GET details::page, POST details::review;
    }
}
