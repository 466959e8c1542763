//! From any text to the concepts that a query asks for. No text is an error.

use std::ops::Range;

use super::codes::{self, LONG_NUMBER};
use super::concept::{Concept, Occasion, Role};
use super::phrase::{Completion, Phrase, Word};
use super::quantities;
use super::synonyms::Synonyms;
use crate::text::{Kind, Languages, MAX_CODE_BYTES, Token, Tokens, is_unspaced};

/// What a function word counts in ranking, against one for other words.
const FUNCTION_WORD_WEIGHT: f32 = 0.1;
/// What each piece of a code counts beside the whole.
const CODE_PIECE_WEIGHT: f32 = 0.4;
/// The most words of a query that may be one code.
const MOST_JOINED: usize = 4;
/// A piece of a code that has no more letters is no word, and is not corrected.
const MAX_UNCORRECTED_IN_CODE: usize = 4;

pub(super) fn parse(query: &str, synonyms: &Synonyms, languages: Languages) -> Vec<Concept> {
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
        add_words(query, plain_from..at, synonyms, languages, &mut concepts);
        add_operator(&Tokens::of(text), is_minus, is_quoted, languages, &mut concepts);
        at += usize::from(is_minus) + length;
        plain_from = at;
    }
    add_words(query, plain_from..query.len(), synonyms, languages, &mut concepts);
    concepts
}

/// The text inside the quotes that `text` begins with, and their whole length.
fn quoted(text: &str) -> Option<(&str, usize)> {
    let is_quote = |c: char| matches!(c, '"' | '“' | '”' | '„' | '«' | '»' | '＂');
    let (inside, after) = text.strip_prefix(is_quote)?.split_once(is_quote)?;
    Some((inside, text.len() - after.len()))
}

fn add_operator(
    tokens: &Tokens,
    is_excluded: bool,
    is_quoted: bool,
    languages: Languages,
    concepts: &mut Vec<Concept>,
) {
    let role = if is_excluded { Role::Excluded } else { Role::Quoted };
    match tokens.compounds().collect::<Vec<_>>()[..] {
        [] => {}
        [compound] if is_excluded && let (pieces, true) = codes::pieces_and_plus(tokens, compound) => {
            concepts.push(Concept::phrase(role, codes::with_plus(&pieces)));
        }
        [compound] if !is_quoted => concepts.push(Concept {
            weight: 0.0,
            longer: Vec::new(),
            ..Concept::compound(role, tokens, compound, languages)
        }),
        _ => {
            // A text may have the plus in many ways, and only an exclusion does harm by finding too much.
            let phrase = if is_excluded { Phrase::keeping_pluses } else { Phrase::new };
            concepts.push(Concept::phrase(role, phrase(tokens, tokens.all(), (!is_quoted).then_some(languages))));
        }
    }
    if !is_excluded {
        concepts.extend(tokens.pieces().map(|piece| Concept::word(Role::Hint, piece, languages)));
        concepts.extend(plus_hints(tokens));
    }
}

/// A plus tells two models apart, however the words before it are cut: `S24+`, `S 24+`.
fn plus_hints(tokens: &Tokens) -> Vec<Concept> {
    let words = Vec::from_iter(tokens.compounds().map(|it| codes::pieces_and_plus(tokens, it)));
    let hint = |last: usize| {
        let from = |first: usize| words[first..=last].iter().flat_map(|(pieces, _)| pieces.iter().copied());
        let longer = (last.saturating_sub(MOST_JOINED - 1)..last).filter_map(|first| codes::all_cuts(from(first)));
        let phrases = longer.map(|cuts| cuts.with_plus()).chain([codes::with_plus(&words[last].0)]).collect();
        Concept { phrases, is_code: true, ..Concept::empty(Role::Hint, 1.0) }
    };
    (0..words.len()).filter(|last| words[*last].1).map(hint).collect()
}

/// A part of a query that has no quotes or exclusions.
struct PlainPart<'q> {
    text: &'q str,
    /// Where it begins in the query.
    start: usize,
    tokens: Tokens,
    languages: Languages,
}

fn add_words(query: &str, part: Range<usize>, synonyms: &Synonyms, languages: Languages, concepts: &mut Vec<Concept>) {
    let (text, is_last) = (&query[part.clone()], part.end == query.len());
    let part = PlainPart { text, start: part.start, tokens: Tokens::of(text), languages };
    let mut words: Vec<Vec<Concept>> = part.tokens.compounds().map(|compound| part.concepts(compound)).collect();
    if let Some(last) = words.last_mut().filter(|_| is_last) {
        let count = last.len();
        let ends = last.iter_mut().enumerate().filter(|(place, _)| *place == 0 || place + 1 == count);
        ends.filter(|(_, concept)| !concept.typed.starts_with(is_unspaced))
            .for_each(|(_, it)| it.may_be_unfinished(languages));
    }
    join_neighbours(&mut words, languages);
    synonyms.widen(&part.tokens, &mut words);
    quantities::widen(text, &part.tokens, &mut words);
    concepts.extend(words.into_iter().flatten().chain(part.model_hints()).chain(plus_hints(&part.tokens)));
}

