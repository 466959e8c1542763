//! How one value is chosen among those that a node has. No choice depends on the order of statements.

use crate::read::limits::Budget;
use crate::read::rdf::{Class, Graph, Language, Node, Object, Property, Statement, is_good_relations};
use crate::read::text::{after_web_scheme, collapse, quote, sorted_distinct};
use crate::warnings::{Flaw, Warnings};

const TITLE: &[Property] =
    &[Property::Title, Property::Label, Property::PreferredLabel, Property::Name, Property::ElementsTitle];

/// Where a description is looked for, in order.
pub const DESCRIPTION: &[Property] = &[
    Property::Description,
    Property::LongDescription,
    Property::Abstract,
    Property::ShortDescription,
    Property::Comment,
];

/// What looking at a statement costs, in bytes of the budget.
const STATEMENT_COST: usize = 24;

/// Reads a graph on a budget. Once that is spent the graph looks empty, so every walk through it ends soon.
pub struct UsdlReader<'g> {
    pub graph: &'g Graph,
    /// Where the document came from.
    pub url: &'g str,
    pub budget: &'g Budget,
    pub warnings: &'g Warnings,
}

impl<'g> UsdlReader<'g> {
    /// The statements about `node` with `property`, and their objects.
    pub fn statements(&self, node: Node, property: Property) -> impl Iterator<Item = (&'g Statement, Object<'g>)> {
        let (graph, budget) = (self.graph, self.budget);
        let statements = graph.statements(node, property).iter().map(|statement| (statement, graph.object(statement)));
        statements.take_while(|(_, object)| match object {
            Object::Literal(_, text) => budget.spend(STATEMENT_COST + text.len()),
            Object::Node(_) => budget.spend(STATEMENT_COST),
        })
    }

    /// The values of `property`.
    pub fn objects(&self, node: Node, property: Property) -> impl Iterator<Item = Object<'g>> {
        self.statements(node, property).map(|(_, object)| object)
    }

    /// The values of `property` that are literals.
    pub fn literals(&self, node: Node, property: Property) -> impl Iterator<Item = (Language, &'g str)> {
        self.objects(node, property).filter_map(|object| match object {
            Object::Literal(language, text) => Some((language, text)),
            Object::Node(_) => None,
        })
    }

    /// The values of `property` that are nodes.
    pub fn targets(&self, node: Node, property: Property) -> impl Iterator<Item = Node> {
        self.objects(node, property).filter_map(|object| match object {
            Object::Node(target) => Some(target),
            Object::Literal(..) => None,
        })
    }

    /// The described targets of `properties`, and whether a link to a `what` had to be dropped.
    pub fn links(&self, node: Node, properties: &[Property], what: &str) -> (Vec<Node>, bool) {
        let (mut targets, mut is_any_broken) = (Vec::new(), false);
        for object in properties.iter().flat_map(|&property| self.objects(node, property)) {
            match object {
                Object::Node(target) if self.graph.is_described(target) => targets.push(target),
                _ => {
                    is_any_broken = true;
                    self.warnings.add(Flaw::BrokenLink, || {
                        let target = match object {
                            Object::Node(target) => self.mention(target),
                            Object::Literal(_, text) => format!("the text {}", quote(text)),
                        };
                        format!("{} links to a {what} that is not described: {target}", self.mention(node))
                    });
                }
            }
        }
        (sorted_distinct(targets), is_any_broken)
    }

    /// The IRI of `node`, to be copied.
    pub fn iri(&self, node: Node) -> Option<&'g str> {
        self.graph.iri(node).filter(|iri| self.budget.spend(iri.len()))
    }

    /// What `class`, the object of a type statement, is to the rules.
    pub fn class(&self, class: Node) -> Class {
        self.graph.iri(class).map_or(Class::Generic, Class::of)
    }

    /// Whether `node` is typed as `class`.
    pub fn is_a(&self, node: Node, class: Class) -> bool {
        self.targets(node, Property::Type).any(|target| self.class(target) == class)
    }

    /// The text of the first of `properties` that has one: English, else untagged, else any.
    pub fn text(&self, node: Node, properties: &[Property]) -> Option<&'g str> {
        properties.iter().find_map(|&property| self.literals(node, property).min()).map(|(_, text)| text)
    }

    /// The title of `node`, on one line.
    pub fn title(&self, node: Node) -> Option<String> {
        self.text(node, TITLE).map(collapse)
    }

    /// What follows the last `#` or `/` in the IRI of `node`.
    pub fn local_name(&self, node: Node) -> Option<String> {
        local_name(self.iri(node)?)
    }

    /// The title of `node`, else its local name.
    pub fn name(&self, node: Node) -> Option<String> {
        self.title(node).or_else(|| self.local_name(node))
    }

    /// The http(s) address of the first of `properties` that has one.
    pub fn web_address(&self, node: Node, properties: &[Property]) -> Option<&'g str> {
        let address = |object: Object<'g>| match object {
            // An empty reference resolves to the document itself, but stands for a field that was left blank.
            Object::Node(target) => self.iri(target).filter(|&iri| iri != self.url),
            Object::Literal(_, text) => Some(text),
        };
        properties.iter().find_map(|&property| {
            let addresses = self.objects(node, property).filter_map(address);
            addresses.filter(|address| after_web_scheme(address).is_some() && !is_good_relations(address)).min()
        })
    }

    /// All units that `nodes` state, joined by `*`.
    pub fn unit(&self, nodes: impl IntoIterator<Item = Node>) -> Option<String> {
        let units = nodes.into_iter().flat_map(|node| self.literals(node, Property::Unit));
        let units = sorted_distinct(units.map(|(_, unit)| unit));
        (!units.is_empty()).then(|| units.join("*"))
    }

    /// How a warning refers to `node`.
    pub fn mention(&self, node: Node) -> String {
        self.graph.iri(node).or_else(|| self.text(node, TITLE)).map_or_else(|| "an unnamed node".into(), quote)
    }
}

/// What follows the last `#` or `/` in `iri`, trailing ones aside.
pub fn local_name(iri: &str) -> Option<String> {
    iri.trim_end_matches(['#', '/']).rsplit(['#', '/']).next().map(collapse).filter(|name| !name.is_empty())
}
