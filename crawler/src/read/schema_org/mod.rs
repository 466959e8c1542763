//! schema.org products, services and software, from JSON-LD or from microdata in its shape. Contexts are not read.

mod find;
mod free;
mod goods;
mod kinds;
mod offers;
mod own;
mod repeats;
mod specifications;
mod things;

use indexmap::IndexSet;
use percent_encoding::{NON_ALPHANUMERIC, utf8_percent_encode};
use stoa_catalog::identity::{self, Key, address};
use stoa_catalog::model::{Attribute, Clues, Listing, Service, Timestamp};
use url::Url;

use self::find::Found;
use self::kinds::Kind;
pub use self::offers::SHOWN_PRICE;
use self::things::SchemaReader;
use super::html::Crumb;
use super::json::{Object, Value};
use super::limits::{self, Budget};
use super::product;
use super::text::{after_web_scheme, clip, collapse, sorted_distinct};
use super::{ReadError, Reading, money};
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
    /// Its OpenGraph tags say that it is the page of one product.
    pub is_about_product: bool,
    pub language: Option<&'p str>,
    /// The provider's, for prices that name none.
    pub currency: Option<&'p str>,
    /// The address that it gives as its own.
    pub canonical: Option<&'p str>,
    /// What it is titled, which serves a lone product without a name.
    pub title: Option<&'p str>,
    /// Its headings and its title, as their letters.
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
    /// The id of the group that it is a variant in.
    group: Option<String>,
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
    /// The page's breadcrumbs.
    pub trail: Vec<Crumb>,
    pub shop_name: Option<String>,
    /// When the first price begins or ends.
    pub lapses_at: Option<Timestamp>,
}

/// The offerings in `roots`.
pub fn read(roots: &[Value], page: &PageFacts, budget: &Budget, warnings: &Warnings) -> Result<Offerings, ReadError> {
    let reader = SchemaReader::new(roots, *page, budget, warnings);
    let mut candidates = Vec::new();
    let all = reader.find(roots);
    for found in &all {
        candidates.extend(reader.candidate(found, page.title.filter(|_| all.len() == 1 && !found.offers.is_empty())));
        budget.charge(size_of::<Listing>() + 3 * page.url.len())?;
        if candidates.len() > limits::OFFERINGS {
            return Err(limits::too_many(limits::OFFERINGS, "offerings"));
        }
    }
    let recommended = if page.is_html { page.take_recommendations(&mut candidates) } else { Vec::new() };
    let recommended = recommended.into_iter().filter_map(|candidate| candidate.listing.acquisition_url).collect();
    let mut listings: Vec<Listing> =
        repeats::join(candidates, page, budget).into_iter().map(|one| in_order(one.listing)).collect();
    let is_alone = listings.len() == 1;
    for listing in listings.iter_mut().filter(|_| page.is_html) {
        identity::place_on_page(listing, page.url, page.canonical, is_alone.then_some(page.translations));
    }
    let (trail, shop_name) =
        if page.is_html { (reader.trail(roots), reader.shop_name(roots)) } else { Default::default() };
    budget.check()?;
    Ok(Offerings { listings, recommended, trail, shop_name, lapses_at: reader.next_change.get().map(Into::into) })
}

impl Offerings {
    pub fn into_reading(self, warnings: Warnings) -> Reading {
        let reading = Reading::new(self.listings, Vec::new(), warnings);
        Reading { shop_name: self.shop_name, lapses_at: self.lapses_at, ..reading }
    }
}

fn in_order(mut listing: Listing) -> Listing {
    product::settle_variants(&mut listing);
    let mut price_plans = product::distinct_plans(listing.price_plans);
    // Variants keep the shop's order, which is that of their sizes.
    if price_plans.iter().all(|plan| plan.sku.is_none() && plan.attributes.is_empty()) {
        price_plans.sort_unstable();
        price_plans.sort_by_key(|plan| (plan.price_unknown, plan.components.first().map(|component| component.value)));
    }
    Listing {
        categories: sorted_distinct(listing.categories),
        services: sorted_distinct(listing.services),
        price_plans,
        ..listing
    }
}

