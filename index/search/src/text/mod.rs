//! From text to words: the one analysis that indexing, queries and highlights share.

mod english;
mod fold;
mod tokens;

pub(crate) use english::{differ_by_ending, is_function_word, stem};
pub(crate) use fold::{fold, is_unspaced};
pub(crate) use tokens::{BREAK, Kind, MAX_SPAN, Token, Tokens};
