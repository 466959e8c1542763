//! An HTML page: its offerings and its links.
//!
//! Offerings come from JSON-LD, else from microdata, else from OpenGraph. If the page has one product, the later of
//! these fill in what the earlier leave out, and its breadcrumbs give its category.

use std::collections::HashSet;

use indexmap::IndexSet;
use stoa_catalog::identity::address;
use stoa_catalog::model::{Listing, PricePlan};
use stoa_catalog::slug::letters;
use url::Url;

use super::directives::forward_of;
use super::format::Syntax;
use super::html::{Html, web_link};
use super::json::Value;
use super::limits::Budget;
use super::schema_org::{Offerings, PageFacts};
use super::text::quote;
use super::{Origin, ReadError, Reading, json, product, schema_org, trail};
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
    read_page_in(bytes, origin, None)
}

/// Like [`read_page`], with the provider's currency for prices that name none.
pub(crate) fn read_page_in(bytes: &[u8], origin: &Origin, currency: Option<&str>) -> Result<Page, ReadError> {
    let warnings = Warnings::default();
    let text = super::decode_noting_guess(bytes, origin, &warnings);
    let html = Html::parse(&text)?;
    let url = Url::parse(origin.url).ok();
    let mut links = url.as_ref().map(|url| html.links(url)).unwrap_or_default();
    let (canonical, directives) = (url.as_ref().and_then(|url| html.canonical(url)), html.directives);
    let (found, fault) = offerings(html, origin.url, currency, &Budget::for_listings(text.len()), &warnings)?;
    // A recommended product is read on its own page, even if only the markup leads there.
    if !directives.no_follow && !found.recommended.is_empty() {
        let known: HashSet<Url> = links.iter().cloned().collect();
        let recommended = found.recommended.iter().filter_map(|link| web_link(url.as_ref()?, link));
        links.extend(recommended.filter(|link| !known.contains(link)).collect::<IndexSet<_>>());
    }
    let reading = found.into_reading(warnings);
    Ok(Page { reading, links, canonical, no_index: directives.no_index, has_bad_block: fault.is_some() })
}

/// Where the page at `url` sends a browser, if that is all that it does. `header` is its `Refresh` header.
pub(crate) fn forward(bytes: &[u8], header: Option<&str>, url: &Url) -> Option<Url> {
    /// A page that only forwards is short. Of a longer one, the forward is one more link.
    const PAGE_BYTES: usize = 16 << 10;
    let text = super::decode(Some(bytes).filter(|bytes| bytes.len() <= PAGE_BYTES)?, None).text;
    let lower = text.to_ascii_lowercase();
    let is_page = text.trim().is_empty() || Syntax::of(&text) == Syntax::Html;
    let may_have_offerings = lower.contains("schema.org") || lower.contains("ld+json");
    if (header.is_none() && !lower.contains("refresh")) || !is_page || may_have_offerings {
        return None;
    }
    let html = Html::parse(&text).ok()?;
    let address = header.and_then(forward_of).or(html.forward.as_deref())?;
    let target = web_link(&html.base(url), address)?;
    html.links(url).iter().all(|link| *link == target || link.host() != url.host()).then_some(target)
}

/// Reads a page that is a whole description, and so must have an offering.
pub(super) fn read_document(
    text: &str,
    url: &str,
    currency: Option<&str>,
    warnings: Warnings,
) -> Result<Reading, ReadError> {
    let html = Html::parse(text)?;
    let titled = html.title.as_deref().map(|title| format!(" titled {}", quote(title))).unwrap_or_default();
    let (found, fault) = offerings(html, url, currency, &Budget::for_listings(text.len()), &warnings)?;
    if !found.listings.is_empty() {
        return Ok(found.into_reading(warnings));
    }
    let cause = fault.unwrap_or_else(|| {
        "it has no product, service or software in JSON-LD, microdata or OpenGraph; if it is an error, login or \
         maintenance page, make the address give the description itself"
            .into()
    });
    Err(ReadError::NoOffering(format!("the document is an HTML page{titled}, and {cause}")))
}

