//! One productOffering as a listing.

use std::cell::{Cell, RefCell};

use chrono::{DateTime, Utc};
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use stoa_catalog::identity::Key;
use stoa_catalog::model::{Attribute, Listing, Service};

use super::Options;
use super::resources::{self, Reference, Resource, Resources};
use crate::read::json::{Fields, Object, Value};
use crate::read::text::{after_web_scheme, clip, collapse, quote, sorted_distinct, strip_prefix_any_case};
use crate::read::{money, product};
use crate::warnings::{Flaw, Warnings};

/// What is escaped of an id inside an address.
const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'_').remove(b'.').remove(b'~').remove(b':');

/// Reads offerings and the resources that they refer to.
pub struct OfferingReader<'r> {
    pub fields: Fields<'r>,
    pub options: &'r Options,
    pub warnings: &'r Warnings,
    /// The first moment at which an offering or a price that was read begins or ends.
    pub next_change: Cell<Option<DateTime<Utc>>>,
    resources: &'r Resources,
    url: &'r str,
    /// Those of the offering being read.
    unresolved: RefCell<Vec<Reference>>,
}

impl<'r> OfferingReader<'r> {
    /// A reader of the offerings that came from `url`.
    pub fn new(
        fields: Fields<'r>,
        resources: &'r Resources,
        options: &'r Options,
        url: &'r str,
        warnings: &'r Warnings,
    ) -> Self {
        Self { fields, options, warnings, next_change: Cell::default(), resources, url, unresolved: RefCell::default() }
    }

    /// The listing of `offering`, unless it has no name, and its references that could not be resolved.
    pub fn listing(&self, offering: &'r Object) -> Option<(Listing, Vec<Reference>)> {
        self.fields.0.spend(size_of::<Listing>());
        let specification = self.fields.objects(offering, "productSpecification").first().map(|&reference| {
            let is_inline = ["description", "attachment", "productSpecCharacteristic", "serviceSpecification"];
            self.resolve(Resource::Specification, reference, &is_inline).unwrap_or(reference)
        });
        let sources = || [offering].into_iter().chain(specification);
        let text = |name: &str| sources().find_map(|source| self.fields.text(source, &[name]));
        let id = resources::id(offering);
        // The name may be in a specification that is out of reach for now.
        let Some(title) = text("name").or_else(|| specification.and(id.clone())).as_deref().map(collapse) else {
            self.unresolved.take();
            return None;
        };
        let categories = self.entries(offering, &["category", "productCategories"]);
        let category = |reference: &'r Object| self.name(self.resolve(Resource::Category, reference, &["name"])?);
        let categories =
            sorted_distinct(categories.into_iter().filter_map(category).chain(self.plain_categories(offering)));
        let mut services = self.services(offering, specification);
        self.fields.0.spend(services.len().saturating_mul(categories.iter().map(|name| name.len() + 24).sum()));
        if self.fields.0.check().is_ok() {
            services.iter_mut().for_each(|service| service.categories.clone_from(&categories));
        }
        // A characteristic such as `GTIN` stays an attribute too, as any other does.
        let characteristic = |names: &[&str]| {
            let mut attributes = services.iter().flat_map(|service| &service.attributes);
            let attribute =
                attributes.find(|attribute| names.iter().any(|name| name.eq_ignore_ascii_case(&attribute.name)))?;
            product::stated(&attribute.text.clone().or(attribute.value.map(|value| value.to_string()))?)
        };
        let listing = Listing {
            brand: text("brand").as_deref().and_then(product::stated).or_else(|| characteristic(&["brand"])),
            sku: text("productNumber").as_deref().and_then(product::stated).or_else(|| characteristic(&["sku"])),
            mpn: characteristic(&["mpn"]),
            gtin: characteristic(&["gtin", "ean", "upc"]).as_deref().and_then(product::gtin),
            condition: characteristic(&["condition"]).as_deref().and_then(product::condition),
            uri: Some(self.uri(id.as_deref(), &title)),
            description: text("description"),
            version: text("version"),
            image: sources().find_map(|source| self.image(source)),
            acquisition_url: id.as_deref().and_then(|id| self.acquisition_url(id)),
            categories,
            services,
            price_plans: self.plans(offering, &title),
            key: Some(Key::of_record(id.as_deref(), &title).into()),
            title,
            ..Listing::default()
        };
        Some((listing, sorted_distinct(self.unresolved.take())))
    }

    /// Warns that the offering `title` lacks what `unresolved` refers to.
    pub fn warn_of(&self, unresolved: &[Reference], title: &str) {
        for Reference { resource, id } in unresolved {
            self.warnings.add(Flaw::BrokenLink, || {
                format!("{} refers to the {} {}, which is not available", quote(title), resource.name(), quote(id))
            });
        }
    }

