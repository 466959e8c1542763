//! What a site's `robots.txt` means for a walk: which pages are closed, and where the sitemaps are.

use std::sync::Arc;

use stoa_catalog::crawl::Failure;
use url::Url;

use super::frontier::{Role, Target};
use crate::SourceError;
use crate::fetch::FetchError;
use crate::read;
use crate::walk::{Halt, Walk};
use crate::warnings::Flaw;

/// Holds the walk's downloads to the site's rules. As RFC 9309 has it, all is allowed where there is no robots.txt, and
/// nothing is while the server fails to give it.
pub(super) fn obey(walk: &mut Walk, origin: &str) -> Result<(), Halt> {
    let unreadable = |code: &'static str, cause: String| {
        let detail = format!("the site's robots.txt cannot be read: {cause}");
        Halt::Stopped(SourceError::Pages(Failure { code, detail }))
    };
    // The rules hold for the site that was asked, wherever its redirect leads.
    let download = walk.downloader.download_anywhere(format!("{origin}/robots.txt"), "text/plain, */*;q=0.5", None);
    match walk.answer(&download)? {
        Ok(answer) => {
            let fence = walk.downloader.fence.obeying(&read::decode(&answer.bytes, answer.fetched.charset()).text);
            walk.downloader.fence = Arc::new(fence.map_err(|cause| unreadable("limit_exceeded", cause))?);
            Ok(())
        }
        Err(FetchError::Status { status, .. }) if status.is_client_error() => Ok(()),
        Err(FetchError::BadRedirect(_) | FetchError::TooManyRedirects(_)) => Ok(()),
        Err(
            error @ (FetchError::Status { .. }
            | FetchError::Broken(_)
            | FetchError::TooLarge(_)
            | FetchError::BadUrl(_)),
        ) => Err(unreadable(error.code(), error.to_string())),
        Err(error) => Err(Halt::stopped(error)),
    }
}

/// The sitemaps that robots.txt names. If it names none on the site itself, `sitemap.xml` is tried at the root and beside the first page.
pub(super) fn sitemaps(walk: &mut Walk, start: &Target) -> Vec<Target> {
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
