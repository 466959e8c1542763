//! What a store says about an offering, as a reader hands it over.

use std::collections::HashSet;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::{Amount, Availability, Clues, Condition, Cost, Price};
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
    /// Who makes it.
    #[serde(default)]
    pub brand: Option<String>,
    /// The store's own code for it. Variants with codes of their own have them in their plans.
    #[serde(default)]
    pub sku: Option<String>,
    /// The maker's part number.
    #[serde(default)]
    pub mpn: Option<String>,
    /// The digits of its barcode, if their check digit holds.
    #[serde(default)]
    pub gtin: Option<String>,
    /// The state that it is sold in.
    #[serde(default)]
    pub condition: Option<Condition>,
    /// The best among its plans.
    #[serde(default)]
    pub availability: Option<Availability>,
    /// Its own features, such as its colour. Those that tell variants apart are in their plans.
    #[serde(default)]
    pub attributes: Vec<Attribute>,
    /// The paths that the store files it under, each from the top down. Their names are among `categories` too.
    #[serde(default)]
    pub category_paths: Vec<Vec<String>>,
    /// What its cheapest plan costs for a stated use; null if that is not known. It is worked out for an answer, and never stored.
    #[serde(skip_deserializing, skip_serializing_if = "Option::is_none")]
    #[schema(value_type = Option<Cost>)]
    pub cost: Option<Option<Box<Cost>>>,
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

    /// Its places in the tree of categories and all above them, each once, as a path of slugs and the last name:
    /// `("garden", "Garden")` and `("garden/tools", "Tools")`. A category that is in no path is at the top.
    pub fn category_nodes(&self) -> Vec<(String, &str)> {
        let (mut nodes, mut in_paths) = (Vec::new(), HashSet::new());
        for path in &self.category_paths {
            let mut slugs = Vec::new();
            for name in path {
                slugs.push(slug::distinct(name));
                nodes.push((slugs.join("/"), name.as_str()));
            }
            in_paths.extend(slugs);
        }
        nodes.extend(self.category_slugs().into_iter().filter(|(slug, _)| !in_paths.contains(slug)));
        let mut seen = HashSet::new();
        nodes.retain(|(path, _)| seen.insert(path.clone()));
        nodes
    }

    /// Its SKUs, part numbers and GTINs, those of its variants included.
    pub fn codes(&self) -> impl Iterator<Item = &str> {
        let of_plans = self.price_plans.iter().flat_map(|plan| [&plan.sku, &plan.mpn, &plan.gtin]);
        [&self.sku, &self.mpn, &self.gtin].into_iter().chain(of_plans).filter_map(Option::as_deref)
    }

    /// The struck-out price beside one of its prices.
    pub fn regular_value(&self, price: &Price) -> Option<Amount> {
        let mut charges = self.price_plans.iter().flat_map(|plan| &plan.components);
        charges.find(|charge| charge.value == Some(price.value) && charge.currency == price.currency)?.regular_value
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

/// One way to pay for an offering, or one variant of it. Without components it is free, unless `price_unknown`.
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
    /// The store's code for this variant.
    #[serde(default)]
    pub sku: Option<String>,
    /// The barcode of this variant.
    #[serde(default)]
    pub gtin: Option<String>,
    /// The maker's part number of this variant.
    #[serde(default)]
    pub mpn: Option<String>,
    /// Whether it can be bought now.
    #[serde(default)]
    pub availability: Option<Availability>,
    /// Where this variant is bought, if not where the offering is.
    #[serde(default)]
    pub acquisition_url: Option<String>,
    /// What tells this variant from the others.
    #[serde(default)]
    pub attributes: Vec<Attribute>,
    /// The months from one bill to the next, where the plan states them. Zero for a cycle that is no whole number of months.
    #[serde(default)]
    pub billing_months: Option<u16>,
    /// The months that a buyer is bound for, where the plan states them.
    #[serde(default)]
    pub contract_months: Option<u16>,
    /// What it costs for a stated use; null if that is not known. It is worked out for an answer, and never stored.
    #[serde(skip_deserializing, skip_serializing_if = "Option::is_none")]
    #[schema(value_type = Option<Cost>)]
    pub cost: Option<Option<Box<Cost>>>,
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
    /// The struck-out price, where it is higher than `value`.
    #[serde(default)]
    pub regular_value: Option<Amount>,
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
