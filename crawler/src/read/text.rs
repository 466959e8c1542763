//! Small operations on text that all readers share.

use std::borrow::Cow;

use stoa_catalog::text::{UnknownTags, strip_html};
use unicode_normalization::UnicodeNormalization;

/// The longest start of `text` that fits in `bytes`.
pub fn clip(text: &str, bytes: usize) -> &str {
    &text[..text.floor_char_boundary(bytes)]
}

/// A document's text, made short and printable for a message.
pub fn quote(text: &str) -> String {
    format!("`{}`", excerpt(text, 120))
}

/// At most `bytes` of `text` on one line. The middle is left out, since IRIs differ at their ends.
pub fn excerpt(text: &str, bytes: usize) -> String {
    if text.len() <= bytes {
        return collapse(text);
    }
    let end = &text[text.ceil_char_boundary(text.len() - bytes / 2)..];
    format!("{}…{}", collapse(clip(text, bytes / 2)), collapse(end))
}

/// `text` without white space and control characters at its ends.
pub fn trim(text: &str) -> &str {
    text.trim_matches(is_gap)
}

/// `text` with single spaces between its words and its accents composed, so that names that look alike are equal.
pub fn collapse(text: &str) -> String {
    let mut collapsed = String::with_capacity(text.len());
    for word in text.split(is_gap).filter(|word| !word.is_empty()) {
        if !collapsed.is_empty() {
            collapsed.push(' ');
        }
        collapsed.push_str(word);
    }
    if collapsed.is_ascii() { collapsed } else { collapsed.nfc().collect() }
}

/// A field that holds HTML as plain text, with one line for each paragraph.
pub fn plain_text(html: &str) -> String {
    // Shops often escape their markup once more, and with it the entities inside.
    let html = without_percent_encoding(html);
    let unescaped = html_escape::decode_html_entities(&html);
    let text = strip_html(&unescaped, UnknownTags::MayBeMarkup);
    text.lines().map(collapse).filter(|line| !line.is_empty()).collect::<Vec<_>>().join("\n")
}

/// Some templates escape a text as if it were a part of an address: `Woven%20from%20wool`.
fn without_percent_encoding(text: &str) -> Cow<'_, str> {
    let is_encoded = text.contains("%20") && !text.contains(char::is_whitespace) && after_web_scheme(text).is_none();
    if is_encoded {
        percent_encoding::percent_decode_str(text).decode_utf8().unwrap_or(text.into())
    } else {
        text.into()
    }
}

fn is_gap(c: char) -> bool {
    c.is_whitespace() || c.is_control()
}

/// What follows `prefix`, which is matched in any ASCII case.
pub fn strip_prefix_any_case<'t>(text: &'t str, prefix: &str) -> Option<&'t str> {
    let (start, rest) = text.split_at_checked(prefix.len())?;
    start.eq_ignore_ascii_case(prefix).then_some(rest)
}

/// What follows `http://` or `https://` in a web address.
pub fn after_web_scheme(address: &str) -> Option<&str> {
    let rest = strip_prefix_any_case(address, "http://").or_else(|| strip_prefix_any_case(address, "https://"));
    rest.filter(|rest| !rest.is_empty())
}

/// The line, counting from 1, of the byte at `offset`.
pub fn line_at(text: &str, offset: usize) -> usize {
    1 + memchr::memchr_iter(b'\n', clip(text, offset).as_bytes()).count()
}

/// `items` in their natural order, each once.
pub fn sorted_distinct<T: Ord>(items: impl IntoIterator<Item = T>) -> Vec<T> {
    let mut items: Vec<T> = items.into_iter().collect();
    items.sort_unstable();
    items.dedup();
    items.shrink_to_fit();
    items
}
