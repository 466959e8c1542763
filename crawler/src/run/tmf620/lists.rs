//! Finding an API's lists from any address that a provider may give, and paging through one.

use std::collections::HashSet;

use reqwest::StatusCode;
use stoa_catalog::model::Digest;
use url::Url;

use super::ACCEPT;
use crate::SourceError;
use crate::fetch::FetchError;
use crate::read::tmf620::{Page, Resource};
use crate::run::many::{Halt, Note, Visit};

/// Where servers keep the API beneath their root.
const USUAL_BASES: [&str; 2] = ["tmf-api/productCatalogManagement/v4", "catalog"];
const PAGING: [&str; 3] = ["offset", "limit", "size"];

/// Where the list may be.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Scope {
    /// Only where the standard's names say so.
    Standard,
    /// Also at the address itself, whatever it is called.
    Anywhere,
}

/// A list of offerings, or of the catalogs that hold them.
#[derive(Clone, Debug)]
pub(super) struct List {
    /// With the provider's filters.
    pub url: Url,
    pub of: Resource,
}

/// One answer of a list.
pub(super) struct Batch {
    pub page: Page,
    total: Option<usize>,
    is_counted: bool,
    digest: Option<Digest>,
}

pub(crate) fn segments(url: &Url) -> Vec<&str> {
    url.path().split('/').filter(|segment| !segment.is_empty()).collect()
}

/// Whether the address ends in the name of this kind of resource.
pub(crate) fn names(url: &Url, resource: Resource) -> bool {
    segments(url).last().is_some_and(|last| last.eq_ignore_ascii_case(resource.name()))
}

/// Whether it is like `v2` or `v4.1`.
pub(crate) fn is_version(segment: &str) -> bool {
    segment.strip_prefix('v').is_some_and(|number| number.parse::<f32>().is_ok_and(f32::is_finite))
}

/// `url` with more segments, which are escaped.
pub(super) fn beneath<'s>(url: &Url, more: impl IntoIterator<Item = &'s str>) -> Url {
    let mut url = url.clone();
    if let Ok(mut path) = url.path_segments_mut() {
        path.pop_if_empty().extend(more);
    }
    url
}

impl List {
    /// The list that answers, with its first page.
    pub fn find(visit: &mut Visit, scope: Scope) -> Result<(Self, Batch), Halt> {
        let mut first_error = None;
        for list in Self::candidates(&visit.line.url, scope) {
            let error = match list.fetch(visit, 0)? {
                Ok(batch) if batch.is_counted || names(&list.url, list.of) => return Ok((list, batch)),
                Ok(_) => continue,
                Err(error) => error,
            };
            match &error {
                SourceError::Fetch(FetchError::Status { status, .. }) if matches!(status.as_u16(), 400 | 404 | 405) => {
                }
                SourceError::Read(_) => {}
                _ => return Err(Halt::Stopped(error)),
            }
            first_error.get_or_insert(error);
        }
        let not_found = FetchError::Status { status: StatusCode::NOT_FOUND, retry_after: None };
        Err(Halt::Stopped(first_error.unwrap_or(not_found.into())))
    }

    fn candidates(url: &Url, scope: Scope) -> Vec<Self> {
        let itself = |of| Self { url: url.clone(), of };
        let under =
            |base: &str, of: Resource| Self { url: beneath(url, base.split_terminator('/').chain([of.name()])), of };
        if names(url, Resource::Offering) {
            return vec![itself(Resource::Offering)];
        }
        let mut lists = vec![under("", Resource::Offering)];
        match segments(url).last() {
            None => lists.extend(USUAL_BASES.map(|base| under(base, Resource::Offering))),
            Some(last) if is_version(last) => lists.push(under("", Resource::Catalog)),
            Some(_) if names(url, Resource::Catalog) => lists.push(itself(Resource::Catalog)),
            Some(_) => {}
        }
        lists.extend((scope == Scope::Anywhere).then(|| itself(Resource::Offering)));
        lists
    }

    /// The offerings of one catalog in this list of catalogs.
    pub fn of_catalog(&self, id: &str) -> Self {
        Self { url: beneath(&self.url, [id, Resource::Offering.name()]), of: Resource::Offering }
    }

    /// The address that all kinds of resource are beneath.
    pub fn base(&self) -> Url {
        let path = segments(&self.url);
        let kept = match path[..] {
            [.., api, "catalog", _, _] if is_version(api) || api == "catalog" => path.len() - 3,
            _ => path.len().saturating_sub(1),
        };
        let mut base = self.url.clone();
        base.set_path(&path[..kept].join("/"));
        base.set_query(None);
        base.set_fragment(None);
        base
    }

