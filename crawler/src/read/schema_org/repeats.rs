//! One product that a document repeats, as shops do for each size, becomes one offering with a plan for each.

use std::collections::HashSet;

use indexmap::IndexMap;
use stoa_catalog::identity::{Key, address};

use super::{Candidate, PageFacts};
use crate::read::limits::Budget;
use crate::read::product;

/// Each plan of a variant gets a copy of its attributes, so they are bounded.
const VARIANT_ATTRIBUTES: usize = 16;

/// What two things with one name must share to be the same product.
#[derive(PartialEq, Eq, Hash)]
enum Sameness {
    /// Their address, but for a variant in its query.
    Address(String),
    /// Nothing more: each states its size, and that is what their addresses and codes differ by.
    Sized,
    /// Nothing more: they name the page that they are on, or none.
    OnPage,
    /// The id of their group. Their names need not be equal.
    Group(String),
}

impl Candidate {
    fn sameness(&self, page: &PageFacts) -> Sameness {
        let uri = self.listing.uri.as_deref().unwrap_or_default();
        // Shops have many names for the parameter that chooses a size.
        let without_query = uri.split('?').next().unwrap_or(uri);
        let is_on_page = page.is_html && (page.is_here(uri) || page.is_here(without_query));
        if let Some(group) = &self.group {
            Sameness::Group(group.clone())
        } else if self.size.is_some() {
            Sameness::Sized
        } else if is_on_page {
            Sameness::OnPage
        } else {
            Sameness::Address(address::without_variant(uri))
        }
    }
}

/// Joins the candidates that are one product.
pub fn join(candidates: Vec<Candidate>, page: &PageFacts, budget: &Budget) -> Vec<Candidate> {
    // Things with one IRI and name are one, whatever else each says. Only then do their texts count.
    let by_iri = group(candidates, |candidate| Sameness::Address(candidate.listing.uri.clone().unwrap_or_default()));
    let products = group(by_iri.into_iter().filter_map(|repeats| joined(repeats, page, budget)).collect(), |one| {
        one.sameness(page)
    });
    let apart = |group: Vec<Candidate>| {
        if are_namesakes(&group) { group.into_iter().map(|one| vec![one]).collect() } else { vec![group] }
    };
    products.into_iter().flat_map(apart).filter_map(|variants| joined(variants, page, budget)).collect()
}

/// Whether things with one name are different products all the same.
fn are_namesakes(group: &[Candidate]) -> bool {
    let count = |field: fn(&Candidate) -> Option<String>| group.iter().filter_map(field).collect::<HashSet<_>>().len();
    if group.len() < 2 || group.iter().any(|one| one.group.is_some()) {
        return false;
    }
    // A text may name the size, and is then still the same text.
    let text =
        |one: &Candidate| Some(one.listing.description.as_ref()?.replace(one.size.as_deref().unwrap_or_default(), ""));
    let has_own_texts = count(text) == group.len();
    let has_own_codes = count(|one| one.listing.clues.sku.clone()) == group.len();
    let has_one_size_twice =
        group.iter().any(|one| one.size.is_some()) && count(|one| one.variant_name.clone()) < group.len();
    count(|one| Some(one.listing.brand.as_ref()?.to_lowercase())) > 1
        || (has_own_texts && (has_one_size_twice || has_own_codes))
}

