//! Text inside XML.

pub(crate) const DECLARATION: &str = "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n";

/// Whether XML 1.0 has no way to write `c`, not even as a reference.
pub(crate) fn is_forbidden(c: char) -> bool {
    matches!(c, '\0'..='\x08' | '\x0B' | '\x0C' | '\x0E'..='\x1F' | '\u{FFFE}' | '\u{FFFF}')
}

/// `text` as the content of an element or of a quoted attribute. What XML cannot hold becomes a space.
pub(crate) fn escaped(text: &str) -> String {
    let mut out = String::with_capacity(text.len());
    push_escaped(&mut out, text, ' ');
    out
}

/// Appends `text` escaped, with `replacement` for each character that XML cannot hold.
pub(crate) fn push_escaped(out: &mut String, text: &str, replacement: char) {
    for c in text.chars() {
        match c {
            '&' => out.push_str("&amp;"),
            '<' => out.push_str("&lt;"),
            '>' => out.push_str("&gt;"),
            '"' => out.push_str("&quot;"),
            // Parsers turn a bare one into a line feed.
            '\r' => out.push_str("&#13;"),
            _ if is_forbidden(c) => out.push(replacement),
            _ => out.push(c),
        }
    }
}

/// An element that holds only text.
pub(crate) fn element(name: &str, text: &str) -> String {
    format!("<{name}>{}</{name}>", escaped(text))
}
