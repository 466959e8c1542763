//! The kinds of source that have many pages. Each is a module with one [`Source`], and one line in the list below.

mod shopify;
mod site;
mod tmf620;
mod woocommerce;

use stoa_catalog::model::{SourceKind, SourceOptions};

use crate::SourceError;
use crate::fetch::Fetched;
use crate::read::{Format, ReadError, Reading};
use crate::walk::{Downloader, Halt, Sample, Walk};

/// Makes the list and a match of it, so that a new [`SourceKind`] does not compile until it has its source.
macro_rules! sources {
    ($($kind:ident => $source:expr,)*) => {
        /// Every source, in the order in which they are asked whether they recognize an address.
        pub(crate) const ALL: &[(SourceKind, &dyn Source)] = &[$((SourceKind::$kind, &$source)),*];

        /// The source of a kind. A document has none, since it is a single download.
        pub(crate) fn of(kind: SourceKind) -> Option<&'static dyn Source> {
            match kind {
                SourceKind::Document => None,
                $(SourceKind::$kind => Some(&$source),)*
            }
        }
    };
}

sources! {
    Tmf620 => tmf620::Tmf620Api,
    Shopify => shopify::Shopify,
    WooCommerce => woocommerce::WooCommerce,
    Site => site::Site,
}

/// A kind of source with many pages. All its methods may block.
pub(crate) trait Source: Sync {
    /// Whether the answer at a new address is the way into such a source. It makes no request.
    fn recognize(&self, answer: &FirstAnswer) -> Result<Recognition, ReadError>;

    /// Hands every offering of the source to the walk's sink.
    fn walk(&self, walk: &mut Walk) -> Result<(), Halt>;

    /// Refuses the address if a few requests show that it has no offering as this kind of source.
    fn confirm(&self, downloader: Downloader) -> Result<(), SourceError> {
        Sample::for_first_look().take(downloader, |walk| self.walk(walk)).map(drop)
    }

    /// Whether such a source lies beneath an address that itself yields nothing, for this `cause`. An error tells the
    /// provider more than `cause` does.
    fn is_beneath(&self, _downloader: Downloader, _cause: &SourceError) -> Result<bool, SourceError> {
        Ok(false)
    }
}

/// What a new address answers.
pub(crate) struct FirstAnswer<'a> {
    /// The address that was asked for.
    pub registered: &'a str,
    pub fetched: &'a Fetched,
    /// Unpacked, if the answer is a gzip file.
    pub bytes: &'a [u8],
    pub was_packed: bool,
    pub format: Format,
    /// What the answer says if it is taken for a whole description.
    pub as_document: &'a Result<Reading, ReadError>,
    pub options: &'a SourceOptions,
}

impl FirstAnswer<'_> {
    fn is(&self, format: Format) -> bool {
        self.format == format
    }

    fn contains(&self, text: &str) -> bool {
        memchr::memmem::find(self.bytes, text.as_bytes()).is_some()
    }

    /// Whether it is the front of a shop whose platform may have a list of all its products. A provider who has set a
    /// prefix wants only some pages, so their site is crawled instead.
    fn is_way_into_shop(&self) -> bool {
        self.options.url_prefix.is_none() && site::is_way_in(self)
    }
}

/// What a source makes of a [`FirstAnswer`].
pub(crate) enum Recognition {
    No,
    Yes,
    /// There are signs of it. If a request or two do not bear them out, the next source is asked.
    WorthATry,
    /// Only more requests can tell. If they find no offering, the provider is told this.
    Maybe {
        if_empty: ReadError,
    },
}