    /// `entry` itself if it has any of the fields `inline`, else the resource that it refers to.
    pub fn resolve(&self, resource: Resource, entry: &'r Object, inline: &[&str]) -> Option<&'r Object> {
        let is_filled = |value: &&Value| value.as_str().is_none_or(|text| !clip(text, 256).trim().is_empty());
        let is_inline = inline.iter().any(|name| self.fields.values(entry, name).iter().any(is_filled));
        let Some(id) = resources::id(entry).filter(|_| !is_inline) else {
            return Some(entry);
        };
        self.fields.0.spend(size_of::<Reference>() + id.len());
        let reference = Reference { resource, id };
        let resolved = self.resources.get(&reference);
        if resolved.is_none() {
            self.unresolved.borrow_mut().push(reference);
        }
        resolved
    }

    /// Whether `entry` refers to a resource that the API is known to have no more.
    pub fn is_gone(&self, resource: Resource, entry: &Object) -> bool {
        resources::id(entry).is_some_and(|id| self.resources.is_gone(&Reference { resource, id }))
    }

    /// The objects in the fields `names`, which are the spellings of one field in different versions.
    pub fn entries(&self, record: &'r Object, names: &[&str]) -> Vec<&'r Object> {
        names.iter().flat_map(|name| self.fields.objects(record, name)).collect()
    }

    /// The name of `record`, on one line.
    pub fn name(&self, record: &Object) -> Option<String> {
        self.fields.text(record, &["name"]).as_deref().map(collapse)
    }

    fn plain_categories(&self, offering: &'r Object) -> impl Iterator<Item = String> {
        let names = self.fields.values(offering, "category").into_iter().filter(|value| value.as_str().is_some());
        names.filter_map(|name| self.fields.text_of(name)).map(|name| collapse(&name))
    }

    fn uri(&self, id: Option<&str>, title: &str) -> String {
        let escaped = utf8_percent_encode(id.unwrap_or(clip(title, 1024)), ESCAPED);
        let uri = match (id, &self.options.base_url) {
            (Some(id), _) if strip_prefix_any_case(id, "urn:").is_some() => id.into(),
            (Some(_), Some(base)) => format!("{}/{}/{escaped}", base.trim_end_matches('/'), Resource::Offering.name()),
            (None, Some(base)) => format!("{base}#{escaped}"),
            (_, None) => format!("{}#{escaped}", self.url.split('#').next().unwrap_or_default()),
        };
        self.fields.0.spend(uri.len());
        uri
    }

    fn acquisition_url(&self, id: &str) -> Option<String> {
        let template = self.options.acquisition_url.as_deref().filter(|url| after_web_scheme(url).is_some())?;
        let url = template.replace("{id}", &utf8_percent_encode(id, ESCAPED).to_string());
        self.fields.0.spend(url.len()).then_some(url)
    }

    fn image(&self, source: &'r Object) -> Option<String> {
        let images = self.fields.objects(source, "attachment").into_iter().filter_map(|attachment| {
            let is_profile = self.keyword(attachment, "name") == "profilepicture";
            let kinds = ["mimeType", "attachmentType", "type"].map(|name| self.keyword(attachment, name));
            let is_image = is_profile || kinds.iter().any(|kind| kind.starts_with("image") || kind == "picture");
            let url =
                self.fields.text(attachment, &["url"]).filter(|url| is_image && after_web_scheme(url).is_some())?;
            Some((is_profile, url))
        });
        images.min_by_key(|(is_profile, _)| !is_profile).map(|(_, url)| url)
    }

    fn services(&self, offering: &'r Object, specification: Option<&'r Object>) -> Vec<Service> {
        let bundled = self.entries(offering, &["bundledProductOffering", "bundledProductOfferings"]);
        let bundled = bundled.into_iter().filter_map(|entry| self.resolve(Resource::Offering, entry, &["name"]));
        let mut services = sorted_distinct(bundled.filter_map(|record| self.service(record)));
        let Some(specification) = specification.filter(|_| services.is_empty()) else {
            return services;
        };
        let specified = self.fields.objects(specification, "serviceSpecification");
        services = sorted_distinct(specified.into_iter().filter_map(|record| self.service(record)));
        if services.is_empty() {
            services.extend(self.service(specification));
        }
        if let Some(first) = services.first_mut() {
            let characteristics =
                self.entries(specification, &["productSpecCharacteristic", "characteristicSpecification"]);
            first.attributes = sorted_distinct(characteristics.into_iter().flat_map(|one| self.attributes(one)));
        }
        services
    }

    fn service(&self, record: &Object) -> Option<Service> {
        self.fields.0.spend(size_of::<Service>());
        let description = self.fields.text(record, &["description"]);
        Some(Service { title: Some(self.name(record)?), description, ..Service::default() })
    }

    /// One attribute for each value that a characteristic can have.
    fn attributes(&self, characteristic: &'r Object) -> impl Iterator<Item = Attribute> {
        self.entries(characteristic, &["productSpecCharacteristicValue", "characteristicValueSpecification"])
            .into_iter()
            .filter_map(move |choice| {
                self.fields.0.spend(size_of::<Attribute>());
                let holder = self.fields.objects(choice, "value").first().copied().unwrap_or(choice);
                let stated = self.fields.text(holder, &["value"]);
                let bound = |name: &str| self.fields.text(choice, &[name]).as_deref().and_then(money::decimal);
                let (value, min, max) =
                    (stated.as_deref().and_then(money::decimal), bound("valueFrom"), bound("valueTo"));
                // An attribute without a value reads as "yes".
                if stated.as_deref().map_or(min.or(max).is_none(), |text| text == "false") {
                    return None;
                }
                Some(Attribute {
                    name: self.name(characteristic)?,
                    text: stated.filter(|text| value.is_none() && text != "true"),
                    value,
                    min,
                    max,
                    unit: self.fields.text(choice, &["unitOfMeasure"]),
                    ..Attribute::default()
                })
            })
    }
}
