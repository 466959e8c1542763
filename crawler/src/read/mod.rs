//! Bytes to listings. Nothing here touches the network or storage.
//!
//! [`read`] takes a whole description in any format. Sources of many pages use [`read_page`] and [`tmf620`].

mod bounds;
mod directives;
mod error;
pub mod exported_table;
mod feed;
mod foreign;
mod format;
mod html;
mod json;
pub(crate) mod limits;
mod money;
mod open_graph;
mod page;
mod product;
mod rdf;
pub(crate) mod records;
mod schema_org;
pub(crate) mod shopify;
mod sitemap;
pub(crate) mod size;
#[cfg(test)]
mod tests;
mod text;
mod time;
pub mod tmf620;
mod trail;
mod units;
mod usdl;
pub(crate) mod woocommerce;

use std::borrow::Cow;

pub(crate) use directives::Directives;
pub use error::ReadError;
pub use format::Format;
pub(crate) use html::{head_meta, link_with};
pub(crate) use page::forward;
pub(crate) use page::read_page_in;
pub use page::{Page, read_page};
pub use rdf::{EXPORT_NAMESPACE, PERCENT_ENCODED};
use serde::Serialize;
pub use sitemap::Sitemap;
use stoa_catalog::identity;
use stoa_catalog::model::{Listing, Timestamp, Warning};
pub use stoa_config::{Decoded, decode};
use url::Url;
use utoipa::ToSchema;

use self::format::Syntax;
use self::json::Value;
use self::limits::Budget;
use self::schema_org::PageFacts;
use self::text::quote;
use crate::warnings::{Flaw, Warnings};

/// Raised whenever the same bytes may read differently.
pub const READER_VERSION: u32 = 5;

/// Where a document came from.
#[derive(Clone, Copy, Debug)]
pub struct Origin<'a> {
    /// The base for relative IRIs.
    pub url: &'a str,
    /// The charset of its Content-Type. Only a hint.
    pub charset: Option<&'a str>,
}

/// What a document says.
#[derive(Clone, Debug, Default, PartialEq, Serialize, ToSchema)]
pub struct Reading {
    /// The offerings to list, in document order.
    pub offerings: Vec<Listing>,
    /// Offerings that were read but are not to be listed, such as drafts.
    pub hidden: Vec<Listing>,
    /// What was read only in part.
    pub warnings: Vec<Warning>,
    /// When the first offering or price begins or ends, so that the same bytes will read differently.
    #[serde(skip)]
    pub lapses_at: Option<Timestamp>,
    /// What the shop calls itself, where the document says so.
    pub shop_name: Option<String>,
}

impl Reading {
    /// What every reader ends with: fields within their bounds, and identities that differ.
    fn new(mut offerings: Vec<Listing>, mut hidden: Vec<Listing>, warnings: Warnings) -> Self {
        for listing in offerings.iter_mut().chain(&mut hidden) {
            bounds::apply(listing, &warnings);
        }
        for (key, count) in identity::separate_twins(&mut offerings) {
            warnings.add(Flaw::SharedIdentity, || {
                format!("{count} different offerings are all known as {}", quote(&key.to_string()))
            });
        }
        Self { offerings, hidden, warnings: warnings.into_list(), lapses_at: None, shop_name: None }
    }

    /// Fills in what each offering and plan costs for the default use.
    pub fn with_costs(mut self) -> Self {
        let calculator = stoa_catalog::cost::Calculator::default();
        self.offerings.iter_mut().chain(&mut self.hidden).for_each(|listing| calculator.add_costs(listing));
        self
    }

    /// What it says of the shop behind it.
    pub fn shop(&self) -> stoa_catalog::ShopFacts {
        let product_url = self.offerings.iter().find_map(|listing| listing.acquisition_url.clone());
        stoa_catalog::ShopFacts { name: self.shop_name.clone(), product_url }
    }

    /// Gives the prices that name no currency, or only a sign that fits it, the one that the provider has set.
    pub(crate) fn assume_currency(&mut self, currency: Option<&str>) {
        let Some(currency) = currency else { return };
        let plans = self.offerings.iter_mut().chain(&mut self.hidden).flat_map(|listing| &mut listing.price_plans);
        for charge in plans.flat_map(|plan| &mut plan.components).filter(|charge| charge.value.is_some()) {
            if charge.currency.as_deref().is_none_or(|sign| money::may_stand_for(sign, currency)) {
                charge.currency = Some(currency.to_owned());
            }
        }
        self.warnings.retain(|warning| warning.code != Flaw::MissingCurrency.code());
    }
}

/// Reads a document, whose format is told by its content.
pub fn read(bytes: &[u8], origin: &Origin) -> Result<Reading, ReadError> {
    read_with(bytes, origin, &tmf620::Options::default())
}

/// Like [`read`], with the provider's options.
pub fn read_with(bytes: &[u8], origin: &Origin, options: &tmf620::Options) -> Result<Reading, ReadError> {
    let mut reading = read_as_it_is(bytes, origin, options)?;
    reading.assume_currency(options.currency.as_deref());
    Ok(reading)
}