/// The offerings, and what is wrong with the first block that could not be read.
fn offerings(
    mut html: Html,
    url: &str,
    currency: Option<&str>,
    budget: &Budget,
    warnings: &Warnings,
) -> Result<(Offerings, Option<String>), ReadError> {
    let (roots, fault) = parse_blocks(&html.blocks, warnings)?;
    let microdata = std::mem::take(&mut html.microdata);
    let (parsed, graph) = (Url::parse(url).ok(), &html.open_graph);
    let host = parsed.as_ref().and_then(Url::host_str).unwrap_or_default();
    let (base, canonical) =
        (parsed.as_ref().map(|url| html.base(url)), parsed.as_ref().and_then(|url| html.canonical(url)));
    let translations = parsed.as_ref().map(|url| html.translations(url)).unwrap_or_default();
    let graph_title = graph.title(host);
    let headings: Vec<String> = html.headings.iter().chain(&graph_title).map(|heading| letters(heading)).collect();
    let title = graph_title.clone().or_else(|| html.headings.iter().find_map(|heading| product::stated(heading)));
    let mut page = PageFacts {
        url: url.split('#').next().unwrap_or(url),
        base: base.as_ref(),
        is_html: true,
        // Some templates put a product's tags on every page.
        is_about_product: graph.is_product()
            && parsed.as_ref().is_none_or(|url| url.path() != "/" || url.query().is_some()),
        language: html.language.as_deref(),
        currency,
        canonical: canonical.as_ref().map(Url::as_str).filter(|canonical| address::may_be_canonical(canonical, url)),
        title: title.as_deref(),
        headings: &headings,
        translations: &translations,
    };

    let mut found = schema_org::read(&roots, &page, budget, warnings)?;
    // What only fills gaps must not warn of prices that are never used.
    let unheard = Warnings::default();
    if found.listings.is_empty() {
        let is_cut_short = microdata.is_cut_short();
        let items = microdata.into_json(budget)?;
        found.add(schema_org::read(&items, &page, budget, warnings)?);
        // Some templates call every page a product. One with no price of its own, and others' products, is a list.
        if found.listings.is_empty() && !found.recommended.is_empty() && !graph.has_price() {
            page.is_about_product = false;
            found = schema_org::read(&roots, &page, budget, warnings)?;
            found.add(schema_org::read(&items, &page, budget, warnings)?);
        }
        if is_cut_short && !found.listings.is_empty() {
            return Err(ReadError::malformed("HTML", "the page is cut short inside a microdata item"));
        }
    } else if found.listings.len() == 1 && !microdata.is_cut_short() {
        let own_budget = Budget::for_listings(0);
        let more =
            microdata.into_json(&own_budget).and_then(|items| schema_org::read(&items, &page, &own_budget, &unheard));
        let mut more = more.unwrap_or_default();
        // "Oak table oil" may be recommended on the page of "Oak table", and must not give it its price.
        let own_title = found.listings.first().map(|own| letters(&own.title));
        more.listings.retain(|listing| Some(letters(&listing.title)) == own_title || page.is_own(listing));
        found.add(more);
    }
    if let Some(title) = title.as_deref().filter(|_| {
        found.listings.len() == 1 || (found.listings.is_empty() && page.is_about_product && fault.is_none())
    }) {
        let name = found.listings.first().map_or(title, |listing| &listing.title);
        let (product, warnings) =
            (graph.as_product(name, page.url), if found.listings.is_empty() { warnings } else { &unheard });
        let from_graph = schema_org::read(&[product], &page, budget, warnings)?;
        // A list may have one product left. Its tags are then those of the list.
        if found.listings.iter().all(|listing| page.is_about_product || page.is_own(listing)) {
            found.add(from_graph);
        }
    }

    found.shop_name = graph.site_name().or(found.shop_name);
    if let ([listing], Some(url)) = (&mut found.listings[..], &parsed) {
        let is_cut =
            listing.title.ends_with("...") || listing.title.ends_with('…') || listing.title.starts_with("http");
        let name = graph_title.filter(|_| is_cut).unwrap_or_else(|| graph.without_shop(&listing.title, host));
        // A brand that sells its own goods begins their names with its own, and that stays.
        if is_cut || (!name.is_empty() && listing.title.starts_with(&name)) {
            listing.title = name;
        }
        let trail =
            if found.trail.is_empty() { html.breadcrumbs.into_trail() } else { std::mem::take(&mut found.trail) };
        product::add_path(listing, trail::category_path(&trail, &listing.title, found.shop_name.as_deref(), url));
    }
    found.shop_name = found.shop_name.or_else(|| {
        html.title
            .filter(|_| parsed.as_ref().is_some_and(|url| url.path() == "/"))
            .map(|title| shop_in_title(&title, host))
    });
    Ok((found, fault))
}

