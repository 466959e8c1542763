//! The menu of formats in which what a page shows can be downloaded.

use askama::Template;
use askama::filters::HtmlSafe;

use super::{Visit, show};

const FORMATS: [(&str, &str); 4] = [
    ("csv", "CSV for spreadsheets"),
    ("jsonld", "schema.org JSON-LD"),
    ("turtle", "Linked USDL, Turtle"),
    ("rdfxml", "Linked USDL, RDF/XML"),
];

#[derive(Template)]
#[template(path = "parts/exports.html")]
pub(super) struct Exports {
    /// Each with its label.
    links: [(String, &'static str); 4],
}

impl HtmlSafe for Exports {}

impl Exports {
    /// For the resource at `path` in the API.
    pub fn new(v: &Visit, path: &str, query: &[(&'static str, String)]) -> Self {
        let link = |format: &str| {
            v.link(&format!("/api/v3{path}/export"), [("format", format.to_owned())].iter().chain(query).cloned())
        };
        Self { links: FORMATS.map(|(format, label)| (link(format), label)) }
    }
}
