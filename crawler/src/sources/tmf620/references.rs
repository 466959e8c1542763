//! What offerings refer to: prices, specifications and categories.
//!
//! Each is requested once in a run, and its answer is kept as a site's page is. The next page of offerings that needs
//! it takes it from there. So does a later run in which that one request fails, until the API says that it is gone.

use std::collections::{HashMap, VecDeque};
use std::sync::Arc;

use reqwest::StatusCode;
use stoa_catalog::crawl::{KnownPage, PageContent, PageKind};
use stoa_catalog::model::Digest;
use url::Url;

use super::lists::beneath;
use crate::SourceError;
use crate::fetch::FetchError;
use crate::read::tmf620::{Options, Page, Reference, Resources};
use crate::walk::pager::ACCEPT_JSON;
use crate::walk::{Halt, Reuse, Walk};
use crate::warnings::Flaw;

/// How long a chain of references may be.
const ROUNDS: usize = 16;
/// A run may request so many references for each page that `crawl.max_pages` allows.
const PER_PAGE: usize = 10;

/// What a run has found out about a reference.
#[derive(Clone, Copy, PartialEq, Eq)]
enum State {
    /// It was requested. If there is a record, of this run or an earlier one, it counts.
    Requested,
    Gone,
}

pub(super) struct References {
    base: Url,
    states: HashMap<Digest, State>,
}

fn most_requests(walk: &Walk) -> usize {
    walk.downloader.context.settings.max_pages.saturating_mul(PER_PAGE)
}

impl References {
    pub fn new(base: Url) -> Self {
        Self { base, states: HashMap::new() }
    }

    fn url(&self, Reference { resource, id }: &Reference) -> Url {
        beneath(&self.base, [resource.name(), id])
    }

    fn key(&self, reference: &Reference) -> Digest {
        Digest::of(self.url(reference).as_str())
    }

    /// Whether an offering of this run refers to the record that is kept under `key`.
    pub fn was_needed(&self, key: Digest) -> bool {
        self.states.contains_key(&key)
    }

    /// What the page refers to, up to the size of one document. The rest counts as missed.
    pub fn resolve(&mut self, walk: &mut Walk, page: &Page, options: &Options) -> Result<Resources, Halt> {
        let limit = walk.downloader.context.fetcher.size_limit();
        let stop_at = walk.report.bytes.saturating_add(limit.0);
        let (mut resources, mut is_cut_short) = (Resources::default(), false);
        for _ in 0..ROUNDS {
            let wanted = page.references(&resources, options);
            if wanted.is_empty() {
                break;
            }
            self.fetch(walk, &wanted, stop_at)?;
            for reference in wanted {
                let (key, has_room) = (self.key(&reference), resources.bytes() < limit.bytes());
                let state = self.states.get(&key).copied();
                is_cut_short |= state.is_none() || !has_room;
                let known = if has_room { walk.sink.page(key)? } else { None };
                match known.as_ref().and_then(|known| known.content.record.as_ref()) {
                    _ if state == Some(State::Gone) => resources.insert_gone(reference),
                    Some(record) => {
                        resources.insert(reference, record.as_bytes(), Some("utf-8")).map_err(Halt::stopped)?
                    }
                    None => resources.insert_failure(reference),
                }
            }
        }
        if is_cut_short {
            let detail = format!(
                "the offerings refer to more than {limit} on one page (limits.document_size), or to more than {} records \
                 in all ({PER_PAGE} times crawl.max_pages)",
                most_requests(walk)
            );
            walk.report.miss(Flaw::CapReached, detail);
        }
        Ok(resources)
    }

    /// Requests those of `wanted` that are new, until the run has downloaded `stop_at` bytes or has no request left.
    fn fetch(&mut self, walk: &mut Walk, wanted: &[Reference], stop_at: u64) -> Result<(), Halt> {
        let (mut wanted, mut under_way) = (wanted.iter(), VecDeque::new());
        loop {
            while under_way.len() < walk.downloader.downloads_at_once()
                && walk.report.bytes < stop_at
                && self.states.len() < most_requests(walk)
                && let Some(reference) = wanted.find(|reference| !self.was_needed(self.key(reference)))
            {
                self.states.insert(self.key(reference), State::Requested);
                under_way
                    .push_back((reference, walk.downloader.download(self.url(reference).into(), ACCEPT_JSON, None)));
            }
            let Some((reference, download)) = under_way.pop_front() else { return Ok(()) };
            let answer = walk.answer(&download)?.map_err(SourceError::from);
            let record = answer.and_then(|answer| Ok(Resources::condensed(&answer.bytes, answer.fetched.charset())?));
            self.keep(walk, reference, record)?;
        }
    }

    /// Keeps a new record. Of a failure it decides whether the earlier record still counts: a 410 ends it at once, and
    /// a 404 when the next run finds the same.
    fn keep(
        &mut self,
        walk: &mut Walk,
        reference: &Reference,
        record: Result<String, SourceError>,
    ) -> Result<(), Halt> {
        let key = self.key(reference);
        let known = walk.sink.page(key)?.unwrap_or_default();
        let (record, is_doubted) = match record {
            Ok(record) => (Some(record), false),
            Err(error) => {
                walk.report.warn(
                    Flaw::BrokenReference,
                    format!("{} `{:.200}`: {error}", reference.resource.name(), reference.id),
                );
                let answers = |code: StatusCode| matches!(error, SourceError::Fetch(FetchError::Status { status, .. }) if status == code);
                let is_confirmed =
                    known.is_doubted || known.content.record.is_none() || walk.sink.reuse() == Reuse::Never;
                if answers(StatusCode::GONE) || (answers(StatusCode::NOT_FOUND) && is_confirmed) {
                    self.states.insert(key, State::Gone);
                    (None, false)
                } else {
                    (known.content.record.clone(), known.is_doubted || answers(StatusCode::NOT_FOUND))
                }
            }
        };
        walk.count_kept(record.as_ref().map_or(0, String::len))?;
        if record != known.content.record || is_doubted != known.is_doubted {
            let content = PageContent { kind: PageKind::Record, record, ..PageContent::default() };
            walk.sink.keep_page(key, Arc::new(KnownPage { is_doubted, content, ..KnownPage::default() }));
        }
        Ok(())
    }
}
