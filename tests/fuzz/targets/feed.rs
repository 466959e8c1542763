//! The readers of product feeds. The input is the inside of a feed, so that it always reaches them.
#![no_main]

mod listings;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    listings::read_and_check(
        &[br#"<rss xmlns:g="http://base.google.com/ns/1.0"><channel>"#, bytes, b"</channel></rss>"].concat(),
    );
    listings::read_and_check(&[br#"title,price,"#, bytes, b""].concat());
});
