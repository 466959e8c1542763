//! What can go wrong.

use std::io;

use crate::RequestError;

/// Why the search could not answer.
#[derive(Debug, thiserror::Error)]
pub enum SearchError {
    /// The request is not valid.
    #[error(transparent)]
    Request(#[from] RequestError),
    /// There is no index yet.
    #[error("the search index is being built")]
    NotReady,
    /// The index does not follow the catalog at present.
    #[error("the search index is behind the catalog: {0}")]
    Stuck(String),
    /// The request's budget does not allow for more work.
    #[error(transparent)]
    Stopped(#[from] stoa_catalog::effort::Stop),
    /// The catalog could not be read.
    #[error(transparent)]
    Catalog(#[from] stoa_catalog::CatalogError),
    /// The index could not be read or written.
    #[error("the search index failed: {0}")]
    Index(String),
}

pub(crate) type Result<T> = std::result::Result<T, SearchError>;

impl SearchError {
    pub(crate) fn index(cause: impl ToString) -> Self {
        Self::Index(cause.to_string())
    }
}

impl From<tantivy::TantivyError> for SearchError {
    fn from(error: tantivy::TantivyError) -> Self {
        Self::index(error)
    }
}

impl From<io::Error> for SearchError {
    fn from(error: io::Error) -> Self {
        Self::index(error)
    }
}
