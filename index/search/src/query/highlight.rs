//! Marks the query's words in a hit.

use std::ops::Range;

use stoa_catalog::effort;

use super::concept::Role;
use super::found::FoundConcept;
use super::phrase::Word;
use crate::Highlight;
use crate::error::Result;
use crate::index::card::Card;
use crate::snapshot::is_compound_with;
use crate::text::{Languages, Stems, Tokens};

const PASSAGE_BYTES: usize = 220;
/// What a passage shows before its first mark.
const LEAD_BYTES: usize = 40;

pub(super) struct Highlighter {
    words: Vec<Word>,
    /// The words whose compounds are marked.
    parts: Vec<Stems>,
    tokens: Tokens,
}

impl Highlighter {
    pub fn new(concepts: &[FoundConcept], languages: Languages) -> Self {
        let wanted = concepts.iter().map(|found| &found.concept).filter(|concept| concept.role != Role::Excluded);
        let (mut words, mut parts) = (Vec::new(), Vec::new());
        for concept in wanted {
            words.extend(concept.stems.iter().cloned().map(Word::AnyForm));
            let phrases = concept.phrases.iter().chain(concept.longer.iter().map(|(_, phrase)| phrase));
            // A code is cut in many ways, and its single letters are in any text.
            let is_telling = |word: &&Word| !concept.is_code || word.text().len() > 1;
            words.extend(phrases.flat_map(|phrase| phrase.words()).filter(is_telling).cloned());
            parts.extend(concept.stems.first().filter(|_| concept.is_in_compounds).cloned());
        }
        let is_function_word =
            |word: &Word| !matches!(word, Word::Begun(..)) && languages.is_function_word(word.text());
        if !words.iter().all(is_function_word) {
            words.retain(|word| !is_function_word(word));
        }
        Self { words, parts, tokens: Tokens::default() }
    }

    pub fn of(&mut self, card: &Card) -> Result<Highlight> {
        let (title, summary, text) = (&card.hit.title, &card.hit.summary, card.text());
        effort::spend(
            (title.len() + summary.len() + text.len()) * (20 + 2 * self.words.len() + 50 * self.parts.len()),
        )?;
        let summary_marks = self.marks(summary);
        let text_marks = if summary_marks.is_empty() { self.marks(text) } else { Vec::new() };
        Ok(Highlight {
            title: marked(title, 0..title.len(), &self.marks(title)),
            summary: match text_marks.first() {
                Some(first) => marked(text, passage_around(text, first), &text_marks),
                None => marked(summary, 0..summary.len(), &summary_marks),
            },
        })
    }

    /// The ranges to mark, in order and apart.
    fn marks(&mut self, text: &str) -> Vec<Range<usize>> {
        self.tokens.read(text);
        let mut found: Vec<Range<usize>> = Vec::new();
        for token in self.tokens.all() {
            let word = self.tokens.text(token);
            if self.words.iter().any(|it| it.accepts(word)) || self.parts.iter().any(|it| is_compound_with(word, it)) {
                found.push(token.source.clone());
            }
        }
        found.sort_by_key(|range| range.start);
        found.dedup_by(|next, last| {
            let touches = next.start <= last.end;
            last.end = if touches { last.end.max(next.end) } else { last.end };
            touches
        });
        found
    }
}

/// Whole words around a mark.
fn passage_around(text: &str, mark: &Range<usize>) -> Range<usize> {
    let lead = text.ceil_char_boundary(mark.start.saturating_sub(LEAD_BYTES));
    let start = if lead == 0 { 0 } else { text[lead..mark.start].find(' ').map_or(lead, |space| lead + space + 1) };
    let limit = text.floor_char_boundary(start + PASSAGE_BYTES).max(mark.end);
    let end = if limit == text.len() {
        limit
    } else {
        text[mark.end..limit].rfind(' ').map_or(limit, |space| mark.end + space)
    };
    start..end
}

/// A part of a text as HTML.
fn marked(text: &str, part: Range<usize>, marks: &[Range<usize>]) -> String {
    let mut html = String::from(if part.start > 0 { "…" } else { "" });
    let mut at = part.start;
    for mark in marks.iter().filter(|mark| part.start <= mark.start && mark.end <= part.end) {
        html_escape::encode_quoted_attribute_to_string(&text[at..mark.start], &mut html);
        html.push_str("<mark>");
        html_escape::encode_quoted_attribute_to_string(&text[mark.clone()], &mut html);
        html.push_str("</mark>");
        at = mark.end;
    }
    html_escape::encode_quoted_attribute_to_string(&text[at..part.end], &mut html);
    html + if part.end < text.len() { "…" } else { "" }
}
