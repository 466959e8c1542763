//! Reading the index.
//!
//! A search takes three steps over sets of documents, a bit each: the words give the matches (`matching`), the
//! filters narrow them and the facets count them (`facets`), and only what is left is scored and ordered.

mod attributes;
pub(crate) mod categories;
mod codes;
mod concept;
mod cost_order;
mod counts;
mod facets;
mod feedback;
mod folding;
mod found;
mod groups;
mod highlight;
pub(crate) mod lists;
mod matching;
pub(crate) mod new_matches;
mod order;
mod parse;
mod phrase;
mod plans;
mod quantities;
pub(crate) mod same_product;
mod scoring;
pub(crate) mod search;
mod selection;
pub(crate) mod showcase;
pub(crate) mod similar;
mod spelling;
pub(crate) mod suggest;
mod synonyms;

pub(crate) use synonyms::Synonyms;
