//! An offering's attributes as values of the index.
//!
//! Each value begins with its attribute's name, so that those of one name lie together:
//!
//! | Value | Label | Says that the offering |
//! |---|---|---|
//! | `memory:` | `Memory` | Has this attribute at all. |
//! | `location:=frankfurt` | `Frankfurt` | Has this quality. |
//! | `memory:#` with the bits of two floats in hex, and a unit | None | Has a quantity from the one to the other. |

use std::collections::{BTreeMap, BTreeSet, HashSet};

use stoa_catalog::attributes::Feature;
use stoa_catalog::model::{Amount, Listing};
use stoa_catalog::slug;

/// So many names and values of one offering are indexed. More would cost every search that it matches.
const MOST_NAMES: usize = 64;
const MOST_VALUES: usize = 512;
/// A longer text is prose, which nobody ticks.
const TEXT_CHARS: usize = 80;

/// What a value of the index says.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Stated<'v> {
    Name,
    Quality(&'v str),
    /// An open end is infinite, and a plain number has an empty unit.
    Quantity {
        min: f64,
        max: f64,
        unit: &'v str,
    },
}

/// The attribute's name in a value, and what it says of that.
pub(crate) fn parse(value: &str) -> Option<(&str, Stated<'_>)> {
    let (name, rest) = value.split_once(':')?;
    let Some(quantity) = rest.strip_prefix('#') else {
        return Some((name, rest.strip_prefix('=').map_or(Stated::Name, Stated::Quality)));
    };
    let float = |at: usize| u64::from_str_radix(quantity.get(at..at + 16)?, 16).ok().map(f64::from_bits);
    Some((name, Stated::Quantity { min: float(0)?, max: float(16)?, unit: quantity.get(32..)? }))
}

fn value_and_label(name: &str, feature: &Feature) -> Option<(String, String)> {
    if feature.range == (None, None) {
        let is_short = feature.text.chars().nth(TEXT_CHARS).is_none();
        return is_short.then(|| (format!("{name}:={}", slug::distinct(&feature.text)), feature.text.clone()));
    }
    let bits = |end: Option<Amount>, open: f64| end.map_or(open, Amount::to_f64).to_bits();
    let (min, max) = (bits(feature.range.0, f64::NEG_INFINITY), bits(feature.range.1, f64::INFINITY));
    let unit =
        feature.unit.as_deref().map(stoa_catalog::units::label).filter(|unit| unit != "piece").unwrap_or_default();
    Some((format!("{name}:#{min:016x}{max:016x}{:.32}", unit.replace('\0', "")), String::new()))
}

pub(super) struct IndexedAttributes {
    /// Each value with its label.
    pub values: BTreeMap<String, String>,
    /// For each plan, the places in `values` of those that not all plans have.
    pub of_plans: Vec<Vec<u16>>,
}

pub(super) fn of(listing: &Listing, mut features: Vec<Feature>) -> IndexedAttributes {
    let (mut values, mut names, mut shared) = (BTreeMap::new(), HashSet::new(), HashSet::new());
    let mut own = vec![BTreeSet::new(); listing.price_plans.len()];
    // What tells variants apart matters most, should there be too many names.
    features.sort_by_key(|feature| feature.plan.is_none());
    for feature in features.iter().filter(|feature| feature.heading.chars().nth(TEXT_CHARS).is_none()) {
        let name = slug::distinct(feature.heading);
        let Some(stated) = value_and_label(&name, feature) else { continue };
        let is_full = (names.len() >= MOST_NAMES && !names.contains(&name)) || values.len() >= MOST_VALUES;
        if is_full && !values.contains_key(&stated.0) {
            continue;
        }
        for (value, label) in [(format!("{name}:"), feature.heading.to_owned()), stated] {
            match feature.plan.and_then(|place| own.get_mut(place)).filter(|_| listing.price_plans.len() > 1) {
                Some(of_plan) => of_plan.insert(value.clone()),
                None => shared.insert(value.clone()),
            };
            values.entry(value).or_insert(label);
        }
        names.insert(name);
    }
    let ordered: Vec<&String> = values.keys().collect();
    let places = |of_plan: BTreeSet<String>| {
        let own = of_plan.into_iter().filter(|value| !shared.contains(value));
        own.filter_map(|value| ordered.binary_search(&&value).ok()?.try_into().ok()).collect()
    };
    let of_plans = own.into_iter().map(places).collect();
    IndexedAttributes { values, of_plans }
}
