//! What the search answers.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use stoa_catalog::cost::Tariff;
use stoa_catalog::model::{Amount, Availability, Condition, Cost, OfferingId, Price, Pricing, Rating, Timestamp};
use stoa_catalog::sameness::ProductCodes;
use utoipa::ToSchema;

use crate::Facet;

/// One page of hits, with exact counts of all.
#[derive(Clone, Debug, Default, PartialEq, Serialize, ToSchema)]
pub struct SearchResults {
    /// How many offerings match.
    pub total: u64,
    /// Few offerings have all the words, so those with any follow them.
    pub widened: bool,
    /// The query that was used, if words in it were misspelt.
    pub corrected: Option<String>,
    /// The page that was asked for.
    pub hits: Vec<Hit>,
    /// For each facet, its most frequent values and the selected ones, counted without its own filter.
    #[schema(value_type = BTreeMap<String, Vec<FacetValue>>)]
    pub facets: BTreeMap<Facet, Vec<FacetValue>>,
    /// With `attributes=true`: those that best divide the matches and the selected ones, each counted without its own filter.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub attributes: Option<Vec<AttributeCounts>>,
}

/// How the matches are spread over one attribute.
#[derive(Clone, Debug, PartialEq, Serialize, ToSchema)]
pub struct AttributeCounts {
    /// What a filter takes.
    pub name: String,
    /// For people.
    pub label: String,
    /// How many offerings have it.
    pub count: u64,
    /// The unit that most of its quantities are in.
    pub unit: Option<String>,
    /// The least quantity in that unit.
    pub min: Option<Amount>,
    /// The greatest.
    pub max: Option<Amount>,
    /// Its most frequent qualities, and the selected ones.
    pub values: Vec<FacetValue>,
}

/// The offerings of one product that a hit stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
pub struct HitGroup {
    /// With the hit itself.
    pub offerings: u64,
    /// Those that sell them.
    pub stores: u64,
    /// False if their prices are in currencies that cannot be compared, so that another may cost less than the hit.
    #[serde(default)]
    pub is_cheapest: bool,
}

/// An offering of another store that is the same product.
#[derive(Clone, Debug, PartialEq, Serialize, ToSchema)]
pub struct SameProduct {
    /// The offering.
    #[serde(flatten)]
    pub hit: Hit,
    /// How sure that is.
    #[serde(rename = "match")]
    pub sureness: Sureness,
    /// Why, in words.
    pub reasons: Vec<String>,
    /// Its codes, which tell what variants it has.
    #[serde(skip)]
    pub codes: ProductCodes,
    /// It also comes in variants that are not the same product. They do not count for its cost.
    #[serde(skip)]
    pub has_other_variants: bool,
}

/// How sure it is that two offerings are one product.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum Sureness {
    /// They have the same GTIN, or the same brand and part number.
    Certain,
    /// Their titles and the rest say so.
    Likely,
}

/// What a card shows of an offering.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct Hit {
    /// The offering's id.
    pub id: OfferingId,
    /// Its IRI.
    pub uri: Option<String>,
    /// Its title.
    pub title: String,
    /// The start of its description as plain text; empty without one.
    pub summary: String,
    /// As written.
    pub version: Option<String>,
    /// An http(s) address.
    pub image: Option<String>,
    /// Where it is sold.
    pub store: HitStore,
    /// Its lowest known charge; in a selected currency, if there is one.
    pub price_from: Option<Price>,
    /// The ways in which it can be paid.
    pub pricing: Vec<Pricing>,
    /// Its reviews, summed up.
    pub rating: HitRating,
    /// When it last changed.
    pub updated_at: Timestamp,
    /// Who makes it.
    pub brand: Option<String>,
    /// The state that it is sold in.
    pub condition: Option<Condition>,
    /// The best among its variants.
    pub availability: Option<Availability>,
    /// The struck-out price beside `price_from`.
    pub regular_value: Option<Amount>,
    /// Its store is verified, and its links stay on that store's site.
    pub verified: bool,
    /// What its cheapest plan costs for the stated use; null if that is not known.
    pub cost: Option<Cost>,
    /// Only on request.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub highlight: Option<Highlight>,
    /// What it stands for, with `group=true`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub group: Option<HitGroup>,
    /// The plan that `cost` is of, for pages to put in words.
    #[serde(skip)]
    pub tariff: Option<Tariff>,
    /// Another of its plans charges something else.
    #[serde(skip)]
    pub has_dearer_plans: bool,
}

/// The store of a hit.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
pub struct HitStore {
    /// For addresses and filters.
    pub slug: String,
    /// For people.
    pub name: String,
}

/// The reviews of a hit.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct HitRating {
    /// From 1 to 5; null without reviews.
    pub average: Option<f64>,
    /// How many there are.
    pub count: u64,
}

impl From<Rating> for HitRating {
    fn from(rating: Rating) -> Self {
        Self { average: rating.average(), count: rating.count }
    }
}

/// Escaped HTML whose only markup is `<mark>` around the words that match.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
pub struct Highlight {
    /// The whole title.
    pub title: String,
    /// The summary, or a later passage if only that has a match.
    pub summary: String,
}

/// A value of a facet.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, ToSchema)]
pub struct FacetValue {
    /// What a filter takes.
    pub value: String,
    /// For people.
    pub label: String,
    /// How many offerings have it.
    pub count: u64,
}

/// What a few typed letters may become.
#[derive(Clone, Debug, Default, PartialEq, Serialize, ToSchema)]
pub struct Suggestions {
    /// By title, the shortest first.
    pub offerings: Vec<Hit>,
    /// The largest first.
    pub categories: Vec<FacetValue>,
    /// The largest first.
    pub stores: Vec<FacetValue>,
}
