//! Why a backup is refused.

use crate::storage::StorageError;

/// Why a backup cannot be read or restored.
#[derive(Debug, thiserror::Error)]
pub enum BackupError {
    /// It does not begin as a backup does.
    #[error("it is not a Stoa backup (if it is packed or encrypted, undo that first)")]
    Foreign,
    /// Its end is missing.
    #[error("the backup is cut short: it ends after {0} bytes")]
    Cut(u64),
    /// It is not as it was written.
    #[error("the backup is damaged within its first {offset} bytes: {cause}")]
    Damaged {
        /// How much had been read.
        offset: u64,
        /// What gave it away.
        cause: &'static str,
    },
    /// A later release wrote it.
    #[error("the backup has format version {0}, and this Stoa reads up to {max}: install a newer Stoa", max = crate::FORMAT_VERSION)]
    TooNew(u32),
    /// Reading failed.
    #[error("the backup cannot be read: {0}")]
    Unreadable(std::io::Error),
    /// There is a catalog already.
    #[error("storage is not empty, and a restore never overwrites a catalog: name a new folder or database")]
    NotEmpty,
    /// Another restore has started on the same storage.
    #[error("another restore has taken this storage over")]
    TakenOver,
    /// Storage failed.
    #[error(transparent)]
    Storage(#[from] StorageError),
}
