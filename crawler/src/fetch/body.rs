//! A downloaded body. A large one waits in a nameless file, so that many downloads at once take little memory.

use std::io::{Read, Seek, Write};

use flate2::read::MultiGzDecoder;
use stoa_catalog::model::Digest;
use stoa_config::Size;
use tokio::io::AsyncWriteExt;

use super::FetchError;

const KEPT_IN_MEMORY: usize = 2 << 20;
const GZIP_MAGIC: [u8; 2] = [0x1F, 0x8B];

/// The unpacked bytes of an answer.
#[derive(Debug)]
pub struct Body {
    /// Their number.
    pub length: usize,
    /// Their digest.
    pub digest: Digest,
    /// Whether they are a gzip file, which is not the same as being sent with `Content-Encoding: gzip`.
    pub is_gzip: bool,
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
        let (mut file, mut is_gzip): (Option<tokio::fs::File>, bool) = (None, false);
        while let Some(chunk) = response.chunk().await? {
            length += chunk.len();
            if length > limit.bytes() {
                return Err(FetchError::TooLarge(limit));
            }
            hasher.update(&chunk);
            tail.extend_from_slice(&chunk);
            is_gzip |= file.is_none() && tail.starts_with(&GZIP_MAGIC);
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
        Ok(Self { length, digest: hasher.finalize().into(), is_gzip, spilled, tail })
    }

    /// Unpacked, if it is a gzip file. The content counts against the limit too. The digest stays. Blocks.
    pub fn gunzipped(self, limit: Size) -> Result<Self, FetchError> {
        if !self.is_gzip {
            return Ok(self);
        }
        let packed: Box<dyn Read> = match self.spilled {
            Some(mut file) => {
                file.rewind()?;
                Box::new(file.chain(self.tail.as_slice()))
            }
            None => Box::new(self.tail.as_slice()),
        };
        let mut content = MultiGzDecoder::new(packed);
        let (mut length, mut spilled, mut tail) = (0, None::<std::fs::File>, Vec::new());
        loop {
            let read = content.by_ref().take(KEPT_IN_MEMORY as u64).read_to_end(&mut tail);
            length += read.map_err(|error| FetchError::Broken(format!("gzip: {error}")))?;
            if length > limit.bytes() {
                return Err(FetchError::TooLarge(limit));
            }
            if tail.len() < KEPT_IN_MEMORY {
                return Ok(Self { length, digest: self.digest, is_gzip: false, spilled, tail });
            }
            match &mut spilled {
                Some(file) => file,
                None => spilled.insert(tempfile::tempfile()?),
            }
            .write_all(&tail)?;
            tail.clear();
        }
    }

    /// Whether it is too large to be read without reserving memory.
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
