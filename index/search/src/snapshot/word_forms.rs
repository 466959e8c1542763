//! From a stem to the words that have it.
//!
//! The index holds words as they are written. So each distinct word is stemmed once, here, instead of once for each
//! occurrence; and one list of postings serves ranking, phrases, suggestions and spelling.

use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};
use std::io;

use tantivy::termdict::TermDictionary;

use crate::text::stem;

/// The words of one field in one segment that differ from their stem.
pub(super) struct WordForms {
    /// Ordered by stem.
    forms: Vec<Form>,
    words: String,
}

struct Form {
    stem: u64,
    start: u32,
    end: u32,
}

/// A stem, ready to be looked up in many segments.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Stem {
    pub text: String,
    hash: u64,
    /// Stemming twice can cut more: the word `agre` is not a form of `agreed`, whose stem it spells.
    is_own_form: bool,
}

impl Stem {
    pub fn of(word: &str) -> Self {
        let text = stem(word).into_owned();
        Self { hash: hash(&text), is_own_form: text == word || stem(&text) == text, text }
    }
}

fn hash(stem: &str) -> u64 {
    BuildHasherDefault::<DefaultHasher>::default().hash_one(stem)
}

impl WordForms {
    pub fn of(dictionary: &TermDictionary) -> io::Result<Self> {
        let (mut forms, mut words) = (Vec::new(), String::new());
        let mut terms = dictionary.stream()?;
        while terms.advance() {
            let Ok(word) = str::from_utf8(terms.key()) else { continue };
            let stem = stem(word);
            if stem != word {
                let start = words.len() as u32;
                words.push_str(word);
                forms.push(Form { stem: hash(&stem), start, end: words.len() as u32 });
            }
        }
        forms.sort_unstable_by_key(|form| (form.stem, form.start));
        forms.shrink_to_fit();
        words.shrink_to_fit();
        Ok(Self { forms, words })
    }

    /// The words that may be in the field and have this stem.
    pub fn with<'a>(&'a self, stem: &'a Stem) -> impl Iterator<Item = &'a str> {
        let first = self.forms.partition_point(|form| form.stem < stem.hash);
        let inflected = self.forms[first..].iter().take_while(|form| form.stem == stem.hash);
        let inflected = inflected.filter_map(|form| self.words.get(form.start as usize..form.end as usize));
        stem.is_own_form.then_some(stem.text.as_str()).into_iter().chain(inflected)
    }
}
