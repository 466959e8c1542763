//! A facet with very many values is as exact as a small one, and is never read whole.

use std::cmp::Reverse;

use stoa_catalog::Page;
use stoa_catalog::effort::Budget;

use super::*;
use crate::{Facet, FacetValue, ValueOrder};

fn filed(title: &str, categories: impl IntoIterator<Item = String>) -> Listing {
    Listing { categories: categories.into_iter().collect(), ..listing(title) }
}

/// Each offering has 1,000 categories of its own.
fn crowded(offerings: usize) -> Market {
    let own = |item: usize| (0..1_000).map(move |number| format!("Kind {item}x{number}"));
    Market::of((0..offerings).map(|item| filed(&format!("Crowded {item}"), own(item))))
}

fn pairs(values: &[FacetValue]) -> Vec<(&str, u64)> {
    values.iter().map(|value| (&*value.value, value.count)).collect()
}

/// Every way of listing the categories agrees with a plain pass over the catalog.
fn check(market: &Market) {
    market.settle();
    let mut all: Vec<FacetValue> = Vec::new();
    let mut places = std::collections::HashMap::new();
    for listed in market.scratch.catalog.listed_after(None, usize::MAX).unwrap() {
        let mut own = listed.offering.listing.category_slugs();
        own.sort();
        for (value, label) in own {
            let place = *places.entry(value.clone()).or_insert(all.len());
            all.extend((place == all.len()).then(|| FacetValue { value, label: label.to_owned(), count: 0 }));
            all[place].count += 1;
        }
    }
    let listed = |order| market.search.values(Facet::Category, order, Page::ALL).unwrap();
    assert!(listed(ValueOrder::Oldest) == (all.len(), all.clone()));
    all.sort_by_key(|value| Reverse(value.count));
    assert!(listed(ValueOrder::LargestThenOldest).1 == all);
    all.sort_by(|a, b| (b.count, &a.value).cmp(&(a.count, &b.value)));
    assert!(listed(ValueOrder::Largest).1 == all);
    assert_eq!(market.ask("facet_limit=30").facets[&Facet::Category], all[..30]);
    all.retain(|value| value.label.to_lowercase().starts_with("geo"));
    assert!(market.search.values_named(Facet::Category, "eo", Page::ALL).unwrap().0 >= all.len());
    assert_eq!(market.search.values_named(Facet::Category, "geo", Page::ALL).unwrap(), (all.len(), all));
}

#[test]
fn values_stay_exact_as_offerings_come_change_and_go() {
    let market = crowded(6);
    let names = |names: &[&str]| Vec::from_iter(names.iter().map(|name| (*name).to_owned()));
    let first = market.add("First", [filed("Atlas", names(&["Geo", "Kind 0x7", "Geo 1.0"]))]);
    check(&market);
    market.add("Second", [filed("Globe", names(&["GEO", "Kind 5x5"])), filed("Chart", names(&["Geology", "GEO"]))]);
    check(&market);
    assert_eq!(market.search.wmarket_category("geo-10").unwrap().unwrap().value, "geo-1.0");
    let counted = market.ask("store=second&category=geo&category=kind-0x7");
    assert_eq!(
        pairs(&counted.facets[&Facet::Category]),
        [("geo", 2), ("geology", 1), ("kind-5x5", 1), ("kind-0x7", 0)]
    );

    for title in ["Crowded 0", "Atlas"] {
        market.review(&market.scratch.admin, market.id(title), 4);
        check(&market);
    }
    market.scratch.catalog.delete_description(&market.scratch.admin, first.id).unwrap();
    check(&market);
    assert_eq!(market.search.category("geo").unwrap().unwrap().label, "GEO");
    assert_eq!(market.search.wmarket_category("geo-10").unwrap(), None);
    // More than may be recent, so that all are settled anew.
    market.add("Third", [filed("Index", (0..500).map(|number| format!("Geo {number}")))]);
    check(&market);
}

#[test]
fn neither_a_request_nor_a_review_reads_all_of_300_000_categories() {
    let market = crowded(300);
    market.add("Plain", ["Atlas", "Globe"].map(|title| filed(title, ["Kindred maps".to_owned()])));
    let search = &market.search;
    // Less than a step for each category.
    let cheaply = |work: &dyn Fn() -> Vec<FacetValue>| Budget { steps: Some(250_000), ..Budget::default() }.run(work);
    let largest = [("kindred-maps", 2), ("kind-0x0", 1)];
    let listed = cheaply(&|| search.values(Facet::Category, ValueOrder::LargestThenOldest, Page::first(2)).unwrap().1);
    assert_eq!(pairs(&listed.unwrap()), largest);
    let counted = |pairs: &str| cheaply(&|| market.ask(pairs).facets.remove(&Facet::Category).unwrap()).unwrap();
    assert_eq!(pairs(&counted("limit=2&facet_limit=2")), largest);
    assert_eq!(pairs(&counted("q=atlas")), [("kindred-maps", 1)]);
    let suggested = cheaply(&|| search.suggest("299x99", 2).unwrap().categories);
    assert_eq!(pairs(&suggested.unwrap()), [("kind-299x99", 1), ("kind-299x990", 1)]);
    assert_eq!(pairs(&search.suggest("kin", 2).unwrap().categories), largest);

    let (reviewed, before) = (market.id("Crowded 7"), search.snapshot().unwrap());
    market.review(&market.scratch.admin, reviewed, 5);
    market.settle();
    assert_eq!(market.titles("rating_min=5"), ["Crowded 7"]);
    assert!(search.snapshot().unwrap().facet(Facet::Category).shares_tables_with(before.facet(Facet::Category)));
    assert_eq!(search.values(Facet::Category, ValueOrder::Largest, Page::first(0)).unwrap().0, 300_001);
}

#[test]
fn neighbours_with_the_same_values_are_counted_exactly_also_as_products() {
    let item = |number: usize| Listing {
        brand: Some("Acme".to_owned()),
        mpn: Some(format!("part-{number}")),
        description: Some(if number.is_multiple_of(3) { "red" } else { "blue" }.to_owned()),
        ..filed(&format!("Item {number}"), [format!("Shelf {}", number / 50)])
    };
    let market = Market::of((0..140).map(item));
    market.add("Other", (40..100).map(item));
    let shelves = |query: &str| market.ask(query).facets.remove(&Facet::Category).unwrap();
    assert_eq!(pairs(&shelves("q=blue")), [("shelf-1", 66), ("shelf-0", 40), ("shelf-2", 27)]);
    assert_eq!(pairs(&shelves("q=blue&group=true")), [("shelf-0", 33), ("shelf-1", 33), ("shelf-2", 27)]);
}
