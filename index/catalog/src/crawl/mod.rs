//! The catalog's side of crawling: when a description is due, its runs, and what a run writes.

mod due;
mod host_turns;
mod import;
mod nodes;
mod offering_slugs;
mod pages;
mod recognize;
mod runs;
mod sources;
mod tallies;

pub use due::{DueEntry, ScheduleOrigin};
pub(crate) use host_turns::HostQueue;
pub use import::Import;
pub use nodes::{IndexPosition, Node, NodeRecord};
pub use pages::{KnownPage, PageContent, PageKind};
pub(crate) use recognize::Member;
pub use runs::{Ending, Failure, Lease, RunReport};
pub use sources::{Health, Source, SourceFilter, SourceList};
pub(crate) use tallies::Tallies;
