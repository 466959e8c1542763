//! Whatever a reader gives is exported, and must read back the same.
#![no_main]

use std::sync::Arc;

use stoa_catalog::model::{Clues, DescriptionId, ListedOffering, Listing, Offering, OfferingId, Rating, Timestamp};
use stoa_crawler::read::{Origin, ReadError, read};

/// Without what tells it from others in its own source, which an export has its own way for.
fn listings(bytes: &[u8]) -> Result<Vec<Listing>, ReadError> {
    let reading = read(bytes, &Origin { url: "https://store.example/catalog", charset: None })?;
    Ok(Vec::from_iter(reading.offerings.into_iter().map(|it| Listing { key: None, clues: Clues::default(), ..it })))
}

fn listed((number, listing): (u64, Listing)) -> ListedOffering {
    let (id, description, at) = (OfferingId(number), DescriptionId(1), Timestamp(0));
    let offering =
        Offering { id, description, slug: String::new(), created_at: at, updated_at: at, withdrawn_at: None, listing };
    ListedOffering { offering, description: Arc::default(), store: Arc::default(), rating: Rating::default() }
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Some(original) = listings(bytes).ok().filter(|listings| !listings.is_empty()) else { return };
    let offerings = Vec::from_iter((1..).zip(original.clone()).map(listed));
    for document in stoa_web::exact_exports(&offerings, "https://stoa.example") {
        assert_eq!(listings(document.as_bytes()).as_ref(), Ok(&original), "{document}");
    }
});
