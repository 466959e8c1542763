//! The syntaxes of RDF, each parsed into oxrdf terms and gathered in one [`Graph`].

mod entities;
mod graph;
mod json;
mod json_ld;
mod lenient;
mod rewrite;
mod rio;
mod turtle;
mod vocabulary;
mod xml;

pub use graph::{Graph, Language, Node, Object, Statement};
use oxiri::Iri;
pub use vocabulary::{Class, EXPORT_NAMESPACE, PERCENT_ENCODED, Property, is_good_relations};

use self::graph::GraphBuilder;
use super::ReadError;
use super::json::Value;
use crate::warnings::Warnings;

/// Reads RDF/XML.
pub fn from_xml(text: &str, url: &str, warnings: &Warnings) -> Result<Graph, ReadError> {
    let (base, mut graph) = (base(url), GraphBuilder::new(text.len()));
    rio::parse_xml(&xml::clean(text, base.as_ref(), warnings)?, base, &mut graph)?;
    Ok(graph.finish())
}

/// Reads Turtle, of which N-Triples is a subset.
pub fn from_turtle(text: &str, url: &str, warnings: &Warnings) -> Result<Graph, ReadError> {
    let mut graph = GraphBuilder::new(text.len());
    rio::parse_turtle(&turtle::clean(text, url, warnings)?, base(url), &mut graph)?;
    Ok(graph.finish())
}

/// Reads RDF/JSON.
pub fn from_json(text: &str, url: &str) -> Result<Graph, ReadError> {
    let mut graph = GraphBuilder::new(text.len());
    json::parse(text, base(url), &mut graph)?;
    Ok(graph.finish())
}

/// Reads JSON-LD. `roots` is `text` as JSON.
pub fn from_json_ld(text: &str, roots: Vec<Value>, url: &str, warnings: &Warnings) -> Result<Graph, ReadError> {
    json_ld::parse(text, roots, Iri::parse(url.to_owned()).ok(), warnings).map(GraphBuilder::finish)
}

/// The base for relative IRIs. A URL may hold characters that an IRI may not.
fn base(url: &str) -> Option<Iri<String>> {
    Iri::parse(lenient::disguise(url).unwrap_or_else(|| url.into())).ok()
}