fn read_as_it_is(bytes: &[u8], origin: &Origin, options: &tmf620::Options) -> Result<Reading, ReadError> {
    let warnings = Warnings::default();
    check_is_text(bytes)?;
    let text = decode_noting_guess(bytes, origin, &warnings);
    if text.trim_start().is_empty() {
        return Err(ReadError::NoOffering(
            "the document is empty; check that the address gives the description".into(),
        ));
    }
    let (url, budget) = (origin.url, Budget::for_listings(text.len()));
    let graph = match Syntax::of(&text) {
        Syntax::Xml => rdf::from_xml(&text, url, &warnings).map_err(|error| foreign::explain_xml(&text, error))?,
        Syntax::Turtle => {
            rdf::from_turtle(&text, url, &warnings).map_err(|error| foreign::explain_text(&text, error))?
        }
        Syntax::RdfJson => rdf::from_json(&text, url)?,
        Syntax::Json => return read_json(&text, url, options, warnings),
        Syntax::Html => return page::read_document(&text, url, options.currency.as_deref(), warnings),
        Syntax::XmlFeed => return feed::read(&text, None, url, options, warnings),
        Syntax::Table => {
            return match exported_table::Header::find(&text) {
                Some(export) => export.read(&text, warnings),
                None => feed::read(&text, feed::Header::find(&text), url, options, warnings),
            };
        }
        Syntax::Sitemap => {
            return Err(ReadError::NoOffering("the document is a sitemap, which only names a site's pages".into()));
        }
    };
    // XML of another kind may happen to parse as RDF.
    let start = if Syntax::of(&text) == Syntax::Xml { text::clip(&text, 1 << 16).to_owned() } else { String::new() };
    drop(text);
    let offerings =
        usdl::listings(&graph, url, &budget, &warnings).map_err(|error| foreign::explain_xml(&start, error))?;
    Ok(Reading::new(offerings, Vec::new(), warnings))
}

fn read_json(text: &str, url: &str, options: &tmf620::Options, warnings: Warnings) -> Result<Reading, ReadError> {
    let mut roots = json::parse(text, &mut 0)?;
    let budget = Budget::for_listings(text.len());
    let base = Url::parse(url).ok();
    let page = PageFacts {
        url: url.split('#').next().unwrap_or(url),
        base: base.as_ref(),
        currency: options.currency.as_deref(),
        ..PageFacts::default()
    };
    let as_schema_org = |roots: &[Value]| schema_org::read(roots, &page, &budget, &warnings);
    let found = match Format::of_json(text, &roots) {
        Format::Tmf620List | Format::Tmf620File => {
            return tmf620::read_file(roots, text.len(), url, options, warnings);
        }
        Format::Shopify => {
            let products = shopify::records_of(roots.swap_remove(0), text.len());
            return with_an_offering(shopify::read(&products, url, options.currency.as_deref(), warnings)?);
        }
        Format::WooCommerce => {
            let products = woocommerce::records_of(roots.swap_remove(0), text.len());
            return with_an_offering(woocommerce::read(&products, &records::Records::default(), warnings)?);
        }
        Format::LinkedUsdl => {
            let as_usdl = Warnings::default();
            let graph = rdf::from_json_ld(text, roots, url, &as_usdl);
            match graph.and_then(|graph| usdl::listings(&graph, url, &budget, &as_usdl)) {
                Ok(offerings) => {
                    return Ok(Reading::new(offerings, Vec::new(), warnings.joined(as_usdl)));
                }
                Err(error @ ReadError::LimitExceeded(_)) => return Err(error),
                // The document may only mention Linked USDL.
                Err(error) => match as_schema_org(&json::parse(text, &mut 0)?)? {
                    none if none.listings.is_empty() => return Err(blame_remote_context(error, &as_usdl)),
                    found => found,
                },
            }
        }
        _ => as_schema_org(&roots)?,
    };
    if found.listings.is_empty() {
        let cause = "the document is JSON, but has no named schema.org product, service or software, no TMF620 \
                     productOffering and no usdl:ServiceOffering";
        return Err(ReadError::NoOffering(cause.into()));
    }
    Ok(found.into_reading(warnings))
}

fn with_an_offering(reading: Reading) -> Result<Reading, ReadError> {
    if reading.offerings.is_empty() && reading.hidden.is_empty() {
        return Err(ReadError::NoOffering("no product in the list has a title".into()));
    }
    Ok(reading)
}

fn blame_remote_context(error: ReadError, warnings: &Warnings) -> ReadError {
    match (error, warnings.first(Flaw::RemoteContext)) {
        (ReadError::NoOffering(_), Some(detail)) => {
            ReadError::NoOffering(format!("{detail}; write its terms into the document itself"))
        }
        (error, _) => error,
    }
}

/// Refuses the binary files that providers link to by mistake.
fn check_is_text(bytes: &[u8]) -> Result<(), ReadError> {
    let kind = match bytes {
        [0x1F, 0x8B, ..] => return Err(ReadError::packed()),
        [b'P', b'K', 3, 4, ..] => "a ZIP archive or an office file",
        [b'%', b'P', b'D', b'F', ..] => "a PDF file",
        [0x89, b'P', b'N', b'G', ..] | [0xFF, 0xD8, 0xFF, ..] => "an image",
        _ => return Ok(()),
    };
    Err(ReadError::not_valid_rdf(format!("the document is {kind}")))
}

fn decode_noting_guess<'b>(bytes: &'b [u8], origin: &Origin, warnings: &Warnings) -> Cow<'b, str> {
    let Decoded { text, guess } = decode(bytes, origin.charset);
    if let Some(guess) = guess {
        warnings.add(Flaw::GuessedEncoding, || format!("the document is not UTF-8, and was read as {guess}"));
    }
    text
}
