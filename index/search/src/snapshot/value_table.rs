//! Some values of a facet, with every order in which they are asked for.

use std::cmp::{Ordering, Reverse};
use std::sync::Arc;

use stoa_catalog::{effort, slug};

use super::DocSet;
use super::live_totals::ValueUsage;
use crate::FacetValue;
use crate::error::Result;
use crate::text::Tokens;

/// A value that some offering has or had.
#[derive(Clone, PartialEq)]
pub(crate) struct Value {
    /// Stands for it in counting.
    pub number: u32,
    pub value: Arc<str>,
    /// As the first offering that has it writes it.
    pub label: Arc<str>,
    pub usage: ValueUsage,
}

impl Value {
    /// As an answer has it.
    pub fn counted(&self, count: u32) -> Result<FacetValue> {
        effort::spend(1_000 + 10 * (self.value.len() + self.label.len()))?;
        Ok(FacetValue { value: (*self.value).to_owned(), label: (*self.label).to_owned(), count: count.into() })
    }

    /// With the count of all its offerings.
    pub fn with_total(&self) -> Result<FacetValue> {
        self.counted(self.usage.count)
    }
}

/// An order of a facet's values. What is still equal goes by the alphabet.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ValueOrder {
    /// By the number of offerings, the largest first.
    Largest,
    /// Likewise, and then by their oldest offering.
    LargestThenOldest,
    /// By their oldest offering.
    Oldest,
}

impl ValueOrder {
    const ALL: [Self; 3] = [Self::Largest, Self::LargestThenOldest, Self::Oldest];

    fn key(self, value: &Value) -> (Reverse<u32>, u64) {
        let ValueUsage { count, first_id } = value.usage;
        match self {
            Self::Largest => (Reverse(count), 0),
            Self::LargestThenOldest => (Reverse(count), first_id),
            Self::Oldest => (Reverse(0), first_id),
        }
    }

    pub(super) fn compare(self, a: &Value, b: &Value) -> Ordering {
        (self.key(a), &a.value).cmp(&(self.key(b), &b.value))
    }
}

/// A word of a label, as a range of [`ValueTable::word_text`].
struct Word {
    start: u32,
    end: u32,
    /// The place of its value in [`ValueOrder::Largest`].
    rank: u32,
}

impl Word {
    fn within<'a>(&self, text: &'a str) -> &'a [u8] {
        &text.as_bytes()[self.start as usize..self.end as usize]
    }
}

#[derive(Default)]
pub(super) struct ValueTable {
    /// Ordered by value.
    pub values: Vec<Value>,
    /// For each [`ValueOrder`], the places of the values that are in use.
    orders: [Vec<u32>; 3],
    /// In alphabetical order.
    words: Vec<Word>,
    word_text: String,
    /// The places of the values whose label has another slug in WMarket, by that slug and then by age.
    by_wmarket_slug: Vec<u32>,
}

impl ValueTable {
    /// `values` are ordered by value.
    pub fn of(values: Vec<Value>) -> Self {
        let at = |place: &u32| &values[*place as usize];
        let orders = ValueOrder::ALL.map(|order| {
            let mut places: Vec<u32> = (0..values.len() as u32).filter(|place| at(place).usage.count > 0).collect();
            places.sort_by_key(|place| order.key(at(place)));
            places
        });

        let (mut words, mut word_text, mut tokens) = (Vec::new(), String::new(), Tokens::default());
        for (rank, place) in (0..).zip(&orders[ValueOrder::Largest as usize]) {
            tokens.read(&at(place).label);
            for token in tokens.all() {
                let start = word_text.len() as u32;
                word_text.push_str(tokens.text(token));
                words.push(Word { start, end: word_text.len() as u32, rank });
            }
        }
        words.sort_unstable_by_key(|word| word.within(&word_text));
        words.shrink_to_fit();
        word_text.shrink_to_fit();

        let mut by_wmarket_slug = orders[ValueOrder::Oldest as usize].clone();
        by_wmarket_slug.retain(|place| slug::wmarket(&at(place).label) != *at(place).value);
        by_wmarket_slug.sort_by_cached_key(|place| slug::wmarket(&at(place).label));
        Self { values, orders, words, word_text, by_wmarket_slug }
    }

    pub fn find(&self, value: &str) -> Option<&Value> {
        self.values.binary_search_by(|other| (*other.value).cmp(value)).ok().map(|place| &self.values[place])
    }

    pub fn ordered(&self, order: ValueOrder) -> impl Iterator<Item = &Value> {
        self.orders[order as usize].iter().map(|place| &self.values[*place as usize])
    }

    /// The values whose label has, for each of `beginnings`, a word that begins so. The largest come first.
    pub fn with_words(&self, beginnings: &[String]) -> Result<impl Iterator<Item = &Value> + use<'_>> {
        let places = &self.orders[ValueOrder::Largest as usize];
        let mut ranks = DocSet::full(places.len() as u32);
        for beginning in beginnings.iter().map(String::as_bytes) {
            let later = &self.words[self.words.partition_point(|word| word.within(&self.word_text) < beginning)..];
            let words = &later[..later.partition_point(|word| word.within(&self.word_text).starts_with(beginning))];
            effort::spend(1_000 + places.len() / 32 + 2 * words.len())?;
            let mut with_word = DocSet::empty(places.len() as u32);
            words.iter().for_each(|word| with_word.insert(word.rank));
            ranks.intersect(&with_word);
        }
        Ok(ranks.into_members().map(|rank| &self.values[places[rank as usize] as usize]))
    }

    /// The values that are not `wanted` but whose label has that slug in WMarket. The oldest come first.
    pub fn with_wmarket_slug<'a>(&'a self, wanted: &'a str) -> impl Iterator<Item = &'a Value> {
        let at = |place: &u32| &self.values[*place as usize];
        let first = self.by_wmarket_slug.partition_point(|place| slug::wmarket(&at(place).label).as_str() < wanted);
        self.by_wmarket_slug[first..].iter().map(at).take_while(move |value| slug::wmarket(&value.label) == wanted)
    }
}
