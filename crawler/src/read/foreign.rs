//! Files that are no description at all. Whatever is not recognized is parsed as RDF, whose errors would say nothing to
//! somebody who has linked a price list.

use super::ReadError;
use super::feed::SEPARATORS;
use super::text::{clip, quote};

/// `error`, or what the XML document is if it does not even try to be RDF.
pub fn explain_xml(text: &str, error: ReadError) -> ReadError {
    let tags = clip(text, 1 << 16).split('<').skip(1).filter(|tag| tag.starts_with(char::is_alphabetic));
    let root = tags.filter_map(|tag| tag.split(|c: char| c.is_whitespace() || c == '>' || c == '/').next()).next();
    let is_rdf = |root: &&str| root.ends_with("RDF") || text.contains("rdf-syntax-ns") || text.contains("linked-usdl");
    match root.filter(|root| !is_rdf(root) && !matches!(error, ReadError::LimitExceeded(_))) {
        Some("rss") => ReadError::UnknownFormat("an RSS feed".into()),
        Some("feed") => ReadError::UnknownFormat("an Atom feed".into()),
        Some(root) => ReadError::UnknownFormat(format!("XML with the root element {}", quote(root))),
        None => error,
    }
}

/// `error`, or that the document is a table if it is one and not Turtle.
pub fn explain_text(text: &str, error: ReadError) -> ReadError {
    let start = clip(text, 1 << 16);
    let lines: Vec<&str> = start.split(['\r', '\n']).filter(|line| !line.trim().is_empty()).take(20).collect();
    let may_be_turtle = start.contains("@prefix") || start.contains("PREFIX") || start.contains("<http");
    let is_separator = |separator: &char| {
        lines.len() > 1 && lines.iter().filter(|line| line.contains(*separator)).count() * 2 > lines.len()
    };
    match SEPARATORS.into_iter().find(is_separator).filter(|_| !may_be_turtle) {
        Some('\t') => ReadError::UnknownFormat("a table with tabs (TSV)".into()),
        Some(_) => ReadError::UnknownFormat("a table (CSV)".into()),
        None => error,
    }
}
