//! From any text to the concepts that a query asks for. No text is an error.

use std::ops::Range;

use super::phrase::Phrase;
use super::synonyms::Synonyms;
use crate::snapshot::Stem;
use crate::text::{Kind, Token, Tokens, is_function_word, is_unspaced};

/// What a function word counts in ranking, against one for other words.
const FUNCTION_WORD_WEIGHT: f32 = 0.1;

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

/// One thing asked for, with all the ways to write it.
#[derive(Clone, Debug)]
pub(super) struct Concept {
    pub role: Role,
    /// Its share in ranking.
    pub weight: f32,
    /// Folded; empty where it is no single token.
    pub typed: String,
    pub stems: Vec<Stem>,
    pub phrases: Vec<Phrase>,
    /// Where it stands in the query, if it may be misspelt.
    pub source: Option<Range<usize>>,
}

impl Concept {
    pub fn word(role: Role, typed: &str) -> Self {
        let stems = vec![Stem::of(typed)];
        Self { role, weight: 1.0, typed: typed.to_owned(), stems, phrases: Vec::new(), source: None }
    }

    pub fn phrase(role: Role, phrase: Phrase) -> Self {
        Self { role, weight: 0.0, typed: String::new(), stems: Vec::new(), phrases: vec![phrase], source: None }
    }

    /// Tokens that were written together, as one thing.
    pub fn compound(role: Role, tokens: &Tokens, compound: &[Token]) -> Self {
        let mut words = compound.iter().filter(|token| token.kind != Kind::Fragment);
        let slots: u32 = words.clone().filter(|token| token.kind == Kind::Piece).map(|piece| piece.span).sum();
        let phrase = || Phrase::new(tokens, compound, true);
        match words.find(|token| token.span == slots).map(|whole| Self::word(role, tokens.text(whole))) {
            Some(word) if slots == 1 => word,
            Some(whole) => Self { weight: 0.0, phrases: vec![phrase()], ..whole },
            None => Self::phrase(role, phrase()),
        }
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

pub(super) fn parse(query: &str, synonyms: &Synonyms) -> Vec<Concept> {
    let mut concepts = Vec::new();
    let (mut plain_from, mut at) = (0, 0);
    while let Some(c) = query[at..].chars().next() {
        let is_minus = c == '-' && query[..at].chars().next_back().is_none_or(char::is_whitespace);
        let rest = &query[at + usize::from(is_minus)..];
        let (text, length, is_quoted) = match quoted(rest) {
            Some((text, length)) => (text, length, true),
            None if is_minus && rest.starts_with(char::is_alphanumeric) => {
                let word = rest.split(char::is_whitespace).next().unwrap_or_default();
                (word, word.len(), false)
            }
            None => {
                at += c.len_utf8();
                continue;
            }
        };
        add_words(query, plain_from..at, synonyms, &mut concepts);
        add_operator(&Tokens::of(text), is_minus, is_quoted, &mut concepts);
        at += usize::from(is_minus) + length;
        plain_from = at;
    }
    add_words(query, plain_from..query.len(), synonyms, &mut concepts);
    concepts
}

/// The text inside the quotes that `text` begins with, and their whole length.
fn quoted(text: &str) -> Option<(&str, usize)> {
    let is_quote = |c: char| matches!(c, '"' | '“' | '”' | '„' | '«' | '»' | '＂');
    let (inside, after) = text.strip_prefix(is_quote)?.split_once(is_quote)?;
    Some((inside, text.len() - after.len()))
}

fn add_operator(tokens: &Tokens, is_excluded: bool, is_quoted: bool, concepts: &mut Vec<Concept>) {
    let role = if is_excluded { Role::Excluded } else { Role::Quoted };
    match tokens.compounds().collect::<Vec<_>>()[..] {
        [] => {}
        [compound] if !is_quoted => concepts.push(Concept { weight: 0.0, ..Concept::compound(role, tokens, compound) }),
        _ => concepts.push(Concept::phrase(role, Phrase::new(tokens, tokens.all(), !is_quoted))),
    }
    if !is_excluded {
        concepts.extend(tokens.pieces().map(|piece| Concept::word(Role::Hint, piece)));
    }
}

fn add_words(query: &str, part: Range<usize>, synonyms: &Synonyms, concepts: &mut Vec<Concept>) {
    let text = &query[part.clone()];
    let tokens = Tokens::of(text);
    let word = |role: Role, token: &Token| {
        let (typed, written) = (tokens.text(token), &text[token.source.clone()]);
        let is_acronym = written.len() > 1 && written.bytes().all(|byte| byte.is_ascii_uppercase());
        let mut word = Concept::word(role, typed);
        if is_function_word(typed) && !is_acronym {
            word.weight = FUNCTION_WORD_WEIGHT;
        } else {
            word.source = Some(part.start + token.source.start..part.start + token.source.end);
        }
        word
    };

    let mut words: Vec<Vec<Concept>> = Vec::new();
    for compound in tokens.compounds() {
        let of_kind = |kind: Kind| compound.iter().filter(move |token| token.kind == kind);
        words.push(match of_kind(Kind::Piece).collect::<Vec<_>>()[..] {
            [piece] => vec![word(Role::Word, piece)],
            [first, ..] if tokens.text(first).starts_with(is_unspaced) => {
                of_kind(Kind::Joined).map(|pair| Concept::word(Role::Word, tokens.text(pair))).collect()
            }
            ref pieces => {
                let whole = Concept::compound(Role::Word, &tokens, compound);
                let piece = |token: &&Token| {
                    let is_telling = tokens.text(token).chars().filter(|c| c.is_alphabetic()).count() > 1;
                    let mut piece = word(if is_telling { Role::Piece } else { Role::Hint }, token);
                    piece.stems.extend(whole.stems.iter().cloned());
                    piece
                };
                let pieces: Vec<Concept> = pieces.iter().map(piece).collect();
                [vec![whole], pieces].concat()
            }
        });
    }
    join_neighbours(&mut words);
    synonyms.widen(&tokens, &mut words);
    concepts.extend(words.into_iter().flatten());
}

/// Lets `map viewer` find `mapviewer`, and `EC 2` find `EC2`.
fn join_neighbours(words: &mut [Vec<Concept>]) {
    for second in 1..words.len() {
        let (before, after) = words.split_at_mut(second);
        let ([first], [second]) = (&mut before[second - 1][..], &mut after[0][..]) else { continue };
        let are_numbers = first.typed.ends_with(char::is_numeric) && second.typed.starts_with(char::is_numeric);
        if first.source.is_some() && second.source.is_some() && !are_numbers {
            let joined = Concept::word(Role::Word, &format!("{}{}", first.typed, second.typed));
            first.accept(&joined);
            second.accept(&joined);
        }
    }
}
