//! Backups: every record as of one moment, in a file that storage of any kind can be filled from.
//!
//! `docs/backups.md` describes the format.

mod error;
mod format;
mod restore;
#[cfg(test)]
mod tests;

use std::io::{Read, Write};

use serde::Serialize;

pub use self::error::BackupError;
pub use self::format::MAGIC;
use self::format::{BackupReader, BackupWriter};
pub use self::restore::restore;
use crate::db::tables::{HOST_QUEUES, LIST_STAMPS, NODES};
use crate::model::Timestamp;
use crate::{Caller, Catalog, Result};

/// What a backup holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
pub struct Summary {
    /// The format version of the release that made it.
    pub format_version: u32,
    /// When it was made.
    pub created_at: Timestamp,
    /// The rows of all tables.
    pub records: u64,
    /// Its size.
    pub bytes: u64,
}

/// Reads a backup to its end, and refuses it unless it is whole. Whatever the input, it holds one block at a time.
pub fn check(input: impl Read) -> Result<Summary, BackupError> {
    let mut reader = BackupReader::open(input)?;
    while reader.next_block()?.is_some() {}
    Ok(reader.summary())
}

impl Catalog {
    /// Writes a backup. Storage keeps what is overwritten meanwhile, so `out` must be quick: a file, and never a client.
    pub fn write_backup(&self, caller: &Caller, out: impl Write) -> Result<()> {
        caller.require_operator()?;
        let mut writer = BackupWriter::start(out, crate::FORMAT_VERSION, self.now())?;
        // A restored copy is run by other nodes, which would wait for the nodes listed here to give up their runs.
        // They also read their lists anew.
        let of_running_nodes = [NODES.prefix(), HOST_QUEUES.prefix(), LIST_STAMPS.prefix()];
        self.db.0.snapshot(&mut |key, value| match key.first() {
            Some(prefix) if of_running_nodes.contains(prefix) => Ok(()),
            _ => writer.add(key, value),
        })?;
        Ok(writer.finish()?)
    }
}
