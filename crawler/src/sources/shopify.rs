//! A Shopify shop, through its `/products.json`.

use reqwest::header::LAST_MODIFIED;
use stoa_catalog::crawl::Failure;
use url::Url;

use super::{FirstAnswer, Recognition, Source};
use crate::SourceError;
use crate::fetch::{FetchError, Fetched, without_credentials};
use crate::read::records::Records;
use crate::read::{self, Format, ReadError, shopify};
use crate::walk::pager::{self, PagedList};
use crate::walk::{Downloader, Halt, Walk, probe, robots};
use crate::warnings::Warnings;

const LIST: &str = "products.json";
/// The most that Shopify gives on a page.
const PAGE_SIZE: usize = 250;
/// What Shopify's pages hold, and others hardly ever do.
const SIGNS: [&str; 4] = ["Shopify.shop", "shopify-digital-wallet", "cdn.shopify.com", "/cdn/shop/"];

pub(super) struct Shopify;

struct ProductList(Url);

impl Source for Shopify {
    fn recognize(&self, answer: &FirstAnswer) -> Result<Recognition, ReadError> {
        let Fetched { final_url, headers, .. } = answer.fetched;
        // A web server gives the date of a file, and a saved list is a document.
        if final_url.path().ends_with(LIST) && !headers.contains_key(LAST_MODIFIED) && answer.is(Format::Shopify) {
            return Ok(Recognition::Yes);
        }
        let has_header = ["x-shopid", "shopify-complexity-score"].iter().any(|name| headers.contains_key(*name));
        let has_sign = answer.is_way_into_shop() && (has_header || SIGNS.iter().any(|sign| answer.contains(sign)));
        Ok(if has_sign { Recognition::WorthATry } else { Recognition::No })
    }

    fn confirm(&self, downloader: Downloader) -> Result<(), SourceError> {
        probe(downloader, |walk| {
            robots::obey_at_start(walk)?;
            let list = ProductList::of(&walk.downloader.url);
            let first = pager::fetch(walk, &list, 0)?.map_err(Halt::Stopped)?.page;
            let reading = shopify::read(&first, list.0.as_str(), None, Warnings::default()).map_err(Halt::stopped)?;
            if reading.offerings.is_empty() {
                return Err(Halt::stopped(ReadError::NoOffering("the shop lists no product".into())));
            }
            Ok(())
        })
    }

    fn walk(&self, walk: &mut Walk) -> Result<(), Halt> {
        robots::obey_at_start(walk)?;
        let list = ProductList::of(&walk.downloader.url);
        let (shop, currency) = (without_credentials(&list.0), currency(walk, &list)?);
        pager::list_offerings(walk, &list, |_, products| {
            Ok(shopify::read(products, shop.as_str(), currency.as_deref(), Warnings::default()))
        })
    }
}

impl ProductList {
    /// The list of the whole shop, or of the collection that the address names.
    fn of(address: &Url) -> Self {
        let mut url = address.clone();
        let path = address.path().trim_end_matches('/');
        if !path.ends_with(LIST) {
            let is_collection = path.rsplit('/').nth(1) == Some("collections");
            url.set_path(&format!("{}/{LIST}", if is_collection { path } else { "" }));
        }
        url.set_query(None);
        url.set_fragment(None);
        Self(url)
    }
}

impl PagedList for ProductList {
    fn address(&self, offset: usize, size: usize) -> Url {
        let mut url = self.0.clone();
        url.set_query(Some(&format!("limit={size}&page={}", offset / size.max(1) + 1)));
        url
    }

    fn parse(&self, bytes: &[u8], charset: Option<&str>) -> Result<Records, ReadError> {
        Records::parse(bytes, charset, "Shopify JSON", Some("products"))
    }

    fn numbered_page_size(&self) -> Option<usize> {
        Some(PAGE_SIZE)
    }
}

/// The currency of the list, which the list itself does not name. It is the one that the shop presents to this visitor,
/// so the cart and the home page count before the shop's own in `meta.json`. None is ever assumed.
fn currency(walk: &mut Walk, list: &ProductList) -> Result<Option<String>, Halt> {
    let places: [(&str, &[&str]); 3] = [
        ("/cart.js", &["\"currency\""]),
        ("/", &["Shopify.currency", "\"og:price:currency\""]),
        ("/meta.json", &["\"currency\""]),
    ];
    let market = shopify::market_of(&list.0).map(|market| format!("/{market}")).unwrap_or_default();
    // The shop's own currency says nothing of a market's.
    for (path, labels) in places.into_iter().filter(|(path, _)| market.is_empty() || *path != "/meta.json") {
        let Ok(url) = list.0.join(&format!("{market}{path}")) else { continue };
        match walk.get(url.into(), "*/*")? {
            // A shop may answer every address with a page, and a currency on that may be any in a menu.
            Ok(answer) if path != "/" && !answer.bytes.trim_ascii_start().starts_with(b"{") => {}
            Ok(answer) => {
                let text = read::decode(&answer.bytes, answer.fetched.charset()).text;
                if let Some(code) = labels.iter().find_map(|label| code_after(&text, label)) {
                    return Ok(Some(code));
                }
            }
            Err(FetchError::Status { status, .. }) if status.is_client_error() => {}
            Err(FetchError::Disallowed | FetchError::OtherHost(_) | FetchError::TooManyRedirects(_)) => {}
            // Going on would take the currency from every price, or give it another, until the next run.
            Err(error) => {
                let detail = format!("the shop's currency cannot be read from {path}: {error}");
                return Err(Halt::Stopped(SourceError::Pages(Failure { code: error.code(), detail })));
            }
        }
    }
    Ok(walk.downloader.description.options.currency.clone())
}

/// The first code in quotes that closely follows `label`, as in `Shopify.currency = {"active":"EUR"`.
fn code_after(text: &str, label: &str) -> Option<String> {
    text.match_indices(label).find_map(|(at, _)| {
        let after = &text[at + label.len()..];
        let mut quoted = after[..after.floor_char_boundary(40)].split(['"', '\'']).skip(1).step_by(2);
        quoted.find(|word| word.len() == 3 && word.bytes().all(|byte| byte.is_ascii_uppercase())).map(String::from)
    })
}
