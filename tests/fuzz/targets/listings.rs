//! What must hold of the listings that any reader gives. The targets of the readers share it.

use stoa_catalog::model::{Amount, Pricing};
use stoa_catalog::text;
use stoa_crawler::read::{Origin, read};

pub const ORIGIN: Origin = Origin { url: "https://store.example/catalog", charset: None };

pub fn read_and_check(bytes: &[u8]) {
    for listing in read(bytes, &ORIGIN).into_iter().flat_map(|reading| reading.offerings) {
        assert!(!listing.title.is_empty() && !listing.pricing().is_empty());
        for url in listing.image.iter().chain(&listing.acquisition_url) {
            assert!(url.to_ascii_lowercase().starts_with("http"), "{url}");
        }
        let _ = (
            listing.category_slugs(),
            text::summary(&text::plain(listing.description.as_deref().unwrap_or_default()), 40),
        );
        listing.content_digest().unwrap();
        for price in listing.from_prices() {
            let is_sound =
                if price.pricing == Pricing::Free { price.value == Amount::ZERO } else { price.value > Amount::ZERO };
            let shown = price.to_string();
            assert!(is_sound, "{shown}");
        }
        for gtin in listing.price_plans.iter().flat_map(|plan| &plan.gtin).chain(&listing.gtin) {
            assert!(gtin.bytes().all(|byte| byte.is_ascii_digit()), "{gtin}");
        }
        assert!(listing.category_paths.iter().all(|path| !path.is_empty()));
        for component in listing.price_plans.iter().flat_map(|plan| &plan.components) {
            let _ = component.amount_text();
        }
    }
}
