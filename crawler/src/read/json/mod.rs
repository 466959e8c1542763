//! What the formats that are written in JSON share.

mod fields;
mod repair;
mod tree;

pub use fields::{Fields, field};
use memchr::memchr2;
use serde_json::Deserializer;
pub use tree::{Object, Value};

use super::{ReadError, limits};

/// The values in `text`: usually one, but some files hold one on each line. What strict JSON forbids and people write
/// all the same, such as comments, is forgiven.
///
/// `count` is the number of values that the document has had so far.
pub fn parse(text: &str, count: &mut usize) -> Result<Vec<Value>, ReadError> {
    let before = *count;
    let mut attempt = |text: &str| {
        *count = before + check_limits(text, limits::JSON_VALUES.saturating_sub(before))?;
        let values = Deserializer::from_str(text).into_iter().collect::<Result<_, _>>();
        values.map_err(|error| ReadError::malformed("JSON", cause_of(&error)).on_line(error.line()))
    };
    match attempt(text) {
        Err(ReadError::Malformed { .. }) => attempt(&repair::repair(text)),
        outcome => outcome,
    }
}

/// Counts the values in `text` without building any. Refuses more than `room` of them, and deep nesting.
pub fn check_limits(text: &str, room: usize) -> Result<usize, ReadError> {
    let bytes = text.as_bytes();
    let (mut at, mut depth, mut count) = (0, 0_usize, 0);
    while let Some(&byte) = bytes.get(at) {
        at += 1;
        match byte {
            b'"' => at = end_of_string(bytes, at),
            b'[' | b'{' => (depth, count) = (depth + 1, count + 1),
            b']' | b'}' => depth = depth.saturating_sub(1),
            b',' => count += 1,
            _ => {}
        }
        // Outside all brackets, values follow one another without commas.
        count += usize::from(depth == 0);
        // What the innermost brackets hold is a level too.
        if depth >= limits::NESTING {
            return Err(limits::too_deep());
        }
        if count > room {
            return Err(limits::too_many(limits::JSON_VALUES, "JSON values"));
        }
    }
    Ok(count)
}

/// The offset after the quote that closes the string whose text starts at `at`.
fn end_of_string(bytes: &[u8], mut at: usize) -> usize {
    while let Some(distance) = bytes.get(at..).and_then(|rest| memchr2(b'"', b'\\', rest)) {
        at += distance;
        if bytes[at] == b'"' {
            return at + 1;
        }
        at += 2;
    }
    bytes.len()
}

/// What is wrong with some JSON, without the line.
pub fn cause_of(error: &serde_json::Error) -> String {
    if error.is_eof() {
        return "the document is cut short".into();
    }
    let message = error.to_string();
    let cause = message.rsplit_once(" at line ").map_or(message.as_str(), |(cause, _)| cause);
    format!("{cause} at column {}", error.column())
}

/// Calls `visit` on `value`, or on each item of it if it is a list, however nested, until `visit` returns false.
pub fn flatten<'v>(value: &'v Value, visit: &mut impl FnMut(&'v Value) -> bool) -> bool {
    match value {
        Value::Array(items) if !items.is_empty() => items.iter().all(|item| flatten(item, visit)),
        value => visit(value),
    }
}
