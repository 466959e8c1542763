//! Amounts of money as stores write them, for every format.
//!
//! A text is taken apart into its digits and the currency beside them. `digits` then decides which mark is the decimal
//! one. Where doubt remains the price is unknown, since a wrong price is worse than none.

mod currency;
mod digits;
#[cfg(test)]
mod tests;

use stoa_catalog::model::Amount;
use unicode_normalization::UnicodeNormalization;

pub use self::currency::is_sign;
use self::digits::Evidence;
use super::text::quote;
use crate::warnings::{Flaw, Warnings};

/// Stands where markup sets digits apart, as in `19<sup>99</sup>`. A price that a page shows to people also begins with
/// it, which tells it from one in a field for programs. It is Unicode's "invisible separator".
pub const SEAM: char = '\u{2063}';
/// No honest price is longer.
const PRICE_BYTES: usize = 200;
/// What shops write for a price of nothing.
const FREE: [&str; 9] = ["free", "gratis", "kostenlos", "gratuit", "gratuito", "grátis", "zdarma", "бесплатно", "無料"];
/// What stands beside a price and does not change it. Words such as "from" and "per month" do, and are not here.
const REMARKS: [&str; 20] = [
    "our price",
    "price",
    "preis",
    "prix",
    "precio",
    "prezzo",
    "prijs",
    "cena",
    "now",
    "only",
    "nur",
    "incl. vat",
    "inc. vat",
    "inc vat",
    "inkl. mwst.",
    "inkl. mwst",
    "incl. btw",
    "iva incl.",
    "ttc",
    "税込",
];

/// What the document says around an amount.
#[derive(Clone, Copy, Default)]
pub struct Context<'a> {
    /// A tag such as `de-CH`.
    pub language: Option<&'a str>,
    /// From a field of its own, as written.
    pub currency: Option<&'a str>,
    /// The provider's, for prices that name none. It tells how the digits are meant: `19.990` in Chilean pesos.
    pub assumed_currency: Option<&'a str>,
    /// The format has no place for a price as it is shown, so `1,200` is a slip that may mean either.
    pub wants_number: bool,
}

/// What a price comes to.
#[derive(Debug, PartialEq)]
pub struct Money {
    pub amount: Result<Amount, Doubt>,
    /// An ISO 4217 code where one can be told, else as written.
    pub currency: Option<String>,
}

/// Why an amount is unknown.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Doubt {
    NoNumber,
    /// Like `1.349 €` on a page that names no language.
    TwoReadings,
    OtherCurrency,
}

impl Money {
    /// The amount and the currency, with a warning about whichever is missing. `subject` names what has this price.
    pub fn reported(
        self,
        written: &str,
        subject: impl Fn() -> String,
        warnings: &Warnings,
    ) -> (Option<Amount>, Option<String>) {
        match self.amount {
            Ok(amount) if amount == Amount::ZERO || self.currency.is_some() => {}
            Ok(_) => warnings.add(Flaw::MissingCurrency, || format!("a price of {} has no currency", subject())),
            Err(doubt) => warnings.add(Flaw::UnreadablePrice, || {
                let cause = match doubt {
                    Doubt::NoNumber => "is not a number",
                    Doubt::TwoReadings => "may have decimals or thousands",
                    Doubt::OtherCurrency => "shows another currency than the one stated",
                };
                format!("the price {} of {} {cause}, so it is unknown", quote(&written.replace(SEAM, "")), subject())
            }),
        }
        (self.amount.ok(), self.currency)
    }
}

/// A quantity that is no money: a decimal number, which may have a comma before one or two last digits.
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
    match currency::code_of_sign(text) {
        Some(code) => code.into(),
        None if text.len() == 3 && text.bytes().all(|byte| byte.is_ascii_alphabetic()) => text.to_ascii_uppercase(),
        None => text.into(),
    }
}

/// Whether a sign that several currencies share, such as `$`, may stand for this one.
pub fn may_stand_for(sign: &str, code: &str) -> bool {
    !currency::is_code(sign) && currency::is_sign(sign) && !currency::contradicts(sign, code)
}

/// Whether `word` says that something costs nothing.
pub fn is_word_for_free(word: &str) -> bool {
    FREE.contains(&word.trim_matches(|c: char| !c.is_alphabetic()).to_lowercase().as_str())
}

