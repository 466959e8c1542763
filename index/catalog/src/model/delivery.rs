//! What waits to be sent to a user.

use serde::{Deserialize, Serialize};

use super::{Digest, Event, Timestamp};

/// One mail, or one call of a webhook.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Delivery {
    /// What it says.
    pub message: Message,
    /// When it was queued.
    pub created_at: Timestamp,
    /// When it is tried next. During an attempt, that is when the attempt counts as lost.
    pub due_at: Timestamp,
    /// The attempts that have begun.
    pub attempts: u32,
    /// A node sends a user's deliveries of one lane in turn. Each webhook address is a lane, and mail is one.
    pub lane: Digest,
}

/// What a delivery says.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Message {
    /// One event, for the webhook of its alert.
    Webhook(Box<Event>),
    /// The events that were gathered into one mail.
    Alerts {
        /// The first of them.
        events: Vec<Event>,
        /// How many more there were.
        left_out: u64,
    },
    /// A link. Its token is made when it is sent, so that storage never holds one.
    Link {
        /// What it is for.
        purpose: LinkPurpose,
        /// The address that it was asked for. It is not sent if the account has another by then.
        email: String,
    },
    /// The user's store was handed to somebody else.
    LostStore(LostStore),
}

impl Message {
    /// The events that it tells of.
    pub fn events(&self) -> &[Event] {
        match self {
            Self::Webhook(event) => std::slice::from_ref(event),
            Self::Alerts { events, .. } => events,
            Self::Link { .. } | Self::LostStore(_) => &[],
        }
    }
}

/// What a mailed link lets its reader do.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum LinkPurpose {
    /// Set a new password.
    ResetPassword,
    /// Confirm that the address is theirs.
    ConfirmEmail,
}

/// A store that an operator has handed to somebody who proved control of its address.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, utoipa::ToSchema)]
pub struct LostStore {
    /// Its name at the time.
    pub name: String,
    /// Its address.
    pub url: String,
    /// When it changed hands.
    pub at: Timestamp,
}
