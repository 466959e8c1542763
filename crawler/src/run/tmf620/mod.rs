//! A live TMF620 API: its list of offerings, page by page, with what they refer to.

mod lists;
mod references;

use std::collections::HashSet;

use stoa_catalog::crawl::Import;
use stoa_catalog::model::Digest;

use self::lists::{Batch, List};
pub(super) use self::lists::{Scope, is_version, names, segments};
use self::references::{References, keep_earlier};
use super::many::{Halt, Note, Visit};
use crate::read::ReadError;
use crate::read::tmf620::{Options, Page, PageReading, Resource, Resources};

const ACCEPT: &str = "application/json, */*;q=0.1";

struct Walk {
    options: Options,
    references: References,
    /// The ids and identities that the run has met, in any list.
    ids: HashSet<Digest>,
    identities: HashSet<Digest>,
}

/// Refuses an address that leads to no list, or to one that begins without an offering.
pub(super) fn look(visit: &mut Visit, scope: Scope) -> Result<(), Halt> {
    let (list, Batch { page, .. }) = List::find(visit, scope)?;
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

/// Reads every offering of the API.
pub(super) fn walk(visit: &mut Visit) -> Result<(), Halt> {
    let (list, first) = List::find(visit, Scope::Anywhere)?;
    let mut base = list.base();
    let references = References::new(base.clone());
    // IRIs are public.
    let _ = (base.set_username(""), base.set_password(None));
    let options = Options { base_url: Some(base.into()), ..Options::from(&visit.line.description.options) };
    let mut walk = Walk { options, references, ids: HashSet::new(), identities: HashSet::new() };
    let pages = walk.all(visit, &list, Some(first))?;
    visit.sink.flush()?;
    // A deletion during paging slides another offering onto a page that was already read, and no count need show it.
    if pages > 1 && visit.tally.shortfall().is_none() && visit.sink.import().is_some_and(Import::misses_some) {
        let first_pass = std::mem::take(&mut visit.tally.pages);
        let walked = walk.all(visit, &list, None);
        visit.tally.pages += first_pass;
        walked?;
    }
    Ok(())
}

impl Walk {
    /// Goes through the list once, and tells how many pages had records.
    fn all(&mut self, visit: &mut Visit, list: &List, first: Option<Batch>) -> Result<usize, Halt> {
        if list.of == Resource::Offering {
            return list.page_through(visit, first, |visit, page, place| self.take(visit, page, place));
        }
        let mut pages = 0;
        let own_pages = list.page_through(visit, first, |visit, catalogs, _| {
            for id in catalogs.ids() {
                pages += self.all(visit, &list.of_catalog(&id), None)?;
            }
            Ok(())
        })?;
        Ok(pages + own_pages)
    }

    fn take(&mut self, visit: &mut Visit, mut page: Page, place: &str) -> Result<(), Halt> {
        page.retain(|id| !self.ids.contains(&Digest::of(id)));
        self.ids.extend(page.ids().iter().map(Digest::of));
        let resources = self.references.resolve(visit, &page, &self.options)?;
        let PageReading { reading, lacking } = match page.read(visit.line.url.as_str(), &resources, &self.options) {
            Ok(read) => read,
            Err(error) => {
                visit.tally.miss(Note::PageFailed, format!("{place}: {error}"));
                return Ok(());
            }
        };
        visit.tally.warn_of(place, &reading.warnings);
        visit.tally.found += (reading.offerings.len() + reading.hidden.len()) as u64;
        for listing in reading.hidden {
            visit.tally.hidden += 1;
            visit.sink.hide(listing);
        }
        for mut listing in reading.offerings {
            if !self.identities.insert(Digest::of(listing.identity())) {
                continue;
            }
            if let Some(lacking) = listing.uri.as_ref().and_then(|uri| lacking.get(uri))
                && let Some(import) = visit.sink.import()
                && let Some(earlier) = import.earlier(listing.identity())?
            {
                keep_earlier(&mut listing, earlier, lacking);
            }
            visit.sink.list(listing)?;
        }
        Ok(())
    }
}
