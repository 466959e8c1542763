//! Putting documents in order by anything but relevance and cost. Ties go to the older offering; by rating and price,
//! to one that is not sold out first.

use std::time::Duration;

use parking_lot::{Mutex, MutexGuard};
use stoa_catalog::effort;
use tantivy::DocId;
use tantivy::columnar::StrColumn;

use crate::error::Result;
use crate::index::document::{NO_CURRENCY, price_keys};
use crate::snapshot::{Address, DocSet, Segment, SegmentData, Snapshot, docs_of, total};

/// Putting more documents than this in order takes megabytes, so only one request at a time does it.
const MANY: usize = 20_000;
static ORDERING_MANY: Mutex<()> = Mutex::new(());

/// The least comes first.
pub(super) type SortKey = [u64; 3];

/// Keeps the first so many of the documents that it is offered.
pub(super) struct Top {
    count: usize,
    entries: Vec<(SortKey, Address)>,
    /// Nothing from here on can be among the first.
    cutoff: SortKey,
}

impl Top {
    pub fn new(count: usize) -> Self {
        Self { count, entries: Vec::new(), cutoff: if count == 0 { [0; 3] } else { [u64::MAX; 3] } }
    }

    pub fn cutoff(&self) -> SortKey {
        self.cutoff
    }

    #[inline]
    pub fn may_take(&self, key: SortKey) -> bool {
        key[0] < self.cutoff[0] || (key[0] == self.cutoff[0] && (key[1], key[2]) < (self.cutoff[1], self.cutoff[2]))
    }

    #[inline]
    pub fn offer(&mut self, key: SortKey, address: Address) {
        if self.may_take(key) {
            self.entries.push((key, address));
            if self.entries.len() / 2 >= self.count {
                self.cutoff = self.entries.select_nth_unstable(self.count).1.0;
                self.entries.truncate(self.count);
            }
        }
    }

    fn into_entries(mut self) -> Vec<(SortKey, Address)> {
        self.entries.sort_unstable();
        self.entries.truncate(self.count);
        self.entries
    }

    pub fn into_ordered(self) -> Vec<Address> {
        self.into_entries().into_iter().map(|(_, address)| address).collect()
    }
}

/// What to order by.
#[derive(Clone, Copy)]
pub(super) enum By<'a> {
    Id,
    Updated,
    Rating,
    Title,
    Slug,
    /// An offering's first price in one of the currencies with these keys; in any, if there is no key.
    Price(&'a [u64]),
}

impl By<'_> {
    /// What it takes to find one document's key.
    fn steps(self) -> usize {
        match self {
            Self::Id | Self::Updated | Self::Rating => 8,
            Self::Title | Self::Slug => 15,
            Self::Price(currencies) => 30 + currencies.len(),
        }
    }
}

/// The wait counts as work, so that it ends with the request's budget.
fn turn_to_order_many() -> Result<MutexGuard<'static, ()>> {
    const PAUSE: Duration = Duration::from_millis(10);
    loop {
        effort::spend(PAUSE.as_nanos() as usize)?;
        if let Some(turn) = ORDERING_MANY.try_lock_for(PAUSE) {
            return Ok(turn);
        }
    }
}

