//! `stoa search`.

use clap::{Arg, ArgAction, ArgMatches, Args, Command, FromArgMatches};
use reqwest::Method;
use serde_json::Value;
use stoa_catalog::model::{Availability, Cost, Price};
use stoa_search::{Facet, Match, Sort};

use super::api::Api;
use super::{CommandResult, view};
use crate::output::{printable, say, table};

#[derive(Args)]
pub struct Options {
    /// Words and "quoted phrases". Put -- before a query with an -excluded word
    words: Vec<String>,
    #[command(flatten)]
    filters: FacetFilters,
    /// The least from-price; needs one --currency
    #[arg(long, value_name = "AMOUNT")]
    price_min: Option<String>,
    /// The greatest from-price; needs one --currency
    #[arg(long, value_name = "AMOUNT")]
    price_max: Option<String>,
    /// As in memory:16.. or location:frankfurt; may be repeated
    #[arg(long, value_name = "NAME:VALUE")]
    attribute: Vec<String>,
    /// The months that costs are for [default: 12]
    #[arg(long)]
    months: Option<String>,
    /// The hours of use in a month [default: 730]
    #[arg(long)]
    hours: Option<String>,
    /// The number of users [default: 1]
    #[arg(long)]
    users: Option<String>,
    /// The currency that costs are converted to, where the daemon has rates
    #[arg(long, value_name = "CODE")]
    cost_currency: Option<String>,
    /// The least total cost; needs --cost-currency
    #[arg(long, value_name = "AMOUNT")]
    cost_min: Option<String>,
    /// The greatest total cost; needs --cost-currency
    #[arg(long, value_name = "AMOUNT")]
    cost_max: Option<String>,
    /// Also show the attributes that best divide the matches
    #[arg(long)]
    attributes: bool,
    /// Show one hit for a product that several stores sell
    #[arg(long)]
    group: bool,
    /// Also find the words that the last one begins
    #[arg(long)]
    prefix: bool,
    /// Only offerings with the mark of a verified store
    #[arg(long)]
    verified: bool,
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

/// A flag for each facet, read as the parameters of a search.
struct FacetFilters(Vec<(&'static str, String)>);

impl Args for FacetFilters {
    fn augment_args(command: Command) -> Command {
        command.args(Facet::ALL.iter().map(|facet| {
            let (name, spec) = (facet.as_str(), facet.spec());
            // clap keeps names for the life of the program.
            let flag = Arg::new(name)
                .long(&*name.replace('_', "-").leak())
                .value_name(&*name.to_uppercase().leak())
                .action(ArgAction::Append)
                .help(format!("{}; may be repeated", spec.flag_help));
            match spec.choices {
                Some(choices) => flag.value_parser(choices.to_vec()),
                None => flag,
            }
        }))
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl FromArgMatches for FacetFilters {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let mut pairs = Vec::new();
        for &name in Facet::NAMES {
            pairs.extend(matches.get_many::<String>(name).into_iter().flatten().map(|value| (name, value.clone())));
        }
        Ok(Self(pairs))
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        *self = Self::from_arg_matches(matches)?;
        Ok(())
    }
}

/// A converted total stands beside the store's own.
fn cost_text(cost: &Cost) -> String {
    let Some(own) = &cost.converted_from else { return cost.total_text() };
    let own = Cost {
        total: own.total,
        currency: own.currency.clone(),
        converted_from: None,
        at_least: false,
        ..cost.clone()
    };
    format!("{} ({})", cost.total_text(), own.total_text())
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
        let brand = view::text(&hit["brand"]);
        let stock = serde_json::from_value(hit["availability"].clone()).map_or("-", Availability::label).to_owned();
        let cost = serde_json::from_value::<Cost>(hit["cost"].clone())
            .map_or_else(|_| "-".to_owned(), |cost| cost_text(&cost));
        let others = hit["group"]["stores"]
            .as_u64()
            .filter(|stores| *stores > 1)
            .map(|stores| format!(" and {} more", stores - 1));
        vec![id, title, store + &others.unwrap_or_default(), price, rating, brand, stock, cost]
    };
    let shown = view::items(&results["hits"]).count();
    if shown > 0 {
        table(
            &["id", "title", "store", "from", "rating", "brand", "stock", "cost"],
            view::items(&results["hits"]).map(row),
        );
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
    for attribute in view::items(&results["attributes"]) {
        let [name, min, max] = ["name", "min", "max"].map(|field| view::text(&attribute[field]));
        let unit = attribute["unit"].as_str().unwrap_or_default();
        let range = (!attribute["min"].is_null()).then(|| format!("{min}..{max} {unit}").trim().to_owned());
        let values =
            view::items(&attribute["values"]).map(|it| format!("{} ({})", view::text(&it["value"]), it["count"]));
        say!(
            "attribute {}",
            printable(&format!("{name}: {}", Vec::from_iter(range.into_iter().chain(values)).join(", ")))
        );
    }
}

impl Options {
    pub fn run(self, api: &Api) -> CommandResult {
        let single = [
            ("q", Some(self.words.join(" "))),
            ("price_min", self.price_min),
            ("price_max", self.price_max),
            ("months", self.months),
            ("hours", self.hours),
            ("users", self.users),
            ("cost_currency", self.cost_currency),
            ("cost_min", self.cost_min),
            ("cost_max", self.cost_max),
            ("attributes", self.attributes.then(|| true.to_string())),
            ("group", self.group.then(|| true.to_string())),
            ("verified", self.verified.then(|| true.to_string())),
            ("prefix", self.prefix.then(|| true.to_string())),
            ("rating_min", self.rating_min),
            ("sort", self.sort),
            ("match", self.matching),
            ("offset", self.offset),
            ("limit", self.limit),
        ];
        let mut query: Vec<(&str, String)> =
            single.into_iter().filter_map(|(name, value)| Some((name, value?))).collect();
        query.extend(self.filters.0);
        query.extend(self.attribute.into_iter().map(|filter| ("attribute", filter)));
        let results = api.call(Method::GET, "/search", &query, None)?;
        let is_converted = view::items(&results["hits"]).any(|hit| !hit["cost"]["converted_from"].is_null());
        let rates = is_converted.then(|| api.call(Method::GET, "/rates", &[], None)).transpose()?;
        api.show(&results, |results| {
            show(results);
            if let Some(rates) = &rates {
                say!("Costs with ≈ are converted at the rates of {}", printable(&view::text(&rates["date"])));
            }
        })
    }
}
