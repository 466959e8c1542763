//! Paging through a JSON list, whichever API serves it.
//!
//! Neither the number of records on a page nor the announced total can be trusted:
//!
//! | The server | So the pager |
//! |---|---|
//! | Gives fewer than it was asked for, by a cap of its own | Goes on after the records that came. |
//! | Cuts a page, and then removes private records from it | Takes a page of repeats, or an empty one, for no end. |
//! | Appends the page of another server to its own | Never goes on by more than it asked for. |
//! | Counts records that it does not give | Believes a shortfall once a second pass in smaller steps has found no more. |
//! | Ignores paging | Notices that known records come from beyond where they can be, and stops. |
//!
//! Overlap is harmless, since each record is handed over only once. Where records may be missing, the run is told.

use std::collections::{BTreeSet, HashSet};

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

/// So many empty pages in a row end a list, although its total promises more.
const MOST_EMPTY_PAGES: usize = 10;

/// What differs between the lists of different APIs.
pub(crate) trait PagedList {
    /// The records of one answer.
    type Page: Records;

    /// The address of the page that follows `offset` records, with up to `size` records.
    fn address(&self, offset: usize, size: usize) -> Url;

    fn parse(&self, bytes: &[u8], charset: Option<&str>) -> Result<Self::Page, ReadError>;

    /// How many records the whole list has, if this answer says so.
    fn total(&self, fetched: &Fetched) -> Option<usize>;

    /// Whether the provider has narrowed the list by a filter, which its total may ignore.
    fn is_filtered(&self) -> bool;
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
/// list. `first` is the first page, if the caller has it already. Tells how many pages had new records.
pub(crate) fn page_through<L: PagedList>(
    walk: &mut Walk,
    list: &L,
    first: Option<ListAnswer<L::Page>>,
    mut take: impl FnMut(&mut Walk, L::Page, &str) -> Result<(), Halt>,
) -> Result<usize, Halt> {
    let name = format!("{:.200}", list.address(0, 0).path());
    let mut pager = Pager { list, name, take: &mut take, taken: HashSet::new(), received: 0, pages: 0 };
    let Some(pass) = pager.pass(walk, first, 1)? else { return Ok(pager.pages) };
    let Some(announced) = pass.totals.last().copied().filter(|total| pager.received < *total) else {
        return Ok(pager.pages);
    };
    // If the total moved, records were added or deleted meanwhile, and others may have slid past unseen.
    let mut is_confirmed = false;
    if pass.totals.len() == 1 {
        let (received, pages_so_far) = (pager.received, std::mem::take(&mut walk.report.pages));
        let second = pager.pass(walk, None, 2);
        walk.report.pages += pages_so_far;
        let Some(second) = second? else { return Ok(pager.pages) };
        // A server that gives less than half of what it counts, for no reason that shows, is more likely broken.
        let is_plausible = list.is_filtered() || pass.has_gaps || received * 2 >= announced;
        is_confirmed = pager.received == received && second.totals == pass.totals && is_plausible;
    }
    let detail = format!("{} announced {announced} items, and gave {}", pager.name, pager.received);
    if is_confirmed {
        walk.report.warn(Flaw::FewerThanAnnounced, format!("{detail}, twice"));
    } else if pager.received < announced {
        walk.report.miss(Flaw::FewerThanAnnounced, detail);
    }
    Ok(pager.pages)
}

type Take<'a, P> = &'a mut dyn FnMut(&mut Walk, P, &str) -> Result<(), Halt>;

/// The passes over one list.
struct Pager<'a, L: PagedList> {
    list: &'a L,
    name: String,
    take: Take<'a, L::Page>,
    /// The digests of the ids that were handed over, and of their pages. The latter stand for records without an id.
    taken: HashSet<Digest>,
    received: usize,
    /// The pages that had new records.
    pages: usize,
}

/// What one pass has met.
#[derive(Default)]
struct Pass {
    /// As [`Pager::taken`].
    seen: HashSet<Digest>,
    received: usize,
    totals: BTreeSet<usize>,
    /// The length of the longest page.
    longest: usize,
    /// No record that was seen can lie at this offset or beyond. It leaves room for records added meanwhile.
    horizon: usize,
    /// The server has shown that it leaves records out of its pages.
    has_gaps: bool,
}

/// Takes out of the page what `seen` has, adds the rest to that, and tells how many records are new.
fn keep_new(answer: &mut ListAnswer<impl Records>, seen: &mut HashSet<Digest>) -> usize {
    answer.page.drop_seen(seen);
    seen.extend(answer.page.ids().iter().map(Digest::of));
    let is_repeat = answer.fetched.validators.digest.is_some_and(|digest| !seen.insert(digest));
    if is_repeat { 0 } else { answer.page.count() }
}

