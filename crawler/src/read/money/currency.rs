//! What is known of currencies: their codes and signs, and how their amounts are written.

/// ISO 4217, with the codes that were withdrawn recently enough to still be found in shops.
const CODES: &str = "AED AFN ALL AMD ANG AOA ARS AUD AWG AZN BAM BBD BDT BGN BHD BIF BMD BND BOB BRL BSD BTN BWP BYN BZD \
    CAD CDF CHF CLP CNY COP CRC CUP CVE CZK DJF DKK DOP DZD EGP ERN ETB EUR FJD FKP GBP GEL GHS GIP GMD GNF GTQ GYD HKD \
    HNL HRK HTG HUF IDR ILS INR IQD IRR ISK JMD JOD JPY KES KGS KHR KMF KPW KRW KWD KYD KZT LAK LBP LKR LRD LSL LYD MAD \
    MDL MGA MKD MMK MNT MOP MRU MUR MVR MWK MXN MYR MZN NAD NGN NIO NOK NPR NZD OMR PAB PEN PGK PHP PKR PLN PYG QAR RON \
    RSD RUB RWF SAR SBD SCR SDG SEK SGD SHP SLE SOS SRD SSP STN SYP SZL THB TJS TMT TND TOP TRY TTD TWD TZS UAH UGX USD \
    UYU UZS VES VND VUV WST XAF XCD XCG XOF XPF YER ZAR ZMW ZWG";

/// Each code with the signs that mean it and nothing else, in lower case and without their dots.
const SIGNS: [(&str, &str); 32] = [
    ("EUR", "€ euro euros"),
    ("GBP", "£"),
    ("USD", "us$ $us u$s"),
    ("AUD", "a$ au$"),
    ("CAD", "ca$ cdn$"),
    ("NZD", "nz$"),
    ("HKD", "hk$"),
    ("SGD", "s$"),
    ("TWD", "nt$"),
    ("MXN", "mx$"),
    ("BRL", "r$"),
    ("PEN", "s/"),
    ("CHF", "sfr"),
    ("PLN", "zł zl"),
    ("CZK", "kč kc"),
    ("HUF", "ft"),
    ("BGN", "лв"),
    ("RUB", "₽ руб"),
    ("UAH", "₴ грн"),
    ("KZT", "₸"),
    ("GEL", "₾"),
    ("TRY", "₺ tl"),
    ("ILS", "₪"),
    ("INR", "₹"),
    ("JPY", "円"),
    ("CNY", "rmb cn¥"),
    ("KRW", "₩ 원"),
    ("THB", "฿ บาท"),
    ("VND", "₫ đ vnđ"),
    ("IDR", "rp"),
    ("MYR", "rm"),
    ("NGN", "₦"),
];
/// Signs that several currencies share, with those. They are kept as written, since a currency is never guessed. The
/// sign `$` is also written for all whose code ends in D.
const SHARED_SIGNS: [(&str, &str); 13] = [
    ("$", "ARS BRL CLP COP CUP CVE DOP MOP MXN NIO TOP UYU WST"),
    ("c$", "CAD NIO"),
    ("¥ 元", "CNY HKD JPY MOP TWD"),
    ("₱", "CUP PHP"),
    ("kr", "DKK ISK NOK SEK"),
    ("rs", "INR LKR MUR NPR PKR SCR"),
    ("fr", "BIF CDF CHF DJF GNF KMF RWF XAF XOF XPF"),
    ("lei", "MDL RON"),
    ("r", "BRL ZAR"),
    ("р", "BYN RUB"),
    ("dh", "AED MAD"),
    ("din дин", "DZD MKD RSD TND"),
    ("ريال", "IRR OMR QAR SAR YER"),
];

/// Their amounts have no decimals in shops.
const WHOLE: &str = "CLP COP HUF IDR IQD IRR ISK JPY KRW PYG UGX UZS VND XAF XOF XPF";
/// Of those, these buy something for a few hundred, and programs write them with decimals.
const IN_HUNDREDS: &str = "HUF ISK";
/// Their amounts have three decimals.
const IN_THOUSANDTHS: &str = "BHD JOD KWD LYD OMR TND";
/// Where they are at home, the decimal mark is a comma.
const WITH_COMMA: &str = "ARS BAM BGN BOB BRL BYN CLP COP CZK DKK HRK HUF IDR ISK KZT MKD NOK PLN PYG RON RSD RUB SEK TND \
    TRY UAH UYU VND";
/// And here it is a dot.
const WITH_DOT: &str = "AED AUD BDT BHD CHF CNY DOP EGP GBP GTQ HKD ILS INR JOD JPY KES KRW KWD LKR MXN MYR NGN NPR NZD OMR \
    PEN PHP PKR QAR SAR SGD THB TWD USD";

fn has(list: &str, word: &str) -> bool {
    list.split_ascii_whitespace().any(|known| known == word)
}

fn plain(sign: &str) -> String {
    sign.to_lowercase().replace(['.', ' '], "")
}

pub fn is_code(text: &str) -> bool {
    has(CODES, text)
}

/// The one currency that a sign such as `zł` or `$USD` can mean.
pub fn code_of_sign(sign: &str) -> Option<&'static str> {
    let plain = plain(sign);
    let letters = plain.trim_matches(['$', '€', '£', '¥']);
    let by_code = || CODES.split_ascii_whitespace().find(|code| code.eq_ignore_ascii_case(letters));
    by_code().or_else(|| SIGNS.iter().find(|(_, signs)| has(signs, &plain)).map(|(code, _)| *code))
}

/// The currencies that share a sign.
fn sharing(sign: &str) -> Option<&'static str> {
    let plain = plain(sign);
    SHARED_SIGNS.iter().find(|(signs, _)| has(signs, &plain)).map(|(_, codes)| *codes)
}

/// Whether a text beside an amount names a currency.
pub fn is_sign(text: &str) -> bool {
    let is_symbol = |c: char| matches!(c, '\u{20A0}'..='\u{20C0}');
    code_of_sign(text).is_some() || sharing(text).is_some() || text.chars().all(is_symbol)
}

/// Whether an amount shown in one currency cannot be in the one that is stated.
pub fn contradicts(shown: &str, stated: &str) -> bool {
    match shown {
        _ if shown == stated || !is_code(stated) => false,
        "$" if stated.ends_with('D') => false,
        // Other pounds, and Belarus's rouble, are written with the same signs.
        "GBP" => !stated.ends_with('P'),
        "RUB" => stated != "BYN",
        _ => sharing(shown).map_or(is_code(shown), |codes| !has(codes, stated)),
    }
}

pub fn has_no_decimals(code: &str) -> bool {
    has(WHOLE, code)
}

pub fn has_prices_in_hundreds(code: &str) -> bool {
    has(IN_HUNDREDS, code)
}

pub fn has_three_decimals(code: &str) -> bool {
    has(IN_THOUSANDTHS, code)
}

/// The decimal mark where the currency is at home. The euro's countries do not agree.
pub fn decimal_mark(code: &str) -> Option<char> {
    if has(WITH_COMMA, code) { Some(',') } else { has(WITH_DOT, code).then_some('.') }
}
