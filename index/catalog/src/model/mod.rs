//! The catalog's plain types.
//!
//! Stored types are written as MessagePack arrays: a new field goes last, with `#[serde(default)]`, and no
//! field or variant is reordered, renamed or removed without a migration.

mod alert;
mod amount;
mod bookmark;
mod change;
mod clues;
mod content_digest;
mod cost;
mod delivery;
mod digest;
mod happening;
mod ids;
mod listing;
mod offering;
mod price;
mod product;
mod review;
mod run;
mod site_page;
mod store;
mod time;
mod user;

pub use alert::{About, Alert, AlertFailure, Event, EventKind, FailureOutcome, Named, OfferingBrief, Watch, Webhook};
pub use amount::Amount;
pub use bookmark::{Bookmark, Bookmarked, News};
pub use change::Change;
pub use clues::{Clues, Translation};
pub use cost::{Cost, Rates, StoreTotal};
pub use delivery::{Delivery, LinkPurpose, LostStore, Message};
pub use digest::Digest;
pub use happening::Happening;
pub(crate) use happening::RunNews;
pub use ids::{AlertId, DeliveryId, DescriptionId, OfferingId, ReviewId, StoreId, UserId};
pub use listing::{Attribute, Listing, PriceComponent, PricePlan, Service, Warning};
pub use offering::{ListedOffering, Offering};
pub use price::{PlanCharge, Price, PricePoint, Pricing};
pub use product::{Availability, Condition};
pub use review::{Rating, Review, Subject};
/// Another name for [`OutcomeCounts`], which programs may use.
pub use run::OutcomeCounts as Tally;
pub use run::{CrawlState, Due, DueReason, Hold, OpenRun, Outcome, OutcomeCounts, Run, Trigger, Validators};
pub use site_page::{KnownPage, PageContent, PageKind};
pub use store::{AuthHeader, Description, Presence, SourceKind, SourceOptions, Store};
pub use time::Timestamp;
pub use user::{ExternalIdentity, Role, Token, User};
