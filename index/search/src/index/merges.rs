//! When segments are merged. Each segment adds to the cost of every search, and each merge competes with loading,
//! so merging is sparing while the catalog changes and thorough once it rests.

use std::pin::Pin;
use std::task::{Context, Poll, Waker};

use tantivy::index::SegmentId;
use tantivy::{FutureResult, IndexWriter, SegmentMeta};

use crate::error::Result;

/// Bounds the time and memory of one merge.
const MAX_DOCUMENTS: u32 = 400_000;
/// Two merges may run at once, so that small segments do not pile up during a long merge.
const MAX_RUNNING: usize = 2;
/// The fewest segments in a merge while the catalog changes.
const BUSY_SEGMENTS: usize = 16;

/// How eagerly to merge.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Pace {
    Busy,
    Resting,
}

struct Merge {
    segments: Vec<SegmentId>,
    outcome: FutureResult<Option<SegmentMeta>>,
}

/// The merges under way.
#[derive(Default)]
pub(super) struct Merges {
    running: Vec<Merge>,
}

impl Merges {
    pub fn is_idle(&self) -> bool {
        self.running.is_empty()
    }

    /// Forgets the merges that have ended, and says whether there were any.
    pub fn collect(&mut self) -> Result<bool> {
        let before = self.running.len();
        let mut failure = None;
        self.running.retain_mut(|merge| {
            match Pin::new(&mut merge.outcome).poll(&mut Context::from_waker(Waker::noop())) {
                Poll::Pending => true,
                Poll::Ready(outcome) => {
                    failure = failure.take().or(outcome.err());
                    false
                }
            }
        });
        match failure {
            // Every document of a source was deleted meanwhile, and the segment dropped.
            None | Some(tantivy::TantivyError::InvalidArgument(_)) => Ok(self.running.len() < before),
            Some(error) => Err(error.into()),
        }
    }

    /// Starts a merge among some segments, if one is worth its cost.
    pub fn start(&mut self, writer: &mut IndexWriter, among: &[SegmentId], pace: Pace) -> Result<()> {
        if self.running.len() >= MAX_RUNNING || (pace == Pace::Busy && among.len() < BUSY_SEGMENTS) {
            return Ok(());
        }
        let mut free = writer.index().searchable_segment_metas()?;
        free.retain(|segment| among.contains(&segment.id()));
        free.retain(|segment| !self.running.iter().any(|merge| merge.segments.contains(&segment.id())));
        free.sort_by_key(SegmentMeta::num_docs);
        let sizes: Vec<u32> = free.iter().map(SegmentMeta::num_docs).collect();
        let mut segments: Vec<SegmentId> = free[..worth_merging(&sizes, pace)].iter().map(SegmentMeta::id).collect();
        if segments.is_empty() && pace == Pace::Resting {
            let is_wasteful = |segment: &&SegmentMeta| segment.num_deleted_docs() > (segment.max_doc() / 3).max(1_000);
            segments.extend(free.iter().find(is_wasteful).map(SegmentMeta::id));
        }
        if !segments.is_empty() {
            // In the order of their offerings' age, roughly, which ordered lists profit from.
            segments.reverse();
            self.running.push(Merge { outcome: writer.merge(&segments), segments });
        }
        Ok(())
    }
}

/// How many of the smallest segments to merge. A segment is rewritten only where it grows by a good part.
fn worth_merging(ascending_sizes: &[u32], pace: Pace) -> usize {
    let (least_segments, least_growth) = match pace {
        Pace::Busy => (BUSY_SEGMENTS, 8.0),
        Pace::Resting => (4, 0.1),
    };
    let (mut smaller, mut chosen) = (0, 0);
    for (count, size) in (1..).zip(ascending_sizes) {
        if size + smaller > MAX_DOCUMENTS {
            break;
        }
        if count >= least_segments && f64::from(smaller) >= f64::from(*size) * least_growth {
            chosen = count;
        }
        smaller += size;
    }
    chosen
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn large_segments_are_not_rewritten_for_small_ones() {
        assert_eq!(worth_merging(&[1, 1, 1, 60_000], Pace::Resting), 0);
        assert_eq!(worth_merging(&[1, 1, 1, 1, 60_000], Pace::Resting), 4);
        assert_eq!(worth_merging(&[900, 2_000, 9_000, 50_000], Pace::Resting), 4);
        assert_eq!(worth_merging(&[900, 2_000, 9_000, 50_000], Pace::Busy), 0);
        assert_eq!(worth_merging(&[&[1_000; 16][..], &[50_000]].concat(), Pace::Busy), 16);
        assert_eq!(worth_merging(&[90_000; 7], Pace::Resting), 4);
    }
}
