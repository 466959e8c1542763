//! Which mark among the digits of a price is the decimal one.
//!
//! Mostly the digits tell: `1.349,00`, `1,349.00`, `13,49` and `1.349.000` each have one reading. What they cannot tell
//! is a single mark before exactly three digits. `1.349` is over a thousand euros in Berlin, and the price of a litre of
//! fuel in Dublin.

use stoa_catalog::model::Amount;

use super::{Doubt, SEAM, currency};
use crate::read::text::clip;

/// Languages whose decimal mark is a comma, and those where it is a dot.
const WITH_COMMA: &str = "af az be bg bs ca cs da de el es et eu fi fr gl hr hu hy id is it ka kk lt lv mk nb nl nn no pl \
    pt ro ru sk sl sq sr sv tr uk uz vi";
const WITH_DOT: &str = "bn cy en fil ga he hi ja ko ms mt sw ta th tl ur zh";
/// Countries that write a dot although their language elsewhere has a comma.
const REGIONS_WITH_DOT: &str = "419 ch do gt hn li mx ni pa pe pr sv us";

/// What is known of how an amount is written.
pub struct Evidence<'a> {
    pub language: Option<&'a str>,
    pub currency: Option<&'a str>,
    /// It is shown on a page or has a sign. Any other is in a field for programs, where a dot is the decimal mark.
    pub is_for_people: bool,
    /// The sign comes before the digits, as in English.
    pub sign_leads: bool,
    /// A dash stands for the cents, so the digits have none.
    pub has_dash: bool,
    pub wants_number: bool,
}

fn decimal_mark_of_language(tag: &str) -> Option<char> {
    let tag = clip(tag, 16).to_ascii_lowercase();
    let mut parts = tag.split(['-', '_', ',', ' ']);
    let is_in = |list: &str, word: &str| list.split_ascii_whitespace().any(|known| known == word);
    let language = parts.next()?;
    let has_region_with_dot = parts.next().is_some_and(|region| is_in(REGIONS_WITH_DOT, region));
    if is_in(WITH_COMMA, language) {
        Some(if has_region_with_dot { '.' } else { ',' })
    } else {
        is_in(WITH_DOT, language).then_some('.')
    }
}

impl Evidence<'_> {
    /// Whether `mark` is the decimal mark of a number such as `1.349`, in which it may as well group thousands.
    fn is_decimal(&self, mark: char) -> Result<bool, Doubt> {
        let code = self.currency.unwrap_or_default();
        let by_language = self.language.and_then(decimal_mark_of_language).map(|decimal| decimal == mark);
        let by_currency = currency::decimal_mark(code).map(|decimal| decimal == mark);
        if self.has_dash {
            return Ok(false);
        }
        if mark == '.' && !self.is_for_people {
            // Nothing costs 19.99 Chilean pesos, so there even a program's field has been filled with what is shown.
            let is_as_shown = currency::has_no_decimals(code) && by_currency == Some(false);
            return Ok(!is_as_shown || currency::has_prices_in_hundreds(code));
        }
        if self.wants_number && !self.is_for_people {
            return Err(Doubt::TwoReadings);
        }
        if currency::has_no_decimals(code) {
            return Ok(false);
        }
        if currency::has_three_decimals(code) {
            return if mark == '.' || by_currency == Some(true) { Ok(true) } else { Err(Doubt::TwoReadings) };
        }
        match (by_language, by_currency) {
            // Three decimals are rare, so it is enough that the currency speaks for thousands.
            (_, Some(false)) | (Some(false), None) => Ok(false),
            (Some(false), Some(true)) => Err(Doubt::TwoReadings),
            // A program that formats for English puts `1,299` into the field of a German page too.
            (_, Some(true)) | (Some(true), None) if !self.is_for_people => Err(Doubt::TwoReadings),
            (Some(true), Some(true)) => Ok(true),
            (None, Some(true)) if mark == '.' => Ok(true),
            // Many continental shops leave the `lang="en"` of their template, so that proves little about euros.
            (Some(true), None) if mark == ',' || matches!(code, "" | "$") => Ok(true),
            (None, None) if mark == ',' && (code.is_empty() || self.sign_leads) => Ok(false),
            _ => Err(Doubt::TwoReadings),
        }
    }
}

fn is_digits(text: &str) -> bool {
    text.bytes().all(|byte| byte.is_ascii_digit())
}

/// The amount that digits with marks stand for.
pub fn read(number: &str, evidence: &Evidence) -> Result<Amount, Doubt> {
    let number = close_seams(number)?;
    let (whole, fraction) = match number
        .rfind(['.', ','])
        .map(|at| (&number[..at], &number[at..=at], &number[at + 1..]))
    {
        Some((whole, mark, _)) if whole.contains(mark) => (number.as_str(), ""),
        Some((whole, mark, fraction)) => {
            let may_group =
                fraction.len() == 3 && (1..=3).contains(&whole.len()) && is_digits(whole) && !whole.starts_with('0');
            let is_decimal = !may_group || evidence.is_decimal(if mark == "." { '.' } else { ',' })?;
            if is_decimal { (whole, fraction) } else { (number.as_str(), "") }
        }
        None => (number.as_str(), ""),
    };
    let groups: Vec<&str> = whole.split([' ', '.', ',', '\'']).collect();
    // Groups of two, before the last, are Indian.
    let is_grouped = match groups[..] {
        [first, ref middle @ .., last] => {
            (1..=3).contains(&first.len()) && last.len() == 3 && middle.iter().all(|group| matches!(group.len(), 2 | 3))
        }
        _ => true,
    };
    let whole = groups.concat();
    if !is_grouped || !is_digits(&whole) || !is_digits(fraction) {
        return Err(Doubt::NoNumber);
    }
    // JSON's number `19.990` arrives as 19.99, and `20.000` as 20.0.
    let code = evidence.currency.unwrap_or_default();
    let doubtful_digits =
        if currency::has_prices_in_hundreds(code) && fraction.bytes().all(|digit| digit == b'0') { 2 } else { 3 };
    let is_too_small = (1..=doubtful_digits).contains(&whole.trim_start_matches('0').len())
        && !matches!(fraction, "" | "00" | "0000" | "000000");
    if is_too_small
        && currency::has_no_decimals(code)
        && currency::decimal_mark(code) == Some(',')
        && number.contains('.')
    {
        return Err(Doubt::TwoReadings);
    }
    format!("0{whole}.{fraction:0<1}").parse().map_err(|_| Doubt::NoNumber)
}

/// Joins what markup has set apart. Beside a mark a seam means nothing. Between digits it stands for the decimal mark,
/// if two digits follow and the number has no decimals yet. Anything else, such as a footnote, is not understood.
fn close_seams(number: &str) -> Result<String, Doubt> {
    let mut pieces = number.split(SEAM).map(str::trim).filter(|piece| !piece.is_empty()).peekable();
    let mut joined = pieces.next().unwrap_or_default().to_owned();
    while let Some(piece) = pieces.next() {
        let is_mark = |c: char| ".,'".contains(c);
        let last_group = joined.rsplit(is_mark).next().filter(|_| joined.contains(is_mark));
        if joined.ends_with(is_mark) || piece.starts_with(is_mark) {
            joined.push_str(piece);
        } else if piece.len() == 2 && pieces.peek().is_none() && last_group.is_none_or(|group| group.len() == 3) {
            joined.push(if joined.contains('.') { ',' } else { '.' });
            joined.push_str(piece);
        } else {
            return Err(Doubt::TwoReadings);
        }
    }
    Ok(joined)
}
