//! `stoa restore`: fills empty storage from a backup, with no daemon running.

use std::fs::File;
use std::io::Seek;
use std::path::{Path, PathBuf};

use anyhow::{Context, ensure};
use clap::Args;
use stoa_catalog::backup::{self, Summary};
use stoa_catalog::storage::StorageError;
use stoa_config::{Settings, StorageSettings};

use crate::daemon::open_storage;
use crate::output::{byte_progress, say};

#[derive(Args)]
pub struct Options {
    /// The backup
    #[arg(value_name = "FILE")]
    file: PathBuf,
    /// The daemon's settings, which say where its storage is
    #[arg(long, value_name = "FILE")]
    config: Option<PathBuf>,
    /// The daemon's data folder, which is made if need be [default: stoa-data]
    #[arg(long, value_name = "DIR")]
    data: Option<PathBuf>,
}

impl Options {
    pub fn run(self) -> anyhow::Result<()> {
        let mut settings = Settings::load(self.config.as_deref())?.storage;
        settings.data = self.data.unwrap_or(settings.data);
        let Summary { records, created_at, .. } =
            restore(&self.file, &settings).with_context(|| format!("{} was not restored", self.file.display()))?;
        say!("Restored {records} records as of {created_at}. The daemon builds the search index when it starts.");
        Ok(())
    }
}

/// Reads the whole backup before it touches anything.
fn restore(path: &Path, settings: &StorageSettings) -> anyhow::Result<Summary> {
    let metadata = path.metadata()?;
    ensure!(metadata.is_file(), "it is not a plain file");
    let mut file = File::open(path)?;
    backup::check(byte_progress("Checking", metadata.len()).wrap_read(&file))?;
    file.rewind()?;

    let catalog = settings.data.join("catalog");
    let is_missing = |folder: &&Path| folder.symlink_metadata().is_err() && !folder.as_os_str().is_empty();
    let new_folders: Vec<&Path> = catalog.ancestors().take_while(is_missing).collect();
    let filled = fill(&file, metadata.len(), settings);
    let is_in_use = |error: &anyhow::Error| matches!(error.downcast_ref(), Some(StorageError::InUse(_)));
    if filled.as_ref().is_err_and(|error| !is_in_use(error)) && !new_folders.is_empty() {
        // Errors are ignored: a folder that cannot be removed is empty, or marked as an unfinished restore.
        let _ = std::fs::remove_dir_all(&catalog);
        for folder in new_folders {
            let _ = std::fs::remove_dir(folder);
        }
    }
    filled
}

fn fill(file: &File, length: u64, settings: &StorageSettings) -> anyhow::Result<Summary> {
    let storage = open_storage(settings)?;
    Ok(backup::restore(&*storage, byte_progress("Restoring", length).wrap_read(file))?)
}
