//! Costly searches give the right answer, and keep within a budget.

use stoa_catalog::effort::{Budget, Stop};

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
