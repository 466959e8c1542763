//! The RDF/XML and Turtle parsers. Nothing else names rio.

use std::borrow::Cow;

use oxiri::Iri;
use oxrdf::{BlankNodeRef, LiteralRef, NamedNodeRef, NamedOrBlankNodeRef, TermRef, TripleRef};
use rio_api::model::{Literal, Subject, Term, Triple};
use rio_api::parser::{ParseError, TriplesParser};
use rio_turtle::{TurtleError, TurtleParser};
use rio_xml::{RdfXmlError, RdfXmlParser};

use super::graph::GraphBuilder;
use super::lenient::reveal;
use super::rewrite::Rewritten;
use crate::read::ReadError;
use crate::read::text::{line_at, quote};

/// How the labels begin that the parser gives to anonymous nodes.
pub const MADE_UP_LABELS: &str = "riog";

/// Why parsing stopped.
#[derive(thiserror::Error, Debug)]
enum Stop {
    #[error(transparent)]
    Xml(#[from] RdfXmlError),
    #[error(transparent)]
    Turtle(#[from] TurtleError),
    #[error(transparent)]
    Refused(ReadError),
}

/// Adds the triples of a cleaned RDF/XML document to `graph`.
pub fn parse_xml(xml: &Rewritten<'_>, base: Option<Iri<String>>, graph: &mut GraphBuilder) -> Result<(), ReadError> {
    let mut parser = RdfXmlParser::new(xml.text.as_bytes(), base);
    parser.parse_all(&mut |triple| insert(triple, graph)).map_err(|stop| match stop {
        Stop::Refused(error) => error,
        fault => {
            let offset = parser.buffer_position().saturating_sub(1);
            let tag = xml.text.get(..=offset).and_then(|before| before.get(before.rfind('<')?..)).unwrap_or_default();
            ReadError::not_valid_rdf(format!("{fault}, in {}", quote(tag))).on_line(xml.source_line(offset))
        }
    })
}

/// Adds the triples of a cleaned Turtle document to `graph`.
pub fn parse_turtle(
    turtle: &Rewritten<'_>,
    base: Option<Iri<String>>,
    graph: &mut GraphBuilder,
) -> Result<(), ReadError> {
    let mut parser = TurtleParser::new(turtle.text.as_bytes(), base);
    parser.parse_all(&mut |triple| insert(triple, graph)).map_err(|stop| match stop {
        Stop::Refused(error) => error,
        Stop::Turtle(fault) => turtle_refusal(&fault, turtle.text.trim_end()),
        fault => ReadError::not_valid_rdf(fault.to_string()),
    })
}

fn turtle_refusal(fault: &TurtleError, text: &str) -> ReadError {
    let message = fault.to_string();
    let Some(position) = fault.textual_position() else {
        return ReadError::not_valid_rdf(message);
    };
    let cause = match message.rsplit_once(" on line ").map_or(message.as_str(), |(cause, _)| cause) {
        "premature end of file" => "the document is cut short, or its last statement is unfinished",
        cause => cause,
    };
    let line = usize::try_from(position.line_number()).unwrap_or(usize::MAX).min(line_at(text, text.len()));
    let source = text.lines().nth(line.saturating_sub(1)).unwrap_or_default();
    let column = usize::try_from(position.byte_number()).unwrap_or(usize::MAX).min(source.len());
    let context = &source[source.floor_char_boundary(column.saturating_sub(80))..];
    ReadError::not_valid_rdf(format!("{cause}, in {}", quote(context.trim()))).on_line(line)
}

fn insert(triple: Triple<'_>, graph: &mut GraphBuilder) -> Result<(), Stop> {
    let (subject_iri, object_iri): (Cow<'_, str>, Cow<'_, str>);
    let subject: NamedOrBlankNodeRef<'_> = match triple.subject {
        Subject::NamedNode(node) => {
            subject_iri = reveal(node.iri);
            NamedNodeRef::new_unchecked(&subject_iri).into()
        }
        Subject::BlankNode(node) => BlankNodeRef::new_unchecked(node.id).into(),
        // What RDF-star says about statements has no bearing on offerings.
        Subject::Triple(_) => return graph.count().map_err(Stop::Refused),
    };
    let object: TermRef<'_> = match triple.object {
        Term::NamedNode(node) => {
            object_iri = reveal(node.iri);
            NamedNodeRef::new_unchecked(&object_iri).into()
        }
        Term::BlankNode(node) => BlankNodeRef::new_unchecked(node.id).into(),
        Term::Literal(Literal::Simple { value }) => LiteralRef::new_simple_literal(value).into(),
        Term::Literal(Literal::LanguageTaggedString { value, language }) => {
            LiteralRef::new_language_tagged_literal_unchecked(value, language).into()
        }
        Term::Literal(Literal::Typed { value, datatype }) => {
            LiteralRef::new_typed_literal(value, NamedNodeRef::new_unchecked(datatype.iri)).into()
        }
        Term::Triple(_) => return graph.count().map_err(Stop::Refused),
    };
    let predicate = NamedNodeRef::new_unchecked(triple.predicate.iri);
    graph.insert(TripleRef::new(subject, predicate, object)).map_err(Stop::Refused)
}
