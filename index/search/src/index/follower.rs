//! The one thread that writes the index: it applies the change log, commits, and publishes each snapshot.
//!
//! A log entry only says what to read again, so applying one twice does no harm, and any failure is mended by starting
//! over from the last commit.

use std::collections::{HashSet, VecDeque};
use std::panic::{self, AssertUnwindSafe};
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread;
use std::time::{Duration, Instant};

use parking_lot::RwLock;
use stoa_catalog::crawl::IMPORT_BATCH;
use stoa_catalog::model::{Change, OfferingId};
use stoa_catalog::storage::StorageError::Unavailable;
use stoa_catalog::{Catalog, CatalogError, LogMark};
use tokio::sync::watch;

use super::early_indexing::EarlyIndexing;
use super::merges::Pace;
use super::reindex::Reindex;
use super::schema::Key;
use super::writer::Writer;
use crate::RebuildProgress;
use crate::error::{Result, SearchError};
use crate::snapshot::Snapshot;
use crate::text::Languages;

/// Offerings or log entries read at once.
const BATCH: usize = 256;
/// A backlog is committed this often, so that those who wait for its first entries are answered.
const COMMIT_EVERY: Duration = Duration::from_millis(500);
/// How soon a request to rebuild or to close is noticed.
const IDLE_WAIT: Duration = Duration::from_millis(200);
const NEXT_BATCH_WAIT: Duration = Duration::from_millis(50);
const MERGE_WAIT: Duration = Duration::from_millis(20);
/// After so long without a change, the catalog counts as resting.
const REST: Duration = Duration::from_millis(500);
/// How often an idle follower asks whether the storage is still the same one.
const CHECK_EVERY: Duration = Duration::from_secs(1);
const FIRST_RETRY: Duration = Duration::from_millis(50);
const LAST_RETRY: Duration = Duration::from_secs(5);
/// Shared storage is retried sooner, because other nodes write to it as soon as it is back, and a retry is cheap.
const LAST_STORAGE_RETRY: Duration = Duration::from_millis(250);
const SET_BACK: &str = "the catalog was set back to an earlier state";

/// How far the follower has come. It is sent again with every batch, as a sign of life.
#[derive(Clone, Debug, Default)]
pub(crate) struct Progress {
    /// The index has caught up once.
    pub ready: bool,
    pub sequence: u64,
    /// The end of the log, as last seen.
    pub head: u64,
    pub rebuilding: Option<RebuildProgress>,
    /// Why the last attempt failed, if it did.
    pub error: Option<String>,
    pub failures: u64,
}

/// What the follower and its users have in common.
#[derive(Default)]
pub(crate) struct Shared {
    pub snapshot: RwLock<Option<Arc<Snapshot>>>,
    pub progress: watch::Sender<Progress>,
    pub rebuild_wanted: AtomicBool,
    pub closing: AtomicBool,
}

impl Shared {
    pub fn report_rebuild_start(&self) {
        let expected = self.snapshot.read().as_ref().map(|snapshot| snapshot.documents as u64);
        self.progress.send_modify(|progress| progress.rebuilding = Some(RebuildProgress { done: 0, expected }));
    }
}

pub(crate) struct Follower {
    folder: PathBuf,
    catalog: Arc<Catalog>,
    shared: Arc<Shared>,
    languages: Languages,
    /// The last log entry that needs nothing more. Those of hidden imports need no commit.
    applied: u64,
    /// The end of the log when it was last checked. If the log loses that entry, the index may show lost changes.
    mark: LogMark,
    early_indexing: EarlyIndexing,
    reindex: Option<Reindex>,
    changed_at: Instant,
    checked_at: Instant,
    /// No merge is due until the next change.
    is_settled: bool,
}

impl Follower {
    pub fn new(folder: PathBuf, catalog: Arc<Catalog>, shared: Arc<Shared>, languages: Languages) -> Self {
        let now = Instant::now();
        Self {
            folder,
            catalog,
            shared,
            languages,
            applied: 0,
            mark: LogMark::default(),
            early_indexing: EarlyIndexing::default(),
            reindex: None,
            changed_at: now,
            checked_at: now,
            is_settled: false,
        }
    }

