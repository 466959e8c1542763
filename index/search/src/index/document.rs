//! An offering as a document of the index.

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};
use stoa_catalog::cost::{Calculator, Tariff};
use stoa_catalog::model::{
    Availability, DescriptionId, ListedOffering, Listing, Price, Pricing, Rating, Service, StoreId,
};
use stoa_catalog::sameness::ProductCodes;
use stoa_catalog::text::{plain, summary};
use tantivy::{DocId, TantivyDocument};

use super::attributes;
use super::schema::{self, Key};
use crate::error::{Result, SearchError};
use crate::facets::Dimension;
use crate::snapshot::{Plan, SegmentData};
use crate::text::{BREAK, fold};
use crate::{Facet, Hit, HitStore};

const SUMMARY_CHARS: usize = 200;
/// Of a description, this much is searched.
const SEARCHED_BYTES: usize = 128 << 10;
/// Of a description, this much is kept for passages and for finding similar offerings.
const KEPT_BYTES: usize = 2 << 10;
/// Of a label, or of a title for sorting. tantivy drops very long terms.
const KEY_BYTES: usize = 1_000;
/// The key of a price that names no currency: after all that do.
pub(crate) const NO_CURRENCY: u64 = u64::MAX - 2;
const RATING_COUNT_BITS: u32 = 24;
const RATING_SCALE: u64 = 1_000_000;

/// What is stored of an offering, so that an answer needs no storage.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Card {
    pub hit: Hit,
    pub description: DescriptionId,
    pub store: StoreId,
    /// The lowest charges in the currencies after that of `hit.price_from`.
    other_prices: Vec<Price>,
    /// The start of the description, if the summary is not all of it.
    text: Option<String>,
    /// One for each plan.
    pub tariffs: Vec<Tariff>,
    pub codes: ProductCodes,
    /// One for each tariff, or none.
    variant_codes: Vec<ProductCodes>,
}

impl Card {
    pub fn of(listed: &ListedOffering) -> Self {
        Self::with_text(listed, &plain(shown_description(&listed.offering.listing)))
    }

    fn with_text(listed: &ListedOffering, text: &str) -> Self {
        let (offering, listing) = (&listed.offering, &listed.offering.listing);
        let mut prices = listing.from_prices().into_iter();
        let price_from = prices.next();
        let hit = Hit {
            id: offering.id,
            uri: listing.uri.clone(),
            title: listing.title.clone(),
            summary: summary(text, SUMMARY_CHARS),
            version: listing.version.clone(),
            image: listing.image.clone(),
            store: HitStore { slug: listed.store.slug.clone(), name: listed.store.name.clone() },
            regular_value: price_from.as_ref().and_then(|price| listing.regular_value(price)),
            price_from,
            brand: listing.brand.clone(),
            condition: listing.condition,
            availability: listing.availability,
            pricing: listing.pricing().into_iter().collect(),
            rating: listed.rating.into(),
            updated_at: offering.updated_at,
            cost: None,
            highlight: None,
            group: None,
            tariff: None,
            has_dearer_plans: false,
        };
        let text = (hit.summary != text).then(|| start_of(text, KEPT_BYTES).to_owned());
        Self {
            hit,
            description: offering.description,
            store: listed.store.id,
            other_prices: prices.collect(),
            text,
            tariffs: listing.tariffs(),
            codes: listing.product_codes(),
            variant_codes: listing.variant_codes(),
        }
    }

    /// Ends in its own length, so that it can be cut from the end of the stored document. tantivy would decode the
    /// field a byte at a time, which costs a tenth of a search.
    fn to_stored(&self) -> Result<Vec<u8>> {
        let mut bytes = Vec::with_capacity(self.text().len() + 512);
        rmp_serde::encode::write(&mut bytes, self).map_err(SearchError::index)?;
        bytes.extend((bytes.len() as u32).to_le_bytes());
        Ok(bytes)
    }

    pub fn from_stored(document: &[u8]) -> Result<Self> {
        let (rest, length) = document.split_last_chunk().unwrap_or((&[], &[0; 4]));
        let start = rest.len().saturating_sub(u32::from_le_bytes(*length) as usize);
        rmp_serde::from_slice(&rest[start..]).map_err(SearchError::index)
    }

    /// The start of the description, as plain text.
    pub fn text(&self) -> &str {
        self.text.as_deref().unwrap_or(&self.hit.summary)
    }

