//! Stoa's HTTP side: its own API (`api`), WMarket's (`wmarket`), the pages (`pages`) and the exports (`export`).
//!
//! They only translate. They learn who asks from `auth`, call the catalog, the crawler or the search through
//! [`App`], and turn each error into a [`Problem`]. [`serve`] runs them.

mod api;
mod app;
mod auth;
mod export;
mod pages;
mod server;
pub mod wmarket;

pub use app::{App, Problem};
pub use export::exact_exports;
pub use server::serve;
