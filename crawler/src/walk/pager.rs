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
use crate::read::records::Records;
use crate::read::{ReadError, Reading};
use crate::warnings::Flaw;

/// The `Accept` header of a request to an API.
pub(crate) const ACCEPT_JSON: &str = "application/json, */*;q=0.1";

/// So many empty pages in a row end a list, although its total promises more.
const MOST_EMPTY_PAGES: usize = 10;

/// And so many end one that has no total.
const EMPTY_PAGES_WITHOUT_TOTAL: usize = 3;

/// What differs between the lists of different APIs.
pub(crate) trait PagedList {
    /// The address of the page that follows `offset` records, with up to `size` records.
    fn address(&self, offset: usize, size: usize) -> Url;

    fn parse(&self, bytes: &[u8], charset: Option<&str>) -> Result<Records, ReadError>;

    /// How many records the whole list has, if this answer says so.
    fn total(&self, _fetched: &Fetched) -> Option<usize> {
        None
    }

    /// Whether the provider has narrowed the list by a filter, which its total may ignore.
    fn is_filtered(&self) -> bool {
        false
    }

    /// The size of its pages, if they are asked for by their number and not by an offset.
    fn numbered_page_size(&self) -> Option<usize> {
        None
    }
}

/// One answer of a list.
pub(crate) struct ListAnswer {
    pub page: Records,
    pub fetched: Fetched,
}

fn page_size(walk: &Walk, list: &dyn PagedList) -> usize {
    list.numbered_page_size().unwrap_or(walk.sink.page_size())
}

/// Downloads and parses the page that follows `offset` records.
pub(crate) fn fetch(
    walk: &mut Walk,
    list: &dyn PagedList,
    offset: usize,
) -> Result<Result<ListAnswer, SourceError>, Halt> {
    let answer = walk.get(list.address(offset, page_size(walk, list)).into(), ACCEPT_JSON)?;
    Ok(answer.map_err(SourceError::from).and_then(|answer| {
        let page = match answer.fetched.status {
            StatusCode::NO_CONTENT => Records::default(),
            _ => list.parse(&answer.bytes, answer.fetched.charset())?,
        };
        walk.report.http_status.get_or_insert(answer.fetched.status.as_u16());
        Ok(ListAnswer { page, fetched: answer.fetched })
    }))
}

/// Hands each page of `list` to `take`, without the records of earlier pages, together with words for its place in the
/// list. `first` is the first page, if the caller has it already. Tells how many pages had new records.
pub(crate) fn page_through(
    walk: &mut Walk,
    list: &dyn PagedList,
    first: Option<ListAnswer>,
    mut take: impl FnMut(&mut Walk, Records, &str) -> Result<(), Halt>,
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

type Take<'a> = &'a mut dyn FnMut(&mut Walk, Records, &str) -> Result<(), Halt>;

/// The passes over one list.
struct Pager<'a> {
    list: &'a dyn PagedList,
    name: String,
    take: Take<'a>,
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
    /// The horizon at which the server was last found not to repeat itself.
    checked_horizon: Option<usize>,
    /// The last page was shorter than the others, or was the first and not full.
    seems_ended: bool,
    /// The server has shown that it leaves records out of its pages.
    has_gaps: bool,
}

/// Takes out of the page what `seen` has, adds the rest to that, and tells how many records are new.
fn keep_new(answer: &mut ListAnswer, seen: &mut HashSet<Digest>) -> usize {
    answer.page.drop_seen(seen);
    seen.extend(answer.page.ids().iter().map(Digest::of));
    let is_repeat = answer.fetched.validators.digest.is_some_and(|digest| !seen.insert(digest));
    if is_repeat { 0 } else { answer.page.count() }
}

