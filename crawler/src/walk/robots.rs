//! Holding a walk to a site's `robots.txt`.

use std::sync::Arc;

use stoa_catalog::crawl::Failure;
use url::Position;

use super::{Halt, Walk};
use crate::SourceError;
use crate::fetch::FetchError;
use crate::read;

/// Holds the walk to the rules of the server at the registered address.
pub(crate) fn obey_at_start(walk: &mut Walk) -> Result<(), Halt> {
    let origin = walk.downloader.url[..Position::BeforePath].to_owned();
    obey(walk, &origin)
}

/// Holds the walk's downloads to the site's rules. As RFC 9309 has it, all is allowed where there is no robots.txt, and
/// nothing is while the server fails to give it.
pub(crate) fn obey(walk: &mut Walk, origin: &str) -> Result<(), Halt> {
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
