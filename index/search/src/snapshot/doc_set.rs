//! Sets of one segment's documents, a bit each.

use tantivy::DocId;
use tantivy::postings::BlockSegmentPostings;

/// The documents in one word of a set.
pub(crate) const BLOCK: u32 = u64::BITS;

/// Some documents of a segment. Sets that are combined belong to the same segment. A facet keeps the numbers
/// of its values in such sets too.
#[derive(Clone, Debug)]
pub(crate) struct DocSet {
    words: Vec<u64>,
}

impl DocSet {
    pub fn empty(max_doc: DocId) -> Self {
        Self { words: vec![0; max_doc.div_ceil(BLOCK) as usize] }
    }

    pub fn full(max_doc: DocId) -> Self {
        let mut words = vec![u64::MAX; (max_doc / BLOCK) as usize];
        words.extend((!max_doc.is_multiple_of(BLOCK)).then(|| (1 << (max_doc % BLOCK)) - 1));
        Self { words }
    }

    #[inline]
    pub fn insert(&mut self, doc: DocId) {
        if let Some(word) = self.words.get_mut((doc / BLOCK) as usize) {
            *word |= 1 << (doc % BLOCK);
        }
    }

    pub fn remove(&mut self, doc: DocId) {
        if let Some(word) = self.words.get_mut((doc / BLOCK) as usize) {
            *word &= !(1 << (doc % BLOCK));
        }
    }

    pub fn insert_all(&mut self, mut postings: BlockSegmentPostings) {
        while !postings.docs().is_empty() {
            postings.docs().iter().for_each(|doc| self.insert(*doc));
            postings.advance();
        }
    }

    #[inline]
    pub fn contains(&self, doc: DocId) -> bool {
        self.words.get((doc / BLOCK) as usize).is_some_and(|word| word >> (doc % BLOCK) & 1 == 1)
    }

    pub fn len(&self) -> usize {
        self.words.iter().map(|word| word.count_ones() as usize).sum()
    }

    pub fn is_empty(&self) -> bool {
        self.words.iter().all(|word| *word == 0)
    }

    pub fn intersect(&mut self, other: &Self) {
        self.words.iter_mut().zip(&other.words).for_each(|(word, other)| *word &= other);
    }

    pub fn unite(&mut self, other: &Self) {
        self.words.iter_mut().zip(&other.words).for_each(|(word, other)| *word |= other);
    }

    pub fn subtract(&mut self, other: &Self) {
        self.words.iter_mut().zip(&other.words).for_each(|(word, other)| *word &= !other);
    }

    pub fn retain(&mut self, mut is_kept: impl FnMut(DocId) -> bool) {
        for (block, word) in self.words.iter_mut().enumerate() {
            for doc in docs_of(block, *word) {
                *word &= !(u64::from(!is_kept(doc)) << (doc % BLOCK));
            }
        }
    }

    /// The bits of each block of [`BLOCK`] documents.
    pub fn blocks(&self) -> &[u64] {
        &self.words
    }

    pub fn iter(&self) -> impl Iterator<Item = DocId> + '_ {
        self.words.iter().enumerate().flat_map(|(block, word)| docs_of(block, *word))
    }

    pub fn into_members(self) -> impl Iterator<Item = DocId> {
        self.words.into_iter().enumerate().flat_map(|(block, word)| docs_of(block, word))
    }

    /// The first member that is `from` or later.
    pub fn first_from(&self, from: DocId) -> Option<DocId> {
        let block = (from / BLOCK) as usize;
        let first = docs_of(block, self.words.get(block)? & (u64::MAX << (from % BLOCK))).next();
        first.or_else(|| (block + 1..).zip(&self.words[block + 1..]).find_map(|(at, word)| docs_of(at, *word).next()))
    }

    /// Numbers the members, so that what is known of each fits an array as small as the set.
    pub fn list(&self) -> DocList {
        // A loop over each block's members would mispredict its end. So several are written whether they are there or
        // not, and the next block's overwrite those that were too many.
        const AT_ONCE: usize = 4;
        let mut before = Vec::with_capacity(self.words.len());
        let mut len = 0;
        before.extend(self.words.iter().map(|word| {
            let next = len + word.count_ones();
            std::mem::replace(&mut len, next)
        }));
        let mut docs = vec![0; len as usize + AT_ONCE];
        for ((first, mut bits), at) in (0..).step_by(BLOCK as usize).zip(self.words.iter().copied()).zip(&before) {
            let mut at = *at as usize;
            while bits != 0 {
                for doc in &mut docs[at..at + AT_ONCE] {
                    *doc = first + bits.trailing_zeros();
                    bits &= bits.wrapping_sub(1);
                }
                at += AT_ONCE;
            }
        }
        docs.truncate(len as usize);
        DocList { docs, before }
    }
}

/// The documents whose bits are set in one block.
#[inline]
pub(crate) fn docs_of(block: usize, mut bits: u64) -> impl Iterator<Item = DocId> {
    std::iter::from_fn(move || {
        let bit = (bits != 0).then(|| bits.trailing_zeros())?;
        bits &= bits - 1;
        Some(block as DocId * BLOCK + bit)
    })
}

/// The members of a [`DocSet`] in order. A member's *rank* is its place among them.
pub(crate) struct DocList {
    pub docs: Vec<DocId>,
    /// For each block, how many members come before it.
    before: Vec<u32>,
}

impl DocList {
    /// `doc` is a member of the `set` that this lists.
    #[inline]
    pub fn rank(&self, set: &DocSet, doc: DocId) -> usize {
        let block = (doc / BLOCK) as usize;
        (self.before[block] + (set.words[block] & ((1 << (doc % BLOCK)) - 1)).count_ones()) as usize
    }
}
