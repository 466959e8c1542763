//! WMarket's API. Nearly every test runs twice: in JSON, and in XML read back into the same shape.

mod descriptions;
mod market;
mod offerings;
mod protocol;
mod reviews;
mod stores;
mod users;
pub mod wstore;
mod xml;
