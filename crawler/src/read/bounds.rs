//! Cuts oversized fields and lists down, so that one of them never costs a provider the rest.

use stoa_catalog::identity::Key;
use stoa_catalog::model::{Attribute, Listing, PricePlan, Service};

use super::size;
use super::text::{clip, quote};
use crate::warnings::{Flaw, Warnings};

/// Bytes kept of a description.
pub const DESCRIPTION_BYTES: usize = 256 << 10;
/// Bytes kept of a title.
const TITLE_BYTES: usize = 1024;
/// Bytes kept of a category, a version, a unit or a currency.
const LABEL_BYTES: usize = 256;
/// Bytes of an address. A longer one is dropped, since a part of it is of no use.
const ADDRESS_BYTES: usize = 4096;
/// Entries kept of a list.
const LIST_ENTRIES: usize = 1000;
/// Category paths kept of an offering, and levels kept of a path.
const PATHS: usize = 20;
const PATH_LEVELS: usize = 8;

/// Brings every field of `listing` within its bound.
pub fn apply(listing: &mut Listing, warnings: &Warnings) {
    if listing.identity().len() > ADDRESS_BYTES || listing.title.len() > TITLE_BYTES && listing.uri.is_none() {
        listing.key = Some(Key::before_cutting(listing).into());
    }
    let mut cuts = Cuts::default();
    cuts.text(&mut listing.title, TITLE_BYTES, "the title");
    cuts.address(&mut listing.uri, "the IRI");
    cuts.optional(&mut listing.description, DESCRIPTION_BYTES, "the description");
    cuts.optional(&mut listing.version, LABEL_BYTES, "the version");
    cuts.address(&mut listing.image, "the image's address");
    cuts.address(&mut listing.acquisition_url, "the acquisition URL");
    cuts.categories(&mut listing.categories);
    for code in [&mut listing.brand, &mut listing.sku, &mut listing.mpn] {
        cuts.optional(code, LABEL_BYTES, "a brand or code");
    }
    cuts.paths(&mut listing.category_paths);
    cuts.list(&mut listing.attributes, "attributes", Cuts::attribute);
    cuts.list(&mut listing.services, "services", Cuts::service);
    cuts.list(&mut listing.price_plans, "price plans", Cuts::plan);
    listing.clues.aliases.retain(|alias| alias.len() <= ADDRESS_BYTES);
    listing.clues.aliases.truncate(LIST_ENTRIES);
    if size::cut(listing) {
        cuts.0.push(format!("it is cut to {} KiB in all, from its services and plans", size::OFFERING_BYTES >> 10));
    }
    for cut in cuts.0 {
        warnings.add(Flaw::Oversized, || format!("offering {}: {cut}", quote(&listing.title)));
    }
}

/// What was cut from one listing.
#[derive(Default)]
struct Cuts(Vec<String>);

impl Cuts {
    fn service(&mut self, service: &mut Service) {
        self.optional(&mut service.title, TITLE_BYTES, "a service's title");
        self.address(&mut service.uri, "a service's IRI");
        self.optional(&mut service.description, DESCRIPTION_BYTES, "a service's description");
        self.categories(&mut service.categories);
        self.list(&mut service.attributes, "attributes", Self::attribute);
        self.list(&mut service.parts, "sub-services", Self::service);
    }

    fn attribute(&mut self, attribute: &mut Attribute) {
        self.text(&mut attribute.name, TITLE_BYTES, "an attribute's name");
        self.optional(&mut attribute.class, LABEL_BYTES, "an attribute's class");
        self.optional(&mut attribute.text, TITLE_BYTES, "an attribute's value");
        self.optional(&mut attribute.unit, LABEL_BYTES, "a unit");
        self.list(&mut attribute.details, "details of an attribute", Self::attribute);
    }

    fn plan(&mut self, plan: &mut PricePlan) {
        self.optional(&mut plan.title, TITLE_BYTES, "a plan's title");
        self.optional(&mut plan.description, DESCRIPTION_BYTES, "a plan's description");
        self.optional(&mut plan.sku, LABEL_BYTES, "a code");
        self.optional(&mut plan.mpn, LABEL_BYTES, "a code");
        self.address(&mut plan.acquisition_url, "a plan's acquisition URL");
        self.list(&mut plan.attributes, "attributes", Self::attribute);
        plan.price_unknown |= plan.components.len() > LIST_ENTRIES;
        self.list(&mut plan.components, "price components", |cuts, component| {
            cuts.optional(&mut component.title, TITLE_BYTES, "a price component's title");
            cuts.optional(&mut component.description, DESCRIPTION_BYTES, "a price component's description");
            cuts.optional(&mut component.currency, LABEL_BYTES, "a currency");
            cuts.optional(&mut component.unit, LABEL_BYTES, "a unit");
        });
    }

    fn categories(&mut self, categories: &mut Vec<String>) {
        self.list(categories, "categories", |cuts, name| cuts.text(name, LABEL_BYTES, "a category"));
        categories.dedup();
    }

    fn paths(&mut self, paths: &mut Vec<Vec<String>>) {
        if paths.len() > PATHS || paths.iter().any(|path| path.len() > PATH_LEVELS) {
            self.0.push(format!("only {PATHS} category paths of {PATH_LEVELS} levels are kept"));
        }
        paths.truncate(PATHS);
        for path in paths {
            path.truncate(PATH_LEVELS);
            for name in path {
                self.text(name, LABEL_BYTES, "a category");
            }
        }
    }

    fn list<T>(&mut self, list: &mut Vec<T>, what: &str, bound: impl Fn(&mut Self, &mut T)) {
        if list.len() > LIST_ENTRIES {
            self.0.push(format!("only {LIST_ENTRIES} of {} {what} are kept", list.len()));
            list.truncate(LIST_ENTRIES);
        }
        list.shrink_to_fit();
        list.iter_mut().for_each(|entry| bound(self, entry));
    }

    fn address(&mut self, address: &mut Option<String>, what: &str) {
        if address.take_if(|address| address.len() > ADDRESS_BYTES).is_some() {
            self.0.push(format!("{what} is longer than {ADDRESS_BYTES} bytes and is left out"));
        }
    }

    fn optional(&mut self, text: &mut Option<String>, bytes: usize, what: &str) {
        if let Some(text) = text {
            self.text(text, bytes, what);
        }
    }

    fn text(&mut self, text: &mut String, bytes: usize, what: &str) {
        if text.len() > bytes {
            *text = clip(text, bytes).trim_end().into();
            self.0.push(format!("{what} is cut to {bytes} bytes"));
        }
    }
}
