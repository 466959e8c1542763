//! One facet's values over all segments.
//!
//! A facet may have hundreds of thousands of values, so neither a commit nor a request reads them all. They are in two
//! tables. Snapshots share the *settled* one, and the small *recent* one has what differs from it. Once that has grown
//! to a share of the other, all values are settled anew.

use std::cmp::Ordering;
use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;
use std::sync::Arc;

use super::live_totals::ValueUsage;
use super::value_table::{Value, ValueOrder, ValueTable};
use super::{DocSet, Segment};
use crate::error::Result;
use crate::facets::Dimension;

/// So many values may always be recent, and one in so many of the settled ones besides.
const RECENT_SHARE: usize = 64;
/// Looking a value up in every segment costs about as much as settling so many.
const LOOK_UP_COST: usize = 4;

#[derive(Clone)]
pub(crate) struct FacetValues {
    /// A value's number is its place here.
    settled: Arc<ValueTable>,
    recent: Arc<Recent>,
    /// For each segment, the number of the value of each of its ordinals.
    pub numbers: Vec<Arc<[u32]>>,
}

struct Recent {
    table: ValueTable,
    /// The values that the settled table lacks. Their numbers follow its own.
    added: Vec<Arc<str>>,
    /// The numbers of the settled values that `table` replaces.
    replaced: DocSet,
    /// How many values of both tables are in use.
    in_use: usize,
}

impl FacetValues {
    /// `earlier` is the facet in the snapshot before, with that snapshot's segments.
    pub(super) fn of(segments: &[Arc<Segment>], facet: Dimension, earlier: Option<(&Self, &[Arc<Segment>])>) -> Self {
        let updated = earlier.and_then(|(values, before)| values.updated(before, segments, facet));
        updated.unwrap_or_else(|| Self::settle(segments, facet))
    }

    fn settle(segments: &[Arc<Segment>], facet: Dimension) -> Self {
        let mut entries = Vec::new();
        let mut numbers = Vec::new();
        for (place, segment) in segments.iter().enumerate() {
            let table = &segment.facet(facet).entries;
            let usage = |ordinal| segment.totals.usage(facet, ordinal);
            entries.extend(table.iter().enumerate().map(|(ordinal, entry)| (entry, usage(ordinal), place, ordinal)));
            numbers.push(vec![0; table.len()]);
        }
        entries.sort_by_key(|(entry, usage, ..)| (&*entry.value, usage.first_id));

        let mut values: Vec<Value> = Vec::new();
        for (entry, usage, place, ordinal) in entries {
            let number = values.len() as u32;
            match values.last_mut() {
                Some(last) if last.value == entry.value => last.usage.count += usage.count,
                _ => values.push(Value { number, value: entry.value.clone(), label: entry.label.clone(), usage }),
            }
            numbers[place][ordinal] = values.len() as u32 - 1;
        }
        let recent = Recent {
            table: ValueTable::default(),
            added: Vec::new(),
            replaced: DocSet::empty(0),
            in_use: values.iter().filter(|value| value.usage.count > 0).count(),
        };
        let numbers = numbers.into_iter().map(Arc::from).collect();
        Self { settled: Arc::new(ValueTable::of(values)), recent: Arc::new(recent), numbers }
    }

    /// The values once the segments `before` have become `segments`. Gives nothing if it is time to settle them.
    fn updated(&self, before: &[Arc<Segment>], segments: &[Arc<Segment>], facet: Dimension) -> Option<Self> {
        let settled = self.settled.values.len();
        let mut added = Vec::new();
        let mut changed = Vec::new();
        for name in touched(before, segments, facet, RECENT_SHARE + settled / LOOK_UP_COST)? {
            let known = self.find(name);
            let number = known.map_or((self.len() + added.len()) as u32, |known| known.number);
            added.extend(known.is_none().then(|| name.clone()));
            changed.extend(Some(look_up(segments, facet, name, number)).filter(|now| Some(now) != known));
        }
        let mut updated = self.clone();
        if !changed.is_empty() {
            updated.recent = Arc::new(self.recent_with(changed, added)?);
        }
        let numbers = segments.iter().map(|segment| match before.iter().position(|known| known.is_same_as(segment)) {
            Some(place) => Some(self.numbers[place].clone()),
            None => segment.facet(facet).entries.iter().map(|entry| Some(updated.find(&entry.value)?.number)).collect(),
        });
        updated.numbers = numbers.collect::<Option<_>>()?;
        Some(updated)
    }

    /// Gives nothing if too many values would be recent.
    fn recent_with(&self, changed: Vec<Value>, added: Vec<Arc<str>>) -> Option<Recent> {
        let settled = &self.settled.values;
        let is_used = |value: &Value| usize::from(value.usage.count > 0);
        let mut in_use = self.recent.in_use;
        for value in &changed {
            in_use = in_use + is_used(value) - self.find(&value.value).map_or(0, is_used);
        }
        let values = self.recent.table.values.iter().cloned().chain(changed);
        let mut values: BTreeMap<Arc<str>, Value> = values.map(|value| (value.value.clone(), value)).collect();
        values.retain(|_, value| settled.get(value.number as usize) != Some(value));
        if values.len() > RECENT_SHARE + settled.len() / RECENT_SHARE {
            return None;
        }
        let mut replaced = DocSet::empty(self.len() as u32);
        values.values().for_each(|value| replaced.insert(value.number));
        let added = [self.recent.added.clone(), added].concat();
        Some(Recent { table: ValueTable::of(values.into_values().collect()), added, replaced, in_use })
    }

