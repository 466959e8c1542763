//! Which things on a page are offerings, and which offers belong to each.

use std::collections::{HashMap, HashSet};
use std::ptr;

use super::kinds::Kind;
use super::things::SchemaReader;
use crate::read::json::{self, Object, Value};

/// The properties that lead to offerings. Others lead to things that are merely related.
const PATHS: [&str; 9] = [
    "@graph",
    "@list",
    "mainEntity",
    "itemListElement",
    "item",
    "hasOfferCatalog",
    "makesOffer",
    "offers",
    "itemOffered",
];

/// An offering on a page.
pub struct Found<'v> {
    pub item: &'v Object,
    pub kind: Kind,
    /// The page says that it is about this thing.
    pub is_main_entity: bool,
    pub variants: Vec<&'v Object>,
    /// Its own offers, and those of its variants, each with that variant.
    pub offers: Vec<(&'v Object, Option<&'v Object>)>,
}

/// Things are told apart by where they lie in memory, since most have no id.
type Address = *const Object;

impl<'v> SchemaReader<'v> {
    /// The offerings among `roots`, in document order.
    pub fn find(&self, roots: &'v [Value]) -> Vec<Found<'v>> {
        let things = self.reachable(roots);
        let mut offers_for = HashMap::<Address, Vec<&Object>>::new();
        let mut variants_of = HashMap::<Address, Vec<&Object>>::new();
        let mut main_entities = HashSet::<Address>::new();
        for &thing in &things {
            main_entities.extend(self.things(thing, "mainEntity").into_iter().map(ptr::from_ref));
            for item in self.things(thing, "itemOffered") {
                offers_for.entry(ptr::from_ref(item)).or_default().push(thing);
            }
            for group in self.things(thing, "isVariantOf") {
                variants_of.entry(ptr::from_ref(group)).or_default().push(thing);
            }
        }
        let offering = |item: &'v Object| {
            let kind = Kind::of(&self.types(item))?;
            let mut variants = self.things(item, "hasVariant");
            variants.extend(variants_of.remove(&ptr::from_ref(item)).unwrap_or_default());
            variants.retain(|&variant| !ptr::eq(variant, item));
            let mut offers = Vec::new();
            for &thing in [item].iter().chain(&variants) {
                let variant = Some(thing).filter(|thing| !ptr::eq(*thing, item));
                let pointing = offers_for.remove(&ptr::from_ref(thing)).unwrap_or_default();
                offers.extend(self.things(thing, "offers").into_iter().chain(pointing).map(|offer| (offer, variant)));
            }
            // Each offer of a product may name its variant as the item that is offered.
            for (offer, variant) in offers.iter_mut().filter(|(_, variant)| kind == Kind::Product && variant.is_none())
            {
                *variant = self.things(offer, "itemOffered").into_iter().find(|offered| !ptr::eq(*offered, item));
                variants.extend(*variant);
            }
            // Markup that forgets the Offer leaves the price on the product.
            if offers.is_empty() && json::field(item, "price").is_some() {
                offers.push((item, None));
            }
            let subject_of = self.web_address(item, &["mainEntityOfPage"]);
            let is_main_entity =
                main_entities.contains(&ptr::from_ref(item)) || subject_of.is_some_and(|page| self.page.is_here(&page));
            Some(Found { item, kind, is_main_entity, variants, offers })
        };
        let mut found: Vec<Found<'v>> = things.into_iter().filter_map(offering).collect();
        let groups = found.iter().filter(|group| !group.variants.is_empty() && self.name(group.item).is_some());
        let variants: HashSet<Address> =
            groups.flat_map(|group| &group.variants).map(|&one| ptr::from_ref(one)).collect();
        found.retain(|one| !variants.contains(&ptr::from_ref(one.item)));
        found
    }

    /// Each thing that the paths lead to, once. References can form chains of any length, so this does not recurse.
    pub fn reachable(&self, roots: &'v [Value]) -> Vec<&'v Object> {
        let mut waiting = Vec::new();
        for root in roots {
            json::flatten(root, &mut |value| {
                waiting.extend(value.as_object());
                true
            });
        }
        waiting.reverse();
        let (mut seen, mut things) = (HashSet::<Address>::new(), Vec::new());
        while let Some(thing) = waiting.pop() {
            if seen.insert(ptr::from_ref(thing)) {
                things.push(thing);
                waiting.extend(PATHS.iter().flat_map(|path| self.things(thing, path)).rev());
            }
        }
        things
    }
}
