//! Finding out what kind of source an address is, and whether it is worth registering.

use reqwest::header::LAST_MODIFIED;
use stoa_catalog::crawl::RunReport;
use stoa_catalog::model::{Description, SourceKind, SourceOptions};
use url::Url;

use super::Means;
use super::blocking;
use super::document::{Document, note_answer};
use super::many::Sample;
use super::site::extension;
use super::tmf620::{Scope, is_version, names, segments};
use crate::SourceError;
use crate::fetch::{Fence, FetchError, Fetched, Request};
use crate::read::tmf620::{Options, Page, Resource};
use crate::read::{self, Format, Origin, ReadError, Reading, Sitemap};

/// An address that ends so and gives HTML is broken, and is not the way into a site.
const DATA_FILES: [&str; 10] = ["rdf", "ttl", "n3", "nt", "owl", "usdl", "xml", "json", "jsonld", "gz"];

/// What an address turns out to be.
pub(crate) enum Found {
    /// It has been read whole.
    Document(Box<Document>),
    /// It has many pages.
    Many(SourceKind),
}

impl Found {
    pub fn kind(&self) -> SourceKind {
        match self {
            Self::Document(_) => SourceKind::Document,
            Self::Many(kind) => *kind,
        }
    }

    pub fn into_document(self) -> Option<Document> {
        match self {
            Self::Document(document) => Some(*document),
            Self::Many(_) => None,
        }
    }
}

/// What one answer suggests.
enum Sign {
    Document(Reading),
    Api,
    Site,
    /// It has no offering for this reason, and may be the way into a site.
    Entrance(SourceError),
    Nothing(SourceError),
}

fn is_folder(url: &Url) -> bool {
    url.path().rsplit('/').next().is_some_and(|name| name.is_empty() || name.starts_with("index."))
}

/// Whether a page with offerings is the front of a site, and not a product's page or one list.
fn is_front_page(url: &Url, reading: &Reading) -> bool {
    let Some(folder) = url.join(".").ok().filter(|_| is_folder(url)) else { return false };
    let addresses = reading.offerings.iter().filter_map(|listing| listing.acquisition_url.as_deref());
    let mut beneath =
        addresses.filter_map(|address| Url::parse(address).ok()).filter(|other| other.path() != url.path());
    folder.path() == "/" || beneath.any(|other| other.as_str().starts_with(folder.as_str()))
}

fn sign(bytes: &[u8], fetched: &Fetched, options: &SourceOptions) -> Sign {
    let (url, charset) = (&fetched.final_url, fetched.charset());
    let origin = Origin { url: url.as_str(), charset };
    // A web server gives a file's date, and no count.
    let is_live = fetched.is_counted() || !fetched.headers.contains_key(LAST_MODIFIED);
    if is_live && names(url, Resource::Offering) && Page::parse(bytes, charset).is_ok() {
        return Sign::Api;
    }
    let is = |format| Format::of(bytes, charset) == format;
    let error = match read::read_with(bytes, &origin, &Options::from(options)) {
        Ok(_) if fetched.is_counted() && is(Format::Tmf620List) => return Sign::Api,
        Ok(reading) if (options.url_prefix.is_some() || is_front_page(url, &reading)) && is(Format::Html) => {
            return Sign::Site;
        }
        Ok(reading) => return Sign::Document(reading),
        Err(error @ ReadError::LimitExceeded(_)) => return Sign::Nothing(error.into()),
        Err(error) => error,
    };
    match Sitemap::read(bytes, charset) {
        Ok(Some(_)) => return Sign::Site,
        Ok(None) => {}
        Err(error) => return Sign::Nothing(error.into()),
    }
    let leads_on = || {
        let (fence, links) = (Fence::around(url), read::read_page(bytes, &origin).unwrap_or_default().links);
        links.iter().any(|link| fence.path_of(link).is_some_and(|path| Some(path) != fence.path_of(url)))
    };
    let is_data = extension(url.path()).is_some_and(|extension| DATA_FILES.contains(&extension.as_str()));
    if matches!(error, ReadError::NoOffering(_)) && !is_data && is(Format::Html) && (is_folder(url) || leads_on()) {
        return Sign::Entrance(error.into());
    }
    Sign::Nothing(error.into())
}