impl<'v> SchemaReader<'v> {
    fn candidate(&self, found: &Found<'v>, title_of_page: Option<&str>) -> Option<Candidate> {
        let item = found.item;
        let Some(title) = self.name(item).or(title_of_page.map(String::from)) else {
            // With only an id or a URL it is a link to another page.
            if !found.offers.is_empty() {
                self.warnings.add(Flaw::Untitled, || "a product or service has no `name`, and is left out".into());
            }
            return None;
        };
        let offer_url = found.offers.iter().find_map(|(offer, _)| self.web_address(offer, &["url"]));
        let stated = self.uri(item).or_else(|| offer_url.clone()).as_deref().map(address::clean);
        let mark = self.fields.text(item, &["sku"]).unwrap_or_else(|| title.clone());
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
        let price_plans = self.plans_of(found, &title);
        let own_url = self.web_address(item, &["installUrl", "downloadUrl", "url"]);
        // Where each variant has a link of its own, the product's is that of its page.
        let has_variant_links = price_plans.windows(2).any(|pair| pair[0].acquisition_url != pair[1].acquisition_url);
        let link = if has_variant_links {
            own_url.or(offer_url.as_deref().map(address::without_variant))
        } else {
            offer_url.clone().or(own_url)
        };
        let link = link.or_else(|| after_web_scheme(self.page.url).map(|_| self.page.url.into()));
        // The code of a single offer is the product's too. Those of several are their variants'.
        let coded = || {
            [item].into_iter().chain(found.offers.iter().map(|(offer, _)| *offer).filter(|_| found.offers.len() == 1))
        };
        let (sku, gtin) = (coded().find_map(|thing| self.sku(thing)), coded().find_map(|thing| self.gtin(thing)));
        let [size, color] = ["size", "color"].map(|name| self.first_label(item, name));
        let qualities = [size.as_deref(), color.as_deref()].into_iter().flatten().collect::<Vec<_>>().join(", ");
        let variant_name = Some(qualities).filter(|name| !name.is_empty()).or_else(|| sku.clone());
        let variant_name = variant_name
            .or_else(|| [offer_url.as_deref(), Some(&uri)].into_iter().flatten().find_map(address::variant));
        let mut conditions = found.offers.iter().map(|(offer, _)| self.condition(offer));
        let condition_of_offers =
            conditions.next().flatten().filter(|first| conditions.all(|other| other == Some(*first)));
        let listing = Listing {
            uri: Some(uri),
            description: with_variants().find_map(|thing| self.prose(thing, "description")),
            version: self.fields.text(item, &["softwareVersion", "version"]),
            image: with_variants()
                .find_map(|thing| self.web_address(thing, &["image", "screenshot", "logo"]))
                .as_deref()
                .map(address::without_session),
            acquisition_url: link.map(|link| self.without_visit(&link)),
            categories,
            services,
            price_plans,
            brand: with_variants().find_map(|thing| self.brand(thing)),
            sku: self.sku(item),
            mpn: self.mpn(item),
            gtin: self.gtin(item),
            condition: with_variants().find_map(|thing| self.condition(thing)).or(condition_of_offers),
            availability: self.terms(item, "availability").iter().find_map(|term| product::availability(term)),
            // A service is its own service, and has its attributes there.
            attributes: if found.kind == Kind::Product { self.own_attributes(item) } else { Vec::new() },
            category_paths: with_variants()
                .flat_map(|thing| self.category_paths(thing))
                .collect::<IndexSet<_>>()
                .into_iter()
                .collect(),
            cost: None,
            title,
            key,
            clues: Clues { sku, gtin, has_loose_address: true, ..Clues::default() },
        };
        let group = self.fields.text(item, &["inProductGroupWithID"]).filter(|id| product::is_group_id(id));
        let url = self.fields.text(item, &["url"]).and_then(|url| self.absolute(&url));
        let addresses = self.id(item).into_iter().chain(url).collect();
        Some(Candidate {
            listing,
            kind: found.kind,
            is_main_entity: found.is_main_entity,
            addresses,
            offer_url,
            size,
            group,
            variant_name,
        })
    }

    /// A link without the session of this visit. On a page its tracking goes too. A file may tag its links on purpose.
    fn without_visit(&self, link: &str) -> String {
        if self.page.is_html { address::clean(link) } else { address::without_session(link) }
    }

    /// The `url` of an offer or a variant.
    fn link(&self, thing: &'v Object) -> Option<String> {
        Some(self.without_visit(&self.web_address(thing, &["url"])?))
    }

    /// Its categories that have several levels.
    fn category_paths(&self, thing: &'v Object) -> Vec<Vec<String>> {
        let names = self.fields.values(thing, "category").into_iter().filter_map(|value| self.label(value));
        let names = names.filter(|name| after_web_scheme(name).is_none() && name.contains(['>', '/']));
        // In `Audio > CD/DVD players`, the slash is a part of a name.
        let paths = names.map(|name| product::category_path(name.split(if name.contains('>') { '>' } else { '/' })));
        paths.filter(|path| self.fields.0.spend(path.len() * size_of::<String>()) && !path.is_empty()).collect()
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
                    None if field == "category" => categories
                        .extend(product::category_path(name.split(if name.contains('>') { '>' } else { '/' }))),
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
