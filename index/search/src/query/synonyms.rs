//! Words and phrases that the operator declares to mean the same. They apply to queries, so a change needs no rebuild.

use std::collections::HashMap;

use super::concept::{Concept, Role};
use super::phrase::Phrase;
use crate::text::{Kind, Languages, Token, Tokens};

#[derive(Default)]
pub(crate) struct Synonyms {
    /// The other members of a member's groups, by each of its keys.
    others: HashMap<String, Vec<Concept>>,
    /// The most words in a member.
    longest: usize,
    languages: Languages,
}

/// Words without their spacing and inflection.
fn keys(tokens: &Tokens, compounds: &[&[Token]], languages: Languages) -> Vec<String> {
    let pieces = compounds.iter().copied().flatten().filter(|token| token.kind == Kind::Piece);
    languages.stem_texts(&pieces.map(|piece| tokens.text(piece)).collect::<String>()).map(String::from).collect()
}

impl Synonyms {
    pub fn new(groups: &[Vec<String>], languages: Languages) -> Self {
        let mut synonyms = Self { languages, ..Self::default() };
        for group in groups {
            let mut members = Vec::new();
            for tokens in group.iter().map(|member| Tokens::of(member)) {
                let compounds: Vec<&[Token]> = tokens.compounds().collect();
                let concept = match compounds[..] {
                    [] => continue,
                    [compound] => Concept::compound(Role::Word, &tokens, compound, languages),
                    _ => Concept::phrase(Role::Word, Phrase::new(&tokens, tokens.all(), Some(languages))),
                };
                synonyms.longest = synonyms.longest.max(tokens.pieces().count());
                members.push((keys(&tokens, &compounds, languages), concept));
            }
            for (keys, _) in &members {
                let others = members.iter().filter(|(other, _)| other != keys).map(|(_, concept)| concept.clone());
                keys.iter().for_each(|key| synonyms.others.entry(key.clone()).or_default().extend(others.clone()));
            }
        }
        synonyms
    }

    /// Lets each run of words that has synonyms be met by those too. `words` has an entry for each compound.
    pub(super) fn widen(&self, tokens: &Tokens, words: &mut [Vec<Concept>]) {
        let compounds: Vec<&[Token]> = tokens.compounds().collect();
        for length in 1..=self.longest {
            for (first, run) in compounds.windows(length).enumerate() {
                for other in keys(tokens, run, self.languages).iter().filter_map(|key| self.others.get(key)).flatten() {
                    words.iter_mut().skip(first).take(length).flatten().for_each(|concept| concept.accept(other));
                }
            }
        }
    }
}
