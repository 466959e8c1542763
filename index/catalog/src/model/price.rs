//! Prices as they are compared and remembered.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::{Amount, Timestamp};

/// A way of being paid for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum Pricing {
    /// A plan costs nothing.
    Free,
    /// Paid once.
    OneTime,
    /// Paid for each day, week, month or year.
    Subscription,
    /// Paid by use.
    Usage,
    /// The price is not stated.
    Unknown,
}

impl Pricing {
    /// Every kind.
    pub const ALL: [Self; 5] = [Self::Free, Self::OneTime, Self::Subscription, Self::Usage, Self::Unknown];

    /// Its name in the API.
    pub const fn as_str(self) -> &'static str {
        match self {
            Self::Free => "free",
            Self::OneTime => "one_time",
            Self::Subscription => "subscription",
            Self::Usage => "usage",
            Self::Unknown => "unknown",
        }
    }

    /// Its name for people.
    pub fn label(self) -> &'static str {
        match self {
            Self::Free => "Free",
            Self::OneTime => "One-time",
            Self::Subscription => "Subscription",
            Self::Usage => "Pay per use",
            Self::Unknown => "Price not stated",
        }
    }
}

/// One known charge.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
pub struct Price {
    /// As the store states it. Zero only for a free plan.
    pub value: Amount,
    /// Null where the store names none.
    pub currency: Option<String>,
    /// As written.
    pub unit: Option<String>,
    /// How it is paid.
    pub pricing: Pricing,
    /// What a subscription comes to in a month.
    pub per_month: Option<Amount>,
}

impl Price {
    /// The amount by which it is compared with other prices in its currency.
    pub fn comparable(&self) -> Amount {
        self.per_month.unwrap_or(self.value)
    }
}

/// An offering's prices from one moment on.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct PricePoint {
    /// When they were first read.
    pub at: Timestamp,
    /// The lowest charge in each currency; empty if none is known.
    pub from: Vec<Price>,
    /// The first charges of its plans.
    pub charges: Vec<PlanCharge>,
    /// What its cheapest plan cost for a year, in stock or not. Null if that is not known.
    #[serde(default)]
    pub cost: Option<super::Cost>,
}

/// A charge with the plan that it belongs to.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
pub struct PlanCharge {
    /// The plan's title.
    pub plan: Option<String>,
    /// The charge.
    pub price: Price,
}
