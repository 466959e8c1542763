//! Telling a site from a single page, by the answer at its address.

use url::Url;

use crate::fetch::{Fence, extension};
use crate::read::{self, Format, Origin, ReadError, Reading, Sitemap};
use crate::sources::{FirstAnswer, Recognition};

/// An address that ends so and gives HTML is a broken link to a file, and not the way into a site.
const DATA_FILES: [&str; 10] = ["rdf", "ttl", "n3", "nt", "owl", "usdl", "xml", "json", "jsonld", "gz"];

/// A site begins at a sitemap, at its front page, or at a page without offerings that leads to others.
pub(super) fn recognize(answer: &FirstAnswer) -> Result<Recognition, ReadError> {
    let charset = answer.fetched.charset();
    let error = match answer.as_document {
        Ok(_) if is_way_in(answer) => return Ok(Recognition::Yes),
        Ok(_) | Err(ReadError::LimitExceeded(_)) => return Ok(Recognition::No),
        Err(error) => error,
    };
    match Sitemap::read(answer.bytes, charset.filter(|_| !answer.was_packed))? {
        Some(Sitemap { is_feed: true, .. }) => return Ok(Recognition::Maybe { if_empty: error.clone() }),
        Some(_) => return Ok(Recognition::Yes),
        None => {}
    }
    if let ReadError::NoOffering(cause) = error
        && is_way_in(answer)
    {
        let if_empty = ReadError::NoOffering(format!("{cause}. No other page of the site has one either"));
        return Ok(Recognition::Maybe { if_empty });
    }
    Ok(Recognition::No)
}

/// Whether the answer is a page from which a whole site is meant to be read, and not just that page.
pub(in crate::sources) fn is_way_in(answer: &FirstAnswer) -> bool {
    let url = &answer.fetched.final_url;
    let is_home = Url::parse(answer.registered).is_ok_and(|url| url.path() == "/" && url.query().is_none());
    let is_data_file = extension(url.path()).is_some_and(|extension| DATA_FILES.contains(&extension.as_str()));
    match answer.as_document {
        Ok(reading) => {
            (answer.options.url_prefix.is_some() || is_home || is_front_page(url, reading)) && answer.is(Format::Html)
        }
        Err(ReadError::NoOffering(_)) => {
            !is_data_file && answer.is(Format::Html) && (is_folder(url) || links_to_other_pages(answer))
        }
        Err(_) => false,
    }
}

fn is_folder(url: &Url) -> bool {
    url.path().rsplit('/').next().is_some_and(|name| name.is_empty() || name.starts_with("index."))
}

/// Whether a page with offerings is the front of a site, and not a product's page or a single list. `/` always is, and
/// `/shop/` is if it shows an offering that is sold at `/shop/lamp`.
fn is_front_page(url: &Url, reading: &Reading) -> bool {
    let Some(folder) = url.join(".").ok().filter(|_| is_folder(url)) else { return false };
    let addresses = reading.offerings.iter().filter_map(|listing| listing.acquisition_url.as_deref());
    let mut other_pages =
        addresses.filter_map(|address| Url::parse(address).ok()).filter(|other| other.path() != url.path());
    folder.path() == "/" || other_pages.any(|other| other.as_str().starts_with(folder.as_str()))
}

fn links_to_other_pages(answer: &FirstAnswer) -> bool {
    let (url, charset) = (&answer.fetched.final_url, answer.fetched.charset());
    let links = read::read_page(answer.bytes, &Origin { url: url.as_str(), charset }).unwrap_or_default().links;
    let fence = Fence::around(url);
    links.iter().any(|link| fence.path_of(link).is_some_and(|path| Some(path) != fence.path_of(url)))
}
