//! Marks the query's words in a hit.

use std::collections::HashSet;
use std::ops::Range;

use stoa_catalog::effort;

use super::matching::FoundConcept;
use super::parse::Role;
use crate::Highlight;
use crate::error::Result;
use crate::index::document::Card;
use crate::text::{Tokens, is_function_word, stem};

const PASSAGE_BYTES: usize = 220;
/// What a passage shows before its first mark.
const LEAD_BYTES: usize = 40;

pub(super) struct Highlighter {
    stems: HashSet<String>,
    tokens: Tokens,
}

impl Highlighter {
    pub fn new(concepts: &[FoundConcept]) -> Self {
        let wanted = concepts.iter().map(|found| &found.concept).filter(|concept| concept.role != Role::Excluded);
        let mut stems = HashSet::new();
        for concept in wanted {
            stems.extend(concept.stems.iter().map(|stem| stem.text.clone()));
            stems.extend(concept.phrases.iter().flat_map(|phrase| phrase.words()).map(|word| stem(word).into_owned()));
        }
        if !stems.iter().all(|word| is_function_word(word)) {
            stems.retain(|word| !is_function_word(word));
        }
        Self { stems, tokens: Tokens::default() }
    }

    pub fn of(&mut self, card: &Card) -> Result<Highlight> {
        let (title, summary, text) = (&card.hit.title, &card.hit.summary, card.text());
        effort::spend((title.len() + summary.len() + text.len()) * (20 + self.stems.len() / 4))?;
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
            // Stemming is costly and never changes the first letter, so that letter is compared first.
            let may_match = self.stems.iter().any(|stem| stem.as_bytes().first() == word.as_bytes().first());
            if may_match && self.stems.contains(&*stem(word)) {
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
