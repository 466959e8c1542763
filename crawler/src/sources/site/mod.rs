//! A web site, from its home page or a sitemap.
//!
//! A run goes like this:
//!
//! 1. `robots.txt` is read, and from then on bounds every request.
//! 2. The registered address is read. If it is a sitemap, only the pages that it names follow. If it is a page, the
//!    site's sitemaps are looked for, and links are followed too.
//! 3. `frontier` hands out the addresses that were found, sitemaps first and then pages, breadth first. A few
//!    downloads run ahead, but their answers are taken in order, so that each run decides as the last one did.
//! 4. `content` reads each answer, and `faults` says what a failed or emptied page means.
//! 5. `sightings` makes one offering of all the pages that show it.
//!
//! What each page said is kept in storage. A page that has not changed, or cannot be had, is taken from there. So every
//! run follows the same links and weighs the same offerings as one that read everything, and one failing category
//! page does not make all the products behind it look withdrawn.

mod content;
mod faults;
mod frontier;
mod recognize;
mod sightings;
mod sitemaps;

use std::collections::VecDeque;
use std::sync::Arc;

use reqwest::StatusCode;
use stoa_catalog::crawl::{KnownPage, PageKind};
use stoa_catalog::identity;
use stoa_catalog::model::{Digest, Validators};
use url::{Position, Url};

use self::content::{PageReader, ReadPage};
use self::faults::{Fault, PageHistory, stand_in};
use self::frontier::{Frontier, Prefix, Role, Target};
pub(super) use self::recognize::is_way_in;
use self::sightings::{Freshness, Sightings};
use super::{FirstAnswer, Recognition, Source};
use crate::fetch::{FetchError, Fetched, without_credentials};
use crate::read::{Directives, READER_VERSION, ReadError};
use crate::walk::{Answer, Download, Downloader, Halt, Reuse, Walk, robots};
use crate::warnings::Flaw;

const ACCEPT: &str = "text/html, application/xhtml+xml, application/xml;q=0.9, */*;q=0.5";
/// After so many requests in a row without any answer, the site is taken to be down and the run ends.
const MOST_UNANSWERED: usize = 10;

pub(super) struct Site;

impl Source for Site {
    fn recognize(&self, answer: &FirstAnswer) -> Result<Recognition, ReadError> {
        recognize::recognize(answer)
    }

    fn walk(&self, walk: &mut Walk) -> Result<(), Halt> {
        let start = Target { path: path_and_query(&walk.downloader.url), role: Role::Start, depth: 0 };
        let mut site = SiteWalk::new(walk, &start);
        robots::obey_at_start(walk)?;
        let walked = site.visit_all(walk, &start);
        if matches!(walked, Err(Halt::Catalog(_))) {
            return walked;
        }
        site.sightings.list_waiting(walk, walked.is_ok())?;
        if walked.is_ok() && walk.report.found > 0 {
            walk.sink.forget_pages(&|key| site.frontier.has_reached(key) || key == sitemaps::key_of_named())?;
        }
        walked
    }
}

fn path_and_query(url: &Url) -> String {
    url[Position::BeforePath..Position::AfterQuery].to_owned()
}

/// What a walk over a site remembers from page to page.
struct SiteWalk {
    /// The scheme and host that pages are asked of. It follows a redirect of the first page, as to `https://www.`.
    origin: String,
    prefix: Prefix,
    /// The digest of all that decides how a page reads, besides its bytes. A page kept under another is read again.
    basis: Digest,
    follows_links: bool,
    frontier: Frontier,
    sightings: Sightings,
    unanswered_in_a_row: usize,
}

/// A request that is under way.
struct PageRequest {
    target: Target,
    known: Option<Arc<KnownPage>>,
    download: Download,
}

impl SiteWalk {
    fn new(walk: &Walk, start: &Target) -> Self {
        let (url, description) = (&walk.downloader.url, &walk.downloader.description);
        let prefix = description.options.url_prefix.as_deref().and_then(|prefix| url.join(prefix).ok());
        let prefix = Prefix(prefix.as_ref().map(path_and_query).unwrap_or_default());
        let secret = description.auth_header.as_ref().map(|header| &header.value);
        Self {
            origin: url[..Position::BeforePath].to_owned(),
            basis: Digest::of(format!(
                "{:?}",
                (READER_VERSION, &description.url, &prefix.0, secret, &description.options.currency)
            )),
            follows_links: true,
            frontier: Frontier::new(start, prefix.clone()),
            prefix,
            sightings: Sightings::default(),
            unanswered_in_a_row: 0,
        }
    }

