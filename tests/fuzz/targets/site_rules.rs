//! The readers of robots.txt and of exchange rates.
#![no_main]

use stoa_crawler::fetch::Fence;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if let Ok(rates) = stoa_crawler::read_rates(bytes) {
        assert!(rates.rates.values().all(|rate| *rate > stoa_catalog::model::Amount::ZERO));
    }
    let text = String::from_utf8_lossy(bytes);
    let (path, rules) = text.split_once('\n').unwrap_or_default();
    let open = Fence::around(&"https://store.example/".parse().unwrap());
    let allows = |rules: &str| open.obeying(rules).map(|fence| fence.allows(&format!("/{path}")));
    // A group for another robot changes nothing.
    assert_eq!(allows(rules), allows(&format!("{rules}\nAllow:\nUser-agent: other\nDisallow: /\n")));
});
