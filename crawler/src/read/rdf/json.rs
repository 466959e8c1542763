//! RDF/JSON: subjects, their predicates, and a list of objects for each. It is read without building a tree.

use std::borrow::Cow;
use std::fmt;

use oxiri::Iri;
use oxrdf::{BlankNodeRef, LiteralRef, NamedNodeRef, NamedOrBlankNodeRef, TermRef, TripleRef};
use serde::Deserialize;
use serde::de::{self, DeserializeSeed, Deserializer, MapAccess, SeqAccess, Visitor};
use serde_json::Value;

use super::graph::GraphBuilder;
use super::lenient;
use crate::read::{ReadError, json};

/// Adds the triples of `text` to `graph`.
pub fn parse(text: &str, base: Option<Iri<String>>, graph: &mut GraphBuilder) -> Result<(), ReadError> {
    json::check_limits(text, usize::MAX)?;
    let mut sink = Sink { graph, base, refusal: None };
    let mut deserializer = serde_json::Deserializer::from_str(text);
    let outcome = Level { sink: &mut sink, subject: None, predicate: None }.deserialize(&mut deserializer);
    outcome.and_then(|()| deserializer.end()).map_err(|error| {
        sink.refusal.unwrap_or_else(|| ReadError::not_valid_rdf(json::cause_of(&error)).on_line(error.line()))
    })
}

#[derive(Deserialize)]
#[serde(rename_all = "lowercase")]
enum Kind {
    Uri,
    Bnode,
    #[serde(alias = "typed-literal")]
    Literal,
}

/// A string, or a number or boolean written without quotes.
struct Scalar(String);

impl<'de> Deserialize<'de> for Scalar {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let raw = <&serde_json::value::RawValue>::deserialize(deserializer)?.get();
        if raw.starts_with(['[', '{']) {
            return Err(de::Error::custom("an object's `value` must be a string"));
        }
        Ok(Self(match serde_json::from_str(raw).map_err(de::Error::custom)? {
            Value::String(text) => text,
            Value::Null => String::new(),
            _ => raw.into(),
        }))
    }
}

#[derive(Deserialize)]
#[serde(expecting = "an object with `type` and `value`")]
struct Term {
    #[serde(rename = "type")]
    kind: Kind,
    value: Scalar,
    #[serde(alias = "xml:lang")]
    lang: Option<String>,
}

struct Sink<'g> {
    graph: &'g mut GraphBuilder,
    base: Option<Iri<String>>,
    refusal: Option<ReadError>,
}

impl Sink<'_> {
    fn insert(&mut self, subject: &str, predicate: &str, object: &Term) -> Result<(), ReadError> {
        let (subject_iri, object_iri);
        let subject: NamedOrBlankNodeRef<'_> = match subject.strip_prefix("_:") {
            Some(label) => BlankNodeRef::new_unchecked(label).into(),
            None => {
                subject_iri = self.resolve(subject);
                NamedNodeRef::new_unchecked(&subject_iri).into()
            }
        };
        let value = object.value.0.as_str();
        let object: TermRef<'_> = match (&object.kind, &object.lang) {
            (Kind::Uri, _) => {
                object_iri = self.resolve(value);
                NamedNodeRef::new_unchecked(&object_iri).into()
            }
            (Kind::Bnode, _) => BlankNodeRef::new_unchecked(value.strip_prefix("_:").unwrap_or(value)).into(),
            (Kind::Literal, Some(language)) => {
                LiteralRef::new_language_tagged_literal_unchecked(value, language).into()
            }
            (Kind::Literal, None) => LiteralRef::new_simple_literal(value).into(),
        };
        self.graph.insert(TripleRef::new(subject, NamedNodeRef::new_unchecked(predicate), object))
    }

    fn resolve<'i>(&self, iri: &'i str) -> Cow<'i, str> {
        let resolved = self.base.as_ref().filter(|_| !iri.contains(':')).and_then(|base| {
            let absolute = base.resolve(lenient::disguise(iri).as_deref().unwrap_or(iri)).ok()?;
            Some(lenient::reveal(&absolute).into_owned())
        });
        resolved.map_or(Cow::Borrowed(iri), Cow::Owned)
    }
}

/// The document, a subject or a predicate, according to how much of a triple is known.
struct Level<'a, 'g> {
    sink: &'a mut Sink<'g>,
    subject: Option<&'a str>,
    predicate: Option<&'a str>,
}

impl<'de> DeserializeSeed<'de> for Level<'_, '_> {
    type Value = ();

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<(), D::Error> {
        if self.predicate.is_some() { deserializer.deserialize_seq(self) } else { deserializer.deserialize_map(self) }
    }
}

impl<'de> Visitor<'de> for Level<'_, '_> {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(if self.predicate.is_some() { "a list of objects" } else { "an object whose keys are IRIs" })
    }

    fn visit_map<A: MapAccess<'de>>(self, mut members: A) -> Result<(), A::Error> {
        while let Some(key) = members.next_key::<String>()? {
            let (subject, predicate) = (self.subject.or(Some(&key)), self.subject.and(Some(key.as_str())));
            members.next_value_seed(Level { sink: self.sink, subject, predicate })?;
        }
        Ok(())
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut objects: A) -> Result<(), A::Error> {
        let (subject, predicate) = self.subject.zip(self.predicate).unwrap_or_default();
        while let Some(object) = objects.next_element()? {
            self.sink.refusal = self.sink.insert(subject, predicate, &object).err();
            if let Some(refusal) = &self.sink.refusal {
                return Err(de::Error::custom(refusal));
            }
        }
        Ok(())
    }
}
