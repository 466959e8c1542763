//! The search that an address asks for. A parameter at fault is named and left out, and the rest still works.

use stoa_search::{Facet, SearchRequest};

use super::PAGE_SIZE;
use crate::app::{Problem, pairs};
use crate::pages::common::{PageContext, show};

/// The currency of a price range, where none is ticked.
const PRICE_CURRENCY: &str = "price_currency";
const MAX_FAULTS: usize = 5;
/// Each chip links to the search without it, so a page's size grows with the product of these two.
const MAX_FILTER_VALUES: usize = 60;
const MAX_LINK_BYTES: usize = 16 << 10;

/// The parameter that searches among a facet's values, such as `store_q`, if the facet has one.
pub(super) fn finder_parameter(facet: Facet) -> Option<String> {
    facet.spec().has_names.then(|| format!("{}_q", facet.as_str()))
}

fn check_size(ctx: &PageContext, request: &SearchRequest) -> Result<(), Problem> {
    let values: usize = Facet::ALL.iter().map(|facet| request.selected(*facet).len()).sum();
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
        name != PRICE_CURRENCY && !name.starts_with("utm_") && !finders.iter().any(|finder| finder == name)
    };
    let mut given: Vec<_> =
        pairs(ctx.uri.query()).filter(|(name, value)| is_for_search(name) && !value.is_empty()).collect();
    let has = |wanted: &[&str]| given.iter().any(|(name, _)| wanted.contains(&name.as_ref()));
    if has(&["price_min", "price_max"]) && !has(&["currency"]) {
        given.push(("currency".into(), ctx.param(PRICE_CURRENCY).into()));
    }
    let mut faults = Vec::new();
    loop {
        match SearchRequest::from_pairs(given.iter().map(|(name, value)| (name, value))) {
            Ok(request) => {
                check_size(ctx, &request)?;
                let has_limit = request.limit > 0 && given.iter().any(|(name, _)| name == "limit");
                let limit = if has_limit { request.limit } else { PAGE_SIZE };
                return Ok((SearchRequest { limit, facets: Facet::ALL.to_vec(), highlight: false, ..request }, faults));
            }
            Err(error) if faults.len() == MAX_FAULTS => return Err(error.into()),
            Err(error) => {
                given.retain(|(name, _)| *name != error.field);
                faults.push(format!("{} The search went on without it.", show::sentence(&error.detail)));
            }
        }
    }
}