    fn visit_all(&mut self, walk: &mut Walk, start: &Target) -> Result<(), Halt> {
        let request = self.request(walk, start.clone())?;
        let first = self.receive(walk, request)?.unwrap_or_default();
        // After a redirect to `www.` or to https, the pages are those of a server with rules of its own.
        if self.origin != walk.downloader.url[..Position::BeforePath] {
            robots::obey(walk, &self.origin)?;
        }
        self.follows_links = first.content.kind == PageKind::Page;
        // The sitemaps go before the first page's links, since fewer links are followed on a site that has one.
        if self.follows_links {
            for sitemap in sitemaps::find(walk, start)? {
                self.frontier.add_sitemap(walk, sitemap);
            }
            self.visit_each(walk, |frontier, _| Ok(frontier.next_sitemap()))?;
        }
        self.frontier.follow(walk, start, &first.content);
        drop(first);
        self.visit_each(walk, |frontier, _| Ok(frontier.next_sitemap()))?;
        self.visit_each(walk, Frontier::next)
    }

    /// Visits the addresses that `next` gives, until there are none.
    fn visit_each(
        &mut self,
        walk: &mut Walk,
        next: fn(&mut Frontier, &Walk) -> Result<Option<Target>, Halt>,
    ) -> Result<(), Halt> {
        let mut under_way = VecDeque::new();
        loop {
            while under_way.len() < walk.downloader.downloads_at_once()
                && let Some(target) = next(&mut self.frontier, walk)?
            {
                under_way.push_back(self.request(walk, target)?);
            }
            let Some(request) = under_way.pop_front() else { return Ok(()) };
            let target = request.target.clone();
            if let Some(page) = self.receive(walk, request)? {
                self.frontier.follow(walk, &target, &page.content);
            }
        }
    }

    /// Starts the download of a page, which is conditional if the page is known.
    fn request(&self, walk: &Walk, target: Target) -> Result<PageRequest, Halt> {
        let known = walk.sink.page(target.key())?;
        let validators = known
            .as_ref()
            .filter(|known| known.basis == self.basis && walk.sink.reuse() == Reuse::IfNotModified)
            .map(|known| known.validators.clone())
            .filter(|validators| validators.etag.is_some() || validators.last_modified.is_some());
        Ok(PageRequest { download: self.download(walk, &target, validators), target, known })
    }

    fn download(&self, walk: &Walk, target: &Target, validators: Option<Validators>) -> Download {
        if target.may_leave_site() {
            walk.downloader.download_anywhere(self.url(target), ACCEPT, validators)
        } else {
            walk.downloader.download(self.url(target), ACCEPT, validators)
        }
    }

    fn url(&self, target: &Target) -> String {
        if target.is_elsewhere() { target.path.clone() } else { format!("{}{}", self.origin, target.path) }
    }

    /// Waits for a page, keeps it and takes its offerings. Gives the page, or what it said earlier if it failed, or
    /// nothing if it is gone.
    fn receive(&mut self, walk: &mut Walk, request: PageRequest) -> Result<Option<Arc<KnownPage>>, Halt> {
        let answer = self.answer(walk, &request)?;
        let PageRequest { target, known, .. } = request;
        let history = PageHistory {
            role: target.role,
            known: known.as_deref(),
            has_same_basis: known.as_ref().is_some_and(|known| known.basis == self.basis),
            is_forced: walk.sink.reuse() == Reuse::Never,
        };
        let read = match answer {
            Ok(answer) => self.read(walk, &target, &answer, &history),
            Err(error) => Err(history.fault_of_error(error.into())),
        };
        let (page, freshness) = match read {
            Ok(page) => (Some(page), Freshness::Read),
            Err(fault) => stand_in(walk, &target, known.as_deref(), history.weigh(fault))?,
        };
        let Some(page) = page.map(Arc::new) else { return Ok(None) };
        walk.count_kept(page.content.links.iter().map(|link| link.len() + size_of::<String>()).sum())?;
        walk.count_listings(page.content.offerings.iter().map(|(_, listing)| listing))?;
        if known.is_none_or(|known| is_worth_writing(&page, &known)) {
            walk.sink.keep_page(target.key(), page.clone());
        }
        let (content, count) = (&page.content, page.content.offerings.len() as u64);
        walk.report.warnings.add_of_page(&target.path, &content.warnings);
        if freshness == Freshness::Read {
            walk.report.found += count;
        }
        if !content.is_hidden {
            self.sightings.add_page(walk, target.key(), content, freshness)?;
        } else if count > 0 {
            walk.report.hidden += count;
            walk.report.warn(Flaw::NoIndex, format!("{:.200}: the page asks not to be indexed", target.path));
            for listing in content.listings() {
                walk.sink.hide(listing);
            }
        }
        Ok(Some(page))
    }

