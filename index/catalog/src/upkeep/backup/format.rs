//! The bytes of a backup: a header, blocks of records, and an empty block.
//!
//! Each of them ends with the BLAKE3 hash of all bytes before it, so nothing unchecked is ever handed on.

use std::io::{Read, Write};

use super::{BackupError, Summary};
use crate::FORMAT_VERSION;
use crate::db::decode;
use crate::db::tables::{FORMAT, UNFINISHED_RESTORE};
use crate::model::Timestamp;
use crate::storage::{Entry, KeyRange, StorageError, StorageResult};

/// The first bytes of every backup.
pub const MAGIC: &[u8; 12] = b"STOA-BACKUP\n";
/// A block is closed once it has reached this size, so only its last record can begin near it.
const BLOCK: usize = 256 << 10;
/// Above what PostgreSQL can store, and what the reader of any release has let through.
const MAX_VALUE: usize = 2 << 30;
const MAX_KEY: usize = 1_024;
const MAX_BLOCK: usize = BLOCK + 8 + MAX_KEY + MAX_VALUE;

pub(super) struct BackupWriter<W> {
    out: W,
    hasher: blake3::Hasher,
    block: Vec<u8>,
}

impl<W: Write> BackupWriter<W> {
    pub fn start(out: W, version: u32, now: Timestamp) -> StorageResult<Self> {
        let mut writer = Self { out, hasher: blake3::Hasher::new(), block: Vec::new() };
        writer.write_sealed(&[MAGIC, &version.to_be_bytes(), &now.0.to_be_bytes()])?;
        Ok(writer)
    }

    fn write_sealed(&mut self, parts: &[&[u8]]) -> StorageResult<()> {
        for part in parts {
            self.hasher.update(part);
            self.out.write_all(part)?;
        }
        let checksum = self.hasher.finalize();
        self.hasher.update(checksum.as_bytes());
        Ok(self.out.write_all(checksum.as_bytes())?)
    }

    pub fn add(&mut self, key: &[u8], value: &[u8]) -> StorageResult<()> {
        if key.len() > MAX_KEY || value.len() > MAX_VALUE {
            return Err(StorageError::Damaged("a record is too large for a backup".to_owned()));
        }
        self.block.extend((key.len() as u32).to_be_bytes());
        self.block.extend(key);
        self.block.extend((value.len() as u32).to_be_bytes());
        if self.block.len() + value.len() >= BLOCK {
            return self.write_block(value);
        }
        self.block.extend(value);
        Ok(())
    }

    /// Writes what has gathered, and then `end`, which may be too large to copy.
    ///
    /// The length is there twice, so that a damaged one is not taken for a cut.
    fn write_block(&mut self, end: &[u8]) -> StorageResult<()> {
        let block = std::mem::take(&mut self.block);
        let length = (block.len() + end.len()) as u32;
        self.write_sealed(&[&length.to_be_bytes(), &(!length).to_be_bytes(), &block, end])
    }

    pub fn finish(mut self) -> StorageResult<()> {
        if !self.block.is_empty() {
            self.write_block(&[])?;
        }
        self.write_block(&[])?;
        Ok(self.out.flush()?)
    }
}

pub(super) struct BackupReader<R> {
    input: R,
    hasher: blake3::Hasher,
    summary: Summary,
    last_key: Vec<u8>,
}

/// Takes a length, and then so many bytes.
fn take_part<'a>(block: &mut &'a [u8], limit: usize) -> Option<&'a [u8]> {
    let (length, rest) = block.split_first_chunk()?;
    let length = usize::try_from(u32::from_be_bytes(*length)).ok().filter(|length| *length <= limit)?;
    let (part, rest) = rest.split_at_checked(length)?;
    *block = rest;
    Some(part)
}

