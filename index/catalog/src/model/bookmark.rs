//! Bookmarks, and what has happened to their offerings.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::{Availability, Cost, Offering, PlanCharge, Price, Timestamp};

/// An offering that a user keeps an eye on, as it was when they last looked.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Bookmark {
    /// When it was set.
    pub created_at: Timestamp,
    /// The from prices that the user saw.
    pub seen_prices: Vec<Price>,
    /// The first charges of its plans, as the user saw them.
    pub seen_charges: Vec<PlanCharge>,
    /// The version that the user saw.
    pub seen_version: Option<String>,
    /// The user has seen that it is withdrawn.
    pub seen_withdrawn: bool,
    /// The stock that the user saw.
    #[serde(default)]
    pub seen_availability: Option<Availability>,
    /// What it cost for a year when the user saw it.
    #[serde(default)]
    pub seen_cost: Option<Cost>,
}

/// A bookmarked offering, listed or withdrawn.
#[derive(Clone, Debug)]
pub struct Bookmarked {
    /// The offering as it is now.
    pub offering: Offering,
    /// When the bookmark was set.
    pub bookmarked_at: Timestamp,
    /// What has changed since the user last looked.
    pub news: Vec<News>,
    /// What it cost for a year when the user last looked.
    pub seen_cost: Option<Cost>,
}

/// A change to a bookmarked offering.
#[derive(Clone, Debug, PartialEq, Serialize, ToSchema)]
#[serde(tag = "kind", rename_all = "snake_case")]
pub enum News {
    /// Its from price has risen, or else a charge of one of its plans.
    PriceUp {
        /// As last seen.
        before: Price,
        /// As it is.
        now: Price,
    },
    /// Its from price has fallen, or else a charge of one of its plans.
    PriceDown {
        /// As last seen.
        before: Price,
        /// As it is.
        now: Price,
    },
    /// Its from price cannot be compared with the earlier one: the currency differs, or one is unknown.
    PriceChanged {
        /// As last seen.
        before: Option<Price>,
        /// As it is.
        now: Option<Price>,
    },
    /// It has another version.
    NewVersion {
        /// As last seen.
        before: Option<String>,
        /// As it is.
        now: String,
    },
    /// Its store no longer has it.
    Withdrawn,
    /// Its store has it again.
    Returned,
    /// It can no longer be ordered.
    SoldOut,
    /// It was sold out or to be waited for, and can be had now.
    BackInStock,
}