    pub fn run(mut self) {
        let mut writer = None;
        let mut retry = FIRST_RETRY;
        while !self.is_closing() {
            // tantivy panics on some damaged files.
            let step = panic::catch_unwind(AssertUnwindSafe(|| self.step(&mut writer)));
            match step.unwrap_or_else(|_| Err(SearchError::index("it could not be read"))) {
                Ok(()) => {
                    retry = FIRST_RETRY;
                    self.shared.progress.send_if_modified(|progress| progress.error.take().is_some());
                }
                Err(_) if self.is_closing() => break,
                Err(error) => {
                    if self.shared.progress.borrow().error != Some(error.to_string()) {
                        tracing::warn!(%error, "the search index cannot follow the catalog");
                    }
                    if !matches!(error, SearchError::Catalog(_)) {
                        writer = None;
                    }
                    if let Some(writer) = &mut writer {
                        self.early_indexing.abandon(writer);
                    }
                    if self.reindex.take().is_some() {
                        self.shared.rebuild_wanted.store(true, Ordering::SeqCst);
                    }
                    self.report(|progress| {
                        progress.error = Some(error.to_string());
                        progress.failures += 1;
                    });
                    thread::park_timeout(retry);
                    let is_away = matches!(error, SearchError::Catalog(CatalogError::Storage(Unavailable(_))));
                    retry = (retry * 2).min(if is_away && self.catalog.is_shared() {
                        LAST_STORAGE_RETRY
                    } else {
                        LAST_RETRY
                    });
                }
            }
        }
        drop(writer);
        self.report(|_| ());
    }

    fn step(&mut self, slot: &mut Option<Writer>) -> Result<()> {
        let Some(writer) = slot else {
            self.early_indexing = EarlyIndexing::default();
            self.applied = slot.insert(self.open()?).checkpoint.sequence;
            return Ok(());
        };
        let is_ready = self.shared.progress.borrow().ready;
        if is_ready && self.reindex.is_none() {
            self.catalog.wait_for_changes(self.applied, if writer.is_merging() { MERGE_WAIT } else { IDLE_WAIT });
        }
        let changes = self.catalog.changes_after(self.applied, BATCH)?;
        if !changes.is_empty() || self.checked_at.elapsed() >= CHECK_EVERY {
            self.checked_at = Instant::now();
            if self.mismatch(&writer.checkpoint.storage, self.applied, self.mark)?.is_some() {
                *slot = None;
                return Ok(());
            }
        }
        if self.shared.rebuild_wanted.swap(false, Ordering::SeqCst) {
            if writer.check_files().is_err() {
                *slot = None;
                return Ok(());
            }
            self.start_reindex();
        }

        let end = if changes.len() < BATCH { changes.last().map_or(self.applied, |(last, _)| *last) } else { u64::MAX };
        let (applied, shows_change) = self.apply(writer, changes)?;
        let is_changing = shows_change || self.reindex.is_some();
        if is_changing {
            self.early_indexing.abandon(writer);
            self.continue_reindex(writer)?;
            self.commit(writer, applied)?;
        }
        if writer.has_merged()? || is_changing {
            self.publish(writer)?;
            writer.start_merge(&*self.published()?, Pace::Busy)?;
            self.is_settled = false;
        } else if !self.is_settled && !writer.is_merging() && self.changed_at.elapsed() >= REST {
            writer.start_merge(&*self.published()?, Pace::Resting)?;
            self.is_settled = true;
        }
        if applied > self.applied || !is_ready {
            (self.applied, self.changed_at) = (applied, Instant::now());
            self.report(|progress| (progress.sequence, progress.ready) = (applied, is_ready || applied >= end));
        }
        Ok(())
    }

