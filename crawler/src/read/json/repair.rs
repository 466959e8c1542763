//! Turns JSON as templates and people write it into strict JSON.

use super::end_of_string;

/// What is dropped outside strings, each with the text that ends it.
const NOISE: [(&str, &str); 7] =
    [("//", "\n"), ("/*", "*/"), ("<!--", ""), ("-->", ""), ("<![CDATA[", ""), ("]]>", ""), (";", "")];

/// `text` without comments, HTML wrappers and trailing commas, and with its strings properly escaped. Lines stay
/// where they were, so that a fault that remains is reported in the right place.
pub fn repair(text: &str) -> String {
    let mut strict = String::with_capacity(text.len());
    let mut open_comma = None;
    let (mut brackets, mut last) = (Vec::new(), ' ');
    let mut rest = text;
    while let Some(c) = rest.chars().next() {
        let noise = "/<-];".contains(c).then(|| NOISE.iter().find(|(start, _)| rest.starts_with(start))).flatten();
        let length = match noise {
            Some((start, end)) => rest[start.len()..].find(end).map_or(rest.len(), |at| start.len() + at + end.len()),
            None if c == '"' && (last == ':' || brackets.last() == Some(&'[')) => end_of_value(rest),
            None if c == '"' => end_of_string(rest.as_bytes(), 1),
            None => c.len_utf8(),
        };
        let (token, after) = rest.split_at(length);
        rest = after;
        if noise.is_some() || c.is_whitespace() {
            strict.push_str(if c == '\n' { "" } else { " " });
            strict.extend(token.matches('\n'));
            continue;
        }
        if let Some(comma) = open_comma.take().filter(|_| c == ']' || c == '}') {
            strict.replace_range(comma..=comma, " ");
        }
        last = c;
        match c {
            '[' | '{' => brackets.push(c),
            ']' | '}' => {
                brackets.pop();
            }
            _ => {}
        }
        match c {
            '"' => push_string(token, &mut strict),
            ',' => {
                open_comma = Some(strict.len());
                strict.push(c);
            }
            _ => strict.push(c),
        }
    }
    strict
}

/// The offset after the string that `text` begins with, which may hold quotes that nobody escaped: `"A 27" screen"`. It
/// ends at the first quote that the rest of the JSON can follow.
fn end_of_value(text: &str) -> usize {
    /// More are not looked at, which keeps the repair linear.
    const INNER_QUOTES: usize = 64;
    let strict_end = end_of_string(text.as_bytes(), 1);
    let mut end = strict_end;
    for _ in 0..INNER_QUOTES {
        let after = text[end..].trim_start();
        let after_comma = after.strip_prefix(',').map(str::trim_start);
        let begins_value = |next: &str| {
            next.starts_with(['"', '{', '[', '}', ']', '/'])
                || next.starts_with("null")
                || next.trim_start_matches(|c: char| c.is_ascii_digit() || c == '.').starts_with([',', ']'])
        };
        if after.starts_with(['}', ']'])
            || after.starts_with("//")
            || after.starts_with("/*")
            || after_comma.is_some_and(begins_value)
        {
            return end;
        }
        // That quote ended a key, so what is missing is a comma. Going on would make the next member a part of the text.
        if after.is_empty() || after.starts_with(':') {
            break;
        }
        end = end_of_string(text.as_bytes(), end);
    }
    strict_end
}

fn push_string(string: &str, strict: &mut String) {
    let mut chars = string.chars();
    while let Some(c) = chars.next() {
        match c {
            '"' if !chars.as_str().is_empty() && chars.as_str().len() + 1 < string.len() => strict.push_str("\\\""),
            '\n' => strict.push_str("\\n"),
            c if c < ' ' => strict.push(' '),
            '\\' => {
                let rest = chars.as_str();
                if rest.starts_with(['"', '\\', '/', 'b', 'f', 'n', 'r', 't']) {
                    strict.push(c);
                    strict.extend(chars.next());
                } else if let Some((character, after)) = unicode_escape(rest) {
                    strict.extend(character.encode_utf16(&mut [0; 2]).iter().map(|unit| format!("\\u{unit:04x}")));
                    chars = after.chars();
                } else if !rest.starts_with('\'') {
                    strict.push_str("\\\\");
                }
            }
            c => strict.push(c),
        }
    }
    strict.extend(string.matches('\n'));
}

/// The character that follows a backslash as `uXXXX`, and the text after it. Text that was shortened by a script can
/// end in half a surrogate pair.
fn unicode_escape(text: &str) -> Option<(char, &str)> {
    fn unit(text: &str) -> Option<(u16, &str)> {
        let (hex, rest) = text.strip_prefix('u')?.split_at_checked(4)?;
        Some((u16::from_str_radix(hex, 16).ok()?, rest))
    }
    let (first, rest) = unit(text)?;
    let second = rest.strip_prefix('\\').and_then(unit);
    match (char::decode_utf16([first].into_iter().chain(second.map(|(unit, _)| unit))).next()?, second) {
        (Ok(pair), Some((_, after))) if pair.len_utf16() == 2 => Some((pair, after)),
        (character, _) => Some((character.unwrap_or(char::REPLACEMENT_CHARACTER), rest)),
    }
}