    /// v2 calls the limit `size`. Only one is sent, since servers take a name that they do not know for a filter.
    fn address(&self, offset: usize, size: usize) -> Url {
        let is_v2 = segments(&self.url).contains(&"v2") || self.url.query_pairs().any(|(name, _)| name == "size");
        let is_filter =
            |pair: &&str| pair.split('=').next().is_some_and(|name| !name.is_empty() && !PAGING.contains(&name));
        let paging = format!("offset={offset}&{}={size}", if is_v2 { "size" } else { "limit" });
        let filters = self.url.query().unwrap_or_default().split('&').filter(is_filter);
        let mut url = self.url.clone();
        url.set_query(Some(&filters.chain([paging.as_str()]).collect::<Vec<_>>().join("&")));
        url
    }

    fn fetch(&self, visit: &mut Visit, offset: usize) -> Result<Result<Batch, SourceError>, Halt> {
        let download = visit.line.download(self.address(offset, visit.sink.page_size()).into(), ACCEPT, None);
        let answer = visit.answer(&download)?.map_err(SourceError::from);
        Ok(answer.and_then(|answer| {
            let (page, fetched) = (Page::parse(&answer.bytes, answer.fetched.charset())?, answer.fetched);
            visit.tally.http_status.get_or_insert(fetched.status.as_u16());
            let (total, is_counted) = (fetched.total_count(), fetched.is_counted());
            Ok(Batch { page, total, is_counted, digest: fetched.validators.digest })
        }))
    }

    /// Hands each page to `take`, without the records of earlier ones, and tells how many had records.
    pub fn page_through(
        &self,
        visit: &mut Visit,
        mut first: Option<Batch>,
        mut take: impl FnMut(&mut Visit, Page, &str) -> Result<(), Halt>,
    ) -> Result<usize, Halt> {
        let (mut seen, mut offset, mut received, mut pages) = (HashSet::<Digest>::new(), 0, 0, 0);
        // The largest total counts: a smaller one means that records were deleted, and others slid past unseen.
        let mut announced = None;
        loop {
            let place = format!("{:.200} at offset {offset}", self.url.path());
            let max_pages = visit.line.means.settings.max_pages;
            if visit.tally.pages >= max_pages as u64 {
                let detail = format!("the API has more than {max_pages} pages (crawl.max_pages)");
                return Err(Halt::Stopped(SourceError::Pages(Note::CapReached.failure(detail))));
            }
            let fetched = match first.take() {
                Some(batch) => Ok(batch),
                None => self.fetch(visit, offset)?,
            };
            visit.tally.pages += 1;
            let Batch { mut page, total, digest, .. } = match fetched {
                Ok(batch) if !batch.page.is_empty() => batch,
                Ok(Batch { total, .. }) => {
                    announced = announced.max(total);
                    break;
                }
                Err(SourceError::Fetch(FetchError::Status { status: StatusCode::RANGE_NOT_SATISFIABLE, .. })) => break,
                Err(error) => {
                    visit.tally.miss(Note::PageFailed, format!("{place}: {error}"));
                    return Ok(pages);
                }
            };
            let length = page.len();
            page.retain(|id| !seen.contains(&Digest::of(id)));
            if page.is_empty() || digest.is_some_and(|digest| !seen.insert(digest)) {
                // A server that ignores the limit too has given all that it has.
                if pages == 1 && received > visit.sink.page_size() {
                    break;
                }
                visit
                    .tally
                    .miss(Note::PagingLoop, format!("{place}: paging is ignored, for it only repeats earlier pages"));
                return Ok(pages);
            }
            seen.extend(page.ids().iter().map(Digest::of));
            (offset, received, pages, announced) =
                (offset + length, received + page.len(), pages + 1, announced.max(total));
            visit.tally.pages_known = total
                .map(|total| visit.tally.pages.saturating_add(total.saturating_sub(offset).div_ceil(length) as u64));
            take(visit, page, &place)?;
            if total == Some(offset) {
                break;
            }
        }
        if let Some(announced) = announced.filter(|announced| received < *announced) {
            let detail = format!("{:.200} announced {announced} items, and gave {received}", self.url.path());
            visit.tally.miss(Note::FewerThanAnnounced, detail);
        }
        Ok(pages)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn list(url: &str) -> List {
        List { url: url.parse().unwrap(), of: Resource::Offering }
    }

    #[test]
    fn references_are_beside_the_list_and_outside_its_catalog() {
        let base = |path: &str| list(&format!("http://a.example{path}")).base().path().to_owned();
        assert_eq!(base("/productOffering?x=1"), "/");
        assert_eq!(base("/catalog/v4/productOffering/"), "/catalog/v4");
        assert_eq!(base("/api/v2/catalog/7/productOffering"), "/api/v2");
        assert_eq!(base("/catalog/catalog/7/productOffering"), "/catalog");
    }

    #[test]
    fn filters_stay_and_paging_is_replaced() {
        let query = |url: &str| list(url).address(30, 10).query().unwrap().to_owned();
        assert_eq!(query("http://a.example/v4/x?limit=5&name=a%20b&offset=2"), "name=a%20b&offset=30&limit=10");
        assert_eq!(query("http://a.example/v2/x"), "offset=30&size=10");
    }
}
