//! Stoa's crawler: what is due, fetching it, and reading it.

pub mod read;
