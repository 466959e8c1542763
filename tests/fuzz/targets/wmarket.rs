//! The bodies of requests to WMarket's API.
#![no_main]

use stoa_web::wmarket::Fields;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let _ = (
        Fields::from_xml(bytes, None, "store"),
        Fields::from_xml(bytes, Some("latin1"), "user"),
        Fields::from_json(bytes, None),
    );
    // Any text comes through both formats unchanged when each of its characters is escaped.
    let text: String = String::from_utf8_lossy(bytes).chars().filter(|c| !c.is_control()).collect();
    let xml: String = text.chars().map(|c| format!("&#{};", u32::from(c))).collect();
    let json: String = text.encode_utf16().map(|unit| format!("\\u{unit:04x}")).collect();
    let from_xml = Fields::from_xml(format!("<store><comment>{xml}</comment></store>").as_bytes(), None, "store");
    let from_json = Fields::from_json(format!(r#"{{"comment": "{json}"}}"#).as_bytes(), None);
    assert_eq!(from_xml.unwrap().comment.as_ref(), Some(&text));
    assert_eq!(from_json.unwrap().comment, Some(text));
});
