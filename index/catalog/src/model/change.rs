//! Entries of the change log.

use serde::{Deserialize, Serialize};

use super::{DescriptionId, OfferingId, StoreId};

/// What those who follow the catalog must read again. An entry names things and never holds their content.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Change {
    /// These offerings were added, changed, rated, withdrawn or deleted.
    Offerings(Vec<OfferingId>),
    /// All offerings of this description have arrived, or are going.
    Description(DescriptionId),
    /// This store was renamed, or is going with all its offerings.
    Store(StoreId),
    /// These offerings of a first import were written. Nothing shows yet; a follower may prepare for `Description`.
    Arriving(DescriptionId, Vec<OfferingId>),
}
