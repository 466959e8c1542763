//! The size of one offering as a whole, and how an oversized one is cut down.
//!
//! Each field and list has a bound of its own, but they multiply: a thousand plans may each have a thousand components
//! with a long text. An offering is shown, exported and backed up in one piece, so the sum needs a bound too.

use stoa_catalog::model::{Attribute, Listing, PricePlan, Service};

use super::text::clip;

/// The most that an offering may weigh. Its own title, text, addresses and categories always fit.
pub const OFFERING_BYTES: usize = 1 << 20;
/// What a service, attribute, plan or component weighs beside its texts, since an empty one still takes room on a page.
const PART_BYTES: usize = 64;
/// No offering can hold more of them.
pub const MOST_PARTS: usize = OFFERING_BYTES / PART_BYTES;

fn texts<'t>(texts: impl IntoIterator<Item = &'t Option<String>>) -> usize {
    texts.into_iter().flatten().map(String::len).sum()
}

fn of_categories(names: &[String]) -> usize {
    names.iter().map(|name| name.len() + 8).sum()
}

fn of_attribute(attribute: &Attribute) -> usize {
    let details: usize = attribute.details.iter().map(of_attribute).sum();
    PART_BYTES + attribute.name.len() + texts([&attribute.class, &attribute.text, &attribute.unit]) + details
}

/// Without its attributes and parts.
fn of_bare_service(service: &Service) -> usize {
    PART_BYTES + texts([&service.title, &service.uri, &service.description]) + of_categories(&service.categories)
}

fn of_service(service: &Service) -> usize {
    let inner = service.attributes.iter().map(of_attribute).chain(service.parts.iter().map(of_service));
    of_bare_service(service) + inner.sum::<usize>()
}

fn of_plan(plan: &PricePlan) -> usize {
    let components =
        plan.components.iter().map(|one| PART_BYTES + texts([&one.title, &one.description, &one.currency, &one.unit]));
    let own = texts([&plan.title, &plan.description, &plan.sku, &plan.gtin, &plan.mpn, &plan.acquisition_url]);
    PART_BYTES + own + components.chain(plan.attributes.iter().map(of_attribute)).sum::<usize>()
}

fn of_own_fields(listing: &Listing) -> usize {
    let optional = [&listing.uri, &listing.description, &listing.version, &listing.image, &listing.acquisition_url];
    let codes = texts([&listing.brand, &listing.sku, &listing.mpn, &listing.gtin]);
    let paths: usize = listing.category_paths.iter().map(|path| of_categories(path)).sum();
    PART_BYTES + listing.title.len() + texts(optional) + codes + of_categories(&listing.categories) + paths
}

/// What a listing weighs, in bytes.
pub fn of_listing(listing: &Listing) -> usize {
    let parts = listing.services.iter().map(of_service).chain(listing.price_plans.iter().map(of_plan));
    of_own_fields(listing) + parts.chain(listing.attributes.iter().map(of_attribute)).sum::<usize>()
}

/// Brings `listing` within [`OFFERING_BYTES`], and tells whether it was over. What buyers need least goes first: the
/// long texts of its parts, then the deepest services, and prices last.
pub fn cut(listing: &mut Listing) -> bool {
    if of_listing(listing) <= OFFERING_BYTES {
        return false;
    }
    for bytes in [4_096, 256, 0] {
        shorten_texts_of_parts(listing, bytes);
        if of_listing(listing) <= OFFERING_BYTES {
            return true;
        }
    }
    let mut room = Room(OFFERING_BYTES.saturating_sub(of_own_fields(listing) + PART_BYTES));
    let plans = listing.price_plans.len();
    listing.price_plans.retain(|plan| room.take(of_plan(plan)));
    // A plan is never kept without some of its components, which would make it look cheaper than it is.
    if listing.price_plans.len() < plans {
        listing.price_plans.push(PricePlan { price_unknown: true, ..PricePlan::default() });
    }
    listing.attributes.retain(|attribute| room.take(of_attribute(attribute)));
    // Level by level, so that the top of a tree of services stays whole.
    let mut level = vec![&mut listing.services];
    while !level.is_empty() {
        let mut next_level = Vec::new();
        for services in level {
            services.retain(|service| room.take(of_bare_service(service)));
            services.shrink_to_fit();
            for Service { attributes, parts, .. } in services {
                attributes.retain(|attribute| room.take(of_attribute(attribute)));
                next_level.push(parts);
            }
        }
        level = next_level;
    }
    true
}

/// The bytes that are left.
struct Room(usize);

impl Room {
    fn take(&mut self, bytes: usize) -> bool {
        let fits = bytes <= self.0;
        if fits {
            self.0 -= bytes;
        }
        fits
    }
}

fn shorten_texts_of_parts(listing: &mut Listing, bytes: usize) {
    let shorten = |text: &mut Option<String>| {
        *text = text.as_deref().map(|text| clip(text, bytes).trim_end().to_owned()).filter(|text| !text.is_empty());
    };
    for plan in &mut listing.price_plans {
        shorten(&mut plan.description);
        for component in &mut plan.components {
            shorten(&mut component.description);
        }
    }
    let mut services: Vec<&mut Service> = listing.services.iter_mut().collect();
    while let Some(service) = services.pop() {
        shorten(&mut service.description);
        services.extend(&mut service.parts);
    }
}
