//! Ranking the answers to a long question by what its best answers say.
//!
//! A question seldom has the words that the right offerings use. The rare words which the first few hits share then count
//! too. They only change the order: what matches stays the same.

use std::collections::BTreeMap;

use stoa_catalog::effort;

use super::concept::{Concept, Role};
use super::found::FoundConcept;
use super::matching::Matches;
use super::scoring::rarity;
use crate::error::Result;
use crate::snapshot::{Address, Snapshot, TITLE};
use crate::text::Tokens;

/// A query with fewer words says what it wants.
const LEAST_WORDS: usize = 5;
/// So many words of so many hits are added. Together they count this share of what was asked.
const WORDS: usize = 10;
const HITS: usize = 5;
const WEIGHT: f32 = 0.3;

/// How many of the best hits are read. None, unless the query is long and few offerings have all its words.
pub(super) fn hits_to_read(matches: &Matches) -> usize {
    let words =
        matches.concepts.iter().filter(|found| found.concept.role == Role::Word && found.concept.source.is_some());
    if matches.with_all_words.is_some() && words.count() >= LEAST_WORDS { HITS } else { 0 }
}

/// The concepts to add to those that found the `best` hits.
pub(super) fn shared_words(snapshot: &Snapshot, best: &[Address], asked: &[FoundConcept]) -> Result<Vec<FoundConcept>> {
    // For each word, its share of the hits' texts, and which hits have it.
    let mut shares = BTreeMap::<String, (f32, u32)>::new();
    for (rank, address) in best.iter().enumerate() {
        let card = snapshot.card(*address)?;
        let text = [&card.hit.title, card.text()].join(" ");
        effort::spend(50 * text.len())?;
        let tokens = Tokens::of(&text);
        let share = 1.0 / tokens.pieces().count() as f32 / (rank as f32 + 2.0);
        for word in tokens.pieces().filter(|word| word.len() > 2 && !snapshot.languages.is_function_word(word)) {
            let (sum, hits) = shares.entry(word.to_owned()).or_default();
            (*sum, *hits) = (*sum + share, *hits | 1 << rank);
        }
    }
    let mut words = Vec::new();
    for (word, (share, _)) in shares.into_iter().filter(|(_, (_, hits))| hits.count_ones() > 1) {
        let mut documents = 0;
        for text in snapshot.segments.iter().map(|segment| &segment.texts[1 - TITLE]) {
            documents += text.word(&word)?.map_or(0, |term| term.doc_freq as usize);
        }
        words.push((share * rarity(snapshot, documents), word));
    }
    words.sort_by(|a, b| b.0.total_cmp(&a.0));
    words.truncate(WORDS);
    let whole = WEIGHT * asked.iter().map(|found| found.concept.weight).sum::<f32>();
    let scale = whole / words.iter().map(|(worth, _)| worth).sum::<f32>();
    let look_up = |(worth, word): (f32, String)| {
        let concept = Concept { weight: worth * scale, ..Concept::word(Role::Hint, &word, snapshot.languages) };
        Ok(FoundConcept::look_up(snapshot, concept)?.0)
    };
    words.into_iter().map(look_up).collect()
}
