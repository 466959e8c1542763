//! Fields of JSON objects whose writers follow their schema loosely.

use super::{Object, Value, flatten};
use crate::read::bounds::DESCRIPTION_BYTES;
use crate::read::limits::Budget;
use crate::read::text::{clip, trim};

/// How many keys of an object are searched for another spelling.
const SEARCHED_KEYS: usize = 64;
/// What looking at a value costs, in bytes of the budget.
const VALUE_COST: usize = 32;
/// Room for markup, which is stripped before a text is bounded.
const TEXT_BYTES: usize = 4 * DESCRIPTION_BYTES;

/// The field `name`, in any case, and with or without the namespace of schema.org.
pub fn field<'v>(object: &'v Object, name: &str) -> Option<&'v Value> {
    let is_spelling = |key: &str| {
        let (prefix, end) = key.split_at_checked(key.len().checked_sub(name.len())?)?;
        let is_namespace = || prefix.is_empty() || prefix == "schema:" || prefix.ends_with("schema.org/");
        Some(end.eq_ignore_ascii_case(name) && is_namespace())
    };
    let respelt = || object.members().take(SEARCHED_KEYS).find(|(key, _)| is_spelling(key) == Some(true));
    object.get(name).or_else(|| respelt().map(|(_, value)| value))
}

/// Reads fields on a budget. Once that is spent all fields look empty, so every walk through references ends soon.
#[derive(Clone, Copy)]
pub struct Fields<'b>(pub &'b Budget);

impl Fields<'_> {
    /// The values of a field, which may be one value or a list, even nested.
    pub fn values<'v>(self, object: &'v Object, name: &str) -> Vec<&'v Value> {
        let mut values = Vec::new();
        if let Some(value) = field(object, name) {
            let mut take = |value: &'v Value| {
                let is_paid = self.0.spend(VALUE_COST);
                values.extend(Some(value).filter(|value| is_paid && !matches!(value, Value::Null | Value::Array(_))));
                is_paid
            };
            flatten(value, &mut |value| {
                // PHP writes a list with a gap or a named member as an object: `{"0": …, "priceCurrency": …}`.
                let members = || value.as_object().into_iter().flat_map(Object::members);
                let is_index = |key: &str| !key.is_empty() && key.bytes().all(|byte| byte.is_ascii_digit());
                let items = || members().take_while(|(key, _)| is_index(key));
                let is_only_list = items().next().is_some() && items().count() == members().count();
                items().all(|(_, item)| take(item)) && (is_only_list || take(value))
            });
        }
        values
    }

    /// Those values of a field that are objects.
    pub fn objects<'v>(self, object: &'v Object, name: &str) -> Vec<&'v Object> {
        self.values(object, name).into_iter().filter_map(Value::as_object).collect()
    }

    /// The first text in any of the fields `names`.
    pub fn text(self, object: &Object, names: &[&str]) -> Option<String> {
        names.iter().flat_map(|name| self.values(object, name)).find_map(|value| self.text_of(value))
    }

    /// A string, number or boolean as trimmed text, unless that is empty.
    pub fn text_of(self, value: &Value) -> Option<String> {
        let text = match value {
            Value::String(text) => clip(text, TEXT_BYTES),
            Value::Number(number) => return Some(number.to_string()),
            Value::Bool(truth) => return Some(truth.to_string()),
            Value::Object(object) => return self.text_of(object.get("@value")?),
            Value::Null | Value::Array(_) => return None,
        };
        self.0.spend(text.len()).then(|| trim(text)).filter(|text| !text.is_empty()).map(String::from)
    }

    /// A boolean, which may be written as text.
    pub fn flag(self, object: &Object, name: &str) -> Option<bool> {
        self.text(object, &[name])?.to_ascii_lowercase().parse().ok()
    }
}
