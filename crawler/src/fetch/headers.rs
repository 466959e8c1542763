//! What an answer's headers say.

use std::time::{Duration, SystemTime};

use reqwest::header::{CONTENT_RANGE, CONTENT_TYPE, DATE, ETAG, HeaderMap, HeaderName, LAST_MODIFIED, RETRY_AFTER};
use stoa_catalog::model::Validators;

/// Longer validators are not worth storing with every run.
const MAX_VALIDATOR: usize = 1_024;
/// Clocks differ a little, and HTTP dates have whole seconds.
const CLOCK_SLACK: Duration = Duration::from_secs(2);

fn text(headers: &HeaderMap, name: HeaderName) -> Option<&str> {
    headers.get(name)?.to_str().ok()
}

fn date(text: &str) -> Option<SystemTime> {
    httpdate::parse_http_date(text)
        .ok()
        .or_else(|| chrono::DateTime::parse_from_rfc2822(text).ok().map(SystemTime::from))
}

/// Lays the answer's validators over `kept`, each on its own.
pub(super) fn validators(headers: &HeaderMap, mut kept: Validators, now: SystemTime) -> Validators {
    if let Some(etag) = headers.get(ETAG) {
        kept.etag = (1..=MAX_VALIDATOR).contains(&etag.len()).then(|| etag.as_bytes().to_vec());
    }
    if let Some(modified) = text(headers, LAST_MODIFIED) {
        // Sent back, a future date would get "not modified" until that day, whatever changed.
        let is_believable = date(modified).is_some_and(|date| date <= now + CLOCK_SLACK);
        kept.last_modified = (is_believable && modified.len() <= MAX_VALIDATOR).then(|| modified.to_owned());
        let answered = text(headers, DATE).and_then(date).unwrap_or(now);
        kept.date_is_weak = date(modified).is_some_and(|date| answered < date + Duration::from_secs(1));
    }
    kept
}

/// Whether the body is less than all of a document's bytes. APIs that page by 206 count items instead.
pub(super) fn is_byte_range(headers: &HeaderMap) -> bool {
    text(headers, CONTENT_RANGE).and_then(|range| range.strip_prefix("bytes ")).is_some_and(|range| {
        let (last, length) = range.strip_prefix("0-").and_then(|rest| rest.split_once('/')).unwrap_or_default();
        last.parse::<u64>()
            .ok()
            .zip(length.parse::<u64>().ok())
            .is_none_or(|(last, length)| last < length.saturating_sub(1))
    })
}

pub(super) fn retry_after(headers: &HeaderMap, now: SystemTime) -> Option<Duration> {
    let asked = text(headers, RETRY_AFTER)?.trim();
    if !asked.is_empty() && asked.bytes().all(|byte| byte.is_ascii_digit()) {
        return Some(Duration::from_secs(asked.parse().unwrap_or(u64::MAX)));
    }
    date(asked)?.duration_since(now).ok()
}

pub(super) fn charset(headers: &HeaderMap) -> Option<&str> {
    let mut parameters = text(headers, CONTENT_TYPE)?.split(';').filter_map(|parameter| parameter.split_once('='));
    parameters
        .find(|(name, _)| name.trim().eq_ignore_ascii_case("charset"))
        .map(|(_, value)| value.trim().trim_matches('"'))
}

pub(super) fn claims_html(headers: &HeaderMap) -> bool {
    text(headers, CONTENT_TYPE).is_some_and(|kind| kind.to_ascii_lowercase().contains("html"))
}

pub(super) fn total_count(headers: &HeaderMap) -> Option<usize> {
    text(headers, HeaderName::from_static("x-total-count"))?.trim().parse().ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn retry_after_is_seconds_or_a_date() {
        let now = date("Sun, 06 Nov 1994 08:49:37 GMT").unwrap();
        let asked = |value: &str| {
            retry_after(&HeaderMap::from_iter([(RETRY_AFTER, value.parse().unwrap())]), now)
                .map(|delay| delay.as_secs())
        };
        assert_eq!(
            ["120", "Sun, 06 Nov 1994 08:50:37 GMT", "99999999999999999999999"].map(asked),
            [Some(120), Some(60), Some(u64::MAX)]
        );
        assert_eq!(["-5", "soon", "", "Sat, 05 Nov 1994 08:49:37 GMT"].map(asked), [None; 4]);
    }
}
