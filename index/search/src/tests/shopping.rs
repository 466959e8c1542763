//! Orders and bounds by cost, attribute filters and counts, and groups equal those of a plain scan.

use std::collections::{BTreeMap, BTreeSet};

use fastrand::Rng;
use stoa_catalog::cost::{Calculator, Rank, Scale, Standing};
use stoa_catalog::model::*;
use stoa_catalog::testing::{charge, listing, plan};

use super::{Market, request};
use crate::{Facet, SearchRequest, Sort, Sureness, Wanted};

const GTINS: [&str; 4] = ["4006381333931", "036000291452", "96385074", "9780306406157"];

fn pick<T: Copy>(random: &mut Rng, items: &[T]) -> T {
    items[random.usize(..items.len())]
}

fn attribute(name: &str, text: &str) -> Attribute {
    Attribute { name: name.into(), text: Some(text.into()), ..Attribute::default() }
}

fn random_attributes(random: &mut Rng) -> Vec<Attribute> {
    let kinds = [("Color", ["Red", "RED", "Blue"]), ("Size", ["S", "M", "L"]), ("RAM", ["512 MB", "16 GB", "1 TB"])];
    let mut all = Vec::from(kinds.map(|(name, texts)| attribute(name, pick(random, &texts))));
    all.retain(|_| random.bool());
    all
}

fn random_listing(random: &mut Rng, number: usize) -> Listing {
    let random_charge = |random: &mut Rng| {
        let unit = pick(random, &["", "", "MON", "ANN", "HUR", "per GB", "per user per month"]);
        charge(pick(random, &["0", "0.1", "12", "99", "7", "?"]), pick(random, &["EUR", "EUR", "USD", "SEK"]), unit)
    };
    let random_plan = |random: &mut Rng| PricePlan {
        attributes: random_attributes(random),
        availability: pick(random, &[None, None, Some(Availability::OutOfStock)]),
        ..plan("Plan", (0..random.usize(1..3)).map(|_| random_charge(random)).collect::<Vec<_>>())
    };
    Listing {
        uri: Some(format!("urn:test:{number}")),
        gtin: random.bool().then(|| pick(random, &GTINS).to_owned()),
        condition: pick(random, &[None, Some(Condition::New), Some(Condition::Used)]),
        attributes: random_attributes(random).into_iter().take(1).collect(),
        price_plans: (0..random.usize(..4)).map(|_| random_plan(random)).collect(),
        ..listing("Thing")
    }
}

/// The positions of the plans that pass, or nothing if the offering does not.
fn passing(listing: &Listing, request: &SearchRequest) -> Option<Vec<usize>> {
    let features = listing.features();
    let passes = |plan: Option<usize>| {
        request.attribute_names().into_iter().all(|name| {
            let own = features
                .iter()
                .filter(|it| it.heading.to_lowercase() == name && (it.plan.is_none() || it.plan == plan));
            own.into_iter().any(|feature| {
                request.attribute.iter().filter(|filter| filter.name == name).any(|filter| match &filter.wanted {
                    Wanted::Value(value) => feature.text.to_lowercase() == *value,
                    Wanted::Range(min, max) => {
                        let value = feature.value.unwrap().to_f64();
                        min.is_none_or(|min| value >= min) && max.is_none_or(|max| value <= max)
                    }
                })
            })
        })
    };
    let plans: Vec<usize> = (0..listing.price_plans.len()).filter(|place| passes(Some(*place))).collect();
    (!plans.is_empty() || (listing.price_plans.is_empty() && passes(None))).then_some(plans)
}

