//! One offering in full, and several side by side.

mod compare;
mod details;
mod price_chart;

use axum::Router;

use crate::app::{Shared, router};

pub(super) fn routes() -> Router<Shared> {
    router! {
        GET "/compare" compare::page;
        GET "/offerings/{id}" details::page;
        POST "/offerings/{id}" details::review;
    }
}
