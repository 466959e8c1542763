//! Costly searches give the right answer, and keep within a budget.

use stoa_catalog::effort::{Budget, Stop};
use stoa_catalog::testing::{charge, plan};

use super::*;

fn within<T>(steps: usize, work: impl FnOnce() -> T) -> Result<T, Stop> {
    Budget { steps: Some(steps), ..Budget::default() }.run(work)
}

#[test]
fn a_long_phrase_of_one_word_costs_little_for_each_occurrence() {
    let zeros = |count: usize| "0 ".repeat(count);
    let broken = (zeros(497) + "1 ").repeat(3);
    let market = Market::of([
        described("Long", &zeros(60_000)),
        described("Just enough", &format!("one {}", zeros(498))),
        described("Broken", &broken),
    ]);
    let phrase = format!("q=\"{}\"&sort=name", zeros(498).trim_end());
    // Following each occurrence through each word would take 30 million look-ups.
    let results = within(6_000_000, || market.titles(&phrase));
    assert_eq!(results.unwrap(), ["Just enough", "Long"]);
    assert_eq!(market.titles(&format!("q=\"{}1 0\"", zeros(490))), ["Broken"]);
}

#[test]
fn every_kind_of_costly_request_is_stopped_and_a_plain_one_is_not() {
    let text = "a to of in the map ".repeat(25);
    let market = Market::of((0..400).map(|number| described(&format!("Item {number}"), &text)));
    let pairs = ["a", "to", "of", "in"].map(|first| ["a", "to", "of", "in"].map(|second| (first, second))).concat();
    let compounds: String = pairs.iter().map(|(first, second)| format!("{first}-{second} ")).collect();
    let phrases: String = pairs.iter().map(|(first, second)| format!("\"{first} {second}\"")).collect();
    let stores: String = (0..1_000).map(|number| format!("&store=s{number}")).collect();
    let query = |pairs: &str| within(1_000_000, || market.search.query(&request(pairs))).map(Result::unwrap);
    assert_eq!(query("q=map").unwrap().total, 400);
    for costly in [format!("q={compounds}"), format!("q={phrases}"), stores, "q=map&limit=200&highlight=true".into()] {
        assert_eq!(query(&costly), Err(Stop::OutOfSteps), "{costly:.40}");
    }
}

#[test]
fn a_few_offerings_with_many_plans_are_charged_in_full_among_many_with_one() {
    let priced = |title: String, plans: usize| Listing {
        price_plans: (0..plans)
            .map(|at| plan(&format!("Plan {at}"), [charge(&format!("{}", at + 1), "EUR", "")]))
            .collect(),
        ..listing(&title)
    };
    let shirts = || (0..20).map(|at| Listing { gtin: Some("96385074".into()), ..priced(format!("Shirt {at}"), 500) });
    let market = Market::of(shirts().chain((0..400).map(|at| priced(format!("Sock {at}"), 1))));
    market.add("Other", shirts().take(1));
    let query =
        |pairs: &str| within(250_000, || market.search.query(&request(pairs))).map(|found| found.unwrap().total);
    assert_eq!(query("q=shirt&facets=&sort=newest&limit=1&offset=1"), Ok(21));
    for costly in ["sort=newest&group=true", "sort=cost_asc"] {
        assert_eq!(query(&format!("q=shirt&facets=&limit=1&offset=1&{costly}")), Err(Stop::OutOfSteps), "{costly}");
    }
}
