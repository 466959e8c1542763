//! Small operations on text that all readers share.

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
    let printable = |text: &str| collapse(&text.replace(char::is_control, " "));
    if text.len() <= bytes {
        return printable(text);
    }
    let end = &text[text.ceil_char_boundary(text.len() - bytes / 2)..];
    format!("{}…{}", printable(clip(text, bytes / 2)), printable(end))
}

/// `text` trimmed, with single spaces between its words.
pub fn collapse(text: &str) -> String {
    let mut collapsed = String::with_capacity(text.len());
    for word in text.split_whitespace() {
        if !collapsed.is_empty() {
            collapsed.push(' ');
        }
        collapsed.push_str(word);
    }
    collapsed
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
