//! Finding out what kind of source a new address is, and whether it is worth registering.
//!
//! The address is downloaded once, and each kind of source says whether it recognizes the answer. One that does
//! confirms it with a few more requests. If none does, the answer is a document. If it is not even that, a source may
//! still lie beneath the address, as an API does beneath its base.

use stoa_catalog::crawl::RunReport;
use stoa_catalog::model::{Description, SourceKind};

use super::address::Addresses;
use super::document::{Document, note_answer};
use crate::SourceError;
use crate::context::CrawlContext;
use crate::fetch::blocking;
use crate::fetch::{FetchError, Request};
use crate::read::tmf620::Options;
use crate::read::{self, Origin, ReadError};
use crate::sources::{self, FirstAnswer, Recognition, Source};

/// What an address turns out to be.
pub(crate) enum Found {
    /// It has been read whole.
    Document(Box<Document>),
    /// It has many pages.
    ManyPages(SourceKind, &'static dyn Source),
}

impl Found {
    pub fn kind(&self) -> SourceKind {
        match self {
            Self::Document(_) => SourceKind::Document,
            Self::ManyPages(kind, _) => *kind,
        }
    }

    pub fn into_document(self) -> Option<Document> {
        match self {
            Self::Document(document) => Some(*document),
            Self::ManyPages(..) => None,
        }
    }
}

/// A source that recognizes an answer.
struct Candidate {
    kind: SourceKind,
    source: &'static dyn Source,
    if_empty: Option<ReadError>,
}

fn first_candidate(answer: &FirstAnswer) -> Result<Option<Candidate>, ReadError> {
    for &(kind, source) in sources::ALL {
        let if_empty = match source.recognize(answer)? {
            Recognition::No => continue,
            Recognition::Yes => None,
            Recognition::Maybe { if_empty } => Some(if_empty),
        };
        return Ok(Some(Candidate { kind, source, if_empty }));
    }
    Ok(None)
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
                return Ok(Found::ManyPages(kind, source));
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
        let (candidate, document) = blocking(move || {
            let bytes = &body.into_bytes()?;
            let origin = Origin { url: &addresses.base, charset: fetched.charset() };
            // Only sitemaps may be packed.
            let reading = if was_packed {
                Err(ReadError::packed())
            } else {
                read::read_with(bytes, &origin, &Options::from(&options))
            };
            let answer = FirstAnswer {
                registered: &addresses.published,
                fetched: &fetched,
                bytes,
                was_packed,
                as_document: &reading,
                options: &options,
            };
            let candidate = first_candidate(&answer)?;
            reservation.end_reading();
            Ok::<_, SourceError>((
                candidate,
                reading.map(|reading| Document::new(reading, reservation, &addresses, report)),
            ))
        })
        .await?;
        let Some(Candidate { kind, source, if_empty }) = candidate else {
            return Ok(Found::Document(Box::new(document?)));
        };
        // The walk may need the memory that the document has reserved.
        drop(document);
        match (self.confirm(description, source).await, if_empty) {
            (Ok(()), _) => Ok(Found::ManyPages(kind, source)),
            (Err(SourceError::Read(ReadError::NoOffering(_))), Some(if_empty)) => Err(if_empty.into()),
            (Err(error), _) => Err(error),
        }
    }
}
