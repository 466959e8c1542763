//! What the index stores of an offering.

use serde::{Deserialize, Serialize};
use stoa_catalog::cost::{Calculator, Tariff};
use stoa_catalog::model::{DescriptionId, ListedOffering, Listing, Price, Pricing, StoreId};
use stoa_catalog::sameness::ProductCodes;
use stoa_catalog::text::{plain, summary};
use tantivy::directory::OwnedBytes;

use crate::error::{Result, SearchError};
use crate::{Hit, HitStore};

const SUMMARY_CHARS: usize = 200;
/// Of a description, this much is kept for passages and for finding similar offerings.
const KEPT_BYTES: usize = 2 << 10;

/// What is stored of an offering, so that an answer needs no storage.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Card {
    pub hit: Hit,
    pub description: DescriptionId,
    pub store: StoreId,
    /// The lowest charges in the currencies after that of `hit.price_from`.
    other_prices: Vec<Price>,
    /// The start of the description, if the summary is not all of it. Most answers do not show it, so it stays in the file.
    #[serde(skip)]
    text: Option<OwnedBytes>,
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

    pub(super) fn with_text(listed: &ListedOffering, text: &str) -> Self {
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
            verified: listed.is_verified(),
            cost: None,
            highlight: None,
            group: None,
            tariff: None,
            has_dearer_plans: false,
        };
        let text = (hit.summary != text).then(|| OwnedBytes::new(start_of(text, KEPT_BYTES).as_bytes().to_vec()));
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

    /// The text, the other fields, and then the length of each. So both can be cut from the end of a stored document.
    pub(super) fn to_stored(&self) -> Result<Vec<u8>> {
        let text = self.text.as_deref().unwrap_or_default();
        let mut bytes = Vec::with_capacity(text.len() + 1_024);
        bytes.extend(text);
        rmp_serde::encode::write(&mut bytes, self).map_err(SearchError::index)?;
        bytes.extend([text.len(), bytes.len() - text.len()].map(|length| (length as u32).to_le_bytes()).as_flattened());
        Ok(bytes)
    }

    pub fn from_stored(document: OwnedBytes) -> Result<Self> {
        let (rest, fields_length) = document.split_last_chunk().unwrap_or((&[], &[0; 4]));
        let (rest, text_length) = rest.split_last_chunk().unwrap_or((&[], &[0; 4]));
        let fields_start = rest.len().saturating_sub(u32::from_le_bytes(*fields_length) as usize);
        let text = fields_start.saturating_sub(u32::from_le_bytes(*text_length) as usize)..fields_start;
        let mut card: Self = rmp_serde::from_slice(&rest[fields_start..]).map_err(SearchError::index)?;
        card.text = (!text.is_empty()).then(|| document.slice(text));
        Ok(card)
    }

    /// The start of the description, as plain text.
    pub fn text(&self) -> &str {
        self.text.as_deref().and_then(|text| str::from_utf8(text).ok()).unwrap_or(&self.hit.summary)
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
pub(super) fn shown_description(listing: &Listing) -> &str {
    let of_services = listing.services.iter().filter_map(|service| service.description.as_deref());
    listing.description.as_deref().into_iter().chain(of_services).next().unwrap_or_default()
}

pub(super) fn start_of(text: &str, bytes: usize) -> &str {
    &text[..text.floor_char_boundary(bytes)]
}
