//! The pass over RDF/XML before the parser sees it.
//!
//! On its own the parser accepts a document that is cut short, loses text around CDATA and comments, expands entities
//! without bound, and refuses a whole file over one odd IRI or language tag.

use std::borrow::Cow;
use std::ops::Range;

use oxiri::Iri;
use quick_xml::Reader;
use quick_xml::errors::{Error, IllFormedError, SyntaxError};
use quick_xml::escape::{escape, partial_escape, resolve_xml_entity};
use quick_xml::events::{BytesStart, Event};

use super::entities::{BARE_AMPERSAND, Entities};
use super::lenient;
use super::rewrite::{Rewriter, Rewritten};
use crate::read::text::{line_at, quote};
use crate::read::{ReadError, limits};
use crate::warnings::Warnings;

const RDF_NAMESPACE: &str = "http://www.w3.org/1999/02/22-rdf-syntax-ns#";

/// Makes `text` safe and acceptable to the parser, or refuses it.
pub fn clean<'t>(text: &'t str, base: Option<&Iri<String>>, warnings: &Warnings) -> Result<Rewritten<'t>, ReadError> {
    let mut cleaner = Cleaner {
        text,
        output: Rewriter::new(text),
        entities: Entities::new(text.len()),
        warnings,
        base,
        open: Vec::new(),
        has_root: false,
        rdf_prefix: "rdf".into(),
        triples: 0,
    };
    let mut reader = Reader::from_str(text);
    let offset = |position: u64| usize::try_from(position).unwrap_or(usize::MAX);
    loop {
        let start = offset(reader.buffer_position());
        let event = reader.read_event().map_err(|error| {
            ReadError::not_valid_rdf(cause_of(&error)).on_line(line_at(text, offset(reader.error_position())))
        })?;
        cleaner.event(&event, start..offset(reader.buffer_position())).map_err(|error| {
            let blank = text.get(start..).map_or(0, |rest| rest.len() - rest.trim_start().len());
            error.on_line(line_at(text, start + blank))
        })?;
        if matches!(event, Event::Eof) {
            return Ok(cleaner.output.finish());
        }
    }
}

fn cause_of(error: &Error) -> String {
    match error {
        Error::IllFormed(IllFormedError::UnclosedReference) => BARE_AMPERSAND.into(),
        Error::IllFormed(error) => error.to_string(),
        Error::Syntax(error @ SyntaxError::InvalidBangMarkup) => error.to_string(),
        Error::Syntax(error) => format!("the document is cut short, or a mark is missing: {error}"),
        error => error.to_string(),
    }
}

/// What an element may contain, by the grammar of RDF/XML.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Content {
    Nodes,
    Properties,
    /// Text or one node.
    Value,
    /// Nothing more: the value has been given.
    Filled,
    Markup,
}

struct Element {
    name: Range<usize>,
    content: Content,
    /// How many namespaces are in scope.
    namespaces: usize,
    base: Option<Iri<String>>,
}

struct Cleaner<'t, 'c> {
    text: &'t str,
    output: Rewriter<'t>,
    entities: Entities<'t>,
    warnings: &'c Warnings,
    base: Option<&'c Iri<String>>,
    open: Vec<Element>,
    has_root: bool,
    rdf_prefix: String,
    /// No more than the parser will find. Counting here refuses too many much sooner.
    triples: usize,
}

