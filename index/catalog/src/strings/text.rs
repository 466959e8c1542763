//! A store's text made plain. Descriptions may hold HTML, which is stripped and never rendered.

/// Elements whose end or start breaks the line. Anything else that looks like a tag is left as text.
const BLOCKS: &[&str] = &[
    "p",
    "div",
    "br",
    "hr",
    "li",
    "ul",
    "ol",
    "dl",
    "dt",
    "dd",
    "h1",
    "h2",
    "h3",
    "h4",
    "h5",
    "h6",
    "table",
    "tr",
    "td",
    "th",
    "tbody",
    "thead",
    "blockquote",
    "pre",
    "section",
    "article",
    "header",
    "footer",
    "html",
    "head",
    "body",
    "center",
];
const INLINE: &[&str] = &[
    "a", "b", "i", "u", "s", "em", "strong", "span", "font", "code", "tt", "small", "big", "sub", "sup", "img", "mark",
    "abbr", "cite", "q", "del", "ins", "iframe", "meta", "link", "o:p",
];
/// Elements whose content is not text for people.
const HIDDEN: &[&str] = &["script", "style"];
/// No honest tag is longer, and the bound keeps the search for its end linear.
const MAX_TAG: usize = 2_048;

/// The length of the markup that `text` begins with, and whether it breaks the line.
fn markup(text: &str) -> Option<(usize, bool)> {
    let inner = text.strip_prefix('<')?;
    if inner.starts_with("!--") {
        return Some((text.find("-->").map_or(text.len(), |end| end + 3), false));
    }
    let named = inner.strip_prefix('/').unwrap_or(inner);
    let (name, after) = named.split_at(named.find(|c: char| !c.is_ascii_alphanumeric() && c != ':')?);
    let is_in = |names: &[&str]| names.iter().any(|known| known.eq_ignore_ascii_case(name));
    if !after.starts_with(['>', '/', ' ', '\n', '\t', '\r']) || !(is_in(BLOCKS) || is_in(INLINE) || is_in(HIDDEN)) {
        return None;
    }
    let end = 2 + inner.bytes().take(MAX_TAG).take_while(|byte| *byte != b'<').position(|byte| byte == b'>')?;
    if is_in(HIDDEN) && !inner.starts_with('/') {
        let closes =
            |at: &usize| text.get(at + 2..at + 2 + name.len()).is_some_and(|found| found.eq_ignore_ascii_case(name));
        return Some((text.match_indices("</").map(|(at, _)| at).find(closes).unwrap_or(text.len()), true));
    }
    Some((end, is_in(BLOCKS)))
}

/// The text without HTML tags and with its character references resolved. Line breaks stay.
pub fn plain(text: &str) -> std::borrow::Cow<'_, str> {
    if !text.contains('<') {
        return html_escape::decode_html_entities(text);
    }
    let (mut out, mut rest) = (String::with_capacity(text.len()), text);
    while let Some(start) = rest.find('<') {
        let (before, from_bracket) = rest.split_at(start);
        out.push_str(&html_escape::decode_html_entities(before));
        let (length, breaks_line) = markup(from_bracket).unwrap_or_else(|| {
            out.push('<');
            (1, false)
        });
        if breaks_line && !out.ends_with("\n\n") {
            out.push('\n');
        }
        rest = from_bracket.get(length..).unwrap_or_default();
    }
    out.push_str(&html_escape::decode_html_entities(rest));
    out.trim().to_owned().into()
}

/// The start of plain `text` on one line, in about `max_chars` characters: whole sentences if they fill most of it.
pub fn summary(text: &str, max_chars: usize) -> String {
    let (mut line, mut chars) = (String::with_capacity(max_chars + 8), 0);
    for word in text.split_whitespace() {
        let room = max_chars.saturating_sub(chars);
        let length = word.chars().take(room + 1).count();
        if length > room {
            // Scripts without spaces have words as long as the text.
            if chars < max_chars / 2 {
                line.extend(word.chars().take(room));
            }
            return match line.rfind(". ").filter(|end| *end * 3 >= line.len() * 2) {
                Some(end) => line.get(..=end).unwrap_or_default().to_owned(),
                None => format!("{}…", line.trim_end_matches([' ', ',', ';', ':', '-'])),
            };
        }
        line.push_str(word);
        line.push(' ');
        chars += length + 1;
    }
    line.pop();
    line
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn html_is_stripped_and_other_brackets_stay() {
        assert_eq!(plain("<p>Caf&eacute; <B>map</B>s</p><ul><li>one<li>two</ul>"), "Café maps\n\none\ntwo");
        assert_eq!(plain("a<script>alert('<b>')</script>b<!-- c --><style>x"), "a\nb");
        for text in ["Vec<T> for a < b and <name>", "1 <a", "<b <i", "<é>", "mail <a@b.example>", "<"] {
            assert_eq!(plain(text), text);
        }
        assert_eq!(plain("&lt;b&gt;"), "<b>");
    }

    #[test]
    fn summaries_end_at_a_sentence_or_a_word() {
        assert_eq!(summary(" Short\n text ", 20), "Short text");
        assert_eq!(summary("One whole sentence. Another follows", 24), "One whole sentence.");
        assert_eq!(summary("Words, words, words", 15), "Words, words…");
        assert_eq!(summary("地图地图地图地图", 4), "地图地图…");
    }
}
