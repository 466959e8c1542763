//! The menu of formats in which what a page shows can be downloaded.

use askama::Template;
use askama::filters::HtmlSafe;

use super::{PageContext, show};

const FORMATS: [(&str, &str); 4] = [
    ("csv", "CSV for spreadsheets"),
    ("jsonld", "schema.org JSON-LD"),
    ("turtle", "Linked USDL, Turtle"),
    ("rdfxml", "Linked USDL, RDF/XML"),
];

#[derive(Template)]
#[template(path = "parts/exports.html")]
pub(crate) struct ExportMenu {
    /// Each with its label.
    links: [(String, &'static str); 4],
}

impl HtmlSafe for ExportMenu {}

impl ExportMenu {
    /// For the resource at `path` in the API.
    pub fn new(ctx: &PageContext, path: &str, query: &[(&'static str, String)]) -> Self {
        let link = |format: &str| {
            ctx.link(&format!("/api/v3{path}/export"), [("format", format.to_owned())].iter().chain(query).cloned())
        };
        Self { links: FORMATS.map(|(format, label)| (link(format), label)) }
    }
}
