//! Why a document is refused.

use super::text::excerpt;

/// A parser's message may quote any amount of the document.
const CAUSE_BYTES: usize = 400;

/// Why a document yields nothing. The message names the cause in words that its provider can act on.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum ReadError {
    /// The document is malformed, cut short, or not RDF at all.
    #[error("not valid RDF: {}{cause}", line.map(|line| format!("line {line}: ")).unwrap_or_default())]
    NotValidRdf {
        /// Where the fault is, counting from 1.
        line: Option<usize>,
        /// What the fault is.
        cause: String,
    },
    /// A document in another format is malformed or cut short.
    #[error("not valid {format}: {}{cause}", line.map(|line| format!("line {line}: ")).unwrap_or_default())]
    Malformed {
        /// What the document tries to be.
        format: &'static str,
        /// Where the fault is, counting from 1.
        line: Option<usize>,
        /// What the fault is.
        cause: String,
    },
    /// The document is of a kind that holds no description, such as a spreadsheet.
    #[error(
        "the document is {0}. Stoa reads Linked USDL, schema.org, TMF620, sitemaps, the lists of Shopify and WooCommerce, and product feeds with a `title` and a `price`"
    )]
    UnknownFormat(String),
    /// The document is sound but describes no offering.
    #[error("no offering: {0}")]
    NoOffering(String),
    /// Reading on would cost more than an honest document does.
    #[error("limit exceeded: {0}")]
    LimitExceeded(String),
}

impl ReadError {
    /// Stable, for programs.
    pub fn code(&self) -> &'static str {
        match self {
            Self::NotValidRdf { .. } | Self::UnknownFormat(_) => "not_valid_rdf",
            Self::Malformed { .. } => "malformed_document",
            Self::NoOffering(_) => "no_offering",
            Self::LimitExceeded(_) => "limit_exceeded",
        }
    }

    /// The refusal of a gzip file.
    pub(crate) fn packed() -> Self {
        Self::not_valid_rdf("the document is compressed with gzip more than once")
    }

    pub(super) fn not_valid_rdf(cause: impl AsRef<str>) -> Self {
        Self::NotValidRdf { line: None, cause: excerpt(cause.as_ref(), CAUSE_BYTES) }
    }

    pub(super) fn malformed(format: &'static str, cause: impl AsRef<str>) -> Self {
        Self::Malformed { format, line: None, cause: excerpt(cause.as_ref(), CAUSE_BYTES) }
    }

    /// Places a fault of syntax on a line.
    pub(super) fn on_line(mut self, number: usize) -> Self {
        if let Self::NotValidRdf { line, .. } | Self::Malformed { line, .. } = &mut self {
            *line = Some(number);
        }
        self
    }
}
