//! Offerings side by side: rows that line up what they have in common, each saying whether they differ.

use std::collections::{BTreeMap, HashSet};

use serde::Serialize;
use utoipa::ToSchema;

use crate::attributes::Feature;
use crate::model::{
    Amount, Attribute, Availability, Condition, ListedOffering, Listing, OfferingId, PriceComponent, PricePlan,
    Pricing, Service,
};
use crate::{Catalog, CatalogError, Entity, Result, pricing, slug, text};

/// The most offerings in one comparison.
pub const MAX_OFFERINGS: usize = 10;
/// The most categories, services, attributes and charges of all its offerings together. Each may take a row, which has
/// a cell in every column.
pub const MAX_DETAILS: usize = 20_000;

/// Offerings as columns.
#[derive(Clone, Debug)]
pub struct Comparison {
    /// In the order asked for.
    pub offerings: Vec<ListedOffering>,
    /// By group, in the order of `Group`.
    pub rows: Vec<Row>,
}

/// What a row is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum Group {
    /// Acquire link, description, store, version and from price; and of goods their stock, condition, brand and codes.
    General,
    /// A row for each category.
    Categories,
    /// A row for each service title.
    Services,
    /// A row for each attribute, whichever vocabulary names it.
    Attributes,
    /// A row for each plan title, in alphabetical order.
    PricePlans,
}

/// One aspect of all the offerings.
#[derive(Clone, Debug, PartialEq, Serialize, ToSchema)]
pub struct Row {
    /// What it is about.
    pub group: Group,
    /// Its heading.
    pub label: String,
    /// Whether any two offerings differ in it.
    pub differs: bool,
    /// The values of each offering, in column order. Empty where an offering has none.
    pub cells: Vec<Vec<Value>>,
}

/// One thing that a cell says.
#[derive(Clone, Debug, Default, PartialEq, Serialize, ToSchema)]
pub struct Value {
    /// For people. Plain text.
    pub text: String,
    /// The sub-service that an attribute belongs to, or the title of a price component.
    pub label: Option<String>,
    /// An http(s) address.
    pub url: Option<String>,
    /// A quantity in `unit`, or an amount of `currency`.
    pub value: Option<Amount>,
    /// A quantity's unit after conversion, or a charge's as written.
    pub unit: Option<String>,
    /// Of a charge.
    pub currency: Option<String>,
    /// What a recurring charge comes to in a month.
    pub per_month: Option<Amount>,
    /// How a charge is paid.
    pub pricing: Option<Pricing>,
}

impl From<&str> for Value {
    fn from(text: &str) -> Self {
        Self { text: text.to_owned(), ..Self::default() }
    }
}

impl Row {
    fn new(group: Group, label: &str, cells: Vec<Vec<Value>>) -> Self {
        // The same facts under other headings or in another order are no difference.
        let essence = |cell: &Vec<Value>| {
            let mut texts: Vec<String> = cell.iter().map(|value| slug::name_key(&value.text)).collect();
            texts.sort();
            texts
        };
        let differs = cells.iter().map(essence).collect::<HashSet<_>>().len() > 1;
        Self { group, label: label.to_owned(), differs, cells }
    }
}

/// A row for each label that any offering has, in alphabetical order.
fn aligned(
    group: Group,
    offerings: &[ListedOffering],
    labelled: impl Fn(&Listing) -> Vec<(String, Value)>,
) -> Vec<Row> {
    let mut rows: BTreeMap<String, (String, Vec<Vec<Value>>)> = BTreeMap::new();
    for (column, listed) in offerings.iter().enumerate() {
        let mut seen = HashSet::new();
        for (label, value) in labelled(&listed.offering.listing) {
            let key = slug::name_key(&label);
            if group == Group::PricePlans || seen.insert((key.clone(), value.label.clone(), value.text.clone())) {
                rows.entry(key).or_insert_with(|| (label, vec![Vec::new(); offerings.len()])).1[column].push(value);
            }
        }
    }
    rows.into_values().map(|(label, cells)| Row::new(group, &label, cells)).collect()
}

type Text = fn(&Listing) -> Option<&str>;

/// The rows that a comparison has only if one of its offerings says something in them.
const OF_GOODS: [(&str, Text); 6] = [
    ("Availability", |listing| listing.availability.map(Availability::label)),
    ("Condition", |listing| listing.condition.map(Condition::label)),
    ("Brand", |listing| listing.brand.as_deref()),
    ("SKU", |listing| listing.sku.as_deref()),
    ("MPN", |listing| listing.mpn.as_deref()),
    ("GTIN", |listing| listing.gtin.as_deref()),
];

fn general(offerings: &[ListedOffering]) -> Vec<Row> {
    let row = |label, values: fn(&ListedOffering) -> Vec<Value>| {
        Row::new(Group::General, label, offerings.iter().map(values).collect())
    };
    let mut rows = vec![
        row("Acquire", |listed| {
            let link = |url: &String| Value { url: Some(url.clone()), ..url.as_str().into() };
            listed.offering.listing.acquisition_url.iter().map(link).collect()
        }),
        row("Description", |listed| {
            listed.offering.listing.description.iter().map(|written| text::plain(written).as_ref().into()).collect()
        }),
        row("Store", |listed| vec![listed.store.name.as_str().into()]),
        row("Version", |listed| {
            listed.offering.listing.version.iter().map(|version| version.as_str().into()).collect()
        }),
        row("From price", |listed| {
            let prices = listed.offering.listing.from_prices().into_iter().map(|price| Value {
                text: price.to_string(),
                value: Some(price.value),
                per_month: price.per_month,
                pricing: Some(price.pricing),
                unit: price.unit,
                currency: price.currency,
                ..Value::default()
            });
            prices.collect()
        }),
    ];
    for (label, text_of) in OF_GOODS {
        let cell = |listed: &ListedOffering| Vec::from_iter(text_of(&listed.offering.listing).map(Value::from));
        let cells: Vec<Vec<Value>> = offerings.iter().map(cell).collect();
        if cells.iter().any(|cell| !cell.is_empty()) {
            rows.push(Row::new(Group::General, label, cells));
        }
    }
    rows
}

