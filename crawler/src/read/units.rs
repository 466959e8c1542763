//! Units for formats that state them in several fields, put into words such as `per 3 months`.

use stoa_catalog::model::Amount;

use super::text::strip_prefix_any_case;

/// The unit of a charge that is paid once.
pub const ONCE: &str = "single payment";

const PERIODS: [(&str, &[&str]); 8] = [
    ("second", &["sec"]),
    ("minute", &["min"]),
    ("hour", &["hur", "hourly", "hr"]),
    ("day", &["daily"]),
    ("week", &["wee", "weekly"]),
    ("month", &["mon", "monthly", "mo"]),
    ("quarter", &["qan", "quarterly"]),
    ("year", &["ann", "yearly", "annual", "annually", "yr"]),
];

/// Units of mass, volume, length and area, as UN/CEFACT codes and as words.
const MEASURES: &str = "kgm grm mgm lbr onz kg g mg lb oz kilo kilogram kilogramm gram gramm ounce pound tonne \
                        ltr mlt clt mtq oza gll l ml cl litre liter gallon \
                        mtr cmt mtk m cm m2 m² m3 m³ qm metre meter sqm sqft ft foot feet yd yard";

/// Codes and words for one piece.
const PIECES: &str = "c62 h87 ea each piece pc stück stk pièce stuk";

fn is_among(list: &str, word: &str) -> bool {
    let word = word.to_lowercase();
    // `ms` is no plural of `m`.
    let singular = word.strip_suffix('s').filter(|singular| singular.len() > 1).unwrap_or(&word);
    list.split(' ').any(|known| known == singular)
}

/// Whether a word is a kilogram, a litre or the like, by which goods show a second price for comparison.
pub fn is_measure(word: &str) -> bool {
    is_among(MEASURES, word)
}

/// Whether a price for one of this unit is simply the item's price.
pub fn is_piece(unit: &str) -> bool {
    is_among(PIECES, bare(unit))
}

/// The period of time that `unit` names, as a word or a UN/CEFACT code.
pub fn period(unit: &str) -> Option<&'static str> {
    let unit = bare(unit).to_ascii_lowercase();
    let singular = unit.strip_suffix('s').unwrap_or(&unit);
    PERIODS.iter().find(|(name, others)| *name == singular || others.contains(&singular)).map(|(name, _)| *name)
}

/// The words for a price that buys `count` of `unit`.
pub fn per(count: Option<Amount>, unit: &str) -> String {
    let count = count.filter(|count| *count > Amount::ZERO && count.decimal() != 1.into());
    match (count, period(unit)) {
        (Some(count), Some(period)) => format!("per {count} {period}s"),
        (Some(count), None) if is_piece(unit) => format!("per {count} pieces"),
        (Some(count), None) => format!("per {count} {}", bare(unit)),
        (None, period) => format!("per {}", period.unwrap_or(bare(unit))),
    }
}

/// The words for an ISO 8601 duration of one part, such as `P3M`, or for the name of a period.
pub fn per_duration(duration: &str) -> Option<String> {
    if period(duration).is_some() {
        return Some(per(None, duration));
    }
    let parts = strip_prefix_any_case(duration, "P")?.to_ascii_uppercase();
    let (is_time, parts) = parts.strip_prefix('T').map_or((false, parts.as_str()), |time| (true, time));
    let (count, designator) = parts.split_at_checked(parts.len().checked_sub(1)?)?;
    let unit = match (is_time, designator) {
        (false, "Y") => "year",
        (false, "M") => "month",
        (false, "W") => "week",
        (false, "D") => "day",
        (true, "H") => "hour",
        (true, "M") => "minute",
        (true, "S") => "second",
        _ => return None,
    };
    Some(per(Some(count.parse().ok()?), unit))
}

fn bare(unit: &str) -> &str {
    strip_prefix_any_case(unit, "per ").or(unit.strip_prefix('/')).unwrap_or(unit).trim()
}
