//! The cards of one segment, read right from its file.
//!
//! tantivy's own reader searches a skip list for each document and then copies it, which costs a tenth of a search. But
//! each card is alone in an uncompressed block, so the lengths of those before it tell where it is.

use stoa_catalog::effort;
use tantivy::directory::{FileSlice, OwnedBytes};
use tantivy::{DocId, SegmentReader};

use super::segment::numbers;
use crate::error::{Result, SearchError};
use crate::index::card::Card;
use crate::index::schema::column;

/// What tantivy writes before a card's length: the count of stored fields, the field's number, and its type.
const BYTES_BEFORE: usize = 1 + 4 + 1;
/// What it writes after a card: the document's place in the block, and the count of documents.
const BYTES_AFTER: usize = 4 + 4;

const CACHE_LINE: usize = 64;
const LINES_OF_FIELDS: usize = 7;

pub(super) struct Cards {
    file: OwnedBytes,
    /// Where in the file each document's block begins, and where the last one ends.
    bounds: Vec<usize>,
}

impl Cards {
    /// `file` is the segment's store of documents.
    pub fn open(reader: &SegmentReader, file: FileSlice) -> Result<Self> {
        let lengths = numbers(reader, column::CARD_BYTES)?.first_or_default_col(0);
        let (mut bounds, mut end) = (Vec::with_capacity(reader.max_doc() as usize + 1), 0);
        bounds.push(0);
        for length in (0..reader.max_doc()).map(|doc| lengths.get_val(doc) as usize) {
            // The length is written with seven bits to a byte.
            end += BYTES_BEFORE + (length.max(1).ilog2() as usize / 7 + 1) + length + BYTES_AFTER;
            bounds.push(end);
        }
        if end as u64 != reader.get_store_reader(0)?.space_usage().data_usage().get_bytes() {
            return Err(SearchError::index("its cards are not laid out as expected"));
        }
        Ok(Self { file: file.read_bytes()?, bounds })
    }

    /// Reads a byte from each cache line of a typical card's fields. Done for a page of cards before the first is decoded,
    /// their waits for memory overlap.
    pub fn prefetch(&self, doc: DocId) {
        let block = &self.file[self.bounds[doc as usize]..self.bounds[doc as usize + 1]];
        std::hint::black_box(
            block.iter().rev().step_by(CACHE_LINE).take(LINES_OF_FIELDS).fold(0, |sum, byte| sum ^ byte),
        );
    }

    pub fn get(&self, doc: DocId) -> Result<Card> {
        let (start, end) = (self.bounds[doc as usize], self.bounds[doc as usize + 1]);
        // This also stands for writing the card into an answer.
        effort::spend(3_000 + 3 * (end - start))?;
        Card::from_stored(self.file.slice(start..end - BYTES_AFTER))
    }
}
