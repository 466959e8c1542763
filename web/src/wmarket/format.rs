//! JSON or XML: what a request is, and what it wants back.

use axum::http::{HeaderMap, header};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Format {
    Json,
    #[default]
    Xml,
}

/// A parameter of a media type, such as `charset`.
fn parameter<'a>(media_type: &'a str, name: &str) -> Option<&'a str> {
    let mut pairs = media_type.split(';').skip(1).filter_map(|pair| pair.split_once('='));
    pairs.find(|(found, _)| found.trim().eq_ignore_ascii_case(name)).map(|(_, value)| value.trim().trim_matches('"'))
}

fn is_named(media_type: &str, name: &str) -> bool {
    media_type.split(';').next().is_some_and(|found| found.trim().eq_ignore_ascii_case(name))
}

impl Format {
    pub fn media_type(self) -> &'static str {
        match self {
            Self::Json => "application/json",
            Self::Xml => "application/xml",
        }
    }

    /// The format of the request's body, with its `charset`.
    pub fn sent(headers: &HeaderMap) -> Option<(Self, Option<&str>)> {
        let media_type = headers.get(header::CONTENT_TYPE)?.to_str().ok()?;
        let format = [Self::Json, Self::Xml].into_iter().find(|format| is_named(media_type, format.media_type()))?;
        Some((format, parameter(media_type, "charset")))
    }

    /// The best by `Accept`: by quality, then named before implied, then named first, and XML if nothing decides.
    pub fn accepted(headers: &HeaderMap) -> Option<Self> {
        let lines = headers.get_all(header::ACCEPT).iter().filter_map(|line| line.to_str().ok());
        let ranges: Vec<&str> =
            lines.flat_map(|line| line.split(',')).filter(|range| !range.trim().is_empty()).collect();
        if ranges.is_empty() {
            return Some(Self::Xml);
        }
        let rank = |format: Self| {
            let names = [format.media_type(), "application/*", "*/*", "*"];
            let (vagueness, place) = names.iter().enumerate().find_map(|(vagueness, name)| {
                Some((vagueness, ranges.iter().position(|range| is_named(range, name))?))
            })?;
            let quality: f32 = parameter(ranges.get(place)?, "q").and_then(|text| text.parse().ok()).unwrap_or(1.0);
            (quality > 0.0).then_some(((1_000.0 - quality * 1_000.0) as u32, vagueness, place))
        };
        let ranked = [Self::Xml, Self::Json].into_iter().filter_map(|format| Some((rank(format)?, format)));
        ranked.min_by_key(|(rank, _)| *rank).map(|(_, format)| format)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn accept_is_weighed() {
        for (accept, format) in [
            ("", Some(Format::Xml)),
            ("*/*", Some(Format::Xml)),
            ("Application/JSON; charset=utf-8", Some(Format::Json)),
            ("application/json, text/plain, */*", Some(Format::Json)),
            ("application/json, application/xml", Some(Format::Json)),
            ("application/json;q=0.5, application/xml", Some(Format::Xml)),
            ("application/xml;q=0, */*", Some(Format::Json)),
            ("text/html, image/gif, image/jpeg, *; q=.2, */*; q=.2", Some(Format::Xml)),
            ("text/html", None),
        ] {
            let headers = HeaderMap::from_iter([(header::ACCEPT, accept.parse().unwrap())]);
            assert_eq!(Format::accepted(&headers), format, "{accept}");
        }
    }
}
