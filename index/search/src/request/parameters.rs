//! The parameters of a search, for documentation and for refusals.

use stoa_catalog::model::Pricing;

use super::{MAX_FACET_LIMIT, MAX_LIMIT, MAX_OFFSET, Match, Sort};

pub(super) const PRICING: &[&str] = &{
    let mut names = [""; Pricing::ALL.len()];
    let mut at = 0;
    while at < names.len() {
        names[at] = Pricing::ALL[at].as_str();
        at += 1;
    }
    names
};

/// One parameter of the query string.
#[derive(Clone, Copy, Debug)]
pub struct Parameter {
    /// Its name.
    pub name: &'static str,
    /// What its values are.
    pub kind: ParameterKind,
    /// Whether it may be given several times.
    pub repeatable: bool,
    /// What it does.
    pub description: &'static str,
}

/// The type of a parameter's value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ParameterKind {
    /// Any text.
    Text,
    /// A decimal number, zero or more.
    Number,
    /// A whole number from zero to this.
    Integer(usize),
    /// `true` or `false`.
    Boolean,
    /// One of these.
    Choice(&'static [&'static str]),
}

const fn single(name: &'static str, kind: ParameterKind, description: &'static str) -> Parameter {
    Parameter { name, kind, repeatable: false, description }
}

const fn repeatable(name: &'static str, kind: ParameterKind, description: &'static str) -> Parameter {
    Parameter { name, kind, repeatable: true, description }
}

/// Every parameter that a search takes.
pub const PARAMETERS: &[Parameter] = {
    use ParameterKind::{Boolean, Choice, Integer, Number, Text};
    &[
        single(
            "q",
            Text,
            "Words, \"quoted phrases\" and -excluded words, up to 1,000 characters. Empty matches everything.",
        ),
        repeatable("store", Text, "Only offerings of one of these stores, by slug."),
        repeatable("category", Text, "Only offerings in one of these categories, by slug."),
        repeatable("pricing", Choice(PRICING), "Only offerings with one of these kinds of charge."),
        repeatable("currency", Text, "Only offerings with a known price in one of these currencies."),
        single("price_min", Number, "The least from-price, per month where it recurs. Needs exactly one `currency`."),
        single(
            "price_max",
            Number,
            "The greatest from-price, per month where it recurs. Needs exactly one `currency`.",
        ),
        single("rating_min", Number, "The least average score, up to 5."),
        single(
            "sort",
            Choice(Sort::NAMES),
            "The order of hits; `relevance` by default. Prices sort currency by currency.",
        ),
        single(
            "match",
            Choice(Match::NAMES),
            "`auto` (the default) widens to any word when fewer than 10 offerings have all.",
        ),
        single("offset", Integer(MAX_OFFSET), "Hits to skip."),
        single("limit", Integer(MAX_LIMIT), "Hits to return; 20 by default."),
        single(
            "facets",
            Text,
            "The facets to count, with commas: store, category, pricing, currency. All by default; empty for none.",
        ),
        single(
            "facet_limit",
            Integer(MAX_FACET_LIMIT),
            "Values to list in each facet, besides the selected ones; 10 by default.",
        ),
        single(
            "highlight",
            Boolean,
            "Adds to each hit its title and a passage as HTML, with the matching words in `<mark>`.",
        ),
    ]
};
