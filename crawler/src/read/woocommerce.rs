//! The products of WooCommerce's Store API: a saved file, or one page of a live shop.

use std::collections::{HashMap, HashSet};

use stoa_catalog::identity::Key;
use stoa_catalog::model::{Amount, Attribute, Availability, Clues, Listing, PricePlan};

use super::json::{Fields, Object, Value};
use super::limits::{self, Budget};
use super::records::{self, Records};
use super::text::{after_web_scheme, collapse, plain_text, quote, sorted_distinct};
use super::{ReadError, Reading, money, product};
use crate::warnings::{Flaw, Warnings};

/// Whether `root` is a list of WooCommerce's products, or one of them.
pub(super) fn is_in(root: &Value) -> bool {
    let is_product = |record: &Value| {
        record
            .get("prices")
            .is_some_and(|prices| prices.get("currency_minor_unit").or(prices.get("currency_code")).is_some())
    };
    match root {
        Value::Array(records) => records.iter().any(is_product),
        record => is_product(record),
    }
}

/// The products in a saved file.
pub(super) fn records_of(root: Value, bytes: usize) -> Records {
    match root {
        Value::Array(values) => Records { values: values.into(), bytes },
        record => Records { values: vec![record], bytes },
    }
}

/// The ids of the products whose variations have prices and stock of their own, which the list does not show.
pub fn variable_products(products: &Records) -> Vec<String> {
    let has_variations =
        |product: &&Object| matches!(product.get("variations"), Some(Value::Array(all)) if !all.is_empty());
    products.objects().filter(has_variations).filter_map(records::id).collect()
}

fn parent(record: &Object) -> Option<String> {
    let is_variation = record.get("type").and_then(Value::as_str) == Some("variation");
    match record.get("parent").filter(|_| is_variation)? {
        Value::Number(id) => Some(id.to_string()),
        other => other.as_str().map(String::from),
    }
}

/// The offerings of a list. Its variations, and those in `variations`, become the plans of their products.
pub fn read(products: &Records, variations: &Records, warnings: Warnings) -> Result<Reading, ReadError> {
    let budget = Budget::for_listings(products.bytes.saturating_add(variations.bytes));
    let reader = WooReader { fields: Fields(&budget), warnings: &warnings };
    let mut by_parent = HashMap::<String, Vec<&Object>>::new();
    for variation in products.objects().chain(variations.objects()) {
        if let Some(parent) = parent(variation) {
            by_parent.entry(parent).or_default().push(variation);
        }
    }
    let ids: HashSet<String> = products.ids().into_iter().collect();
    let (mut offerings, mut hidden) = (Vec::new(), Vec::new());
    for (record, number) in products
        .objects()
        .zip(1_usize..)
        .filter(|(record, _)| parent(record).is_none_or(|parent| !ids.contains(&parent)))
    {
        let variations = records::id(record).and_then(|id| by_parent.remove(&id)).unwrap_or_default();
        match reader.listing(record, &variations) {
            Some(listing) if reader.fields.flag(record, "is_password_protected") == Some(true) => hidden.push(listing),
            Some(listing) => offerings.push(listing),
            None => warnings.add(Flaw::BadRecord, || format!("product {number} has no name")),
        }
        budget.charge(size_of::<Listing>())?;
        if number > limits::OFFERINGS {
            return Err(limits::too_many(limits::OFFERINGS, "offerings"));
        }
    }
    Ok(Reading::new(offerings, hidden, warnings))
}

struct WooReader<'a> {
    fields: Fields<'a>,
    warnings: &'a Warnings,
}

