//! An index open for writing.

use std::fs;
use std::io::ErrorKind;
use std::path::Path;

use serde::{Deserialize, Serialize};
use stoa_catalog::LogMark;
use stoa_catalog::model::ListedOffering;
use tantivy::index::SegmentComponent;
use tantivy::indexer::{IndexWriterOptions, NoMergePolicy};
use tantivy::store::Compressor;
use tantivy::{Index, IndexSettings, IndexWriter, TantivyDocument};

use super::builder::{Builder, Kind};
use super::deletions::Deletions;
use super::directory::UnsyncedDirectory;
use super::document::{self, Prepared};
use super::merges::{Merges, Pace};
use super::schema::{self, FORMAT, Key, TOKENIZER, WordTokenizer};
use crate::error::{Result, SearchError};
use crate::snapshot::Snapshot;
use crate::text::Languages;

/// Where in which change log an index stands. Every commit carries one.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct Checkpoint {
    format: u32,
    pub storage: String,
    pub sequence: u64,
    /// The index may show changes up to this entry.
    pub mark: LogMark,
    /// That of the last deletion.
    epoch: u64,
}

pub(super) struct Writer {
    /// Of the last commit; of a new index, the place where its filling began.
    pub checkpoint: Checkpoint,
    builder: Builder,
    writer: IndexWriter,
    /// Since the last commit.
    deletions: Deletions,
    merges: Merges,
}

impl Writer {
    /// Opens the index in a folder. An error says why it cannot be used.
    pub fn open(folder: &Path) -> Result<Self> {
        let index = Index::open(UnsyncedDirectory::open(folder)?)?;
        let payload = index.load_metas()?.payload.ok_or_else(|| SearchError::index("it was never finished"))?;
        let checkpoint = serde_json::from_str(&payload).ok().filter(|found: &Checkpoint| found.format == FORMAT);
        let checkpoint = checkpoint.filter(|_| index.schema() == schema::schema());
        let checkpoint = checkpoint.ok_or_else(|| SearchError::index("another version of Stoa wrote it"))?;
        check_files(&index)?;
        Self::new(&index, checkpoint)
    }

    /// Empties a folder and begins an index in it, which counts as missing until its first commit.
    pub fn create(folder: &Path, storage: String, sequence: u64) -> Result<Self> {
        empty(folder).map_err(|error| SearchError::index(format!("{}: {error}", folder.display())))?;
        // `Cards` relies on each card being alone in an uncompressed block.
        let settings = IndexSettings {
            docstore_compression: Compressor::None,
            docstore_blocksize: 1,
            docstore_compress_dedicated_thread: false,
            ..IndexSettings::default()
        };
        let index = Index::create(UnsyncedDirectory::open(folder)?, schema::schema(), settings)?;
        Self::new(&index, Checkpoint { format: FORMAT, storage, sequence, mark: LogMark::default(), epoch: 0 })
    }

    fn new(index: &Index, checkpoint: Checkpoint) -> Result<Self> {
        index.tokenizers().register(TOKENIZER, WordTokenizer::default());
        let options = IndexWriterOptions::builder().num_merge_threads(2);
        let writer = index.writer_with_options(options.build())?;
        writer.set_merge_policy(Box::new(NoMergePolicy));
        writer.garbage_collect_files().wait()?;
        let (builder, (deletions, merges)) = (Builder::start(index.clone())?, Default::default());
        Ok(Self { checkpoint, builder, writer, deletions, merges })
    }

    pub fn add(&mut self, offerings: &[ListedOffering]) -> Result<()> {
        for listed in offerings {
            let prepared = Prepared::of(listed)?;
            let content = prepared.content()?;
            self.add_document(Kind::Whole, prepared.into_whole(content))?;
        }
        Ok(())
    }

