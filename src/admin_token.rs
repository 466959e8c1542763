//! The file `admin.token`, by which whoever can read the data folder operates the daemon.

use std::io::{ErrorKind, Write};
use std::path::Path;

use anyhow::Context;
use stoa_catalog::Catalog;

use crate::node::NodeId;

const FILE: &str = "admin.token";
/// A shorter one was not made by Stoa, and could be guessed.
const MIN_LENGTH: usize = 20;

/// The token in the data folder, if there is one.
pub fn read(data: &Path) -> anyhow::Result<Option<String>> {
    match std::fs::read(data.join(FILE)) {
        Ok(bytes) => Ok(Some(stoa_config::decode_text(&bytes).trim().to_owned()).filter(|token| !token.is_empty())),
        Err(error) if error.kind() == ErrorKind::NotFound => Ok(None),
        Err(error) => Err(error).with_context(|| format!("{} cannot be read", data.join(FILE).display())),
    }
}

/// Makes the token if it is missing, and has storage accept it in place of the one that this node had before.
pub fn ensure(data: &Path, node: Option<&NodeId>, catalog: &Catalog) -> anyhow::Result<()> {
    let path = data.join(FILE);
    let token = match read(data)? {
        Some(token) => token,
        None => {
            let token = stoa_catalog::new_secret("stoa_")?;
            write_privately(data, &path, &token).with_context(|| format!("{} cannot be written", path.display()))?;
            tracing::info!(file = %path.display(), "made a new admin token");
            token
        }
    };
    anyhow::ensure!(
        token.len() >= MIN_LENGTH,
        "the token in {} is too short; delete the file to get a new one",
        path.display()
    );
    let name = node.map_or_else(|| FILE.to_owned(), |node| format!("{FILE} of node {}", node.text));
    catalog.register_admin_token(&name, &token)?;
    Ok(())
}

/// A temporary file is readable by its owner only, and takes its name once it is whole.
fn write_privately(folder: &Path, path: &Path, token: &str) -> std::io::Result<()> {
    let mut file = tempfile::NamedTempFile::new_in(folder)?;
    writeln!(file, "{token}")?;
    file.as_file().sync_all()?;
    file.persist(path)?;
    Ok(())
}