/// Each hit with its cost, its rank and its number of stores, in the order of ids.
fn scan(all: &[ListedOffering], request: &SearchRequest, rates: &Rates) -> Vec<(OfferingId, Option<Cost>, Rank, u64)> {
    let (calculator, ranking) =
        (Calculator::new(&request.need, Some(rates)), Calculator::for_ranking(&request.need, Some(rates)));
    let (mut hits, mut products) = (Vec::new(), BTreeMap::<String, BTreeMap<StoreId, (Rank, OfferingId)>>::new());
    for listed in all {
        let (id, listing) = (listed.offering.id, &listed.offering.listing);
        let Some(plans) = passing(listing, request) else { continue };
        let tariffs: Vec<_> = plans.iter().map(|place| listing.tariffs().remove(*place)).collect();
        let rank = |by: &Calculator| by.cheapest(&tariffs).map_or(Rank::UNKNOWN, |place| by.rank_of(&tariffs[place]));
        let cost = calculator.least_cost(&tariffs);
        let total = cost
            .as_ref()
            .filter(|it| it.total == Amount::ZERO || it.currency == request.need.currency)
            .map(|it| it.total.to_f64());
        let is_within = request.cost_max.is_none_or(|max| total.is_some_and(|total| total <= max));
        let has_condition =
            request.condition.iter().all(|wanted| listing.condition.is_some_and(|it| it.as_str() == wanted));
        if is_within && has_condition {
            hits.push((id, cost, rank(&calculator), 1));
            if let Some(key) = listing.product_key().filter(|_| request.group) {
                let best = products.entry(key).or_default().entry(listed.store.id).or_insert((rank(&ranking), id));
                *best = (rank(&ranking), id).min(*best);
            }
        }
    }
    for stores in products.values() {
        let cheapest = stores.values().min().unwrap().1;
        hits.retain(|(id, ..)| *id == cheapest || stores.values().all(|(_, folded)| folded != id));
        hits.iter_mut().find(|(id, ..)| *id == cheapest).unwrap().3 = stores.len() as u64;
    }
    hits
}

fn compare(market: &Market, random: &mut Rng, all: &[ListedOffering], rates: &Rates) {
    let choices: [&[&str]; 7] = [
        &["sort=cost_asc", "sort=cost_desc"],
        &["", "months=1&hours=10", "months=13&users=3"],
        &["", "cost_currency=USD", "cost_currency=EUR&cost_max=84"],
        &["", "", "attribute=color:red", "attribute=color:red&attribute=color:blue"],
        &["", "", "attribute=size:s"],
        &["", "", "attribute=memory:16..", "attribute=memory:..16"],
        &["", "group=true"],
    ];
    let pairs = choices.map(|among| pick(random, among)).join("&") + "&attributes=true&limit=200";
    let (asked, results) = (request(&pairs), market.ask(&pairs));
    let mut expected = scan(all, &asked, rates);
    let total = expected.len() as u64;
    let sign = if asked.sort == Sort::CostAsc { 1.0 } else { -1.0 };
    let order = |(_, cost, rank, _): &(_, Option<Cost>, Rank, _)| match (rank.standing, rank.scale, cost) {
        (Standing::Priced, Scale::Free, _) => (if sign > 0.0 { 0 } else { 3 }, None, 0.0),
        (Standing::Priced, scale, Some(cost)) => {
            (if scale == Scale::Target { 1 } else { 2 }, cost.currency.clone(), sign * cost.total.to_f64())
        }
        (standing, ..) => (if standing == Standing::Unknown { 5 } else { 4 }, None, 0.0),
    };
    expected.sort_by(|a, b| order(a).partial_cmp(&order(b)).unwrap());
    let mut expected = Vec::from_iter(expected.into_iter().map(|(id, cost, _, stores)| (id, cost, stores)));
    let found = |results: &crate::SearchResults| {
        assert_eq!(results.total, total, "{pairs}");
        Vec::from_iter(results.hits.iter().map(|hit| (hit.id, hit.cost.clone(), hit.group.map_or(1, |it| it.stores))))
    };
    assert_eq!(found(&results), expected, "{pairs}");

    // A short page folds only the products that come near it, and any other order folds them all.
    let offset = random.usize(..6);
    let page = market.ask(&pairs.replace("limit=200", &format!("limit=3&offset={offset}")));
    assert_eq!(found(&page), Vec::from_iter(expected.iter().skip(offset).take(3).cloned()), "{pairs} from {offset}");
    expected.sort_by_key(|(id, ..)| std::cmp::Reverse(*id));
    let by_age = pairs.replace("cost_asc", "newest").replace("cost_desc", "newest");
    assert_eq!(found(&market.ask(&by_age)), expected, "{by_age}");

    for value in &results.facets[&Facet::Condition] {
        let selecting = SearchRequest { condition: vec![value.value.clone()], ..asked.clone() };
        assert_eq!(value.count, scan(all, &selecting, rates).len() as u64, "{value:?} of {pairs}");
    }
    // Under a bound on cost, selecting a value may also change which plan is the cheapest.
    for counts in results.attributes.unwrap().iter().filter(|_| asked.cost_max.is_none()) {
        let selecting = |wanted: String| {
            let mut changed = asked.clone();
            changed.attribute.retain(|filter| filter.name != counts.name);
            changed.attribute.push(format!("{}:{wanted}", counts.name).parse().unwrap());
            scan(all, &changed, rates).len() as u64
        };
        for value in &counts.values {
            assert_eq!(value.count, selecting(value.value.clone()), "{value:?} of {pairs}");
        }
        if let Some((min, max)) = counts.min.zip(counts.max) {
            assert_eq!(
                (counts.count, counts.unit.as_deref()),
                (selecting(format!("{min}..{max}")), Some("GB")),
                "{pairs}"
            );
        }
    }
}

