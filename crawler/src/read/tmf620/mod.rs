//! TM Forum's Product Catalog (TMF620), v5, v4 and v2: a saved file, or one page of a live API.
//!
//! For a live API, [`Page::parse`] a list of offerings, fetch what [`Page::references`] names into [`Resources`] until
//! it names nothing more, and then [`Page::read`].

mod offering;
mod prices;
mod resources;
mod status;

use std::collections::{BTreeMap, BTreeSet};

use chrono::{DateTime, Utc};

use self::offering::OfferingReader;
pub use self::resources::{Reference, Resource, Resources};
use super::json::{self, Fields, Object, Value};
use super::limits::{self, Budget};
use super::records::Records;
use super::{ReadError, Reading};
use crate::warnings::{Flaw, Warnings};

/// What the standard leaves to each source.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Options {
    /// The address of the API, without `/productOffering`. Without it, IRIs are made from the document's address.
    pub base_url: Option<String>,
    /// Lists `Active` offerings, which on many servers are drafts.
    pub list_active: bool,
    /// The address of an offering's page, with `{id}` for its id.
    pub acquisition_url: Option<String>,
    /// The time at which offerings must still be valid. Without it, the present.
    pub now: Option<DateTime<Utc>>,
    /// In any format, the currency of prices that name none.
    pub currency: Option<String>,
}

impl From<&stoa_catalog::model::SourceOptions> for Options {
    fn from(options: &stoa_catalog::model::SourceOptions) -> Self {
        Self {
            list_active: options.list_active,
            acquisition_url: options.acquisition_url.clone(),
            currency: options.currency.clone(),
            ..Self::default()
        }
    }
}

/// One list of offerings.
#[derive(Clone, Debug, Default)]
pub struct Page(Records);

impl From<Records> for Page {
    fn from(records: Records) -> Self {
        Self(records)
    }
}

/// What a [`Page`] says.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct PageReading {
    /// May have no offering.
    pub reading: Reading,
    /// For each offering with a reference that could not be resolved, by its IRI, the kinds of resource that it lacks.
    pub lacking: BTreeMap<String, BTreeSet<Resource>>,
}

impl Page {
    /// Parses an API's answer, which must be a JSON array.
    pub fn parse(bytes: &[u8], charset: Option<&str>) -> Result<Self, ReadError> {
        Records::parse(bytes, charset, "TMF620", None).map(Self)
    }

    /// How many records it has, readable or not.
    pub fn len(&self) -> usize {
        self.0.values.len()
    }

    /// Whether it has no record.
    pub fn is_empty(&self) -> bool {
        self.0.values.is_empty()
    }

    /// The id of each record that has one.
    pub fn ids(&self) -> Vec<String> {
        self.0.ids()
    }

    /// Keeps the records whose id passes `keep`, and those without an id.
    pub fn retain(&mut self, keep: impl FnMut(&str) -> bool) {
        self.0.retain(keep);
    }

    /// What its listed offerings refer to and `resources` knows nothing of. Fetched resources can refer to more.
    pub fn references(&self, resources: &Resources, options: &Options) -> Vec<Reference> {
        let (budget, warnings) = (self.budget(resources), Warnings::default());
        let reader = OfferingReader::new(Fields(&budget), resources, options, "", &warnings);
        let listed =
            self.0.values.iter().filter_map(Value::as_object).filter(|record| reader.why_hidden(record).is_none());
        let unresolved = listed.filter_map(|record| reader.listing(record)).flat_map(|(_, unresolved)| unresolved);
        unresolved.filter(|reference| !resources.was_tried(reference)).collect::<BTreeSet<_>>().into_iter().collect()
    }

    /// Its offerings. `url` is where it came from.
    pub fn read(&self, url: &str, resources: &Resources, options: &Options) -> Result<PageReading, ReadError> {
        self.read_noting(url, resources, options, Warnings::default())
    }

    fn budget(&self, resources: &Resources) -> Budget {
        Budget::for_listings(self.0.bytes.saturating_add(resources.bytes()))
    }