    fn answer(&mut self, walk: &mut Walk, request: &PageRequest) -> Result<Result<Answer, FetchError>, Halt> {
        let mut answer = walk.answer(&request.download)?;
        // If a redirect leads elsewhere than last time, "not modified" is about a page that Stoa has never read. And it
        // says nothing about a header that has come since.
        let known_address = request.known.as_ref().map(|known| known.content.address.as_str());
        if let Ok(Answer { fetched, .. }) = &answer
            && fetched.status == StatusCode::NOT_MODIFIED
            && (known_address != Some(self.address(walk, &request.target, fetched).as_str())
                || (fetched.directives() != Directives::default() && !request.target.role.is_sitemap()))
        {
            answer = walk.answer(&self.download(walk, &request.target, None))?;
        }
        walk.report.pages += 1;
        match &answer {
            _ if request.target.is_elsewhere() => {}
            Err(error @ (FetchError::Timeout(_) | FetchError::Unreachable(_) | FetchError::UnknownHost(_))) => {
                self.unanswered_in_a_row += 1;
                if self.unanswered_in_a_row == MOST_UNANSWERED {
                    return Err(Halt::stopped(error.clone()));
                }
            }
            Ok(Answer { fetched, .. }) if request.target.role == Role::Start => {
                self.origin = fetched.final_url[..Position::BeforePath].to_owned();
                walk.report.http_status = Some(fetched.status.as_u16());
                walk.report.moved_to = fetched.moved_to();
            }
            _ => self.unanswered_in_a_row = 0,
        }
        Ok(answer)
    }

    /// The address that a page is read and published under. On an open site that is where its redirects lead. On one
    /// that takes a secret they may lead to a signed address, so it is the one that was asked for.
    fn address(&self, walk: &Walk, target: &Target, fetched: &Fetched) -> Url {
        let Downloader { description, url, .. } = &walk.downloader;
        let has_secret = description.auth_header.is_some() || url.password().is_some();
        let requested = Url::parse(&self.url(target)).ok().filter(|_| has_secret);
        let url = without_credentials(requested.as_ref().unwrap_or(&fetched.final_url));
        Url::parse(&identity::address::clean(url.as_str())).unwrap_or(url)
    }

    /// What an answer says. One that has the same bytes as last time is not parsed again.
    fn read(&self, walk: &Walk, target: &Target, answer: &Answer, history: &PageHistory) -> Result<KnownPage, Fault> {
        let (fetched, address) = (&answer.fetched, self.address(walk, target, &answer.fetched));
        // Directives in a header can go while the page stays the same, so such a page is read anew each time.
        let has_directives = fetched.directives() != Directives::default() && !target.role.is_sitemap();
        let mut validators = if has_directives { Validators::default() } else { fetched.validators.clone() };
        let unchanged = history.known.filter(|known| {
            let is_same = known.content.address == address.as_str()
                && known.validators.digest.is_some()
                && known.validators.digest == validators.digest;
            is_same && history.has_same_basis && !history.is_forced
        });
        let content = match unchanged {
            Some(known) => known.content.clone(),
            None => {
                let reader = PageReader {
                    fence: &walk.downloader.fence,
                    prefix: &self.prefix,
                    follows_links: self.follows_links,
                    currency: walk.downloader.description.options.currency.as_deref(),
                };
                let ReadPage { mut content, has_bad_block, is_dated } =
                    reader.read(target, answer, &address).map_err(|error| history.fault_of_error(error.into()))?;
                let is_blank = answer.bytes.trim_ascii().is_empty();
                if let Some(fault) = history.fault_of_content(&content, has_bad_block, is_blank) {
                    return Err(fault);
                }
                // If the bytes are the same, whatever reads differently is Stoa's doing and not the shop's.
                let is_reread = history.known.is_some_and(|known| {
                    known.validators.digest.is_some() && known.validators.digest == validators.digest
                });
                for clues in &mut content.clues {
                    clues.has_new_reader = history.known.is_some() && !history.has_same_basis;
                    clues.is_reread = is_reread && clues.has_new_reader;
                }
                // Without validators it is read anew by each run.
                if is_dated {
                    validators = Validators::default();
                }
                content
            }
        };
        Ok(KnownPage { basis: self.basis, validators, is_doubted: false, content })
    }
}

/// Many pages differ in their bytes on each visit, by a time or a token. That alone is not worth a write.
fn is_worth_writing(page: &KnownPage, known: &KnownPage) -> bool {
    page.basis != known.basis
        || page.is_doubted != known.is_doubted
        || page.validators.etag != known.validators.etag
        || page.validators.last_modified != known.validators.last_modified
        || page.content != known.content
}
