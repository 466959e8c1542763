//! Units as stores write them: UN/CEFACT codes, ISO durations and plain words, several joined by `*`.

use rust_decimal::Decimal;

/// The codes that are translated for people.
const CODES: [(&str, &str); 30] = [
    ("SEC", "second"),
    ("MIN", "minute"),
    ("HUR", "hour"),
    ("DAY", "day"),
    ("WEE", "week"),
    ("MON", "month"),
    ("QAN", "quarter"),
    ("SAN", "half-year"),
    ("ANN", "year"),
    ("AD", "byte"),
    ("2P", "KB"),
    ("4L", "MB"),
    ("E34", "GB"),
    ("E35", "TB"),
    ("MHZ", "MHz"),
    ("A86", "GHz"),
    ("C62", "piece"),
    ("MMT", "mm"),
    ("CMT", "cm"),
    ("MTR", "m"),
    ("INH", "in"),
    ("FOT", "ft"),
    ("GRM", "g"),
    ("KGM", "kg"),
    ("LBR", "lb"),
    ("ONZ", "oz"),
    ("MLT", "ml"),
    ("LTR", "l"),
    ("WTT", "W"),
    ("KWT", "kW"),
];

/// What a unit says about when a charge falls due.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Basis {
    /// Once.
    Once,
    /// At every period, of which a year has `times / years`.
    Recurring {
        /// The periods in `years`.
        times: u32,
        /// See `times`.
        years: u32,
    },
    /// Again and again, at a period that is not stated.
    Repeated,
    /// By what is used.
    Metered,
}

fn translated(part: &str) -> String {
    let part = part.trim();
    if part == "P1" {
        return "%".to_owned();
    }
    let duration = part.strip_prefix('P').and_then(|rest| {
        let (count, letter) = rest.split_at_checked(rest.len().checked_sub(1)?)?;
        let (_, name) = [("D", "day"), ("W", "week"), ("M", "month"), ("Y", "year")]
            .into_iter()
            .find(|(known, _)| *known == letter)?;
        count.parse::<u32>().ok().map(|count| if count == 1 { name.to_owned() } else { format!("{count} {name}s") })
    });
    let word = |word: &'_ str| CODES.iter().find(|(code, _)| *code == word).map_or(word, |(_, name)| name).to_owned();
    duration.unwrap_or_else(|| part.split(' ').map(word).collect::<Vec<_>>().join(" "))
}

/// The unit in words, such as `GB per hour` for `E34*HUR`.
pub fn label(unit: &str) -> String {
    let mut parts: Vec<String> = unit.split('*').map(translated).collect();
    parts.sort_by_key(|part| part.split(' ').any(|word| periods_in_year(word).is_some() || word == "hour"));
    parts.join(" per ")
}

/// What follows an amount, such as `per month`. Nothing for a one-time charge.
pub fn suffix(unit: Option<&str>) -> Option<String> {
    let label = label(unit.filter(|unit| basis(Some(unit)) != Basis::Once)?);
    if basis(unit) == Basis::Repeated {
        return Some("recurring".to_owned());
    }
    let lower = label.to_lowercase();
    let stands_alone = lower.starts_with("per ") || lower.starts_with('/') || lower.ends_with("ly") || lower == "%";
    Some(if stands_alone { label } else { format!("per {label}") })
}

pub(crate) fn periods_in_year(word: &str) -> Option<u32> {
    Some(match word.strip_suffix('s').unwrap_or(word) {
        "day" | "daily" => 365,
        "week" | "weekly" | "wee" => 52,
        "month" | "monthly" | "mon" | "mo" | "mth" => 12,
        "quarter" | "quarterly" => 4,
        "halfyear" | "semester" => 2,
        "year" | "yearly" | "annual" | "annually" | "annum" | "ann" | "yr" => 1,
        _ => return None,
    })
}

/// What a charge with this unit is paid for. Without a unit it is paid once.
pub fn basis(unit: Option<&str>) -> Basis {
    const ONCE: &str = "single once onetime oneoff lifetime perpetual setup purchase upfront";
    const REPEATED: &str = "subscription recurring";
    // A price for each of these is still a fixed one.
    const FIXED: &str = "per a each every and payment fee billed piece unit item user seat licence license account \
                         member agent device site";
    let Some(unit) = unit else { return Basis::Once };
    let is_among =
        |list: &str, word: &str| list.split(' ').any(|known| known == word.strip_suffix('s').unwrap_or(word));
    let text = label(unit).to_lowercase();
    let text = text.replace("one time", "onetime").replace("one-", "one").replace("half-", "half");
    let words = || text.split(|c: char| !c.is_alphanumeric() && c != '%').filter(|word| !word.is_empty());
    let (mut count, mut period, mut is_metered) = (1, None, false);
    for word in words() {
        match (word.parse::<u32>(), periods_in_year(word)) {
            (Ok(number), _) => count = number.max(1),
            // In `per month, billed annually` the amount is for the first period, and `12 monthly payments` are monthly.
            (_, Some(times)) => {
                period =
                    period.or(Some(Basis::Recurring { times, years: if word.ends_with("ly") { 1 } else { count } }));
            }
            _ => {
                count = 1;
                is_metered |= ![ONCE, REPEATED, FIXED].iter().any(|list| is_among(list, word));
            }
        }
    }
    let says = |list| words().any(|word| is_among(list, word));
    match period {
        None if says(ONCE) => Basis::Once,
        _ if is_metered => Basis::Metered,
        Some(period) => period,
        None if says(REPEATED) => Basis::Repeated,
        None => Basis::Once,
    }
}

