//! A live TMF620 API: its list of offerings, page by page, with what they refer to.

mod lists;
mod references;

use reqwest::StatusCode;
use reqwest::header::LAST_MODIFIED;

use self::lists::{List, Scope, ends_in, may_be_base};
use self::references::References;
use super::{FirstAnswer, Recognition, Source};
use crate::SourceError;
use crate::fetch::{FetchError, without_credentials};
use crate::read::records::Records;
use crate::read::tmf620::{Options, Page, Resource, Resources};
use crate::read::{Format, ReadError};
use crate::walk::pager::{self, ListAnswer, PagedOfferings};
use crate::walk::{Downloader, Halt, Walk, probe};

pub(super) struct Tmf620Api;

impl Source for Tmf620Api {
    /// A saved list looks like a page of the API. What tells them apart is that an API counts its items, while a web
    /// server gives the date of a file.
    fn recognize(&self, answer: &FirstAnswer) -> Result<Recognition, ReadError> {
        let fetched = answer.fetched;
        let is_live = !answer.was_packed && (fetched.is_counted() || !fetched.headers.contains_key(LAST_MODIFIED));
        let is_named_list = is_live
            && ends_in(&fetched.final_url, Resource::Offering)
            && Page::parse(answer.bytes, fetched.charset()).is_ok();
        let is_counted_list = answer.as_document.is_ok() && fetched.is_counted() && answer.is(Format::Tmf620List);
        Ok(if is_named_list || is_counted_list { Recognition::Yes } else { Recognition::No })
    }

    fn walk(&self, walk: &mut Walk) -> Result<(), Halt> {
        let (list, first) = List::find(walk, Scope::Anywhere)?;
        let references = References::new(list.base());
        // The offerings' IRIs are made from the base, and they are public.
        let base = without_credentials(&list.base());
        let options = Options { base_url: Some(base.into()), ..Options::from(&walk.downloader.description.options) };
        let mut offerings = ApiOfferings { options, references, met: PagedOfferings::default() };
        let mut first = Some(first);
        pager::again_if_missing(walk, |walk| offerings.take_list(walk, &list, first.take()))?;
        if walk.report.why_incomplete().is_none() && walk.report.found > 0 {
            walk.sink.forget_pages(&|key| offerings.references.was_needed(key))?;
        }
        Ok(())
    }

    fn confirm(&self, downloader: Downloader) -> Result<(), SourceError> {
        probe(downloader, |walk| ensure_offerings(walk, Scope::Anywhere))
    }

    fn is_beneath(&self, downloader: Downloader, cause: &SourceError) -> Result<bool, SourceError> {
        if !may_be_base(&downloader.url, cause) {
            return Ok(false);
        }
        match probe(downloader, |walk| ensure_offerings(walk, Scope::Standard)) {
            Ok(()) => Ok(true),
            // There is an API, but it is empty or wants a login.
            Err(
                error @ (SourceError::Read(ReadError::NoOffering(_))
                | SourceError::Fetch(FetchError::Status { status: StatusCode::UNAUTHORIZED, .. })),
            ) => Err(error),
            Err(_) => Ok(false),
        }
    }
}

/// Refuses an address that leads to no list, or to one that begins without an offering.
fn ensure_offerings(walk: &mut Walk, scope: Scope) -> Result<(), Halt> {
    let (list, ListAnswer { page, .. }) = List::find(walk, scope)?;
    let page = Page::from(page);
    let reading =
        page.read(list.url.as_str(), &Resources::default(), &Options::default()).map_err(Halt::stopped)?.reading;
    let is_empty = if list.of == Resource::Catalog {
        page.is_empty()
    } else {
        reading.offerings.is_empty() && reading.hidden.is_empty()
    };
    if is_empty {
        return Err(Halt::stopped(ReadError::NoOffering(format!("the API lists no {}", list.of.name()))));
    }
    Ok(())
}

/// Turns the pages of an API into listings.
struct ApiOfferings {
    options: Options,
    references: References,
    /// One offering may be in several catalogs.
    met: PagedOfferings,
}

impl ApiOfferings {
    /// Goes through a list once, or through the list of each catalog in it, and tells how many pages had records.
    fn take_list(&mut self, walk: &mut Walk, list: &List, first: Option<ListAnswer>) -> Result<usize, Halt> {
        if list.of == Resource::Offering {
            return pager::page_through(walk, list, first, |walk, page, place| self.take_page(walk, page, place));
        }
        let mut pages = 0;
        let own_pages = pager::page_through(walk, list, first, |walk, catalogs, _| {
            for id in catalogs.ids() {
                pages += self.take_list(walk, &list.of_catalog(&id), None)?;
            }
            Ok(())
        })?;
        Ok(pages + own_pages)
    }

    fn take_page(&mut self, walk: &mut Walk, mut records: Records, place: &str) -> Result<(), Halt> {
        self.met.keep_new(&mut records);
        let page = Page::from(records);
        let resources = self.references.resolve(walk, &page, &self.options)?;
        let reading = page.read(walk.downloader.url.as_str(), &resources, &self.options);
        self.met.list(walk, reading.map(|read| read.reading), place)
    }
}