    /// Opens the index on disk, or builds a new one while the last snapshot goes on answering.
    fn open(&mut self) -> Result<Writer> {
        let opened = panic::catch_unwind(|| Writer::open(&self.folder));
        let cause = match opened.unwrap_or_else(|_| Err(SearchError::index("it is damaged"))) {
            Ok(writer) => {
                match self.mismatch(&writer.checkpoint.storage, writer.checkpoint.sequence, writer.checkpoint.mark)? {
                    Some(cause) => cause.to_owned(),
                    None => return self.publish(&writer).map(|()| writer),
                }
            }
            Err(_) if !self.folder.join("meta.json").exists() => "there is none".to_owned(),
            Err(SearchError::Index(cause)) => cause,
            Err(error) => return Err(error),
        };
        tracing::info!(cause, folder = %self.folder.display(), "building the search index");
        self.reindex = None;
        self.shared.rebuild_wanted.store(false, Ordering::SeqCst);
        self.shared.report_rebuild_start();
        self.report(|progress| progress.sequence = 0);

        self.move_mark(LogMark::default())?;
        let sequence = self.catalog.log_bounds()?.head;
        let mut writer = Writer::create(&self.folder, self.catalog.storage_identity()?, sequence)?;
        let mut after = None;
        loop {
            let batch = self.catalog.listed_batch_after(after, BATCH)?;
            let Some(last) = batch.last() else { break };
            after = Some(last.offering.id);
            writer.add(&batch)?;
            self.report_rebuilt(batch.len())?;
        }
        self.commit(&mut writer, sequence)?;
        self.publish(&writer)?;
        Ok(writer)
    }

