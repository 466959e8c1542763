//! What a store says about an offering, as a reader hands it over.

use std::collections::HashSet;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::{Amount, Clues};
use crate::slug;

/// An offering as its description states it, before the catalog gives it an id.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize, ToSchema)]
pub struct Listing {
    /// Its IRI. An identifier only: it need not be a web address.
    pub uri: Option<String>,
    /// Never empty.
    pub title: String,
    /// As written, which may include HTML. Never render it as markup.
    pub description: Option<String>,
    /// As written.
    pub version: Option<String>,
    /// An http(s) address.
    pub image: Option<String>,
    /// The http(s) address where it can be bought.
    pub acquisition_url: Option<String>,
    /// Distinct names, those of its services included.
    pub categories: Vec<String>,
    /// What the buyer gets.
    pub services: Vec<Service>,
    /// The ways to pay for it.
    pub price_plans: Vec<PricePlan>,
    /// Its [`Key`](crate::identity::Key) as text, where the IRI alone would not last or not be unique.
    #[serde(skip)]
    pub key: Option<String>,
    /// What else helps to recognize it.
    #[serde(skip)]
    pub clues: Clues,
}

impl Listing {
    /// What recognizes this offering in the next reading of the same description.
    pub fn identity(&self) -> &str {
        self.key.as_deref().or(self.uri.as_deref()).unwrap_or(&self.title)
    }

    /// Its categories as (slug, name), one for each slug.
    pub fn category_slugs(&self) -> Vec<(String, &str)> {
        let mut seen = HashSet::new();
        let slugged = self.categories.iter().map(|name| (slug::distinct(name), name.as_str()));
        slugged.filter(|(slug, _)| seen.insert(slug.clone())).collect()
    }
}

/// A product included in an offering.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize, ToSchema)]
pub struct Service {
    /// Missing only for an untitled blank node.
    pub title: Option<String>,
    /// Its IRI.
    pub uri: Option<String>,
    /// As written.
    pub description: Option<String>,
    /// Distinct names.
    pub categories: Vec<String>,
    /// Its features. A name can occur several times.
    pub attributes: Vec<Attribute>,
    /// Sub-services, such as instance sizes.
    #[schema(no_recursion)]
    pub parts: Vec<Service>,
}

/// A feature of a service. With neither quantity nor text it is a plain "yes".
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize, ToSchema)]
pub struct Attribute {
    /// What is measured or stated, for people.
    pub name: String,
    /// The local name of its class, by which vocabularies are lined up.
    pub class: Option<String>,
    /// A quality, such as `Europe`.
    pub text: Option<String>,
    /// An exact quantity.
    pub value: Option<Amount>,
    /// The lower end of a range.
    pub min: Option<Amount>,
    /// The upper end of a range.
    pub max: Option<Amount>,
    /// As written.
    pub unit: Option<String>,
    /// Further detail, such as a processor's number of cores.
    #[schema(no_recursion)]
    pub details: Vec<Attribute>,
}

/// One way to pay for an offering. Without components it is free, unless `price_unknown`.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize, ToSchema)]
pub struct PricePlan {
    /// As written.
    pub title: Option<String>,
    /// As written.
    pub description: Option<String>,
    /// The charges that add up to its price.
    pub components: Vec<PriceComponent>,
    /// The components do not tell the price: it is on request, or one of them could not be read.
    pub price_unknown: bool,
}

/// One charge or deduction of a plan.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize, ToSchema)]
pub struct PriceComponent {
    /// As written.
    pub title: Option<String>,
    /// As written.
    pub description: Option<String>,
    /// Null means unknown, never free. Negative for a deduction.
    pub value: Option<Amount>,
    /// An ISO 4217 code where one can be told, else as written.
    pub currency: Option<String>,
    /// As written; several are joined by `*`.
    pub unit: Option<String>,
    /// The value is a lower bound.
    pub minimum: bool,
    /// The charge is computed from usage by a formula.
    pub formula: bool,
    /// It lowers the price.
    pub deduction: bool,
}

/// Something in a description that was read only in part.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
pub struct Warning {
    /// Stable, for programs.
    pub code: String,
    /// What was found, and where.
    pub detail: String,
    /// What the provider can do about it.
    pub remedy: String,
}
