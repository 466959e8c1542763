//! What buyers do with offerings.

pub(crate) mod bookmarks;
pub mod compare;
mod merge;
pub(crate) mod reviews;
pub(crate) mod views;