impl Pager<'_> {
    /// Goes through the list once, in steps of a page's length divided by `divisor`. Gives nothing if it has reported
    /// a miss.
    fn pass(&mut self, walk: &mut Walk, mut first: Option<ListAnswer>, divisor: usize) -> Result<Option<Pass>, Halt> {
        let (asked, mut pass) = (page_size(walk, self.list), Pass::default());
        let is_numbered = self.list.numbered_page_size().is_some();
        let (mut offset, mut empty_pages) = (0, 0);
        loop {
            let place = format!("{} at offset {offset}", self.name);
            let total = pass.totals.last().copied();
            let mut answer = match self.fetch(walk, first.take(), offset)? {
                Ok(answer) => answer,
                // The first page is the source itself, and its failure is the run's.
                Err(error) if walk.report.pages == 1 && walk.report.found == 0 => return Err(Halt::Stopped(error)),
                Err(SourceError::Fetch(FetchError::Status { status: StatusCode::RANGE_NOT_SATISFIABLE, .. })) => break,
                Err(SourceError::Fetch(FetchError::Status { status, .. }))
                    if matches!(status.as_u16(), 400 | 404) && total.is_none() && pass.seems_ended =>
                {
                    break;
                }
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
                offset += if is_numbered || pass.longest == 0 { asked } else { pass.longest.min(asked) };
                let may_go_on = match total {
                    Some(total) => pass.received < total && offset < total && empty_pages < MOST_EMPTY_PAGES,
                    None => !is_numbered && empty_pages < EMPTY_PAGES_WITHOUT_TOTAL,
                };
                if may_go_on {
                    continue;
                }
                break;
            }
            let new = keep_new(&mut answer, &mut pass.seen);
            pass.has_gaps |= std::mem::take(&mut empty_pages) > 0 || (new < length && pass.longest < asked);
            pass.seems_ended = length < if offset == 0 { asked } else { pass.longest };
            pass.received += new;
            pass.longest = pass.longest.max(length);
            if new > 0 {
                pass.horizon = offset + 2 * pass.longest.max(asked);
                self.hand_over(walk, answer, &place)?;
            } else if self.ignores_paging(walk, offset, &mut pass)? {
                // The server has given all that it has if its total says so, if it ignores the limit as well, or
                // if it pages and only keeps giving its last, short page.
                let has_all = total.map_or(self.pages == 1 && length > asked, |total| pass.received == total);
                if has_all || (self.pages > 1 && length < pass.longest.min(asked)) {
                    break;
                }
                walk.report
                    .miss(Flaw::PagingLoop, format!("{place}: paging is ignored, for it only repeats earlier pages"));
                return Ok(None);
            }
            offset += if is_numbered { asked } else { length.min(asked).div_ceil(divisor) };
            let pages_left = total.map(|total| total.saturating_sub(pass.received).div_ceil(length) as u64);
            walk.report.pages_known = pages_left.map(|left| walk.report.pages.saturating_add(left));
            // After a full page there may be more, whatever the total says: it may count only one of two servers.
            // And a total that is the length of the first page may be just that.
            if total == Some(pass.received) && length < asked && (is_numbered || pass.received > length) {
                break;
            }
        }
        Ok(Some(pass))
    }

    /// Gives `first`, or downloads the page at `offset`, and counts it.
    fn fetch(
        &self,
        walk: &mut Walk,
        first: Option<ListAnswer>,
        offset: usize,
    ) -> Result<Result<ListAnswer, SourceError>, Halt> {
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

    fn hand_over(&mut self, walk: &mut Walk, mut answer: ListAnswer, place: &str) -> Result<(), Halt> {
        let new = keep_new(&mut answer, &mut self.taken);
        if new == 0 {
            return Ok(());
        }
        self.received += new;
        self.pages += 1;
        (self.take)(walk, answer.page, place)
    }

    /// After a page of repeats at `offset`: whether known records also come from beyond the horizon, where none can be.
    fn ignores_paging(&self, walk: &mut Walk, offset: usize, pass: &mut Pass) -> Result<bool, Halt> {
        if pass.checked_horizon.replace(pass.horizon) == Some(pass.horizon) && offset < pass.horizon {
            return Ok(false);
        }
        let offset = offset.max(pass.horizon);
        let Ok(ListAnswer { mut page, fetched }) = self.fetch(walk, None, offset)? else { return Ok(false) };
        let has_records = page.count() > 0;
        page.drop_seen(&pass.seen);
        Ok(has_records
            && (page.count() == 0 || fetched.validators.digest.is_some_and(|digest| pass.seen.contains(&digest))))
    }
}

/// Lists the offerings of a source that is one list. `read` turns a page of it into a reading.
pub(crate) fn list_offerings(
    walk: &mut Walk,
    list: &dyn PagedList,
    mut read: impl FnMut(&mut Walk, &mut Records) -> Result<Result<Reading, ReadError>, Halt>,
) -> Result<(), Halt> {
    let mut offerings = PagedOfferings::default();
    again_if_missing(walk, |walk| {
        page_through(walk, list, None, |walk, mut page, place| {
            offerings.keep_new(&mut page);
            let reading = read(walk, &mut page)?;
            offerings.list(walk, reading, place)
        })
    })
}

/// What a run has met in any list and pass, so that no offering is listed twice.
#[derive(Default)]
pub(crate) struct PagedOfferings {
    ids: HashSet<Digest>,
    identities: HashSet<Digest>,
}

impl PagedOfferings {
    /// Takes the records that the run has met out of `page`.
    pub fn keep_new(&mut self, page: &mut Records) {
        page.drop_seen(&self.ids);
        self.ids.extend(page.ids().iter().map(Digest::of));
    }

    /// Hands what one page says to the sink.
    pub fn list(&mut self, walk: &mut Walk, reading: Result<Reading, ReadError>, place: &str) -> Result<(), Halt> {
        let mut reading = match reading {
            Ok(reading) => reading,
            Err(error) => {
                walk.report.miss(Flaw::PageFailed, format!("{place}: {error}"));
                return Ok(());
            }
        };
        reading.assume_currency(walk.downloader.description.options.currency.as_deref());
        walk.report.warnings.add_of_page(place, &reading.warnings);
        walk.report.found += (reading.offerings.len() + reading.hidden.len()) as u64;
        walk.count_listings(reading.offerings.iter().chain(&reading.hidden))?;
        for listing in reading.hidden {
            walk.report.hidden += 1;
            walk.sink.hide(listing);
        }
        for listing in reading.offerings {
            if self.identities.insert(Digest::of(listing.identity())) {
                walk.sink.list(listing)?;
            }
        }
        Ok(())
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