impl<L: PagedList> Pager<'_, L> {
    /// Goes through the list once, in steps of a page's length divided by `divisor`. Gives nothing if it has reported
    /// a miss.
    fn pass(
        &mut self,
        walk: &mut Walk,
        mut first: Option<ListAnswer<L::Page>>,
        divisor: usize,
    ) -> Result<Option<Pass>, Halt> {
        let (asked, mut pass) = (walk.sink.page_size(), Pass::default());
        let (mut offset, mut empty_pages, mut checked_horizon) = (0, 0, None);
        loop {
            let place = format!("{} at offset {offset}", self.name);
            let total = pass.totals.last().copied();
            let mut answer = match self.fetch(walk, first.take(), offset)? {
                Ok(answer) => answer,
                Err(SourceError::Fetch(FetchError::Status { status: StatusCode::RANGE_NOT_SATISFIABLE, .. })) => break,
                // The request only made sure of the end, and some servers refuse an offset beyond that.
                Err(_) if empty_pages > 0 || total.is_some_and(|total| total == pass.received && offset >= total) => {
                    break;
                }
                Err(error) => {
                    walk.report.miss(Flaw::PageFailed, format!("{place}: {error}"));
                    return Ok(None);
                }
            };
            pass.totals.extend(self.list.total(&answer.fetched));
            let (length, total) = (answer.page.count(), pass.totals.last().copied());
            if length == 0 {
                empty_pages += 1;
                offset += if pass.longest == 0 { asked } else { pass.longest.min(asked) };
                let may_go_on = match total {
                    Some(total) => pass.received < total && offset < total && empty_pages < MOST_EMPTY_PAGES,
                    None => empty_pages == 1,
                };
                if may_go_on {
                    continue;
                }
                break;
            }
            let new = keep_new(&mut answer, &mut pass.seen);
            pass.has_gaps |= std::mem::take(&mut empty_pages) > 0 || (new < length && pass.longest < asked);
            pass.received += new;
            pass.longest = pass.longest.max(length);
            if new > 0 {
                pass.horizon = offset + 2 * pass.longest.max(asked);
                self.hand_over(walk, answer, &place)?;
            } else {
                let must_check = checked_horizon.replace(pass.horizon) != Some(pass.horizon) || offset >= pass.horizon;
                if must_check && self.repeats_at(walk, pass.horizon.max(offset), &pass)? {
                    // The server has given all that it has if its total says so, if it ignores the limit as well, or
                    // if it pages and only keeps giving its last, short page.
                    let has_all = total.map_or(self.pages == 1 && length > asked, |total| pass.received == total);
                    if has_all || (self.pages > 1 && length < pass.longest.min(asked)) {
                        break;
                    }
                    walk.report.miss(
                        Flaw::PagingLoop,
                        format!("{place}: paging is ignored, for it only repeats earlier pages"),
                    );
                    return Ok(None);
                }
            }
            offset += length.min(asked).div_ceil(divisor);
            let pages_left = total.map(|total| total.saturating_sub(offset).div_ceil(length) as u64);
            walk.report.pages_known = pages_left.map(|left| walk.report.pages.saturating_add(left));
            // After a full page there may be more, whatever the total says: it may count only one of two servers.
            if total == Some(pass.received) && length < asked {
                break;
            }
        }
        Ok(Some(pass))
    }

    /// Gives `first`, or downloads the page at `offset`, and counts it.
    fn fetch(
        &self,
        walk: &mut Walk,
        first: Option<ListAnswer<L::Page>>,
        offset: usize,
    ) -> Result<Result<ListAnswer<L::Page>, SourceError>, Halt> {
        let max_pages = walk.downloader.context.settings.max_pages;
        if walk.report.pages >= max_pages as u64 {
            return Err(Halt::at_cap(format!("the API has more than {max_pages} pages (crawl.max_pages)")));
        }
        let answer = match first {
            Some(answer) => Ok(answer),
            None => fetch(walk, self.list, offset)?,
        };
        walk.report.pages += 1;
        Ok(answer)
    }

    fn hand_over(&mut self, walk: &mut Walk, mut answer: ListAnswer<L::Page>, place: &str) -> Result<(), Halt> {
        let new = keep_new(&mut answer, &mut self.taken);
        if new == 0 {
            return Ok(());
        }
        self.received += new;
        self.pages += 1;
        (self.take)(walk, answer.page, place)
    }

    /// Whether the page at `offset` has records, and only such as the pass has seen.
    fn repeats_at(&self, walk: &mut Walk, offset: usize, pass: &Pass) -> Result<bool, Halt> {
        let Ok(ListAnswer { mut page, fetched }) = self.fetch(walk, None, offset)? else { return Ok(false) };
        let has_records = page.count() > 0;
        page.drop_seen(&pass.seen);
        Ok(has_records
            && (page.count() == 0 || fetched.validators.digest.is_some_and(|digest| pass.seen.contains(&digest))))
    }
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
