//! Stoa's crawler: from a description's address to its offerings in the catalog.
//!
//! [`Crawler`] starts what is due (`schedule`) and what people ask for (`requests`). A run (`run`) has [`fetch`]
//! download the source and [`read`] turn its bytes into listings, which the catalog then writes under the run's lease.
//! A document is one download. Each kind of source with many pages is a module in `sources`, and stands on `walk`.

mod admission;
mod context;
mod crawler;
mod error;
pub mod fetch;
mod proof;
mod rates;
pub mod read;
mod requests;
mod run;
mod schedule;
mod sources;
mod walk;
mod warnings;

pub use crawler::Crawler;
pub use error::{CrawlError, SourceError};
pub use proof::{TOKEN_META, token_file_url};
pub use rates::read_rates;
pub use run::preview::check_source;
