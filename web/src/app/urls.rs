//! Writing and checking the addresses of this site.

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, PercentEncode, utf8_percent_encode};

/// `text` percent-encoded, for one segment of a path or one value of a query.
pub(crate) fn encoded(text: &str) -> PercentEncode<'_> {
    const RESERVED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'_').remove(b'.').remove(b'~');
    utf8_percent_encode(text, RESERVED)
}

/// `path` if it can only lead to a page of this site, and else `fallback`.
pub(crate) fn local_path<'a>(path: &'a str, fallback: &'a str) -> &'a str {
    let is_plain = path.bytes().all(|byte| byte.is_ascii_graphic() && byte != b'\\');
    let segments = path.split(['?', '#']).next().unwrap_or_default().to_ascii_lowercase().replace("%2e", ".");
    let stays = path.starts_with('/') && !segments.contains("//") && !segments.split('/').any(|part| part == "..");
    if is_plain && stays { path } else { fallback }
}
