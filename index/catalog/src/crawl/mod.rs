//! The catalog's side of crawling: when a description is due, its runs, and what a run writes.

mod due;
mod host_queues;
mod import;
mod nodes;
mod offering_slugs;
mod pages;
mod run_counts;
mod runs;
mod sources;
mod survey;

pub use due::{DueEntry, ScheduleOrigin};
pub use import::{IMPORT_BATCH, Import};
pub use nodes::Node;
pub(crate) use run_counts::RunCounter;
pub use runs::{Ending, Failure, Lease, RunReport};
pub use sources::{Health, Source};
pub(crate) use survey::Backlog;
pub use survey::{SourceFilter, SourceList};

pub use crate::db::records::{IndexPosition, NodeRecord};
pub use crate::model::{KnownPage, PageContent, PageKind};
