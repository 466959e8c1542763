//! Linked USDL. `mapping` turns an offering into a tree of RDF nodes, which each syntax only spells.
//!
//! The two syntaxes are written here and not by an RDF crate. Those take flat triples, so the tree would have to be
//! flattened with a label for each blank node, and people would lose the nesting that makes an export readable.

mod mapping;
mod names;
mod rdf_xml;
mod turtle;

pub(super) use rdf_xml::RdfXml;
pub(super) use turtle::Turtle;

const PREFIXES: [(&str, &str); 10] = [
    ("rdf", "http://www.w3.org/1999/02/22-rdf-syntax-ns#"),
    ("rdfs", "http://www.w3.org/2000/01/rdf-schema#"),
    ("dcterms", "http://purl.org/dc/terms/"),
    ("foaf", "http://xmlns.com/foaf/0.1/"),
    ("gr", "http://purl.org/goodrelations/v1#"),
    ("pav", "http://purl.org/pav/"),
    ("skos", "http://www.w3.org/2004/02/skos/core#"),
    ("usdl", "http://www.linked-usdl.org/ns/usdl-core#"),
    ("price", "http://www.linked-usdl.org/ns/usdl-pricing#"),
    ("stoa", stoa_crawler::read::EXPORT_NAMESPACE),
];

/// A class or a property, written with one of the prefixes.
type Term = &'static str;

/// A thing with all that is said of it.
struct Node<'a> {
    /// A valid, absolute IRI; none for a blank node.
    iri: Option<&'a str>,
    class: Term,
    statements: Vec<(Term, Object<'a>)>,
}

enum Object<'a> {
    Text(std::borrow::Cow<'a, str>),
    /// A valid, absolute IRI.
    Link(&'a str),
    Node(Node<'a>),
}
