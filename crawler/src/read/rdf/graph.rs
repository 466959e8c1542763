//! A compact, read-only graph: nodes are numbers, and all literals share one string.

use foldhash::fast::RandomState;
use indexmap::{IndexMap, IndexSet};
use oxrdf::{LiteralRef, NamedOrBlankNodeRef, TermRef, TripleRef};
use percent_encoding::percent_decode_str;

use super::{PERCENT_ENCODED, Property};
use crate::read::ReadError;
use crate::read::bounds::DESCRIPTION_BYTES;
use crate::read::limits::{self, Budget};
use crate::read::text::{clip, trim};

/// No IRI begins like this.
const BLANK: &str = "_:";
/// An IRI's bytes beyond this count against the budget at every use.
const USUAL_IRI_BYTES: usize = 256;
/// Just enough of an oversized literal to notice later that it is one.
const LITERAL_BYTES: usize = DESCRIPTION_BYTES + 8;

/// An IRI or a blank node.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Node(u32);

/// A literal's language, the most wanted first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Language {
    English,
    Untagged,
    Other,
}

/// What a statement says of its subject.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Object<'g> {
    Node(Node),
    /// Trimmed, and never empty.
    Literal(Language, &'g str),
}

#[derive(Clone, Copy)]
enum StoredObject {
    Node(Node),
    Literal { language: Language, start: u32, end: u32 },
}

/// One triple.
#[derive(Clone, Copy)]
pub struct Statement {
    subject: Node,
    property: Property,
    predicate: u32,
    object: StoredObject,
}

/// The statements of a document. Literals of properties that no rule reads are left out.
#[derive(Default)]
pub struct Graph {
    nodes: IndexSet<Box<str>, RandomState>,
    predicates: IndexMap<Box<str>, Property, RandomState>,
    literals: String,
    /// Ordered by subject, then by property.
    statements: Vec<Statement>,
    /// Where each node's statements start, and where the last one's end.
    starts: Vec<u32>,
    is_described: Vec<bool>,
    subjects: Vec<Node>,
}

impl Graph {
    /// The nodes that the document describes, in its order.
    pub fn subjects(&self) -> &[Node] {
        &self.subjects
    }

    /// Whether the document has a statement about `node`.
    pub fn is_described(&self, node: Node) -> bool {
        self.is_described[node.0 as usize]
    }

    /// The IRI of `node`, unless it is blank.
    pub fn iri(&self, node: Node) -> Option<&str> {
        Some(&*self.nodes[node.0 as usize]).filter(|name| !name.starts_with(BLANK))
    }

    /// The statements about `node` with `property`.
    pub fn statements(&self, node: Node, property: Property) -> &[Statement] {
        let index = node.0 as usize;
        let all = &self.statements[self.starts[index] as usize..self.starts[index + 1] as usize];
        let rest = &all[all.partition_point(|statement| statement.property < property)..];
        &rest[..rest.partition_point(|statement| statement.property == property)]
    }

    /// The IRI of a statement's predicate.
    pub fn predicate(&self, statement: &Statement) -> &str {
        self.predicates.get_index(statement.predicate as usize).map_or("", |(iri, _)| iri)
    }

    /// A statement's object.
    pub fn object(&self, statement: &Statement) -> Object<'_> {
        match statement.object {
            StoredObject::Node(node) => Object::Node(node),
            StoredObject::Literal { language, start, end } => {
                Object::Literal(language, &self.literals[start as usize..end as usize])
            }
        }
    }
}

/// Gathers triples within the limits, which also keep every number here within 32 bits.
pub struct GraphBuilder {
    graph: Graph,
    triples: usize,
    budget: Budget,
    blank_name: String,
}

impl GraphBuilder {
    /// An empty graph, for a document of `document_bytes`.
    pub fn new(document_bytes: usize) -> Self {
        let budget = Budget::for_terms(document_bytes);
        Self { graph: Graph::default(), triples: 0, budget, blank_name: String::new() }
    }

