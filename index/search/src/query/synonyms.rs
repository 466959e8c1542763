//! Words and phrases that the operator declares to mean the same. They apply to queries, so a change needs no rebuild.

use std::collections::HashMap;

use super::parse::{Concept, Role};
use super::phrase::Phrase;
use crate::text::{Kind, Token, Tokens, stem};

#[derive(Default)]
pub(crate) struct Synonyms {
    /// The other members of a member's groups, by its key.
    others: HashMap<String, Vec<Concept>>,
    /// The most words in a member.
    longest: usize,
}

/// Words without their spacing and inflection.
fn key(tokens: &Tokens, compounds: &[&[Token]]) -> String {
    let pieces = compounds.iter().copied().flatten().filter(|token| token.kind == Kind::Piece);
    stem(&pieces.map(|piece| tokens.text(piece)).collect::<String>()).into_owned()
}

impl Synonyms {
    pub fn new(groups: &[Vec<String>]) -> Self {
        let mut synonyms = Self::default();
        for group in groups {
            let mut members = Vec::new();
            for tokens in group.iter().map(|member| Tokens::of(member)) {
                let compounds: Vec<&[Token]> = tokens.compounds().collect();
                let concept = match compounds[..] {
                    [] => continue,
                    [compound] => Concept::compound(Role::Word, &tokens, compound),
                    _ => Concept::phrase(Role::Word, Phrase::new(&tokens, tokens.all(), true)),
                };
                synonyms.longest = synonyms.longest.max(tokens.pieces().count());
                members.push((key(&tokens, &compounds), concept));
            }
            for (key, _) in &members {
                let others = members.iter().filter(|(other, _)| other != key).map(|(_, concept)| concept.clone());
                synonyms.others.entry(key.clone()).or_default().extend(others);
            }
        }
        synonyms
    }

    /// Lets each run of words that has synonyms be met by those too. `words` has an entry for each compound.
    pub(super) fn widen(&self, tokens: &Tokens, words: &mut [Vec<Concept>]) {
        let compounds: Vec<&[Token]> = tokens.compounds().collect();
        for length in 1..=self.longest {
            for (first, run) in compounds.windows(length).enumerate() {
                for other in self.others.get(&key(tokens, run)).into_iter().flatten() {
                    words.iter_mut().skip(first).take(length).flatten().for_each(|concept| concept.accept(other));
                }
            }
        }
    }
}
