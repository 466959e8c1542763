//! The rules for fields. Messages and their order are WMarket's, so that its API can pass them on.

use stoa_config::{Schedule, Span};

use crate::{CatalogError, Dialect, Fault, FieldError, Result};

/// A value's first fault, as a sentence.
pub(crate) type Verdict = Result<(), String>;

const MAX_URL: usize = 2_048;

/// Collects the first fault of each field.
#[derive(Default)]
pub(crate) struct Checks(Vec<FieldError>);

impl Checks {
    fn note(&mut self, field: &'static str, fault: Fault, detail: String) {
        if !self.0.iter().any(|error| error.field == field) {
            self.0.push(FieldError { field, fault, detail, member: None });
        }
    }

    pub fn required(&mut self, field: &'static str, value: Option<&str>) {
        if value.is_none_or(str::is_empty) {
            self.note(field, Fault::Missing, "This field is required.".to_owned());
        }
    }

    /// Applies `rule` to a value that is given.
    pub fn rule(&mut self, field: &'static str, value: Option<&str>, rule: impl FnOnce(&str) -> Verdict) {
        self.parsed(field, value.map(rule));
    }

    /// The value that was made of a field, if it was given and is sound.
    pub fn parsed<T>(&mut self, field: &'static str, parsed: Option<Result<T, String>>) -> Option<T> {
        parsed?.map_err(|detail| self.note(field, Fault::Malformed, detail)).ok()
    }

    /// Blames `field`, which is an object, for the first fault among the checks of its `members`.
    pub fn object(&mut self, field: &'static str, members: Self) {
        if let Some(first) = members.0.into_iter().next() {
            let (fault, detail) = (first.fault, first.to_string());
            self.0.push(FieldError { field, fault, detail, member: Some(Box::new(first)) });
        }
    }

    pub fn taken(&mut self, field: &'static str, detail: impl Into<String>) {
        self.note(field, Fault::Taken, detail.into());
    }

    pub fn finish(self) -> Result<()> {
        if self.0.is_empty() { Ok(()) } else { Err(CatalogError::Invalid(self.0)) }
    }
}

pub(crate) fn ensure(holds: bool, detail: &str) -> Verdict {
    if holds { Ok(()) } else { Err(detail.to_owned()) }
}

/// In UTF-16 units, as WMarket and browsers count.
pub(crate) fn length(text: &str, min: usize, max: usize) -> Verdict {
    match text.encode_utf16().count() {
        units if units < min => Err(format!("This field must be at least {min} chars.")),
        units if units > max => Err(format!("This field must not exceed {max} chars.")),
        _ => Ok(()),
    }
}

fn consists_of(text: &str, is_allowed: impl Fn(char) -> bool, detail: &str) -> Verdict {
    ensure(!text.is_empty() && text.chars().all(is_allowed), detail)
}

/// Other scripts have whole names of one or two characters.
fn shortest_name(name: &str) -> usize {
    if name.is_ascii() { 3 } else { 1 }
}

/// A name in any script, on one line.
pub(crate) fn label(text: &str, min: usize) -> Verdict {
    length(text, min, 100)?;
    ensure(!text.contains(char::is_control), "This field must be one line of text.")?;
    ensure(text.contains(char::is_alphanumeric), "This field must contain a letter or a number.")
}

pub(crate) fn person_name(name: &str, dialect: Dialect) -> Verdict {
    if dialect == Dialect::Stoa {
        return label(name, shortest_name(name));
    }
    consists_of(name, |c| c.is_ascii_alphabetic() || c == ' ', "This field only accepts letters and white spaces.")?;
    length(name, 3, 30)
}

pub(crate) fn company(name: &str, dialect: Dialect) -> Verdict {
    if dialect == Dialect::Stoa {
        return label(name, 1);
    }
    let is_allowed = |c: char| c.is_ascii_alphanumeric() || matches!(c, ' ' | '-');
    consists_of(name, is_allowed, "This field only accepts letters, numbers, white spaces and hyphens.")?;
    length(name, 3, 30)
}

/// The name of a store or a description. Shops have names such as `H&M` and `3M`, which WMarket refuses.
pub(crate) fn entity_name(name: &str, dialect: Dialect) -> Verdict {
    if dialect == Dialect::Stoa && name.contains(char::is_alphanumeric) {
        return label(name, shortest_name(name).min(2));
    }
    let is_allowed = |c: char| c.is_ascii_alphanumeric() || matches!(c, ' ' | '.' | '-');
    consists_of(name, is_allowed, "This field only accepts letters, numbers, white spaces, dots and hyphens.")?;
    length(name, 3, 100)
}