/// `Acme` of a home page's title `Home | Acme` or `Acme - Lamps for less`: the part that is in its host, else the first.
fn shop_in_title(title: &str, host: &str) -> String {
    let parts = title.split(['|', '–', '—', '·']).flat_map(|part| part.split(" - ")).map(str::trim);
    let mut names = parts.filter(|part| !["", "home", "homepage", "start", "shop"].contains(&letters(part).as_str()));
    let host = letters(host);
    let in_host = names.clone().find(|name| name.len() > 3 && host.contains(&letters(name)));
    in_host.or_else(|| names.next()).unwrap_or(title).to_owned()
}

impl Offerings {
    /// Adds what another kind of markup says of the same page: its offerings if there are none yet, and otherwise what
    /// the page's one product still lacks.
    fn add(&mut self, mut other: Self) {
        self.recommended.append(&mut other.recommended);
        self.shop_name = self.shop_name.take().or(other.shop_name);
        self.lapses_at = self.lapses_at.into_iter().chain(other.lapses_at).min();
        if self.trail.is_empty() {
            self.trail = other.trail;
        }
        match (&mut self.listings[..], &mut other.listings[..]) {
            ([], _) => self.listings = other.listings,
            ([own], [more]) => {
                let (one, other) = (letters(&own.title), letters(&more.title));
                if one.contains(&other) || other.contains(&one) {
                    fill_gaps(own, std::mem::take(more));
                }
            }
            _ => {}
        }
    }
}

fn fill_gaps(own: &mut Listing, more: Listing) {
    let has_price = |plans: &[PricePlan]| plans.iter().any(|plan| !plan.price_unknown);
    if !has_price(&own.price_plans) && has_price(&more.price_plans) {
        own.price_plans = more.price_plans;
    } else if let ([plan], [other]) = (&mut own.price_plans[..], &more.price_plans[..])
        && let ([charge], [same]) = (&mut plan.components[..], &other.components[..])
        && charge.value == same.value
    {
        charge.currency = charge.currency.take().or(same.currency.clone());
    }
    // The codes in another markup are those of one variant, if there are several.
    if own.price_plans.iter().all(|plan| plan.sku.is_none() && plan.gtin.is_none()) {
        own.sku = own.sku.take().or(more.sku);
        own.gtin = own.gtin.take().or(more.gtin);
        own.mpn = own.mpn.take().or(more.mpn);
    }
    own.description = own.description.take().or(more.description);
    own.image = own.image.take().or(more.image);
    own.brand = own.brand.take().or(more.brand);
    own.condition = own.condition.or(more.condition);
    own.availability = own.availability.or(more.availability);
    if own.categories.is_empty() {
        own.categories = more.categories;
        own.category_paths = more.category_paths;
    }
}

/// The values in all JSON-LD blocks, and what is wrong with the first block that could not be read.
fn parse_blocks(blocks: &[String], warnings: &Warnings) -> Result<(Vec<Value>, Option<String>), ReadError> {
    let (mut roots, mut count, mut first_fault) = (Vec::new(), 0, None);
    for (block, number) in blocks.iter().zip(1_usize..) {
        // Some templates escape a script like any other text.
        let is_escaped = !block.contains('"') && block.contains('&');
        let block = if is_escaped { html_escape::decode_html_entities(block) } else { block.into() };
        match json::parse(&block, &mut count) {
            Ok(values) => roots.extend(values),
            Err(error @ ReadError::LimitExceeded(_)) => return Err(error),
            Err(error) => {
                let fault = format!("JSON-LD block {number} is {error}");
                warnings.add(Flaw::BadRecord, || fault.clone());
                first_fault.get_or_insert(fault);
            }
        }
    }
    Ok((roots, first_fault))
}
