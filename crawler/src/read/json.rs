//! What the formats that are written in JSON share.

use memchr::memchr2;

use super::{ReadError, limits};

/// Refuses JSON that is nested too deeply or has more than `values` values, before any of it is built.
pub fn check_limits(text: &str, values: usize) -> Result<(), ReadError> {
    let bytes = text.as_bytes();
    let (mut at, mut depth, mut count) = (0, 0_usize, 0);
    while let Some(&byte) = bytes.get(at) {
        at += 1;
        match byte {
            b'"' => at = end_of_string(bytes, at),
            b'[' | b'{' => (depth, count) = (depth + 1, count + 1),
            b']' | b'}' => depth = depth.saturating_sub(1),
            b',' => count += 1,
            _ => continue,
        }
        // serde_json counts the innermost value as a level too.
        if depth >= limits::NESTING {
            return Err(limits::too_deep());
        }
        if count > values {
            return Err(limits::too_many(values, "JSON values"));
        }
    }
    Ok(())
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
