//! Entities as JSON or XML. A description embeds all its offerings, so those are read and sent a batch at a time.

use std::collections::VecDeque;

use chrono::SecondsFormat;
use stoa_catalog::OfferingQueue;
use stoa_catalog::model::{DescriptionId, OfferingId, Timestamp};

use super::{Format, entities};
use crate::app::{App, Download, Problem, xml};

/// How many ids of a description's offerings are held at once.
const IDS_AT_ONCE: usize = 1_000;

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
    /// Likewise, of all the offerings of a description.
    OfferingsOf(DescriptionId),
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
    queue: OfferingQueue,
    /// The description that has more for the queue, and the last offering that was taken from it.
    more: Option<(DescriptionId, Option<OfferingId>)>,
    has_begun: bool,
}

/// What is left to send: each pending list in turn, and then `text`.
pub(super) struct Output {
    format: Format,
    pending: VecDeque<PendingList>,
    text: String,
}

impl Output {
    pub fn new(format: Format, root: &str, entity: Entity) -> Self {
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
                    let is_list = matches!(value, Value::List(..) | Value::Offerings(_) | Value::OfferingsOf(_));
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
            (Value::Offerings(ids), _) => self.leave_pending(ids, None),
            (Value::OfferingsOf(description), _) => self.leave_pending(Vec::new(), Some(description)),
        }
    }

    fn leave_pending(&mut self, ids: Vec<OfferingId>, description: Option<DescriptionId>) {
        let (before, more) = (std::mem::take(&mut self.text), description.map(|id| (id, None)));
        self.pending.push_back(PendingList { before, queue: OfferingQueue::new(ids), more, has_begun: false });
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
}

impl Download for Output {
    fn write_more(&mut self, app: &App, out: &mut String) -> Result<bool, Problem> {
        let Some(list) = self.pending.front_mut() else {
            out.push_str(&self.text);
            return Ok(false);
        };
        if let Some((description, after)) = list.more.filter(|_| list.queue.is_empty()) {
            let ids = app.catalog.offering_ids(description, after, IDS_AT_ONCE)?;
            list.more = (ids.len() == IDS_AT_ONCE).then(|| (description, ids.last().copied()));
            list.queue = OfferingQueue::new(ids);
        }
        let offerings = entities::offerings(&app.catalog, &list.queue.next_listed(&app.catalog)?)?;
        let mut batch = Self { format: self.format, pending: VecDeque::new(), text: std::mem::take(&mut list.before) };
        batch.items("offering", offerings, &mut list.has_begun);
        out.push_str(&batch.text);
        if list.queue.is_empty() && list.more.is_none() {
            self.pending.pop_front();
        }
        Ok(true)
    }
}

/// An entity that holds no list of offerings.
pub(super) fn to_text(format: Format, root: &str, entity: Entity) -> String {
    Output::new(format, root, entity).text
}