impl Cleaner<'_, '_> {
    fn event(&mut self, event: &Event<'_>, range: Range<usize>) -> Result<(), ReadError> {
        let raw = self.text.get(range.clone()).unwrap_or_default();
        let content = self.open.last().map(|element| element.content);
        let takes_text = matches!(content, Some(Content::Value | Content::Markup));
        match event {
            Event::Start(tag) => {
                let element = self.element(tag, false)?;
                if element.content == Content::Markup && content != Some(Content::Markup) {
                    // The parser refuses an empty XML literal.
                    self.output.replace(range.end..range.end, " ")?;
                }
                self.open.push(element);
            }
            Event::Empty(tag) => {
                self.element(tag, true)?;
            }
            Event::End(_) => {
                self.open.pop();
            }
            Event::Text(_) if takes_text || raw.trim_ascii().is_empty() => {}
            // Such as no-break spaces, in indentation that was copied from a web page.
            Event::Text(_) if raw.trim_matches(|c: char| c.is_whitespace() || c == '\u{FEFF}').is_empty() => {
                self.output.replace(range, "")?;
            }
            Event::Text(_) | Event::CData(_) | Event::GeneralRef(_) if !takes_text => {
                return Err(ReadError::not_valid_rdf(format!("stray text {} between elements", quote(raw.trim()))));
            }
            Event::Text(_) => {}
            Event::CData(text) => self.output.replace(range, &partial_escape(&**text))?,
            Event::GeneralRef(name) if resolve_xml_entity(name).is_some() => {}
            Event::GeneralRef(_) => self.output.replace(range, &partial_escape(self.entities.expand(raw)?))?,
            Event::DocType(_) => {
                self.entities.declare(raw)?;
                self.output.replace(range, "")?;
            }
            // Between elements these do no harm, unless they hold something that could be taken for markup.
            Event::Comment(_) | Event::PI(_) | Event::Decl(_) if !takes_text && raw.rfind('<') == Some(0) => {}
            Event::Comment(_) | Event::PI(_) | Event::Decl(_) => self.output.replace(range, "")?,
            Event::Eof => self.check_complete()?,
        }
        Ok(())
    }

    fn check_complete(&self) -> Result<(), ReadError> {
        match self.open.last() {
            Some(element) => {
                let (name, line) = (self.name_of(element), line_at(self.text, element.name.start));
                Err(ReadError::not_valid_rdf(format!(
                    "the document is cut short: {name} of line {line} is never closed"
                )))
            }
            None if self.has_root => Ok(()),
            None => Err(ReadError::not_valid_rdf("the document is cut short: it has no root element")),
        }
    }

    fn name_of(&self, element: &Element) -> String {
        quote(&format!("<{}>", self.text.get(element.name.clone()).unwrap_or_default()))
    }

    fn element(&mut self, tag: &BytesStart<'_>, is_empty: bool) -> Result<Element, ReadError> {
        if self.open.len() >= limits::NESTING {
            return Err(limits::too_deep());
        }
        let name = tag.name().0;
        let mut element = Element {
            name: self.output.range_of(name),
            content: self.content_of_child(name)?,
            namespaces: self.open.last().map_or(0, |parent| parent.namespaces),
            base: None,
        };
        let position = element.content;
        self.triples += usize::from(
            position == Content::Value || position == Content::Properties && !name.ends_with("Description"),
        );
        for (index, attribute) in tag.attributes().with_checks(false).enumerate() {
            if index >= limits::ATTRIBUTES_PER_TAG {
                return Err(limits::too_many(limits::ATTRIBUTES_PER_TAG, "attributes on one tag"));
            }
            let attribute = attribute.map_err(|_| {
                ReadError::not_valid_rdf(format!(
                    "{} has an attribute that is not name=\"value\"",
                    self.name_of(&element)
                ))
            })?;
            self.attribute(&mut element, position, is_empty, attribute.key.0, &attribute.value)?;
        }
        limits::check_triples(self.triples)?;
        Ok(element)
    }

    /// What a new element named `name` contains, unless an attribute says otherwise.
    fn content_of_child(&mut self, name: &str) -> Result<Content, ReadError> {
        let Some(parent) = self.open.last_mut() else {
            if std::mem::replace(&mut self.has_root, true) {
                return Err(ReadError::not_valid_rdf(format!("a second root element, {}", quote(name))));
            }
            return Ok(if name.rsplit(':').next() == Some("RDF") { Content::Nodes } else { Content::Properties });
        };
        match parent.content {
            Content::Markup => Ok(Content::Markup),
            Content::Nodes => Ok(Content::Properties),
            Content::Value => {
                parent.content = Content::Filled;
                Ok(Content::Properties)
            }
            Content::Filled => {
                let cause = format!("{} is a second value inside one property; repeat the property", quote(name));
                Err(ReadError::not_valid_rdf(cause))
            }
            Content::Properties => Ok(Content::Value),
        }
    }

