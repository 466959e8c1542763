//! Where a site's sitemaps are.

use url::Url;

use super::frontier::{Role, Target};
use crate::walk::Walk;
use crate::warnings::Flaw;

/// The sitemaps that robots.txt names. If it names none on the site itself, `sitemap.xml` is tried at the root and beside the first page.
pub(super) fn find(walk: &mut Walk, start: &Target) -> Vec<Target> {
    let fence = walk.downloader.fence.clone();
    let mut sitemaps = Vec::new();
    for named in fence.sitemaps() {
        match walk.downloader.url.join(named).ok().filter(|url: &Url| matches!(url.scheme(), "http" | "https")) {
            Some(url) => {
                let path = fence.path_of(&url).unwrap_or(url.as_str()).to_owned();
                sitemaps.push(Target { path, role: Role::Sitemap, depth: 0 });
            }
            None => walk.report.warn(Flaw::PageSkipped, format!("the sitemap {named:.200} is no web address")),
        }
    }
    // One on another host may be left over from an earlier address of the site.
    if sitemaps.iter().all(Target::is_elsewhere) {
        let folder = start.path.split('?').next().and_then(|path| path.rsplit_once('/')).unwrap_or_default().0;
        let guess =
            |folder: &str| Target { path: format!("{folder}/sitemap.xml"), role: Role::GuessedSitemap, depth: 0 };
        sitemaps.extend(["", folder].map(guess));
    }
    sitemaps
}
