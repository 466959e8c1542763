//! A catalog on real storage with little ceremony, for the tests of this crate and of those above it.

mod meter;
#[cfg(test)]
mod rule_tests;

use std::path::Path;
use std::sync::Arc;

use stoa_config::Settings;

pub use self::meter::{Meter, Usage, metered};
use crate::crawl::{Lease, RunReport};
use crate::model::{Description, Listing, PriceComponent, PricePlan, Run, SourceKind, Store, Trigger};
use crate::storage::SledStorage;
use crate::{Caller, Catalog, CatalogError, CommonFields, Dialect, Result, UserDraft};

/// A catalog with an operator to act on it.
pub struct Scratch {
    /// The catalog.
    pub catalog: Arc<Catalog>,
    /// The admin token's identity.
    pub admin: Caller,
}

impl Scratch {
    /// Opens the catalog in `folder`, with default settings.
    pub fn open(folder: &Path) -> Result<Self> {
        let catalog = Catalog::open(Arc::new(SledStorage::open(folder, 16 << 20)?), &Settings::default())?;
        let admin = Caller::new(catalog.register_admin_token("test", "test-token")?);
        Ok(Self { catalog: Arc::new(catalog), admin })
    }

    /// Signs up a consumer.
    pub fn user(&self, name: &str) -> Result<Caller> {
        let (email, password) = (format!("{}@example.org", crate::slug::preferred(name)), "secret-1!".to_owned());
        let draft = UserDraft {
            name: Some(name.to_owned()),
            email: Some(email),
            password: Some(password),
            ..UserDraft::default()
        };
        self.catalog.sign_up(None, Dialect::Stoa, &draft).map(Caller::new)
    }

    /// Registers a store.
    pub fn store(&self, name: &str) -> Result<Store> {
        self.catalog.create_store(&self.admin, &details(name).into())
    }

    /// Registers a description that has these offerings.
    pub fn description(&self, store: &Store, name: &str, listings: Vec<Listing>) -> Result<Description> {
        let (draft, now) = (details(name).into(), self.catalog.now());
        let lease =
            self.catalog.register_description(&self.admin, store.id, &draft, SourceKind::Document, "test", now)?;
        self.run(&lease, listings)?;
        self.catalog.description(lease.description.id).map(|(_, description)| description)
    }

    /// Does a run that reads these offerings.
    pub fn recrawl(&self, description: &Description, trigger: Trigger, listings: Vec<Listing>) -> Result<Run> {
        self.run(&self.catalog.begin_run(description.id, trigger, "test")?.ok_or(CatalogError::RunClosed)?, listings)
    }

    fn run(&self, lease: &Lease, listings: Vec<Listing>) -> Result<Run> {
        self.catalog.finish_run(lease, &RunReport::from(self.catalog.import(lease)?.replace_all(listings)?))
    }
}

/// A name, with an address made from it.
pub fn details(name: &str) -> CommonFields {
    CommonFields::new(name, format!("https://stores.example/{}", crate::slug::distinct(name)))
}

/// An offering with only a title, and an IRI made from it.
pub fn listing(title: &str) -> Listing {
    Listing { uri: Some(format!("urn:test:{title}")), title: title.to_owned(), ..Listing::default() }
}

/// A price plan.
pub fn plan(title: &str, components: impl IntoIterator<Item = PriceComponent>) -> PricePlan {
    PricePlan { title: Some(title.to_owned()), components: components.into_iter().collect(), ..PricePlan::default() }
}

/// A component. A `value` that is no number is unknown, and an empty `unit` is none.
pub fn charge(value: &str, currency: &str, unit: &str) -> PriceComponent {
    let unit = (!unit.is_empty()).then(|| unit.to_owned());
    PriceComponent { value: value.parse().ok(), currency: Some(currency.to_owned()), unit, ..PriceComponent::default() }
}
