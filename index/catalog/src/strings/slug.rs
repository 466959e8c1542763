//! Names made fit for URLs.

use unicode_normalization::UnicodeNormalization;
use unicode_normalization::char::is_combining_mark;

/// Slugs are parts of storage keys and index terms, so they stay short whatever the name.
const MAX_CHARS: usize = 120;

/// A name without its case and spacing: two names are the same when their keys are.
pub fn name_key(name: &str) -> String {
    let spaced = name.split_whitespace().collect::<Vec<_>>().join(" ");
    if spaced.is_ascii() { spaced.to_ascii_lowercase() } else { spaced.to_lowercase().nfc().collect() }
}

/// The letters and digits of a name in lower case. Brands are the same when these are.
pub fn letters(name: &str) -> String {
    name.nfc().filter(|c| c.is_alphanumeric() || is_combining_mark(*c)).flat_map(char::to_lowercase).collect()
}

/// WMarket's slug, which drops whatever is not a Latin letter, a digit, a space or a hyphen.
pub fn wmarket(name: &str) -> String {
    let mut slug = String::new();
    let mut after_space = false;
    for c in name.nfd().filter(|c| c.is_ascii_alphanumeric() || c.is_ascii_whitespace() || *c == '-') {
        let is_space = c.is_ascii_whitespace();
        if !(is_space && after_space) {
            slug.push(if is_space { '-' } else { c.to_ascii_lowercase() });
        }
        after_space = is_space;
    }
    slug
}

/// A slug that names share only if they differ in nothing but case and spacing. Categories have these.
///
/// It equals WMarket's for plain names. Letters of any script and inner dots stay; where anything else is
/// lost, a digest of the name stands for it.
pub fn distinct(name: &str) -> String {
    let key = name_key(name).replace(' ', "-");
    let is_kept = |c: &char| c.is_alphanumeric() || is_combining_mark(*c) || matches!(c, '-' | '.');
    if key.chars().all(|c| is_kept(&c)) && key.contains(char::is_alphanumeric) && key.chars().count() <= MAX_CHARS {
        return key;
    }
    let words: Vec<&str> =
        key.split(|c: char| !is_kept(&c) || c == '-' || c == '.').filter(|word| !word.is_empty()).collect();
    let readable: String = words.join("-").chars().take(MAX_CHARS).collect();
    format!("{readable}_{:.8}", blake3::hash(key.as_bytes()).to_hex().as_str())
}

/// The slug that an entity gets if it is free: WMarket's, unless nothing readable is left of the name.
pub fn preferred(name: &str) -> String {
    let slug = wmarket(name);
    if slug.len() <= MAX_CHARS && slug.contains(|c: char| c.is_ascii_alphanumeric()) { slug } else { distinct(name) }
}

/// `base`, `base-1`, `base-2` and so on.
pub(crate) fn numbered(base: &str, number: u64) -> String {
    if number == 0 { base.to_owned() } else { format!("{base}-{number}") }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn plain_names_get_wmarkets_slug() {
        for (name, slug) in
            [("FIWARE Example", "fiware-example"), ("Acme Map 1.0", "acme-map-10"), ("Café - X", "cafe---x")]
        {
            assert_eq!(preferred(name), slug);
        }
        assert_eq!(distinct("Map  Widget"), "map-widget");
        assert_eq!(preferred("Склад Один"), "склад-один");
    }

    #[test]
    fn different_names_never_share_a_distinct_slug() {
        let long = "x".repeat(500);
        let names = [
            "C",
            "C++",
            "C#",
            ".NET",
            "NET",
            "Café",
            "Cafe",
            "地图",
            "天气",
            "...",
            "..",
            "",
            "1.10",
            "11.0",
            &long,
            &long[1..],
        ];
        let slugs: std::collections::HashSet<_> = names.iter().map(|name| distinct(name)).collect();
        assert_eq!(slugs.len(), names.len());
        assert!(slugs.iter().all(|slug| !slug.trim_matches('.').is_empty() && slug.len() < 200));
        assert_eq!(distinct("Cafe\u{301}  BAR"), distinct("café bar"));
    }
}