    /// The lowest charge in each currency.
    pub fn prices(&self) -> impl Iterator<Item = &Price> {
        self.hit.price_from.iter().chain(&self.other_prices)
    }

    /// Leaves out the variants that none of `others` is, and says whether there were any. The small phone's price says
    /// nothing beside another store's large one.
    pub fn keep_variants_among(&mut self, others: &[&ProductCodes]) -> bool {
        let is_shared = |codes: &ProductCodes| others.iter().any(|other| codes.shared_with(other).is_some());
        let shared: Vec<bool> = std::mem::take(&mut self.variant_codes).iter().map(is_shared).collect();
        if !shared.contains(&true) || !shared.contains(&false) {
            return false;
        }
        let mut shared = shared.into_iter();
        self.tariffs.retain(|_| shared.next().unwrap_or(false));
        if self.tariffs.iter().all(|tariff| tariff.is_sold_out) {
            self.hit.availability = Some(stoa_catalog::model::Availability::OutOfStock);
        }
        true
    }

    /// The hit, with its cost for the default need.
    pub fn into_hit(self) -> Hit {
        let calculator = Calculator::default();
        let plan = calculator.cheapest(&self.tariffs);
        self.into_costed_hit(&calculator, plan, &[])
    }

    /// The hit, with the cost of the plan at this position, and its price in one of the selected currencies if it has one.
    pub fn into_costed_hit(mut self, calculator: &Calculator, plan: Option<usize>, currencies: &[String]) -> Hit {
        let is_wanted = |price: &&Price| {
            price.pricing == Pricing::Free || price.currency.as_ref().is_some_and(|it| currencies.contains(it))
        };
        let price = self.prices().find(is_wanted).cloned();
        if price.is_some() && price != self.hit.price_from {
            (self.hit.price_from, self.hit.regular_value) = (price, None);
        }
        if let Some(place) = plan.filter(|place| *place < self.tariffs.len()) {
            let chosen = self.tariffs.swap_remove(place);
            self.hit.cost = calculator.cost(&chosen);
            self.hit.has_dearer_plans = self.tariffs.iter().any(|other| other.charges_other_than(&chosen));
            self.hit.tariff = Some(chosen);
        }
        self.hit
    }
}

/// An offering that says nothing of itself is summed up by its first service that does.
fn shown_description(listing: &Listing) -> &str {
    let of_services = listing.services.iter().filter_map(|service| service.description.as_deref());
    listing.description.as_deref().into_iter().chain(of_services).next().unwrap_or_default()
}

fn start_of(text: &str, bytes: usize) -> &str {
    &text[..text.floor_char_boundary(bytes)]
}

/// The document, and about how many bytes it takes.
pub(super) fn of(listed: &ListedOffering) -> Result<(TantivyDocument, usize)> {
    let (offering, listing) = (&listed.offering, &listed.offering.listing);
    let text = plain(shown_description(listing));
    let card = Card::with_text(listed, &text);
    let stored = card.to_stored()?;
    let body = body(listed, &text);

    let size = stored.len() + body.len() + 512;
    let mut document = TantivyDocument::with_capacity(size);
    document.add_text(schema::TITLE, &listing.title);
    document.add_text(schema::BODY, &body);
    let mut add_key = |key: Key| document.add_text(schema::KEY, key.text());
    add_key(Key::Store(listed.store.id));
    add_key(Key::Description(offering.description));
    if listed.rating.count > 0 {
        add_key(Key::Rated);
    }
    if listing.availability == Some(Availability::OutOfStock) {
        add_key(Key::SoldOut);
    }
    for &facet in Facet::ALL {
        (facet.spec().values)(listed, &card, &mut |value, label| {
            // A zero byte ends the value in its term.
            if !value.contains('\0') {
                let facet = facet.into();
                add_key(Key::Value { facet, value: start_of(value, KEY_BYTES), label: start_of(label, KEY_BYTES) });
            }
        });
    }
    card.codes.gtins.iter().for_each(|gtin| add_key(Key::Gtin(*gtin)));
    card.codes.parts.iter().for_each(|part| add_key(Key::Part(part)));
    let attributes = attributes::of(listing);
    for (value, label) in &attributes.values {
        add_key(Key::Value { facet: Dimension::ATTRIBUTES, value, label });
    }

    for (tariff, of_plan) in card.tariffs.iter().zip(&attributes.of_plans) {
        Plan::encode(tariff, of_plan).into_iter().for_each(|number| document.add_u64(schema::PLANS, number));
    }
    if let Some(key) = listing.product_key() {
        let bytes = blake3::hash(key.as_bytes()).as_bytes().first_chunk().copied().unwrap_or_default();
        document.add_u64(schema::PRODUCT, u64::from_le_bytes(bytes).max(1));
    }
    document.add_u64(schema::ID, offering.id.0);
    document.add_u64(schema::UPDATED, offering.updated_at.0);
    if listed.rating.count > 0 {
        document.add_u64(schema::RATING, rating_key(listed.rating));
    }
    for price in card.prices() {
        document.add_u64(schema::PRICES, currency_key(price.currency.as_deref()));
        document.add_u64(schema::PRICES, amount_key(price.comparable().to_f64()));
    }
    document.add_text(schema::TITLE_ORDER, fold(start_of(&listing.title, KEY_BYTES)));
    document.add_text(schema::SLUG_ORDER, &offering.slug);
    document.add_bytes(schema::CARD, &stored);
    Ok((document, size))
}

