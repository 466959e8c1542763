//! Every reader of descriptions, with the XML clean-up and the mappings, and what is computed from their listings.
#![no_main]

use stoa_catalog::model::{Amount, Pricing};
use stoa_catalog::text;
use stoa_crawler::read::{Origin, Sitemap, read, read_page};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let origin = Origin { url: "https://store.example/catalog", charset: None };
    let _ = (Sitemap::read(bytes, None), read_page(bytes, &origin));
    for listing in read(bytes, &origin).into_iter().flat_map(|reading| reading.offerings) {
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
        for component in listing.price_plans.iter().flat_map(|plan| &plan.components) {
            let _ = component.amount_text();
        }
    }
});