    /// Mends one attribute of `element`, whose content was `position` before any of them.
    fn attribute(
        &mut self,
        element: &mut Element,
        position: Content,
        is_empty: bool,
        key: &str,
        raw: &str,
    ) -> Result<(), ReadError> {
        let mut value = Cow::Borrowed(raw);
        if memchr::memchr3(b'&', b'\n', b'\t', raw.as_bytes()).is_some() {
            value = Cow::Owned(self.entities.expand(&raw.replace(['\n', '\t'], " "))?);
        }
        let (prefix, name) = key.split_once(':').unwrap_or(("", key));
        let is_rdf = position != Content::Markup && (prefix.is_empty() || prefix == "rdf" || prefix == self.rdf_prefix);
        let mut rdf_name = name;
        let mended = match (prefix, name) {
            ("xmlns", _) | ("", "xmlns") => {
                self.namespace(element, key, &value)?;
                None
            }
            ("xml", "lang") => lenient::mend_language(&value).map(String::from),
            ("xml", "base") => self.rebase(element, &value)?,
            _ if !is_rdf => {
                self.triples += usize::from(position != Content::Markup);
                None
            }
            (_, "about" | "resource" | "datatype") => lenient::mend_iri(&value, self.warnings),
            // Unlike an ID, the IRI that it stands for may be repeated and may start with a digit.
            (_, "ID") if position == Content::Properties => {
                rdf_name = "about";
                let iri = format!("#{value}");
                Some(lenient::mend_iri(&iri, self.warnings).unwrap_or(iri))
            }
            (_, "nodeID") => mend_node_id(&value),
            (_, "parseType") if position == Content::Value => {
                let (content, parse_type) = match &*value {
                    "Resource" => (Content::Properties, "Resource"),
                    "Collection" => (Content::Nodes, "Collection"),
                    // An empty literal counts as missing, and so does the empty node that the parser accepts.
                    _ => (Content::Markup, if is_empty { "Resource" } else { "Literal" }),
                };
                element.content = content;
                (value != parse_type).then(|| parse_type.into())
            }
            _ => None,
        };
        // The first edition of RDF/XML allowed these without a prefix.
        let lacks_prefix = is_rdf && prefix.is_empty() && matches!(name, "about" | "resource" | "ID" | "parseType");
        if lacks_prefix || rdf_name != name {
            self.output.replace(self.output.range_of(key), &format!("{}:{rdf_name}", self.rdf_prefix))?;
        }
        match mended.map_or(value, Cow::Owned) {
            Cow::Owned(value) => self.output.replace(self.output.range_of(raw), &escape(value)),
            Cow::Borrowed(_) => Ok(()),
        }
    }

    fn namespace(&mut self, element: &mut Element, key: &str, iri: &str) -> Result<(), ReadError> {
        element.namespaces += 1;
        if element.namespaces > limits::NAMESPACES {
            return Err(limits::too_many(limits::NAMESPACES, "namespaces in scope"));
        }
        if let Some(prefix) = key.strip_prefix("xmlns:").filter(|_| iri == RDF_NAMESPACE && self.open.is_empty()) {
            self.rdf_prefix = prefix.into();
        }
        limits::check_namespace(iri.len().max(key.len()))
    }

    /// Makes an `xml:base` absolute, which the parser insists on.
    fn rebase(&self, element: &mut Element, iri: &str) -> Result<Option<String>, ReadError> {
        let iri = lenient::mend_iri(iri, self.warnings).unwrap_or_else(|| iri.into());
        element.base = match self.open.iter().rev().find_map(|element| element.base.as_ref()).or(self.base) {
            Some(outer) => outer.resolve(&iri).ok(),
            None => Iri::parse(iri).ok(),
        };
        let absolute = element.base.as_ref().map(|base| base.as_str().to_owned());
        limits::check_namespace(absolute.as_ref().map_or(0, String::len))?;
        Ok(absolute)
    }
}

/// A stand-in for a blank node's label, if it may not be an XML name or may clash with one that the parser makes up.
fn mend_node_id(label: &str) -> Option<String> {
    let is_plain = label.starts_with(|c: char| c.is_ascii_alphabetic())
        && label.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"_-.".contains(&byte))
        && !label.starts_with(super::rio::MADE_UP_LABELS);
    (!is_plain).then(|| format!("_{}", blake3::hash(label.as_bytes())))
}
