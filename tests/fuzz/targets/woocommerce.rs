//! The reader of WooCommerce's list. The input follows a first product, so that it always reaches that reader.
#![no_main]

mod listings;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    listings::read_and_check(
        &[br#"[{"id": 1, "name": "A", "prices": {"currency_code": "EUR"}}, "#, bytes, b"]"].concat(),
    );
});
