//! Runs, and what the catalog remembers between them.

use std::fmt;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::{Digest, Timestamp, Warning};

/// One ended crawl of one description.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct Run {
    /// Counts up from 1 for each description.
    pub number: u64,
    /// What started it.
    pub trigger: Trigger,
    /// How it ended.
    pub outcome: Outcome,
    /// When it began.
    pub started_at: Timestamp,
    /// When it ended.
    pub finished_at: Timestamp,
    /// Offerings that are new, or have returned.
    pub added: u64,
    /// Offerings that changed.
    pub updated: u64,
    /// Offerings that it withdrew.
    pub withdrawn: u64,
    /// Offerings that a held run would have withdrawn.
    pub held: u64,
    /// Offerings that were read but are not to be listed, such as drafts.
    pub hidden: u64,
    /// What was read only in part.
    pub warnings: Vec<Warning>,
    /// Why it did not go through, in words that a provider can act on.
    pub error: Option<String>,
    /// The kind of `error`, for programs.
    pub error_code: Option<String>,
    /// The status of the store's answer.
    pub http_status: Option<u16>,
    /// The unpacked size of what was downloaded.
    pub bytes: u64,
    /// The pages that were asked for.
    pub pages: u64,
}

/// What starts a run.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum Trigger {
    /// The description was registered.
    Registration,
    /// It was due.
    Schedule,
    /// Somebody asked for it.
    Manual,
    /// Somebody asked for it unconditionally, a mass withdrawal included.
    Forced,
}

/// How a run ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum Outcome {
    /// Offerings were added, updated or withdrawn.
    Changed,
    /// The store says what it said before.
    Unchanged,
    /// Nothing could be read, and no offering was changed.
    Failed,
    /// Some pages were missed, so nothing was withdrawn.
    Incomplete,
    /// It would withdraw most offerings, and waits for the next run to agree.
    Held,
    /// Somebody stopped it.
    Cancelled,
    /// The daemon stopped, and it is done again.
    Interrupted,
}

impl Outcome {
    /// Every outcome.
    pub const ALL: [Self; 7] = [
        Self::Changed,
        Self::Unchanged,
        Self::Failed,
        Self::Incomplete,
        Self::Held,
        Self::Cancelled,
        Self::Interrupted,
    ];
}

impl fmt::Display for Outcome {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&format!("{self:?}").to_lowercase())
    }
}

/// Numbers of runs, by outcome.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct OutcomeCounts(pub [u64; Outcome::ALL.len()]);

impl OutcomeCounts {
    /// Each outcome with its number.
    pub fn counts(self) -> impl Iterator<Item = (Outcome, u64)> {
        Outcome::ALL.into_iter().zip(self.0)
    }
}

/// A run that has not ended. Its record is the runner's lease: without it, no write of the run is accepted.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct OpenRun {
    /// The number that it will have in the history.
    pub number: u64,
    /// What started it.
    pub trigger: Trigger,
    /// The daemon that does it.
    pub node: String,
    /// When it began.
    pub started_at: Timestamp,
    /// Offerings added so far.
    pub added: u64,
    /// Offerings updated so far.
    pub updated: u64,
    /// Offerings withdrawn so far.
    pub withdrawn: u64,
    /// The pages done so far.
    pub pages: u64,
    /// The pages known of so far, where the source has many.
    pub pages_known: Option<u64>,
}

/// What lets the next run find out cheaply that nothing has changed.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Validators {
    /// The `ETag` header's exact bytes.
    #[serde(with = "serde_bytes")]
    pub etag: Option<Vec<u8>>,
    /// The `Last-Modified` header, exactly as sent.
    pub last_modified: Option<String>,
    /// Of the bytes that the catalog's offerings were read from.
    pub digest: Option<Digest>,
    /// The version of the reader that read them.
    pub reader_version: u32,
    /// When those bytes will read differently, because an offering in them ends.
    #[serde(default)]
    pub lapses_at: Option<Timestamp>,
    /// The date was that of the very second of the answer, so a later change may have the same one.
    #[serde(default)]
    pub date_is_weak: bool,
}

/// Why a description is due when it is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum DueReason {
    /// Its schedule says so.
    Schedule,
    /// It has failed several times in a row.
    Backoff,
    /// Its store asked for a delay.
    RetryAfter,
    /// Its last run was interrupted.
    Redo,
    /// It is overdue, and takes its turn among the others that are.
    CatchUp,
    /// A sale or an offering in it begins or ends then.
    DatedChange,
}

/// The next run of a description.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
pub struct Due {
    /// When.
    pub at: Timestamp,
    /// Why then.
    pub reason: DueReason,
}

/// A mass withdrawal that waits to be confirmed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Hold {
    /// How many offerings would go.
    pub missing: u64,
    /// Which ones.
    pub digest: Digest,
}

/// How the crawling of one description stands.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct CrawlState {
    /// Absent while it is paused or a run is open.
    pub due: Option<Due>,
    /// The number of its latest run, open or ended.
    pub runs: u64,
    /// How its last run ended.
    pub last_outcome: Option<Outcome>,
    /// When its last run ended.
    pub last_run_at: Option<Timestamp>,
    /// Why its last run did not go through.
    pub last_error: Option<String>,
    /// When it was last read whole, changed or not.
    pub last_success_at: Option<Timestamp>,
    /// When its offerings last changed.
    pub last_change_at: Option<Timestamp>,
    /// Failed runs since the last that was not.
    pub failures: u32,
    /// Runs after the first that read it whole.
    pub checks: u64,
    /// Those of them that changed something.
    pub changes: u64,
    /// Its listed offerings.
    pub offerings: u64,
    /// From the last run that went through.
    pub validators: Validators,
    /// Conditional runs since the last that was not.
    pub conditional_runs: u32,
    /// The end of a delay that its store asked for.
    pub not_before: Option<Timestamp>,
    /// The mass withdrawal that waits.
    pub hold: Option<Hold>,
    /// Where its store says that it has moved for good.
    pub moved_to: Option<String>,
    /// How the last run ended that was neither cancelled nor interrupted.
    #[serde(default)]
    pub last_finished: Option<Outcome>,
    /// The version of the readers in the last run that wrote all that it could read; 0 if that is not known.
    #[serde(default)]
    pub last_reader: u32,
}
