//! How many of some documents have each value of a facet.

use std::cmp::Reverse;
use std::collections::HashSet;

use stoa_catalog::effort;
use tantivy::DocId;

use super::selection::Selection;
use super::suggest::TypedPrefix;
use crate::error::Result;
use crate::facets::Dimension;
use crate::snapshot::{FacetValues, Snapshot, Value, ValueOrder};
use crate::{FacetValue, parent_path};

/// A facet with up to so many values always gets a counter for each.
const FEW_VALUES: usize = 4_096;
/// Counting an occurrence by sorting costs about as much as so many counters that stay unused.
const SORTING_COST: usize = 16;

impl Selection {
    /// `left_out` has, for the first segments, those of its documents that do not count, in order.
    pub fn count<'a>(&self, snapshot: &'a Snapshot, facet: Dimension, left_out: &[Vec<DocId>]) -> Result<Counts<'a>> {
        let values = snapshot.facet(facet);
        if self.total == snapshot.documents && left_out.is_empty() {
            return Ok(Counts { values, counted: None });
        }
        let tables = snapshot.segments.iter().map(|segment| segment.facet(facet));
        let left_out = left_out.iter().map(Vec::as_slice).chain(std::iter::repeat(&[][..]));
        let lists = self.lists()?.iter().map(|list| &list.docs).zip(left_out);
        let parts = tables.zip(&values.numbers).zip(lists).filter(|(_, (docs, _))| !docs.is_empty());

        if values.len() > FEW_VALUES.max(self.total) {
            effort::spend(4 * self.total)?;
            let occurrences: usize = parts.clone().map(|((table, _), (docs, _))| table.occurrences(docs)).sum();
            if occurrences * SORTING_COST < values.len() {
                effort::spend(occurrences * 30)?;
                let mut found: Vec<u32> = Vec::with_capacity(occurrences);
                for ((table, numbers), (docs, left_out)) in parts {
                    let counted = docs.iter().filter(|doc| left_out.binary_search(doc).is_err());
                    let ordinals = counted.flat_map(|doc| table.ordinals(*doc));
                    found.extend(ordinals.map(|ordinal| numbers[*ordinal as usize]));
                }
                found.sort_unstable();
                let counted = found.chunk_by(PartialEq::eq).map(|same| (same[0], same.len() as u32));
                return Ok(Counts { values, counted: Some(counted.collect()) });
            }
        }

        effort::spend(values.len())?;
        let mut counts = vec![0; values.len()];
        for ((table, numbers), (docs, left_out)) in parts {
            numbers
                .iter()
                .zip(table.count(docs, left_out)?)
                .for_each(|(number, count)| counts[*number as usize] += count);
        }
        Ok(Counts { values, counted: Some((0..).zip(counts).filter(|(_, count)| *count > 0).collect()) })
    }
}

/// The counts of one facet.
pub(super) struct Counts<'a> {
    values: &'a FacetValues,
    /// The number and count of each value that occurs, ordered by number. `None` stands for the whole snapshot.
    counted: Option<Vec<(u32, u32)>>,
}

impl<'a> Counts<'a> {
    /// Takes one off the count of a value for each time that its number is in `numbers`.
    pub fn lower(&mut self, numbers: &[u32]) -> Result<()> {
        if numbers.is_empty() {
            return Ok(());
        }
        let values = self.values;
        effort::spend(5 * numbers.len() + values.len() * if self.counted.is_none() { 20 } else { 1 })?;
        let mut less = vec![0; values.len()];
        numbers.iter().for_each(|number| less[*number as usize] += 1);
        let whole = || {
            (0..values.len() as u32).filter_map(|number| Some((number, values.numbered(number)?.usage.count))).collect()
        };
        self.counted.get_or_insert_with(whole).retain_mut(|(number, count)| {
            *count = count.saturating_sub(less[*number as usize]);
            *count > 0
        });
        Ok(())
    }

