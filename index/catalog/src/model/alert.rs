//! Alerts, and the events that they tell of.

use std::fmt;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::{AlertId, Amount, Cost, DescriptionId, OfferingId, StoreId, Timestamp, UserId};

/// A user's wish to be told of something.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Alert {
    /// Its place in creation order.
    pub id: AlertId,
    /// Who is told.
    pub owner: UserId,
    /// What they are told of.
    pub watch: Watch,
    /// What that was called when the alert was made.
    pub label: String,
    /// Without one, they are told by mail.
    pub webhook: Option<Webhook>,
    /// Nothing that happened earlier is told.
    pub created_at: Timestamp,
    /// The last time that it could not tell them.
    pub last_failure: Option<AlertFailure>,
}

/// What an alert looks out for.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Watch {
    /// Any change of an offering.
    Offering(OfferingId),
    /// That an offering, or the same product in another store, can be had for less than a limit.
    Bargain {
        /// The offering.
        offering: OfferingId,
        /// A total for the default use.
        below: Amount,
        /// The offering's, when the alert was made.
        currency: Option<String>,
    },
    /// New matches of a search, which is kept as its query string.
    Search(String),
    /// The health of each description of a store.
    Store(StoreId),
    /// The health of one description.
    Description(DescriptionId),
}

impl Watch {
    /// The offering that it is about.
    pub fn offering(&self) -> Option<OfferingId> {
        match self {
            Self::Offering(offering) | Self::Bargain { offering, .. } => Some(*offering),
            Self::Search(_) | Self::Store(_) | Self::Description(_) => None,
        }
    }
}

/// An address that events are posted to.
#[derive(Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Webhook {
    /// As typed. It often holds a secret of its own.
    pub url: String,
    /// `whsec_` and the Base64 of the key that signs.
    pub secret: String,
}

impl fmt::Debug for Webhook {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("********")
    }
}

/// Why an alert's owner was not told of an event.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
pub struct AlertFailure {
    /// When it failed.
    pub at: Timestamp,
    /// The cause.
    pub detail: String,
    /// What has become of the event.
    pub outcome: FailureOutcome,
}

/// What has become of an event that could not be delivered at first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum FailureOutcome {
    /// It will be tried again.
    Retrying,
    /// A later attempt went through.
    Delivered,
    /// It is not tried again.
    GivenUp,
}

/// The kinds of event.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum EventKind {
    /// An offering costs less.
    PriceDown,
    /// It costs more.
    PriceUp,
    /// It can be had again.
    BackInStock,
    /// Its store no longer lists it.
    Withdrawn,
    /// Its store lists it again.
    Returned,
    /// It has another version.
    NewVersion,
    /// Offerings have begun to match a search.
    NewMatch,
    /// A description's runs have begun to fail.
    Failing,
    /// Its mass withdrawal is held.
    Held,
    /// It is read whole again.
    Recovered,
}

impl EventKind {
    /// Its `type` at a webhook.
    pub fn as_str(self) -> &'static str {
        match self {
            Self::PriceDown => "offering.price_down",
            Self::PriceUp => "offering.price_up",
            Self::BackInStock => "offering.back_in_stock",
            Self::Withdrawn => "offering.withdrawn",
            Self::Returned => "offering.returned",
            Self::NewVersion => "offering.new_version",
            Self::NewMatch => "search.new_match",
            Self::Failing => "description.failing",
            Self::Held => "description.held",
            Self::Recovered => "description.recovered",
        }
    }
}

/// Something that an alert's owner is to be told. It holds all that is said, so that each attempt says the same.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Event {
    /// The alert that it is for.
    pub alert: AlertId,
    /// What has happened.
    pub kind: EventKind,
    /// When Stoa read it.
    pub at: Timestamp,
    /// To what.
    pub about: About,
}

/// What an event is about.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum About {
    /// One offering.
    Offering {
        /// As it is now.
        offering: Box<OfferingBrief>,
        /// Its cost before.
        cost_before: Option<Cost>,
        /// What has changed, in words.
        detail: Option<String>,
    },
    /// The new matches of a search.
    Matches {
        /// How many there are.
        count: u64,
        /// A few of them.
        first: Vec<OfferingBrief>,
    },
    /// One description.
    Description {
        /// Its store.
        store: Named,
        /// The description itself.
        description: Named,
        /// Why its run did not go through.
        error: Option<String>,
    },
}

/// What an event says of an offering.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct OfferingBrief {
    /// Its id.
    pub id: OfferingId,
    /// The start of its title, on one line.
    pub title: String,
    /// Where it is sold.
    pub store: Named,
    /// What it costs.
    pub cost: Option<Cost>,
}

/// A store or a description, in short.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Named {
    /// For addresses.
    pub slug: String,
    /// For people.
    pub name: String,
}