/// Whether an address that yields nothing for this cause may be the base of an API.
fn may_be_base(url: &Url, cause: &SourceError) -> bool {
    let path = segments(url);
    let is_telling = |segment: &&str| {
        is_version(segment) || ["api", "catalog", "tmf"].iter().any(|word| segment.to_ascii_lowercase().contains(word))
    };
    let is_file = extension(url.path()).is_some() && !path.last().is_some_and(|last| is_version(last));
    !is_file
        && match cause {
            SourceError::Fetch(FetchError::Status { status, .. }) => matches!(status.as_u16(), 400 | 404 | 405),
            SourceError::Read(ReadError::LimitExceeded(_)) => false,
            SourceError::Read(_) => path.is_empty() || path.iter().any(is_telling),
            _ => false,
        }
}

impl Means {
    /// Finds the kind of a description that is not saved. Refuses one that leads to no offering.
    pub(crate) async fn first_look(&self, description: &Description) -> Result<Found, SourceError> {
        let cause = match self.look_at_address(description).await {
            Ok(found) => return Ok(found),
            Err(cause) => cause,
        };
        if !Url::parse(&description.url).is_ok_and(|url| may_be_base(&url, &cause) && !names(&url, Resource::Offering))
        {
            return Err(cause);
        }
        match self.look_for_api(description, Scope::Standard).await {
            Ok(()) => Ok(Found::Many(SourceKind::Tmf620)),
            Err(error @ SourceError::Read(ReadError::NoOffering(_))) => Err(error),
            Err(error @ SourceError::Fetch(FetchError::Status { status, .. })) if status.as_u16() == 401 => Err(error),
            Err(_) => Err(cause),
        }
    }

    /// Refuses a description of many pages, if a few requests show that it has no offering as this kind.
    pub(crate) async fn look_as(&self, description: &Description, kind: SourceKind) -> Result<Found, SourceError> {
        if kind == SourceKind::Site {
            self.sample(&Description { kind, ..description.clone() }, Sample::for_first_look()).await?;
        } else {
            self.look_for_api(description, Scope::Anywhere).await?;
        }
        Ok(Found::Many(kind))
    }

    async fn look_at_address(&self, description: &Description) -> Result<Found, SourceError> {
        let mut fetched = self.fetcher.get(Request::new(&description.url, description.auth_header.as_ref())).await?;
        let mut report = RunReport::default();
        note_answer(&mut report, &fetched);
        let body = fetched.body.take().ok_or(FetchError::Status { status: fetched.status, retry_after: None })?;
        let (limit, is_packed) = (self.fetcher.size_limit(), body.is_gzip);
        let body = if is_packed { blocking(move || body.gunzipped(limit)).await? } else { body };
        let (room, options) = (self.room.reserve(&body).await, description.options.clone());
        let (sign, fetched, room) = blocking(move || {
            let bytes = body.into_bytes()?;
            let sign = match is_packed.then(|| Sitemap::read(&bytes, None)) {
                None => sign(&bytes, &fetched, &options),
                Some(Ok(Some(_))) => Sign::Site,
                Some(Ok(None)) => Sign::Nothing(ReadError::packed().into()),
                Some(Err(error)) => Sign::Nothing(error.into()),
            };
            Ok::<_, FetchError>((sign, fetched, room))
        })
        .await?;
        if let Sign::Document(reading) = sign {
            return Ok(Found::Document(Box::new(Document::new(reading, room, &fetched, report))));
        }
        drop(room);
        match sign {
            Sign::Api => self.look_as(description, SourceKind::Tmf620).await,
            Sign::Nothing(cause) => Err(cause),
            Sign::Entrance(SourceError::Read(ReadError::NoOffering(cause))) => {
                self.look_as(description, SourceKind::Site).await.map_err(|error| match error {
                    SourceError::Read(ReadError::NoOffering(_)) => {
                        ReadError::NoOffering(format!("{cause}. No other page of the site has one either")).into()
                    }
                    other => other,
                })
            }
            _ => self.look_as(description, SourceKind::Site).await,
        }
    }
}
