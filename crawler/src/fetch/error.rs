//! Why a download fails, in words that a provider can act on.

use std::error::Error;
use std::time::Duration;

use reqwest::StatusCode;
use stoa_config::{Size, Span};

/// Why nothing was downloaded.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum FetchError {
    /// It is not an address that can be fetched.
    #[error("the address cannot be fetched: {0}")]
    BadUrl(String),
    /// The guard refuses the host.
    #[error("{0} is not a public address; the operator can allow it with crawl.allow_private")]
    AddressRefused(String),
    /// The name has no address.
    #[error("the host name {0} cannot be resolved")]
    UnknownHost(String),
    /// No connection was made.
    #[error("the host cannot be reached: {0}")]
    Unreachable(String),
    /// The answer broke off, or was not HTTP.
    #[error("the answer is cut short or damaged: {0}")]
    Broken(String),
    /// It took too long.
    #[error("the download timed out: it took longer than {0} (crawl.timeout)")]
    Timeout(Span),
    /// The server answered with an error.
    #[error("the server answered {status}{}", advice(*status))]
    Status {
        /// What it answered.
        status: StatusCode,
        /// The delay that it asked for.
        retry_after: Option<Duration>,
    },
    /// A redirect leads nowhere, or not where it may.
    #[error("a redirect cannot be followed: {0}")]
    BadRedirect(String),
    /// A source of many pages leads away from its host.
    #[error("a redirect leads to {0}, and a site or API is read on its own host only; register its address there")]
    OtherHost(String),
    /// The site does not want it crawled.
    #[error("the site's robots.txt disallows the address; allow it for the user agent Stoa")]
    Disallowed,
    /// The redirects do not end.
    #[error("there are more than {0} redirects (crawl.max_redirects)")]
    TooManyRedirects(usize),
    /// The document is past the limit.
    #[error("limit exceeded: the document's size is over {0} unpacked (limits.document_size)")]
    TooLarge(Size),
    /// Stoa's own machine failed.
    #[error("the download could not be kept: {0}")]
    Local(String),
}

fn advice(status: StatusCode) -> &'static str {
    match status.as_u16() {
        401 | 403 => "; make the document public, or give the description an auth header",
        404 | 410 => "; check the address",
        429 | 503 => "; it is busy or down for now",
        _ => "",
    }
}

impl FetchError {
    /// Whether the server asks to be left alone for now.
    pub(crate) fn is_busy(&self) -> bool {
        matches!(self, Self::Status { status, retry_after } if status.as_u16() == 429 || retry_after.is_some())
    }

    /// Stable, for programs.
    pub fn code(&self) -> &'static str {
        match self {
            Self::BadUrl(_) => "bad_url",
            Self::AddressRefused(_) => "address_refused",
            Self::UnknownHost(_) => "unknown_host",
            Self::Unreachable(_) => "unreachable",
            Self::Broken(_) => "broken_answer",
            Self::Timeout(_) => "timeout",
            Self::Status { .. } => "http_status",
            Self::BadRedirect(_) | Self::OtherHost(_) | Self::TooManyRedirects(_) => "bad_redirect",
            Self::Disallowed => "robots_disallowed",
            Self::TooLarge(_) => "limit_exceeded",
            Self::Local(_) => "internal_error",
        }
    }
}

impl From<reqwest::Error> for FetchError {
    /// Keeps the innermost cause only. The outer ones repeat the address, whose query may be a secret.
    fn from(error: reqwest::Error) -> Self {
        let error = error.without_url();
        let causes = || std::iter::successors(Some(&error as &(dyn Error + 'static)), |cause| (*cause).source());
        let innermost = causes().last().map(ToString::to_string).unwrap_or_default();
        match causes().find_map(|cause| cause.downcast_ref::<Self>()) {
            Some(from_resolver) => from_resolver.clone(),
            None if error.is_builder() => Self::BadUrl(innermost),
            None if error.is_connect() => Self::Unreachable(innermost),
            None => Self::Broken(innermost),
        }
    }
}

impl From<std::io::Error> for FetchError {
    fn from(error: std::io::Error) -> Self {
        Self::Local(error.to_string())
    }
}
