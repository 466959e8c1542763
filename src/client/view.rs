//! The API's JSON as tables. A column is a heading and the JSON pointer of its value.

use serde_json::Value;

use crate::output::{say, table};

pub type Column = (&'static str, &'static str);

/// A value for people: times to the second, numbers to two places, and a dash for null.
pub fn text(value: &Value) -> String {
    match value {
        Value::Null => "-".to_owned(),
        Value::Bool(yes) => if *yes { "yes" } else { "no" }.to_owned(),
        Value::String(text) => chrono::DateTime::parse_from_rfc3339(text)
            .map_or_else(|_| text.clone(), |time| format!("{:.19}Z", time.to_utc().to_rfc3339())),
        Value::Number(number) => number
            .as_f64()
            .filter(|_| number.is_f64())
            .map_or_else(|| number.to_string(), |number| format!("{number:.2}")),
        Value::Array(items) => items.len().to_string(),
        Value::Object(fields) => {
            fields.iter().map(|(name, value)| format!("{} {name}", text(value))).collect::<Vec<_>>().join(", ")
        }
    }
}

pub fn items(list: &Value) -> impl Iterator<Item = &Value> {
    list.as_array().into_iter().flatten()
}

fn at(item: &Value, pointer: &str) -> String {
    text(item.pointer(pointer).unwrap_or(&Value::Null))
}

/// Prints a row for each item of the list.
pub fn rows(list: &Value, columns: &[Column]) {
    if items(list).next().is_none() {
        return say!("None.");
    }
    let headings: Vec<&str> = columns.iter().map(|(heading, _)| *heading).collect();
    table(&headings, items(list).map(|item| columns.iter().map(|(_, pointer)| at(item, pointer)).collect()));
}

/// Prints a line for each field that has a value.
pub fn fields(item: &Value, fields: &[Column]) {
    let given = fields.iter().filter(|(_, pointer)| item.pointer(pointer).is_some_and(|value| !value.is_null()));
    table(&[], given.map(|(name, pointer)| vec![format!("{name}:"), at(item, pointer)]));
}

/// The fields that are not null: those that an option was given for.
pub fn without_nulls(mut object: Value) -> Value {
    if let Some(fields) = object.as_object_mut() {
        fields.retain(|_, value| !value.is_null());
    }
    object
}
