//! The kinds of resource, and those that offerings refer to.

use std::collections::{HashMap, HashSet};

use crate::read::json::{self, Object, Value, field};
pub(super) use crate::read::records::id;
use crate::read::text::clip;
use crate::read::{ReadError, decode};

/// A kind of resource in a product catalog.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Resource {
    /// What is sold. A bundle refers to others.
    Offering,
    /// A price plan, or a component of one.
    Price,
    /// What an offering consists of.
    Specification,
    /// A category of offerings.
    Category,
    /// A collection of categories, which nothing refers to.
    Catalog,
}

/// The fields that only one kind of resource has, in the order in which they decide.
const TELLING_FIELDS: [(Resource, &[&str]); 5] = [
    (
        Resource::Offering,
        &[
            "productOfferingPrice",
            "productOfferingPrices",
            "productSpecification",
            "bundledProductOffering",
            "isSellable",
        ],
    ),
    (Resource::Price, &["priceType", "recurringChargePeriodType", "bundledPopRelationship"]),
    (
        Resource::Specification,
        &["productSpecCharacteristic", "serviceSpecification", "resourceSpecification", "bundledProductSpecification"],
    ),
    (Resource::Category, &["isRoot", "subCategory"]),
    (Resource::Catalog, &["catalogType"]),
];

/// What TM Forum's other APIs hold, in lower case. A dump of a server has them beside the catalog's records, and many
/// have a name and a `lifecycleStatus` as an offering does.
const OF_OTHER_APIS: &str = "product productorder service servicespecification servicecandidate servicecatalog \
    servicecategory serviceorder resource resourcespecification resourcecandidate resourcecatalog resourcecategory \
    organization individual partyrole customer billingaccount agreement usage usagespecification quote";

/// Whether `record` says that it is something else than a resource of a product catalog.
pub(super) fn is_of_another_api(record: &Object) -> bool {
    let text = |name: &str| record.get(name).and_then(Value::as_str).map(|text| clip(text, 1024));
    let types = || ["@type", "@baseType"].into_iter().filter_map(text);
    if types().any(|name| Resource::named(name).is_some()) {
        return false;
    }
    // In such a URN, the word after `ngsi-ld` is always the kind.
    if let Some(kind) = text("id").and_then(|id| id.strip_prefix("urn:ngsi-ld:")?.split(':').next()) {
        return Resource::named(kind).is_none() && !kind.to_ascii_lowercase().contains("offering");
    }
    let in_href = text("href").and_then(|href| href.rsplit('/').nth(1));
    types().chain(in_href).any(|name| OF_OTHER_APIS.split_whitespace().any(|other| other.eq_ignore_ascii_case(name)))
}

impl Resource {
    /// Its name in the API's paths.
    pub fn name(self) -> &'static str {
        match self {
            Self::Offering => "productOffering",
            Self::Price => "productOfferingPrice",
            Self::Specification => "productSpecification",
            Self::Category => "category",
            Self::Catalog => "catalog",
        }
    }

    /// The kind of `record`, by its `@type`, its URN, its `href` or its fields.
    pub(super) fn of(record: &Object) -> Option<Self> {
        let text = |name: &str| record.get(name).and_then(Value::as_str).map(|text| clip(text, 1024));
        if is_of_another_api(record) {
            return None;
        }
        let has = |name: &str| field(record, name).is_some();
        let is_in_catalog = || has("lifecycleStatus") || has("isBundle") || has("productCategories");
        let by_urn = text("id").filter(|id| id.starts_with("urn:")).and_then(|id| id.split(':').find_map(Self::named));
        let by_href = || Self::named(text("href")?.rsplit('/').nth(1)?);
        let by_fields =
            || TELLING_FIELDS.iter().find(|(_, names)| names.iter().copied().any(has)).map(|(kind, _)| *kind);
        let kind = ["@type", "@baseType"].into_iter().filter_map(text).find_map(Self::named).or(by_urn);
        kind.or_else(by_href).or_else(by_fields).or_else(|| {
            let amount = field(record, "price").filter(|price| price.get("value").and(price.get("unit")).is_some());
            amount.map(|_| Self::Price).or(is_in_catalog().then_some(Self::Offering))
        })
    }

    fn named(name: &str) -> Option<Self> {
        let name = name.replace('-', "");
        TELLING_FIELDS.iter().map(|(kind, _)| *kind).find(|kind| kind.name().eq_ignore_ascii_case(&name))
    }
}

/// A resource that is to be requested as `{base}/{resource}/{id}`. Its `href` is never followed.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Reference {
    /// Its kind.
    pub resource: Resource,
    /// As written, so it must be escaped in a path.
    pub id: String,
}

/// The resources that have been fetched, and those that could not be.
#[derive(Clone, Debug, Default)]
pub struct Resources {
    records: HashMap<Reference, Option<Object>>,
    gone: HashSet<Reference>,
    bytes: usize,
}

impl Resources {
    /// Keeps the answer to a request for `reference`. One that is not a JSON object counts as a failure.
    pub fn insert(&mut self, reference: Reference, bytes: &[u8], charset: Option<&str>) -> Result<(), ReadError> {
        let slot = self.records.entry(reference).or_default();
        *slot = Some(parse_record(bytes, charset)?);
        self.bytes = self.bytes.saturating_add(bytes.len());
        Ok(())
    }

    /// Notes that `reference` could not be fetched, so that it is not asked for again.
    pub fn insert_failure(&mut self, reference: Reference) {
        self.records.entry(reference).or_default();
    }

    /// Notes that the API has `reference` no more, so that a price that it stood for goes.
    pub fn insert_gone(&mut self, reference: Reference) {
        self.gone.insert(reference.clone());
        self.insert_failure(reference);
    }

    /// An answer as it may be kept: compact, and without what is never read.
    pub(crate) fn condensed(bytes: &[u8], charset: Option<&str>) -> Result<String, ReadError> {
        Ok(serde_json::to_string(&Value::Object(parse_record(bytes, charset)?)).unwrap_or_default())
    }

    pub(super) fn is_gone(&self, reference: &Reference) -> bool {
        self.gone.contains(reference)
    }

    /// The size of the answers that it holds.
    pub fn bytes(&self) -> usize {
        self.bytes
    }

    pub(super) fn add(&mut self, resource: Resource, record: Object) {
        if let Some(id) = id(&record) {
            self.records.entry(Reference { resource, id }).or_insert(Some(record));
        }
    }

    /// A bundle needs no more of an offering than its name.
    pub(super) fn add_name_of(&mut self, offering: &Object) {
        let entries = ["id", "name"].into_iter().filter_map(|name| Some((name.into(), field(offering, name)?.clone())));
        self.add(Resource::Offering, entries.collect());
    }

    pub(super) fn get(&self, reference: &Reference) -> Option<&Object> {
        self.records.get(reference)?.as_ref()
    }

    pub(super) fn was_tried(&self, reference: &Reference) -> bool {
        self.records.contains_key(reference)
    }
}

fn parse_record(bytes: &[u8], charset: Option<&str>) -> Result<Object, ReadError> {
    let mut answer = json::parse(&decode(bytes, charset).text, &mut 0)?.pop().unwrap_or(Value::Null);
    // People's names and the bytes of attachments are never read.
    answer.forget(&["relatedParty", "content"]);
    match answer {
        Value::Object(record) => Ok(record),
        _ => Err(ReadError::malformed("TMF620", "the answer is not a JSON object")),
    }
}
