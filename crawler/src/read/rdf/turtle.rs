//! The pass over Turtle before the parser sees it: mends IRIs and language tags, and checks the limits that the
//! parser does not have. Whatever is malformed is left for the parser to report.

use std::borrow::Cow;

use memchr::{memchr, memchr2, memchr3};

use super::lenient;
use super::rewrite::{Rewriter, Rewritten};
use crate::read::ReadError;
use crate::read::limits::{self, Budget};
use crate::warnings::Warnings;

const NO_BREAK_SPACE: &[u8] = "\u{A0}".as_bytes();

/// Makes `text`, which was fetched from `url`, safe and acceptable to the parser.
pub fn clean<'t>(text: &'t str, url: &str, warnings: &Warnings) -> Result<Rewritten<'t>, ReadError> {
    let budget = Budget::for_terms(text.len());
    let mut cleaner = Cleaner { text, output: Rewriter::new(text), warnings, budget, base_bytes: url.len(), word: "" };
    let bytes = text.as_bytes();
    let (mut at, mut structure) = (0, Structure::default());
    while let Some(&byte) = bytes.get(at) {
        let is_doubled = || bytes.get(at + 1) == Some(&byte);
        let (token, end) = match byte {
            b' ' | b'\n' | b'\t' => (None, at + 1),
            b'#' => (None, memchr(b'\n', &bytes[at..]).map_or(bytes.len(), |length| at + length)),
            // Indentation that was copied from a web page.
            0xC2 if bytes[at..].starts_with(NO_BREAK_SPACE) => {
                cleaner.output.replace(at..at + NO_BREAK_SPACE.len(), " ")?;
                (None, at + NO_BREAK_SPACE.len())
            }
            b'"' | b'\'' => (Some(Token::Term), cleaner.literal(at)?),
            b'<' if !is_doubled() => (Some(Token::Term), cleaner.iri(at)?),
            b'[' | b'(' | b'{' | b'<' => (Some(Token::Open(byte)), at + 1 + usize::from(byte == b'<')),
            b']' | b')' | b'}' | b'>' => (Some(Token::Close), at + 1 + usize::from(byte == b'>' && is_doubled())),
            b',' | b';' | b'.' => (Some(Token::Separator), at + 1),
            _ => (Some(Token::Term), cleaner.word(at)),
        };
        if let Some(token) = token {
            structure.take(token)?;
        }
        at = end;
    }
    Ok(cleaner.output.finish())
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Token {
    Term,
    Open(u8),
    Close,
    Separator,
}

/// Follows the nesting, and counts triples roughly, which refuses too many much sooner than parsing them.
#[derive(Default)]
struct Structure {
    brackets: Vec<u8>,
    last: Option<Token>,
    triples: usize,
}

impl Structure {
    fn take(&mut self, token: Token) -> Result<(), ReadError> {
        let last = self.last.replace(token);
        self.triples += match token {
            Token::Term | Token::Open(_) if self.brackets.last() == Some(&b'(') => 2,
            Token::Separator if last != Some(Token::Separator) => 1,
            Token::Close if last == Some(Token::Term) => 1,
            _ => 0,
        };
        match token {
            Token::Open(_) if self.brackets.len() >= limits::NESTING => {
                return Err(limits::too_deep());
            }
            Token::Open(bracket) => self.brackets.push(bracket),
            Token::Close => {
                self.brackets.pop();
            }
            Token::Term | Token::Separator => {}
        }
        limits::check_triples(self.triples)
    }
}

/// Each method takes the offset where a token starts, and returns the offset after it.
struct Cleaner<'t, 'w> {
    text: &'t str,
    output: Rewriter<'t>,
    warnings: &'w Warnings,
    budget: Budget,
    /// No less than the length of the base in force.
    base_bytes: usize,
    /// The last token, if it was a name or a keyword.
    word: &'t str,
}

