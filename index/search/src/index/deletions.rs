//! The deletions of one commit, as one query.
//!
//! tantivy cannot tell whether a deletion came before or after a segment that it is handed whole. So each deletion
//! begins an *epoch*, each document notes the one in which it was added, and a deletion spares those of its own and later.

use std::collections::HashMap;
use std::sync::Arc;

use tantivy::query::{ConstScorer, EnableScoring, Explanation, Query, Scorer, Weight};
use tantivy::schema::IndexRecordOption;
use tantivy::{DocId, DocSet, Score, SegmentReader, TERMINATED, TantivyError};

use super::schema::{self, Key, column};
use crate::snapshot::{all_docs, is_of_repricings};

/// Each key with the epoch that its last deletion began.
pub(super) type Epochs = HashMap<Key<'static>, u64>;

#[derive(Debug, Default)]
pub(super) struct Deletions {
    pub of_all: Epochs,
    pub of_repricings: Epochs,
}

impl Deletions {
    pub fn into_query(self) -> Option<Box<dyn Query>> {
        let is_empty = self.of_all.is_empty() && self.of_repricings.is_empty();
        (!is_empty).then(|| Box::new(DeletionQuery(Arc::new(self))) as _)
    }

    /// In ascending order.
    fn docs(&self, reader: &SegmentReader) -> tantivy::Result<Vec<DocId>> {
        let (keys, columns) = (reader.inverted_index(schema::KEY)?, reader.fast_fields());
        let (ids, epochs) = (columns.u64(column::ID)?, columns.u64(column::EPOCH)?);
        let of_repricings = is_of_repricings(reader)?.then_some(&self.of_repricings);
        let mut docs = Vec::new();
        for (key, epoch) in self.of_all.iter().chain(of_repricings.into_iter().flatten()) {
            let is_elsewhere = matches!(key, Key::Offering(id) if !(ids.min_value()..=ids.max_value()).contains(&id.0));
            if !is_elsewhere
                && epochs.min_value() < *epoch
                && let Some(postings) = keys.read_block_postings(&key.term(), IndexRecordOption::Basic)?
            {
                docs.extend(all_docs(postings).into_iter().filter(|doc| epochs.first(*doc) < Some(*epoch)));
            }
        }
        docs.sort_unstable();
        docs.dedup();
        Ok(docs)
    }
}

#[derive(Clone, Debug)]
struct DeletionQuery(Arc<Deletions>);

impl Query for DeletionQuery {
    fn weight(&self, _: EnableScoring) -> tantivy::Result<Box<dyn Weight>> {
        Ok(Box::new(self.clone()))
    }
}

impl Weight for DeletionQuery {
    fn scorer(&self, reader: &SegmentReader, boost: Score) -> tantivy::Result<Box<dyn Scorer>> {
        Ok(Box::new(ConstScorer::new(Cursor { docs: self.0.docs(reader)?, at: 0 }, boost)))
    }

    fn explain(&self, _: &SegmentReader, _: DocId) -> tantivy::Result<Explanation> {
        Err(TantivyError::InvalidArgument("a deletion has no score to explain".to_owned()))
    }
}

struct Cursor {
    docs: Vec<DocId>,
    at: usize,
}

impl DocSet for Cursor {
    fn advance(&mut self) -> DocId {
        self.at += 1;
        self.doc()
    }

    fn doc(&self) -> DocId {
        self.docs.get(self.at).copied().unwrap_or(TERMINATED)
    }

    fn size_hint(&self) -> u32 {
        self.docs.len() as u32
    }
}
