//! Stoa's catalog: the truth about users, stores, descriptions and offerings.
//!
//! [`Catalog`] has a module of rules for each subject. Validation, permissions and cascades exist here and nowhere
//! else; they are written once, above the [`storage::Storage`] interface, and hold under concurrent writers through
//! its preconditions. The crawler writes through a [`crawl::Lease`]; search follows the change log.
//!
//! The ground floor is `model`, `db`, `storage`, `strings` and `error`, which import no subject. The subjects are
//! `accounts`, `stores`, `offerings`, `buyers`, `alerts`, `crawl`, `identity`, `lists`, `changes` and `upkeep`.

mod accounts;
mod alerts;
mod buyers;
mod catalog;
mod changes;
pub mod crawl;
mod db;
pub mod effort;
mod error;
pub mod identity;
mod lists;
pub mod model;
mod offerings;
pub mod storage;
mod stores;
mod strings;
#[cfg(any(test, feature = "testing"))]
pub mod testing;
mod upkeep;
mod validate;

pub use accounts::permissions::{Caller, Dialect};
pub use accounts::{ExternalProfile, UserDraft, new_secret};
pub use alerts::outbox::{Attempt, DeliveryKey, Lane};
pub use alerts::round::{Events, Round, Story};
pub use alerts::{Wish, brief_title};
pub use buyers::compare;
pub use buyers::reviews::ReviewDraft;
pub use catalog::{Catalog, FORMAT_VERSION};
pub use changes::log::LogMark;
pub use changes::mirror::{MirrorCursor, MirrorPage, StaleCursor};
pub use db::Page;
pub use error::{CatalogError, Entity, Fault, FieldError, Result};
pub use offerings::batches::{OfferingPage, OfferingQueue};
pub use offerings::price_history::CHARGES_PER_POINT;
pub use offerings::{attributes, cost, pricing, sameness, units};
pub use stores::StoreDraft;
pub use stores::claims::StoreClaim;
pub use stores::common_fields::CommonFields;
/// Another name for [`CommonFields`], which programs may use.
pub use stores::common_fields::CommonFields as Details;
pub use stores::descriptions::{DescriptionDraft, DescriptionScope};
pub use stores::for_source::ShopFacts;
pub use stores::trust::Proven;
pub use strings::{slug, text};
pub use upkeep::backup;
pub use upkeep::verify::{Findings, Flaw};
