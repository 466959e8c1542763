//! Whatever a reader gives is exported, and must read back the same.
#![no_main]

use std::sync::Arc;

use stoa_catalog::model::{Clues, DescriptionId, ListedOffering, Listing, Offering, OfferingId, Rating, Timestamp};
use stoa_crawler::read::{Origin, ReadError, read};

/// Without what tells it from others in its own source, which an export has its own way for.
fn listings(bytes: &[u8], url: &str) -> Result<Vec<Listing>, ReadError> {
    let reading = read(bytes, &Origin { url, charset: None })?;
    Ok(Vec::from_iter(reading.offerings.into_iter().map(|it| Listing { key: None, clues: Clues::default(), ..it })))
}

fn listed((number, listing): (u64, Listing)) -> ListedOffering {
    let (id, description, at) = (OfferingId(number), DescriptionId(1), Timestamp(0));
    let offering =
        Offering { id, description, slug: String::new(), created_at: at, updated_at: at, withdrawn_at: None, listing };
    ListedOffering { offering, description: Arc::default(), store: Arc::default(), rating: Rating::default() }
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Some(original) = listings(bytes, "https://store.example/catalog").ok().filter(|listings| !listings.is_empty())
    else {
        return;
    };
    // The RDF readers use an encoded NUL to mark what they mend in an address, so an address with one is not kept.
    if format!("{original:?}").contains("%00%") {
        return;
    }
    let offerings = Vec::from_iter((1..).zip(original.clone()).map(listed));
    for document in stoa_web::exact_exports(&offerings, "https://stoa.example") {
        assert_eq!(listings(document.as_bytes(), "https://stoa.example/export").as_ref(), Ok(&original), "{document}");
    }
});
