//! Stoa's HTTP side: its own API (`api`), WMarket's (`wmarket`) and the pages (`pages`).
//!
//! All three only translate. They learn who asks from `auth`, call the catalog, the crawler or the search through
//! [`App`], and turn each refusal into a [`Problem`]. [`serve`] runs them.

mod api;
mod app;
mod auth;
mod export;
mod extract;
mod gate;
mod health;
mod metrics;
mod pages;
mod problem;
mod server;
mod sitemap;
pub mod wmarket;

pub use app::App;
pub use problem::Problem;
pub use server::serve;