/// Each kind's common unit, and the names of its other units with what they are in that, as a fraction.
const CONVERSIONS: [(&str, &str, u32, u32); 31] = [
    ("GB", "kb kib kilobyte", 1, 1 << 20),
    ("GB", "mb mib megabyte", 1, 1 << 10),
    ("GB", "gb gib gigabyte", 1, 1),
    ("GB", "tb tib terabyte", 1 << 10, 1),
    ("GHz", "hz hertz", 1, 1_000_000_000),
    ("GHz", "khz", 1, 1_000_000),
    ("GHz", "mhz", 1, 1_000),
    ("GHz", "ghz", 1, 1),
    ("cm", "mm millimetre millimeter", 1, 10),
    ("cm", "cm centimetre centimeter", 1, 1),
    ("cm", "m metre meter", 100, 1),
    ("cm", "km kilometre kilometer", 100_000, 1),
    ("cm", "in inch inches \"", 254, 100),
    ("cm", "ft foot feet", 3_048, 100),
    ("kg", "mg milligram", 1, 1_000_000),
    ("kg", "g gram", 1, 1_000),
    ("kg", "kg kilogram", 1, 1),
    ("kg", "oz ounce", 28_349_523, 1_000_000_000),
    ("kg", "lb pound", 45_359_237, 100_000_000),
    ("l", "ml millilitre milliliter", 1, 1_000),
    ("l", "cl", 1, 100),
    ("l", "l litre liter", 1, 1),
    ("W", "w watt", 1, 1),
    ("W", "kw kilowatt", 1_000, 1),
    ("day", "second sec", 1, 86_400),
    ("day", "minute min", 1, 1_440),
    ("day", "hour hr h", 1, 24),
    ("day", "day", 1, 1),
    ("day", "week", 7, 1),
    ("day", "month", 365, 12),
    ("day", "year", 365, 1),
];
/// For each common unit, the units that people write, the largest first.
const USUAL: [(&str, &str); 7] = [
    ("GB", "TB GB MB KB"),
    ("GHz", "GHz MHz kHz Hz"),
    ("cm", "km m cm mm"),
    ("kg", "kg g mg"),
    ("l", "l ml"),
    ("W", "W"),
    ("day", "year month day hour minute second"),
];

/// The unit in which quantities of this kind are compared, and how many of it make one `unit`.
pub(crate) fn common_unit(unit: &str) -> Option<(&'static str, Decimal)> {
    let name = label(unit).to_lowercase();
    // `ms` is no plural of `m`.
    let singular = name.strip_suffix('s').filter(|singular| singular.len() > 1);
    let is_named = |names: &str| names.split(' ').any(|known| known == name || Some(known) == singular);
    let (common, _, above, below) = CONVERSIONS.into_iter().find(|(_, names, ..)| is_named(names))?;
    Some((common, Decimal::from(above) / Decimal::from(below)))
}

/// The unit in which people write an amount that is in a common unit, and the amount in that: 20 TB for 20480 GB.
pub(crate) fn usual_unit(amount: Decimal, common: &str) -> Option<(&'static str, Decimal)> {
    let (_, usual) = USUAL.into_iter().find(|(kind, _)| *kind == common)?;
    let in_each: Vec<_> = usual
        .split(' ')
        .filter_map(|unit| Some((unit, amount.checked_div(common_unit(unit)?.1)?.round_sf(5)?.normalize())))
        .filter(|(_, amount)| amount.abs() >= Decimal::ONE)
        .collect();
    // 36 hours are not written as 1.5 days, nor 1500 GB as 1.4648 TB.
    let most_decimals = if common == "day" { 0 } else { 2 };
    let is_round = |(_, amount): &&(&str, Decimal)| amount.scale() <= most_decimals;
    let is_fair = |(unit, _): &&(&str, Decimal)| !matches!(*unit, "TB" | "year" | "month");
    in_each.iter().find(|it| is_round(it) && it.1 < Decimal::from(10_000)).or(in_each.iter().find(is_fair)).copied()
}

/// A unit after an amount: `30 days`, but `30 GB`.
pub fn after_amount(unit: &str, is_one: bool) -> String {
    let label = label(unit);
    let takes_plural =
        ["second", "minute", "hour", "day", "week", "month", "quarter", "year", "byte"].contains(&label.as_str());
    if takes_plural && !is_one { label + "s" } else { label }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn units_tell_how_a_charge_is_paid() {
        let monthly = Basis::Recurring { times: 12, years: 1 };
        for unit in ["MON", "per month", "Monthly", "P1M", "C62*MON", "per user per month", "/mo", "5 users per month"]
        {
            assert_eq!(basis(Some(unit)), monthly, "{unit}");
        }
        for unit in ["per month, billed annually", "12 monthly payments"] {
            assert_eq!(basis(Some(unit)), monthly, "{unit}");
        }
        for unit in ["3 months", "P3M", "3 MON"] {
            assert_eq!(basis(Some(unit)), Basis::Recurring { times: 12, years: 3 }, "{unit}");
        }
        for unit in ["single payment", "One time", "one-off", "C62", ""] {
            assert_eq!(basis(Some(unit)), Basis::Once, "{unit}");
        }
        assert_eq!(basis(Some("subscription")), Basis::Repeated);
        for unit in ["HUR", "E34*MON", "per call", "1000 requests", "GB"] {
            assert_eq!(basis(Some(unit)), Basis::Metered, "{unit}");
        }
    }

    #[test]
    fn units_are_put_in_words() {
        let suffixes = ["HUR*E34", "per week", "single payment", "P6M", "monthly"]
            .map(|unit| suffix(Some(unit)).unwrap_or_default());
        assert_eq!(suffixes, ["per GB per hour", "per week", "", "per 6 months", "monthly"]);
    }
}