/// All that is searched besides the title. `text` is the plain form of the shown description.
fn body(listed: &ListedOffering, text: &str) -> String {
    let listing = &listed.offering.listing;
    let mut body = String::with_capacity(text.len() + 256);
    let mut add = |text: &str| {
        body.push_str(start_of(text, SEARCHED_BYTES));
        body.push(BREAK);
    };
    add(text);
    // Stores often repeat the offering in its one service, which must not make its words count double.
    let is_new = |text: &&str| *text != listing.title && *text != shown_description(listing);
    let mut services: Vec<&Service> = listing.services.iter().collect();
    while let Some(service) = services.pop() {
        for text in [&service.title, &service.description].into_iter().filter_map(Option::as_deref).filter(is_new) {
            add(&plain(text));
        }
        for attribute in &service.attributes {
            add(&attribute.name);
            if let Some(text) = &attribute.text {
                add(text);
            }
        }
        services.extend(&service.parts);
    }
    // Many titles begin with the brand, which must not count double either.
    listing.brand.iter().filter(|brand| !listing.title.contains(*brand)).for_each(|brand| add(brand));
    for code in listing.codes().collect::<BTreeSet<_>>() {
        add(code);
        // A barcode is the same with any count of zeros before it.
        if code.len() >= 12 && code.starts_with('0') {
            add(&code[1..]);
        }
    }
    listing.attributes.iter().filter_map(|attribute| attribute.text.as_deref()).for_each(&mut add);
    listing.categories.iter().for_each(|name| add(name));
    listing.price_plans.iter().filter_map(|plan| plan.title.as_deref()).for_each(&mut add);
    add(&listed.store.name);
    body
}

/// Orders by average, and then by the number of reviews.
fn rating_key(rating: Rating) -> u64 {
    let average = rating.sum.saturating_mul(RATING_SCALE).checked_div(rating.count).unwrap_or(0);
    average << RATING_COUNT_BITS | rating.count.min((1 << RATING_COUNT_BITS) - 1)
}

/// The average, to six places, and the number of reviews.
pub(crate) fn from_rating_key(key: u64) -> (f64, u64) {
    ((key >> RATING_COUNT_BITS) as f64 / RATING_SCALE as f64, key % (1 << RATING_COUNT_BITS))
}

/// Orders ISO codes by the alphabet, and tells any two names apart.
pub(crate) fn currency_key(currency: Option<&str>) -> u64 {
    let Some(name) = currency else { return NO_CURRENCY };
    let digest = blake3::hash(name.as_bytes());
    let bytes = name.bytes().chain([0; 3]).take(3).chain(digest.as_bytes().iter().copied().take(5));
    bytes.fold(0, |key, byte| key << 8 | u64::from(byte))
}

/// Orders amounts, which are never negative. Zero stays zero.
pub(crate) fn amount_key(amount: f64) -> u64 {
    amount.abs().to_bits()
}

/// The keys of currency and amount of a document's lowest charge in one of some currencies; in any, if none is given.
/// Nothing to pay is the lowest in every currency.
pub(crate) fn price_keys(segment: &SegmentData, doc: DocId, currencies: &[u64]) -> Option<(u64, u64)> {
    let mut keys = segment.prices.values_for_doc(doc);
    let mut prices = std::iter::from_fn(|| keys.next().zip(keys.next()));
    prices.find(|(currency, amount)| *amount == 0 || currencies.is_empty() || currencies.contains(currency))
}