    /// Adds a triple.
    pub fn insert(&mut self, triple: TripleRef<'_>) -> Result<(), ReadError> {
        self.count()?;
        let subject = self.node(triple.subject)?;
        if !std::mem::replace(&mut self.graph.is_described[subject.0 as usize], true) {
            self.graph.subjects.push(subject);
        }
        let (predicate, property) = self.predicate(triple.predicate.as_str())?;
        let object = match triple.object {
            TermRef::NamedNode(node) => Some(StoredObject::Node(self.node(node.into())?)),
            TermRef::BlankNode(node) => Some(StoredObject::Node(self.node(node.into())?)),
            TermRef::Literal(literal) => self.literal(literal, property)?,
        };
        self.graph.statements.extend(object.map(|object| Statement { subject, property, predicate, object }));
        Ok(())
    }

    /// Counts a triple towards the limit, whether it is kept or not.
    pub fn count(&mut self) -> Result<(), ReadError> {
        self.triples += 1;
        limits::check_triples(self.triples)
    }

    /// Orders the statements for lookup.
    pub fn finish(self) -> Graph {
        let mut graph = self.graph;
        graph
            .statements
            .sort_unstable_by_key(|statement| u64::from(statement.subject.0) << 8 | statement.property as u64);
        graph.starts = vec![0; graph.nodes.len() + 1];
        for statement in &graph.statements {
            graph.starts[statement.subject.0 as usize + 1] += 1;
        }
        let mut total = 0;
        for start in &mut graph.starts {
            total += *start;
            *start = total;
        }
        graph
    }

    fn node(&mut self, node: NamedOrBlankNodeRef<'_>) -> Result<Node, ReadError> {
        let name = match &node {
            NamedOrBlankNodeRef::NamedNode(node) => node.as_str(),
            NamedOrBlankNodeRef::BlankNode(node) => {
                self.blank_name.clear();
                self.blank_name.extend([BLANK, node.as_str()]);
                &self.blank_name
            }
        };
        if let Some(index) = self.graph.nodes.get_index_of(name) {
            self.budget.charge(name.len().saturating_sub(USUAL_IRI_BYTES))?;
            return Ok(Node(index as u32));
        }
        self.budget.charge(name.len())?;
        self.graph.is_described.push(false);
        Ok(Node(self.graph.nodes.insert_full(name.into()).0 as u32))
    }

    fn predicate(&mut self, iri: &str) -> Result<(u32, Property), ReadError> {
        if let Some((index, _, &property)) = self.graph.predicates.get_full(iri) {
            self.budget.charge(iri.len().saturating_sub(USUAL_IRI_BYTES))?;
            return Ok((index as u32, property));
        }
        self.budget.charge(iri.len())?;
        let property = Property::of(iri);
        Ok((self.graph.predicates.insert_full(iri.into(), property).0 as u32, property))
    }

    fn literal(&mut self, literal: LiteralRef<'_>, property: Property) -> Result<Option<StoredObject>, ReadError> {
        self.budget.charge(literal.datatype().as_str().len().saturating_sub(USUAL_IRI_BYTES))?;
        let is_encoded = literal.datatype().as_str() == PERCENT_ENCODED;
        let decoded = is_encoded.then(|| percent_decode_str(literal.value()).decode_utf8_lossy());
        let text = clip(trim(decoded.as_deref().unwrap_or(literal.value())), LITERAL_BYTES);
        if property == Property::Other || text.is_empty() {
            return Ok(None);
        }
        self.budget.charge(text.len())?;
        let language = match literal.language().and_then(|tag| tag.split(['-', '_']).next()) {
            None | Some("" | "und") => Language::Untagged,
            Some(primary) if primary.eq_ignore_ascii_case("en") => Language::English,
            Some(_) => Language::Other,
        };
        let start = self.graph.literals.len() as u32;
        self.graph.literals.push_str(text);
        Ok(Some(StoredObject::Literal { language, start, end: self.graph.literals.len() as u32 }))
    }
}
