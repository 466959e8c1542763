//! Writing the index: what a document holds, and the thread that follows the catalog.

pub(crate) mod attributes;
mod builder;
pub(crate) mod card;
mod deletions;
mod directory;
pub(crate) mod document;
mod early_indexing;
pub(crate) mod follower;
mod merges;
mod reindex;
pub(crate) mod schema;
pub(crate) mod verify;
mod writer;