impl PlainPart<'_> {
    /// Whether a word that could be a function word is a name here: `IT`, or the `A` of `Type A`.
    fn is_name(&self, token: &Token) -> bool {
        let written = &self.text[token.source.clone()];
        let is_capitals = written.bytes().all(|byte| byte.is_ascii_uppercase());
        let is_last = self.tokens.all().last().is_some_and(|last| last.slot <= token.slot);
        if written.len() == 1 { token.slot > 0 && (is_last || written == "A") } else { is_capitals }
    }

    fn placed(&self, mut word: Concept, token: &Token) -> Concept {
        if self.languages.is_function_word(&word.typed) && !self.is_name(token) {
            word.weight = FUNCTION_WORD_WEIGHT;
        } else {
            word.source = Some(self.start + token.source.start..self.start + token.source.end);
            word.is_in_compounds = self.languages.have_compounds();
        }
        word
    }

    /// Of what was written together: first the whole, and then its pieces.
    fn concepts(&self, compound: &[Token]) -> Vec<Concept> {
        let (tokens, languages) = (&self.tokens, self.languages);
        let of_kind = |kind: Kind| compound.iter().filter(move |token| token.kind == kind);
        let whole = || Concept::compound(Role::Word, tokens, compound, languages);
        match of_kind(Kind::Piece).collect::<Vec<_>>()[..] {
            [piece] => vec![self.placed(whole(), piece)],
            [first, ..] if tokens.text(first).starts_with(is_unspaced) => {
                of_kind(Kind::Joined).map(|pair| Concept::word(Role::Word, tokens.text(pair), languages)).collect()
            }
            ref pieces => {
                let whole = whole();
                let piece = |token: &&Token| {
                    let is_telling = tokens.text(token).chars().filter(|c| c.is_alphabetic()).count() > 1;
                    let role = if is_telling { Role::Piece } else { Role::Hint };
                    let mut piece = self.placed(Concept::word(role, tokens.text(token), languages), token);
                    piece.stems.extend(whole.stems.iter().cloned());
                    if whole.is_code {
                        piece.weight *= CODE_PIECE_WEIGHT;
                        piece.source = piece.source.filter(|source| source.len() > MAX_UNCORRECTED_IN_CODE);
                    }
                    piece
                };
                let pieces: Vec<Concept> = pieces.iter().map(piece).collect();
                [vec![whole], pieces].concat()
            }
        }
    }

    /// A letter or a number tells two models apart only where it stands: `Model S`, `iPhone 15`.
    fn model_hints(&self) -> Vec<Concept> {
        let pair = |first: &str, second: &str| {
            let phrase =
                Phrase::of_steps([(Word::Exact(first.to_owned()), 0, 1), (Word::Exact(second.to_owned()), 1, 2)]);
            let joined = Concept::word(Role::Hint, &[first, second].concat(), Languages::default());
            Concept { phrases: vec![phrase], is_code: true, ..joined }
        };
        let (mut hints, mut previous) = (Vec::new(), "");
        for compound in self.tokens.compounds() {
            for token in compound {
                let word = self.tokens.text(token);
                let is_alone =
                    token.kind == Kind::Piece && compound.iter().filter(|it| it.kind.is_whole()).count() == 1;
                let is_letter = word.len() == 1 && (!self.languages.is_function_word(word) || self.is_name(token));
                let is_sign = is_letter || word.starts_with(|c: char| c.is_ascii_digit());
                if is_alone
                    && is_sign
                    && previous.ends_with(char::is_alphabetic)
                    && !self.languages.is_function_word(previous)
                {
                    hints.push(pair(previous, word));
                }
                previous = if token.kind == Kind::Piece { word } else { previous };
            }
        }
        hints
    }
}

/// Lets `map viewer` find `mapviewer`, `EC 2` find `EC2`, and `WH 1000` find `WH1000XM5`.
fn join_neighbours(words: &mut [Vec<Concept>], languages: Languages) {
    let count = words.len();
    for (length, first) in (2..=MOST_JOINED).flat_map(|length| (0..count).map(move |first| (length, first))) {
        let Some(run) = words.get_mut(first..first + length) else { continue };
        let wholes = || run.iter().filter_map(|word| word.first());
        let text: String = wholes().map(|whole| whole.typed.as_str()).collect();
        let is_code = text.contains(|c: char| c.is_ascii_digit()) && text.len() <= MAX_CODE_BYTES;
        let are_numbers = wholes()
            .zip(wholes().skip(1))
            .any(|(a, b)| a.typed.ends_with(char::is_numeric) && b.typed.starts_with(char::is_numeric));
        let are_plain_words =
            length == 2 && run.iter().all(|word| matches!(&word[..], [only] if only.source.is_some()));
        let are_parts_of_code =
            is_code && wholes().all(|whole| !whole.typed.is_empty() && whole.weight != FUNCTION_WORD_WEIGHT);
        if !(are_plain_words || are_parts_of_code)
            || (are_numbers && text.bytes().filter(u8::is_ascii_digit).count() < LONG_NUMBER)
        {
            continue;
        }
        let joined = Concept::word(Role::Word, &text, languages);
        for word in run.iter_mut().filter_map(|word| word.first_mut()) {
            word.accept(&joined);
            word.longer.extend(is_code.then(|| (Occasion::Always, Phrase::begun(&text, Completion::NextPart))));
        }
    }
}
