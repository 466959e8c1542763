//! A WooCommerce shop, through its Store API.

use url::Url;

use super::{FirstAnswer, Recognition, Source};
use crate::SourceError;
use crate::fetch::{FetchError, Fetched};
use crate::read::records::Records;
use crate::read::{self, Format, ReadError, woocommerce};
use crate::walk::pager::{self, PagedList};
use crate::walk::{Downloader, Halt, Walk, probe, robots};
use crate::warnings::Warnings;

const ROUTE: &str = "wc/store/v1/products";
/// The most that WooCommerce gives on a page.
const PAGE_SIZE: usize = 100;
/// The relation by which WordPress links to the root of its API.
const API_RELATION: &str = "https://api.w.org/";
const PAGING: [&str; 5] = ["page", "per_page", "offset", "orderby", "order"];

pub(super) struct WooCommerce;

/// With the provider's filters.
struct ProductList(Url);

fn is_list(url: &Url) -> bool {
    url.path().contains("/wc/store/")
        || url.query_pairs().any(|(name, route)| name == "rest_route" && route.contains("/wc/store/"))
}

impl Source for WooCommerce {
    fn recognize(&self, answer: &FirstAnswer) -> Result<Recognition, ReadError> {
        if is_list(&answer.fetched.final_url) && answer.is(Format::WooCommerce) {
            return Ok(Recognition::Yes);
        }
        // Shops can remove the generator's tag, so any WordPress is worth one request.
        let has_sign = || {
            ["WooCommerce", "/plugins/woocommerce/", API_RELATION].iter().any(|sign| answer.contains(sign))
                || root_in_header(answer.fetched).is_some()
        };
        Ok(if answer.is_way_into_shop() && has_sign() { Recognition::WorthATry } else { Recognition::No })
    }

    fn confirm(&self, downloader: Downloader) -> Result<(), SourceError> {
        probe(downloader, |walk| {
            let list = ProductList::find(walk)?;
            let first = pager::fetch(walk, &list, 0)?.map_err(Halt::Stopped)?.page;
            if woocommerce::read(&first, &Records::default(), Warnings::default())
                .map_err(Halt::stopped)?
                .offerings
                .is_empty()
            {
                return Err(Halt::stopped(ReadError::NoOffering("the shop lists no product".into())));
            }
            Ok(())
        })
    }

    fn walk(&self, walk: &mut Walk) -> Result<(), Halt> {
        let list = ProductList::find(walk)?;
        pager::list_offerings(walk, &list, |walk, products| {
            let variations = list.variations(walk, products)?;
            Ok(woocommerce::read(products, &variations, Warnings::default()))
        })
    }
}

fn root_in_header(fetched: &Fetched) -> Option<&str> {
    let links = fetched
        .headers
        .get_all("link")
        .iter()
        .filter_map(|header| header.to_str().ok())
        .flat_map(|header| header.split(','));
    links.filter(|link| link.contains(API_RELATION)).find_map(|link| Some(link.split_once('<')?.1.split_once('>')?.0))
}

impl ProductList {
    /// The list at the registered address, or beneath the root of the API that its page names.
    fn find(walk: &mut Walk) -> Result<Self, Halt> {
        robots::obey_at_start(walk)?;
        let address = walk.downloader.url.clone();
        if is_list(&address) {
            return Ok(Self(address));
        }
        let page = walk.get(address.to_string(), "text/html, */*;q=0.5")?.map_err(Halt::stopped)?;
        let named = root_in_header(&page.fetched)
            .map(String::from)
            .or_else(|| read::link_with(&page.bytes, page.fetched.charset(), API_RELATION));
        let named = named
            .and_then(|root| page.fetched.final_url.join(&root).ok())
            .filter(|root| walk.downloader.fence.path_of(root).is_some());
        let mut url = named.or_else(|| page.fetched.final_url.join("/wp-json/").ok()).unwrap_or(address);
        // Without pretty addresses, the root is `/?rest_route=/`.
        if url.query_pairs().any(|(name, _)| name == "rest_route") {
            url.set_query(Some(&format!("rest_route=/{ROUTE}")));
        } else {
            url.set_path(&format!("{}/{ROUTE}", url.path().trim_end_matches('/')));
        }
        Ok(Self(url))
    }

    /// The same address with only the parameters that `keep` passes, and then `more`.
    fn with(&self, keep: impl Fn(&str) -> bool, more: &str) -> Url {
        let own = self.0.query().unwrap_or_default().split('&');
        let own = own.filter(|pair| pair.split('=').next().is_some_and(|name| !name.is_empty() && keep(name)));
        let mut url = self.0.clone();
        url.set_query(Some(&own.chain([more]).collect::<Vec<_>>().join("&")));
        url
    }

    /// The variations of these products. If some cannot be had, their products are taken out of the page, so that
    /// they stay as they are stored.
    fn variations(&self, walk: &mut Walk, products: &mut Records) -> Result<Records, Halt> {
        let (parents, mut variations) = (woocommerce::variable_products(products), Records::default());
        if parents.is_empty() {
            return Ok(variations);
        }
        let ids: Vec<&str> = parents.iter().map(String::as_str).filter(|id| id.parse::<u64>().is_ok()).collect();
        let list = Self(self.with(|name| name == "rest_route", &format!("type=variation&parent={}", ids.join(","))));
        let first = match pager::fetch(walk, &list, 0)? {
            // An older shop cannot list them, another will not, and its products keep their range of prices.
            Err(SourceError::Fetch(FetchError::Status { status, .. })) if matches!(status.as_u16(), 400..=404) => {
                return Ok(variations);
            }
            Err(SourceError::Fetch(FetchError::Disallowed)) => return Ok(variations),
            first => first.ok(),
        };
        let (misses, most_bytes) =
            (walk.report.misses(), walk.report.bytes.saturating_add(walk.downloader.context.fetcher.size_limit().0));
        pager::page_through(walk, &list, first, |walk, page, _| {
            variations.append(page);
            if walk.report.bytes > most_bytes {
                return Err(Halt::at_cap(
                    "the variations of one page are larger than a document may be (limits.document_size)".into(),
                ));
            }
            Ok(())
        })?;
        if walk.report.misses() > misses {
            products.retain(|id| !parents.iter().any(|parent| parent == id));
        }
        Ok(variations)
    }
}

impl PagedList for ProductList {
    /// By id, a new product goes to the end, and shifts no page that has been read.
    fn address(&self, offset: usize, size: usize) -> Url {
        self.with(
            |name| !PAGING.contains(&name),
            &format!("per_page={size}&page={}&orderby=id&order=asc", offset / size.max(1) + 1),
        )
    }

    fn parse(&self, bytes: &[u8], charset: Option<&str>) -> Result<Records, ReadError> {
        Records::parse(bytes, charset, "WooCommerce JSON", None)
    }

    fn total(&self, fetched: &Fetched) -> Option<usize> {
        fetched.headers.get("x-wp-total")?.to_str().ok()?.trim().parse().ok()
    }

    fn numbered_page_size(&self) -> Option<usize> {
        Some(PAGE_SIZE)
    }
}