    /// Puts an offering in the place of what the index has of it. `committed` is the snapshot of the last commit.
    pub fn replace(&mut self, listed: &ListedOffering, committed: &Snapshot) -> Result<()> {
        let (prepared, key) = (Prepared::of(listed)?, Key::Offering(listed.offering.id));
        let content = prepared.content()?;
        let is_deleted = document::owners(listed).iter().any(|key| self.deletions.of_all.contains_key(key));
        let indexed = committed.find(listed.offering.id.0)?.filter(|_| !is_deleted);
        if indexed.is_some_and(|address| committed.segment(address).content(address.doc) == content) {
            self.checkpoint.epoch += 1;
            self.deletions.of_repricings.insert(key, self.checkpoint.epoch);
            return self.add_document(Kind::Repricing, prepared.into_repricing());
        }
        self.delete(key);
        self.add_document(Kind::Whole, prepared.into_whole(content))
    }

    fn add_document(&mut self, kind: Kind, mut document: TantivyDocument) -> Result<()> {
        document.add_u64(schema::EPOCH, self.checkpoint.epoch);
        self.builder.add(kind, document)
    }

    /// Deletes the documents that have a key and were added before.
    pub fn delete(&mut self, key: Key<'static>) {
        self.checkpoint.epoch += 1;
        self.deletions.of_all.insert(key, self.checkpoint.epoch);
    }

    /// The only way to commit, since a commit without a payload would erase the checkpoint.
    pub fn commit(&mut self, sequence: u64, mark: LogMark) -> Result<()> {
        self.builder.finish()?.into_iter().try_for_each(|segment| self.writer.add_segment(segment))?;
        if let Some(deletions) = std::mem::take(&mut self.deletions).into_query() {
            self.writer.delete_query(deletions)?;
        }
        let checkpoint = Checkpoint { sequence, mark, ..self.checkpoint.clone() };
        let mut commit = self.writer.prepare_commit()?;
        commit.set_payload(&serde_json::to_string(&checkpoint).map_err(SearchError::index)?);
        commit.commit()?;
        self.checkpoint = checkpoint;
        Ok(())
    }

    pub fn snapshot(&self, languages: Languages, earlier: Option<&Snapshot>) -> Result<Snapshot> {
        Snapshot::open(self.writer.index(), self.checkpoint.sequence, languages, earlier)
    }

    pub fn start_merge(&mut self, committed: &Snapshot, pace: Pace) -> Result<()> {
        committed.segments_by_kind().iter().try_for_each(|alike| self.merges.start(&mut self.writer, alike, pace))
    }

    pub fn is_merging(&self) -> bool {
        !self.merges.is_idle()
    }

    /// Whether a merge has ended since the last call.
    pub fn has_merged(&mut self) -> Result<bool> {
        self.merges.collect()
    }

    pub fn check_files(&self) -> Result<()> {
        check_files(self.writer.index())
    }
}

/// Reads every file of the last commit and compares its checksum.
fn check_files(index: &Index) -> Result<()> {
    use SegmentComponent::{Delete, FastFields, FieldNorms, Positions, Postings, Store, Terms};
    for segment in index.searchable_segment_metas()? {
        let parts = [Postings, Positions, FastFields, FieldNorms, Terms, Store];
        for part in parts.into_iter().chain(segment.has_deletes().then_some(Delete)) {
            let path = segment.relative_path(part);
            if !index.directory().validate_checksum(&path).map_err(SearchError::index)? {
                return Err(SearchError::index(format!("{} is damaged", path.display())));
            }
        }
    }
    Ok(())
}

/// Keeps the folder itself, which may be a mount point or a link.
fn empty(folder: &Path) -> std::io::Result<()> {
    fs::create_dir_all(folder)?;
    for entry in fs::read_dir(folder)? {
        let entry = entry?;
        if !entry.file_type()?.is_dir() {
            match fs::remove_file(entry.path()) {
                Err(error) if error.kind() == ErrorKind::NotFound => {}
                removed => removed?,
            }
        }
    }
    Ok(())
}
