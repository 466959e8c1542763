//! Every table. A prefix byte is part of the stored format, and is never given to another table.
//!
//! `stoa verify` and its route report the tables by these names, so the names stay too.

use serde_bytes::ByteBuf;

use super::Table;
use super::records::*;
use super::stamps::Stamp;
use crate::model::*;

/// A counter in `SEQUENCES`.
#[derive(Clone, Copy)]
pub(crate) enum Sequence {
    Users = 1,
    Stores = 2,
    Descriptions = 3,
    Offerings = 4,
    Reviews = 5,
    /// Tokens have no numbers, and are counted only so that a transaction can watch for new ones.
    Tokens = 6,
    Alerts = 7,
    Deliveries = 8,
}

macro_rules! tables {
    ($($(#[$doc:meta])* $prefix:literal $name:ident: $key:ty => $value:ty;)*) => {
        $($(#[$doc])* pub(crate) const $name: Table<$key, $value> = Table::new($prefix);)*

        /// Every table's prefix and name.
        pub(crate) const NAMES: &[(u8, &str)] = &[$(($prefix, stringify!($name))),*];

        #[test]
        fn prefixes_are_distinct() {
            assert!([$($prefix),*].is_sorted_by(|a: &u8, b| a < b));
        }
    };
}

tables! {
    0x01 FORMAT: () => u32;
    /// The last number that each sequence gave out.
    0x02 SEQUENCES: u8 => u64;
    /// Whatever must be unique: names, slugs, URLs and emails.
    0x03 CLAIMS: Digest => Claim;
    /// Deletions that have begun and are not finished.
    0x04 REMOVALS: (u8, u64) => Removal;
    /// The key of the tokens that are worked out and not stored.
    0x05 SEAL_KEY: () => String;
    /// What tells a node that its lists are out of date, by a table's prefix and a block of its ids.
    0x09 LIST_STAMPS: (u8, u64) => Stamp;
    /// The nodes of a cluster, by the digest of their process's name.
    0x0A NODES: Digest => NodeRecord;
    /// A cluster's requests to each host, by the digest of its name.
    0x0B HOST_QUEUES: Digest => HostQueue;
    /// There from the first batch of a restore to its last.
    0x0F UNFINISHED_RESTORE: () => u64;

    0x10 USERS: UserId => User;
    /// Sessions, API tokens and mailed links, by the digest of their secret.
    0x11 CREDENTIALS: Digest => Credential;
    0x12 USER_CREDENTIALS: (UserId, Digest) => ();
    0x13 USER_STORES: (UserId, StoreId) => ();
    0x14 USER_DESCRIPTIONS: (UserId, DescriptionId) => ();
    /// The stores of others that a user may publish into.
    0x15 USER_GRANTS: (UserId, StoreId) => ();
    0x16 USER_REVIEWS: (UserId, Subject) => ReviewId;
    0x17 BOOKMARKS: (UserId, OfferingId) => Bookmark;
    /// Newest first.
    0x18 VIEW_HISTORIES: UserId => Vec<(Timestamp, OfferingId)>;
    0x19 USER_CLAIMS: (UserId, StoreId) => ();

    0x20 STORES: StoreId => Store;
    0x21 STORE_IMAGES: StoreId => ByteBuf;
    0x22 PUBLISHERS: (StoreId, UserId) => ();
    0x23 STORE_DESCRIPTIONS: (StoreId, DescriptionId) => ();
    /// Others who have proven control of a store's address, with that address and the time.
    0x24 STORE_CLAIMS: (StoreId, UserId) => (String, Timestamp);

    0x30 DESCRIPTIONS: DescriptionId => Description;
    0x31 CRAWL_STATES: DescriptionId => CrawlState;
    0x32 OPEN_RUNS: DescriptionId => OpenRun;
    0x33 RUNS: (DescriptionId, u64) => Run;
    /// The warnings of the last reading.
    0x34 WARNINGS: DescriptionId => Vec<Warning>;
    /// Descriptions that wait for their next run, with their host.
    0x35 DUE: (Timestamp, DescriptionId) => String;
    /// Whether all scheduled crawling is paused.
    0x36 ALL_PAUSED: () => bool;
    /// The default schedule that the due times were planned with.
    0x37 DEFAULT_SCHEDULE: () => String;
    /// Ended runs, by the start of their hour.
    0x38 RUN_TALLIES: Timestamp => OutcomeCounts;
    /// Stores whose descriptions' due times are being planned anew, each with the time of the request.
    0x39 REPLANS: StoreId => Timestamp;
    /// The pages of a site, by the digest of their path.
    0x3A SITE_PAGES: (DescriptionId, Digest) => KnownPage;

    0x40 OFFERINGS: OfferingId => Offering;
    /// What a run needs to know of each offering, withdrawn ones included.
    0x41 MEMBERS: (DescriptionId, OfferingId) => KnownOffering;
    /// Listed offerings, by their description and the digest of their slug.
    0x42 OFFERING_SLUGS: ((DescriptionId, Digest), OfferingId) => ();
    0x43 WITHDRAWALS: (Timestamp, OfferingId) => ();
    /// Oldest first. Absent until the prices first change.
    0x44 PRICE_HISTORIES: OfferingId => Vec<PricePoint>;
    0x45 BOOKMARKERS: (OfferingId, UserId) => ();
    0x46 VIEW_COUNTS: OfferingId => u64;
    /// The users whose history holds an offering.
    0x47 VIEWERS: (OfferingId, UserId) => ();
    /// The entries of all histories.
    0x48 RECENT_VIEWS: (Timestamp, (UserId, OfferingId)) => ();

    0x50 REVIEWS: ReviewId => Review;
    0x51 SUBJECT_REVIEWS: (Subject, ReviewId) => ();
    0x52 RATINGS: Subject => Rating;

    /// The last exchange rates, with the address that they came from and the time.
    0x60 RATES: () => (Rates, String, Timestamp);

    0x70 ALERTS: (UserId, AlertId) => Alert;
    0x71 ALERT_TOPICS: (UserId, AlertId) => Vec<Topic>;
    0x72 WATCHERS: (Topic, (UserId, AlertId)) => ();
    /// What runs have left for the alerts, by description, run and batch.
    0x73 NEWS: ((DescriptionId, u64), u64) => RunNews;
    0x74 OPEN_ROUND: () => OpenRound;
    0x75 DELIVERIES: (UserId, DeliveryId) => Delivery;
    /// Each with its lane.
    0x76 DUE_DELIVERIES: (Timestamp, (UserId, DeliveryId)) => Digest;
    0x77 MAILBOXES: UserId => Mailbox;
    /// Addresses for which a new password was asked, by the key that their claim would have.
    0x78 RESET_REQUESTS: Digest => Timestamp;
}
