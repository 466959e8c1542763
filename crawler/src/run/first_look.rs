//! Finding out what kind of source a new address is, and whether it is worth registering.
//!
//! The address is downloaded once, and each kind of source says whether it recognizes the answer. One that does
//! confirms it with a few more requests. If none does, the answer is a document. If it is not even that, a source may
//! still lie beneath the address, as an API does beneath its base.

use stoa_catalog::ShopFacts;
use stoa_catalog::crawl::RunReport;
use stoa_catalog::model::{Description, SourceKind};

use super::address::Addresses;
use super::document::{Document, note_answer};
use crate::SourceError;
use crate::context::CrawlContext;
use crate::fetch::blocking;
use crate::fetch::{FetchError, Request};
use crate::read::tmf620::Options;
use crate::read::{self, Format, Origin, ReadError};
use crate::sources::{self, FirstAnswer, Recognition, Source};

/// What an address turns out to be.
pub(crate) enum Found {
    /// It has been read whole.
    Document(Box<Document>),
    /// It has many pages.
    ManyPages { kind: SourceKind, source: &'static dyn Source, shop_name: Option<String> },
}

impl Found {
    pub fn kind(&self) -> SourceKind {
        match self {
            Self::Document(_) => SourceKind::Document,
            Self::ManyPages { kind, .. } => *kind,
        }
    }

    pub fn shop(&self) -> ShopFacts {
        match self {
            Self::Document(document) => document.reading.as_ref().map(|(read, _)| read.shop()).unwrap_or_default(),
            Self::ManyPages { shop_name, .. } => ShopFacts { name: shop_name.clone(), product_url: None },
        }
    }

    pub fn into_document(self) -> Option<Document> {
        match self {
            Self::Document(document) => Some(*document),
            Self::ManyPages { .. } => None,
        }
    }
}

/// A source that recognizes an answer.
type Candidate = (SourceKind, &'static dyn Source, Recognition);

/// The sources that recognize an answer, up to the first that does more than try.
fn candidates(answer: &FirstAnswer) -> Result<Vec<Candidate>, ReadError> {
    let mut candidates = Vec::new();
    for &(kind, source) in sources::ALL {
        match source.recognize(answer)? {
            Recognition::No => {}
            Recognition::WorthATry => candidates.push((kind, source, Recognition::WorthATry)),
            recognition => {
                candidates.push((kind, source, recognition));
                break;
            }
        }
    }
    Ok(candidates)
}

impl CrawlContext {
    /// Finds the kind of a description that is not saved. Refuses one that leads to no offering.
    pub(crate) async fn first_look(&self, description: &Description) -> Result<Found, SourceError> {
        let cause = match self.look_at_address(description).await {
            Ok(found) => return Ok(found),
            Err(cause) => cause,
        };
        for &(kind, source) in sources::ALL {
            let cause = cause.clone();
            if self.on_own_thread(description, move |downloader| source.is_beneath(downloader, &cause)).await?? {
                return Ok(Found::ManyPages { kind, source, shop_name: None });
            }
        }
        Err(cause)
    }

    /// Refuses a description if a few requests show that it has no offering as this source.
    pub(crate) async fn confirm(
        &self,
        description: &Description,
        source: &'static dyn Source,
    ) -> Result<(), SourceError> {
        self.on_own_thread(description, move |downloader| source.confirm(downloader)).await?
    }

    async fn look_at_address(&self, description: &Description) -> Result<Found, SourceError> {
        let mut fetched = self.fetcher.get(Request::new(&description.url, description.auth_header.as_ref())).await?;
        let mut report = RunReport::default();
        note_answer(&mut report, &fetched);
        let body = fetched.body.take().ok_or(FetchError::Status { status: fetched.status, retry_after: None })?;
        let (limit, was_packed) = (self.fetcher.size_limit(), body.is_gzip);
        let body = if was_packed { blocking(move || body.gunzipped(limit)).await? } else { body };
        let addresses = Addresses::of(description, &fetched);
        let (mut reservation, options) = (self.memory.reserve(&body).await, description.options.clone());
        let (candidates, shop_name, document) = blocking(move || {
            let bytes = &body.into_bytes()?;
            let origin = Origin { url: &addresses.base, charset: fetched.charset().filter(|_| !was_packed) };
            let (reading, format) =
                (read::read_with(bytes, &origin, &Options::from(&options)), Format::of(bytes, origin.charset));
            let candidates = candidates(&FirstAnswer {
                registered: &addresses.published,
                fetched: &fetched,
                bytes,
                was_packed,
                format,
                as_document: &reading,
                options: &options,
            })?;
            let page = (format == Format::Html && !candidates.is_empty()).then(|| read::read_page(bytes, &origin).ok());
            let shop_name = page.flatten().and_then(|page| page.reading.shop_name);
            reservation.end_reading();
            let document = reading.map(|reading| Document::new(reading, reservation, &addresses, report));
            Ok::<_, SourceError>((candidates, shop_name, document))
        })
        .await?;
        if candidates.is_empty() {
            return Ok(Found::Document(Box::new(document?)));
        }
        // A walk may need the memory that the document has reserved.
        let mut cause = document.err().map(SourceError::from);
        for (kind, source, recognition) in candidates {
            cause = Some(match (self.confirm(description, source).await, recognition) {
                (Ok(()), _) => return Ok(Found::ManyPages { kind, source, shop_name }),
                (Err(SourceError::Read(ReadError::NoOffering(_))), Recognition::Maybe { if_empty }) => if_empty.into(),
                (Err(error), _) => error,
            });
        }
        Err(cause.unwrap_or_else(|| ReadError::NoOffering("the address leads to no product".into()).into()))
    }
}
