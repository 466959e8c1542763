//! One product that a document repeats, as shops do for each size, becomes one offering with a plan for each.

use indexmap::IndexMap;
use stoa_catalog::identity::{Key, address};

use super::{Candidate, PageFacts};

/// What two things with one name must share to be the same product.
#[derive(PartialEq, Eq, Hash)]
enum Sameness {
    /// Their address, but for a variant in its query.
    Address(String),
    /// Nothing more: each states its size, and that is what their addresses and codes differ by.
    Sized,
    /// Their text. They are on the page that they name, or name none.
    TextOnPage(Option<String>),
}

impl Candidate {
    fn sameness(&self, page: &PageFacts) -> Sameness {
        let uri = self.listing.uri.as_deref().unwrap_or_default();
        let is_on_page = page.is_html && page.is_here(uri);
        if self.size.is_some() {
            Sameness::Sized
        } else if is_on_page {
            Sameness::TextOnPage(self.listing.description.clone())
        } else {
            Sameness::Address(address::without_variant(uri))
        }
    }
}

/// Joins the candidates that are one product.
pub fn join(candidates: Vec<Candidate>, page: &PageFacts) -> Vec<Candidate> {
    // Things with one IRI and name are one, whatever else each says. Only then do their texts count.
    let by_iri = group(candidates, |candidate| Sameness::Address(candidate.listing.uri.clone().unwrap_or_default()));
    let products =
        group(by_iri.into_iter().filter_map(|repeats| joined(repeats, page)).collect(), |one| one.sameness(page));
    products.into_iter().filter_map(|variants| joined(variants, page)).collect()
}

fn group(candidates: Vec<Candidate>, sameness: impl Fn(&Candidate) -> Sameness) -> Vec<Vec<Candidate>> {
    let mut groups = IndexMap::<(String, Sameness), Vec<Candidate>>::new();
    for candidate in candidates {
        groups.entry((candidate.listing.title.clone(), sameness(&candidate))).or_default().push(candidate);
    }
    groups.into_values().collect()
}

fn joined(mut repeats: Vec<Candidate>, page: &PageFacts) -> Option<Candidate> {
    let has_variants = repeats.windows(2).any(|pair| {
        pair[0].variant_name.is_some() && pair[1].variant_name.is_some() && pair[0].variant_name != pair[1].variant_name
    });
    let has_one_iri = repeats.windows(2).all(|pair| pair[0].listing.uri == pair[1].listing.uri);
    if has_variants {
        for Candidate { listing, variant_name, .. } in &mut repeats {
            for plan in listing
                .price_plans
                .iter_mut()
                .filter(|plan| plan.title.as_ref().is_none_or(|title| *title == listing.title))
            {
                plan.title.clone_from(variant_name);
            }
        }
    }
    let mut repeats = repeats.into_iter();
    let mut product = repeats.next()?;
    let listing = &mut product.listing;
    for Candidate { listing: repeat, .. } in repeats {
        if !has_one_iri {
            listing.clues.aliases.push(repeat.identity().to_owned());
        }
        listing.description = listing.description.take().or(repeat.description);
        listing.version = listing.version.take().or(repeat.version);
        listing.image = listing.image.take().or(repeat.image);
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
