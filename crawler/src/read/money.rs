//! Amounts and currencies as providers type them.

use stoa_catalog::model::Amount;

/// A decimal number, which may have a comma before one or two last digits.
pub fn decimal(text: &str) -> Option<Amount> {
    let is_digits = |part: &str| !part.is_empty() && part.bytes().all(|byte| byte.is_ascii_digit());
    match text.split_once(',') {
        None => text.parse().ok(),
        Some((whole, cents)) if is_digits(whole) && is_digits(cents) && cents.len() <= 2 => {
            format!("{whole}.{cents}").parse().ok()
        }
        Some(_) => None,
    }
}

/// The ISO 4217 code where `text` can only mean one currency, else `text` itself.
pub fn currency(text: &str) -> String {
    let is_any_of = |names: &[&str]| names.iter().any(|name| name.eq_ignore_ascii_case(text));
    if is_any_of(&["euro", "euros", "€"]) {
        "EUR".into()
    } else if is_any_of(&["$USD", "US$"]) {
        "USD".into()
    } else if text.len() == 3 && text.bytes().all(|byte| byte.is_ascii_alphabetic()) {
        text.to_ascii_uppercase()
    } else {
        text.into()
    }
}

/// Whether a plan's title or description says that the price is given on request.
pub fn asks_for_quote(text: &str) -> bool {
    const PHRASES: [&str; 14] = [
        "request for proposal",
        "rfp",
        "rfq",
        "quote",
        "quotation",
        "contact us",
        "contact sales",
        "contact our",
        "please contact",
        "call us",
        "on request",
        "upon request",
        "on application",
        "negotiable",
    ];
    let lower = text.to_lowercase();
    let words: Vec<&str> = lower.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty()).collect();
    let spaced = format!(" {} ", words.join(" "));
    PHRASES.iter().any(|phrase| spaced.contains(&format!(" {phrase} ")))
}
