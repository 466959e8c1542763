//! A downloaded body. A large one waits in a nameless file, so that many downloads at once take little memory.

use std::io::{self, BufRead, BufReader, Read, Seek, Write};

use stoa_catalog::model::Digest;
use stoa_config::Size;

use super::coding::{Coding, GZIP_MAGIC};
use super::{FetchError, blocking};

const KEPT_IN_MEMORY: usize = 2 << 20;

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

/// Gathers the bytes of a body, up to a limit.
struct BodyWriter {
    limit: Size,
    hasher: Box<blake3::Hasher>,
    body: Body,
}

impl BodyWriter {
    fn new(limit: Size) -> Self {
        let body = Body { length: 0, digest: Digest::default(), is_gzip: false, spilled: None, tail: Vec::new() };
        Self { limit, hasher: Box::default(), body }
    }

    fn push(&mut self, bytes: &[u8]) -> Result<(), FetchError> {
        self.body.length += bytes.len();
        if self.body.length > self.limit.bytes() {
            return Err(FetchError::TooLarge(self.limit));
        }
        self.hasher.update(bytes);
        self.body.tail.extend_from_slice(bytes);
        self.body.is_gzip |= self.body.spilled.is_none() && self.body.tail.starts_with(&GZIP_MAGIC);
        Ok(())
    }

    fn must_spill(&self) -> bool {
        self.body.tail.len() > KEPT_IN_MEMORY
    }

    /// Moves what is in memory to the file. Blocks.
    fn spill(&mut self) -> Result<(), FetchError> {
        let file = match &mut self.body.spilled {
            Some(file) => file,
            None => self.body.spilled.insert(tempfile::tempfile()?),
        };
        file.write_all(&self.body.tail)?;
        self.body.tail.clear();
        Ok(())
    }

    fn finish(self) -> Body {
        Body { digest: self.hasher.finalize().into(), ..self.body }
    }
}

/// Its errors hold a [`FetchError`], which tells them from those of a decoder.
impl Write for BodyWriter {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.push(bytes).map_err(io::Error::other)?;
        if self.must_spill() {
            self.spill().map_err(io::Error::other)?;
        }
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Body {
    /// Reads the answer to its end and undoes its content codings. The limit holds before and after each.
    pub(super) async fn download(mut response: reqwest::Response, limit: Size) -> Result<Self, FetchError> {
        if response.content_length().is_some_and(|length| length > limit.0) {
            return Err(FetchError::TooLarge(limit));
        }
        let codings = Coding::of(response.headers())?;
        let mut writer = BodyWriter::new(limit);
        while let Some(chunk) = response.chunk().await? {
            writer.push(&chunk)?;
            if writer.must_spill() {
                writer = blocking(move || writer.spill().map(|()| writer)).await?;
            }
        }
        let body = writer.finish();
        if codings.is_empty() || body.length == 0 {
            return Ok(body);
        }
        blocking(move || codings.into_iter().try_fold(body, |body, coding| body.unpacked(coding, limit))).await
    }

    fn unpacked(self, coding: Coding, limit: Size) -> Result<Self, FetchError> {
        let mut packed: Box<dyn BufRead> = match self.spilled {
            Some(mut file) => {
                file.rewind()?;
                Box::new(BufReader::new(file).chain(self.tail.as_slice()))
            }
            None => Box::new(self.tail.as_slice()),
        };
        let mut writer = BodyWriter::new(limit);
        coding.unpack(&mut packed, &mut writer).map_err(|error| {
            error.downcast().unwrap_or_else(|error| FetchError::Broken(format!("{}: {error}", coding.name())))
        })?;
        Ok(writer.finish())
    }

    /// Unpacked, if it is a gzip file. The content counts against the limit too. The digest stays. Blocks.
    pub fn gunzipped(self, limit: Size) -> Result<Self, FetchError> {
        if !self.is_gzip {
            return Ok(self);
        }
        let digest = self.digest;
        Ok(Self { digest, is_gzip: false, ..self.unpacked(Coding::Gzip, limit)? })
    }

    /// `bytes`, unpacked if they are a gzip file.
    pub fn gunzip(bytes: Vec<u8>, limit: Size) -> Result<Vec<u8>, FetchError> {
        let (length, is_gzip) = (bytes.len(), bytes.starts_with(&GZIP_MAGIC));
        Self { length, digest: Digest::default(), is_gzip, spilled: None, tail: bytes }.gunzipped(limit)?.into_bytes()
    }

    /// Whether it is too large to be read without reserving memory.
    pub fn is_large(&self) -> bool {
        self.spilled.is_some()
    }

    /// The bytes, unless it is large.
    pub(super) fn in_memory(&self) -> Option<&[u8]> {
        self.spilled.is_none().then_some(&self.tail)
    }

    /// As many of the first bytes as a small body has at most. Blocks if it is large.
    pub(crate) fn into_start(self) -> Result<Vec<u8>, FetchError> {
        let Some(mut file) = self.spilled else { return Ok(self.tail) };
        let mut bytes = Vec::new();
        file.rewind()?;
        file.take(KEPT_IN_MEMORY as u64).read_to_end(&mut bytes)?;
        Ok(bytes)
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
