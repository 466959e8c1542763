//! Pages of changes for programs that keep a copy of the catalog.
//!
//! A mirror first passes over all offerings, and then follows the log from where it stood before that pass began. A
//! page tells how offerings are now, so whatever changed during the pass is told again and nothing is lost.

use std::collections::{BTreeSet, HashSet};
use std::fmt;
use std::str::FromStr;

use crate::model::{ListedOffering, OfferingId};
use crate::{Catalog, OfferingPage, Result};

/// The log entries that one page looks at.
const ENTRIES_PER_PAGE: usize = 256;

/// How far a mirror has come.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct MirrorCursor {
    /// Stands for the storage's identity.
    storage: u64,
    /// The log is told through this entry.
    sequence: u64,
    /// That entry's stamp.
    stamp: u64,
    is_first_pass: bool,
    /// The last offering told of the first pass, or else of the next entry.
    after: Option<OfferingId>,
}

/// What a mirror is to do next.
#[derive(Debug)]
pub struct MirrorPage {
    /// To add or replace.
    pub listed: Vec<ListedOffering>,
    /// To drop, if it has them.
    pub removed: Vec<OfferingId>,
    /// Where to go on from.
    pub next: MirrorCursor,
    /// Whether more is waiting already.
    pub has_more: bool,
}

/// Why a cursor cannot be followed any more.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum StaleCursor {
    /// The log was trimmed past it.
    TooOld,
    /// Another storage gave it out, or this one before it was restored.
    OtherStorage,
}

/// Eight bytes that stand for `text`.
fn fingerprint(text: &str) -> u64 {
    blake3::hash(text.as_bytes()).as_bytes().first_chunk().copied().map_or(0, u64::from_be_bytes)
}

/// The last part is a checksum, as a cursor that was cut or mistyped would otherwise skip changes unnoticed.
impl fmt::Display for MirrorCursor {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let after = self.after.unwrap_or_default();
        let parts =
            format!("{:x}-{:x}-{:x}-{}-{after}", self.storage, self.sequence, self.stamp, u8::from(self.is_first_pass));
        write!(f, "{parts}-{:x}", fingerprint(&parts) >> 32)
    }
}

impl FromStr for MirrorCursor {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let read = || {
            let mut parts = text.split('-');
            let mut number = || u64::from_str_radix(parts.next()?, 16).ok();
            let (storage, sequence, stamp, is_first_pass) = (number()?, number()?, number()?, number()? == 1);
            let after = Some(parts.next()?.parse().ok()?).filter(|id| *id != OfferingId::default());
            Some(Self { storage, sequence, stamp, is_first_pass, after })
        };
        read().filter(|cursor| cursor.to_string() == text).ok_or_else(|| format!("`{text:.80}` is not a cursor"))
    }
}

impl Catalog {
    /// Up to `limit` changes after `cursor`, and fewer of large offerings. Without one, the first pass begins.
    pub fn mirror_page(&self, cursor: Option<MirrorCursor>, limit: usize) -> Result<Result<MirrorPage, StaleCursor>> {
        let (storage, limit) = (fingerprint(&self.storage_identity()?), limit.max(1));
        let head = self.log_bounds()?.head;
        let stamp = self.db.0.log_stamp(cursor.map_or(head, |cursor| cursor.sequence))?;
        let cursor =
            cursor.unwrap_or(MirrorCursor { storage, sequence: head, stamp, is_first_pass: true, after: None });
        // A cursor is ahead where the data folder was replaced by an earlier copy of itself.
        if cursor.storage != storage || cursor.sequence > head {
            return Ok(Err(StaleCursor::OtherStorage));
        }
        let mut page = MirrorPage { listed: Vec::new(), removed: Vec::new(), next: cursor, has_more: false };
        if cursor.is_first_pass {
            self.fill_from_offerings(&mut page, limit)?;
        } else {
            self.fill_from_log(&mut page, limit)?;
        }
        // Asked afterwards, so that a trim during the reading is noticed too.
        let bounds = self.log_bounds()?;
        if cursor.sequence < bounds.trimmed {
            return Ok(Err(StaleCursor::TooOld));
        }
        // A database that was set back gives the same numbers to other entries.
        if cursor.stamp != stamp {
            return Ok(Err(StaleCursor::OtherStorage));
        }
        page.next.stamp = self.db.0.log_stamp(page.next.sequence)?;
        page.has_more = page.next.is_first_pass || page.next.sequence < bounds.head;
        // What a mirror has been told must not be undone by a crash.
        self.sync()?;
        Ok(Ok(page))
    }

    fn fill_from_offerings(&self, page: &mut MirrorPage, limit: usize) -> Result<()> {
        let OfferingPage { listed, next } = self.offering_page(page.next.after, limit)?;
        (page.listed, page.next.after, page.next.is_first_pass) = (listed, next, next.is_some());
        Ok(())
    }

    fn fill_from_log(&self, page: &mut MirrorPage, mut limit: usize) -> Result<()> {
        loop {
            let (ids, next) = self.named_in_log(page.next, limit)?;
            let read = self.offering_page_of(&ids)?;
            if read.next.is_none() {
                let listed: HashSet<OfferingId> = read.listed.iter().map(|listed| listed.offering.id).collect();
                page.removed = ids.into_iter().filter(|id| !listed.contains(id)).collect();
                (page.listed, page.next) = (read.listed, next);
                return Ok(());
            }
            // They are too large for one page. A single one always fits.
            limit = read.listed.len().min(limit / 2).max(1);
        }
    }

    /// Up to `limit` offerings that the log names after `cursor`, and the cursor that follows them.
    fn named_in_log(&self, mut cursor: MirrorCursor, limit: usize) -> Result<(Vec<OfferingId>, MirrorCursor)> {
        let mut ids = BTreeSet::new();
        for (sequence, change) in self.changes_after(cursor.sequence, ENTRIES_PER_PAGE)? {
            let room = limit - ids.len();
            let named = self.offerings_of(&change, cursor.after, room + 1)?;
            for id in named.iter().take(room) {
                ids.insert(*id);
                cursor.after = Some(*id);
            }
            if named.len() > room {
                break;
            }
            (cursor.sequence, cursor.after) = (sequence, None);
        }
        Ok((Vec::from_iter(ids), cursor))
    }
}