    fn read_noting(
        &self,
        url: &str,
        resources: &Resources,
        options: &Options,
        warnings: Warnings,
    ) -> Result<PageReading, ReadError> {
        if self.len() > limits::OFFERINGS {
            return Err(limits::too_many(limits::OFFERINGS, "offerings"));
        }
        let budget = self.budget(resources);
        let reader = OfferingReader::new(Fields(&budget), resources, options, url, &warnings);
        let (mut offerings, mut hidden, mut lacking) = (Vec::new(), Vec::new(), BTreeMap::new());
        let mut reasons = BTreeMap::<&str, usize>::new();
        for (record, number) in self.0.values.iter().zip(1_usize..) {
            let read = record.as_object().and_then(|record| Some((reader.listing(record)?, reader.why_hidden(record))));
            budget.check()?;
            match read {
                None => warnings.add(Flaw::BadRecord, || format!("record {number} is not an offering with a name")),
                Some(((listing, _), Some(reason))) => {
                    *reasons.entry(reason).or_default() += 1;
                    hidden.push(listing);
                }
                Some(((listing, unresolved), None)) => {
                    reader.warn_of(&unresolved, &listing.title);
                    if let Some(uri) = listing.uri.clone().filter(|_| !unresolved.is_empty()) {
                        lacking.insert(uri, unresolved.iter().map(|reference| reference.resource).collect());
                    }
                    offerings.push(listing);
                }
            }
        }
        for (reason, count) in reasons {
            let counted = if count == 1 { "1 offering is".into() } else { format!("{count} offerings are") };
            warnings.add(Flaw::Hidden, || format!("{counted} not listed: {reason}"));
        }
        let lapses_at = reader.next_change.get().map(Into::into);
        Ok(PageReading { reading: Reading { lapses_at, ..Reading::new(offerings, hidden, warnings) }, lacking })
    }
}

/// Whether any record at the top of `roots` is a resource of TMF620.
pub(super) fn is_in(roots: &[Value]) -> bool {
    let is_foreign = |record: &Object| Resource::of(record).is_none();
    !roots.iter().all(|root| json::flatten(root, &mut |record| record.as_object().is_none_or(is_foreign)))
}

/// Reads a saved file, in which offerings may be mixed with the resources that they refer to.
pub(super) fn read_file(
    roots: Vec<Value>,
    document_bytes: usize,
    url: &str,
    options: &Options,
    warnings: Warnings,
) -> Result<Reading, ReadError> {
    let mut records = Vec::new();
    roots.into_iter().for_each(|root| push_flattened(root, &mut records));
    records.retain(|record| !record.as_object().is_some_and(resources::is_of_another_api));
    let kind = |record: &Value| Resource::of(record.as_object()?);
    if !records.iter().any(|record| kind(record) == Some(Resource::Offering)) {
        let name = records.iter().find_map(kind).map_or("other resources", Resource::name);
        return Err(ReadError::NoOffering(format!("the document holds TMF620's {name}, but no productOffering")));
    }
    let mut resources = Resources::default();
    let mut page = Page(Records { values: Vec::new(), bytes: document_bytes });
    for record in records {
        match (kind(&record), record) {
            (Some(resource), Value::Object(record)) if resource != Resource::Offering => {
                resources.add(resource, record)
            }
            (_, record) => {
                if let Some(offering) = record.as_object() {
                    resources.add_name_of(offering);
                }
                page.0.values.push(record);
            }
        }
    }
    let reading = page.read_noting(url, &resources, options, warnings)?.reading;
    if reading.offerings.is_empty() && reading.hidden.is_empty() {
        return Err(ReadError::NoOffering("no productOffering in the document has a name".into()));
    }
    Ok(reading)
}

fn push_flattened(value: Value, records: &mut Vec<Value>) {
    match value {
        Value::Array(items) => items.into_iter().for_each(|item| push_flattened(item, records)),
        record => records.push(record),
    }
}
