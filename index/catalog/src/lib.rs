//! Stoa's catalog: the truth about users, stores, descriptions and offerings.
//!
//! [`Catalog`] has a module of rules for each subject. Validation, permissions and cascades exist here and nowhere
//! else; they are written once, above the [`storage::Storage`] interface, and hold under concurrent writers through
//! its preconditions. The crawler writes through a [`crawl::Lease`]; search follows the change log.

mod accounts;
pub mod backup;
mod blocks;
mod bookmarks;
mod catalog;
pub mod compare;
pub mod crawl;
mod db;
mod descriptions;
mod details;
mod error;
mod feed;
mod housekeeping;
mod images;
mod mirror;
pub mod model;
mod names;
mod offerings;
mod permissions;
mod price_history;
pub mod pricing;
mod removal;
mod reviews;
#[cfg(test)]
mod rule_tests;
pub mod slug;
pub mod storage;
mod stores;
#[doc(hidden)]
pub mod testing;
pub mod text;
pub mod units;
mod validate;
mod verify;
mod views;

pub use accounts::{ExternalProfile, UserDraft, new_secret};
pub use catalog::{Catalog, FORMAT_VERSION, Page};
pub use descriptions::{DescriptionDraft, DescriptionScope};
pub use details::Details;
pub use error::{CatalogError, Entity, Fault, FieldError, Result};
pub use feed::LogMark;
pub use mirror::{MirrorCursor, MirrorPage, StaleCursor};
pub use permissions::{Caller, Dialect};
pub use reviews::ReviewDraft;
pub use stores::StoreDraft;
pub use verify::{Findings, Flaw};
