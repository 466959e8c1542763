//! The catalog's plain types.
//!
//! Stored types are written as MessagePack arrays: a new field goes last, with `#[serde(default)]`, and no
//! field or variant is reordered, renamed or removed without a migration.

mod amount;
mod ids;
mod listing;
mod offering;
mod review;
mod store;
mod time;

pub use amount::Amount;
pub use ids::{DescriptionId, OfferingId, ReviewId, StoreId, UserId};
pub use listing::{Attribute, Listing, PriceComponent, PricePlan, Service, Warning};
pub use offering::{ListedOffering, Offering};
pub use review::{Rating, Review, Subject};
pub use store::{AuthHeader, Description, Presence, SourceKind, Store};
pub use time::Timestamp;
