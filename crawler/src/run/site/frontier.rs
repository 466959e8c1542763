//! The addresses of a site that are still to be visited: sitemaps first, then pages, breadth first.
//!
//! A waiting page is held as its place among the links of the page that led to it, which is in storage anyway.

use std::collections::{HashSet, VecDeque};

use stoa_catalog::crawl::{PageContent, PageKind};
use stoa_catalog::model::Digest;

use crate::run::many::{Halt, Note, Visit};

/// How a walk came to an address.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Role {
    /// It was registered.
    Start,
    /// Sitemaps are usually there.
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
    /// With its query.
    pub path: String,
    pub role: Role,
    pub depth: usize,
}

impl Target {
    pub fn key(&self) -> Digest {
        Digest::of(&self.path)
    }
}

/// Some links of one page.
struct Lead {
    from: Digest,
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
    sitemaps: VecDeque<Target>,
    leads: VecDeque<Lead>,
    ready: VecDeque<Target>,
    /// A sitemap names pages, so links only have to find what it forgot.
    is_mapped: bool,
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

    pub fn add_sitemap(&mut self, visit: &mut Visit, target: Target) {
        if self.admit(visit, &target.path, target.role, target.depth) {
            self.sitemaps.push_back(target);
        }
    }

    /// Adds what the page or sitemap at `from` leads to.
    pub fn follow(&mut self, visit: &mut Visit, from: &Target, content: &PageContent) {
        let (role, depth) = match content.kind {
            PageKind::Page => (Role::Linked, from.depth + 1),
            PageKind::Sitemap => (Role::Listed, 1),
            PageKind::SitemapIndex => {
                for path in content.links.iter().cloned() {
                    self.add_sitemap(visit, Target { path, role: Role::Sitemap, depth: from.depth + 1 });
                }
                return;
            }
        };
        self.is_mapped |= role == Role::Listed && !content.links.is_empty();
        let links = content.links.iter().enumerate();
        let places: Box<[usize]> =
            links.filter(|(_, path)| self.admit(visit, path, role, depth)).map(|(place, _)| place).collect();
        if !places.is_empty() {
            self.leads.push_back(Lead { from: from.key(), places, role, depth });
        }
    }

    fn admit(&mut self, visit: &mut Visit, path: &str, role: Role, depth: usize) -> bool {
        // Queries sort and filter the same products without end.
        if role == Role::Linked && self.is_mapped && (path.contains('?') || !self.prefix.covers(path)) {
            return false;
        }
        let key = Digest::of(path);
        if self.is_full || self.reached.contains(&key) {
            return false;
        }
        if !visit.line.fence.allows(path) {
            if matches!(role, Role::Sitemap | Role::Listed) {
                visit.tally.note(Note::PageSkipped, format!("{path:.200}: robots.txt disallows it"));
            }
            return false;
        }
        let (max_pages, max_depth) = (visit.line.means.settings.max_pages, visit.line.means.settings.max_depth);
        if depth > max_depth {
            if !std::mem::replace(&mut self.is_too_deep, true) {
                let detail = format!("{path:.200} is more than {max_depth} links deep (crawl.max_depth)");
                visit.tally.miss(Note::CapReached, detail);
            }
            return false;
        }
        if self.reached.len() >= max_pages {
            self.is_full = true;
            visit.tally.miss(Note::CapReached, format!("the site has more than {max_pages} pages (crawl.max_pages)"));
            return false;
        }
        self.reached.insert(key);
        visit.tally.pages_known = Some(self.reached.len() as u64);
        true
    }

    pub fn next_sitemap(&mut self) -> Option<Target> {
        self.sitemaps.pop_front()
    }

    /// A page may turn out to be a sitemap index, so those still come first.
    pub fn next(&mut self, visit: &Visit) -> Result<Option<Target>, Halt> {
        while self.ready.is_empty()
            && let Some(Lead { from, places, role, depth }) = self.leads.pop_front()
        {
            let page = visit.sink.page(from)?.unwrap_or_default();
            let paths = places.iter().filter_map(|place| page.content.links.get(*place).cloned());
            self.ready.extend(paths.map(|path| Target { path, role, depth }));
        }
        Ok(self.next_sitemap().or_else(|| self.ready.pop_front()))
    }
}
