//! The ways into the catalog besides search: the home page, the categories and the stores.

mod categories;
mod home;
pub(super) mod stores;

use axum::Router;
use axum::routing::get;

use crate::app::Shared;

pub(super) fn routes() -> Router<Shared> {
    Router::new()
        .route("/", get(home::page))
        .route("/categories", get(categories::page))
        .route("/stores", get(stores::list))
        .route("/stores/{store}", get(stores::page))
        .route("/stores/{store}/about", get(stores::about).post(stores::review))
}