/// Makes what a repeat says of itself that of its plans, since it is one variant among several.
fn make_variant(Candidate { listing, variant_name, .. }: &mut Candidate, budget: &Budget) {
    listing.attributes.truncate(VARIANT_ATTRIBUTES);
    let texts = [&*variant_name, &listing.acquisition_url].into_iter().flatten().map(String::len);
    let attributes = listing.attributes.iter().map(|one| size_of_val(one) + one.name.len() + one.value_text().len());
    let bytes: usize = texts.chain(attributes).sum();
    for plan in listing.price_plans.iter_mut().take_while(|_| budget.spend(bytes)) {
        if plan.title.as_ref().is_none_or(|title| *title == listing.title) {
            plan.title.clone_from(variant_name);
        }
        plan.sku = plan.sku.take().or(listing.sku.clone());
        plan.gtin = plan.gtin.take().or(listing.gtin.clone());
        plan.mpn = plan.mpn.take().or(listing.mpn.clone());
        plan.acquisition_url = plan.acquisition_url.take().or(listing.acquisition_url.clone());
        plan.attributes.extend(listing.attributes.iter().cloned());
    }
    listing.sku = None;
    listing.gtin = None;
    listing.mpn = None;
    listing.attributes.clear();
}

fn group(candidates: Vec<Candidate>, sameness: impl Fn(&Candidate) -> Sameness) -> Vec<Vec<Candidate>> {
    let mut groups = IndexMap::<(String, Sameness), Vec<Candidate>>::new();
    for candidate in candidates {
        let sameness = sameness(&candidate);
        let title =
            if matches!(sameness, Sameness::Group(_)) { String::new() } else { candidate.listing.title.to_lowercase() };
        groups.entry((title, sameness)).or_default().push(candidate);
    }
    groups.into_values().collect()
}

fn joined(mut repeats: Vec<Candidate>, page: &PageFacts, budget: &Budget) -> Option<Candidate> {
    let has_variants = repeats.windows(2).any(|pair| {
        pair[0].variant_name.is_some() && pair[1].variant_name.is_some() && pair[0].variant_name != pair[1].variant_name
    });
    let has_one_iri = repeats.windows(2).all(|pair| pair[0].listing.uri == pair[1].listing.uri);
    let title = product::common_title(repeats.iter().map(|repeat| repeat.listing.title.as_str()));
    if has_variants {
        repeats.iter_mut().for_each(|repeat| make_variant(repeat, budget));
    }
    let mut repeats = repeats.into_iter();
    let mut product = repeats.next()?;
    let listing = &mut product.listing;
    listing.title = title;
    for Candidate { listing: repeat, .. } in repeats {
        if !has_one_iri {
            listing.clues.aliases.push(repeat.identity().to_owned());
        }
        listing.description = listing.description.take().or(repeat.description);
        listing.version = listing.version.take().or(repeat.version);
        listing.image = listing.image.take().or(repeat.image);
        listing.brand = listing.brand.take().or(repeat.brand);
        listing.sku = listing.sku.take().or(repeat.sku);
        listing.mpn = listing.mpn.take().or(repeat.mpn);
        listing.gtin = listing.gtin.take().or(repeat.gtin);
        listing.condition = listing.condition.or(repeat.condition);
        listing.attributes.extend(repeat.attributes);
        if listing.category_paths.is_empty() {
            listing.category_paths = repeat.category_paths;
        }
        listing.categories.extend(repeat.categories);
        listing.price_plans.extend(repeat.price_plans);
        listing.clues.aliases.extend(repeat.clues.aliases);
        listing.clues.sku = listing.clues.sku.take().or(repeat.clues.sku);
        if listing.services.is_empty() {
            listing.services = repeat.services;
        }
    }
    if has_variants {
        // The codes of one size are not the product's, and that size may sell out.
        listing.clues.sku = None;
        listing.clues.gtin = None;
        product.variant_name = None;
    }
    if !has_one_iri {
        listing.clues.aliases.push(listing.identity().to_owned());
        let uri = listing.uri.as_deref().unwrap_or_default();
        let uri = if page.is_here(uri) { address::of_product(page.url) } else { address::without_variant(uri) };
        listing.key = (!page.is_html && listing.key.is_some()).then(|| Key::without_address(&listing.title).into());
        listing.acquisition_url = listing.acquisition_url.as_deref().map(address::without_variant);
        listing.uri = Some(uri);
    }
    Some(product)
}
