//! Why the catalog refuses something.

use std::fmt;

use crate::storage::StorageError;

/// What a call to the catalog gives.
pub type Result<T, E = CatalogError> = std::result::Result<T, E>;

/// Why the catalog did not do what was asked. Nothing was changed.
#[derive(Debug, thiserror::Error)]
pub enum CatalogError {
    /// There is no such thing, or it cannot be seen.
    #[error("there is no {0} `{1}`")]
    NotFound(Entity, String),
    /// The caller may not do this. The text says who may.
    #[error("{0}")]
    Forbidden(String),
    /// Fields break the rules. Missing ones come first, and each field is named once.
    #[error("{}", .0.iter().map(FieldError::to_string).collect::<Vec<_>>().join(" "))]
    Invalid(Vec<FieldError>),
    /// The caller has reviewed this already.
    #[error("you have reviewed this already")]
    AlreadyReviewed,
    /// A proof of a store's address leads to nothing, for this cause.
    #[error("{0}")]
    Unproven(String),
    /// The run was cancelled or taken over, so it may write nothing more.
    #[error("the run is no longer open")]
    RunClosed,
    /// Other writers kept getting there first.
    #[error("too many requests are changing the same thing; try again")]
    Contended,
    /// The request's budget does not allow for more work.
    #[error(transparent)]
    Stopped(#[from] crate::effort::Stop),
    /// A fault of Stoa's own.
    #[error("internal error: {0}")]
    Internal(String),
    /// Storage failed.
    #[error(transparent)]
    Storage(#[from] StorageError),
}

impl CatalogError {
    /// One field that breaks the rules.
    pub fn invalid(field: &'static str, detail: impl Into<String>) -> Self {
        Self::Invalid(vec![FieldError { field, fault: Fault::Malformed, detail: detail.into(), member: None }])
    }
}

/// A kind of thing that can be looked up.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Entity {
    /// An account.
    User,
    /// A personal API token.
    Token,
    /// A store.
    Store,
    /// A description.
    Description,
    /// An offering.
    Offering,
    /// A review.
    Review,
    /// An alert.
    Alert,
    /// A claim on a store.
    Claim,
}

impl Entity {
    /// The error for one that is not there.
    pub fn not_found(self, name: impl ToString) -> CatalogError {
        CatalogError::NotFound(self, name.to_string())
    }
}

impl fmt::Display for Entity {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&format!("{self:?}").to_lowercase())
    }
}

/// What is wrong with one field.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct FieldError {
    /// Its name in Stoa's API.
    pub field: &'static str,
    /// The kind of fault.
    pub fault: Fault,
    /// A sentence to show beside the field; WMarket's own where it has one.
    pub detail: String,
    /// If the field is an object, such as `options`: the fault of its member, which `detail` only tells in words.
    pub member: Option<Box<FieldError>>,
}

impl fmt::Display for FieldError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {}", self.field, self.detail)
    }
}

/// A kind of fault in a field.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fault {
    /// It is required.
    Missing,
    /// Its value breaks a rule.
    Malformed,
    /// Something else has that value.
    Taken,
}
