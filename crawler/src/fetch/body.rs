//! A downloaded body. A large one waits in a nameless file, so that many downloads at once take little memory.

use std::io::{Read, Seek};

use stoa_catalog::model::Digest;
use stoa_config::Size;
use tokio::io::AsyncWriteExt;

use super::FetchError;

const KEPT_IN_MEMORY: usize = 2 << 20;

/// The unpacked bytes of an answer.
#[derive(Debug)]
pub struct Body {
    /// Their number.
    pub length: usize,
    /// Their digest.
    pub digest: Digest,
    spilled: Option<std::fs::File>,
    /// What follows the spilled part.
    tail: Vec<u8>,
}

impl Body {
    /// Reads the answer to its end, counting unpacked bytes against the limit.
    pub(super) async fn download(mut response: reqwest::Response, limit: Size) -> Result<Self, FetchError> {
        if response.content_length().is_some_and(|length| length > limit.0) {
            return Err(FetchError::TooLarge(limit));
        }
        let (mut length, mut hasher, mut tail) = (0, blake3::Hasher::new(), Vec::new());
        let mut file: Option<tokio::fs::File> = None;
        while let Some(chunk) = response.chunk().await? {
            length += chunk.len();
            if length > limit.bytes() {
                return Err(FetchError::TooLarge(limit));
            }
            hasher.update(&chunk);
            tail.extend_from_slice(&chunk);
            if tail.len() > KEPT_IN_MEMORY {
                let file = match &mut file {
                    Some(file) => file,
                    None => file.insert(tempfile::tempfile()?.into()),
                };
                file.write_all(&tail).await?;
                file.flush().await?;
                tail.clear();
            }
        }
        let spilled = match file {
            Some(file) => Some(file.into_std().await),
            None => None,
        };
        Ok(Self { length, digest: hasher.finalize().into(), spilled, tail })
    }

    /// Whether it is too large to be read without asking for room.
    pub fn is_large(&self) -> bool {
        self.spilled.is_some()
    }

    /// The bytes. Blocks if it is large.
    pub fn into_bytes(self) -> Result<Vec<u8>, FetchError> {
        let Some(mut file) = self.spilled else { return Ok(self.tail) };
        let mut bytes = Vec::with_capacity(self.length);
        file.rewind()?;
        file.read_to_end(&mut bytes)?;
        bytes.extend_from_slice(&self.tail);
        Ok(bytes)
    }
}
