//! Writing the index: what a document holds, and the thread that follows the catalog.

mod directory;
pub(crate) mod document;
pub(crate) mod follower;
mod head_start;
mod merges;
pub(crate) mod schema;
mod sweep;
pub(crate) mod verify;
mod writer;
