//! The table of facets. The index, the API, the search page and the command line all follow it.

use serde::Serialize;
use stoa_catalog::model::{Availability, Condition, ListedOffering, Pricing};
use stoa_catalog::slug;
use utoipa::ToSchema;

use crate::index::card::Card;
use crate::request::{choices, not_among};
use crate::{RequestError, SearchRequest};

/// Takes a value that an offering has, and its label for people.
type AddValue<'a> = &'a mut dyn FnMut(&str, &str);

/// All that sets one facet apart from the others.
#[derive(Clone, Copy)]
pub struct FacetSpec {
    /// Above its boxes on the search page.
    pub heading: &'static str,
    /// The search page shows the facets by this number, the least first.
    pub page_order: u8,
    /// Its values are names, of which there may be many. The search page can then search among them, and takes a
    /// single selected one as its heading.
    pub has_names: bool,
    /// Describes its parameter in the API.
    pub api_help: &'static str,
    /// Describes its flag on the command line.
    pub flag_help: &'static str,
    /// The only values that a filter may have, if they are a fixed set.
    pub choices: Option<&'static [&'static str]>,
    /// Turns a filter's value as it was typed into the value that the index has.
    pub(crate) normalize: fn(&str) -> String,
    /// Gives the index each value that an offering has. The card holds what has been worked out already.
    pub(crate) values: fn(&ListedOffering, &Card, AddValue),
}

/// Declares each facet as `Variant, name => spec`. The name is that of its parameter, and of the field of
/// [`SearchRequest`] that holds its filter.
macro_rules! facets {
    ($($(#[$doc:meta])* $variant:ident, $name:ident => $spec:expr;)*) => {
        choices! {
            /// A property that hits are counted and filtered by.
            Facet { $($(#[$doc])* $variant = stringify!($name),)* }
        }

        /// Describes the parameter `facets`.
        pub(crate) const FACETS_PARAMETER: &str =
            concat!("The facets to count, with commas, of: ", $(stringify!($name), ", ",)* "or none if empty. All by default.");

        impl Facet {
            /// Its row in the table of facets.
            pub const fn spec(self) -> FacetSpec {
                match self { $(Self::$variant => $spec,)* }
            }
        }

        impl SearchRequest {
            /// The values that a facet is filtered by.
            pub fn selected(&self, facet: Facet) -> &[String] {
                match facet { $(Facet::$variant => &self.$name,)* }
            }

            /// The values that a facet is filtered by, to change them.
            pub fn selected_mut(&mut self, facet: Facet) -> &mut Vec<String> {
                match facet { $(Facet::$variant => &mut self.$name,)* }
            }
        }
    };
}

/// The names in the API of all values of an enum.
macro_rules! names {
    ($kind:ty) => {
        &const {
            let mut names = [""; <$kind>::ALL.len()];
            let mut at = 0;
            while at < names.len() {
                names[at] = <$kind>::ALL[at].as_str();
                at += 1;
            }
            names
        }
    };
}

// Any change to the rows' order, number or values needs a new `FORMAT` in `index/schema.rs`, which rebuilds the index.
facets! {
    /// By the store's slug.
    Store, store => FacetSpec {
        heading: "Store",
        page_order: 3,
        has_names: true,
        api_help: "Only offerings of one of these stores, by slug.",
        flag_help: "Only this store, by slug",
        choices: None,
        normalize: str::to_lowercase,
        values: |listed, _, add| add(&listed.store.slug, &listed.store.name),
    };
    /// By the category's slug.
    Category, category => FacetSpec {
        heading: "Category",
        page_order: 1,
        has_names: true,
        api_help: "Only offerings in one of these categories, by slug.",
        flag_help: "Only this category, by slug",
        choices: None,
        normalize: str::to_lowercase,
        values: |listed, _, add| {
            for (slug, name) in listed.offering.listing.category_slugs() {
                add(&slug, name);
            }
        },
    };
    /// By the kinds of charge.
    Pricing, pricing => FacetSpec {
        heading: "Pricing",
        page_order: 6,
        has_names: false,
        api_help: "Only offerings with one of these kinds of charge.",
        flag_help: "Only this kind of charge",
        choices: Some(names!(Pricing)),
        normalize: str::to_owned,
        values: |_, card, add| {
            for kind in &card.hit.pricing {
                add(kind.as_str(), kind.label());
            }
        },
    };
    /// By the currencies of the known prices.
    Currency, currency => FacetSpec {
        heading: "Currency",
        page_order: 7,
        has_names: false,
        api_help: "Only offerings with a known price in one of these currencies.",
        flag_help: "Only this currency",
        choices: None,
        // A currency that is no ISO code is kept as its store writes it.
        normalize: |typed| if typed.len() == 3 && typed.bytes().all(|byte| byte.is_ascii_alphabetic()) { typed.to_ascii_uppercase() } else { typed.to_owned() },
        values: |_, card, add| {
            for currency in card.prices().filter_map(|price| price.currency.as_deref()) {
                add(currency, currency);
            }
        },
    };
    /// By the letters and digits of the brand.
    Brand, brand => FacetSpec {
        heading: "Brand",
        page_order: 2,
        has_names: true,
        api_help: "Only offerings of one of these brands. Case, spacing and punctuation do not count.",
        flag_help: "Only this brand",
        choices: None,
        normalize: slug::letters,
        values: |_, card, add| {
            for brand in card.hit.brand.iter().filter(|brand| brand.contains(char::is_alphanumeric)) {
                add(&slug::letters(brand), brand);
            }
        },
    };
    /// By the state that goods are sold in.
    Condition, condition => FacetSpec {
        heading: "Condition",
        page_order: 5,
        has_names: false,
        api_help: "Only offerings in one of these conditions.",
        flag_help: "Only this condition",
        choices: Some(names!(Condition)),
        normalize: str::to_owned,
        values: |_, card, add| card.hit.condition.into_iter().for_each(|it| add(it.as_str(), it.label())),
    };
    /// By whether it can be bought now.
    Availability, availability => FacetSpec {
        heading: "Availability",
        page_order: 4,
        has_names: false,
        api_help: "Only offerings with one of these availabilities.",
        flag_help: "Only this availability",
        choices: Some(names!(Availability)),
        normalize: str::to_owned,
        values: |_, card, add| card.hit.availability.into_iter().for_each(|it| add(it.as_str(), it.label())),
    };
    /// By a place in the tree of categories. It lists the level below the selected paths, or else the top level.
    CategoryPath, category_path => FacetSpec {
        heading: "Category",
        page_order: 0,
        has_names: true,
        api_help: "Only offerings in or beneath one of these categories, each a path of slugs such as `garden/tools`.",
        flag_help: "Only this category and all beneath it, as in garden/tools",
        choices: None,
        normalize: |typed| typed.trim_matches('/').to_lowercase(),
        values: |listed, _, add| {
            for (path, name) in listed.offering.listing.category_nodes() {
                add(&path, name);
            }
        },
    };
}

/// The path of the category that one lies in; empty for one at the top.
pub fn parent_path(path: &str) -> &str {
    path.rsplit_once('/').map_or("", |(parent, _)| parent)
}

/// Something whose values are counted: a facet, or the attributes, which are kept like the values of one more facet.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Dimension(pub usize);

impl Dimension {
    pub const ATTRIBUTES: Self = Self(Facet::ALL.len());

    pub fn all() -> impl Iterator<Item = Self> {
        (0..=Self::ATTRIBUTES.0).map(Self)
    }
}

impl From<Facet> for Dimension {
    fn from(facet: Facet) -> Self {
        Self(facet as usize)
    }
}