    /// Why the log cannot be followed from where an index stands, if it cannot.
    fn mismatch(&mut self, storage: &str, sequence: u64, mark: LogMark) -> Result<Option<&'static str>> {
        let bounds = self.catalog.log_bounds()?;
        self.shared
            .progress
            .send_if_modified(|progress| std::mem::replace(&mut progress.head, bounds.head) != bounds.head);
        Ok(if storage != self.catalog.storage_identity()? {
            Some("it is of another storage")
        } else if sequence > bounds.head {
            Some("it is ahead of the catalog")
        } else if sequence < bounds.trimmed {
            Some("it is too far behind the catalog")
        } else if !self.move_mark(mark)? {
            Some(SET_BACK)
        } else {
            None
        })
    }

    /// Moves the mark to the end of the log, provided that the log still has `earlier`.
    fn move_mark(&mut self, earlier: LogMark) -> Result<bool> {
        let Some(end) = self.catalog.mark_log(earlier)? else { return Ok(false) };
        self.mark = end;
        Ok(true)
    }

    /// Applies log entries until it is time to commit. Returns the number of the last, and whether any is to be shown.
    fn apply(&mut self, writer: &mut Writer, changes: Vec<(u64, Change)>) -> Result<(u64, bool)> {
        let started = Instant::now();
        let (mut applied, mut shows_change) = (self.applied, false);
        let mut changes = VecDeque::from(changes);
        while let Some((sequence, change)) = changes.pop_front() {
            match &change {
                Change::Arriving(id, ids) => self.early_indexing.add(writer, &self.catalog, *id, ids)?,
                Change::Description(id) if self.early_indexing.finish(writer, &self.catalog, *id)? => {}
                Change::Description(id) => self.replace_all(writer, Key::Description(*id), &change)?,
                Change::Store(id) => self.replace_all(writer, Key::Store(*id), &change)?,
                Change::Offerings(ids) => self.replace(writer, ids)?,
            }
            applied = sequence;
            if !matches!(change, Change::Arriving(..)) {
                self.early_indexing.abandon(writer);
                shows_change = true;
            }
            if started.elapsed() >= COMMIT_EVERY {
                break;
            }
            // A run is under way, and a commit for each of its batches would cost more than the batch.
            if changes.is_empty() && matches!(&change, Change::Offerings(ids) if ids.len() == IMPORT_BATCH) {
                self.catalog.wait_for_changes(applied, NEXT_BATCH_WAIT);
                changes.extend(self.catalog.changes_after(applied, 1)?.pop().filter(|(next, _)| *next == applied + 1));
            }
        }
        Ok((applied, shows_change))
    }

    fn replace(&self, writer: &mut Writer, ids: &[OfferingId]) -> Result<()> {
        let mut ids = ids.to_vec();
        ids.sort_unstable();
        ids.dedup();
        let (committed, mut gone) = (self.published()?, HashSet::<OfferingId>::from_iter(ids.iter().copied()));
        for batch in ids.chunks(BATCH).flat_map(|ids| self.catalog.listed_in_batches(ids)) {
            for listed in batch? {
                gone.remove(&listed.offering.id);
                writer.replace(&listed, &committed)?;
            }
            self.heartbeat()?;
        }
        gone.into_iter().for_each(|id| writer.delete(Key::Offering(id)));
        Ok(())
    }

    fn replace_all(&self, writer: &mut Writer, key: Key<'static>, change: &Change) -> Result<()> {
        writer.delete(key);
        let mut after = None;
        loop {
            let ids = self.catalog.offerings_of(change, after, BATCH)?;
            let Some(last) = ids.last() else { return Ok(()) };
            after = Some(*last);
            self.add(writer, &ids)?;
        }
    }

    fn add(&self, writer: &mut Writer, ids: &[OfferingId]) -> Result<()> {
        self.catalog.listed_in_batches(ids).try_for_each(|batch| {
            writer.add(&batch?)?;
            self.heartbeat()
        })
    }

    fn start_reindex(&mut self) {
        let snapshot = self.shared.snapshot.read().clone();
        self.reindex = Some(Reindex::new(snapshot.map(|snapshot| snapshot.ids()).unwrap_or_default()));
        self.shared.report_rebuild_start();
    }

    fn continue_reindex(&mut self, writer: &mut Writer) -> Result<()> {
        let started = Instant::now();
        while let Some(reindex) = self.reindex.as_mut().filter(|_| started.elapsed() < COMMIT_EVERY) {
            match reindex.advance(writer, &self.catalog, BATCH)? {
                0 => self.reindex = None,
                count => self.report_rebuilt(count)?,
            }
        }
        Ok(())
    }

    fn report_rebuilt(&self, count: usize) -> Result<()> {
        self.report(|progress| {
            if let Some(rebuild) = &mut progress.rebuilding {
                rebuild.done += count as u64;
            }
        });
        self.heartbeat()
    }

    fn commit(&mut self, writer: &mut Writer, sequence: u64) -> Result<()> {
        // What the index shows must not be lost from the catalog in a crash.
        self.catalog.sync()?;
        if !self.move_mark(self.mark)? {
            return Err(SearchError::index(SET_BACK));
        }
        writer.commit(sequence, self.mark)?;
        self.changed_at = Instant::now();
        Ok(())
    }

    fn published(&self) -> Result<Arc<Snapshot>> {
        self.shared.snapshot.read().clone().ok_or(SearchError::NotReady)
    }

    fn publish(&self, writer: &Writer) -> Result<()> {
        let earlier = self.shared.snapshot.read().clone();
        let snapshot = Arc::new(writer.snapshot(self.languages, earlier.as_deref())?);
        *self.shared.snapshot.write() = Some(snapshot);
        self.report(|progress| {
            progress.sequence = progress.sequence.max(writer.checkpoint.sequence);
            if self.reindex.is_none() && !self.shared.rebuild_wanted.load(Ordering::SeqCst) {
                progress.rebuilding = None;
            }
        });
        Ok(())
    }

    fn report(&self, change: impl FnOnce(&mut Progress)) {
        self.shared.progress.send_modify(change);
    }

    /// Tells those who wait that long work goes on, and ends it when the search is closed.
    fn heartbeat(&self) -> Result<()> {
        self.report(|_| ());
        if self.is_closing() { Err(SearchError::NotReady) } else { Ok(()) }
    }

    fn is_closing(&self) -> bool {
        self.shared.closing.load(Ordering::SeqCst)
    }
}
