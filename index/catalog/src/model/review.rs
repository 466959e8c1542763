//! Reviews, and the ratings that sum them up.

use serde::{Deserialize, Serialize};

use super::{OfferingId, ReviewId, StoreId, Timestamp, UserId};

/// What a review is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Subject {
    /// A store itself, not its offerings.
    Store(StoreId),
    /// An offering.
    Offering(OfferingId),
}

/// One user's opinion of one subject.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Review {
    /// Its place in creation order.
    pub id: ReviewId,
    /// What it is about.
    pub subject: Subject,
    /// Who wrote it.
    pub author: UserId,
    /// From 1 to 5.
    pub score: u8,
    /// The author's words.
    pub comment: Option<String>,
    /// When it was written.
    pub created_at: Timestamp,
    /// When it was last edited.
    pub updated_at: Timestamp,
}

/// The reviews of one subject, summed up.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Rating {
    /// How many there are.
    pub count: u64,
    /// The sum of their scores.
    pub sum: u64,
}

impl Rating {
    /// The unrounded mean, if there is any review.
    pub fn average(self) -> Option<f64> {
        (self.count > 0).then(|| self.sum as f64 / self.count as f64)
    }
}
