//! Linked USDL as RDF/XML.

use stoa_catalog::model::ListedOffering;
use stoa_crawler::read::PERCENT_ENCODED;

use super::names::GrantedIris;
use super::{Node, Object, PREFIXES, Term, mapping};
use crate::app::encoded;
use crate::app::xml::{DECLARATION, element, escaped, is_forbidden};
use crate::export::Writer;

#[derive(Default)]
pub(in crate::export) struct RdfXml(GrantedIris);

impl Writer for RdfXml {
    fn begin(&mut self, out: &mut String) {
        out.extend([DECLARATION, "<rdf:RDF"]);
        out.extend(PREFIXES.map(|(prefix, iri)| format!("\n    xmlns:{prefix}=\"{iri}\"")));
        out.push_str(">\n");
    }

    fn offering(&mut self, listed: &ListedOffering, out: &mut String) {
        write_node(&mapping::offering(&listed.offering, &mut self.0), "  ", out);
    }

    fn end(&mut self, out: &mut String) {
        out.push_str("</rdf:RDF>\n");
    }
}

fn write_node(node: &Node, indent: &str, out: &mut String) {
    let about = node.iri.map(|iri| format!(" rdf:about=\"{}\"", escaped(iri))).unwrap_or_default();
    out.extend([indent, "<", node.class, &about, ">\n"]);
    for (property, object) in &node.statements {
        out.extend([indent, "  "]);
        match object {
            Object::Text(text) => out.push_str(&literal(property, text)),
            Object::Link(iri) => out.extend(["<", property, " rdf:resource=\"", &escaped(iri), "\"/>"]),
            Object::Node(inner) => {
                out.extend(["<", property, ">\n"]);
                write_node(inner, &format!("{indent}    "), out);
                out.extend([indent, "  </", property, ">"]);
            }
        }
        out.push('\n');
    }
    out.extend([indent, "</", node.class, ">\n"]);
}

/// A text with characters that XML cannot hold has them percent-encoded, and says so by its datatype.
fn literal(property: Term, text: &str) -> String {
    if !text.contains(is_forbidden) {
        return element(property, text);
    }
    let mut held = String::with_capacity(text.len());
    for c in text.chars() {
        if c == '%' || is_forbidden(c) {
            held.extend(encoded(c.encode_utf8(&mut [0; 4])));
        } else {
            held.push(c);
        }
    }
    format!("<{property} rdf:datatype=\"{PERCENT_ENCODED}\">{}</{property}>", escaped(&held))
}
