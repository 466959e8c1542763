//! Finding an API's lists from any address that a provider may give.

use reqwest::StatusCode;
use url::Url;

use crate::SourceError;
use crate::fetch::{FetchError, Fetched, extension};
use crate::read::ReadError;
use crate::read::records::Records;
use crate::read::tmf620::Resource;
use crate::walk::pager::{self, ListAnswer, PagedList};
use crate::walk::{Halt, Walk};

/// Where servers keep the API beneath their root.
const USUAL_BASES: [&str; 3] =
    ["tmf-api/productCatalogManagement/v4", "tmf-api/productCatalogManagement/v5", "catalog"];
const PAGING: [&str; 3] = ["offset", "limit", "size"];

/// Where the list may be.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Scope {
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

fn segments(url: &Url) -> Vec<&str> {
    url.path().split('/').filter(|segment| !segment.is_empty()).collect()
}

/// Whether the address ends in the name of this kind of resource.
pub(super) fn ends_in(url: &Url, resource: Resource) -> bool {
    segments(url).last().is_some_and(|last| last.eq_ignore_ascii_case(resource.name()))
}

/// Whether it is like `v2` or `v4.1`.
fn is_version(segment: &str) -> bool {
    segment.strip_prefix('v').is_some_and(|number| number.parse::<f32>().is_ok_and(f32::is_finite))
}

/// Whether the error says that the server has nothing at the address, so that another address is worth a try.
fn is_wrong_address(error: &SourceError) -> bool {
    matches!(error, SourceError::Fetch(FetchError::Status { status, .. }) if matches!(status.as_u16(), 400 | 404 | 405))
}

/// Whether an address that yields nothing for this `cause` may be the base of an API, such as `/catalog/v4`.
pub(super) fn may_be_base(url: &Url, cause: &SourceError) -> bool {
    let path = segments(url);
    let is_file = extension(url.path()).is_some() && !path.last().is_some_and(|last| is_version(last));
    if is_file || ends_in(url, Resource::Offering) {
        return false;
    }
    let suggests_api = |segment: &&str| {
        is_version(segment) || ["api", "catalog", "tmf"].iter().any(|word| segment.to_ascii_lowercase().contains(word))
    };
    match cause {
        SourceError::Read(ReadError::LimitExceeded(_)) => false,
        SourceError::Read(_) => path.is_empty() || path.iter().any(suggests_api),
        _ => is_wrong_address(cause),
    }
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
    pub fn find(walk: &mut Walk, scope: Scope) -> Result<(Self, ListAnswer), Halt> {
        let mut first_error = None;
        for list in Self::candidates(&walk.downloader.url, scope) {
            let error = match pager::fetch(walk, &list, 0)? {
                Ok(answer) if answer.fetched.is_counted() || ends_in(&list.url, list.of) => return Ok((list, answer)),
                Ok(_) => continue,
                Err(error) => error,
            };
            if !is_wrong_address(&error) && !matches!(error, SourceError::Read(_)) {
                return Err(Halt::Stopped(error));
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
        if ends_in(url, Resource::Offering) {
            return vec![itself(Resource::Offering)];
        }
        let mut lists = vec![under("", Resource::Offering)];
        match segments(url).last() {
            None => lists.extend(USUAL_BASES.map(|base| under(base, Resource::Offering))),
            Some(last) if is_version(last) => lists.push(under("", Resource::Catalog)),
            Some(_) if ends_in(url, Resource::Catalog) => lists.push(itself(Resource::Catalog)),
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
}

impl PagedList for List {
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

    fn parse(&self, bytes: &[u8], charset: Option<&str>) -> Result<Records, ReadError> {
        Records::parse(bytes, charset, "TMF620", None)
    }

    fn total(&self, fetched: &Fetched) -> Option<usize> {
        fetched.total_count()
    }

    fn is_filtered(&self) -> bool {
        self.url.query_pairs().any(|(name, _)| !PAGING.contains(&&*name))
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
