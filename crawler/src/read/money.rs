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

/// An amount as a shop shows it, such as `1 800,00 €`, and the currency or sign beside it. Words and ranges are none.
pub fn formatted(text: &str) -> Option<(Amount, Option<&str>)> {
    if text.eq_ignore_ascii_case("free") {
        return Some((Amount::ZERO, None));
    }
    if let Ok(amount) = text.parse::<Amount>() {
        return (amount >= Amount::ZERO).then_some((amount, None));
    }
    let (start, last) = text.find(|c: char| c.is_ascii_digit()).zip(text.rfind(|c: char| c.is_ascii_digit()))?;
    // The dot of `$.99` is the number's, and that of `Rs.99` is not.
    let bare_point = text[..start].strip_suffix('.').filter(|before| !before.ends_with(char::is_alphabetic));
    let start = bare_point.map_or(start, str::len);
    let after = text[last + 1..].trim_start_matches([',', '.']).trim_start_matches(['-', '–']);
    let signs = [text[..start].trim(), after.trim()].map(|sign| Some(sign).filter(|sign| !sign.is_empty()));
    if !signs.into_iter().flatten().all(is_currency_sign) {
        return None;
    }
    Some((grouped(&text[start..=last])?, signs.into_iter().flatten().max_by_key(|sign| sign.len())))
}

fn is_currency_sign(sign: &str) -> bool {
    const WORDS: [&str; 18] = [
        "euro", "euros", "eur", "usd", "gbp", "kr", "zł", "kč", "ft", "lei", "rs", "rp", "fr", "tl", "руб", "грн",
        "円", "元",
    ];
    let is_symbol = |c: char| matches!(c, '$' | '£' | '¥' | '￥' | '฿' | '\u{20A0}'..='\u{20C0}');
    let letters = sign.trim_matches(|c: char| is_symbol(c) || c == ' ' || c == '.');
    let is_code = letters.bytes().all(|byte| byte.is_ascii_uppercase())
        && (letters.len() == 3 || letters.len() < 3 && sign.contains(is_symbol));
    is_code || WORDS.contains(&letters.to_lowercase().as_str())
}

/// Digits with separators. The last dot or comma is the decimal one, unless it is repeated, or is a lone comma before
/// three digits.
fn grouped(number: &str) -> Option<Amount> {
    let is_decimal = |&at: &usize| {
        let (whole, mark, fraction) = (&number[..at], &number[at..=at], &number[at + 1..]);
        let groups_thousands = mark == "," && fraction.len() == 3 && !whole.contains(['.', ' ']) && whole != "0";
        !whole.contains(mark) && !groups_thousands
    };
    let (whole, fraction) =
        number.rfind(['.', ',']).filter(is_decimal).map_or((number, "0"), |at| (&number[..at], &number[at + 1..]));
    let groups: Vec<&str> = whole.split(|c: char| c.is_whitespace() || ".,'’".contains(c)).collect();
    // Groups of two, before the last, are Indian.
    let is_grouped = match groups[..] {
        [first, ref middle @ .., last] => {
            (1..=3).contains(&first.len()) && last.len() == 3 && middle.iter().all(|group| matches!(group.len(), 2 | 3))
        }
        _ => true,
    };
    let is_digits = groups.iter().chain([&fraction]).all(|digits| digits.bytes().all(|byte| byte.is_ascii_digit()));
    (is_grouped && is_digits).then(|| format!("{}.{fraction}", groups.concat()).parse().ok())?
}
