//! Words that begin or end with another, as `Wanderschuhe` ends with `Schuhe`.
//!
//! Stoa has no dictionary, and a shop that sells `Wanderschuhe` may never write either half alone. So compounds are not
//! cut when they are indexed; the long words are searched for the word that is asked for.

use memchr::memmem;
use stoa_catalog::effort;

use crate::error::Result;
use crate::text::{Stems, plain_spelling};

/// The fewest letters before a word that ends a compound, and after one that begins it. Fewer are mostly grammar.
const LETTERS_BEFORE: usize = 3;
const LETTERS_AFTER: usize = 4;
const SHORTEST: usize = 6;
/// `Tisch` is no part of `automatisch`, `praktisch` or `elastisch`.
const ADJECTIVE_ENDINGS: [&str; 12] = [
    "atisch", "etisch", "itisch", "otisch", "utisch", "ytisch", "aktisch", "astisch", "istisch", "ustisch", "optisch",
    "antisch",
];

/// The long words of one field in one segment.
#[derive(Default)]
pub(super) struct Compounds {
    /// Each as [`plain_spelling`] gives it, and a line break.
    spelled: String,
    written: String,
    /// Where each ends in those two.
    ends: Vec<(u32, u32)>,
}

/// Whether a folded word is a compound with some form of another at its end, or with that at its beginning.
pub(crate) fn is_compound_with(word: &str, part: &Stems) -> bool {
    let mut stems = part.each.iter().filter(|stem| stem.may_be_in_compounds());
    word.is_ascii()
        && stems.any(|stem| {
            let is_head = |at: usize| {
                let is_adjective =
                    |ending: &&str| word.rfind(*ending).is_some_and(|start| start + ending.len() - "tisch".len() == at);
                word[..at].contains(['a', 'e', 'i', 'o', 'u', 'y'])
                    && stem.is_of(&word[at..])
                    && !ADJECTIVE_ENDINGS.iter().any(is_adjective)
            };
            let is_modifier =
                |at: usize| at >= LETTERS_AFTER && at + LETTERS_AFTER <= word.len() && stem.is_of(&word[..at]);
            (LETTERS_BEFORE..word.len()).any(|at| is_head(at) || is_modifier(at))
        })
}

impl Compounds {
    pub fn add(&mut self, word: &str) {
        if word.len() >= SHORTEST && word.bytes().all(|byte| byte.is_ascii_lowercase()) {
            self.spelled.extend([&plain_spelling(word), "\n"]);
            self.written.push_str(word);
            self.ends.push((self.spelled.len() as u32, self.written.len() as u32));
        }
    }

    pub fn with(&self, part: &Stems) -> Result<Vec<&str>> {
        let stems = part.each.iter().filter(|stem| stem.may_be_in_compounds()).map(|stem| stem.text.as_str());
        let mut needles: Vec<String> = stems.map(plain_spelling).collect();
        // A Dutch stem may be spelled otherwise than the word, as `boom` is for `bomen`.
        let word = plain_spelling(&part.word);
        if needles.iter().any(|stem| !word.starts_with(stem)) {
            needles.push(word);
        }
        let mut places = Vec::new();
        for needle in needles {
            effort::spend(self.spelled.len() / 8)?;
            let found = memmem::find_iter(self.spelled.as_bytes(), &needle);
            places.extend(found.map(|at| self.ends.partition_point(|(end, _)| *end as usize <= at)));
        }
        places.sort_unstable();
        places.dedup();
        effort::spend(2_000 * places.len())?;
        let start = |place: usize| place.checked_sub(1).map_or(0, |before| self.ends[before].1 as usize);
        let words = places.into_iter().map(|place| &self.written[start(place)..self.ends[place].1 as usize]);
        Ok(words.filter(|word| is_compound_with(word, part)).collect())
    }
}
