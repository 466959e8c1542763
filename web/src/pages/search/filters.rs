//! The facets beside the results, and the chips above them.

use stoa_search::{Facet, FacetValue, SearchRequest, SearchResults, parent_path};

use super::link;
use super::request::finder_parameter;
use crate::app::Problem;
use crate::pages::common::PageContext;

/// How many values "Show more" lists. The rest are found by searching inside the facet.
pub(super) const MORE_VALUES: usize = 50;

/// One facet's boxes.
pub(super) struct Group {
    pub name: &'static str,
    pub heading: &'static str,
    /// Each with whether it is ticked.
    pub values: Vec<(FacetValue, bool)>,
    /// For a long facet: the parameter that searches inside it, and what is typed there.
    pub finder: Option<(String, String)>,
    pub more: Option<String>,
    /// The tree of categories has these links in place of boxes.
    pub branches: Vec<Branch>,
}

/// A step in the tree of categories.
pub(super) struct Branch {
    pub label: String,
    pub link: String,
    /// None for the steps above the chosen category.
    pub count: Option<u64>,
    pub is_chosen: bool,
}

/// The way up from the chosen category, that one, and the `values` below it or found by name.
fn branches(ctx: &PageContext, request: &SearchRequest, values: &[(FacetValue, bool)]) -> Result<Vec<Branch>, Problem> {
    let branch = |label: &str, path: Option<&str>, count: Option<u64>, is_chosen: bool| {
        let link = link(ctx, request, |request| request.category_path = Vec::from_iter(path.map(String::from)));
        Branch { label: label.to_owned(), link, count, is_chosen }
    };
    let mut branches = Vec::new();
    if let Some(chosen) = request.category_path.first() {
        branches.push(branch("All categories", None, None, false));
        let above = ctx.app.search.category_trail(parent_path(chosen))?;
        branches.extend(above.iter().map(|step| branch(&step.label, Some(&step.value), None, false)));
    }
    let (chosen, others): (Vec<_>, Vec<_>) = values.iter().partition(|(_, is_chosen)| *is_chosen);
    for (value, is_chosen) in chosen.into_iter().chain(others) {
        branches.push(branch(&value.label, Some(&value.value), Some(value.count), *is_chosen));
    }
    Ok(branches)
}

/// A filter that is in force.
pub(super) struct Chip {
    pub label: String,
    /// The search without it.
    pub link: String,
    /// It is a name, such as that of a store, and so can head the page.
    pub is_name: bool,
}

fn facets_in_page_order() -> Vec<Facet> {
    let mut facets = Facet::ALL.to_vec();
    facets.sort_by_key(|facet| facet.spec().page_order);
    facets
}

fn counted(results: &SearchResults, facet: Facet) -> &[FacetValue] {
    results.facets.get(&facet).map_or(&[], Vec::as_slice)
}

pub(super) fn groups(
    ctx: &PageContext,
    request: &SearchRequest,
    results: &SearchResults,
) -> Result<Vec<Group>, Problem> {
    let mut groups = Vec::new();
    // The flat list and the tree hold the same categories, so the page shows the one that is in use.
    let is_flat =
        request.category_path.is_empty() && (!request.category.is_empty() || !ctx.app.search.has_category_tree());
    let unused = if is_flat { Facet::CategoryPath } else { Facet::Category };
    for facet in facets_in_page_order().into_iter().filter(|it| *it != unused || !request.selected(*it).is_empty()) {
        let is_ticked = |value: &FacetValue| request.selected(facet).contains(&value.value);
        let mut values = counted(results, facet).to_vec();
        let is_long = values.len() >= request.facet_limit.min(SearchRequest::default().facet_limit);
        let finder = finder_parameter(facet).map(|name| (name.clone(), ctx.param(&name)));
        let finder = finder.filter(|(_, typed)| is_long || !typed.is_empty());
        let mut has_more = values.len() >= request.facet_limit && request.facet_limit < MORE_VALUES;
        if let Some((_, typed)) = finder.as_ref().filter(|(_, typed)| !typed.trim().is_empty()) {
            values.retain(is_ticked);
            values.extend(
                ctx.app.search.facet_values(request, facet, typed)?.into_iter().filter(|value| !is_ticked(value)),
            );
            has_more = false;
        }
        if !values.is_empty() || finder.is_some() {
            let values: Vec<_> = values.into_iter().map(|value| (value.clone(), is_ticked(&value))).collect();
            let branches = if facet == Facet::CategoryPath { branches(ctx, request, &values)? } else { Vec::new() };
            let more = has_more.then(|| link(ctx, request, |request| request.facet_limit = MORE_VALUES));
            groups.push(Group { name: facet.as_str(), heading: facet.spec().heading, values, finder, more, branches });
        }
    }
    Ok(groups)
}

pub(super) fn chips(ctx: &PageContext, request: &SearchRequest, results: &SearchResults) -> Vec<Chip> {
    let drop_range = |request: &mut SearchRequest| (request.price_min, request.price_max) = (None, None);
    let mut chips = Vec::new();
    for facet in facets_in_page_order() {
        for value in counted(results, facet).iter().filter(|value| request.selected(facet).contains(&value.value)) {
            let link = link(ctx, request, |request| {
                request.selected_mut(facet).retain(|selected| *selected != value.value);
                if facet == Facet::Currency {
                    drop_range(request);
                }
            });
            chips.push(Chip { label: value.label.clone(), link, is_name: facet.spec().has_names });
        }
    }
    chips.extend(super::attributes::chips(ctx, request, results));
    let range = |min: Option<f64>, max: Option<f64>| match (min, max) {
        (Some(min), Some(max)) => Some(format!("{min} to {max}")),
        _ => min.map(|min| format!("From {min}")).or(max.map(|max| format!("Up to {max}"))),
    };
    if let Some((range, currency)) = range(request.price_min, request.price_max).zip(request.currency.first()) {
        chips.push(Chip { label: format!("{range} {currency}"), link: link(ctx, request, drop_range), is_name: false });
    }
    if let Some((range, currency)) = range(request.cost_min, request.cost_max).zip(request.need.currency.as_ref()) {
        let link = link(ctx, request, |request| (request.cost_min, request.cost_max) = (None, None));
        chips.push(Chip { label: format!("{range} {currency} in all"), link, is_name: false });
    }
    if let Some(is_verified) = request.verified {
        let label = if is_verified { "Verified stores" } else { "Not verified" }.to_owned();
        chips.push(Chip { label, link: link(ctx, request, |request| request.verified = None), is_name: false });
    }
    if let Some(least) = request.rating_min {
        let link = link(ctx, request, |request| request.rating_min = None);
        chips.push(Chip { label: format!("{least} stars and up"), link, is_name: false });
    }
    chips
}
