//! The ways into the catalog besides search: the home page, the categories and the stores.

mod categories;
mod home;
pub(super) mod stores;

use axum::Router;

use crate::app::{Shared, router};

pub(super) fn routes() -> Router<Shared> {
    router! {
        GET "/" home::page;
        GET "/categories" categories::page;
        GET "/stores" stores::list;
        GET "/stores/{store}" stores::page;
        GET "/stores/{store}/about" stores::about;
        POST "/stores/{store}/about" stores::review;
    }
}
