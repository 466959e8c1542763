//! The attributes beside the results: ranges for quantities, and boxes for the rest.

use stoa_catalog::attributes::quantity_text;
use stoa_catalog::model::Amount;
use stoa_search::{AttributeCounts, AttributeFilter, FacetValue, SearchRequest, SearchResults, Wanted};

use super::filters::Chip;
use super::link;
use crate::pages::common::PageContext;

/// One attribute's fields.
pub(super) struct AttributeGroup<'r> {
    pub counts: &'r AttributeCounts,
    /// Each with the filter that it sends, and whether it is ticked.
    pub ticks: Vec<(&'r FacetValue, String, bool)>,
    /// What is typed for the least and the greatest quantity, if it has quantities.
    pub range: Option<[String; 2]>,
    /// Such as `2 GB to 1 TB`.
    pub span: String,
    /// Further ranges from the address, which have no fields.
    pub other_ranges: Vec<String>,
}

fn all(results: &SearchResults) -> &[AttributeCounts] {
    results.attributes.as_deref().unwrap_or_default()
}

pub(super) fn groups<'r>(request: &SearchRequest, results: &'r SearchResults) -> Vec<AttributeGroup<'r>> {
    let group = |counts: &'r AttributeCounts| {
        let own = || request.attribute.iter().filter(|filter| filter.name == counts.name);
        let tick = |value: &'r FacetValue| {
            let filter = AttributeFilter { name: counts.name.clone(), wanted: Wanted::Value(value.value.clone()) };
            (value, filter.to_string(), own().any(|given| *given == filter))
        };
        let mut ranges = own().filter(|filter| matches!(filter.wanted, Wanted::Range(..)));
        let range = match ranges.next().map(|filter| &filter.wanted) {
            Some(Wanted::Range(min, max)) => {
                Some([min, max].map(|end| end.map(|end| end.to_string()).unwrap_or_default()))
            }
            _ => (counts.min < counts.max).then(Default::default),
        };
        let ends = [counts.min, counts.max].into_iter().flatten().map(|end| quantity_text(end, counts.unit.as_deref()));
        let mut ends: Vec<String> = ends.collect();
        ends.dedup();
        let other_ranges = ranges.map(ToString::to_string).collect();
        AttributeGroup {
            counts,
            ticks: counts.values.iter().map(tick).collect(),
            range,
            span: ends.join(" to "),
            other_ranges,
        }
    };
    let mut groups: Vec<_> = all(results).iter().map(group).collect();
    groups.retain(|group| group.range.is_some() || !group.ticks.is_empty());
    // They keep their places while filters come and go.
    groups.sort_by_key(|group| &group.counts.name);
    groups
}

pub(super) fn chips(ctx: &PageContext, request: &SearchRequest, results: &SearchResults) -> Vec<Chip> {
    let chip = |filter: &AttributeFilter| {
        let counts = all(results).iter().find(|counts| counts.name == filter.name);
        let quantity = |end: &f64| {
            let unit = counts.and_then(|counts| counts.unit.as_deref());
            end.to_string().parse::<Amount>().map_or(end.to_string(), |end| quantity_text(end, unit))
        };
        let wanted = match &filter.wanted {
            Wanted::Value(value) => {
                let known = counts.and_then(|counts| counts.values.iter().find(|known| known.value == *value));
                known.map_or(value, |known| &known.label).clone()
            }
            Wanted::Range(Some(min), Some(max)) => format!("{} to {}", quantity(min), quantity(max)),
            Wanted::Range(Some(min), None) => format!("{} or more", quantity(min)),
            Wanted::Range(None, Some(max)) => format!("up to {}", quantity(max)),
            Wanted::Range(None, None) => "any".to_owned(),
        };
        let label = format!("{}: {wanted}", counts.map_or(&filter.name, |counts| &counts.label));
        Chip {
            label,
            link: link(ctx, request, |request| request.attribute.retain(|other| other != filter)),
            is_name: false,
        }
    };
    request.attribute.iter().map(chip).collect()
}
