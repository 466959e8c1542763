//! Bytes to listings.

mod error;

pub use error::ReadError;
use serde::Serialize;
use stoa_catalog::model::{Listing, Warning};
use utoipa::ToSchema;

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
pub fn read(_bytes: &[u8], _origin: &Origin) -> Result<Reading, ReadError> {
    Err(ReadError::NoOffering("the document holds no statement".into()))
}