    /// Every value's number is less than this.
    pub fn len(&self) -> usize {
        self.settled.values.len() + self.recent.added.len()
    }

    /// How many values some listed offering has.
    pub fn in_use(&self) -> usize {
        self.recent.in_use
    }

    pub fn find(&self, value: &str) -> Option<&Value> {
        self.recent.table.find(value).or_else(|| self.settled.find(value))
    }

    /// The text of the value with a number.
    pub fn name(&self, number: u32) -> &str {
        let settled = &self.settled.values;
        settled.get(number as usize).map_or_else(|| &self.recent.added[number as usize - settled.len()], |it| &it.value)
    }

    /// Orders two values by the alphabet. The numbers of settled ones are in that order already.
    #[inline]
    pub fn compare_names(&self, a: u32, b: u32) -> Ordering {
        if (a.max(b) as usize) < self.settled.values.len() { a.cmp(&b) } else { self.name(a).cmp(self.name(b)) }
    }

    pub fn numbered(&self, number: u32) -> Option<&Value> {
        let settled = self.settled.values.get(number as usize).filter(|value| self.is_current(value));
        settled.or_else(|| self.recent.table.find(self.name(number)))
    }

    /// Two ranges of numbers that hold all values that begin so. The second also holds others.
    pub fn numbers_near(&self, prefix: &str) -> [Range<u32>; 2] {
        let settled = &self.settled.values;
        let first = settled.partition_point(|value| *value.value < *prefix);
        let end = first + settled[first..].partition_point(|value| value.value.starts_with(prefix));
        [first as u32..end as u32, settled.len() as u32..self.len() as u32]
    }

    /// The values that are in use.
    pub fn ordered(&self, order: ValueOrder) -> impl Iterator<Item = &Value> {
        self.merged(order, self.settled.ordered(order), self.recent.table.ordered(order))
    }

    /// The values in use whose label has, for each of `beginnings`, a word that begins so. The largest come first.
    pub fn with_words(&self, beginnings: &[String]) -> Result<impl Iterator<Item = &Value> + use<'_>> {
        let (settled, recent) = (self.settled.with_words(beginnings)?, self.recent.table.with_words(beginnings)?);
        Ok(self.merged(ValueOrder::Largest, settled, recent))
    }

    /// The oldest value in use that is not `slug`, but whose label has that slug in WMarket.
    pub fn with_wmarket_slug<'a>(&'a self, slug: &'a str) -> Option<&'a Value> {
        let (settled, recent) = (self.settled.with_wmarket_slug(slug), self.recent.table.with_wmarket_slug(slug));
        self.merged(ValueOrder::Oldest, settled, recent).next()
    }

    #[cfg(test)]
    pub fn shares_tables_with(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.settled, &other.settled) && Arc::ptr_eq(&self.recent, &other.recent)
    }

    fn is_current(&self, settled: &Value) -> bool {
        !self.recent.replaced.contains(settled.number)
    }

    /// Joins a list from each table, both of which are in `order`.
    fn merged<'a>(
        &'a self,
        order: ValueOrder,
        settled: impl Iterator<Item = &'a Value>,
        recent: impl Iterator<Item = &'a Value>,
    ) -> impl Iterator<Item = &'a Value> {
        let (mut settled, mut recent) = (settled.filter(|value| self.is_current(value)).peekable(), recent.peekable());
        std::iter::from_fn(move || {
            let is_next = |value: &&Value| settled.peek().is_none_or(|other| order.compare(value, other).is_lt());
            recent.next_if(is_next).or_else(|| settled.next())
        })
    }
}

/// The values of the documents that have come or gone, unless they are more than `most`.
fn touched<'a>(
    before: &'a [Arc<Segment>],
    now: &'a [Arc<Segment>],
    facet: Dimension,
    most: usize,
) -> Option<BTreeSet<&'a Arc<str>>> {
    let mut values = BTreeSet::new();
    let mut add = |value| {
        values.insert(value);
        (values.len() <= most).then_some(())
    };
    for (segments, others) in [(before, now), (now, before)] {
        for segment in segments {
            let table = segment.facet(facet);
            match others.iter().find(|other| other.is_same_as(segment)) {
                None => table.entries.iter().try_for_each(|entry| add(&entry.value))?,
                Some(other) if Arc::ptr_eq(segment, other) => {}
                Some(other) => {
                    let mut differing = segment.alive.clone();
                    differing.subtract(&other.alive);
                    let mut ordinals = differing.iter().flat_map(|doc| table.ordinals(doc));
                    ordinals.try_for_each(|ordinal| add(&table.entries[*ordinal as usize].value))?;
                }
            }
        }
    }
    Some(values)
}

/// A value as the segments have it together.
fn look_up(segments: &[Arc<Segment>], facet: Dimension, name: &Arc<str>, number: u32) -> Value {
    let (mut sum, mut label) = (ValueUsage::NONE, None);
    for segment in segments {
        let table = segment.facet(facet);
        for ordinal in table.ordinals_of(name) {
            let usage = segment.totals.usage(facet, ordinal);
            if label.is_none() || usage.first_id < sum.first_id {
                (sum.first_id, label) = (usage.first_id, Some(&table.entries[ordinal].label));
            }
            sum.count += usage.count;
        }
    }
    Value { number, value: name.clone(), label: label.unwrap_or(name).clone(), usage: sum }
}