    /// The values that begin so and occur, with their counts.
    pub fn with_prefix(&self, prefix: &str) -> Result<Vec<(&'a Value, u32)>> {
        let mut found = Vec::new();
        for numbers in self.values.numbers_near(prefix) {
            let mut add = |number: u32, count: Option<u32>| {
                let value =
                    self.values.name(number).starts_with(prefix).then(|| self.values.numbered(number)).flatten();
                found.extend(
                    value.map(|value| (value, count.unwrap_or(value.usage.count))).filter(|(_, count)| *count > 0),
                );
                effort::spend(60)
            };
            match &self.counted {
                Some(counted) => {
                    let from = &counted[counted.partition_point(|(number, _)| *number < numbers.start)..];
                    let mut within = from.iter().take_while(|(number, _)| *number < numbers.end);
                    within.try_for_each(|(number, count)| add(*number, Some(*count)))?;
                }
                None => numbers.into_iter().try_for_each(|number| add(number, None))?,
            }
        }
        Ok(found)
    }

    /// The most frequent of the values that `is_wanted` picks by their text.
    pub fn most_frequent_of(&self, is_wanted: impl Fn(&str) -> bool, limit: usize) -> Result<Vec<FacetValue>> {
        let Some(counted) = &self.counted else {
            let mut found = Vec::new();
            for value in self.values.ordered(ValueOrder::Largest) {
                if found.len() == limit {
                    break;
                }
                effort::spend(20)?;
                found.extend(is_wanted(&value.value).then(|| value.with_total()).transpose()?);
            }
            return Ok(found);
        };
        self.ranked(counted, limit, |number| Ok(is_wanted(self.values.name(number))))
    }

    /// A value with its count, which may be zero.
    pub fn of(&self, value: &str) -> Result<FacetValue> {
        let count = |known: &Value| match &self.counted {
            Some(counted) => counted.binary_search_by_key(&known.number, |it| it.0).map_or(0, |at| counted[at].1),
            None => known.usage.count,
        };
        let unknown = || Ok(FacetValue { value: value.to_owned(), label: value.to_owned(), count: 0 });
        self.values.find(value).map_or_else(unknown, |known| known.counted(count(known)))
    }

    /// The most frequent of the values whose labels fit what is typed.
    pub fn most_frequent(&self, typing: &TypedPrefix, limit: usize) -> Result<Vec<FacetValue>> {
        let Some(counted) = &self.counted else {
            return typing.among(self.values)?.take(limit).map(Value::with_total).collect();
        };
        let label = |number: u32| self.values.numbered(number).map_or("", |value| &value.label);
        self.ranked(counted, limit, |number| Ok(typing.is_empty() || typing.fits(label(number))?))
    }

    /// The most frequent of the paths that lie right below one of `parents`; at the top, if there is none.
    pub fn most_frequent_below(&self, parents: &[String], limit: usize) -> Result<Vec<FacetValue>> {
        let parents: HashSet<&str> = parents.iter().map(String::as_str).collect();
        let is_below =
            |path: &str| if parents.is_empty() { !path.contains('/') } else { parents.contains(parent_path(path)) };
        self.most_frequent_of(is_below, limit)
    }

    fn ranked(
        &self,
        counted: &[(u32, u32)],
        limit: usize,
        is_wanted: impl Fn(u32) -> Result<bool>,
    ) -> Result<Vec<FacetValue>> {
        effort::spend(counted.len() * 20)?;
        let mut ranked = Vec::with_capacity(counted.len());
        for (number, count) in counted.iter().copied() {
            if is_wanted(number)? {
                ranked.push((Reverse(count), number));
            }
        }
        let order = |a: &(Reverse<u32>, u32), b: &(Reverse<u32>, u32)| {
            a.0.cmp(&b.0).then_with(|| self.values.compare_names(a.1, b.1))
        };
        if ranked.len() > limit {
            ranked.select_nth_unstable_by(limit, order);
            ranked.truncate(limit);
        }
        ranked.sort_unstable_by(order);
        ranked.into_iter().filter_map(|(count, number)| Some(self.values.numbered(number)?.counted(count.0))).collect()
    }
}
