//! Where a site's sitemaps are.

use std::sync::Arc;

use stoa_catalog::crawl::{KnownPage, PageContent};
use stoa_catalog::model::Digest;
use url::Url;

use super::frontier::{Role, Target};
use crate::walk::{Halt, Walk};
use crate::warnings::Flaw;

/// The key under which the sitemaps that robots.txt named are kept, as the links of a page.
pub(super) fn key_of_named() -> Digest {
    Digest::of("sitemaps of robots.txt")
}

/// The sitemaps that robots.txt names, or last named if it is refused now. Their pages would otherwise look withdrawn.
fn named(walk: &mut Walk) -> Result<Vec<String>, Halt> {
    let before = walk.sink.page(key_of_named())?.map(|known| known.content.links.clone()).unwrap_or_default();
    if !walk.downloader.fence.has_rules() {
        return Ok(before);
    }
    let links = walk.downloader.fence.sitemaps().to_vec();
    if links != before {
        let content = PageContent { links: links.clone(), ..PageContent::default() };
        walk.sink.keep_page(key_of_named(), Arc::new(KnownPage { content, ..KnownPage::default() }));
    }
    Ok(links)
}

/// The sitemaps that robots.txt names. If it names none on the site itself, `sitemap.xml` is tried at the root and
/// beside the first page.
pub(super) fn find(walk: &mut Walk, start: &Target) -> Result<Vec<Target>, Halt> {
    let fence = walk.downloader.fence.clone();
    let mut sitemaps = Vec::new();
    for named in &named(walk)? {
        match walk.downloader.url.join(named).ok().filter(|url: &Url| matches!(url.scheme(), "http" | "https")) {
            Some(url) => {
                let path = fence.path_of(&url).unwrap_or(url.as_str()).to_owned();
                sitemaps.push(Target { path, role: Role::Sitemap, depth: 0 });
            }
            None => walk.report.warn(Flaw::PageSkipped, format!("the sitemap {named:.200} is no web address")),
        }
    }
    // One on another host may be left over from an earlier address of the site, and so may a remembered one.
    if !fence.has_rules() || sitemaps.iter().all(Target::is_elsewhere) {
        let folder = start.path.split('?').next().and_then(|path| path.rsplit_once('/')).unwrap_or_default().0;
        let guess =
            |folder: &str| Target { path: format!("{folder}/sitemap.xml"), role: Role::GuessedSitemap, depth: 0 };
        sitemaps.extend(["", folder].map(guess));
    }
    Ok(sitemaps)
}
