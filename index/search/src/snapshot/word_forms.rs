//! From a stem to the words that have it.
//!
//! The index holds words as they are written. So each distinct word is stemmed once, here, instead of once for each
//! occurrence; and one list of postings serves ranking, phrases, suggestions and spelling.

use crate::text::{Languages, Stem};

const FORMS_PER_RANGE: usize = 4;

/// Which of so many equal ranges a hash is in.
fn range_of(hash: u64, ranges: usize) -> usize {
    ((u128::from(hash) * ranges as u128) >> u64::BITS) as usize
}

/// The words of one field in one segment that differ from a stem of theirs.
#[derive(Default)]
pub(super) struct WordForms {
    /// Ordered by stem, once all are added.
    forms: Vec<Form>,
    /// Stems are hashes, so equal ranges of them hold about as many forms. This has where each range begins in `forms`,
    /// and where the last ends. A search of all forms would wait for memory at nearly every step.
    range_starts: Vec<u32>,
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
        let (ranges, mut start) = (self.forms.len() / FORMS_PER_RANGE + 1, 0);
        let start_of = |range: usize| {
            start += self.forms[start..].iter().take_while(|form| range_of(form.stem, ranges) < range).count();
            start as u32
        };
        self.range_starts = (0..=ranges).map(start_of).collect();
        self.forms.shrink_to_fit();
        self.words.shrink_to_fit();
        self
    }

    /// The words that may be in the field and have this stem.
    pub fn with<'a>(&'a self, stem: &'a Stem) -> impl Iterator<Item = &'a str> {
        let range = range_of(stem.hash, self.range_starts.len() - 1);
        let near = &self.forms[self.range_starts[range] as usize..self.range_starts[range + 1] as usize];
        let inflected = near.iter().filter(|form| form.stem == stem.hash);
        let inflected = inflected.filter_map(|form| self.words.get(form.start as usize..form.end as usize));
        stem.is_own_form.then_some(stem.text.as_str()).into_iter().chain(inflected)
    }
}
