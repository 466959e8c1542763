//! Stoa's search: a tantivy index that follows the catalog.
//!
//! [`Search`] owns the index. One thread applies the catalog's change log to it (`index`) and publishes a snapshot
//! after each commit (`snapshot`). A [`SearchRequest`] is answered from one snapshot alone (`query`), without storage.
//!
//! tantivy keeps the segments, term dictionaries, postings and columns. Matching, ranking and counting are done here,
//! straight on the postings: a request needs the whole set of its matches for exact counts anyway, and as a bit set
//! that makes widening, filters and each facet's own count cheap.
//!
//! Whatever grows with the request or the index is counted by [`stoa_catalog::effort`] before it is done, so a caller's
//! budget bounds any method here. The numbers at those calls are estimates of nanoseconds.

mod error;
mod facets;
mod index;
mod query;
mod request;
mod results;
mod search;
mod snapshot;
mod text;

pub use error::SearchError;
pub use facets::{Facet, FacetSpec, parent_path};
pub use index::verify::Verification;
pub use query::categories::CategoryNode;
pub use query::lists::{ListOrder, Scope};
pub use query::new_matches::{NewMatches, Newcomers};
pub use request::{
    AttributeFilter, MAX_ATTRIBUTE_NAMES, MAX_FACET_LIMIT, MAX_LIMIT, MAX_OFFSET, MAX_QUERY_CHARS, Match,
    NEED_PARAMETERS, PARAMETERS, Parameter, ParameterKind, RequestError, SearchRequest, Sort, Wanted,
};
pub use results::{
    AttributeCounts, FacetValue, Highlight, Hit, HitGroup, HitRating, HitStore, SameProduct, SearchResults,
    Suggestions, Sureness,
};
pub use search::{RebuildProgress, Search, Status};
pub use snapshot::ValueOrder;

#[cfg(test)]
mod tests;
