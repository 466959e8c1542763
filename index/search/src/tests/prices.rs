//! Prices, and the shape of an answer.

use serde_json::json;
use stoa_catalog::model::Listing;
use stoa_catalog::testing::{charge, listing, plan};

use super::{Market, described};

fn priced(title: &str, charges: &[(&str, &str, &str)]) -> Listing {
    let plans = charges.iter().map(|(value, currency, unit)| plan("Plan", [charge(value, currency, unit)]));
    Listing { price_plans: plans.collect(), ..listing(title) }
}

#[test]
fn currencies_are_never_compared() {
    let market = Market::of([
        listing("Unknown"),
        priced("1 USD", &[("1", "USD", "")]),
        priced("120 EUR a year", &[("120", "EUR", "per year")]),
        priced("20 EUR or 0.5 USD", &[("20", "EUR", ""), ("0.5", "USD", "")]),
        Listing { price_plans: vec![plan("Free", [])], ..listing("Free") },
    ]);
    assert_eq!(market.titles("sort=price_asc"), ["Free", "120 EUR a year", "20 EUR or 0.5 USD", "1 USD", "Unknown"]);
    assert_eq!(market.titles("sort=price_desc"), ["20 EUR or 0.5 USD", "120 EUR a year", "1 USD", "Free", "Unknown"]);
    assert_eq!(market.titles("currency=EUR&price_max=10"), ["120 EUR a year", "Free"]);
    let dollars = market.ask("currency=usd&sort=price_asc&price_min=0.5").hits;
    assert_eq!(
        dollars.iter().map(|hit| hit.price_from.as_ref().unwrap().to_string()).collect::<Vec<_>>(),
        ["0.50 USD", "1 USD"]
    );
}

#[test]
fn answers_have_the_public_shape() {
    let market =
        Market::of([Listing { categories: vec!["Map widget".into()], ..described("Map", "Shows <b>roads</b>.") }]);
    let results = market.ask("q=map&facets=category,store&store=acme&store=gone");
    let hit = &results.hits[0];
    let expected = json!({
        "total": 1, "widened": false, "corrected": null,
        "hits": [{
            "id": hit.id.to_string(), "uri": "urn:test:Map", "title": "Map", "summary": "Shows roads.", "version": null,
            "image": null, "store": {"slug": "acme", "name": "Acme"}, "price_from": null, "pricing": ["unknown"],
            "rating": {"average": null, "count": 0}, "updated_at": hit.updated_at.to_string(),
            "brand": null, "condition": null, "availability": null, "regular_value": null, "verified": false, "cost": null,
        }],
        "facets": {
            "store": [{"value": "acme", "label": "Acme", "count": 1}, {"value": "gone", "label": "gone", "count": 0}],
            "category": [{"value": "map-widget", "label": "Map widget", "count": 1}],
        },
    });
    assert_eq!(serde_json::to_value(&results).unwrap(), expected);
}
