//! The bodies of requests to WMarket's API.
#![no_main]

use stoa_web::wmarket::Fields;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let _ = (
        Fields::from_xml(bytes, None, "store"),
        Fields::from_xml(bytes, Some("latin1"), "user"),
        Fields::from_json(bytes, None),
    );
});
