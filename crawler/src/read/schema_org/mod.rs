//! schema.org products, services and software, from JSON-LD or from microdata in its shape. Contexts are not read.

mod find;
mod kinds;
mod offers;
mod things;

use indexmap::IndexMap;
use percent_encoding::{NON_ALPHANUMERIC, utf8_percent_encode};
use stoa_catalog::identity::Key;
use stoa_catalog::model::{Attribute, Listing, Service};
use url::Url;

use self::find::Found;
use self::kinds::Kind;
use self::things::SchemaReader;
use super::json::{Object, Value};
use super::limits::{self, Budget};
use super::text::{after_web_scheme, clip, collapse, sorted_distinct};
use super::{ReadError, money};
use crate::warnings::{Flaw, Warnings};

/// The offerings in `roots`, which come from `url` and have their relative addresses resolved against `base`.
pub fn listings(
    roots: &[Value],
    url: &str,
    base: Option<&Url>,
    budget: &Budget,
    warnings: &Warnings,
) -> Result<Vec<Listing>, ReadError> {
    let page = url.split('#').next().unwrap_or(url);
    let reader = SchemaReader::new(roots, page, base, budget, warnings);
    let mut listings = IndexMap::<(Option<String>, String), Listing>::new();
    for found in reader.find(roots) {
        let Some(listing) = reader.listing(&found) else {
            continue;
        };
        budget.charge(size_of::<Listing>() + 3 * page.len())?;
        // Shops repeat a whole product for each of its sizes.
        let key = (listing.uri.clone(), listing.title.clone());
        match listings.get_mut(&key) {
            Some(first) => merge(first, listing),
            None => {
                listings.insert(key, listing);
            }
        }
        if listings.len() > limits::OFFERINGS {
            return Err(limits::too_many(limits::OFFERINGS, "offerings"));
        }
    }
    budget.check()?;
    Ok(listings.into_values().map(in_order).collect())
}

fn merge(first: &mut Listing, repeat: Listing) {
    first.description = first.description.take().or(repeat.description);
    first.version = first.version.take().or(repeat.version);
    first.image = first.image.take().or(repeat.image);
    first.categories.extend(repeat.categories);
    first.price_plans.extend(repeat.price_plans);
    if first.services.is_empty() {
        first.services = repeat.services;
    }
}

fn in_order(listing: Listing) -> Listing {
    let mut price_plans = sorted_distinct(listing.price_plans);
    price_plans.sort_by_key(|plan| (plan.price_unknown, plan.components.first().map(|component| component.value)));
    Listing {
        categories: sorted_distinct(listing.categories),
        services: sorted_distinct(listing.services),
        price_plans,
        ..listing
    }
}

impl<'v> SchemaReader<'v> {
    fn listing(&self, found: &Found<'v>) -> Option<Listing> {
        let item = found.item;
        let Some(title) = self.name(item) else {
            // With only an id or a URL it is a link to another page.
            if !found.offers.is_empty() {
                self.warnings.add(Flaw::Untitled, || "a product or service has no `name`, and is left out".into());
            }
            return None;
        };
        let offer_url = found.offers.iter().find_map(|offer| self.web_address(offer, &["url"]));
        let stated = self.uri(item).or_else(|| offer_url.clone());
        let mark = self.fields.text(item, &["sku"]).unwrap_or_else(|| title.clone());
        let mark = clip(&mark, 1024);
        let key = stated.is_none().then(|| Key::without_address(mark).into());
        let uri = stated.unwrap_or_else(|| format!("{}#{}", self.page, utf8_percent_encode(mark, NON_ALPHANUMERIC)));
        let with_variants = || [item].into_iter().chain(found.variants.iter().copied());
        let categories = sorted_distinct(with_variants().flat_map(|thing| self.categories(thing)));
        let services = match found.kind {
            Kind::Product => self.things(item, "hasPart").into_iter().filter_map(|part| self.part(part)).collect(),
            Kind::Service => vec![Service {
                title: Some(title.clone()),
                uri: Some(uri.clone()),
                categories: categories.clone(),
                attributes: self.attributes(item),
                ..Service::default()
            }],
        };
        let own_url = || self.web_address(item, &["installUrl", "downloadUrl", "url"]);
        Some(Listing {
            uri: Some(uri),
            description: with_variants().find_map(|thing| self.prose(thing, "description")),
            version: self.fields.text(item, &["softwareVersion", "version"]),
            image: with_variants().find_map(|thing| self.web_address(thing, &["image", "screenshot", "logo"])),
            acquisition_url: offer_url
                .or_else(own_url)
                .or_else(|| after_web_scheme(self.page).map(|_| self.page.into())),
            categories,
            services,
            price_plans: found.offers.iter().flat_map(|offer| self.plans(offer, &title)).collect(),
            title,
            key,
        })
    }

    fn uri(&self, thing: &'v Object) -> Option<String> {
        self.id(thing).filter(|id| !id.starts_with("_:")).or_else(|| self.absolute(&self.fields.text(thing, &["url"])?))
    }

    fn part(&self, part: &'v Object) -> Option<Service> {
        self.fields.0.spend(size_of::<Service>());
        Some(Service {
            title: Some(self.name(part)?),
            uri: self.uri(part),
            description: self.prose(part, "description"),
            attributes: self.attributes(part),
            ..Service::default()
        })
    }

    fn categories(&self, thing: &'v Object) -> Vec<String> {
        let mut categories = Vec::new();
        for field in ["category", "applicationCategory", "applicationSubCategory", "serviceType"] {
            for name in self.fields.values(thing, field).into_iter().filter_map(|value| self.label(value)) {
                match after_web_scheme(&name) {
                    Some(address) => {
                        categories.extend(address.trim_end_matches('/').rsplit(['/', '#']).next().map(collapse))
                    }
                    None if field == "category" => categories.extend(name.split(['/', '>']).map(collapse)),
                    None => categories.push(name),
                }
            }
        }
        self.fields.0.spend(categories.len() * size_of::<String>());
        categories.retain(|name| !name.is_empty());
        categories
    }

    fn attributes(&self, thing: &'v Object) -> Vec<Attribute> {
        let systems = self.fields.values(thing, "operatingSystem").into_iter().filter_map(|value| self.label(value));
        let systems = systems.map(|system| Attribute {
            name: "Operating system".into(),
            class: Some("OperatingSystem".into()),
            text: Some(system),
            ..Attribute::default()
        });
        let stated = self.things(thing, "additionalProperty").into_iter().filter_map(|property| {
            let number = |field: &str| self.fields.text(property, &[field]).as_deref().and_then(money::decimal);
            let value = number("value");
            Some(Attribute {
                name: self.name(property)?,
                text: self.prose(property, "value").filter(|text| value.is_none() && text != "true"),
                value,
                min: number("minValue"),
                max: number("maxValue"),
                unit: self.fields.text(property, &["unitCode", "unitText"]),
                ..Attribute::default()
            })
        });
        sorted_distinct(systems.chain(stated).take_while(|_| self.fields.0.spend(size_of::<Attribute>())))
    }
}
