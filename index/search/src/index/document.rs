//! An offering as a document of the index.

use std::collections::BTreeSet;

use stoa_catalog::attributes::Feature;
use stoa_catalog::model::{Availability, ListedOffering, Rating, Service};
use stoa_catalog::text::plain;
use tantivy::{DocId, TantivyDocument};

use super::attributes;
use super::card::{Card, shown_description, start_of};
use super::schema::{self, Key};
use crate::Facet;
use crate::error::Result;
use crate::facets::Dimension;
use crate::snapshot::{Plan, Segment};
use crate::text::{BREAK, fold};

/// Of a description, this much is searched.
const SEARCHED_BYTES: usize = 128 << 10;
/// Of a label, or of a title for sorting. tantivy drops very long terms.
const KEY_BYTES: usize = 1_000;
/// The key of a price that names no currency: after all that do.
pub(crate) const NO_CURRENCY: u64 = u64::MAX - 2;
const RATING_COUNT_BITS: u32 = 24;
const RATING_SCALE: u64 = 1_000_000;

/// An offering, ready to become a document.
pub(super) struct Prepared<'a> {
    listed: &'a ListedOffering,
    /// The card, the prices, and the keys by which it is deleted.
    repricing: TantivyDocument,
    body: String,
    keys: Vec<String>,
    product: Option<u64>,
}

/// Never zero.
fn short_digest(digest: blake3::Hash) -> u64 {
    u64::from_le_bytes(digest.as_bytes().first_chunk().copied().unwrap_or_default()).max(1)
}

/// The keys that a repricing has too, so that it goes when its offering does.
pub(super) fn owners(listed: &ListedOffering) -> [Key<'static>; 3] {
    [Key::Offering(listed.offering.id), Key::Description(listed.offering.description), Key::Store(listed.store.id)]
}

impl<'a> Prepared<'a> {
    pub fn of(listed: &'a ListedOffering) -> Result<Self> {
        let (offering, listing) = (&listed.offering, &listed.offering.listing);
        let (text, features) = (plain(shown_description(listing)), listing.features());
        let card = Card::with_text(listed, &text);
        let (stored, body) = (card.to_stored()?, body(listed, &text, &features));
        let attributes = attributes::of(listing, features);

        let mut repricing = TantivyDocument::with_capacity(stored.len() + body.len() + 512);
        owners(listed).iter().for_each(|key| repricing.add_text(schema::KEY, key.text()));
        repricing.add_u64(schema::ID, offering.id.0);
        repricing.add_u64(schema::UPDATED, offering.updated_at.0);
        for (tariff, of_plan) in card.tariffs.iter().zip(&attributes.of_plans) {
            Plan::encode(tariff, of_plan).into_iter().for_each(|number| repricing.add_u64(schema::PLANS, number));
        }
        for price in card.prices() {
            repricing.add_u64(schema::PRICES, currency_key(price.currency.as_deref()));
            repricing.add_u64(schema::PRICES, amount_key(price.comparable().to_f64()));
        }
        repricing.add_bytes(schema::CARD, &stored);
        repricing.add_u64(schema::CARD_BYTES, stored.len() as u64);

        let product = listing.product_key().map(|key| short_digest(blake3::hash(key.as_bytes())));
        Ok(Self { listed, repricing, body, keys: filter_keys(listed, &card, &attributes), product })
    }

    /// The digest of all that [`Self::into_whole`] has beyond a repricing, and of where the offering belongs.
    pub fn content(&self) -> Result<u64> {
        let ListedOffering { offering, store, rating, .. } = self.listed;
        let texts = (&offering.listing.title, &offering.slug, &self.body, &self.keys);
        let content = (texts, self.product, rating, offering.description, store.id);
        let mut bytes = Vec::with_capacity(self.body.len() + 1_024);
        rmp_serde::encode::write(&mut bytes, &content).map_err(crate::SearchError::index)?;
        Ok(short_digest(blake3::hash(&bytes)))
    }

    /// The document that gives an indexed offering its new prices.
    pub fn into_repricing(self) -> TantivyDocument {
        self.repricing
    }

    /// `content` is what [`Self::content`] gave.
    pub fn into_whole(self, content: u64) -> TantivyDocument {
        let (offering, mut document) = (&self.listed.offering, self.repricing);
        document.add_u64(schema::CONTENT, content);
        document.add_text(schema::TITLE, &offering.listing.title);
        document.add_text(schema::BODY, &self.body);
        self.keys.iter().for_each(|key| document.add_text(schema::KEY, key));
        if let Some(product) = self.product {
            document.add_u64(schema::PRODUCT, product);
        }
        if self.listed.rating.count > 0 {
            document.add_u64(schema::RATING, rating_key(self.listed.rating));
        }
        document.add_text(schema::TITLE_ORDER, fold(start_of(&offering.listing.title, KEY_BYTES)));
        document.add_text(schema::SLUG_ORDER, &offering.slug);
        document
    }
}

/// The keys by which an offering is filtered, counted and matched with others.
fn filter_keys(listed: &ListedOffering, card: &Card, attributes: &attributes::IndexedAttributes) -> Vec<String> {
    let mut keys = Vec::new();
    let mut add_key = |key: Key| keys.push(key.text());
    if listed.rating.count > 0 {
        add_key(Key::Rated);
    }
    if card.hit.verified {
        add_key(Key::Verified);
    }
    if card.hit.availability == Some(Availability::OutOfStock) {
        add_key(Key::SoldOut);
    }
    for &facet in Facet::ALL {
        (facet.spec().values)(listed, card, &mut |value, label| {
            // A zero byte ends the value in its term.
            if !value.contains('\0') {
                let facet = facet.into();
                add_key(Key::Value { facet, value: start_of(value, KEY_BYTES), label: start_of(label, KEY_BYTES) });
            }
        });
    }
    card.codes.gtins.iter().for_each(|gtin| add_key(Key::Gtin(*gtin)));
    card.codes.parts.iter().for_each(|part| add_key(Key::Part(part)));
    for (value, label) in &attributes.values {
        add_key(Key::Value { facet: Dimension::ATTRIBUTES, value, label });
    }
    keys
}

/// What the attributes say, each text once. A quantity is there as its store states it and as pages show it.
fn attribute_texts(features: &[Feature]) -> BTreeSet<String> {
    let mut texts = BTreeSet::new();
    for Feature { heading, stated, text, range, .. } in features {
        texts.extend([*heading, &stated.name].into_iter().chain(stated.text.as_deref()).map(str::to_owned));
        if *range != (None, None) {
            texts.extend([text.clone(), stated.value_text()]);
        }
    }
    texts
}

/// All that is searched besides the title. `text` is the plain form of the shown description.
fn body(listed: &ListedOffering, text: &str, features: &[Feature]) -> String {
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
    attribute_texts(features).iter().for_each(|text| add(text));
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
pub(crate) fn price_keys(segment: &Segment, doc: DocId, currencies: &[u64]) -> Option<(u64, u64)> {
    let (table, doc) = segment.prices_of(doc);
    let mut keys = table.from_prices.values_for_doc(doc);
    let mut prices = std::iter::from_fn(|| keys.next().zip(keys.next()));
    prices.find(|(currency, amount)| *amount == 0 || currencies.is_empty() || currencies.contains(currency))
}
