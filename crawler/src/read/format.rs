//! Tells formats apart by their first characters, since names and Content-Types are often wrong.

use super::json::Value;
use super::text::{clip, strip_prefix_any_case};
use super::{decode, exported_table, feed, json, shopify, tmf620, woocommerce};

/// Elements that a page, or a piece of one, begins with.
const HTML_ELEMENTS: &str =
    "html head body meta title link style script div span main section article header nav h1 h2 p br pre table center";

/// What a document is, whether or not it is well formed or has an offering.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    /// Linked USDL in any syntax of RDF, or text that is nothing else.
    LinkedUsdl,
    /// An HTML page, or a piece of one.
    Html,
    /// A sitemap, or an index of sitemaps.
    Sitemap,
    /// A JSON array of TMF620 resources, as an API lists them.
    Tmf620List,
    /// TMF620 resources that are not one array, so cannot be a page of an API.
    Tmf620File,
    /// A product feed for Google or Meta, as XML or as a table.
    Feed,
    /// Shopify's list of products.
    Shopify,
    /// The products of WooCommerce's Store API.
    WooCommerce,
    /// Any other JSON, which is searched for schema.org. An empty array is this too.
    Json,
}

impl Format {
    /// The format of a document. `charset` is that of its Content-Type.
    pub fn of(bytes: &[u8], charset: Option<&str>) -> Self {
        let text = decode(bytes, charset).text;
        match Syntax::of(&text) {
            Syntax::Xml | Syntax::Turtle | Syntax::RdfJson => Self::LinkedUsdl,
            Syntax::XmlFeed | Syntax::Table => Self::Feed,
            Syntax::Html => Self::Html,
            Syntax::Sitemap => Self::Sitemap,
            Syntax::Json => Self::of_json(&text, &json::parse(&text, &mut 0).unwrap_or_default()),
        }
    }

    /// The format of `text`, which is `roots` as JSON.
    pub(super) fn of_json(text: &str, roots: &[Value]) -> Self {
        match roots {
            [root] if shopify::is_in(root) => return Self::Shopify,
            [root] if woocommerce::is_in(root) => return Self::WooCommerce,
            _ => {}
        }
        let is_linked_data = |value: &Value| ["@context", "@graph", "@id"].iter().any(|key| value.get(key).is_some());
        if roots.iter().all(|root| json::flatten(root, &mut |value| !is_linked_data(value))) && tmf620::is_in(roots) {
            return if matches!(roots, [Value::Array(_)]) { Self::Tmf620List } else { Self::Tmf620File };
        }
        let is_usdl = text.contains("linked-usdl.org") && text.contains("\"@") || text.contains("ServiceOffering\"");
        if is_usdl { Self::LinkedUsdl } else { Self::Json }
    }
}

/// Whether it is surely Turtle, although a line in one of its texts may look like a table's header.
fn begins_with_directive(text: &str) -> bool {
    let first = text.lines().map(str::trim_start).find(|line| !line.is_empty() && !line.starts_with('#'));
    first.is_some_and(|line| {
        ["@prefix ", "@base ", "PREFIX ", "BASE "].iter().any(|name| line.starts_with(name)) && line.contains('<')
    })
}

/// The notation of a document.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Syntax {
    Xml,
    XmlFeed,
    Table,
    Sitemap,
    Html,
    Turtle,
    RdfJson,
    Json,
}

impl Syntax {
    /// The notation that `text` is in, or tries to be in.
    pub fn of(text: &str) -> Self {
        let is_table = || feed::Header::find(text).is_some() || exported_table::Header::find(text).is_some();
        match Self::by_start(text) {
            Self::Xml if feed::is_feed(text) => Self::XmlFeed,
            // A table may begin with anything, such as a title row, so it is what remains when all else is ruled out.
            Self::Turtle if !begins_with_directive(text) && is_table() => Self::Table,
            Self::Html if !text.trim_start().starts_with('<') && is_table() => Self::Table,
            syntax => syntax,
        }
    }

    fn by_start(text: &str) -> Self {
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
        Self::of_markup(text).unwrap_or_else(|| {
            // A server's warning may precede its page. Turtle has a quote before any markup.
            let unquoted = clip(text, 1024).split(['"', '\'', '#']).next().unwrap_or_default().to_ascii_lowercase();
            if unquoted.contains("<!doctype html") || unquoted.contains("<html") { Self::Html } else { Self::Turtle }
        })
    }

    fn of_markup(text: &str) -> Option<Self> {
        let body = after_prolog(text);
        if let Some(name) = strip_prefix_any_case(body, "<!doctype") {
            let is_html = strip_prefix_any_case(name.trim_start(), "html").is_some();
            return Some(if is_html { Self::Html } else { Self::Xml });
        }
        let has_prolog = body.len() < text.len() || body.starts_with("<?") || body.starts_with("<!");
        let Some(tag) = body.strip_prefix('<') else {
            return has_prolog.then_some(Self::Xml);
        };
        let is_in_name = |c: char| c.is_alphanumeric() || ":_-.".contains(c);
        let (name, rest) = tag.split_at(tag.find(|c| !is_in_name(c)).unwrap_or(tag.len()));
        let is_followed_by_space = rest.starts_with(char::is_whitespace);
        let is_tag = is_followed_by_space || rest.starts_with('>') || rest.starts_with("/>");
        let is_item = || rest.split('>').next().is_some_and(|attributes| attributes.contains(" itemscope"));
        if is_tag && (HTML_ELEMENTS.split(' ').any(|element| element.eq_ignore_ascii_case(name)) || is_item()) {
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
