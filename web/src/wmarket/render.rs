//! Entities as JSON or XML. A description embeds all its offerings, so those are read and sent a batch at a time.

use std::collections::VecDeque;

use axum::body::Body;
use axum::http::header;
use axum::response::IntoResponse;
use chrono::SecondsFormat;
use futures_util::{StreamExt, stream};
use stoa_catalog::Catalog;
use stoa_catalog::model::{OfferingId, Timestamp};

use super::{Answer, Format, entities};
use crate::app::{Shared, xml};

/// How many offerings are held in memory at once.
pub(super) const BATCH: usize = 100;
/// An answer up to this size is sent whole, with its length.
const CHUNK_BYTES: usize = 256 << 10;

pub(super) enum Value {
    Text(String),
    /// As both formats write it.
    Number(String),
    Date(Timestamp),
    Entity(Entity),
    /// With the name that XML repeats for each item.
    List(&'static str, Vec<Entity>),
    /// A list whose items are read when it is written.
    Offerings(Vec<OfferingId>),
}

macro_rules! values {
    ($($type:ty: $name:ident => $value:expr;)*) => {$(
        impl From<$type> for Value {
            fn from($name: $type) -> Self {
                $value
            }
        }
    )*};
}

values! {
    &str: text => Self::Text(text.to_owned());
    String: text => Self::Text(text);
    u64: number => Self::Number(number.to_string());
    f32: number => Self::Number(format!("{number:?}"));
    f64: number => Self::Number(format!("{number:?}"));
    Timestamp: moment => Self::Date(moment);
    Entity: entity => Self::Entity(entity);
}

#[derive(Default)]
pub(super) struct Entity {
    /// Plain keys in JSON.
    attributes: Vec<(&'static str, Value)>,
    fields: Vec<(&'static str, Value)>,
}

impl Entity {
    pub fn attribute(mut self, name: &'static str, value: impl Into<Value>) -> Self {
        self.attributes.push((name, value.into()));
        self
    }

    pub fn field(mut self, name: &'static str, value: impl Into<Value>) -> Self {
        self.fields.push((name, value.into()));
        self
    }

    pub fn optional(self, name: &'static str, value: Option<impl Into<Value>>) -> Self {
        match value {
            Some(value) => self.field(name, value),
            None => self,
        }
    }

    pub fn list(self, key: &'static str, element: &'static str, items: impl IntoIterator<Item = Self>) -> Self {
        self.field(key, Value::List(element, items.into_iter().collect()))
    }
}

/// A list of offerings that is still to be written, and the text that comes before it.
struct PendingList {
    before: String,
    ids: VecDeque<OfferingId>,
    has_begun: bool,
}

/// What is left to send: each pending list in turn, and then `text`.
struct Output {
    format: Format,
    pending: VecDeque<PendingList>,
    text: String,
}

impl Output {
    fn new(format: Format, root: &str, entity: Entity) -> Self {
        let is_xml = format == Format::Xml;
        let text = if is_xml { r#"<?xml version="1.0" encoding="UTF-8" standalone="yes"?>"# } else { "" };
        let mut output = Self { format, pending: VecDeque::new(), text: text.to_owned() };
        output.entity(root, entity);
        output
    }

    fn push(&mut self, parts: &[&str]) {
        self.text.extend(parts.iter().copied());
    }

    fn entity(&mut self, element: &str, entity: Entity) {
        match self.format {
            Format::Json => {
                self.push(&["{"]);
                for (place, (name, value)) in entity.attributes.into_iter().chain(entity.fields).enumerate() {
                    let is_list = matches!(value, Value::List(..) | Value::Offerings(_));
                    self.push(&[if place > 0 { ",\"" } else { "\"" }, name, if is_list { "\":[" } else { "\":" }]);
                    self.value(name, value);
                    if is_list {
                        self.push(&["]"]);
                    }
                }
                self.push(&["}"]);
            }
            Format::Xml => {
                self.push(&["<", element]);
                for (name, value) in entity.attributes {
                    self.push(&[" ", name, "=\""]);
                    self.value(name, value);
                    self.push(&["\""]);
                }
                self.push(&[">"]);
                for (name, value) in entity.fields {
                    if matches!(value, Value::Text(_) | Value::Number(_) | Value::Date(_)) {
                        self.push(&["<", name, ">"]);
                        self.value(name, value);
                        self.push(&["</", name, ">"]);
                    } else {
                        self.value(name, value);
                    }
                }
                self.push(&["</", element, ">"]);
            }
        }
    }

    fn value(&mut self, name: &str, value: Value) {
        match (value, self.format) {
            (Value::Text(text), Format::Json) => self.push(&[&serde_json::Value::String(text).to_string()]),
            (Value::Text(text), Format::Xml) => xml::push_escaped(&mut self.text, &text, char::REPLACEMENT_CHARACTER),
            (Value::Number(number), _) => self.push(&[&number]),
            (Value::Date(at), Format::Json) => self.push(&[&(at.0 / 1_000_000 * 1_000).to_string()]),
            (Value::Date(at), Format::Xml) => self.push(&[&at.to_utc().to_rfc3339_opts(SecondsFormat::Secs, true)]),
            (Value::Entity(entity), _) => self.entity(name, entity),
            (Value::List(element, items), _) => self.items(element, items, &mut false),
            (Value::Offerings(ids), _) => {
                let before = std::mem::take(&mut self.text);
                self.pending.push_back(PendingList { before, ids: ids.into(), has_begun: false });
            }
        }
    }

    fn items(&mut self, element: &str, items: Vec<Entity>, has_begun: &mut bool) {
        for item in items {
            if *has_begun && self.format == Format::Json {
                self.push(&[","]);
            }
            *has_begun = true;
            self.entity(element, item);
        }
    }

    fn is_done(&self) -> bool {
        self.pending.is_empty() && self.text.is_empty()
    }

    fn next_chunk(&mut self, catalog: &Catalog) -> stoa_catalog::Result<String> {
        let mut chunk = Self { format: self.format, pending: VecDeque::new(), text: String::new() };
        while let Some(list) = self.pending.front_mut() {
            if chunk.text.len() >= CHUNK_BYTES {
                return Ok(chunk.text);
            }
            chunk.push(&[&std::mem::take(&mut list.before)]);
            let ids: Vec<OfferingId> = list.ids.drain(..list.ids.len().min(BATCH)).collect();
            let offerings = entities::offerings(catalog, &catalog.listed_offerings(&ids)?)?;
            chunk.items("offering", offerings, &mut list.has_begun);
            if list.ids.is_empty() {
                self.pending.pop_front();
            }
        }
        Ok(chunk.text + &std::mem::take(&mut self.text))
    }

    async fn advance(mut self, app: Shared) -> stoa_catalog::Result<(String, Self)> {
        if self.pending.is_empty() {
            return Ok((std::mem::take(&mut self.text), self));
        }
        app.call(move |catalog| Ok((self.next_chunk(catalog)?, self))).await
    }
}

/// An entity that holds no [`Value::Offerings`].
pub(super) fn to_text(format: Format, root: &str, entity: Entity) -> String {
    Output::new(format, root, entity).text
}

/// A 200 with the entity, which in XML is the element `root`.
pub(super) async fn respond(app: Shared, format: Format, root: &str, entity: Entity) -> Answer {
    let (first, rest) = Output::new(format, root, entity).advance(app.clone()).await?;
    let body = if rest.is_done() {
        Body::from(first)
    } else {
        let rest = stream::try_unfold(rest, move |rest| {
            let app = app.clone();
            async move { if rest.is_done() { Ok(None) } else { rest.advance(app).await.map(Some) } }
        });
        Body::from_stream(stream::iter([Ok(first)]).chain(rest))
    };
    Ok(([(header::CONTENT_TYPE, format.media_type()), (header::VARY, "Accept")], body).into_response())
}
