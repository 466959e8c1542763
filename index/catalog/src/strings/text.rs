//! A store's text made plain. Descriptions may hold HTML, which is stripped and never rendered.

use std::borrow::Cow;

/// Whether the start or end of the element `name`, in lower case, breaks the line.
pub fn is_block(name: &str) -> bool {
    matches!(name, "p" | "br" | "div" | "hr" | "pre" | "blockquote" | "section" | "article" | "header" | "footer")
        || matches!(name, "ul" | "ol" | "li" | "dl" | "dt" | "dd" | "table" | "tbody" | "thead" | "tr" | "td" | "th")
        || matches!(name, "h1" | "h2" | "h3" | "h4" | "h5" | "h6" | "figure" | "center" | "html" | "head" | "body")
}

fn is_inline(name: &str) -> bool {
    matches!(name, "a" | "b" | "i" | "u" | "s" | "em" | "strong" | "span" | "font" | "small" | "big" | "sup" | "sub")
        || matches!(name, "code" | "tt" | "mark" | "del" | "ins" | "abbr" | "cite" | "q" | "img" | "wbr" | "o:p")
        || matches!(name, "iframe" | "meta" | "link")
}

/// A product's text more often speaks of these tags than it uses them bare.
const OFTEN_MENTIONED: [&str; 7] = ["head", "tt", "cite", "q", "iframe", "meta", "link"];

/// What to make of a tag that is none of HTML's usual ones.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum UnknownTags {
    /// It stays, since the text may be plain and only mention it.
    AreText,
    /// The text is known to be HTML. An end tag or a tag with attributes goes, and `List<String>` stays.
    ///
    /// Readers strip names so, and a name may be its offering's key. A change to this rule changes ids.
    MayBeMarkup,
}

/// The length of the markup that `text` begins with, and whether it breaks the line.
fn markup(text: &str, unknown: UnknownTags) -> Option<(usize, bool)> {
    let inner = text.strip_prefix('<')?;
    if inner.starts_with("!--") {
        return match unknown {
            UnknownTags::AreText => Some((text.find("-->").map_or(text.len(), |end| end + 3), false)),
            UnknownTags::MayBeMarkup => {
                inner.find(['<', '>']).filter(|end| inner[*end..].starts_with('>')).map(|end| (end + 2, false))
            }
        };
    }
    // The search ends at the next bracket of either kind, which keeps the whole pass linear.
    let (inside, after) = inner.split_at(inner.find(['<', '>'])?);
    let is_end = inside.starts_with('/');
    let name =
        inside.strip_prefix('/').unwrap_or(inside).split([' ', '/', '\n', '\t', '\r']).next()?.to_ascii_lowercase();
    let is_code = name == "script" || name == "style";
    let looks_like_markup = name.starts_with(|c: char| c.is_ascii_alphabetic()) && (is_end || inside.contains("=\""));
    let is_known = is_block(&name) || is_inline(&name) || is_code;
    let is_markup = match unknown {
        UnknownTags::AreText => {
            is_known || matches!(name.as_str(), "tfoot" | "caption" | "figcaption" | "colgroup" | "col")
        }
        UnknownTags::MayBeMarkup => looks_like_markup || (is_known && !OFTEN_MENTIONED.contains(&name.as_str())),
    };
    if !is_markup || !after.starts_with('>') {
        return None;
    }
    if is_code && !is_end {
        let closes =
            |at: &usize| text.get(at + 2..at + 2 + name.len()).is_some_and(|found| found.eq_ignore_ascii_case(&name));
        return Some((text.match_indices("</").map(|(at, _)| at).find(closes).unwrap_or(text.len()), true));
    }
    Some((inside.len() + 2, is_block(&name)))
}

fn is_bare_code(text: &str) -> bool {
    ["<script>", "<style>"].iter().any(|tag| text.get(..tag.len()).is_some_and(|start| start.eq_ignore_ascii_case(tag)))
}

/// A text that may or may not be HTML, as it is shown and searched.
pub fn plain(text: &str) -> Cow<'_, str> {
    strip_html(text, UnknownTags::AreText)
}

/// The text without HTML tags and with its character references resolved. Line breaks stay.
pub fn strip_html(text: &str, unknown: UnknownTags) -> Cow<'_, str> {
    if !text.contains('<') {
        return html_escape::decode_html_entities(text);
    }
    let (mut out, mut rest) = (String::with_capacity(text.len()), text);
    // Only mentioned, as in `Adds a <script> tag`, it has no end tag and must not take the rest of the text with it.
    let has_end_tag = text.contains("</");
    while let Some(start) = rest.find('<') {
        let (before, from_bracket) = rest.split_at(start);
        out.push_str(&html_escape::decode_html_entities(before));
        let (length, breaks_line) = Some(from_bracket)
            .filter(|tag| has_end_tag || !is_bare_code(tag))
            .and_then(|tag| markup(tag, unknown))
            .unwrap_or_else(|| {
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
        for text in
            ["Vec<T> for a < b and <name>", "1 <a", "<b <i", "<é>", "Adds a <script> tag", "mail <a@b.example>", "<"]
        {
            assert_eq!(plain(text), text);
        }
        assert_eq!(plain("<table><caption>Sizes</caption><colgroup><col></colgroup></table>"), "Sizes");
        assert_eq!(plain("&lt;b&gt;"), "<b>");
        for text in ["Adds a <link> to the <head>", "Ships <!-- in a week"] {
            assert_eq!(strip_html(text, UnknownTags::MayBeMarkup), text);
        }
        let custom = r#"<shop-badge kind="new">List<String></shop-badge>"#;
        assert_eq!([plain(custom), strip_html(custom, UnknownTags::MayBeMarkup)], [custom, "List<String>"]);
    }

    #[test]
    fn summaries_end_at_a_sentence_or_a_word() {
        assert_eq!(summary(" Short\n text ", 20), "Short text");
        assert_eq!(summary("One whole sentence. Another follows", 24), "One whole sentence.");
        assert_eq!(summary("Words, words, words", 15), "Words, words…");
        assert_eq!(summary("地图地图地图地图", 4), "地图地图…");
    }
}
