//! The few offerings that are worth comparing with one: those that share its rare words and model numbers.

use std::collections::{BTreeSet, HashMap};

use stoa_catalog::effort;
use tantivy::postings::TermInfo;

use super::likeness::model_numbers;
use crate::error::Result;
use crate::index::card::Card;
use crate::query::groups::store_of;
use crate::snapshot::{Address, Snapshot, TITLE, all_docs};
use crate::text::Tokens;

const CANDIDATES: usize = 16;
const CANDIDATES_OF_ONE_STORE: usize = 8;
/// The words of a title that are looked up.
const MOST_WORDS: usize = 32;
/// Words are followed, the rarest first, while they bring no more documents than this together.
const DOCUMENT_BUDGET: usize = 2_000;
/// A model number may lack up to so many of its last characters in another store, such as those for a colour.
const SUFFIX_CHARS: usize = 3;
/// One that more offerings have is a name of something else, such as `usb3`.
const MOST_WITH_MODEL: usize = 200;
const SHORTEST_MODEL: usize = 4;

/// How many listed offerings have each word in their title.
pub(super) struct Frequencies<'s> {
    snapshot: &'s Snapshot,
    /// Each word's count, and its terms with the numbers of their segments.
    known: HashMap<String, (usize, Vec<(u32, TermInfo)>)>,
}

impl<'s> Frequencies<'s> {
    pub fn new(snapshot: &'s Snapshot) -> Self {
        Self { snapshot, known: HashMap::new() }
    }

    /// Words that over one offering in fifty has all count as equally common, which bounds the counting.
    pub fn of(&mut self, word: &str) -> Result<usize> {
        if let Some((count, _)) = self.known.get(word) {
            return Ok(*count);
        }
        let (most, mut count, mut terms) = (DOCUMENT_BUDGET.max(self.snapshot.documents / 50) + 1, 0, Vec::new());
        for (number, segment) in (0..).zip(&self.snapshot.segments) {
            if count < most
                && let Some(term) = segment.texts[TITLE].word(word)?
            {
                count += segment.live_frequency(&term, most - count)?;
                terms.push((number, term));
            }
        }
        self.known.insert(word.to_owned(), (count, terms));
        Ok(count)
    }

    /// A word that only the two offerings have is as telling as any can be.
    pub fn weight(&self, count: usize) -> f32 {
        (1.0 + self.snapshot.documents as f32 / count.max(2) as f32).ln()
    }

    fn live(&self, number: u32, field: usize, term: &TermInfo) -> Result<Vec<Address>> {
        let segment = &self.snapshot.segments[number as usize];
        let docs = all_docs(segment.texts[field].docs(term)?).into_iter().filter(|doc| segment.alive.contains(*doc));
        Ok(docs.map(|doc| Address { segment: number, doc }).collect())
    }

    /// The offerings that have a model number in their text, or a longer or shorter form of it in their title.
    fn near_model(&self, model: &str) -> Result<BTreeSet<Address>> {
        let mut found = BTreeSet::new();
        for (number, segment) in (0..).zip(&self.snapshot.segments) {
            let shortest = model.len().saturating_sub(SUFFIX_CHARS).max(SHORTEST_MODEL);
            let shorter = (shortest..model.len()).filter_map(|length| model.get(..length)).map(|word| (TITLE, word));
            for (field, word) in shorter.chain([(1 - TITLE, model)]) {
                if let Some(term) = segment.texts[field].word(word)? {
                    let live = self.live(number, field, &term)?;
                    found.extend(live.into_iter().take(MOST_WITH_MODEL + 1));
                }
            }
            let mut longer = segment.texts[TITLE].index.terms().range().gt(model).into_stream()?;
            while let Some((_, term)) = longer.next().filter(|(word, _)| word.starts_with(model.as_bytes())) {
                found.extend(self.live(number, TITLE, term)?.into_iter().take(MOST_WITH_MODEL + 1));
                if found.len() > MOST_WITH_MODEL {
                    break;
                }
            }
            if found.len() > MOST_WITH_MODEL {
                return Ok(BTreeSet::new());
            }
        }
        Ok(found)
    }
}

/// The likeliest offerings in the stores whose numbers `is_wanted` picks.
pub(super) fn candidates(
    frequencies: &mut Frequencies,
    card: &Card,
    is_wanted: &dyn Fn(u32) -> bool,
) -> Result<Vec<Address>> {
    let (snapshot, tokens) = (frequencies.snapshot, Tokens::of(&card.hit.title));
    let models = model_numbers(card);
    let words: BTreeSet<&str> = tokens
        .all()
        .iter()
        .filter(|token| token.kind.is_whole())
        .take(MOST_WORDS)
        .map(|token| tokens.text(token))
        .chain(models.iter().map(String::as_str))
        .collect();
    let mut words = words.into_iter().map(|word| Ok((frequencies.of(word)?, word))).collect::<Result<Vec<_>>>()?;
    words.sort_unstable();

    let (mut shared, mut spent) = (Vec::new(), 0);
    for (count, word) in words {
        spent += count;
        let Some((_, terms)) = frequencies.known.get(word).filter(|_| spent <= DOCUMENT_BUDGET) else { break };
        let weight = frequencies.weight(count).powi(2);
        for (number, term) in terms {
            shared.extend(frequencies.live(*number, TITLE, term)?.into_iter().map(|address| (address, weight)));
        }
    }
    for model in &models {
        let near = frequencies.near_model(model)?;
        let weight = frequencies.weight(near.len()).powi(2);
        shared.extend(near.into_iter().map(|address| (address, weight)));
    }
    effort::spend(100 * shared.len())?;
    shared.retain(|(address, _)| is_wanted(store_of(snapshot, *address)));
    shared.sort_by_key(|(address, _)| *address);
    let score = |same: &[(Address, f32)]| {
        let (address, sum) = (same[0].0, same.iter().map(|(_, weight)| weight).sum::<f32>());
        let length = snapshot.segment(address).texts[TITLE].length(address.doc);
        (sum / (length as f32 + 4.0).sqrt(), snapshot.id(address), address)
    };
    let mut scored: Vec<_> = shared.chunk_by(|a, b| a.0 == b.0).map(score).collect();
    scored.sort_unstable_by(|a, b| b.0.total_cmp(&a.0).then(a.1.cmp(&b.1)));
    let mut taken = HashMap::<u32, usize>::new();
    let has_room = |address: &Address| {
        let count = taken.entry(store_of(snapshot, *address)).or_default();
        *count += 1;
        *count <= CANDIDATES_OF_ONE_STORE
    };
    Ok(scored.into_iter().map(|(.., address)| address).filter(has_room).take(CANDIDATES).collect())
}
