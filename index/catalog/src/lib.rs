//! Stoa's catalog.

pub mod model;
pub mod slug;
