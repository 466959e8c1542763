//! What a buyer would pay, and the exchange rates by which that is converted.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::Amount;

/// What a plan comes to for a stated use.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize, ToSchema)]
pub struct Cost {
    /// All that is paid: `once`, and `per_month` for each month.
    pub total: Amount,
    /// Null where the store names none.
    pub currency: Option<String>,
    /// The part that is paid once.
    pub once: Amount,
    /// The rest, spread over the months.
    pub per_month: Amount,
    /// The plan's title.
    pub plan: Option<String>,
    /// More may be charged, as for use that cannot be foreseen.
    pub at_least: bool,
    /// The store's own total, if this one was converted and so is approximate.
    pub converted_from: Option<StoreTotal>,
}

/// A total in the currency that its store charges.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize, ToSchema)]
pub struct StoreTotal {
    /// The amount.
    pub total: Amount,
    /// An ISO 4217 code.
    pub currency: Option<String>,
}

/// The exchange rates of one day.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
pub struct Rates {
    /// As in `2031-05-01`.
    pub date: String,
    /// The currency that the rates are for one unit of.
    pub base: String,
    /// By ISO 4217 code. Each is above zero.
    pub rates: BTreeMap<String, Amount>,
}
