//! What is asked of the search.

mod attribute;
mod pairs;
mod parameters;

use serde::Serialize;
use stoa_catalog::cost::Need;
use utoipa::ToSchema;

use crate::Facet;
pub use attribute::{AttributeFilter, Wanted};
pub use parameters::{NEED as NEED_PARAMETERS, PARAMETERS, Parameter, ParameterKind};

/// The longest query, in characters.
pub const MAX_QUERY_CHARS: usize = 1_000;
/// The most hits in one answer.
pub const MAX_LIMIT: usize = 200;
/// The most hits that can be skipped.
pub const MAX_OFFSET: usize = 10_000;
/// The most values in one facet, listed or selected.
pub const MAX_FACET_LIMIT: usize = 1_000;
/// The most attributes that one search filters by.
pub const MAX_ATTRIBUTE_NAMES: usize = 20;
/// The most filters on them in all.
const MAX_ATTRIBUTE_FILTERS: usize = 100;

/// A parameter that cannot be used.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{detail}")]
pub struct RequestError {
    /// The parameter's name.
    pub field: String,
    /// A whole sentence: what is wrong, and what would be right.
    pub detail: String,
}

impl RequestError {
    fn new(field: &str, cause: impl std::fmt::Display) -> Self {
        Self { field: field.to_owned(), detail: format!("`{field}` {cause}") }
    }
}

