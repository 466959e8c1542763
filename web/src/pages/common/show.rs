//! Numbers, times and text as people read them. Templates call these, and hand over every argument by reference.

use std::fmt::Display;
use std::time::{Duration, SystemTime};

use askama::filters::Safe;
use stoa_catalog::model::Timestamp;
use stoa_catalog::text;

/// One of the symbols in `parts/icons.html`.
pub(crate) fn icon(name: &'static str) -> Safe<String> {
    Safe(format!(r##"<svg class="icon" aria-hidden="true"><use href="#icon-{name}"/></svg>"##))
}

/// A whole number with its thousands marked.
pub(crate) fn number(count: impl Display) -> String {
    let digits = count.to_string();
    digits.parse().map_or(digits, |amount| stoa_catalog::pricing::money(amount, None))
}

/// Such as `1 store` or `2,000 categories`.
pub(crate) fn counted(count: impl Display, noun: &str) -> String {
    match (number(count), noun.strip_suffix("ry")) {
        (one, _) if one == "1" => format!("1 {noun}"),
        (many, Some(stem)) => format!("{many} {stem}ries"),
        (many, None) => format!("{many} {noun}s"),
    }
}

pub(crate) fn capitalized(text: impl Display) -> String {
    let text = text.to_string();
    let mut chars = text.chars();
    chars.next().into_iter().flat_map(char::to_uppercase).chain(chars).collect()
}

/// The text with quotation marks for its backticks, if those come in pairs.
fn quoted(text: &str) -> String {
    if text.matches('`').count() % 2 == 1 {
        return text.to_owned();
    }
    let parts = text.split('`').enumerate();
    parts.map(|(place, part)| if place % 2 == 1 { format!("“{part}”") } else { part.to_owned() }).collect()
}

/// A cause, which the API words as a clause, as a sentence.
pub(crate) fn sentence(clause: &str) -> String {
    let clause = &quoted(clause);
    let begins_with_word = clause.split(' ').next().is_some_and(|word| word.chars().all(char::is_alphabetic));
    let start = if begins_with_word { capitalized(clause) } else { clause.to_owned() };
    start + if clause.ends_with(['.', '?', '!']) { "" } else { "." }
}

pub(crate) fn now() -> Timestamp {
    SystemTime::now().into()
}

/// A length of time in its largest unit.
pub(crate) fn span(time: &Duration) -> String {
    let units = [(365 * 86_400, "year"), (30 * 86_400, "month"), (86_400, "day"), (3_600, "hour"), (60, "minute")];
    let seconds = time.as_secs();
    let (length, name) =
        units.into_iter().find(|(length, _)| seconds >= length - length / 100).unwrap_or((1, "second"));
    counted((seconds + length / 2) / length, name)
}

fn time(at: &Timestamp, text: impl Display) -> Safe<String> {
    Safe(format!(r#"<time datetime="{at}" title="{}">{text}</time>"#, at.to_utc().format("%-d %b %Y, %H:%M:%S UTC")))
}

pub(crate) fn date(at: &Timestamp) -> Safe<String> {
    time(at, at.to_utc().format("%-d %b %Y"))
}

pub(crate) fn moment(at: &Timestamp) -> Safe<String> {
    time(at, at.to_utc().format("%a %-d %b %Y, %H:%M:%S UTC"))
}

/// Such as `3 minutes ago` or `in 2 hours`.
pub(crate) fn relative(at: &Timestamp) -> Safe<String> {
    let (past, ahead) = (now().since(*at), at.since(now()));
    match (past.as_secs(), ahead.as_secs()) {
        (0..10, 0) => time(at, "just now"),
        (_, 0) => time(at, format!("{} ago", span(&past))),
        _ => time(at, format!("in {}", span(&ahead))),
    }
}

/// An address that may be linked: http(s), and nothing else.
pub(crate) fn web_url(url: &str) -> Option<&str> {
    let (scheme, _) = url.split_once("://")?;
    ["http", "https"].iter().any(|web| scheme.eq_ignore_ascii_case(web)).then_some(url)
}

/// The host of an address, to say where a link leads.
pub(crate) fn host(url: &str) -> String {
    let host = url::Url::parse(url).ok().and_then(|url| url.host_str().map(str::to_owned)).unwrap_or_default();
    host.trim_start_matches("www.").to_owned()
}

/// A store's text as plain paragraphs. Lines that were only wrapped are joined.
pub(crate) fn paragraphs(written: &Option<String>) -> Vec<String> {
    let plain = plain(written);
    let lines: Vec<&str> = plain.lines().map(str::trim).collect();
    let join = |lines: &[&str]| {
        let joint = |line: &str| if line.starts_with(char::is_lowercase) { ' ' } else { '\n' };
        lines.iter().map(|line| format!("{}{line}", joint(line))).collect::<String>().trim().to_owned()
    };
    lines.split(|line| line.is_empty()).filter(|lines| !lines.is_empty()).map(join).collect()
}

/// A store's text without its markup.
pub(crate) fn plain(written: &Option<String>) -> String {
    text::plain(written.as_deref().unwrap_or_default()).into_owned()
}

/// The start of a store's text, on one line.
pub(crate) fn excerpt(written: &Option<String>) -> String {
    text::summary(&plain(written), 240)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn counts_and_spans_read_as_english() {
        let counts = [counted(1, "store"), counted(12_000, "category"), counted(0, "day")];
        assert_eq!(counts, ["1 store", "12,000 categories", "0 days"]);
        assert_eq!([59, 100, 86_400].map(|s| span(&Duration::from_secs(s))), ["59 seconds", "2 minutes", "1 day"]);
    }

    #[test]
    fn causes_become_sentences() {
        assert_eq!(sentence("there is no store `a`"), "There is no store “a”.");
        assert_eq!(sentence("http://a.example has one `."), "http://a.example has one `.");
    }

    #[test]
    fn wrapped_lines_are_joined_and_lists_stay() {
        let written = Some("One\n   wrapped line:\n- a\n- b\n \n<p>Two</p>".to_owned());
        assert_eq!(paragraphs(&written), ["One wrapped line:\n- a\n- b", "Two"]);
    }
}
