//! schema.org products, services and software, from JSON-LD or from microdata in its shape. Contexts are not read.

mod find;
mod free;
mod kinds;
mod offers;
mod own;
mod repeats;
mod things;

use percent_encoding::{NON_ALPHANUMERIC, utf8_percent_encode};
use stoa_catalog::identity::{self, Key, address};
use stoa_catalog::model::{Attribute, Clues, Listing, Service};
use url::Url;

use self::find::Found;
use self::kinds::Kind;
pub use self::offers::SHOWN_PRICE;
use self::things::SchemaReader;
use super::json::{Object, Value};
use super::limits::{self, Budget};
use super::text::{after_web_scheme, clip, collapse, sorted_distinct};
use super::{ReadError, money};
use crate::warnings::{Flaw, Warnings};

/// What the document says beside its things.
#[derive(Clone, Copy, Default)]
pub struct PageFacts<'p> {
    /// Where it came from, without a fragment.
    pub url: &'p str,
    /// What its relative addresses are resolved against.
    pub base: Option<&'p Url>,
    /// A page is about one product or a few. A file is a catalogue, and nothing in it is only recommended.
    pub is_html: bool,
    pub language: Option<&'p str>,
    /// The address that it gives as its own.
    pub canonical: Option<&'p str>,
    pub headings: &'p [String],
    /// The addresses of its versions in other languages, each with its `hreflang`.
    pub translations: &'p [(String, String)],
}

/// A thing that may become an offering, with what is needed to weigh it against the others on its page.
struct Candidate {
    listing: Listing,
    kind: Kind,
    is_main_entity: bool,
    /// Its `@id` and its `url`.
    addresses: Vec<String>,
    offer_url: Option<String>,
    size: Option<String>,
    /// What tells it from other variants of its product.
    variant_name: Option<String>,
}

impl Candidate {
    fn has_price(&self) -> bool {
        self.listing.price_plans.iter().any(|plan| !plan.price_unknown)
    }
}

/// What the things of a document come to.
#[derive(Default)]
pub struct Offerings {
    pub listings: Vec<Listing>,
    /// The addresses of the products that a page only recommends.
    pub recommended: Vec<String>,
}

/// The offerings in `roots`.
pub fn read(roots: &[Value], page: &PageFacts, budget: &Budget, warnings: &Warnings) -> Result<Offerings, ReadError> {
    let reader = SchemaReader::new(roots, *page, budget, warnings);
    let mut candidates = Vec::new();
    for found in reader.find(roots) {
        candidates.extend(reader.candidate(&found));
        budget.charge(size_of::<Listing>() + 3 * page.url.len())?;
        if candidates.len() > limits::OFFERINGS {
            return Err(limits::too_many(limits::OFFERINGS, "offerings"));
        }
    }
    let recommended = if page.is_html { page.take_recommendations(&mut candidates) } else { Vec::new() };
    let recommended = recommended.into_iter().filter_map(|candidate| candidate.listing.acquisition_url).collect();
    let mut listings: Vec<Listing> =
        repeats::join(candidates, page).into_iter().map(|one| in_order(one.listing)).collect();
    let is_alone = listings.len() == 1;
    for listing in listings.iter_mut().filter(|_| page.is_html) {
        identity::place_on_page(listing, page.url, page.canonical, is_alone.then_some(page.translations));
    }
    Ok(Offerings { listings, recommended })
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
    fn candidate(&self, found: &Found<'v>) -> Option<Candidate> {
        let item = found.item;
        let Some(title) = self.name(item) else {
            // With only an id or a URL it is a link to another page.
            if !found.offers.is_empty() {
                self.warnings.add(Flaw::Untitled, || "a product or service has no `name`, and is left out".into());
            }
            return None;
        };
        let offer_url = found.offers.iter().find_map(|offer| self.web_address(offer, &["url"]));
        let stated = self.uri(item).or_else(|| offer_url.clone()).as_deref().map(address::clean);
        let own_sku = self.code(item, &["sku"]);
        let mark = own_sku.clone().unwrap_or_else(|| title.clone());
        let mark = clip(&mark, 1024);
        let key = stated.is_none().then(|| Key::without_address(mark).into());
        let uri =
            stated.unwrap_or_else(|| format!("{}#{}", self.page.url, utf8_percent_encode(mark, NON_ALPHANUMERIC)));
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
        let acquisition_url = offer_url
            .clone()
            .or_else(own_url)
            .or_else(|| after_web_scheme(self.page.url).map(|_| self.page.url.into()));
        // A file may tag its links for Stoa on purpose. On a page, such tags are those of the visit.
        let clean = if self.page.is_html { address::clean } else { address::without_session };
        // The code of a single offer is the product's too. Those of several are their variants'.
        let coded = || [item].into_iter().chain(found.offers.iter().copied().filter(|_| found.offers.len() == 1));
        let sku = own_sku.or_else(|| coded().find_map(|thing| self.code(thing, &["sku", "productID"])));
        let gtin = coded().find_map(|thing| self.code(thing, &["gtin", "gtin13", "gtin12", "gtin14", "gtin8", "isbn"]));
        let [size, color] = ["size", "color"]
            .map(|name| self.fields.values(item, name).into_iter().find_map(|value| self.label(value)));
        let qualities = [size.as_deref(), color.as_deref()].into_iter().flatten().collect::<Vec<_>>().join(", ");
        let variant_name = Some(qualities).filter(|name| !name.is_empty()).or_else(|| sku.clone());
        let variant_name = variant_name
            .or_else(|| [offer_url.as_deref(), Some(&uri)].into_iter().flatten().find_map(address::variant));
        let listing = Listing {
            uri: Some(uri),
            description: with_variants().find_map(|thing| self.prose(thing, "description")),
            version: self.fields.text(item, &["softwareVersion", "version"]),
            image: with_variants()
                .find_map(|thing| self.web_address(thing, &["image", "screenshot", "logo"]))
                .as_deref()
                .map(address::without_session),
            acquisition_url: acquisition_url.as_deref().map(clean),
            categories,
            services,
            price_plans: self.plans_of(found, &title),
            title,
            key,
            clues: Clues { sku, gtin, has_loose_address: true, ..Clues::default() },
        };
        let url = self.fields.text(item, &["url"]).and_then(|url| self.absolute(&url));
        let addresses = self.id(item).into_iter().chain(url).collect();
        Some(Candidate {
            listing,
            kind: found.kind,
            is_main_entity: found.is_main_entity,
            addresses,
            offer_url,
            size,
            variant_name,
        })
    }

    fn code(&self, thing: &Object, properties: &[&str]) -> Option<String> {
        self.fields.text(thing, properties).map(|code| clip(&code, 1024).to_owned())
    }

    fn uri(&self, thing: &'v Object) -> Option<String> {
        self.id(thing).filter(|id| !id.starts_with("_:")).or_else(|| self.absolute(&self.fields.text(thing, &["url"])?))
    }

    fn part(&self, part: &'v Object) -> Option<Service> {
        self.fields.0.spend(size_of::<Service>());
        Some(Service {
            title: Some(self.name(part)?),
            uri: self.uri(part).as_deref().map(address::clean),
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
