//! `stoa search`.

use clap::Args;
use reqwest::Method;
use serde_json::Value;
use stoa_catalog::model::{Price, Pricing};
use stoa_search::{Match, Sort};

use super::api::Api;
use super::{CommandResult, view};
use crate::output::{printable, say, table};

#[derive(Args)]
pub struct Options {
    /// Words and "quoted phrases". Put -- before a query with an -excluded word
    words: Vec<String>,
    /// Only this store, by slug; may be repeated
    #[arg(long)]
    store: Vec<String>,
    /// Only this category, by slug; may be repeated
    #[arg(long)]
    category: Vec<String>,
    /// Only this kind of charge; may be repeated
    #[arg(long, value_parser = Pricing::ALL.map(Pricing::as_str))]
    pricing: Vec<String>,
    /// Only this currency; may be repeated
    #[arg(long)]
    currency: Vec<String>,
    /// The least from-price; needs one --currency
    #[arg(long, value_name = "AMOUNT")]
    price_min: Option<String>,
    /// The greatest from-price; needs one --currency
    #[arg(long, value_name = "AMOUNT")]
    price_max: Option<String>,
    /// The least average score
    #[arg(long, value_name = "SCORE")]
    rating_min: Option<String>,
    /// The order of hits
    #[arg(long, value_parser = Sort::NAMES.to_vec())]
    sort: Option<String>,
    /// How many of the words must match
    #[arg(long = "match", value_parser = Match::NAMES.to_vec())]
    matching: Option<String>,
    /// Hits to skip
    #[arg(long)]
    offset: Option<String>,
    /// Hits to show [default: 20]
    #[arg(long)]
    limit: Option<String>,
}

fn show(results: &Value) {
    if let Some(corrected) = results["corrected"].as_str() {
        say!("Searched for: {}\n", printable(corrected));
    }
    let row = |hit: &Value| {
        let price = serde_json::from_value::<Price>(hit["price_from"].clone())
            .map_or_else(|_| "-".to_owned(), |price| price.to_string());
        let [id, title, store, rating] =
            [&hit["id"], &hit["title"], &hit["store"]["name"], &hit["rating"]["average"]].map(view::text);
        vec![id, title, store, price, rating]
    };
    let shown = view::items(&results["hits"]).count();
    if shown > 0 {
        table(&["id", "title", "store", "from", "rating"], view::items(&results["hits"]).map(row));
        say!();
    }
    let widened = if results["widened"] == true { " (few have all the words, so any word counts)" } else { "" };
    say!("{shown} of {} offerings{widened}", results["total"]);
    for (facet, values) in results["facets"].as_object().into_iter().flatten() {
        let counts: Vec<String> =
            view::items(values).map(|value| format!("{} ({})", view::text(&value["value"]), value["count"])).collect();
        if !counts.is_empty() {
            say!("{facet}: {}", printable(&counts.join(", ")));
        }
    }
}

impl Options {
    pub fn run(self, api: &Api) -> CommandResult {
        let repeated = [
            ("store", self.store),
            ("category", self.category),
            ("pricing", self.pricing),
            ("currency", self.currency),
        ];
        let single = [
            ("q", Some(self.words.join(" "))),
            ("price_min", self.price_min),
            ("price_max", self.price_max),
            ("rating_min", self.rating_min),
            ("sort", self.sort),
            ("match", self.matching),
            ("offset", self.offset),
            ("limit", self.limit),
        ];
        let mut query: Vec<(&str, String)> =
            single.into_iter().filter_map(|(name, value)| Some((name, value?))).collect();
        query
            .extend(repeated.into_iter().flat_map(|(name, values)| values.into_iter().map(move |value| (name, value))));
        api.show(&api.call(Method::GET, "/search", &query, None)?, show)
    }
}
