//! The ways into the catalog besides search: the home page, the categories and the stores.

mod categories;
mod home;
pub(super) mod stores;

use axum::Router;

use crate::app::{Shared, router};

pub(super) fn routes() -> Router<Shared> {
    router! {
        "/" => GET home::page;
        "/categories" => GET categories::page;
        "/stores" => GET stores::list;
        "/stores/{store}" => GET stores::page;
        "/stores/{store}/about" => GET stores::about, POST stores::review;
    }
}
