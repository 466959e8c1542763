//! Every reader of descriptions, with the XML clean-up and the mappings, and what is computed from their listings.
#![no_main]

mod listings;

use stoa_crawler::read::{Sitemap, read_page};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let _ = (Sitemap::read(bytes, None), read_page(bytes, &listings::ORIGIN));
    listings::read_and_check(bytes);
});
