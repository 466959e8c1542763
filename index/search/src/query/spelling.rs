//! What a word that the index does not know may have meant, by the index's own vocabulary.

use std::collections::BTreeMap;
use std::sync::LazyLock;

use levenshtein_automata::{DFA, Distance, LevenshteinAutomatonBuilder, SINK_STATE};
use stoa_catalog::effort;
use tantivy::postings::BlockSegmentPostings;
use tantivy_fst::Automaton;
use unicode_normalization::UnicodeNormalization;

use super::phrase::Phrase;
use crate::error::Result;
use crate::snapshot::{Segment, Snapshot, TextField};
use crate::text::{Tokens, differ_by_ending, is_unspaced};

/// The fewest letters in a word with one slip, and with two.
const MIN_LETTERS: [usize; 2] = [4, 6];
/// A word that is this frequent and one slip away makes it needless to look further.
const COMMON: usize = 10;
/// A word that is no more frequent than this may be a store's own slip.
const STRAY: usize = 3;
/// A long word is still told after slips that cost this much, if its first letters are right.
const LETTERS_OF_LONG_WORD: usize = 10;
const SLIPS_IN_LONG_WORD: f32 = 3.0;
const MAX_LETTERS: usize = 30;
const MIN_HALF_LETTERS: usize = 3;
/// The cost of one typing slip. It is taken to happen once in e^5 (about 150) chances, so a correction that needs one
/// more slip wins only if its word is that much more common.
const LOG_ODDS_OF_A_SLIP: f32 = 5.0;
/// For one slip and for two: what it takes to build an automaton, and to walk a large dictionary with it.
const STEPS_PER_LETTER: [usize; 2] = [4_000, 30_000];
const STEPS_PER_DICTIONARY: [usize; 2] = [60_000, 600_000];

static AUTOMATA: [LazyLock<LevenshteinAutomatonBuilder>; 2] = [
    LazyLock::new(|| LevenshteinAutomatonBuilder::new(1, true)),
    LazyLock::new(|| LevenshteinAutomatonBuilder::new(2, true)),
];

type Frequencies = BTreeMap<String, usize>;

struct Near<'a>(&'a DFA);

impl Automaton for Near<'_> {
    type State = u32;

    fn start(&self) -> u32 {
        self.0.initial_state()
    }

    fn is_match(&self, state: &u32) -> bool {
        matches!(self.0.distance(*state), Distance::Exact(_))
    }

    fn can_match(&self, state: &u32) -> bool {
        *state != SINK_STATE
    }

    fn accept(&self, state: &u32, byte: u8) -> u32 {
        self.0.transition(*state, byte)
    }
}

fn fields(snapshot: &Snapshot) -> impl Iterator<Item = &TextField> {
    snapshot.segments.iter().flat_map(|segment| &segment.texts)
}

fn is_plain_word(word: &str) -> bool {
    word.chars().all(|c| !c.is_numeric() && !is_unspaced(c) && !c.is_ascii_punctuation())
}

/// The likeliest word of a listed offering within a few slips of one that the index does not have. A word that
/// finds that one anyway, by its stem, is left alone; and codes, such as `ec3`, are never guessed at.
/// It comes with how often it occurs.
pub(super) fn correct(snapshot: &Snapshot, word: &str) -> Result<Option<(String, usize)>> {
    let letters = word.chars().count();
    if !(MIN_LETTERS[0]..=MAX_LETTERS).contains(&letters) || !is_plain_word(word) {
        return Ok(None);
    }
    // A misspelling can share a stem with another word by chance, as `formaters` does with `format`.
    let mut candidates = forms(snapshot, word)?;
    let has_forms = !candidates.is_empty();
    let is_inflected = |form: &String| differ_by_ending(word, form) || !snapshot.languages.are_only_english();
    // Stores misspell too: one that writes `confict` must not keep `conficts` from being corrected.
    let in_other_forms = if candidates.keys().any(is_inflected) { candidates.values().sum() } else { 0 };
    if has_forms && (letters < MIN_LETTERS[1] || in_other_forms > STRAY) {
        return Ok(None);
    }
    candidates.extend(near(snapshot, word, 1)?);
    if in_other_forms > 0 {
        candidates.retain(|_, frequency| *frequency >= COMMON * in_other_forms);
    }
    if !has_forms && letters >= MIN_LETTERS[1] && candidates.values().all(|frequency| *frequency < COMMON) {
        candidates.extend(near(snapshot, word, 2)?);
    }
    if !has_forms && letters >= LETTERS_OF_LONG_WORD && candidates.is_empty() {
        candidates = with_same_start(snapshot, word)?;
    }
    effort::spend(20 * letters * letters * candidates.len())?;
    let right = likeliest(word, &candidates).filter(|(right, _)| !snapshot.languages.stems(word).has_form(right));
    Ok(right.map(|(right, frequency)| (right.nfc().collect(), *frequency)))
}

/// The words within one slip or two, with how often live documents have them.
fn near(snapshot: &Snapshot, word: &str, slips: usize) -> Result<Frequencies> {
    effort::spend(STEPS_PER_LETTER[slips - 1] * word.len())?;
    let (automaton, mut near) = (AUTOMATA[slips - 1].build_dfa(word), Frequencies::new());
    for segment in &snapshot.segments {
        for field in &segment.texts {
            effort::spend(STEPS_PER_DICTIONARY[slips - 1].min(100 * field.index.terms().num_terms()))?;
            let mut terms = field.index.terms().search(Near(&automaton)).into_stream()?;
            while let Some((term, postings)) = terms.next() {
                if let Some(term) = str::from_utf8(term).ok().filter(|term| is_plain_word(term)) {
                    add_live(&mut near, term, segment, field.docs(postings)?);
                }
            }
        }
    }
    Ok(near)
}

