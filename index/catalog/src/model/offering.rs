//! Offerings as the catalog keeps them.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::{Description, DescriptionId, Listing, OfferingId, Rating, Store, Timestamp};

/// A listing with the identity and history that the catalog gave it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Offering {
    /// Survives every recrawl.
    pub id: OfferingId,
    /// Where it was read.
    pub description: DescriptionId,
    /// Unique among the listed offerings of its description; follows the title.
    pub slug: String,
    /// When it was first read.
    pub created_at: Timestamp,
    /// When its listing last changed.
    pub updated_at: Timestamp,
    /// Since when its description no longer has it.
    pub withdrawn_at: Option<Timestamp>,
    /// What the store says about it.
    pub listing: Listing,
}

/// An offering that buyers can see, with what surrounds it.
#[derive(Clone, Debug)]
pub struct ListedOffering {
    /// The offering itself.
    pub offering: Offering,
    /// Its description, whose creator is its provider.
    pub description: Arc<Description>,
    /// Its store.
    pub store: Arc<Store>,
    /// The sum of its reviews.
    pub rating: Rating,
}
