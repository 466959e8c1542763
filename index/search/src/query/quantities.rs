//! Quantities in a query, which may be in another unit than the offering's: `0.5 kg` for `500 g`, `27inch` for `27 in`.
//!
//! The index has each quantity also as pages show it, so the query's is put into that form.

use stoa_catalog::model::Attribute;

use super::concept::{Concept, Role};
use super::phrase::Phrase;
use crate::text::{Token, Tokens};

/// Lets each quantity in `text` be met by its usual form too. `words` has an entry for each compound of `tokens`.
pub(super) fn widen(text: &str, tokens: &Tokens, words: &mut [Vec<Concept>]) {
    let compounds: Vec<&[Token]> = tokens.compounds().collect();
    // The unit is written together with the number, or is the next word.
    for length in [1, 2] {
        for (first, run) in compounds.windows(length).enumerate() {
            let sources = || run.iter().copied().flatten().map(|token| &token.source);
            let written = sources().map(|it| it.start).min().zip(sources().map(|it| it.end).max());
            let Some(usual) = written.and_then(|(start, end)| usual_form(&text[start..end])) else { continue };
            let other = Concept::phrase(Role::Word, Phrase::new(&usual, usual.all(), None));
            words[first..first + length].iter_mut().flatten().for_each(|concept| concept.accept(&other));
        }
    }
}

/// Gives nothing unless `written` is a number and a known unit.
fn usual_form(written: &str) -> Option<Tokens> {
    let (number, unit) =
        written.split_at(written.find(|c: char| !c.is_ascii_digit() && c != '.').filter(|at| *at > 0)?);
    let stated =
        Attribute { value: Some(number.parse().ok()?), unit: Some(unit.trim().to_owned()), ..Attribute::default() };
    Some(Tokens::of(&stated.usual_text()?))
}
