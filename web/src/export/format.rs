//! The formats of an export, and how a request chooses one.

use axum::http::{HeaderMap, StatusCode, header};

use super::Writer;
use super::csv::Csv;
use super::json_ld::JsonLd;
use super::usdl::{RdfXml, Turtle};
use crate::app::{Problem, encoded};

const FILE_NAME_CHARS: usize = 60;

/// A format that offerings are exported in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Format {
    RdfXml,
    Turtle,
    JsonLd,
    Csv,
}

impl Format {
    /// Among formats that a client likes equally, the first is taken.
    pub const ALL: [Self; 4] = [Self::RdfXml, Self::Turtle, Self::JsonLd, Self::Csv];

    /// Its name, its file extension, its media type, and a more general type that clients ask for it by.
    fn names(self) -> (&'static str, &'static str, [&'static str; 2]) {
        match self {
            Self::RdfXml => ("rdfxml", "rdf", ["application/rdf+xml", "application/xml"]),
            Self::Turtle => ("turtle", "ttl", ["text/turtle", "application/x-turtle"]),
            Self::JsonLd => ("jsonld", "jsonld", ["application/ld+json", "application/json"]),
            Self::Csv => ("csv", "csv", ["text/csv", "application/csv"]),
        }
    }

    /// Its value for the parameter `format`.
    pub fn name(self) -> &'static str {
        let (name, ..) = self.names();
        name
    }

    /// The media type that it is sent as.
    pub fn media_type(self) -> &'static str {
        let (.., [own, _]) = self.names();
        own
    }

    /// The Content-Disposition of a file that is named after `subject`, as far as any file system can take that.
    pub fn attachment(self, subject: &str) -> String {
        let (_, extension, _) = self.names();
        let subject: String = subject.chars().take(FILE_NAME_CHARS).collect();
        // The prefix keeps the name from being empty, or that of a Windows device.
        let named = |is_kept: fn(char) -> bool| {
            let words = subject.split(|c| !is_kept(c)).filter(|word| !word.is_empty());
            format!("{}.{extension}", ["stoa"].into_iter().chain(words).collect::<Vec<_>>().join("-"))
        };
        let (plain, full) = (named(|c| c.is_ascii_alphanumeric()), named(char::is_alphanumeric));
        let in_any_script =
            if full == plain { String::new() } else { format!("; filename*=UTF-8''{}", encoded(&full)) };
        format!("attachment; filename=\"{plain}\"{in_any_script}")
    }

    /// The format that is `named`, or else the one that the Accept header likes best.
    pub fn choose(named: Option<&str>, headers: &HeaderMap) -> Result<Self, Problem> {
        let all = |part: fn(Self) -> &'static str| Self::ALL.map(part).join(", ");
        if let Some(name) = named.filter(|name| !name.is_empty()) {
            return Self::ALL.into_iter().find(|format| format.name() == name).ok_or_else(|| {
                let detail = format!("`format` cannot be `{name:.80}`; it is one of {}", all(Self::name));
                Problem::bad_parameter("format", detail)
            });
        }
        let accepted = headers.get_all(header::ACCEPT).iter().filter_map(|value| value.to_str().ok());
        let accept = accepted.collect::<Vec<_>>().join(",").to_ascii_lowercase();
        let accept = if accept.trim().is_empty() { "*/*" } else { &accept };
        let acceptable = Self::ALL.into_iter().rev().filter_map(|format| Some((format.preference(accept)?, format)));
        acceptable.max_by_key(|(preference, _)| *preference).map(|(_, format)| format).ok_or_else(|| {
            let types = all(Self::media_type);
            let detail = format!("accept one of {types}, or set `format` to one of {}", all(Self::name));
            Problem::new(StatusCode::NOT_ACCEPTABLE, "not_acceptable", detail)
        })
    }

    /// How much `accept` wants this format, by the most precise media range that covers it: that range's `q` in
    /// thousandths, and its precision, from 0 for `*/*` to 3 for the format's own type. `None` if it is refused.
    fn preference(self, accept: &str) -> Option<(u16, usize)> {
        let (.., [own, general]) = self.names();
        let family = format!("{}/*", own.split('/').next()?);
        let ranges = accept.split(',').filter_map(|range| {
            let mut parts = range.split(';').map(str::trim);
            let name = parts.next()?;
            let precision = ["*/*", &family, general, own].iter().position(|known| *known == name)?;
            let quality = parts.find_map(|part| part.strip_prefix("q=")?.parse::<f32>().ok()).unwrap_or(1.0);
            Some(((quality * 1000.0) as u16, precision))
        });
        ranges.max_by_key(|(_, precision)| *precision).filter(|(quality, _)| *quality > 0)
    }

    pub(super) fn writer(self, root_url: String) -> Box<dyn Writer> {
        match self {
            Self::RdfXml => Box::<RdfXml>::default(),
            Self::Turtle => Box::<Turtle>::default(),
            Self::JsonLd => Box::new(JsonLd { root_url, has_begun: false }),
            Self::Csv => Box::new(Csv { root_url }),
        }
    }
}