fn plan_values(plan: &PricePlan) -> Vec<Value> {
    let charge = |component: &PriceComponent| Value {
        text: component.amount_text(),
        label: component.title.clone().or_else(|| {
            Some(format!("was {}", pricing::money(component.regular_value?, component.currency.as_deref())))
        }),
        value: component.value,
        unit: component.unit.clone(),
        currency: component.currency.clone(),
        per_month: component.per_month(),
        pricing: Some(if component.value.is_some() || component.formula {
            component.pricing()
        } else {
            Pricing::Unknown
        }),
        url: None,
    };
    let mut values: Vec<Value> = plan.components.iter().map(charge).collect();
    if plan.price_unknown || values.is_empty() {
        let pricing = if plan.is_free() { Pricing::Free } else { Pricing::Unknown };
        values.push(Value { pricing: Some(pricing), ..pricing.label().into() });
    }
    values
}

fn rows(offerings: &[ListedOffering]) -> Vec<Row> {
    let categories = |listing: &Listing| listing.categories.iter().map(|name| (name.clone(), "yes".into())).collect();
    let services = |listing: &Listing| {
        let described = listing.services.iter().map(|service| {
            let about = service.description.as_deref().map(|written| text::summary(&text::plain(written), 300));
            (
                service.title.clone().unwrap_or_else(|| "Untitled service".to_owned()),
                about.as_deref().unwrap_or("yes").into(),
            )
        });
        described.collect()
    };
    let attributes = |listing: &Listing| {
        let labelled = |Feature { heading, text, value, unit, part, stated, .. }: Feature| {
            // Programs rely on getting every quantity but data and frequencies in its store's own unit.
            let is_converted = matches!(unit.as_deref(), Some("GB" | "GHz"));
            let (value, unit) = if is_converted { (value, unit) } else { (stated.value, stated.unit.clone()) };
            (heading.to_owned(), Value { text, label: part.map(String::from), value, unit, ..Value::default() })
        };
        listing.features().into_iter().map(labelled).collect()
    };
    let plans = |listing: &Listing| {
        let titled = listing.price_plans.iter().map(|plan| (plan.title.as_deref().unwrap_or("Untitled plan"), plan));
        titled.flat_map(|(title, plan)| plan_values(plan).into_iter().map(|value| (title.to_owned(), value))).collect()
    };
    [
        general(offerings),
        aligned(Group::Categories, offerings, categories),
        aligned(Group::Services, offerings, services),
        aligned(Group::Attributes, offerings, attributes),
        aligned(Group::PricePlans, offerings, plans),
    ]
    .into_iter()
    .flatten()
    .collect()
}

/// What a listing counts against [`MAX_DETAILS`].
fn details(listing: &Listing) -> usize {
    fn of_attribute(attribute: &Attribute) -> usize {
        1 + attribute.details.iter().map(of_attribute).sum::<usize>()
    }
    fn of_service(service: &Service) -> usize {
        1 + service.attributes.iter().map(of_attribute).chain(service.parts.iter().map(of_service)).sum::<usize>()
    }
    let charges = listing.price_plans.iter().map(|plan| plan.components.len().max(1) + plan.attributes.len());
    listing.categories.len()
        + listing.attributes.iter().map(of_attribute).sum::<usize>()
        + listing.services.iter().map(of_service).chain(charges).sum::<usize>()
}

impl Comparison {
    /// How many of the offerings, from the first on, stay within [`MAX_DETAILS`].
    pub fn room_for(offerings: &[ListedOffering]) -> usize {
        let mut sum = 0;
        let fits = |listed: &&ListedOffering| {
            sum += details(&listed.offering.listing);
            sum <= MAX_DETAILS
        };
        offerings.iter().take_while(fits).count()
    }

    /// Lines up any number of offerings.
    pub fn of(offerings: Vec<ListedOffering>) -> Self {
        Self { rows: rows(&offerings), offerings }
    }
}

impl Catalog {
    /// Lines up 2 to 10 different offerings, all of which must be listed.
    pub fn compare(&self, ids: &[OfferingId]) -> Result<Comparison> {
        let mut seen = HashSet::new();
        let ids: Vec<OfferingId> = ids.iter().copied().filter(|id| seen.insert(*id)).collect();
        if !(2..=MAX_OFFERINGS).contains(&ids.len()) {
            return Err(CatalogError::invalid(
                "id",
                format!("A comparison has from 2 to {MAX_OFFERINGS} different offerings."),
            ));
        }
        let offerings = self.listed_offerings(&ids)?;
        match ids.iter().find(|id| !offerings.iter().any(|listed| listed.offering.id == **id)) {
            Some(missing) => Err(Entity::Offering.not_found(missing)),
            None if Comparison::room_for(&offerings) < offerings.len() => Err(CatalogError::invalid(
                "id",
                format!("A comparison is limited to {MAX_DETAILS} categories, services, attributes and charges."),
            )),
            None => Ok(Comparison::of(offerings)),
        }
    }
}
