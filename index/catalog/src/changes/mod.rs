//! Following the catalog as it changes, which the search index and mirrors do.

pub(crate) mod log;
pub(crate) mod mirror;
