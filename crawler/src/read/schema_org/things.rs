//! The things on one page, which may refer to each other by `@id`, and their properties.

use std::cell::Cell;
use std::collections::HashMap;

use chrono::{DateTime, Utc};
use url::Url;

use super::PageFacts;
use crate::read::json::{Fields, Object, Value};
use crate::read::limits::Budget;
use crate::read::text::{after_web_scheme, collapse, plain_text};
use crate::warnings::Warnings;

/// Reads the things of one page.
pub struct SchemaReader<'v> {
    pub fields: Fields<'v>,
    pub page: PageFacts<'v>,
    pub warnings: &'v Warnings,
    /// The first moment at which a price begins or ends, so that the same bytes will read differently.
    pub next_change: Cell<Option<DateTime<Utc>>>,
    /// For each id, the object that says most about it.
    described: HashMap<String, &'v Object>,
}

impl<'v> SchemaReader<'v> {
    /// A reader of everything inside `roots`.
    pub fn new(roots: &'v [Value], page: PageFacts<'v>, budget: &'v Budget, warnings: &'v Warnings) -> Self {
        let mut reader =
            Self { fields: Fields(budget), page, warnings, next_change: Cell::default(), described: HashMap::new() };
        roots.iter().for_each(|root| reader.index(root));
        reader
    }

    fn index(&mut self, value: &'v Value) {
        match value {
            Value::Array(items) => items.iter().for_each(|item| self.index(item)),
            Value::Object(object) => {
                // The language of a book that is for sale says nothing about how its price is written.
                let language =
                    object.get("inLanguage").and_then(Value::as_str).filter(|_| object.get("offers").is_none());
                self.page.language = self.page.language.or(language);
                if let Some(id) = self.id(object) {
                    let weight = |object: &Object| (object.get("@type").is_some(), object.members().len());
                    let best = self.described.entry(id).or_insert(object);
                    if weight(object) > weight(best) {
                        *best = object;
                    }
                }
                object.members().filter(|(key, _)| *key != "@context").for_each(|(_, value)| self.index(value));
            }
            _ => {}
        }
    }

    /// The `@id` of `thing`, made absolute.
    pub fn id(&self, thing: &Object) -> Option<String> {
        let id = self.fields.text_of(thing.get("@id")?)?;
        self.absolute(&id).filter(|_| !id.starts_with("_:")).or(Some(id))
    }

    /// The types of `thing`, as written.
    pub fn types(&self, thing: &Object) -> Vec<String> {
        self.terms(thing, if thing.get("@type").is_some() { "@type" } else { "type" })
    }

    /// The values of a property that takes terms of the vocabulary.
    pub fn terms(&self, thing: &Object, property: &str) -> Vec<String> {
        let term = |value: &Value| self.fields.text_of(value.get("@id").unwrap_or(value));
        self.fields.values(thing, property).into_iter().filter_map(term).collect()
    }

    /// The thing that `value` is, or refers to.
    pub fn thing(&self, value: &'v Value) -> Option<&'v Object> {
        let Some(object) = value.as_object() else {
            return self.described.get(&self.absolute(value.as_str()?)?).copied();
        };
        let is_reference = object.members().all(|(key, _)| key == "@id" || key == "@type");
        let described = is_reference.then(|| self.described.get(&self.id(object)?).copied()).flatten();
        described.or(Some(object))
    }

    /// The things that a property holds or refers to.
    pub fn things(&self, thing: &'v Object, property: &str) -> Vec<&'v Object> {
        self.fields.values(thing, property).into_iter().filter_map(|value| self.thing(value)).collect()
    }

    /// A property as plain text.
    pub fn prose(&self, thing: &Object, property: &str) -> Option<String> {
        let mut values = self.fields.values(thing, property);
        let language = |value: &Value| value.get("@language").and_then(Value::as_str).map(|tag| tag.starts_with("en"));
        values.sort_by_key(|value| language(value).map_or(1, |is_english| if is_english { 0 } else { 2 }));
        let texts = values.into_iter().filter_map(|value| self.fields.text_of(value));
        texts.map(|text| plain_text(&text)).find(|text| !text.is_empty())
    }

    /// The name of `thing`, on one line.
    pub fn name(&self, thing: &Object) -> Option<String> {
        self.prose(thing, "name").as_deref().map(collapse)
    }

    /// A text, or the name of a thing.
    pub fn label(&self, value: &'v Value) -> Option<String> {
        match self.fields.text_of(value) {
            Some(text) => Some(collapse(&plain_text(&text))).filter(|label| !label.is_empty()),
            None => self.name(self.thing(value)?),
        }
    }

    /// The first http(s) address in any of `properties`, given as text or as an object with an address.
    pub fn web_address(&self, thing: &'v Object, properties: &[&str]) -> Option<String> {
        properties.iter().flat_map(|property| self.fields.values(thing, property)).find_map(|value| {
            let of_object = || self.fields.text(self.thing(value)?, &["url", "contentUrl", "@id"]);
            let address = self.fields.text_of(value).or_else(of_object)?.replace("&amp;", "&");
            self.absolute(&address).filter(|address| after_web_scheme(address).is_some())
        })
    }

    /// `address`, resolved against the page.
    pub fn absolute(&self, address: &str) -> Option<String> {
        let is_paid = self.fields.0.spend(address.len() + self.page.base.map_or(0, |base| base.as_str().len()));
        is_paid.then(|| Url::options().base_url(self.page.base).parse(address).ok())?.map(String::from)
    }
}
