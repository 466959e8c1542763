//! The parameters of a search, for documentation and for refusals.

use stoa_catalog::cost::Need;

use super::{MAX_FACET_LIMIT, MAX_LIMIT, MAX_OFFSET, Match, Sort};
use crate::Facet;
use crate::facets::FACETS_PARAMETER;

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

const fn filter(facet: Facet) -> Parameter {
    let kind = match facet.spec().choices {
        Some(choices) => ParameterKind::Choice(choices),
        None => ParameterKind::Text,
    };
    Parameter { name: facet.as_str(), kind, repeatable: true, description: facet.spec().api_help }
}

/// Every parameter that a search takes: the query, a filter for each facet, and the rest.
pub const PARAMETERS: &[Parameter] = &{
    let mut all = [QUERY; 1 + Facet::ALL.len() + OTHERS.len()];
    // A constant cannot use `for`.
    let mut at = 0;
    while at + 1 < all.len() {
        all[at + 1] = if at < Facet::ALL.len() { filter(Facet::ALL[at]) } else { OTHERS[at - Facet::ALL.len()] };
        at += 1;
    }
    all
};

/// The parameters that say what a cost is for. Other routes take them too.
pub const NEED: [Parameter; 4] = [
    single(
        "months",
        ParameterKind::Integer(Need::MAX_MONTHS as usize),
        "The months that a cost is for, from 1; 12 by default.",
    ),
    single("hours", ParameterKind::Number, "The hours of use in a month, from 0.01 to 744; 730 by default."),
    single("users", ParameterKind::Integer(Need::MAX_USERS as usize), "The number of users, from 1; 1 by default."),
    single(
        "cost_currency",
        ParameterKind::Text,
        "The currency that costs are converted to, where the operator has rates.",
    ),
];

const QUERY: Parameter = single(
    "q",
    ParameterKind::Text,
    "Words, \"quoted phrases\" and -excluded words, up to 1,000 characters. Empty matches everything.",
);

const OTHERS: &[Parameter] = {
    use ParameterKind::{Boolean, Choice, Integer, Number, Text};
    &[
        single("price_min", Number, "The least from-price, per month where it recurs. Needs exactly one `currency`."),
        single(
            "price_max",
            Number,
            "The greatest from-price, per month where it recurs. Needs exactly one `currency`.",
        ),
        Parameter {
            name: "attribute",
            kind: Text,
            repeatable: true,
            description: "As in `memory:16..`, `memory:..64`, `memory:16..64` or `location:frankfurt`. Those of one name are alternatives.",
        },
        NEED[0],
        NEED[1],
        NEED[2],
        NEED[3],
        single("cost_min", Number, "The least total cost. Needs `cost_currency`."),
        single("cost_max", Number, "The greatest total cost. Needs `cost_currency`."),
        single("attributes", Boolean, "Adds the attributes that best divide the matches."),
        single("group", Boolean, "Gives one hit for a product that several stores sell: the cheapest."),
        single("rating_min", Number, "The least average score, up to 5."),
        single(
            "verified",
            Boolean,
            "Only offerings with the mark of a verified store, or with `false` only the others.",
        ),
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
        single("facets", Text, FACETS_PARAMETER),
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
        single("prefix", Boolean, "The last word also finds the words that it begins, for search as you type."),
    ]
};
