//! RDF written as JSON-LD. A remote context is taken to be empty, and is never fetched.

use std::collections::HashMap;

use oxiri::Iri;
use oxjsonld::{JsonLdParser, JsonLdProfile, JsonLdProfileSet, JsonLdRemoteDocument};
use oxrdf::TripleRef;

use super::graph::GraphBuilder;
use crate::read::ReadError;
use crate::read::json::{self, Object, Value};
use crate::read::limits::{self, Budget};
use crate::read::text::quote;
use crate::warnings::{Flaw, Warnings};

/// What the parser holds for one term besides its IRI, in bytes.
const TERM_COST: usize = 128;
/// How many terms may be defined one in terms of the next. The parser recurses along such a chain.
const CHAIN: usize = 16;

/// The triples of `text`, from all its graphs. `roots` is `text` as JSON.
pub fn parse(
    text: &str,
    roots: Vec<Value>,
    base: Option<Iri<String>>,
    warnings: &Warnings,
) -> Result<GraphBuilder, ReadError> {
    let contexts = Contexts { budget: Budget::for_terms(text.len()), warnings };
    roots.into_iter().try_for_each(|root| contexts.check(&root, Scope::default()))?;
    // Streaming takes far less memory, but insists on an order of keys.
    match triples(text, base.clone(), JsonLdProfile::Streaming.into()) {
        Err(ReadError::NotValidRdf { .. }) => triples(text, base, JsonLdProfileSet::empty()),
        outcome => outcome,
    }
}

fn triples(text: &str, base: Option<Iri<String>>, profile: JsonLdProfileSet) -> Result<GraphBuilder, ReadError> {
    let mut graph = GraphBuilder::new(text.len());
    let lenient = || JsonLdParser::new().lenient().with_profile(profile);
    let parser = base.and_then(|base| lenient().with_base_iri(base.into_inner()).ok()).unwrap_or_else(lenient);
    let quads = parser.for_slice(text).with_load_document_callback(|url, _| {
        Ok(JsonLdRemoteDocument { document: br#"{"@context":{}}"#.into(), document_url: url.into() })
    });
    for quad in quads {
        let quad = quad.map_err(|error| {
            let refusal = ReadError::not_valid_rdf(error.to_string());
            let line = error.location().and_then(|place| usize::try_from(place.start.line).ok());
            line.into_iter().fold(refusal, |refusal, line| refusal.on_line(line + 1))
        })?;
        graph.insert(TripleRef::from(quad.as_ref()))?;
    }
    Ok(graph)
}

/// Upper bounds on the contexts in force.
#[derive(Clone, Copy, Default)]
struct Scope {
    terms: usize,
    iri_bytes: usize,
    /// A term has a context of its own, which is applied again at every use.
    has_scoped_terms: bool,
}

/// Works out what the parser would spend on contexts, which it copies whole for every change and does not limit.
struct Contexts<'w> {
    budget: Budget,
    warnings: &'w Warnings,
}

impl Contexts<'_> {
    fn check(&self, value: &Value, mut scope: Scope) -> Result<(), ReadError> {
        if let Some(contexts) = value.get("@context") {
            self.enter(contexts, &mut scope)?;
        }
        let copied_terms = if scope.has_scoped_terms { scope.terms } else { 0 };
        self.budget.charge(copied_terms * (TERM_COST + scope.iri_bytes) + scope.iri_bytes.saturating_sub(256))?;
        match value {
            Value::Array(items) => items.iter().try_for_each(|item| self.check(item, scope)),
            Value::Object(object) => object
                .members()
                .filter(|(key, _)| *key != "@context")
                .try_for_each(|(_, value)| self.check(value, scope)),
            _ => Ok(()),
        }
    }

    fn enter(&self, contexts: &Value, scope: &mut Scope) -> Result<(), ReadError> {
        let mut outcome = Ok(());
        json::flatten(contexts, &mut |context| {
            outcome = self.enter_one(context, scope);
            outcome.is_ok()
        });
        outcome
    }

    fn enter_one(&self, context: &Value, scope: &mut Scope) -> Result<(), ReadError> {
        if let Some(url) = context.get("@import").unwrap_or(context).as_str() {
            self.warnings.add(Flaw::RemoteContext, || format!("the context {} is not fetched", quote(url)));
        }
        if let Some(terms) = context.as_object() {
            scope.terms += terms.members().len();
            if scope.terms > limits::JSON_LD_TERMS {
                return Err(limits::too_many(limits::JSON_LD_TERMS, "terms in a JSON-LD context"));
            }
            scope.iri_bytes += longest_expansion(terms)?;
            limits::check_namespace(scope.iri_bytes)?;
            for scoped in terms.members().filter_map(|(_, definition)| definition.get("@context")) {
                scope.has_scoped_terms = true;
                self.enter(scoped, scope)?;
            }
        }
        self.budget.charge((scope.terms + 1) * (TERM_COST + scope.iri_bytes))
    }
}

/// No less than the length of any IRI that `terms` define by themselves.
fn longest_expansion(terms: &Object) -> Result<usize, ReadError> {
    let mut lengths = HashMap::<&str, usize>::new();
    for _ in 0..=CHAIN {
        let mut has_grown = false;
        for (term, definition) in terms.members() {
            let fields = definition.as_object().into_iter().flat_map(Object::members).map(|(_, field)| field);
            let names = fields.chain([definition]).filter_map(Value::as_str).chain([term]);
            let expanded = names.map(|name| {
                let heads = [name, name.split(':').next().unwrap_or(name)].into_iter().filter(|head| *head != term);
                name.len() + 1 + heads.filter_map(|head| lengths.get(head)).max().unwrap_or(&0)
            });
            let length = expanded.max().unwrap_or_default();
            has_grown |= lengths.insert(term, length) != Some(length);
            limits::check_namespace(length)?;
        }
        if !has_grown {
            return Ok(lengths.into_values().max().unwrap_or_default());
        }
    }
    Err(limits::too_many(CHAIN, "JSON-LD terms that are each defined by the next"))
}
