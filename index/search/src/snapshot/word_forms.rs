//! From a stem to the words that have it.
//!
//! The index holds words as they are written. So each distinct word is stemmed once, here, instead of once for each
//! occurrence; and one list of postings serves ranking, phrases, suggestions and spelling.

use crate::text::{Languages, Stem};

/// The words of one field in one segment that differ from a stem of theirs.
#[derive(Default)]
pub(super) struct WordForms {
    /// Ordered by stem, once all are added.
    forms: Vec<Form>,
    words: String,
}

struct Form {
    stem: u64,
    start: u32,
    end: u32,
}

impl WordForms {
    pub fn add(&mut self, word: &str, languages: Languages) {
        let (start, before) = (self.words.len() as u32, self.forms.len());
        self.forms.extend(languages.inflections(word).map(|stem| Form { stem, start, end: start + word.len() as u32 }));
        if self.forms.len() > before {
            self.words.push_str(word);
        }
    }

    pub fn finished(mut self) -> Self {
        self.forms.sort_unstable_by_key(|form| (form.stem, form.start));
        self.forms.shrink_to_fit();
        self.words.shrink_to_fit();
        self
    }

    /// The words that may be in the field and have this stem.
    pub fn with<'a>(&'a self, stem: &'a Stem) -> impl Iterator<Item = &'a str> {
        let first = self.forms.partition_point(|form| form.stem < stem.hash);
        let inflected = self.forms[first..].iter().take_while(|form| form.stem == stem.hash);
        let inflected = inflected.filter_map(|form| self.words.get(form.start as usize..form.end as usize));
        stem.is_own_form.then_some(stem.text.as_str()).into_iter().chain(inflected)
    }
}