impl Cleaner<'_, '_> {
    fn word(&mut self, start: usize) -> usize {
        let bytes = self.text.as_bytes();
        let mut end = start;
        while let Some(&byte) = bytes.get(end) {
            match byte {
                b' ' | b'\n' | b'\t' | b'#' | b'"' | b'\'' | b'<' | b'>' | b'[' | b']' | b'(' | b')' | b'{' | b'}' => {
                    break;
                }
                b',' | b';' => break,
                0xC2 if bytes[end..].starts_with(NO_BREAK_SPACE) => break,
                b'\\' => end += 2,
                _ => end += 1,
            }
        }
        self.word = self.text.get(start..end).unwrap_or_default();
        end
    }

    fn literal(&mut self, start: usize) -> Result<usize, ReadError> {
        self.word = "";
        let end = end_of_string(self.text.as_bytes(), start);
        let Some(rest) = self.text.get(end..).and_then(|rest| rest.strip_prefix('@')) else {
            return Ok(end);
        };
        let tag = rest.split(|c: char| !c.is_ascii_alphanumeric() && c != '-' && c != '_').next().unwrap_or_default();
        let range = self.output.range_of(tag);
        if let Some(mended) = lenient::mend_language(tag).filter(|_| !tag.is_empty()) {
            self.output.replace(range.clone(), mended)?;
        }
        Ok(range.end)
    }

    fn iri(&mut self, start: usize) -> Result<usize, ReadError> {
        let rest = &self.text[start + 1..];
        let length = memchr3(b'>', b'<', b'\n', rest.as_bytes()).filter(|&length| rest[length..].starts_with('>'));
        // The parser stops at an IRI that is not closed.
        let Some(length) = length else {
            return Ok(self.text.len());
        };
        let written = &rest[..length];
        let iri = unescape(written);
        if let Some(mended) = lenient::mend_iri(&iri, self.warnings) {
            self.output.replace(self.output.range_of(written), &mended)?;
        }
        let is_absolute = iri.split(['/', '#', '?']).next().is_some_and(|first| first.contains(':'));
        let inherited = if is_absolute { 0 } else { self.base_bytes + 1 };
        self.budget.charge(inherited)?;
        let word = std::mem::take(&mut self.word);
        if word.rsplit(['.', '@']).next().is_some_and(|keyword| keyword.eq_ignore_ascii_case("base")) {
            self.base_bytes = inherited + length;
            limits::check_namespace(self.base_bytes)?;
        } else if word.ends_with(':') {
            limits::check_namespace(length)?;
        }
        Ok(start + length + 2)
    }
}

fn end_of_string(bytes: &[u8], start: usize) -> usize {
    let quote = bytes[start];
    let long = [quote; 3];
    let delimiter = if bytes[start..].starts_with(&long) { &long[..] } else { &long[..1] };
    let mut at = start + delimiter.len();
    while let Some(distance) = bytes.get(at..).and_then(|rest| memchr2(quote, b'\\', rest)) {
        at += distance;
        if bytes[at..].starts_with(delimiter) {
            return at + delimiter.len();
        }
        at += if bytes[at] == quote { 1 } else { 2 };
    }
    bytes.len()
}

/// Resolves `\u` and `\U`. Any other backslash, as in a Windows path, stays.
fn unescape(iri: &str) -> Cow<'_, str> {
    if !iri.contains('\\') {
        return Cow::Borrowed(iri);
    }
    let mut pieces = iri.split('\\');
    let mut unescaped: String = pieces.next().unwrap_or_default().into();
    for piece in pieces {
        let escaped = [('u', 4), ('U', 8)].into_iter().find_map(|(letter, digits)| {
            let (hex, rest) = piece.strip_prefix(letter)?.split_at_checked(digits)?;
            Some((char::from_u32(u32::from_str_radix(hex, 16).ok()?)?, rest))
        });
        let (c, rest) = escaped.unwrap_or(('\\', piece));
        unescaped.push(c);
        unescaped.push_str(rest);
    }
    Cow::Owned(unescaped)
}
