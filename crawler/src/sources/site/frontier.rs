//! The addresses of a site that are still to be visited: sitemaps first, then pages, breadth first.
//!
//! The queue holds no addresses, since a large site's would fill memory. The page that has the links is in storage
//! anyway, so the queue says "links 3, 4 and 9 of that page", and the addresses are looked up when their turn comes.

use std::collections::{HashSet, VecDeque};

use stoa_catalog::crawl::{PageContent, PageKind};
use stoa_catalog::model::Digest;
use stoa_config::CrawlSettings;

use crate::walk::{Halt, Walk};
use crate::warnings::Flaw;

/// So many closed addresses may be met for each page that a run may read. Filters and baskets make many of them.
const CLOSED_PER_PAGE: usize = 100;

/// How a walk came to an address.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Role {
    /// It was registered.
    Start,
    /// It is where sitemaps usually are.
    GuessedSitemap,
    /// robots.txt or an index names it.
    Sitemap,
    /// A sitemap names it.
    Listed,
    /// A page links to it.
    Linked,
}

impl Role {
    pub fn is_sitemap(self) -> bool {
        matches!(self, Self::GuessedSitemap | Self::Sitemap)
    }
}

#[derive(Clone, Debug)]
pub(super) struct Target {
    /// With its query. For a sitemap on another host, its whole address.
    pub path: String,
    pub role: Role,
    /// How many links lie between the start and it.
    pub depth: usize,
}

fn is_elsewhere(path: &str) -> bool {
    !path.starts_with('/')
}

impl Target {
    /// What the page is kept under.
    pub fn key(&self) -> Digest {
        Digest::of(&self.path)
    }

    pub fn is_elsewhere(&self) -> bool {
        is_elsewhere(&self.path)
    }

    /// Only a sitemap that robots.txt names may be on another host, or redirect to one, and so may those in its index.
    pub fn may_leave_site(&self) -> bool {
        self.role == Role::Sitemap && (self.depth == 0 || self.is_elsewhere())
    }
}

/// The links of one page that are still to be followed.
struct QueuedLinks {
    from: Digest,
    /// Their positions among all links of that page.
    places: Box<[usize]>,
    role: Role,
    depth: usize,
}

/// The pages that are read for offerings: those whose path and query begin so.
#[derive(Clone, Default)]
pub(super) struct Prefix(pub String);

impl Prefix {
    pub fn covers(&self, path: &str) -> bool {
        path.starts_with(&self.0)
    }
}

#[derive(Default)]
pub(super) struct Frontier {
    prefix: Prefix,
    reached: HashSet<Digest>,
    /// The addresses that robots.txt disallows, so that its rules are tried once for each.
    closed: HashSet<Digest>,
    sitemaps: VecDeque<Target>,
    queue: VecDeque<QueuedLinks>,
    /// The addresses of the links that were last taken from the queue.
    ready: VecDeque<Target>,
    has_sitemap: bool,
    is_full: bool,
    is_too_deep: bool,
}

impl Frontier {
    pub fn new(start: &Target, prefix: Prefix) -> Self {
        Self { prefix, reached: HashSet::from([start.key()]), ..Self::default() }
    }

    pub fn has_reached(&self, key: Digest) -> bool {
        self.reached.contains(&key)
    }

    pub fn add_sitemap(&mut self, walk: &mut Walk, target: Target) {
        if self.admit(walk, &target.path, target.role, target.depth) {
            self.sitemaps.push_back(target);
        }
    }

    /// Adds what the page or sitemap at `from` leads to.
    pub fn follow(&mut self, walk: &mut Walk, from: &Target, content: &PageContent) {
        let (role, depth) = match content.kind {
            PageKind::Page => (Role::Linked, from.depth + 1),
            PageKind::Sitemap | PageKind::Feed => (Role::Listed, 1),
            PageKind::Record => return,
            PageKind::SitemapIndex => {
                for path in content.links.iter().cloned() {
                    self.add_sitemap(walk, Target { path, role: Role::Sitemap, depth: from.depth + 1 });
                }
                return;
            }
        };
        self.has_sitemap |= content.kind == PageKind::Sitemap && !content.links.is_empty();
        let links = content.links.iter().enumerate();
        let places: Box<[usize]> =
            links.filter(|(_, path)| self.admit(walk, path, role, depth)).map(|(place, _)| place).collect();
        if !places.is_empty() {
            self.queue.push_back(QueuedLinks { from: from.key(), places, role, depth });
        }
    }

    /// Whether the address is new and may be visited. If so, it counts as reached from here on.
    fn admit(&mut self, walk: &mut Walk, path: &str, role: Role, depth: usize) -> bool {
        // Where a sitemap names the pages, links only have to find what it forgot. Those with a query, such as
        // `?sort=price&colour=red`, would show the same products in ever new orders.
        if role == Role::Linked && self.has_sitemap && (path.contains('?') || !self.prefix.covers(path)) {
            return false;
        }
        let key = Digest::of(path);
        if self.is_full || self.reached.contains(&key) || self.closed.contains(&key) {
            return false;
        }
        let CrawlSettings { max_pages, max_depth, .. } = walk.downloader.context.settings;
        if !is_elsewhere(path) && !walk.downloader.fence.allows(path) {
            self.closed.insert(key);
            if self.closed.len() > max_pages.saturating_mul(CLOSED_PER_PAGE) {
                self.is_full = true;
                let detail = format!(
                    "the site has more than {CLOSED_PER_PAGE} times crawl.max_pages addresses that robots.txt disallows"
                );
                walk.report.miss(Flaw::CapReached, detail);
            }
            if matches!(role, Role::Sitemap | Role::Listed) {
                walk.report.warn(Flaw::PageSkipped, format!("{path:.200}: robots.txt disallows it"));
            }
            return false;
        }
        if depth > max_depth {
            if !std::mem::replace(&mut self.is_too_deep, true) {
                let detail = format!("{path:.200} is more than {max_depth} links deep (crawl.max_depth)");
                walk.report.miss(Flaw::CapReached, detail);
            }
            return false;
        }
        if self.reached.len() >= max_pages {
            self.is_full = true;
            walk.report.miss(Flaw::CapReached, format!("the site has more than {max_pages} pages (crawl.max_pages)"));
            return false;
        }
        self.reached.insert(key);
        walk.report.pages_known = Some(self.reached.len() as u64);
        true
    }

    pub fn next_sitemap(&mut self) -> Option<Target> {
        self.sitemaps.pop_front()
    }

    /// The next address of any kind. Sitemaps still come first, since a page may turn out to be an index of more.
    pub fn next(&mut self, walk: &Walk) -> Result<Option<Target>, Halt> {
        while self.ready.is_empty()
            && let Some(QueuedLinks { from, places, role, depth }) = self.queue.pop_front()
        {
            let page = walk.sink.page(from)?.unwrap_or_default();
            let paths = places.iter().filter_map(|place| page.content.links.get(*place).cloned());
            self.ready.extend(paths.map(|path| Target { path, role, depth }));
        }
        Ok(self.next_sitemap().or_else(|| self.ready.pop_front()))
    }
}
