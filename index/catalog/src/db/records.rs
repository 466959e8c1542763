//! The stored records that are the catalog's own bookkeeping. Those that other crates work with are in `model`, whose
//! rule for changing a stored type holds here too.

use serde::{Deserialize, Serialize};

use crate::model::{DeliveryId, DescriptionId, Digest, LinkPurpose, LostStore, OfferingId, StoreId, Timestamp, UserId};
use crate::slug;

/// Says who has a unique value, such as a name.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct Claim {
    /// The id of the user, store or description.
    pub holder: u64,
    /// For a slug: the name that it was made from.
    pub origin: Option<Digest>,
}

/// A session, an API token, or the token of a mailed link.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Credential {
    pub user: UserId,
    pub created_at: Timestamp,
    pub kind: CredentialKind,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) enum CredentialKind {
    Session { generation: u64, expires_at: Timestamp },
    Token { name: String },
    Link { purpose: LinkPurpose, email: String, generation: u64, expires_at: Timestamp },
}

/// Marks a deletion that has begun, so that it can be finished after a crash.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) enum Removal {
    User(UserId),
    Store(StoreId),
    Description(DescriptionId),
}

impl Removal {
    pub fn key(self) -> (u8, u64) {
        match self {
            Self::User(id) => (b'u', id.0),
            Self::Store(id) => (b's', id.0),
            Self::Description(id) => (b'd', id.0),
        }
    }
}

/// What a run needs to know of a stored offering, so that it need not read one that has not changed.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct KnownOffering {
    /// The digest of what recognizes it in the next reading.
    pub identity: Digest,
    /// The digest of its listing.
    pub content: Digest,
    /// The slug that its title gives.
    pub slug_base: String,
    /// Tells it from others with the same `slug_base`.
    pub slug_number: u64,
    pub withdrawn: bool,
    #[serde(default)]
    pub codes: Codes,
}

/// The digests of the codes that a shop gives a product.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) struct Codes {
    pub sku: Option<Digest>,
    pub gtin: Option<Digest>,
}

impl KnownOffering {
    pub fn into_withdrawn(self) -> Self {
        Self { withdrawn: true, ..self }
    }

    pub fn slug(&self) -> String {
        slug::numbered(&self.slug_base, self.slug_number)
    }
}

/// Names a request in a cluster: its process, and the number that it has there.
pub(crate) type Ticket = (String, u64);

/// A cluster's requests to one host. The first `crawl.host_concurrency` may go on, and the others wait.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct HostQueue {
    pub tickets: Vec<Ticket>,
    /// The earliest start time that the next request can be given.
    pub free_from: Timestamp,
    /// The last start time that was given, and to which request.
    pub last_given: Option<(Ticket, Timestamp)>,
}

/// Where a node's search index stands.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct IndexPosition {
    /// Whether searches are answered.
    pub ready: bool,
    /// The last entry of the change log that it shows.
    pub sequence: u64,
}

/// What a node stores about itself.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct NodeRecord {
    /// As its open runs name it.
    pub(crate) process: String,
    /// Outlasts a restart.
    pub(crate) id: String,
    pub(crate) name: String,
    pub(crate) version: String,
    pub(crate) crawls: bool,
    pub(crate) started_at: Timestamp,
    pub(crate) last_seen: Timestamp,
    pub(crate) lease_ends: Timestamp,
    /// It has renewed its lease without a break since then.
    pub(crate) steady_since: Timestamp,
    pub(crate) index: Option<IndexPosition>,
    /// The end of the change log at `last_seen`.
    pub(crate) head: u64,
}

/// The round that is turning news into deliveries.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct OpenRound {
    pub began_at: Timestamp,
    /// The runs whose news it has, each by its description and number.
    pub runs: Vec<(DescriptionId, u64)>,
    /// The events of all users before this one are queued.
    pub next_user: UserId,
    /// Who last took it up, and when.
    pub process: String,
    pub taken_at: Timestamp,
}

/// What is kept about the mail to one user.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Mailbox {
    /// The latest mail of alerts. It takes further events until it is first tried.
    pub gathering: Option<DeliveryId>,
    /// Each such mail moves this ahead by its share of an hour.
    pub booked_until: Timestamp,
    /// The address that was last asked to confirm itself, and when.
    pub asked_to_confirm: Option<(String, Timestamp)>,
    /// The latest first.
    pub lost_stores: Vec<LostStore>,
}

/// Something that alerts are filed under. The order of the variants is that of their keys.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) enum Topic {
    Offering(OfferingId),
    /// A GTIN, or a brand with a part number.
    Product(Digest),
    Store(StoreId),
    Description(DescriptionId),
    Searches,
}