pub(crate) fn email(address: &str) -> Verdict {
    let is_atom =
        |atom: &str| !atom.is_empty() && atom.chars().all(|c| c.is_alphanumeric() || "!#$%&'*+-/=?^_`{|}~".contains(c));
    let is_label = |label: &str| {
        !label.is_empty() && label.trim_matches('-') == label && label.chars().all(|c| c.is_alphanumeric() || c == '-')
    };
    let is_valid = address.split_once('@').is_some_and(|(local, domain)| {
        let has_top_level =
            domain.rsplit_once('.').is_some_and(|(_, top)| top.len() > 1 && top.starts_with(char::is_alphabetic));
        local.split('.').all(is_atom) && domain.split('.').all(is_label) && has_top_level
    });
    ensure(is_valid && address.len() <= 254, "This field must be a valid email.")
}

pub(crate) fn password(password: &str, dialect: Dialect) -> Verdict {
    const MIX: &str = "Password must contain one number, one letter and one unique character such as !#$%&?";
    const PASSPHRASE: usize = 12;
    let has_number = password.contains(|c: char| c.is_ascii_digit());
    if dialect == Dialect::Wmarket {
        length(password, 8, 30)?;
        let is_one_line = !password.contains(['\n', '\r', '\u{85}', '\u{2028}', '\u{2029}']);
        let has_letter = password.contains(|c: char| c.is_ascii_alphabetic());
        return ensure(
            is_one_line && has_number && has_letter && password.contains(['!', '#', '$', '%', '&', '?']),
            MIX,
        );
    }
    length(password, 8, 1_024)?;
    let is_mixed =
        has_number && password.contains(char::is_alphabetic) && password.contains(|c: char| !c.is_alphanumeric());
    ensure(is_mixed || password.chars().count() >= PASSPHRASE, &format!("{MIX}, or have at least {PASSPHRASE} chars."))
}

/// An http(s) address as it is typed: what a URL parser would silently repair is refused.
pub(crate) fn url(text: &str) -> Verdict {
    length(text, 0, MAX_URL)?;
    let after_scheme = text
        .split_once("://")
        .filter(|(scheme, _)| ["http", "https"].iter().any(|web| scheme.eq_ignore_ascii_case(web)));
    let is_valid = after_scheme.is_some_and(|(_, rest)| {
        let before_query = rest.split('?').next().unwrap_or_default();
        let authority = before_query.split(['/', '#']).next().unwrap_or_default();
        let is_clean =
            !before_query.contains(|c: char| c.is_whitespace() || c == '\\') && !rest.contains(char::is_control);
        is_clean && !authority.is_empty() && !authority.contains('@') && url::Url::parse(text).is_ok()
    });
    ensure(is_valid, "This field must be a valid URL.")
}

pub(crate) fn schedule(text: &str, min_interval: Span) -> Result<Schedule, String> {
    let schedule: Schedule = text.trim().parse()?;
    schedule.check_frequency(min_interval)?;
    Ok(schedule)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn urls_are_taken_as_typed_or_refused() {
        for good in ["http://127.0.0.1:1234", "HTTPS://a.example/x?query=a b{c}", "http://localhost/ü", "http://[::1]/"]
        {
            assert_eq!(url(good), Ok(()), "{good}");
        }
        for bad in [
            "",
            "https:/host",
            "http:///x",
            "ftp://a.example",
            "http://u:p@a.example",
            "http://a.example/a b",
            "javascript://a",
        ] {
            assert!(url(bad).is_err(), "{bad}");
        }
    }

    #[test]
    fn emails_need_a_domain_with_a_top_level() {
        assert_eq!(email("new_email__@example.com"), Ok(()));
        for bad in ["example@examplecom", "t@", "@example.com", "a b@example.com", "a@b@example.com", "a@example..com"]
        {
            assert!(email(bad).is_err(), "{bad}");
        }
    }

    #[test]
    fn stoa_takes_what_wmarket_takes_and_more() {
        for (name, by_wmarket, by_stoa) in
            [("Some Buyer", true, true), ("李明", false, true), ("ab", false, false), ("a\nbc", false, false)]
        {
            assert_eq!(person_name(name, Dialect::Wmarket).is_ok(), by_wmarket, "{name}");
            assert_eq!(person_name(name, Dialect::Stoa).is_ok(), by_stoa, "{name}");
        }
        let phrase = "a long passphrase made of nothing but plain words";
        for (text, by_wmarket, by_stoa) in [("secret1!", true, true), (phrase, false, true), ("password", false, false)]
        {
            assert_eq!(password(text, Dialect::Wmarket).is_ok(), by_wmarket, "{text}");
            assert_eq!(password(text, Dialect::Stoa).is_ok(), by_stoa, "{text}");
        }
    }
}
