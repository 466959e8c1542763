//! The file `admin.token`, by which whoever can read the data folder operates the daemon.

use std::io::{ErrorKind, Write};
use std::path::Path;

use anyhow::Context;
use stoa_catalog::{Caller, Catalog, CatalogError};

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
    register(&token, node, catalog)
}

/// Each node of a cluster has a token of its own. Those that a backup has brought from other storage are revoked.
fn register(token: &str, node: Option<&NodeId>, catalog: &Catalog) -> anyhow::Result<()> {
    let (of_node, in_cluster) = (format!("{FILE} of node "), format!(" in {:.8}", catalog.storage_identity()?));
    let name = node.map_or_else(|| FILE.to_owned(), |node| format!("{of_node}{}{in_cluster}", node.text));
    let admin = Caller::new(catalog.register_admin_token(&name, token)?);
    for other in catalog.tokens(admin.user.id)? {
        let is_foreign = if other.name == FILE {
            node.is_some()
        } else {
            other.name.starts_with(&of_node) && !other.name.ends_with(&in_cluster)
        };
        if is_foreign {
            match catalog.revoke_token(&admin, &other.id) {
                Ok(()) | Err(CatalogError::NotFound(..)) => {}
                Err(error) => return Err(error.into()),
            }
        }
    }
    // If the file was copied along with the backup, the loop has just revoked this very token under its old name.
    catalog.register_admin_token(&name, token)?;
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
