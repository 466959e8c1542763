//! What a run has done, as far as an alert may tell of it.

use serde::{Deserialize, Serialize};

use super::{EventKind, Listing, OfferingId, Timestamp};

/// What one batch of a run has left for the alerts.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) enum RunNews {
    Offerings(Vec<Happening>),
    Health {
        at: Timestamp,
        kind: EventKind,
        error: Option<String>,
    },
    /// The description's store has come to be listed, so all its offerings are new to buyers.
    Listed {
        at: Timestamp,
    },
}

/// A change of one offering. Its listings have only a title, prices, stock, version and product codes.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Happening {
    /// The offering.
    pub offering: OfferingId,
    /// When the change was written.
    pub at: Timestamp,
    /// As it was; nothing if it is new. It has a title only if there is no `now`.
    pub before: Option<Listing>,
    /// Since when it had been withdrawn, if it has returned.
    pub was_withdrawn_at: Option<Timestamp>,
    /// As it is; nothing if it is withdrawn.
    pub now: Option<Listing>,
}
