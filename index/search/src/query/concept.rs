//! One thing that a query asks for, with all the ways to write it.

use std::ops::Range;

use super::codes;
use super::phrase::{Completion, Phrase};
use crate::text::{Kind, Languages, Stems, Token, Tokens};

/// A shorter number is more likely a size than a model.
const MIN_NUMBER_IN_CODE: usize = 3;

/// What a concept means for matching.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Role {
    /// Required at first. Once the search widens to any word, it is enough for a match.
    Word,
    /// Part of a compound, as `map` is of `MapViewer`. It is never required, and is enough once the search widens.
    Piece,
    /// Only counts in ranking.
    Hint,
    /// Always required.
    Quoted,
    Excluded,
}

/// When a longer word will do for a concept.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Occasion {
    Always,
    /// Few offerings have the concept itself.
    Rare,
    /// It is still being typed.
    Unfinished,
}

#[derive(Clone, Debug)]
pub(super) struct Concept {
    pub role: Role,
    /// Its share in ranking.
    pub weight: f32,
    /// Folded; empty where it is no single token.
    pub typed: String,
    pub stems: Vec<Stems>,
    pub phrases: Vec<Phrase>,
    /// Longer words that begin with it. An offering that has only those follows the ones that have it whole.
    pub longer: Vec<(Occasion, Phrase)>,
    /// However it is cut, it counts as typed.
    pub is_code: bool,
    /// Compounds with its first word count as forms of that.
    pub is_in_compounds: bool,
    /// Where it stands in the query, if it may be misspelt.
    pub source: Option<Range<usize>>,
}

impl Concept {
    pub fn empty(role: Role, weight: f32) -> Self {
        let (typed, stems, phrases, longer) = Default::default();
        Self { role, weight, typed, stems, phrases, longer, is_code: false, is_in_compounds: false, source: None }
    }

    pub fn word(role: Role, typed: &str, languages: Languages) -> Self {
        Self { typed: typed.to_owned(), stems: vec![languages.stems(typed)], ..Self::empty(role, 1.0) }
    }

    pub fn phrase(role: Role, phrase: Phrase) -> Self {
        Self { phrases: vec![phrase], ..Self::empty(role, 0.0) }
    }

    /// Tokens that were written together, as one thing.
    pub fn compound(role: Role, tokens: &Tokens, compound: &[Token], languages: Languages) -> Self {
        let pieces = compound.iter().filter(|token| token.kind == Kind::Piece);
        let slots: u32 = pieces.clone().map(|piece| piece.span).sum();
        let whole = compound.iter().find(|token| token.kind.is_whole() && token.span == slots);
        let mut concept =
            whole.map_or_else(|| Self::empty(role, 0.0), |it| Self::word(role, tokens.text(it), languages));
        if slots > 1 {
            concept.weight = 0.0;
            concept.phrases.push(Phrase::new(tokens, compound, Some(languages)));
        }
        if let Some(cuts) = codes::all_cuts(pieces.map(|piece| tokens.text(piece))) {
            concept.longer.push((Occasion::Rare, cuts.continued(Completion::NextPart)));
            concept.phrases.push(cuts);
            (concept.is_code, concept.weight) = (true, 1.0);
        } else if let (bare, true) = codes::pieces_and_plus(tokens, compound)
            && let Some(cuts) = codes::all_cuts(bare.into_iter())
        {
            concept.phrases.push(cuts.with_plus());
            (concept.is_code, concept.weight) = (true, 1.0);
        } else if concept.typed.len() >= MIN_NUMBER_IN_CODE && concept.typed.bytes().all(|byte| byte.is_ascii_digit()) {
            concept.longer.push((Occasion::Rare, Phrase::begun(&concept.typed, Completion::NextPart)));
        }
        concept
    }

    /// Lets any longer word do for its end, should it be unfinished.
    pub fn may_be_unfinished(&mut self, languages: Languages) {
        let whole =
            Vec::from_iter(languages.spellings(&self.typed).iter().map(|it| Phrase::begun(it, Completion::Any)));
        let continued = self.phrases.iter().map(|phrase| phrase.continued(Completion::Any));
        self.longer.extend(whole.into_iter().chain(continued).map(|phrase| (Occasion::Unfinished, phrase)));
    }

    pub fn is_same_as(&self, other: &Self) -> bool {
        (self.role, &self.typed, &self.stems, &self.phrases) == (other.role, &other.typed, &other.stems, &other.phrases)
    }

    /// Lets it also be written as `other` is.
    pub fn accept(&mut self, other: &Self) {
        for stem in &other.stems {
            if !self.stems.contains(stem) {
                self.stems.push(stem.clone());
            }
        }
        for phrase in &other.phrases {
            if !self.phrases.contains(phrase) {
                self.phrases.push(phrase.clone());
            }
        }
    }
}
