//! An HTML page: its offerings, from JSON-LD or else from microdata, and its links.

use stoa_catalog::model::Listing;
use url::Url;

use super::html::Html;
use super::json::Value;
use super::limits::Budget;
use super::text::quote;
use super::{Origin, ReadError, Reading, json, schema_org};
use crate::warnings::{Flaw, Warnings};

/// What one page of a site gives a crawler.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Page {
    /// Most pages have no offering.
    pub reading: Reading,
    /// The distinct http(s) links that may be followed, to any host, without their fragments.
    pub links: Vec<Url>,
    /// The address that the page gives as its own.
    pub canonical: Option<Url>,
    /// Its `robots` element says `noindex`.
    pub no_index: bool,
    /// A JSON-LD block could not be read, so offerings may be missing.
    pub has_bad_block: bool,
}

/// Reads a page of a site. Unlike [`read`](super::read), it is content with one that has no offering.
pub fn read_page(bytes: &[u8], origin: &Origin) -> Result<Page, ReadError> {
    let warnings = Warnings::default();
    let text = super::decode_noting_guess(bytes, origin, &warnings);
    let html = Html::parse(&text)?;
    let url = Url::parse(origin.url).ok();
    let links = url.as_ref().map(|url| html.links(url)).unwrap_or_default();
    let (canonical, no_index) = (url.and_then(|url| html.canonical(&url)), html.no_index);
    let (listings, fault) = listings(html, origin.url, &Budget::for_listings(text.len()), &warnings)?;
    let reading = Reading::new(listings, Vec::new(), warnings);
    Ok(Page { reading, links, canonical, no_index, has_bad_block: fault.is_some() })
}

/// The offerings of a page that is a whole description, and so must have some.
pub(super) fn offerings(
    text: &str,
    url: &str,
    budget: &Budget,
    warnings: &Warnings,
) -> Result<Vec<Listing>, ReadError> {
    let html = Html::parse(text)?;
    let titled = html.title.as_deref().map(|title| format!(" titled {}", quote(title))).unwrap_or_default();
    let (listings, fault) = listings(html, url, budget, warnings)?;
    if !listings.is_empty() {
        return Ok(listings);
    }
    let cause = fault.unwrap_or_else(|| {
        "it has no schema.org product, service or software in JSON-LD or microdata; if it is an error, login or \
         maintenance page, make the address give the description itself"
            .into()
    });
    Err(ReadError::NoOffering(format!("the document is an HTML page{titled}, and {cause}")))
}

/// The offerings, and what is wrong with the first block that could not be read.
fn listings(
    html: Html,
    url: &str,
    budget: &Budget,
    warnings: &Warnings,
) -> Result<(Vec<Listing>, Option<String>), ReadError> {
    let base = Url::parse(url).ok().map(|url| html.base(&url));
    let (mut roots, mut count, mut first_fault) = (Vec::new(), 0, None);
    for (block, number) in html.blocks.iter().zip(1_usize..) {
        match parse_block(block, &mut count) {
            Ok(values) => roots.extend(values),
            Err(error @ ReadError::LimitExceeded(_)) => return Err(error),
            Err(error) => {
                let fault = format!("JSON-LD block {number} is {error}");
                warnings.add(Flaw::BadRecord, || fault.clone());
                first_fault.get_or_insert(fault);
            }
        }
    }
    let mut listings = schema_org::listings(&roots, url, base.as_ref(), budget, warnings)?;
    if listings.is_empty() {
        let is_cut_short = html.microdata.is_cut_short();
        listings = schema_org::listings(&html.microdata.into_json(budget)?, url, base.as_ref(), budget, warnings)?;
        if is_cut_short && !listings.is_empty() {
            return Err(ReadError::malformed("HTML", "the page is cut short inside a microdata item"));
        }
    }
    Ok((listings, first_fault))
}

fn parse_block(block: &str, count: &mut usize) -> Result<Vec<Value>, ReadError> {
    // Some templates escape a script like any other text.
    if !block.contains('"') && block.contains('&') {
        return json::parse(&html_escape::decode_html_entities(block), count);
    }
    json::parse(block, count)
}
