//! From text to words: the one analysis that indexing, queries and highlights share.

mod fold;
mod function_words;
mod languages;
mod stemming;
mod tokens;

pub(crate) use fold::{fold, is_unspaced};
pub(crate) use languages::{Languages, Stem, Stems};
pub(crate) use stemming::{differ_by_ending, plain_spelling};
pub(crate) use tokens::{BREAK, Kind, MAX_CODE_BYTES, MAX_SPAN, Token, Tokens};
