//! Bytes to listings.

mod bounds;
mod decode;
mod error;
mod format;
mod identity;
mod json;
mod limits;
mod money;
mod rdf;
mod text;
mod usdl;
mod warnings;

pub use error::ReadError;
use serde::Serialize;
use stoa_catalog::model::{Listing, Warning};
use utoipa::ToSchema;

use self::format::Syntax;
use self::limits::Budget;
use self::warnings::{Flaw, Warnings};

/// Raised whenever the same bytes may read differently.
pub const READER_VERSION: u32 = 1;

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
}

/// Reads a document.
pub fn read(bytes: &[u8], origin: &Origin) -> Result<Reading, ReadError> {
    let warnings = Warnings::default();
    let decoded = decode::decode(bytes, origin.charset);
    if let Some(guess) = decoded.guess {
        warnings.add(Flaw::GuessedEncoding, || format!("the document is not UTF-8, and was read as {guess}"));
    }
    let text = &*decoded.text;
    if text.trim_start().is_empty() {
        return Err(ReadError::NoOffering("the document is empty".into()));
    }
    let graph = match Syntax::of(text) {
        Syntax::Xml => rdf::from_xml(text, origin.url, &warnings)?,
        Syntax::Turtle => rdf::from_turtle(text, origin.url, &warnings)?,
        Syntax::RdfJson | Syntax::Json => rdf::from_json(text, origin.url)?,
        Syntax::Html | Syntax::Sitemap => {
            return Err(ReadError::NoOffering("the document is an HTML page, not a description".into()));
        }
    };
    let budget = Budget::for_listings(text.len());
    drop(decoded);
    let mut offerings = usdl::listings(&graph, origin.url, &budget, &warnings)?;
    offerings.iter_mut().for_each(|listing| bounds::apply(listing, &warnings));
    identity::separate(&mut offerings, &warnings);
    Ok(Reading { offerings, hidden: Vec::new(), warnings: warnings.into_list() })
}