/// The words that begin with the same two letters and are a few slips away, with how often live documents have them.
fn with_same_start(snapshot: &Snapshot, word: &str) -> Result<Frequencies> {
    let (start, mut found) = (String::from_iter(word.chars().take(2)), Frequencies::new());
    for segment in &snapshot.segments {
        for field in &segment.texts {
            let mut terms = field.index.terms().range().ge(&start).into_stream()?;
            while let Some((term, postings)) = terms.next().filter(|(term, _)| term.starts_with(start.as_bytes())) {
                let other =
                    str::from_utf8(term).ok().filter(|it| it.len().abs_diff(word.len()) <= 3 && is_plain_word(it));
                effort::spend(other.map_or(100, |other| 10 * other.len() * word.len()))?;
                if let Some(other) = other.filter(|other| slips(other, word) <= SLIPS_IN_LONG_WORD) {
                    add_live(&mut found, other, segment, field.docs(postings)?);
                }
            }
        }
    }
    Ok(found)
}

/// The words that have the same stem, with how often live documents have them.
fn forms(snapshot: &Snapshot, word: &str) -> Result<Frequencies> {
    let (stems, mut forms) = (snapshot.languages.stems(word), Frequencies::new());
    for segment in &snapshot.segments {
        for field in &segment.texts {
            for (form, postings) in field.words(field.forms(&stems))? {
                add_live(&mut forms, form, segment, field.docs(&postings)?);
            }
        }
    }
    Ok(forms)
}

fn add_live(frequencies: &mut Frequencies, word: &str, segment: &Segment, mut postings: BlockSegmentPostings) {
    let mut count = 0;
    while !postings.docs().is_empty() {
        count += postings.docs().iter().filter(|doc| segment.alive.contains(**doc)).count();
        postings.advance();
    }
    if count > 0 {
        *frequencies.entry(word.to_owned()).or_default() += count;
    }
}

/// Of the other forms of a word that the index does not have as typed, the one to rank first.
pub(super) fn nearest_form(snapshot: &Snapshot, word: &str) -> Result<Option<String>> {
    let forms = forms(snapshot, word)?;
    effort::spend(20 * word.len() * word.len() * forms.len())?;
    Ok(likeliest(word, &forms).map(|(form, _)| form.clone()))
}

fn likeliest<'c>(typed: &str, candidates: &'c Frequencies) -> Option<(&'c String, &'c usize)> {
    // Stores misspell too, so a word that was seen once is hardly trusted.
    let odds = |word: &str, frequency: usize| (frequency as f32 - 0.8).ln() - LOG_ODDS_OF_A_SLIP * slips(word, typed);
    let candidates = candidates.iter().map(|(word, frequency)| (odds(word, *frequency), (word, frequency)));
    candidates.max_by(|a, b| a.0.total_cmp(&b.0)).map(|best| best.1)
}

/// An edit distance in which the slips that people often make cost less.
fn slips(meant: &str, typed: &str) -> f32 {
    let (meant, typed): (Vec<char>, Vec<char>) = (meant.chars().collect(), typed.chars().collect());
    let is_vowel = |c: char| "aeiouy".contains(c);
    let is_doubled = |word: &[char], end: usize| end > 1 && word[end - 1] == word[end - 2];
    let mut cost = vec![vec![0.0_f32; typed.len() + 1]; meant.len() + 1];
    for m in 0..=meant.len() {
        for t in usize::from(m == 0)..=typed.len() {
            let mut best = f32::MAX;
            if m > 0 {
                best = best.min(cost[m - 1][t] + if is_doubled(&meant, m) { 0.5 } else { 0.8 });
            }
            if t > 0 {
                best = best.min(cost[m][t - 1] + if is_doubled(&typed, t) { 0.6 } else { 1.1 });
            }
            if m > 0 && t > 0 {
                let (right, wrong) = (meant[m - 1], typed[t - 1]);
                let swap = if is_vowel(right) && is_vowel(wrong) { 0.9 } else { 1.3 };
                best = best.min(cost[m - 1][t - 1] + if right == wrong { 0.0 } else { swap });
                if m > 1 && t > 1 && (meant[m - 2], right) == (wrong, typed[t - 2]) {
                    best = best.min(cost[m - 2][t - 2] + 0.6);
                }
            }
            cost[m][t] = best;
        }
    }
    cost[meant.len()][typed.len()] + if meant.first() == typed.first() { 0.0 } else { 0.3 }
}

/// The ways to read a word as two that the index knows: `mapviewer` as `map viewer`.
pub(super) fn splits(snapshot: &Snapshot, word: &str) -> Result<Vec<Phrase>> {
    let is_known = |half: &str| fields(snapshot).find_map(|field| field.word(half).transpose()).transpose();
    let is_word = |half: &str| {
        half.len() >= MIN_HALF_LETTERS && is_plain_word(half) && !snapshot.languages.is_function_word(half)
    };
    let mut phrases = Vec::new();
    for (first, second) in word.char_indices().skip(1).map(|(at, _)| word.split_at(at)) {
        if is_word(first) && is_word(second) && is_known(first)?.is_some() && is_known(second)?.is_some() {
            let tokens = Tokens::of(&format!("{first} {second}"));
            phrases.push(Phrase::new(&tokens, tokens.all(), None));
        }
    }
    Ok(phrases)
}

/// A correction with the capitals of what it replaces, so that `MapVeiwer` stays a compound.
pub(super) fn in_case_of(typed: &str, right: &str) -> String {
    match typed.chars().take_while(|c| c.is_uppercase()).count() {
        0 => right.to_owned(),
        1 => right.chars().take(1).flat_map(char::to_uppercase).chain(right.chars().skip(1)).collect(),
        _ => right.to_uppercase(),
    }
}