/// Reads a price such as `12.5`, `1 800,00 €` or `free`. Ranges, other words and negative numbers are none.
pub fn read(written: &str, context: Context) -> Money {
    let stated = context.currency.map(currency);
    let text = if written.len() <= PRICE_BYTES { with_ascii_digits(written) } else { String::new() };
    let text = without_remarks(&text);
    let Some((number, sign, has_dash)) = take_apart(text) else {
        let is_free = is_word_for_free(text) && !text.contains(|c: char| c.is_ascii_digit());
        // A program writes very small and very large numbers with an exponent.
        let scientific = text.parse::<Amount>().ok().filter(|amount| *amount >= Amount::ZERO);
        return Money {
            amount: is_free.then_some(Amount::ZERO).or(scientific).ok_or(Doubt::NoNumber),
            currency: stated,
        };
    };
    let shown = sign.as_deref().map(currency);
    if stated.as_deref().zip(shown.as_deref()).is_some_and(|(stated, shown)| currency::contradicts(shown, stated)) {
        return Money { amount: Err(Doubt::OtherCurrency), currency: stated };
    }
    let currency = stated.or(shown);
    let assumed =
        context.assumed_currency.filter(|code| currency.as_ref().is_none_or(|sign| may_stand_for(sign, code)));
    let evidence = Evidence {
        language: context.language,
        currency: assumed.or(currency.as_deref()),
        is_for_people: written.contains(SEAM) || sign.is_some(),
        sign_leads: sign.is_some() && !text.starts_with(|c: char| c.is_ascii_digit()),
        has_dash,
        wants_number: context.wants_number,
    };
    Money { amount: digits::read(&number, &evidence), currency }
}

/// Digits and marks of other scripts and widths as those of ASCII, and every kind of space as a plain one.
fn with_ascii_digits(text: &str) -> String {
    // Raised digits would become plain ones, and `19⁹⁹` would read as 1999.
    let is_raised = |c: char| matches!(c, '¹' | '²' | '³' | '⁰' | '⁴'..='⁹');
    let seamed = text.find(is_raised).map_or(text.into(), |at| format!("{}{SEAM}{}", &text[..at], &text[at..]));
    let is_direction_mark = |c: &char| matches!(c, '\u{200B}'..='\u{200F}' | '\u{202A}'..='\u{202E}' | '\u{061C}');
    let ascii = |c: char| match c {
        '٠'..='٩' | '۰'..='۹' => char::from_digit(u32::from(c) % 16, 10).unwrap_or(c),
        '٫' => '.',
        '٬' => ',',
        '’' | '`' => '\'',
        '–' | '—' | '−' => '-',
        c => c,
    };
    seamed.nfkc().filter(|c| !is_direction_mark(c)).map(ascii).collect()
}

fn is_gap(c: char) -> bool {
    c.is_whitespace() || c == SEAM
}

fn without_remarks(text: &str) -> &str {
    let is_filler = |c: char| is_gap(c) || "*:()".contains(c);
    let mut text = text.trim_matches(is_filler);
    for remark in REMARKS {
        let is_remark = |part: &str| part.eq_ignore_ascii_case(remark);
        if let Some((_, rest)) = text.split_at_checked(remark.len()).filter(|(start, _)| is_remark(start)) {
            text = rest.trim_matches(is_filler);
        }
        let end = text.len().checked_sub(remark.len()).and_then(|at| text.split_at_checked(at));
        if let Some((rest, _)) = end.filter(|(_, end)| is_remark(end)) {
            text = rest.trim_matches(is_filler);
        }
    }
    text
}

/// The digits with their marks, the currency's sign, and whether a dash stands for the cents, as in `1.349,-`.
fn take_apart(text: &str) -> Option<(String, Option<String>, bool)> {
    let is_digit = |c: char| c.is_ascii_digit();
    let (start, last) = text.find(is_digit).zip(text.rfind(is_digit))?;
    // The dot of `$.99` is the number's, and that of `Rs.99` is not.
    let bare_point = text[..start].strip_suffix('.').filter(|before| !before.ends_with(char::is_alphabetic));
    let start = bare_point.map_or(start, str::len);
    let after = text[last + 1..].trim_start_matches(|c: char| is_gap(c) || ",.:".contains(c));
    let after_dash = after.trim_start_matches(['-', '=']);
    let mut number = text[start..=last].to_owned();
    // France writes `19€99`.
    let inner = number.trim_matches(|c: char| is_digit(c) || is_gap(c) || ".,'".contains(c)).to_owned();
    if !inner.is_empty() {
        number = number.replacen(&inner, &SEAM.to_string(), 1);
    }
    let signs = [&text[..start], after_dash, &inner].map(|sign| sign.replace(SEAM, "").trim().to_owned());
    let signs: Vec<String> = signs.into_iter().filter(|sign| !sign.is_empty()).collect();
    // With another sign beside it, the inner one belongs to a second price, as in `$19 $24`.
    if !signs.iter().all(|sign| currency::is_sign(sign)) || (!inner.is_empty() && signs.len() > 1) {
        return None;
    }
    // Of `$19 CAD`, the code says more.
    let sign = signs.into_iter().max_by_key(|sign| currency::is_code(&currency(sign)));
    Some((number, sign, after_dash.len() < after.len()))
}