#[test]
fn costs_attributes_and_groups_agree_with_a_plain_scan() {
    let (random, market) = (&mut Rng::with_seed(1), Market::empty());
    let rates = Rates {
        date: "2031-05-01".into(),
        base: "EUR".into(),
        rates: [("USD".into(), "1.25".parse().unwrap())].into(),
    };
    market.scratch.catalog.set_rates_for_test(&rates);
    let mut sources = ["North", "East", "South"].map(|name| {
        let listings: Vec<Listing> = (0..30).map(|number| random_listing(random, number)).collect();
        (market.add(name, listings.clone()), listings)
    });
    for _ in 0..5 {
        let (description, listings) = &mut sources[random.usize(..3)];
        for (number, listing) in listings.iter_mut().enumerate().take(8) {
            *listing = random_listing(random, number);
        }
        market.scratch.recrawl(description, Trigger::Forced, listings.clone()).unwrap();
        market.settle();
        let all = market.scratch.catalog.listed_after(None, usize::MAX).unwrap();
        (0..25).for_each(|_| compare(&market, random, &all, &rates));
    }
}

#[test]
fn junk_attributes_of_one_store_take_no_room() {
    let market = Market::of(["S", "M", "L", "M"].iter().enumerate().map(|(number, size)| Listing {
        attributes: vec![attribute("Size", size), attribute("Material", "Wool")],
        ..listing(&format!("Sock {number}"))
    }));
    let junk = |number: usize| Listing {
        attributes: (0..100).map(|name| attribute(&format!("x{number}-{name}"), "1")).collect(),
        ..listing(&format!("Junk {number}"))
    };
    market.add("Junk", (0..50).map(junk));
    for pairs in ["attributes=true", "attributes=true&q=sock"] {
        assert_eq!(Vec::from_iter(market.ask(pairs).attributes.unwrap().into_iter().map(|it| it.name)), ["size"]);
    }
}

#[test]
fn a_match_by_one_variant_costs_what_that_variant_does() {
    let phone = |title: &str, variants: &[(&str, &str)]| {
        let variant = |(gtin, euros): &(&str, &str)| stoa_catalog::model::PricePlan {
            gtin: Some((*gtin).into()),
            ..plan(gtin, [charge(euros, "EUR", "")])
        };
        Listing { price_plans: variants.iter().map(variant).collect(), ..listing(title) }
    };
    let market = Market::of([phone("Phone", &[("96385074", "500"), ("036000291452", "900")])]);
    market.add("Other", [phone("Large", &[("036000291452", "800")])]);
    let (search, need) = (&market.search, Default::default());
    let matches = |title: &str| search.same_product(market.id(title), &need).unwrap().unwrap();
    let own = search.costed_hit(market.id("Phone"), &need, &matches("Phone")).unwrap().unwrap();
    assert_eq!([matches("Large").remove(0).hit, own].map(|hit| hit.cost.unwrap().total.to_f64()), [900.0; 2]);
}

