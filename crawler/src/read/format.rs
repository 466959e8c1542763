//! Tells formats apart by their first characters, since names and Content-Types are often wrong.

use super::text::{clip, strip_prefix_any_case};

/// Elements that a page, or a piece of one, begins with.
const HTML_ELEMENTS: &str =
    "html head body meta title link style script div span main section article header nav h1 h2 p br pre table center";

/// The notation of a document.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Syntax {
    Xml,
    Sitemap,
    Html,
    Turtle,
    RdfJson,
    Json,
}

impl Syntax {
    /// The notation that `text` is in, or tries to be in.
    pub fn of(text: &str) -> Self {
        let text = text.trim_start();
        if let Some(members) = text.strip_prefix('{') {
            return if is_rdf_json(members) { Self::RdfJson } else { Self::Json };
        }
        if let Some(items) = text.strip_prefix('[').map(str::trim_start) {
            // In Turtle, a bracket opens a blank node.
            let is_json =
                items.starts_with(['{', '[', '"', '/']) || items.starts_with("null") || items.trim_end() == "]";
            return if is_json { Self::Json } else { Self::Turtle };
        }
        if text.starts_with("//") || text.starts_with("/*") {
            return Self::Json;
        }
        Self::of_markup(text).unwrap_or(Self::Turtle)
    }

    fn of_markup(text: &str) -> Option<Self> {
        let body = after_prolog(text);
        if let Some(name) = strip_prefix_any_case(body, "<!doctype") {
            let is_html = strip_prefix_any_case(name.trim_start(), "html").is_some();
            return Some(if is_html { Self::Html } else { Self::Xml });
        }
        let has_prolog = body.len() < text.len() || body.starts_with("<?") || body.starts_with("<!");
        let Some(tag) = body.strip_prefix('<') else { return has_prolog.then_some(Self::Xml) };
        let is_in_name = |c: char| c.is_alphanumeric() || ":_-.".contains(c);
        let (name, rest) = tag.split_at(tag.find(|c| !is_in_name(c)).unwrap_or(tag.len()));
        let is_followed_by_space = rest.starts_with(char::is_whitespace);
        let is_tag = is_followed_by_space || rest.starts_with('>') || rest.starts_with("/>");
        if is_tag && HTML_ELEMENTS.split(' ').any(|element| element.eq_ignore_ascii_case(name)) {
            Some(Self::Html)
        } else if is_tag && matches!(name.rsplit(':').next(), Some("urlset" | "sitemapindex")) {
            Some(Self::Sitemap)
        } else {
            // `<name>` could as well be a relative IRI, but that is never closed.
            let is_closed = || is_tag && !name.is_empty() && rest.contains(&format!("</{name}>"));
            (has_prolog || is_followed_by_space || is_closed()).then_some(Self::Xml)
        }
    }
}

/// What follows the XML declaration and any comments.
fn after_prolog(mut text: &str) -> &str {
    loop {
        let end = if text.starts_with("<?") { "?>" } else { "-->" };
        let is_skipped = text.starts_with("<?") || text.starts_with("<!--");
        match is_skipped.then(|| text.split_once(end)).flatten() {
            Some((_, rest)) => text = rest.trim_start(),
            None => return text,
        }
    }
}

/// Whether an object's members begin as `"subject": {"predicate IRI": [`.
fn is_rdf_json(members: &str) -> bool {
    let pieces: Vec<&str> = clip(members, 1 << 16).splitn(6, '"').collect();
    let punctuation = |piece: &str| piece.split_whitespace().collect::<String>();
    matches!(pieces[..], [_, subject, between, predicate, after, ..]
        if !subject.starts_with('@')
            && punctuation(between) == ":{"
            && predicate.contains(':')
            && punctuation(after).starts_with(":["))
}
