//! Stoa's crawler: from a description's address to its offerings in the catalog.
//!
//! [`Crawler`] starts what is due (`schedule`) and what people ask for (`requests`). A run (`run`) has [`fetch`]
//! download the source and [`read`] turn its bytes into listings, which the catalog then writes under the run's lease.

mod crawler;
mod error;
pub mod fetch;
mod preview;
pub mod read;
mod requests;
mod run;
mod schedule;

pub use crawler::Crawler;
pub use error::{CrawlError, SourceError};
pub use preview::check_source;