#[test]
fn the_same_product_is_found_by_its_codes_or_else_by_its_title() {
    let priced = |title: &str, euros: &str| Listing {
        price_plans: vec![plan("", [charge(euros, "EUR", "")])],
        ..listing(title)
    };
    let coded = |listing: Listing, gtin: Option<&str>, mpn: Option<&str>| Listing {
        gtin: gtin.map(String::from),
        mpn: mpn.map(String::from),
        brand: Some("Lumo".into()),
        ..listing
    };
    let market = Market::of([
        coded(priced("Lumo Beam LB-400 headlamp, black", "30"), Some("036000291452"), Some("LB-400")),
        priced("Lumo Beam LB-600 headlamp, black", "50"),
    ]);
    let mut variant = priced("Kopflampe", "25");
    variant.price_plans[0].gtin = Some("00036000291452".into());
    market.add("By GTIN", [variant]);
    market.add("By part", [coded(priced("Head torch", "20"), None, Some("lb400"))]);
    market.add("Other GTIN", [coded(priced("Torch", "1"), Some("96385074"), Some("LB-400"))]);
    let likely = market.add("By title", [priced("Headlamp Lumo LB400", "40"), priced("Strap for Lumo headlamps", "2")]);
    let matches = |title: &str| {
        let found = market.search.same_product(market.id(title), &Default::default()).unwrap().unwrap();
        Vec::from_iter(found.into_iter().map(|it| (it.hit.title, it.sureness)))
    };
    let expected = [
        ("Head torch", Sureness::Certain),
        ("Kopflampe", Sureness::Certain),
        ("Headlamp Lumo LB400", Sureness::Likely),
    ];
    assert_eq!(
        matches("Lumo Beam LB-400 headlamp, black"),
        expected.map(|(title, sureness)| (title.to_owned(), sureness))
    );
    assert_eq!(matches("Lumo Beam LB-600 headlamp, black"), []);
    market.scratch.recrawl(&likely, Trigger::Forced, vec![priced("Strap for Lumo headlamps", "2")]).unwrap();
    market.settle();
    assert_eq!(BTreeSet::from_iter(matches("Lumo Beam LB-400 headlamp, black").into_iter().map(|it| it.0)).len(), 2);
}

#[test]
fn goods_are_not_taken_for_a_service_with_a_like_title() {
    let paid =
        |title: &str, unit: &str| Listing { price_plans: vec![plan("", [charge("9", "EUR", unit)])], ..listing(title) };
    for (unit, matches) in [("", 1), ("MON", 0)] {
        let market = Market::of([paid("Indoor Air Quality Sensor", "")]);
        market.add("Other", [paid("Indoor Air Quality Feed", unit)]);
        let found = market.search.same_product(market.id("Indoor Air Quality Sensor"), &Default::default());
        assert_eq!(found.unwrap().unwrap().len(), matches, "{unit}");
    }
}

#[test]
fn the_first_page_by_cost_of_many_goods_is_that_of_a_plain_sort() {
    let random = &mut fastrand::Rng::with_seed(1);
    let mut cents = Vec::from_iter(100..700);
    random.shuffle(&mut cents);
    // Dearer and cheaper stretches, as a shop's departments are, and now and then a price for each month.
    let prices =
        Vec::from_iter(cents.iter().enumerate().map(|(at, cents)| (cents + at / 40 * 7 % 15 * 1_000, at % 50 == 7)));
    let market = Market::of(prices.iter().map(|&(amount, is_monthly)| Listing {
        price_plans: vec![plan("", [charge(&amount.to_string(), "EUR", if is_monthly { "MON" } else { "" })])],
        ..listing(&amount.to_string())
    }));
    let mut totals =
        Vec::from_iter(prices.iter().map(|&(amount, is_monthly)| amount * if is_monthly { 12 } else { 1 }));
    totals.sort_unstable();
    for sort in ["cost_asc", "cost_desc"] {
        let hits = market.ask(&format!("sort={sort}&limit=15")).hits;
        assert_eq!(Vec::from_iter(hits.into_iter().map(|hit| hit.cost.unwrap().total.to_f64() as usize)), totals[..15]);
        totals.reverse();
    }
}
