//! Paging through a JSON list, whichever API serves it.
//!
//! Lists change while they are read, and some servers ignore paging. The pager therefore hands each record over only
//! once, and reports a miss where it cannot be sure that it has seen them all.

use std::collections::HashSet;

use reqwest::StatusCode;
use stoa_catalog::crawl::Import;
use stoa_catalog::model::Digest;
use url::Url;

use super::{Halt, Walk};
use crate::SourceError;
use crate::fetch::{FetchError, Fetched};
use crate::read::ReadError;
use crate::warnings::Flaw;

/// The `Accept` header of a request to an API.
pub(crate) const ACCEPT_JSON: &str = "application/json, */*;q=0.1";

/// What differs between the lists of different APIs.
pub(crate) trait PagedList {
    /// The records of one answer.
    type Page: Records;

    /// The address of the page that follows `offset` records, with up to `size` records.
    fn address(&self, offset: usize, size: usize) -> Url;

    fn parse(&self, bytes: &[u8], charset: Option<&str>) -> Result<Self::Page, ReadError>;

    /// How many records the whole list has, if this answer says so.
    fn total(&self, fetched: &Fetched) -> Option<usize>;
}

/// What the pager needs to know of a page's records.
pub(crate) trait Records {
    fn count(&self) -> usize;

    /// The id of each record that has one.
    fn ids(&self) -> Vec<String>;

    /// Drops the records whose id has its digest in `seen`.
    fn drop_seen(&mut self, seen: &HashSet<Digest>);
}

/// One answer of a list.
pub(crate) struct ListAnswer<P> {
    pub page: P,
    pub fetched: Fetched,
}

/// Downloads and parses the page that follows `offset` records.
pub(crate) fn fetch<L: PagedList>(
    walk: &mut Walk,
    list: &L,
    offset: usize,
) -> Result<Result<ListAnswer<L::Page>, SourceError>, Halt> {
    let answer = walk.get(list.address(offset, walk.sink.page_size()).into(), ACCEPT_JSON)?;
    Ok(answer.map_err(SourceError::from).and_then(|answer| {
        let page = list.parse(&answer.bytes, answer.fetched.charset())?;
        walk.report.http_status.get_or_insert(answer.fetched.status.as_u16());
        Ok(ListAnswer { page, fetched: answer.fetched })
    }))
}

/// Hands each page of `list` to `take`, without the records of earlier pages, together with words for its place in the
/// list. `first` is the first page, if the caller has it already. Tells how many pages had records.
pub(crate) fn page_through<L: PagedList>(
    walk: &mut Walk,
    list: &L,
    mut first: Option<ListAnswer<L::Page>>,
    mut take: impl FnMut(&mut Walk, L::Page, &str) -> Result<(), Halt>,
) -> Result<usize, Halt> {
    let name = format!("{:.200}", list.address(0, 0).path());
    // The digests of the ids and of the whole pages so far. The latter catch a repeat of records without ids.
    let mut seen = HashSet::<Digest>::new();
    let (mut offset, mut received, mut pages) = (0, 0, 0);
    // The largest total counts: a smaller one means that records were deleted, and others slid past unseen.
    let mut announced = None;
    loop {
        let place = format!("{name} at offset {offset}");
        let max_pages = walk.downloader.context.settings.max_pages;
        if walk.report.pages >= max_pages as u64 {
            return Err(Halt::at_cap(format!("the API has more than {max_pages} pages (crawl.max_pages)")));
        }
        let answer = match first.take() {
            Some(answer) => Ok(answer),
            None => fetch(walk, list, offset)?,
        };
        walk.report.pages += 1;
        let ListAnswer { mut page, fetched } = match answer {
            Ok(answer) => answer,
            Err(SourceError::Fetch(FetchError::Status { status: StatusCode::RANGE_NOT_SATISFIABLE, .. })) => break,
            Err(error) => {
                walk.report.miss(Flaw::PageFailed, format!("{place}: {error}"));
                return Ok(pages);
            }
        };
        let (length, total) = (page.count(), list.total(&fetched));
        if length == 0 {
            announced = announced.max(total);
            break;
        }
        page.drop_seen(&seen);
        if page.count() == 0 || fetched.validators.digest.is_some_and(|digest| !seen.insert(digest)) {
            // A server that gave more than it was asked for ignores the limit too, and so has given all that it has.
            if pages == 1 && received > walk.sink.page_size() {
                break;
            }
            walk.report
                .miss(Flaw::PagingLoop, format!("{place}: paging is ignored, for it only repeats earlier pages"));
            return Ok(pages);
        }
        seen.extend(page.ids().iter().map(Digest::of));
        offset += length;
        received += page.count();
        pages += 1;
        announced = announced.max(total);
        let pages_left = total.map(|total| total.saturating_sub(offset).div_ceil(length) as u64);
        walk.report.pages_known = pages_left.map(|left| walk.report.pages.saturating_add(left));
        take(walk, page, &place)?;
        if total == Some(offset) {
            break;
        }
    }
    if let Some(announced) = announced.filter(|announced| received < *announced) {
        walk.report.miss(Flaw::FewerThanAnnounced, format!("{name} announced {announced} items, and gave {received}"));
    }
    Ok(pages)
}

/// Does a `pass` over a source's lists, which tells how many pages had records, and another if offerings are missing.
///
/// Say a list has A B | C D, and A is deleted once the first page has been read. The second page is then D alone, and
/// no count need show that C slid past. So nothing is withdrawn until a second pass has not found it either.
pub(crate) fn again_if_missing(
    walk: &mut Walk,
    mut pass: impl FnMut(&mut Walk) -> Result<usize, Halt>,
) -> Result<(), Halt> {
    let pages = pass(walk)?;
    walk.sink.flush()?;
    if pages > 1 && walk.report.why_incomplete().is_none() && walk.sink.import().is_some_and(Import::misses_some) {
        // The cap on pages applies to each pass by itself.
        let first_pass = std::mem::take(&mut walk.report.pages);
        let second = pass(walk);
        walk.report.pages += first_pass;
        second?;
    }
    Ok(())
}
