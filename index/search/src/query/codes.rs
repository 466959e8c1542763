//! Model names and codes, which everybody cuts differently: `WH-1000XM5`, `WH 1000 XM5`, `wh1000xm5`.

use super::phrase::{Phrase, Word};
use crate::text::{Kind, MAX_CODE_BYTES, Token, Tokens};

/// A number with fewer digits is never cut or joined, since `1.5` is not `15`.
pub(super) const LONG_NUMBER: usize = 5;

/// The phrase of all the ways to cut what these folded pieces spell. Gives nothing if that is no code.
pub(super) fn all_cuts<'p>(pieces: impl Iterator<Item = &'p str>) -> Option<Phrase> {
    let (mut code, mut written_cuts) = (String::new(), Vec::new());
    for piece in pieces {
        written_cuts.push(code.len());
        code.push_str(piece);
    }
    let bytes = code.as_bytes();
    if code.len() > MAX_CODE_BYTES
        || !bytes.iter().all(u8::is_ascii_alphanumeric)
        || !bytes.iter().any(u8::is_ascii_digit)
    {
        return None;
    }
    let runs: Vec<&[u8]> = bytes.chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit()).collect();
    if runs.len() == 1 && code.len() < LONG_NUMBER {
        return None;
    }

    let (mut cuts, mut start) = (Vec::new(), 0);
    for (number, run) in runs.iter().enumerate() {
        let is_number = run[0].is_ascii_digit();
        for offset in 0..run.len() {
            let (at, is_written) = (start + offset, written_cuts.contains(&(start + offset)));
            // After letters, one digit may belong to them: `i7-13700K`.
            let least = if number == 0 { 2 } else { 1 };
            let is_possible = !is_number || (run.len() >= LONG_NUMBER && offset >= least && run.len() - offset >= 2);
            if offset == 0 || is_written || is_possible {
                let is_needed = offset > 0 && is_written && is_number && run.len() < LONG_NUMBER;
                cuts.push(Cut {
                    at,
                    is_needed,
                    among_letters: (offset > 0 && !is_written && !is_number).then_some(number),
                });
            }
        }
        start += run.len();
    }
    cuts.push(Cut { at: code.len(), is_needed: true, among_letters: None });

    let mut steps = Vec::new();
    for (from, first) in cuts.iter().enumerate() {
        for (to, last) in cuts.iter().enumerate().skip(from + 1) {
            // Letters are cut once at most, or every code could be spelled letter by letter.
            if first.among_letters.is_none() || first.among_letters != last.among_letters {
                steps.push((Word::Exact(code[first.at..last.at].to_owned()), from, to));
            }
            if last.is_needed {
                break;
            }
        }
    }
    Some(Phrase::of_steps(steps))
}

/// The pieces of what was written together, without a plus at its end, and whether it has one.
pub(super) fn pieces_and_plus<'t>(tokens: &'t Tokens, compound: &[Token]) -> (Vec<&'t str>, bool) {
    let mut pieces =
        Vec::from_iter(compound.iter().filter(|token| token.kind == Kind::Piece).map(|it| tokens.text(it)));
    // A piece of one or two characters keeps its sign.
    if let Some(last) = pieces.last_mut()
        && let Some(bare) = last.strip_suffix('+').filter(|bare| !bare.ends_with('+'))
    {
        *last = bare;
        return (pieces, true);
    }
    (pieces, compound.iter().any(|token| token.kind == Kind::WithPlus))
}

/// The phrase of some pieces with a plus after them: however they are cut if they are a code, or else as they are.
pub(super) fn with_plus(pieces: &[&str]) -> Phrase {
    let as_they_are =
        || Phrase::of_steps((0..).zip(pieces).map(|(at, piece)| (Word::Exact((*piece).to_owned()), at, at + 1)));
    all_cuts(pieces.iter().copied()).unwrap_or_else(as_they_are).with_plus()
}

/// A place where one word of a text may end and the next begin.
struct Cut {
    at: usize,
    /// No word reaches across it.
    is_needed: bool,
    /// The run of letters that it lies in, if it is neither at the end of one nor in the query.
    among_letters: Option<usize>,
}
