//! Text that may hold HTML, as plain text.

use html_escape::decode_html_entities;

use crate::read::text::collapse;

/// Whether the element `name`, in lower case, starts a new line.
pub fn is_block(name: &str) -> bool {
    matches!(name, "p" | "br" | "div" | "hr" | "pre" | "blockquote" | "section" | "article" | "header" | "footer")
        || matches!(name, "ul" | "ol" | "li" | "dl" | "dt" | "dd" | "table" | "tbody" | "thead" | "tr" | "td" | "th")
        || matches!(name, "h1" | "h2" | "h3" | "h4" | "h5" | "h6" | "figure" | "center" | "html" | "body")
}

fn is_inline(name: &str) -> bool {
    matches!(name, "a" | "b" | "i" | "u" | "s" | "em" | "strong" | "span" | "font" | "small" | "big" | "sup" | "sub")
        || matches!(name, "code" | "mark" | "del" | "ins" | "abbr" | "img" | "wbr" | "script" | "style" | "o:p")
}

/// `text` without tags and entities, with one line for each paragraph. Brackets that are no tag, as in
/// `List<String>`, stay.
pub fn plain_text(text: &str) -> String {
    // Shops often escape their markup once more, and with it the entities inside.
    let stripped = strip_tags(&decode_html_entities(text));
    let lines: Vec<String> =
        decode_html_entities(&stripped).lines().map(collapse).filter(|line| !line.is_empty()).collect();
    lines.join("\n")
}

fn strip_tags(markup: &str) -> String {
    let mut pieces = markup.split('<');
    let mut text: String = pieces.next().unwrap_or_default().into();
    let mut is_code = false;
    for piece in pieces {
        let Some((name, is_end, after)) = tag(piece) else {
            text.extend(["<", piece].into_iter().filter(|_| !is_code));
            continue;
        };
        if name == "script" || name == "style" {
            is_code = !is_end;
        }
        if !is_code {
            text.extend([if is_block(&name) { "\n" } else { "" }, after]);
        }
    }
    text
}

/// If `piece`, which follows a `<`, starts with a tag: its name, whether it is an end tag, and what follows it.
fn tag(piece: &str) -> Option<(String, bool, &str)> {
    let (inside, after) = piece.split_once('>')?;
    let is_end = inside.starts_with('/');
    let name = inside.trim_start_matches('/').split([' ', '/', '\n', '\t']).next()?.to_ascii_lowercase();
    let has_markup = name.starts_with(|c: char| c.is_ascii_alphabetic()) && (is_end || inside.contains("=\""));
    (has_markup || is_block(&name) || is_inline(&name) || inside.starts_with("!--")).then_some((name, is_end, after))
}
