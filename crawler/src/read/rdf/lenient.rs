//! Gets flawed IRIs and language tags past a strict parser.
//!
//! An IRI is disguised as a valid one on the way in and revealed on the way out, so it reads as it was written.

use std::borrow::Cow;
use std::fmt::Write;

use oxiri::IriRef;

use crate::read::text::{after_web_scheme, quote};
use crate::warnings::{Flaw, Warnings};

/// Precedes the two hexadecimal digits of a disguised byte. No real address holds a NUL.
const MARK: &str = "%00%";
/// The scheme of an IRI whose very structure is flawed, and which is disguised whole.
const OPAQUE: &str = "x-flawed:";
/// A flawed IRI longer than this is of no use as an address, and lives on as its hash.
const DISGUISED_BYTES: usize = 4096;

/// A valid stand-in for `iri`, with a warning, if it needs one.
pub fn mend_iri(iri: &str, warnings: &Warnings) -> Option<String> {
    let trimmed = iri.trim();
    let Some(disguised) = disguise(trimmed) else {
        return (trimmed.len() < iri.len()).then(|| trimmed.into());
    };
    warnings.add(Flaw::InvalidIri, || format!("{} is not a valid IRI, and is taken as written", quote(iri)));
    Some(disguised)
}

/// A valid stand-in for `iri`, if it needs one.
pub fn disguise(iri: &str) -> Option<String> {
    if is_plain(iri) || IriRef::parse(iri).is_ok() {
        return None;
    }
    if iri.len() > DISGUISED_BYTES {
        return Some(format!("{OPAQUE}{}", blake3::hash(iri.as_bytes())));
    }
    let fragment = iri.find('#');
    let by_character = escape(iri, |index, c| is_safe(c) || Some(index) == fragment || c == ':');
    if IriRef::parse(by_character.as_str()).is_ok() {
        return Some(by_character);
    }
    Some(format!("{OPAQUE}{}", escape(iri, |_, c| c.is_ascii_alphanumeric())))
}

/// The IRI as it was written.
pub fn reveal(iri: &str) -> Cow<'_, str> {
    if !iri.contains('%') {
        return Cow::Borrowed(iri);
    }
    let mut pieces = iri.strip_prefix(OPAQUE).unwrap_or(iri).split(MARK);
    let mut bytes: Vec<u8> = pieces.next().unwrap_or_default().into();
    for piece in pieces {
        let disguised =
            piece.split_at_checked(2).and_then(|(hex, rest)| Some((u8::from_str_radix(hex, 16).ok()?, rest)));
        match disguised {
            Some((byte, rest)) => bytes.extend([byte].iter().chain(rest.as_bytes())),
            None => bytes.extend(MARK.bytes().chain(piece.bytes())),
        }
    }
    String::from_utf8(bytes).map_or(Cow::Borrowed(iri), Cow::Owned)
}

/// A valid stand-in for a language tag, if it may need one. Only the language itself matters to the rules.
pub fn mend_language(tag: &str) -> Option<&str> {
    let primary = tag.trim().split(['-', '_']).next().unwrap_or_default();
    let is_language = (2..=8).contains(&primary.len()) && primary.bytes().all(|byte| byte.is_ascii_alphabetic());
    let mended = if is_language { primary } else { "und" };
    (mended != tag).then_some(mended)
}

/// A quick yes for the usual IRI, which spares parsing it twice.
fn is_plain(iri: &str) -> bool {
    let mut fragments = 0;
    after_web_scheme(iri).unwrap_or(iri).bytes().all(|byte| {
        fragments += usize::from(byte == b'#');
        is_safe(char::from(byte)) || byte == b'#' && fragments == 1
    })
}

fn is_safe(c: char) -> bool {
    matches!(c, 'a'..='z' | 'A'..='Z' | '0'..='9' | '/' | '.' | '-' | '_' | '~' | '?' | '=' | '&' | '+' | ',' | ';')
}

fn escape(iri: &str, is_kept: impl Fn(usize, char) -> bool) -> String {
    let mut escaped = String::with_capacity(iri.len());
    for (index, c) in iri.char_indices() {
        if is_kept(index, c) {
            escaped.push(c);
            continue;
        }
        for byte in c.encode_utf8(&mut [0; 4]).bytes() {
            // Writing to a string cannot fail.
            let _ = write!(escaped, "{MARK}{byte:02X}");
        }
    }
    escaped
}