impl WooReader<'_> {
    /// Names and descriptions are HTML.
    fn plain(&self, record: &Object, name: &str) -> Option<String> {
        Some(plain_text(&self.fields.text(record, &[name])?)).filter(|text| !text.is_empty())
    }

    fn names(&self, record: &Object, list: &str) -> Vec<String> {
        self.fields
            .objects(record, list)
            .into_iter()
            .filter_map(|entry| self.plain(entry, "name"))
            .map(|name| collapse(&name))
            .collect()
    }

    fn address(&self, record: &Object, name: &str) -> Option<String> {
        self.fields
            .text(record, &[name])
            .map(|address| address.replace("&#038;", "&"))
            .filter(|address| after_web_scheme(address).is_some())
    }

    fn listing(&self, record: &Object, variations: &[&Object]) -> Option<Listing> {
        let title = collapse(&self.plain(record, "name")?);
        let mut attributes = Vec::new();
        for attribute in self.fields.objects(record, "attributes") {
            let is_told_by_plans =
                !variations.is_empty() && self.fields.flag(attribute, "has_variations") == Some(true);
            let name = self.plain(attribute, "name").filter(|_| !is_told_by_plans).unwrap_or_default();
            let terms = self.names(attribute, "terms");
            attributes.extend(
                terms
                    .iter()
                    .take_while(|_| self.fields.0.spend(size_of::<Attribute>() + name.len()))
                    .filter_map(|term| product::quality(&name, term)),
            );
        }
        attributes
            .extend(self.plain(record, "formatted_weight").and_then(|weight| product::measure("Weight", &weight)));
        let price_plans = match variations {
            [] => self.own_plans(record, &title),
            variations => variations.iter().map(|variation| self.variation(variation, &title)).collect(),
        };
        let page = self.address(record, "permalink");
        let mut listing = Listing {
            key: Some(Key::of_record(records::id(record).as_deref(), &title).into()),
            description: self.plain(record, "description").or_else(|| self.plain(record, "short_description")),
            image: self.fields.objects(record, "images").into_iter().find_map(|image| self.address(image, "src")),
            categories: sorted_distinct(
                self.names(record, "categories").into_iter().filter(|name| name != "Uncategorized"),
            ),
            brand: self.names(record, "brands").into_iter().next(),
            sku: self.fields.text(record, &["sku"]).as_deref().and_then(product::stated),
            gtin: self.fields.text(record, &["global_unique_id"]).as_deref().and_then(product::gtin),
            clues: Clues { has_loose_address: true, ..Clues::default() },
            uri: page.clone(),
            acquisition_url: page,
            title,
            attributes,
            price_plans,
            ..Listing::default()
        };
        product::settle_variants(&mut listing);
        Some(listing)
    }

    /// One plan, or the two ends of the range that the product's variations or parts span.
    fn own_plans(&self, record: &Object, title: &str) -> Vec<PricePlan> {
        let prices = self.fields.objects(record, "prices").first().copied();
        let range = prices.and_then(|prices| self.fields.objects(prices, "price_range").first().copied());
        let (Some(prices), Some(range)) = (prices, range) else { return vec![self.plan(record, title)] };
        let end = |(name, label): (&str, &str)| {
            let (value, currency) = self.amount(prices, range, name, title);
            PricePlan {
                title: Some(label.into()),
                availability: self.availability(record),
                ..product::purchase(value, None, currency)
            }
        };
        [("min_amount", "Lowest price"), ("max_amount", "Highest price")].map(end).into()
    }

    fn plan(&self, record: &Object, title: &str) -> PricePlan {
        self.fields.0.spend(size_of::<PricePlan>());
        let prices = self.fields.objects(record, "prices").first().copied().unwrap_or(record);
        let ((value, currency), (regular, _)) =
            (self.amount(prices, prices, "price", title), self.amount(prices, prices, "regular_price", title));
        PricePlan { availability: self.availability(record), ..product::purchase(value, regular, currency) }
    }

    fn variation(&self, record: &Object, title: &str) -> PricePlan {
        // It is written as `Color: Red, Size: M`, and a value may have commas of its own.
        let mut choices = Vec::<(String, String)>::new();
        for piece in self.plain(record, "variation").unwrap_or_default().split(", ") {
            match (piece.split_once(": "), choices.last_mut()) {
                (Some((name, value)), _) => choices.push((name.into(), value.into())),
                (None, Some((_, value))) => value.extend([", ", piece]),
                (None, None) => {}
            }
        }
        PricePlan {
            sku: self.fields.text(record, &["sku"]).as_deref().and_then(product::stated),
            gtin: self.fields.text(record, &["global_unique_id"]).as_deref().and_then(product::gtin),
            acquisition_url: self.address(record, "permalink"),
            attributes: choices.iter().filter_map(|(name, value)| product::quality(name, value)).collect(),
            ..self.plan(record, title)
        }
    }

    fn availability(&self, record: &Object) -> Option<Availability> {
        Some(match (self.fields.flag(record, "is_in_stock")?, self.fields.flag(record, "is_on_backorder")) {
            (false, _) => Availability::OutOfStock,
            (true, Some(true)) => Availability::Backorder,
            (true, _) => Availability::InStock,
        })
    }

    /// An amount of `holder`, which is a whole number of the minor units that `prices` defines.
    fn amount(&self, prices: &Object, holder: &Object, name: &str, title: &str) -> (Option<Amount>, Option<String>) {
        let Some(written) = self.fields.text(holder, &[name]) else { return (None, None) };
        // The number of decimals is the shop's own setting, so it cannot be told from the currency.
        let decimals = self.fields.text(prices, &["currency_minor_unit"]).and_then(|count| count.parse::<u8>().ok());
        let amount = written
            .parse::<u64>()
            .ok()
            .zip(decimals)
            .and_then(|(units, decimals)| format!("{units}e-{decimals}").parse().ok());
        let currency = self.fields.text(prices, &["currency_code"]).as_deref().map(money::currency);
        money::Money { amount: amount.ok_or(money::Doubt::NoNumber), currency }.reported(
            &written,
            || quote(title),
            self.warnings,
        )
    }
}
