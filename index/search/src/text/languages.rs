//! The languages that the operator has chosen.
//!
//! Stores seldom say what language they write in, and a query is too short to tell. So the rules of all chosen languages
//! apply to every word. The index holds words as they are written, and does not depend on the choice.

use std::borrow::Cow;
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};

use stoa_config::Language;

use super::function_words::is_function_word;
use super::stemming::{plain_spelling, stem};

const ALL: [Language; 7] = {
    use Language::{Dutch, English, French, German, Italian, Portuguese, Spanish};
    [English, German, French, Spanish, Italian, Portuguese, Dutch]
};

/// A bit for each.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Languages(u8);

/// A word's stem in one language.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Stem {
    pub text: String,
    /// Of the text and the language.
    pub hash: u64,
    /// Stemming twice can cut more: the word `agre` is not a form of `agreed`, whose stem it spells.
    pub is_own_form: bool,
    pub language: Language,
}

/// A folded word, ready to be looked up in all its forms in many segments.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Stems {
    pub word: String,
    pub each: Vec<Stem>,
}

fn hash(language: Language, stem: &str) -> u64 {
    BuildHasherDefault::<DefaultHasher>::default().hash_one((language, stem))
}

/// Whether the language writes nouns together, as in `Wanderschuhe`.
fn has_compounds(language: Language) -> bool {
    matches!(language, Language::German | Language::Dutch)
}

impl Languages {
    pub fn of(languages: &[Language]) -> Self {
        Self(languages.iter().fold(0, |bits, language| bits | 1 << *language as u8))
    }

    fn iter(self) -> impl Iterator<Item = Language> {
        ALL.into_iter().filter(move |language| self.0 >> *language as u8 & 1 == 1)
    }

    pub fn stems(self, word: &str) -> Stems {
        let in_language = |language: Language| {
            let text = stem(language, word).into_owned();
            let is_own_form = text == word || stem(language, &text) == text;
            Stem { hash: hash(language, &text), is_own_form, text, language }
        };
        Stems { word: word.to_owned(), each: self.iter().map(in_language).collect() }
    }

    /// The hashes of those of a word's stems that differ from it.
    pub fn inflections(self, word: &str) -> impl Iterator<Item = u64> {
        let stems = self.iter().map(move |language| (language, stem(language, word)));
        stems.filter(move |(_, stem)| stem != word).map(|(language, stem)| hash(language, &stem))
    }

    /// The stem in each language, or the word itself if there is none.
    pub fn stem_texts(self, word: &str) -> impl Iterator<Item = Cow<'_, str>> {
        self.iter().map(move |language| stem(language, word)).chain((self.0 == 0).then_some(word.into()))
    }

    /// The ways to write the beginning of a word. In German, a folded vowel may be an umlaut, and that may be written out.
    pub fn spellings(self, beginning: &str) -> Vec<String> {
        const MOST_VOWELS: usize = 4;
        let mut spellings = Vec::from_iter((!beginning.is_empty()).then(|| beginning.to_owned()));
        if beginning.len() > 2 && self.iter().any(|language| language == Language::German) {
            let plain = plain_spelling(beginning);
            let written_out = |(at, _)| format!("{}e{}", &plain[..=at], &plain[at + 1..]);
            spellings.extend(plain.match_indices(['a', 'o', 'u']).take(MOST_VOWELS).map(written_out));
            spellings.push(plain);
            spellings.sort_unstable();
            spellings.dedup();
        }
        spellings
    }

    pub fn is_function_word(self, word: &str) -> bool {
        self.iter().any(|language| is_function_word(language, word))
    }

    pub fn have_compounds(self) -> bool {
        self.iter().any(has_compounds)
    }

    pub fn are_only_english(self) -> bool {
        self.iter().all(|language| language == Language::English)
    }
}

impl Stem {
    pub fn is_of(&self, word: &str) -> bool {
        // Stemming is costly and never changes the first letter.
        self.text.as_bytes().first() == word.as_bytes().first() && stem(self.language, word) == self.text
    }

    pub fn may_be_in_compounds(&self) -> bool {
        has_compounds(self.language) && self.text.len() >= 3 && self.text.bytes().all(|byte| byte.is_ascii_lowercase())
    }
}

impl Stems {
    pub fn has_form(&self, word: &str) -> bool {
        self.word == word || self.each.iter().any(|stem| stem.is_of(word))
    }
}
