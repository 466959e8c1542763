//! The thread that turns documents into segments, while the follower reads and prepares the next ones.
//!
//! tantivy's own workers begin each segment with a table of 4 MiB, which costs a small commit more than all the rest.

use std::sync::mpsc::{self, Receiver, Sender, SyncSender};
use std::thread::{self, JoinHandle};

use tantivy::indexer::{AddOperation, SegmentWriter};
use tantivy::schema::Value;
use tantivy::{Index, Segment, SegmentMeta, TantivyDocument};

use crate::error::{Result, SearchError};

/// A segment is written once it takes this much.
const MEMORY_BUDGET: usize = 24 << 20;
/// tantivy sizes a segment's first table by this. The table grows as needed.
const FIRST_BUDGET: usize = 128 << 10;
/// Documents are handed over once they come to this, and so many such batches may wait.
const BATCH_BYTES: usize = 64 << 10;
const WAITING_BATCHES: usize = 16;

/// No segment has documents of both kinds.
#[derive(Clone, Copy)]
pub(super) enum Kind {
    Whole,
    Repricing,
}

type Batch = Vec<(Kind, TantivyDocument)>;

/// Documents, and where to report if they are the last before a commit.
type Job = (Batch, Option<Sender<Vec<SegmentMeta>>>);

pub(super) struct Builder {
    batch: Batch,
    batch_bytes: usize,
    /// Gone once the thread has ended.
    worker: Option<(SyncSender<Job>, JoinHandle<Result<()>>)>,
}

impl Builder {
    pub fn start(index: Index) -> Result<Self> {
        let (jobs, waiting) = mpsc::sync_channel(WAITING_BATCHES);
        let thread = thread::Builder::new().name("search-builder".to_owned()).spawn(move || build(&index, waiting))?;
        Ok(Self { batch: Vec::new(), batch_bytes: 0, worker: Some((jobs, thread)) })
    }

    pub fn add(&mut self, kind: Kind, document: TantivyDocument) -> Result<()> {
        let lengths =
            document.field_values().map(|(_, it)| it.as_str().map(str::len).or(it.as_bytes().map(<[u8]>::len)));
        self.batch_bytes += lengths.map(|length| length.unwrap_or(8)).sum::<usize>();
        self.batch.push((kind, document));
        if self.batch_bytes >= BATCH_BYTES { self.hand_over(None) } else { Ok(()) }
    }

    /// Writes all that was added since the last call, and gives its segments.
    pub fn finish(&mut self) -> Result<Vec<SegmentMeta>> {
        let (report, segments) = mpsc::channel();
        self.hand_over(Some(report))?;
        segments.recv().map_err(|_| self.stop())
    }

    fn hand_over(&mut self, report: Option<Sender<Vec<SegmentMeta>>>) -> Result<()> {
        self.batch_bytes = 0;
        let job = (std::mem::take(&mut self.batch), report);
        if self.worker.as_ref().is_some_and(|(jobs, _)| jobs.send(job).is_ok()) { Ok(()) } else { Err(self.stop()) }
    }

    /// Waits for the thread to end, and says why no more can be built.
    fn stop(&mut self) -> SearchError {
        let thread = self.worker.take().map(|(_, thread)| thread);
        let failure = thread.and_then(|thread| thread.join().ok()?.err());
        failure.unwrap_or_else(|| SearchError::index("a segment could not be built"))
    }
}

impl Drop for Builder {
    /// The folder may be emptied next, so nothing may still be writing to it.
    fn drop(&mut self) {
        self.stop();
    }
}

fn build(index: &Index, jobs: Receiver<Job>) -> Result<()> {
    let (mut open, mut written) = ([None, None], Vec::new());
    for (batch, report) in jobs {
        for (kind, document) in batch {
            let slot = &mut open[kind as usize];
            let (_, writer) = match slot {
                Some(begun) => begun,
                None => {
                    let segment = index.new_segment();
                    slot.insert((segment.clone(), SegmentWriter::for_segment(FIRST_BUDGET, segment)?))
                }
            };
            writer.add_document(AddOperation { opstamp: 0, document })?;
            written.extend(slot.take_if(|(_, writer)| writer.mem_usage() >= MEMORY_BUDGET).map(write).transpose()?);
        }
        if let Some(report) = report {
            for begun in open.iter_mut().filter_map(Option::take) {
                written.push(write(begun)?);
            }
            // The follower may be gone.
            let _ = report.send(std::mem::take(&mut written));
        }
    }
    Ok(())
}

fn write((segment, writer): (Segment, SegmentWriter)) -> Result<SegmentMeta> {
    let segment = segment.with_max_doc(writer.max_doc());
    writer.finalize()?;
    segment.meta().untrack_temp_docstore();
    Ok(segment.meta().clone())
}
