//! The attributes that best divide the matches of a search.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use stoa_catalog::model::Amount;

use super::counts::Counts;
use crate::error::Result;
use crate::index::attributes::{Stated, parse};
use crate::{AttributeCounts, FacetValue, SearchRequest, Wanted};

/// So many are offered, besides those that are filtered by.
const OFFERED: usize = 6;
/// They are chosen among so many of the most common.
const CONSIDERED: usize = 24;
/// One that fewer of the matches have is not worth its room.
const LEAST_SHARE: f64 = 0.05;
/// As many qualities as a page shows at first. What they leave out does not help to divide.
const TICKS: usize = 10;

/// One attribute's counts, and how many offerings a buyer could tell apart by it.
pub(super) fn summary(counts: &Counts, name: &str, request: &SearchRequest) -> Result<(AttributeCounts, f64)> {
    let (mut qualities, mut quantities) = (Vec::new(), BTreeMap::<&str, Vec<_>>::new());
    for (value, count) in counts.with_prefix(&format!("{name}:"))? {
        match parse(&value.value) {
            Some((_, Stated::Quality(slug))) => qualities.push((Reverse(count), slug, &*value.label)),
            Some((_, Stated::Quantity { min, max, unit })) => {
                quantities.entry(unit).or_default().push((min, max, count))
            }
            _ => {}
        }
    }
    qualities.sort_unstable();
    let offerings = |all: &[(f64, f64, u32)]| all.iter().map(|(.., count)| u64::from(*count)).sum::<u64>();
    let (unit, quantities) = quantities.into_iter().max_by_key(|(_, all)| offerings(all)).unwrap_or_default();
    let ends = || quantities.iter().flat_map(|(min, max, _)| [*min, *max]).filter(|end| end.is_finite());
    let amount = |end: Option<f64>| end?.to_string().parse::<Amount>().ok();

    let tick = |(count, value, label): &(Reverse<u32>, &str, &str)| FacetValue {
        value: (*value).to_owned(),
        label: (*label).to_owned(),
        count: count.0.into(),
    };
    let mut values: Vec<FacetValue> = qualities.iter().take(request.facet_limit).map(tick).collect();
    for filter in request.attribute.iter().filter(|filter| filter.name == name) {
        if let Wanted::Value(value) = &filter.wanted
            && values.iter().all(|listed| listed.value != *value)
        {
            let known = counts.of(&format!("{name}:={value}"))?;
            let label = if known.label == known.value { value.clone() } else { known.label };
            values.push(FacetValue { value: value.clone(), label, count: known.count });
        }
    }

    let whole = counts.of(&format!("{name}:"))?;
    let shown =
        qualities.iter().take(TICKS).map(|(count, ..)| count.0).chain(quantities.iter().map(|(.., count)| *count));
    let (sum, squares) =
        shown.map(f64::from).fold((0.0, 0.0), |(sum, squares), count| (sum + count, squares + count * count));
    // The chance that two of them differ in it, times how many have a value that is shown.
    let worth = if sum > 0.0 { (1.0 - squares / (sum * sum)) * sum.min(whole.count as f64) } else { 0.0 };
    let summary = AttributeCounts {
        name: name.to_owned(),
        label: if whole.label == whole.value { name.to_owned() } else { whole.label },
        count: whole.count,
        unit: Some(unit.to_owned()).filter(|unit| !unit.is_empty()),
        min: amount(ends().reduce(f64::min)),
        max: amount(ends().reduce(f64::max)),
        values,
    };
    Ok((summary, worth))
}

/// The best of the attributes that the request does not filter by, each with its worth.
pub(super) fn best(counts: &Counts, hits: usize, request: &SearchRequest) -> Result<Vec<(AttributeCounts, f64)>> {
    let filtered = request.attribute_names();
    let is_name =
        |value: &str| value.split_once(':').is_some_and(|(name, rest)| rest.is_empty() && !filtered.contains(&name));
    let common = counts.most_frequent_of(is_name, CONSIDERED)?.into_iter();
    let common = common.filter(|name| name.count > 1 && name.count as f64 >= LEAST_SHARE * hits as f64);
    let mut best =
        common.map(|name| summary(counts, name.value.trim_end_matches(':'), request)).collect::<Result<Vec<_>>>()?;
    best.retain(|(_, worth)| *worth > 0.0 && *worth >= LEAST_SHARE / 5.0 * hits as f64);
    best.sort_by(|a, b| b.1.total_cmp(&a.1));
    best.truncate(OFFERED);
    Ok(best)
}