/// Declares the values of a parameter, each with its name in URLs.
macro_rules! choices {
    ($(#[$doc:meta])* $name:ident { $($(#[$variant_doc:meta])* $variant:ident = $text:expr,)* }) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, ToSchema)]
        #[serde(rename_all = "snake_case")]
        pub enum $name { $($(#[$variant_doc])* $variant,)* }

        impl $name {
            /// Every value.
            pub const ALL: &[Self] = &[$(Self::$variant),*];
            /// Their names in URLs.
            pub const NAMES: &[&str] = &[$($text),*];

            /// Its name in URLs.
            pub const fn as_str(self) -> &'static str {
                match self { $(Self::$variant => $text,)* }
            }

            /// Reads the value of the parameter `field`.
            pub fn parse(field: &str, text: &str) -> Result<Self, RequestError> {
                let found = Self::ALL.iter().copied().find(|choice| choice.as_str() == text);
                found.ok_or_else(|| not_among(field, text, Self::NAMES))
            }
        }
    };
}

pub(crate) use choices;

pub(crate) fn not_among(field: &str, text: &str, choices: &[&str]) -> RequestError {
    RequestError::new(field, format!("cannot be `{text:.80}`; it is one of {}", choices.join(", ")))
}

choices! {
    /// The order of hits.
    Sort {
        /// Best match first; without words, best rated first.
        Relevance = "relevance",
        /// Last added first.
        Newest = "newest",
        /// Last changed first.
        Updated = "updated",
        /// By title.
        Name = "name",
        /// Best rated first.
        Rating = "rating",
        /// Cheapest first, currency by currency.
        PriceAsc = "price_asc",
        /// Dearest first, currency by currency.
        PriceDesc = "price_desc",
        /// The least cost for the stated use first.
        CostAsc = "cost_asc",
        /// The greatest cost for the stated use first.
        CostDesc = "cost_desc",
    }
}

choices! {
    /// How many of the words must match.
    Match {
        /// All of them, or any when few offerings have all.
        Auto = "auto",
        /// All of them.
        All = "all",
        /// Any of them.
        Any = "any",
    }
}

/// A search. [`PARAMETERS`] describes each field.
#[derive(Clone, Debug, PartialEq)]
pub struct SearchRequest {
    /// The query.
    pub q: String,
    /// Store slugs.
    pub store: Vec<String>,
    /// Category slugs.
    pub category: Vec<String>,
    /// Kinds of charge.
    pub pricing: Vec<String>,
    /// Currencies.
    pub currency: Vec<String>,
    /// Brands, each as its letters and digits in lower case.
    pub brand: Vec<String>,
    /// States that goods are sold in.
    pub condition: Vec<String>,
    /// States of stock.
    pub availability: Vec<String>,
    /// Paths of category slugs.
    pub category_path: Vec<String>,
    /// The least *from* price, in the one selected currency.
    pub price_min: Option<f64>,
    /// The greatest *from* price, in the one selected currency.
    pub price_max: Option<f64>,
    /// Filters on attributes. Those of one name are alternatives.
    pub attribute: Vec<AttributeFilter>,
    /// The use that costs are for, and their currency.
    pub need: Need,
    /// The least cost, in the need's currency.
    pub cost_min: Option<f64>,
    /// The greatest cost, in the need's currency.
    pub cost_max: Option<f64>,
    /// Whether the attributes that best divide the matches are counted.
    pub attributes: bool,
    /// Whether the offerings of one product make one hit.
    pub group: bool,
    /// The least average score.
    pub rating_min: Option<f64>,
    /// Only the offerings that carry the mark of a verified store, or only the others.
    pub verified: Option<bool>,
    /// The order of hits.
    pub sort: Sort,
    /// The parameter `match`.
    pub matching: Match,
    /// Hits to skip.
    pub offset: usize,
    /// Hits to return.
    pub limit: usize,
    /// The facets to count.
    pub facets: Vec<Facet>,
    /// Values to list in each facet, besides the selected ones.
    pub facet_limit: usize,
    /// Whether hits mark the matching words.
    pub highlight: bool,
    /// Whether the last word is taken to be unfinished even if offerings have it.
    pub prefix: bool,
}

impl Default for SearchRequest {
    fn default() -> Self {
        Self {
            q: String::new(),
            store: Vec::new(),
            category: Vec::new(),
            pricing: Vec::new(),
            currency: Vec::new(),
            brand: Vec::new(),
            condition: Vec::new(),
            availability: Vec::new(),
            category_path: Vec::new(),
            price_min: None,
            price_max: None,
            attribute: Vec::new(),
            need: Need::default(),
            cost_min: None,
            cost_max: None,
            attributes: false,
            group: false,
            rating_min: None,
            verified: None,
            sort: Sort::Relevance,
            matching: Match::Auto,
            offset: 0,
            limit: 20,
            facets: Facet::ALL.to_vec(),
            facet_limit: 10,
            highlight: false,
            prefix: false,
        }
    }
}

impl SearchRequest {
    /// The attributes that it filters by, each once, in alphabetical order.
    pub fn attribute_names(&self) -> Vec<&str> {
        let mut names: Vec<&str> = self.attribute.iter().map(|filter| filter.name.as_str()).collect();
        names.sort_unstable();
        names.dedup();
        names
    }

    /// Refuses values past their limits, and those that contradict each other.
    pub fn check(&self) -> Result<(), RequestError> {
        let require = |holds: bool, field: &str, cause: &dyn std::fmt::Display| {
            if holds { Ok(()) } else { Err(RequestError::new(field, cause)) }
        };
        check_length("q", &self.q)?;
        for (field, value, most) in [
            ("limit", self.limit, MAX_LIMIT),
            ("offset", self.offset, MAX_OFFSET),
            ("facet_limit", self.facet_limit, MAX_FACET_LIMIT),
        ] {
            require(value <= most, field, &format_args!("is limited to {most}"))?;
        }
        for facet in Facet::ALL {
            let is_few = self.selected(*facet).len() <= MAX_FACET_LIMIT;
            require(is_few, facet.as_str(), &format_args!("is limited to {MAX_FACET_LIMIT} values"))?;
        }
        for facet in Facet::ALL {
            if let Some(choices) = facet.spec().choices
                && let Some(unknown) = self.selected(*facet).iter().find(|value| !choices.contains(&value.as_str()))
            {
                return Err(not_among(facet.as_str(), unknown, choices));
            }
        }
        for (field, bound) in [("price_min", self.price_min), ("price_max", self.price_max)] {
            let Some(bound) = bound else { continue };
            require(bound.is_finite() && bound >= 0.0, field, &"must be a number, zero or more")?;
            require(self.currency.len() == 1, field, &"needs exactly one `currency`: currencies are never compared")?;
        }
        for (field, bound) in [("cost_min", self.cost_min), ("cost_max", self.cost_max)] {
            let Some(bound) = bound else { continue };
            require(bound.is_finite() && bound >= 0.0, field, &"must be a number, zero or more")?;
            require(self.need.currency.is_some(), field, &"needs `cost_currency`")?;
        }
        require(
            self.cost_min.zip(self.cost_max).is_none_or(|(min, max)| min <= max),
            "cost_min",
            &"must not be above `cost_max`",
        )?;
        let is_few =
            self.attribute.len() <= MAX_ATTRIBUTE_FILTERS && self.attribute_names().len() <= MAX_ATTRIBUTE_NAMES;
        let limit = format_args!("is limited to {MAX_ATTRIBUTE_FILTERS} values of {MAX_ATTRIBUTE_NAMES} names");
        require(is_few, "attribute", &limit)?;
        let is_ordered = self.price_min.zip(self.price_max).is_none_or(|(min, max)| min <= max);
        require(is_ordered, "price_min", &"must not be above `price_max`")?;
        require(self.rating_min.is_none_or(|min| (0.0..=5.0).contains(&min)), "rating_min", &"must be from 0 to 5")
    }
}

pub(crate) fn check_length(field: &str, text: &str) -> Result<(), RequestError> {
    match text.chars().nth(MAX_QUERY_CHARS) {
        Some(_) => Err(RequestError::new(field, format!("is limited to {MAX_QUERY_CHARS} characters"))),
        None => Ok(()),
    }
}
