//! An index open for writing.

use std::fs;
use std::io::ErrorKind;
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use parking_lot::{Condvar, Mutex};
use serde::{Deserialize, Serialize};
use stoa_catalog::LogMark;
use stoa_catalog::model::ListedOffering;
use tantivy::index::SegmentComponent;
use tantivy::indexer::{IndexWriterOptions, NoMergePolicy};
use tantivy::store::Compressor;
use tantivy::{Document, Index, IndexSettings, IndexWriter, TantivyDocument, Term};

use super::directory::UnsyncedDirectory;
use super::document;
use super::merges::{Merges, Pace};
use super::schema::{self, FORMAT, TOKENIZER, WordTokenizer};
use crate::error::{Result, SearchError};
use crate::snapshot::Snapshot;

/// For the segment being built.
const MEMORY_BUDGET: usize = 24 << 20;
/// For the documents that wait to be indexed. tantivy itself limits only their number.
const QUEUE_BYTES: usize = 2 << 20;

/// Where in which change log an index stands. Every commit carries one.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct Checkpoint {
    format: u32,
    pub storage: String,
    pub sequence: u64,
    /// The index may show changes up to this entry.
    pub mark: LogMark,
}

#[derive(Default)]
struct Queue {
    bytes: Mutex<usize>,
    shrunk: Condvar,
}

/// A document that counts in the [`Queue`] until tantivy drops it.
struct Queued {
    document: TantivyDocument,
    size: usize,
    queue: Arc<Queue>,
}

impl Queued {
    fn new((document, size): (TantivyDocument, usize), queue: &Arc<Queue>) -> Self {
        let mut bytes = queue.bytes.lock();
        if *bytes > QUEUE_BYTES {
            // Not for ever: a worker that has failed drops nothing, and the next call to tantivy reports it.
            queue.shrunk.wait_for(&mut bytes, Duration::from_secs(1));
        }
        *bytes += size;
        Self { document, size, queue: queue.clone() }
    }
}

impl Drop for Queued {
    fn drop(&mut self) {
        let mut bytes = self.queue.bytes.lock();
        *bytes -= self.size;
        if *bytes < QUEUE_BYTES / 2 {
            self.queue.shrunk.notify_one();
        }
    }
}

impl Document for Queued {
    type Value<'a> = <TantivyDocument as Document>::Value<'a>;
    type FieldsValuesIter<'a> = <TantivyDocument as Document>::FieldsValuesIter<'a>;

    fn iter_fields_and_values(&self) -> Self::FieldsValuesIter<'_> {
        self.document.iter_fields_and_values()
    }
}

pub(super) struct Writer {
    /// Of the last commit; of a new index, the place where its filling began.
    pub checkpoint: Checkpoint,
    writer: IndexWriter<Queued>,
    queue: Arc<Queue>,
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
        // A card alone in an uncompressed block is read in a fraction of a microsecond.
        let settings = IndexSettings {
            docstore_compression: Compressor::None,
            docstore_blocksize: 1,
            docstore_compress_dedicated_thread: false,
            ..IndexSettings::default()
        };
        let index = Index::create(UnsyncedDirectory::open(folder)?, schema::schema(), settings)?;
        Self::new(&index, Checkpoint { format: FORMAT, storage, sequence, mark: LogMark::default() })
    }

    fn new(index: &Index, checkpoint: Checkpoint) -> Result<Self> {
        index.tokenizers().register(TOKENIZER, WordTokenizer::default());
        let options = IndexWriterOptions::builder().memory_budget_per_thread(MEMORY_BUDGET).num_merge_threads(2);
        let writer = index.writer_with_options(options.build())?;
        writer.set_merge_policy(Box::new(NoMergePolicy));
        writer.garbage_collect_files().wait()?;
        Ok(Self { checkpoint, writer, queue: Arc::default(), merges: Merges::default() })
    }

    pub fn add(&self, offerings: &[ListedOffering]) -> Result<()> {
        for listed in offerings {
            self.writer.add_document(Queued::new(document::of(listed)?, &self.queue))?;
        }
        Ok(())
    }

    /// Deletes the documents that have a term and were added before.
    pub fn delete(&self, term: Term) {
        self.writer.delete_term(term);
    }

    /// The only way to commit, since a commit without a payload would erase the checkpoint.
    pub fn commit(&mut self, sequence: u64, mark: LogMark) -> Result<()> {
        let checkpoint = Checkpoint { sequence, mark, ..self.checkpoint.clone() };
        let mut commit = self.writer.prepare_commit()?;
        commit.set_payload(&serde_json::to_string(&checkpoint).map_err(SearchError::index)?);
        commit.commit()?;
        self.checkpoint = checkpoint;
        Ok(())
    }

    pub fn snapshot(&self, earlier: Option<&Snapshot>) -> Result<Snapshot> {
        Snapshot::open(self.writer.index(), self.checkpoint.sequence, earlier)
    }

    pub fn start_merge(&mut self, pace: Pace) -> Result<()> {
        self.merges.start(&mut self.writer, pace)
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