/// The first `count` of `docs`.
pub(super) fn first(
    snapshot: &Snapshot,
    docs: &[DocSet],
    by: By,
    descending: bool,
    count: usize,
) -> Result<Vec<Address>> {
    let matches = total(docs);
    let _turn = (count.min(matches) > MANY).then(turn_to_order_many).transpose()?;
    effort::spend(200 * count.min(matches))?;
    if !matches!(by, By::Id | By::Rating) {
        // No block can be skipped in these orders.
        effort::expect(by.steps() * matches)?;
    }
    // The least key comes first, so a descending order inverts each value.
    let directed = |value: u64| if descending { !value } else { value };
    let mut top = Top::new(count);
    let mut texts = Vec::new();
    let mut segments: Vec<_> = (0..).zip(snapshot.segments.iter().zip(docs)).collect();
    // Beginning at the likely end lets most of the rest be turned down at once.
    let from_newest = descending && matches!(by, By::Id | By::Updated);
    if from_newest {
        segments.reverse();
    }
    for (number, (segment, docs)) in segments {
        let candidates = SegmentDocs { number, docs, from_newest, steps_each: by.steps() };
        let unbounded = |_| [0; 3];
        match by {
            By::Id => {
                let bound = |block: usize| {
                    [0, 0, directed(segment.id_bounds[block].0).min(directed(segment.id_bounds[block].1))]
                };
                candidates.offer(&mut top, bound, |doc| [0, 0, directed(segment.id(doc))])?;
            }
            By::Rating => {
                let is_rated = |block: usize| segment.rated.blocks()[block] & docs.blocks()[block] != 0;
                let bound = |block| if is_rated(block) { [0; 3] } else { [directed(0), 0, segment.id_bounds[block].0] };
                candidates
                    .offer(&mut top, bound, |doc| [directed(segment.rating(doc)), 0, segment.tie_breaker(doc)])?;
            }
            By::Updated => {
                candidates.offer(&mut top, unbounded, |doc| [directed(segment.updated(doc)), 0, segment.id(doc)])?
            }
            By::Price(currencies) => candidates.offer(&mut top, unbounded, |doc| {
                let [currency, amount] = price_order(segment, doc, currencies, descending);
                [currency, amount, segment.tie_breaker(doc)]
            })?,
            By::Title => texts.extend(candidates.first_by_text(segment, segment.titles.as_ref(), directed, count)?),
            By::Slug => texts.extend(candidates.first_by_text(segment, segment.slugs.as_ref(), directed, count)?),
        }
    }
    if texts.is_empty() {
        return Ok(top.into_ordered());
    }
    texts.sort_by(|a, b| (if descending { b.0.cmp(&a.0) } else { a.0.cmp(&b.0) }).then(a.1.cmp(&b.1)));
    Ok(texts.into_iter().take(count).map(|(_, _, address)| address).collect())
}

/// Nothing to pay is the least in every currency; other amounts stay with their currency; unknown ones come last.
fn price_order(segment: &Segment, doc: DocId, currencies: &[u64], descending: bool) -> [u64; 2] {
    match price_keys(segment, doc, currencies) {
        None => [u64::MAX, 0],
        Some((_, 0)) => [if descending { NO_CURRENCY + 1 } else { 0 }, 0],
        Some((currency, amount)) => [currency, if descending { !amount } else { amount }],
    }
}

/// The documents of one segment that are to be ordered.
struct SegmentDocs<'a> {
    number: u32,
    docs: &'a DocSet,
    from_newest: bool,
    steps_each: usize,
}

impl SegmentDocs<'_> {
    /// `bound` is a key that no document of a block comes before.
    fn offer(&self, top: &mut Top, bound: impl Fn(usize) -> SortKey, key: impl Fn(DocId) -> SortKey) -> Result<()> {
        let offer_block = |(block, bits): (usize, &u64)| {
            if *bits != 0 && top.may_take(bound(block)) {
                effort::spend(self.steps_each * bits.count_ones() as usize)?;
                docs_of(block, *bits).for_each(|doc| top.offer(key(doc), Address { segment: self.number, doc }));
            }
            Ok(())
        };
        let mut blocks = self.docs.blocks().iter().enumerate();
        if self.from_newest { blocks.rev().try_for_each(offer_block) } else { blocks.try_for_each(offer_block) }
    }

    /// This segment's first documents, each with its text. Ordinals compare only within a segment, so it takes the
    /// texts themselves to merge the segments' lists.
    fn first_by_text(
        &self,
        segment: &SegmentData,
        column: Option<&StrColumn>,
        directed: impl Fn(u64) -> u64,
        count: usize,
    ) -> Result<Vec<(Vec<u8>, u64, Address)>> {
        let Some(column) = column else { return Ok(Vec::new()) };
        let mut top = Top::new(count);
        self.offer(&mut top, |_| [0; 3], |doc| [directed(column.ords().first(doc).unwrap_or(0)), 0, segment.id(doc)])?;
        let mut entries = top.into_entries();
        entries.sort_by_key(|(key, _)| directed(key[0]));
        let ordinals: Vec<u64> = entries.iter().map(|(key, _)| directed(key[0])).collect();
        // A text is found by reading its block of the dictionary from the start.
        let span = ordinals.last().zip(ordinals.first()).map_or(0, |(last, first)| (last - first) as usize);
        effort::spend(500 * ordinals.len() + 60 * span.min(100 * ordinals.len()))?;
        let mut texts = Vec::new();
        column.dictionary().sorted_ords_to_term_cb(&ordinals, |text| texts.push(text.to_vec()))?;
        Ok(texts.into_iter().zip(entries).map(|(text, (key, address))| (text, key[2], address)).collect())
    }
}
