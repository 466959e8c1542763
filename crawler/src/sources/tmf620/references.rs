//! What offerings refer to. Each is fetched once, and waits in a nameless file for the next page that needs it.
//!
//! What one page refers to may be as large as one document. Once the file is larger than that, it is begun anew.

use std::collections::{BTreeSet, HashMap, VecDeque};
use std::io::{Read, Seek, SeekFrom, Write};

use stoa_catalog::model::{Digest, Listing};
use tempfile::SpooledTempFile;
use url::Url;

use super::lists::beneath;
use crate::fetch::FetchError;
use crate::read::decode;
use crate::read::tmf620::{Options, Page, Reference, Resource, Resources};
use crate::walk::pager::ACCEPT_JSON;
use crate::walk::{Halt, Walk};
use crate::warnings::Flaw;

const KEPT_IN_MEMORY: usize = 1 << 20;
/// How long a chain of references may be.
const ROUNDS: usize = 16;
/// A run may request so many references for each page that `crawl.max_pages` allows.
const PER_PAGE: usize = 10;

pub(super) struct References {
    base: Url,
    /// The answers in UTF-8.
    file: SpooledTempFile,
    /// Where each begins in the file and how long it is, unless it failed.
    places: HashMap<Digest, Option<(u64, usize)>>,
    file_bytes: usize,
    requests: usize,
}

fn key(Reference { resource, id }: &Reference) -> Digest {
    Digest::of(format!("{}/{id}", resource.name()))
}

fn most_requests(walk: &Walk) -> usize {
    walk.downloader.context.settings.max_pages.saturating_mul(PER_PAGE)
}

impl References {
    pub fn new(base: Url) -> Self {
        Self { base, file: SpooledTempFile::new(KEPT_IN_MEMORY), places: HashMap::new(), file_bytes: 0, requests: 0 }
    }

    /// What the page refers to, up to the size of one document. The rest counts as missed.
    pub fn resolve(&mut self, walk: &mut Walk, page: &Page, options: &Options) -> Result<Resources, Halt> {
        let (mut resources, limit) = (Resources::default(), walk.downloader.context.fetcher.size_limit().bytes());
        if self.file_bytes > limit {
            self.file = SpooledTempFile::new(KEPT_IN_MEMORY);
            self.file_bytes = 0;
            self.places.retain(|_, place| place.is_none());
        }
        let mut is_cut_short = false;
        for _ in 0..ROUNDS {
            let wanted = page.references(&resources, options);
            if wanted.is_empty() {
                break;
            }
            self.fetch(walk, &wanted, limit.saturating_sub(resources.bytes()))?;
            for reference in wanted {
                let place = self.places.get(&key(&reference)).copied();
                let Some(place) = place.flatten().filter(|(_, length)| resources.bytes() + length <= limit) else {
                    is_cut_short |= place != Some(None);
                    resources.insert_failure(reference);
                    continue;
                };
                let text = self.load(place).map_err(Halt::stopped)?;
                if let Err(error) = resources.insert(reference.clone(), &text, Some("utf-8")) {
                    self.fail(walk, &reference, &error.to_string());
                }
            }
        }
        if is_cut_short {
            let (size, count) = (walk.downloader.context.fetcher.size_limit(), most_requests(walk));
            let detail = format!(
                "the offerings refer to more than {size} on one page (limits.document_size), or to more than {count} records in all ({PER_PAGE} times crawl.max_pages)"
            );
            walk.report.miss(Flaw::CapReached, detail);
        }
        Ok(resources)
    }

    /// Fetches those of `wanted` that are new, until they have more than `room` bytes or the run has no request left.
    fn fetch(&mut self, walk: &mut Walk, wanted: &[Reference], room: usize) -> Result<(), Halt> {
        let new: Vec<&Reference> = wanted.iter().filter(|each| !self.places.contains_key(&key(each))).collect();
        let (mut new, mut under_way) = (new.into_iter(), VecDeque::new());
        let full_at = self.file_bytes.saturating_add(room);
        while self.file_bytes < full_at {
            while under_way.len() < walk.downloader.downloads_at_once()
                && self.requests < most_requests(walk)
                && let Some(reference) = new.next()
            {
                let url = beneath(&self.base, [reference.resource.name(), &reference.id]);
                under_way.push_back((reference, walk.downloader.download(url.into(), ACCEPT_JSON, None)));
                self.requests += 1;
            }
            let Some((reference, download)) = under_way.pop_front() else { break };
            match walk.answer(&download)? {
                Ok(answer) => {
                    let place = self.store(&decode(&answer.bytes, answer.fetched.charset()).text);
                    self.places.insert(key(reference), Some(place.map_err(Halt::stopped)?));
                }
                Err(error) => self.fail(walk, reference, &error.to_string()),
            }
        }
        Ok(())
    }

    fn fail(&mut self, walk: &mut Walk, reference: &Reference, cause: &str) {
        self.places.insert(key(reference), None);
        walk.report
            .warn(Flaw::BrokenReference, format!("{} `{:.200}`: {cause}", reference.resource.name(), reference.id));
    }

    fn store(&mut self, text: &str) -> Result<(u64, usize), FetchError> {
        let start = self.file.seek(SeekFrom::End(0))?;
        self.file.write_all(text.as_bytes())?;
        self.file_bytes += text.len();
        Ok((start, text.len()))
    }

    fn load(&mut self, (start, length): (u64, usize)) -> Result<Vec<u8>, FetchError> {
        let mut text = vec![0; length];
        self.file.seek(SeekFrom::Start(start))?;
        self.file.read_exact(&mut text)?;
        Ok(text)
    }
}

/// Gives `listing` what it had `earlier` of the kinds of resource that it now lacks.
pub(super) fn keep_earlier(listing: &mut Listing, earlier: Listing, lacking: &BTreeSet<Resource>) {
    if lacking.contains(&Resource::Price) {
        listing.price_plans = earlier.price_plans;
    }
    if lacking.contains(&Resource::Category) {
        listing.categories = earlier.categories;
    }
    if lacking.contains(&Resource::Specification) || lacking.contains(&Resource::Offering) {
        listing.services = earlier.services;
    }
    if lacking.contains(&Resource::Specification) {
        listing.description = listing.description.take().or(earlier.description);
        listing.version = listing.version.take().or(earlier.version);
        listing.image = listing.image.take().or(earlier.image);
        // The id stands in for a name that only the specification has.
        if listing.identity() == listing.title {
            listing.title = earlier.title;
        }
    }
    for service in &mut listing.services {
        service.categories.clone_from(&listing.categories);
    }
}
