//! The search that an address asks for. A parameter at fault is named and left out, and the rest still works.

use std::collections::BTreeMap;

use stoa_catalog::identity::address::is_tracking;
use stoa_search::{AttributeFilter, Facet, MAX_ATTRIBUTE_NAMES, SearchRequest, Sort};

use super::PAGE_SIZE;
use super::filters::MORE_VALUES;
use crate::app::{Problem, counted_pairs, pairs};
use crate::pages::common::{PageContext, show};

/// The currency of a range of prices or costs, where none is ticked.
const PRICE_CURRENCY: &str = "price_currency";
const MAX_FAULTS: usize = 5;
/// Each chip links to the search without it, so a page's size grows with the product of these two.
const MAX_FILTER_VALUES: usize = 60;
const MAX_LINK_BYTES: usize = 16 << 10;

/// The parameter that searches among a facet's values, such as `store_q`, if the facet has one.
pub(super) fn finder_parameter(facet: Facet) -> Option<String> {
    facet.spec().has_names.then(|| format!("{}_q", facet.as_str()))
}

/// The filters that the form's fields `min:memory` and `max:memory` stand for.
fn attribute_ranges(ctx: &PageContext) -> Vec<String> {
    let mut ranges = BTreeMap::<String, [String; 2]>::new();
    for (field, value) in pairs(ctx.uri.query()).filter(|(_, value)| !value.trim().is_empty()) {
        if let Some((end @ ("min" | "max"), name)) =
            field.split_once(':').filter(|_| ranges.len() <= MAX_ATTRIBUTE_NAMES)
        {
            ranges.entry(name.to_owned()).or_default()[usize::from(end == "max")] = value.into_owned();
        }
    }
    // `.5` would run into the dots between the ends.
    let end = |typed: &str| typed.trim().parse::<f64>().map_or(typed.to_owned(), |number| number.to_string());
    ranges.into_iter().map(|(name, [min, max])| format!("{name}:{}..{}", end(&min), end(&max))).collect()
}

fn check_size(ctx: &PageContext, request: &SearchRequest) -> Result<(), Problem> {
    let values: usize =
        Facet::ALL.iter().map(|facet| request.selected(*facet).len()).sum::<usize>() + request.attribute.len();
    if values > MAX_FILTER_VALUES {
        return Err(Problem::bad_request(format!("the search page is limited to {MAX_FILTER_VALUES} filter values")));
    }
    if ctx.link("", request.to_pairs()).len() > MAX_LINK_BYTES {
        return Err(Problem::bad_request(format!(
            "the search page's address is limited to {} KiB",
            MAX_LINK_BYTES >> 10
        )));
    }
    Ok(())
}

/// The request, and a sentence for each parameter that it goes without.
pub(super) fn read(ctx: &PageContext) -> Result<(SearchRequest, Vec<String>), Problem> {
    let finders: Vec<String> = Facet::ALL.iter().copied().filter_map(finder_parameter).collect();
    let is_for_search = |name: &str| {
        name != PRICE_CURRENCY
            && !name.contains(':')
            && !is_tracking(name)
            && !finders.iter().any(|finder| finder == name)
    };
    let mut given: Vec<_> =
        counted_pairs(ctx.uri.query())?.filter(|(name, value)| is_for_search(name) && !value.is_empty()).collect();
    let has = |wanted: &[&str]| given.iter().any(|(name, _)| wanted.contains(&name.as_ref()));
    let lacking = [(["price_min", "price_max"], "currency"), (["cost_min", "cost_max"], "cost_currency")];
    let lacking = lacking.map(|(bounds, currency)| (has(&bounds) && !has(&[currency])).then_some(currency));
    given.extend(lacking.into_iter().flatten().map(|currency| (currency.into(), ctx.param(PRICE_CURRENCY).into())));
    given.extend(attribute_ranges(ctx).into_iter().map(|filter| ("attribute".into(), filter.into())));
    let mut faults = Vec::new();
    loop {
        match SearchRequest::from_pairs(given.iter().map(|(name, value)| (name, value))) {
            Ok(request) => {
                check_size(ctx, &request)?;
                let has_limit = request.limit > 0 && given.iter().any(|(name, _)| name == "limit");
                let limit = if has_limit { request.limit } else { PAGE_SIZE };
                let mut need = request.need.clone();
                // Whoever sorts by cost wants one order across all stores.
                if matches!(request.sort, Sort::CostAsc | Sort::CostDesc) && need.currency.is_none() {
                    need.currency = ctx.app.catalog.rates().map(|rates| rates.base.clone());
                }
                let (facets, facet_limit) = (Facet::ALL.to_vec(), request.facet_limit.min(MORE_VALUES));
                return Ok((
                    SearchRequest {
                        limit,
                        facets,
                        facet_limit,
                        need,
                        highlight: false,
                        attributes: true,
                        group: true,
                        ..request
                    },
                    faults,
                ));
            }
            Err(error) if faults.len() == MAX_FAULTS => return Err(error.into()),
            Err(error) => {
                // One wrong range leaves the other attributes' filters standing.
                let is_wrong =
                    |name: &str, value: &str| name == "attribute" && value.parse::<AttributeFilter>().is_err();
                match given.iter().position(|(name, value)| *name == error.field && is_wrong(name, value)) {
                    Some(place) => drop(given.remove(place)),
                    None => given.retain(|(name, _)| *name != error.field),
                }
                faults.push(format!("{} The search went on without it.", show::sentence(&error.detail)));
            }
        }
    }
}
