//! The records of a JSON list, as an API gives them page by page and as a saved file has them.

use std::collections::HashSet;

use stoa_catalog::model::Digest;

use super::json::{self, Object, Value, field};
use super::text::clip;
use super::{ReadError, decode};

/// One list of records.
#[derive(Clone, Debug, Default)]
pub struct Records {
    pub(super) values: Vec<Value>,
    /// The size of the document that they were in.
    pub(super) bytes: usize,
}

/// The id of a record, which may be a number.
pub(super) fn id(record: &Object) -> Option<String> {
    match field(record, "id")? {
        Value::String(id) => Some(clip(id, 4096).trim().to_owned()).filter(|id| !id.is_empty()),
        Value::Number(id) => Some(id.to_string()),
        _ => None,
    }
}

impl Records {
    /// Parses an answer that is an array, or an object with the array under `member`. `api` names it in a refusal.
    pub fn parse(
        bytes: &[u8],
        charset: Option<&str>,
        api: &'static str,
        member: Option<&str>,
    ) -> Result<Self, ReadError> {
        let mut roots = json::parse(&decode(bytes, charset).text, &mut 0)?;
        let root = roots.pop().filter(|_| roots.is_empty());
        let list = match member {
            Some(member) => root.and_then(|root| root.into_member(&[member])),
            None => root,
        };
        match list {
            Some(Value::Array(values)) => Ok(Self { values: values.into(), bytes: bytes.len() }),
            _ => Err(ReadError::malformed(api, "the answer is not a JSON array of offerings")),
        }
    }

    /// How many there are, readable or not.
    pub fn count(&self) -> usize {
        self.values.len()
    }

    pub(super) fn objects(&self) -> impl Iterator<Item = &Object> {
        self.values.iter().filter_map(Value::as_object)
    }

    /// The id of each that has one.
    pub fn ids(&self) -> Vec<String> {
        self.objects().filter_map(id).collect()
    }

    /// Keeps those whose id passes `keep`, and those without an id.
    pub fn retain(&mut self, mut keep: impl FnMut(&str) -> bool) {
        self.values.retain(|record| record.as_object().and_then(id).is_none_or(|id| keep(&id)));
    }

    /// Drops those whose id has its digest in `seen`.
    pub fn drop_seen(&mut self, seen: &HashSet<Digest>) {
        self.retain(|id| !seen.contains(&Digest::of(id)));
    }

    /// Adds the records of another page.
    pub fn append(&mut self, other: Self) {
        self.values.extend(other.values);
        self.bytes = self.bytes.saturating_add(other.bytes);
    }
}
