//! Bytes to text, whatever the editor that saved them.

use std::borrow::Cow;
use std::io::Write;
use std::path::Path;

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, ISO_2022_JP, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

const UTF_8_MARK: &[u8] = b"\xEF\xBB\xBF";
/// How far into a document its declaration is looked for.
const DECLARATION_BYTES: usize = 4096;
/// How much text that is not ASCII a guess looks at.
const SAMPLE_BYTES: usize = 32 << 10;

/// A document as text.
pub struct Decoded<'b> {
    /// Without a byte order mark, and with `\n` for every line end.
    pub text: Cow<'b, str>,
    /// The name of the encoding, if it had to be guessed.
    pub guess: Option<&'static str>,
}

/// Decodes by what the bytes are, then by what they declare, then by the Content-Type's `charset`, then by a guess.
pub fn decode<'b>(bytes: &'b [u8], charset: Option<&str>) -> Decoded<'b> {
    let (text, guess) = match decode_wide(bytes) {
        Some(text) => (Cow::Owned(text), None),
        None => decode_narrow(bytes.strip_prefix(UTF_8_MARK).unwrap_or(bytes), charset),
    };
    Decoded { text: tidy(text), guess }
}

/// The text of something that has no Content-Type.
pub fn decode_text(bytes: &[u8]) -> String {
    decode(bytes, None).text.into_owned()
}

/// The text of a file that an operator wrote. If its encoding has to be guessed, standard error says so.
pub fn decode_file(bytes: &[u8], path: &Path) -> String {
    let Decoded { text, guess } = decode(bytes, None);
    if let Some(guess) = guess {
        let _ = writeln!(std::io::stderr(), "stoa: {} is not UTF-8, and was read as {guess}", path.display());
    }
    text.into_owned()
}

/// UTF-16 and UTF-32, known by their mark or by the zero bytes of their first characters.
fn decode_wide(bytes: &[u8]) -> Option<String> {
    let utf_32 = |unit: fn([u8; 4]) -> u32| {
        let units = bytes.as_chunks().0.iter();
        units.map(|&bytes| char::from_u32(unit(bytes)).unwrap_or(char::REPLACEMENT_CHARACTER)).collect()
    };
    let utf_16 = |encoding: &'static Encoding| encoding.decode_without_bom_handling(bytes).0.into_owned();
    match bytes {
        [0xFF, 0xFE, 0, 0, ..] | [1..=0x7F, 0, 0, 0, ..] => Some(utf_32(u32::from_le_bytes)),
        [0, 0, 0xFE, 0xFF, ..] | [0, 0, 0, 1..=0x7F, ..] => Some(utf_32(u32::from_be_bytes)),
        [0xFF, 0xFE, ..] | [1..=0x7F, 0, _, 0, ..] => Some(utf_16(UTF_16LE)),
        [0xFE, 0xFF, ..] | [0, 1..=0x7F, 0, _, ..] => Some(utf_16(UTF_16BE)),
        _ => None,
    }
}

fn decode_narrow<'b>(bytes: &'b [u8], charset: Option<&str>) -> (Cow<'b, str>, Option<&'static str>) {
    let labels = [declared_label(bytes), charset.map(str::as_bytes)];
    let mut stated = labels.into_iter().flatten().filter_map(Encoding::for_label_no_replacement);
    // Other encodings practically never form valid UTF-8 by chance, save one that is written in seven bits.
    if stated.clone().next() != Some(ISO_2022_JP)
        && let Some(text) = UTF_8.decode_without_bom_handling_and_without_replacement(bytes)
    {
        return (text, None);
    }
    let by_statement = stated.find_map(|encoding| {
        let is_possible = ![UTF_8, UTF_16LE, UTF_16BE].contains(&encoding);
        is_possible.then(|| encoding.decode_without_bom_handling_and_without_replacement(bytes))?
    });
    if is_mostly_utf_8(bytes) && (by_statement.is_none() || declared_label(bytes).is_none()) {
        return (Cow::Owned(decode_mixed(bytes)), Some("UTF-8 mixed with windows-1252"));
    }
    if let Some(text) = by_statement {
        return (text, None);
    }
    let encoding = guess(bytes);
    (encoding.decode_without_bom_handling(bytes).0, Some(encoding.name()))
}

/// The encoding named by an XML declaration or an HTML `meta` element.
fn declared_label(bytes: &[u8]) -> Option<&[u8]> {
    let head = bytes.get(..DECLARATION_BYTES).unwrap_or(bytes);
    head.split(|&byte| byte == b'<').skip(1).find_map(|tag| {
        let key: &[u8] = match tag.get(..4)? {
            b"?xml" => b"encoding",
            name if name.eq_ignore_ascii_case(b"meta") => b"charset",
            _ => return None,
        };
        let tag = tag.split(|&byte| byte == b'>').next()?;
        let end_of_key = tag.windows(key.len()).position(|window| window.eq_ignore_ascii_case(key))? + key.len();
        let mut words = tag[end_of_key..].split(|byte| b"=\"'/;? \t\r\n".contains(byte));
        words.find(|word| !word.is_empty())
    })
}

fn is_mostly_utf_8(bytes: &[u8]) -> bool {
    let (mut sound, mut stray) = (0, 0);
    for chunk in bytes.utf8_chunks() {
        sound += chunk.valid().bytes().filter(|&byte| byte >= 0xC0).count();
        stray += usize::from(!chunk.invalid().is_empty());
    }
    sound >= stray
}

/// UTF-8 into which some text from a Windows code page was pasted.
fn decode_mixed(bytes: &[u8]) -> String {
    let mut text = String::with_capacity(bytes.len());
    for chunk in bytes.utf8_chunks() {
        text.push_str(chunk.valid());
        text.push_str(&WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0);
    }
    text
}

fn guess(bytes: &[u8]) -> &'static Encoding {
    let telling = bytes.split_inclusive(|byte| b"\n\r<>\"".contains(byte)).filter(|piece| !piece.is_ascii());
    let sample: Vec<u8> = telling.flatten().copied().take(SAMPLE_BYTES).collect();
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    detector.feed(&sample, false);
    // A few accents are too little evidence against the most common code page, which a Western domain favours.
    let is_scant = sample.iter().filter(|byte| !byte.is_ascii()).count() < 8;
    detector.guess(is_scant.then_some(b"fr".as_slice()), Utf8Detection::Deny)
}

/// Unifies line ends, and drops further byte order marks and the padding that old tools leave at the end.
fn tidy(text: Cow<'_, str>) -> Cow<'_, str> {
    fn unpadded(text: &str) -> &str {
        text.trim_start_matches('\u{FEFF}').trim_end_matches(['\0', '\u{1A}'])
    }
    if text.contains('\r') {
        let mut lines = unpadded(&text).split('\r');
        let mut unified = String::with_capacity(text.len());
        unified.extend(lines.next());
        for line in lines {
            unified.push('\n');
            unified.push_str(line.strip_prefix('\n').unwrap_or(line));
        }
        return Cow::Owned(unified);
    }
    match text {
        Cow::Borrowed(text) => Cow::Borrowed(unpadded(text)),
        Cow::Owned(text) if unpadded(&text).len() == text.len() => Cow::Owned(text),
        Cow::Owned(text) => Cow::Owned(unpadded(&text).into()),
    }
}
