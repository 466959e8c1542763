//! How shops write prices, country by country. A `|` is a seam, so a text that begins with one is shown on a page.

use super::*;

#[track_caller]
fn assert_read(rows: &[(&str, &str, &str, &str)]) {
    for &(language, currency, written, expected) in rows {
        let [language, currency] = [language, currency].map(|text| Some(text).filter(|text| !text.is_empty()));
        let money =
            read(&written.replace('|', &SEAM.to_string()), Context { language, currency, ..Context::default() });
        let found =
            money.amount.map_or("?".into(), |amount| format!("{amount} {}", money.currency.unwrap_or_default()));
        assert_eq!(found.trim(), expected, "{written} in {language:?} and {currency:?}");
    }
}

#[test]
fn prices_are_read_as_each_country_writes_them() {
    assert_read(&[
        ("de", "", "1.349 €", "1349 EUR"),
        ("de-DE", "EUR", "|1.349", "1349 EUR"),
        ("de", "", "1.349,95\u{A0}€ *", "1349.95 EUR"),
        ("de", "", "1,799 €", "1.799 EUR"),
        ("de-AT", "", "€ 1.349,–", "1349 EUR"),
        ("", "", "1.349,- €", "1349 EUR"),
        ("de-CH", "", "CHF 1’349.50", "1349.5 CHF"),
        ("de-CH", "", "Fr. 20.-", "20 Fr."),
        ("fr", "", "1\u{202F}349,95 € TTC", "1349.95 EUR"),
        ("fr", "", "19€99", "19.99 EUR"),
        ("fr-CA", "CAD", "1 349,95 $", "1349.95 CAD"),
        ("nl", "", "€1.349", "1349 EUR"),
        ("it", "", "Euro 1.349,00", "1349 EUR"),
        ("es", "", "1.349€", "1349 EUR"),
        ("en-IE", "", "€1,349", "1349 EUR"),
        ("en-GB", "", "£1,349 inc. VAT", "1349 GBP"),
        ("en-US", "", "Price: $1,349.00", "1349 $"),
        ("en", "USD", "$1.349", "1.349 USD"),
        ("", "", "$19.99 CAD", "19.99 CAD"),
        ("pl", "", "49,00 zł", "49 PLN"),
        ("cs", "", "1 349,- kč", "1349 CZK"),
        ("hu", "", "12.990 Ft", "12990 HUF"),
        ("sv", "SEK", "1 349:-", "1349 SEK"),
        ("da", "", "1.349 kr.", "1349 kr."),
        ("ro", "RON", "1.349,99 lei", "1349.99 RON"),
        ("ru", "", "13 490 руб.", "13490 RUB"),
        ("uk", "", "1 349 грн", "1349 UAH"),
        ("tr", "", "1.349,90 TL", "1349.9 TRY"),
        ("", "", "R$ 1.349", "1349 BRL"),
        ("", "CLP", "$19.990", "19990 CLP"),
        ("es", "CLP", "19.990", "19990 CLP"),
        ("es-AR", "ARS", "$ 1.349.000", "1349000 ARS"),
        ("es", "MXN", "$1,349", "1349 MXN"),
        ("en-IN", "", "₹1,23,456.50", "123456.5 INR"),
        ("", "", "Rs. 99", "99 Rs."),
        ("id", "", "Rp1.349.000", "1349000 IDR"),
        ("vi", "", "349.000₫", "349000 VND"),
        ("ja", "", "１，３４９円（税込）", "1349 JPY"),
        ("ko", "", "30,000원", "30000 KRW"),
        ("ar", "KWD", "|١٢٫٥٠٠", "12.5 KWD"),
        ("fr", "", "49,500 TND", "49.5 TND"),
    ]);
}

#[test]
fn a_dot_in_a_field_for_programs_is_decimal() {
    assert_read(&[
        ("de", "EUR", "1.349", "1.349 EUR"),
        ("de", "EUR", "0.013", "0.013 EUR"),
        ("de", "EUR", "|0.013", "0.013 EUR"),
        ("de", "EUR", "1349.000", "1349 EUR"),
        ("de", "EUR", "12,50", "12.5 EUR"),
        ("ja", "JPY", "1.500", "1.5 JPY"),
        ("es", "CLP", "990.00", "990 CLP"),
        ("hu", "HUF", "990.0", "990 HUF"),
        ("hu", "HUF", "990.000", "990 HUF"),
        ("", "USD", "2.5e-7", "0.00000025 USD"),
    ]);
}

#[test]
fn markup_may_set_the_cents_apart() {
    assert_read(&[
        ("", "", "|$|19|99|", "19.99 $"),
        ("de", "", "|1.349 |95| €", "1349.95 EUR"),
        ("", "EUR", "|19|,99|", "19.99 EUR"),
        ("", "EUR", "|19,| |99|", "19.99 EUR"),
        ("", "", "19⁹⁹ €", "19.99 EUR"),
        ("", "EUR", "|199|1|", "?"),
        ("", "EUR", "|19,99|24,99|", "?"),
    ]);
}

#[test]
fn what_can_be_read_in_two_ways_is_unknown() {
    assert_read(&[
        ("", "", "1.349 €", "?"),
        ("", "", "1,349 €", "?"),
        ("en", "", "1.349 €", "?"),
        ("", "", "$19.990", "?"),
        ("de", "EUR", "1,349", "?"),
        ("", "CLP", "19.99", "?"),
        ("en", "KWD", "1,250", "?"),
        ("", "USD", "19,99 €", "?"),
        ("", "EUR", "$19.99", "?"),
        ("", "EUR", "499 kr", "?"),
        ("", "USD", "¥5000", "?"),
        ("", "EUR", "Rs. 999", "?"),
        ("", "EUR", "ab 19,99 €", "?"),
        ("", "EUR", "19 € / Monat", "?"),
        ("", "", "19,99 € 24,99 €", "?"),
        ("", "", "$19 $24", "?"),
        ("", "", "|19 €| |24 €|", "?"),
        ("", "HUF", "1.125", "?"),
        ("", "", "UVP 19", "?"),
        ("", "", "10-20", "?"),
        ("", "", "0.0000000000000000000000000000000001", "?"),
    ]);
}
