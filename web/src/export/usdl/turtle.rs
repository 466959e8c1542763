//! Linked USDL as Turtle.
//!
//! A statement's full stop is written with whatever follows it, so an export that breaks off is never valid.

use std::collections::VecDeque;

use stoa_catalog::model::ListedOffering;

use super::names::GrantedIris;
use super::{Node, Object, PREFIXES, mapping};
use crate::export::Writer;

#[derive(Default)]
pub(in crate::export) struct Turtle(GrantedIris);

impl Writer for Turtle {
    fn begin(&mut self, out: &mut String) {
        out.push_str(&PREFIXES.map(|(prefix, iri)| format!("@prefix {prefix}: <{iri}>")).join(" .\n"));
    }

    fn offering(&mut self, listed: &ListedOffering, out: &mut String) {
        let offering = mapping::offering(&listed.offering, &mut self.0);
        let mut subjects = VecDeque::from([&offering]);
        while let Some(subject) = subjects.pop_front() {
            out.push_str(" .\n\n");
            out.push_str(&subject.iri.map_or_else(|| "[] ".to_owned(), |iri| format!("<{iri}> ")));
            write_statements(subject, "    ", &mut subjects, out);
        }
    }

    fn end(&mut self, out: &mut String) {
        out.push_str(" .\n");
    }
}

/// Only blank nodes can be nested. The others join `subjects`.
fn write_statements<'n, 'a>(node: &'n Node<'a>, indent: &str, subjects: &mut VecDeque<&'n Node<'a>>, out: &mut String) {
    out.extend(["a ", node.class]);
    for (property, object) in &node.statements {
        out.extend([" ;\n", indent, property, " "]);
        match object {
            Object::Text(text) => write_literal(text, out),
            Object::Link(iri) => out.extend(["<", iri, ">"]),
            Object::Node(named @ Node { iri: Some(iri), .. }) => {
                out.extend(["<", iri, ">"]);
                subjects.push_back(named);
            }
            Object::Node(blank) => {
                out.push_str("[ ");
                write_statements(blank, &format!("{indent}    "), subjects, out);
                out.push_str(" ]");
            }
        }
    }
}

/// A JSON string is a Turtle string too: it has no escape that Turtle lacks.
fn write_literal(text: &str, out: &mut String) {
    out.push_str(&serde_json::Value::from(text).to_string());
}