impl<R: Read> BackupReader<R> {
    pub fn open(input: R) -> Result<Self, BackupError> {
        let summary = Summary { format_version: 0, created_at: Timestamp(0), records: 0, bytes: 0 };
        let mut reader = Self { input, hasher: blake3::Hasher::new(), summary, last_key: Vec::new() };
        if !MAGIC.starts_with(&reader.up_to(MAGIC.len())?) {
            return Err(BackupError::Foreign);
        }
        reader.summary.format_version = u32::from_be_bytes(reader.array()?);
        reader.summary.created_at = Timestamp(u64::from_be_bytes(reader.array()?));
        reader.check_checksum()?;
        match reader.summary.format_version {
            newer if newer > FORMAT_VERSION => Err(BackupError::TooNew(newer)),
            _ => Ok(reader),
        }
    }

    /// Of what has been read so far.
    pub fn summary(&self) -> Summary {
        self.summary
    }

    /// Memory is taken as the bytes come, and not as a length promises them.
    fn up_to(&mut self, length: usize) -> Result<Vec<u8>, BackupError> {
        let mut bytes = Vec::with_capacity(length.min(2 * BLOCK));
        self.input.by_ref().take(length as u64).read_to_end(&mut bytes).map_err(BackupError::Unreadable)?;
        self.hasher.update(&bytes);
        self.summary.bytes += bytes.len() as u64;
        Ok(bytes)
    }

    fn array<const N: usize>(&mut self) -> Result<[u8; N], BackupError> {
        self.up_to(N)?.try_into().map_err(|_| BackupError::Cut(self.summary.bytes))
    }

    fn ensure(&self, holds: bool, cause: &'static str) -> Result<(), BackupError> {
        if holds { Ok(()) } else { Err(self.damaged(cause)) }
    }

    fn damaged(&self, cause: &'static str) -> BackupError {
        BackupError::Damaged { offset: self.summary.bytes, cause }
    }

    fn check_checksum(&mut self) -> Result<(), BackupError> {
        let (expected, found) = (self.hasher.finalize(), self.array()?);
        self.ensure(*expected.as_bytes() == found, "a checksum does not match")
    }

    /// The records of the next block; nothing at the end of a whole backup.
    pub fn next_block(&mut self) -> Result<Option<Vec<Entry>>, BackupError> {
        let (length, inverse) = (u32::from_be_bytes(self.array()?), u32::from_be_bytes(self.array()?));
        self.ensure(length == !inverse && length as usize <= MAX_BLOCK, "a block's length is wrong")?;
        let block = self.up_to(length as usize)?;
        self.check_checksum()?;
        if !block.is_empty() {
            return self.records(&block).map(Some);
        }
        let is_at_end = self.up_to(1)?.is_empty();
        self.ensure(is_at_end, "something follows its end")?;
        self.ensure(self.summary.records > 0, "it has no records").map(|()| None)
    }

    fn records(&mut self, block: &[u8]) -> Result<Vec<Entry>, BackupError> {
        let (mut records, mut rest, catalog) = (Vec::new(), block, KeyRange::with_prefix(Vec::new()));
        while !rest.is_empty() {
            self.ensure(block.len() - rest.len() < BLOCK, "a block is too long")?;
            let record = take_part(&mut rest, MAX_KEY).zip(take_part(&mut rest, MAX_VALUE));
            let (key, value) = record.ok_or_else(|| self.damaged("a record's length is wrong"))?;
            self.ensure(*key > *self.last_key, "its keys are out of order")?;
            self.ensure(*key < *catalog.end && key != UNFINISHED_RESTORE.key(()), "a key is not a catalog's")?;
            if self.summary.records == 0 {
                let is_version = key == FORMAT.key(()) && decode(value).ok() == Some(self.summary.format_version);
                self.ensure(is_version, "its first record is not its format version")?;
            }
            key.clone_into(&mut self.last_key);
            self.summary.records += 1;
            records.push((key.to_vec(), value.to_vec()));
        }
        Ok(records)
    }
}
