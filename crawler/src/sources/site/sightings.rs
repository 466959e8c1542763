//! Lists each offering of a site once, from the best of the pages that show it.
//!
//! [`stoa_catalog::identity`] decides which sightings are one offering, and which is best. This module only orders the
//! work. A sighting that nothing can beat is listed at once. Any other waits for the end of the walk, since a better
//! one may follow. Only its page's key waits in memory, and the page is read from storage again.

use stoa_catalog::crawl::PageContent;
use stoa_catalog::identity::{Admission, Priority, Sighting, SiteOfferings};
use stoa_catalog::model::{Digest, Listing};
use url::Url;

use super::faults::IF_IT_LASTS;
use crate::walk::{Halt, Walk};
use crate::warnings::Flaw;

/// Where a page's content comes from in this run.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Freshness {
    /// The page gave it, or said that it has not changed.
    Read,
    /// It is from an earlier run, since the page failed. Its offerings are left as they are.
    Kept,
    /// It is from an earlier run, and the page seems to have lost it. Its offerings may have moved to other pages.
    Lost,
}

#[derive(Default)]
pub(super) struct Sightings {
    offerings: SiteOfferings,
    /// A page is here once for each priority that its waiting sightings have.
    waiting: Vec<(Priority, Digest, Freshness)>,
}

impl Sightings {
    /// Takes the offerings of the page that is kept under `key`.
    pub fn add_page(
        &mut self,
        walk: &mut Walk,
        key: Digest,
        page: &PageContent,
        freshness: Freshness,
    ) -> Result<(), Halt> {
        let first_of_page = self.waiting.len();
        for offering in page.listings() {
            let (sighting, priority) = sight(walk, page, offering, freshness);
            if priority == Priority::HIGHEST {
                self.list(walk, sighting, freshness)?;
            } else if !self.waiting[first_of_page..].contains(&(priority, key, freshness)) {
                self.waiting.push((priority, key, freshness));
            }
        }
        Ok(())
    }

    /// Takes the sightings that have waited, the best first.
    pub fn list_waiting(mut self, walk: &mut Walk, has_reached_all_pages: bool) -> Result<(), Halt> {
        let mut waiting = std::mem::take(&mut self.waiting);
        waiting.sort_by_key(|(priority, ..)| *priority);
        for (current, key, freshness) in waiting {
            let page = walk.sink.page(key)?.unwrap_or_default();
            let mut has_offering_of_its_own = false;
            for offering in page.content.listings() {
                let (sighting, priority) = sight(walk, &page.content, offering, freshness);
                if priority != current {
                    continue;
                }
                // If the walk broke off before a product's own page, a teaser must not overwrite what that page gave.
                let is_left_alone =
                    !has_reached_all_pages && sighting.is_teaser() && walk.sink.stored().listed_at_first() > 0;
                has_offering_of_its_own |=
                    self.list(walk, sighting, if is_left_alone { Freshness::Kept } else { freshness })?;
            }
            if has_offering_of_its_own && freshness == Freshness::Lost {
                let detail = format!("{:.200} has lost its offerings; {IF_IT_LASTS}", page.content.address);
                walk.report.miss(Flaw::PageFailed, detail);
            }
        }
        Ok(())
    }

    /// Lists the offering unless an earlier sighting has done so, and tells whether it was new to the run.
    fn list(&mut self, walk: &mut Walk, sighting: Sighting, freshness: Freshness) -> Result<bool, Halt> {
        let (listing, shared_key) = match self.offerings.admit(sighting) {
            Admission::New { listing, shared_key } => (*listing, shared_key),
            Admission::Copy(copy) => {
                walk.sink.note_copy(copy);
                return Ok(false);
            }
        };
        if let Some(key) = shared_key {
            walk.report
                .warn(Flaw::SharedAddress, format!("different offerings are all known as `{:.200}`", key.to_string()));
        }
        match freshness {
            Freshness::Read => walk.sink.list(listing)?,
            Freshness::Kept => walk.sink.leave(listing)?,
            // It may have moved to a new address, and the listing there must be able to find it.
            Freshness::Lost => {}
        }
        Ok(true)
    }
}

fn sight(walk: &Walk, page: &PageContent, listing: Listing, freshness: Freshness) -> (Sighting, Priority) {
    let path_of = |address: &str| walk.downloader.fence.path_of(&Url::parse(address).ok()?).map(str::to_owned);
    let sighting = Sighting::new(listing, &page.address, page.offerings.len() == 1, &path_of);
    let priority = sighting.priority(walk.sink.stored(), freshness == Freshness::Lost);
    (sighting, priority)
}
