//! An HTML page: its offerings, from JSON-LD or else from microdata, and its links.

use std::collections::HashSet;

use indexmap::IndexSet;
use stoa_catalog::identity::address;
use stoa_catalog::model::Listing;
use url::Url;

use super::directives::forward_of;
use super::format::Syntax;
use super::html::{Html, web_link};
use super::json::Value;
use super::limits::Budget;
use super::schema_org::{Offerings, PageFacts};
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
    /// Its `robots` or `stoa` element says `noindex`.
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
    let mut links = url.as_ref().map(|url| html.links(url)).unwrap_or_default();
    let (canonical, directives) = (url.as_ref().and_then(|url| html.canonical(url)), html.directives);
    let (found, fault) = listings(html, origin.url, &Budget::for_listings(text.len()), &warnings)?;
    // A recommended product is read on its own page, even if only the markup leads there.
    let known: HashSet<Url> =
        if found.recommended.is_empty() { HashSet::new() } else { links.iter().cloned().collect() };
    let recommended =
        found.recommended.iter().filter(|_| !directives.no_follow).filter_map(|link| web_link(url.as_ref()?, link));
    links.extend(recommended.filter(|link| !known.contains(link)).collect::<IndexSet<_>>());
    let reading = Reading::new(found.listings, Vec::new(), warnings);
    Ok(Page { reading, links, canonical, no_index: directives.no_index, has_bad_block: fault.is_some() })
}

/// Where the page at `url` sends a browser, if that is all that it does. `header` is its `Refresh` header.
pub(crate) fn forward(bytes: &[u8], header: Option<&str>, url: &Url) -> Option<Url> {
    /// A page that only forwards is short. Of a longer one, the forward is one more link.
    const PAGE_BYTES: usize = 16 << 10;
    let text = super::decode(Some(bytes).filter(|bytes| bytes.len() <= PAGE_BYTES)?, None).text;
    let lower = text.to_ascii_lowercase();
    let is_page = text.trim().is_empty() || Syntax::of(&text) == Syntax::Html;
    if (header.is_none() && !lower.contains("refresh"))
        || !is_page
        || lower.contains("schema.org")
        || lower.contains("ld+json")
    {
        return None;
    }
    let html = Html::parse(&text).ok()?;
    let address = header.and_then(forward_of).or(html.forward.as_deref())?;
    web_link(&html.base(url), address).filter(|target| target != url)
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
    let (Offerings { listings, .. }, fault) = listings(html, url, budget, warnings)?;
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
) -> Result<(Offerings, Option<String>), ReadError> {
    let parsed = Url::parse(url).ok();
    let (base, canonical) =
        (parsed.as_ref().map(|url| html.base(url)), parsed.as_ref().and_then(|url| html.canonical(url)));
    let translations = parsed.as_ref().map(|url| html.translations(url)).unwrap_or_default();
    let page = PageFacts {
        url: url.split('#').next().unwrap_or(url),
        base: base.as_ref(),
        is_html: true,
        language: html.language.as_deref(),
        canonical: canonical.as_ref().map(Url::as_str).filter(|canonical| address::may_be_canonical(canonical, url)),
        headings: &html.headings,
        translations: &translations,
    };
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
    let mut found = schema_org::read(&roots, &page, budget, warnings)?;
    if found.listings.is_empty() {
        let is_cut_short = html.microdata.is_cut_short();
        found = schema_org::read(&html.microdata.into_json(budget)?, &page, budget, warnings)?;
        if is_cut_short && !found.listings.is_empty() {
            return Err(ReadError::malformed("HTML", "the page is cut short inside a microdata item"));
        }
    }
    Ok((found, first_fault))
}

fn parse_block(block: &str, count: &mut usize) -> Result<Vec<Value>, ReadError> {
    // Some templates escape a script like any other text.
    if !block.contains('"') && block.contains('&') {
        return json::parse(&html_escape::decode_html_entities(block), count);
    }
    json::parse(block, count)
}
