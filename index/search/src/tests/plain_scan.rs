//! Hits, totals, counts and lists equal those of a plain scan of the catalog, whatever happens to it.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use fastrand::Rng;
use stoa_catalog::model::{
    Availability, Condition, Description, ListedOffering, Listing, OfferingId, Pricing, Trigger,
};
use stoa_catalog::testing::{charge, details, plan};

use super::Market;
use crate::{Facet, ListOrder, Match, Scope, SearchRequest, Sort};

/// No two share a stem, or are within two slips of each other.
const WORDS: [&str; 10] =
    ["map", "cloud", "radar", "video", "ledger", "printer", "storage", "the", "quantum", "weather"];
const CATEGORIES: [&str; 5] = ["Geo", "GEO", "Big data", "C++", "Médias"];
const PATHS: [&[&str]; 4] = [&[], &["Geo>Sea"], &["Geo>Land>Hills", "Geo>Sea"], &["Art>Sea"]];
const CURRENCIES: [&str; 2] = ["EUR", "USD"];

fn pick<T: Copy>(random: &mut Rng, items: &[T]) -> T {
    items[random.usize(..items.len())]
}

/// The later a word, the rarer.
fn words(random: &mut Rng, count: usize) -> Vec<&'static str> {
    (0..count).map(|_| WORDS[random.usize(..WORDS.len()).min(random.usize(..WORDS.len()))]).collect()
}

fn random_listing(random: &mut Rng, number: usize) -> Listing {
    let random_plan = |random: &mut Rng| {
        let (value, unit) =
            (pick(random, &["0", "1.5", "12", "99", "?"]), pick(random, &["", "per month", "per year", "per GB"]));
        plan("Plan", [charge(value, pick(random, &CURRENCIES), unit)])
    };
    let (title_length, text_length) = (random.usize(1..3), random.usize(..6));
    Listing {
        uri: Some(format!("urn:test:{number}")),
        title: words(random, title_length).join(" "),
        description: Some(words(random, text_length).join(" ")),
        categories: (0..random.usize(..3)).map(|_| pick(random, &CATEGORIES).to_owned()).collect(),
        price_plans: (0..random.usize(..3)).map(|_| random_plan(random)).collect(),
        category_paths: pick(random, &PATHS).iter().map(|path| path.split('>').map(String::from).collect()).collect(),
        brand: pick(random, &[None, Some("H&M"), Some("h m"), Some("Acme")]).map(String::from),
        condition: random.choice(Condition::ALL).filter(|_| random.bool()),
        availability: random.choice(Availability::ALL).filter(|_| random.bool()),
        ..Listing::default()
    }
}

fn values(listed: &ListedOffering, facet: Facet) -> Vec<String> {
    let listing = &listed.offering.listing;
    match facet {
        Facet::Store => vec![listed.store.slug.clone()],
        Facet::Category => listing.category_slugs().into_iter().map(|(slug, _)| slug).collect(),
        Facet::Pricing => listing.pricing().into_iter().map(|kind| kind.as_str().to_owned()).collect(),
        Facet::Currency => listing.from_prices().into_iter().filter_map(|price| price.currency).collect(),
        Facet::Brand => listing.brand.iter().map(|brand| brand.to_lowercase().replace(['&', ' '], "")).collect(),
        Facet::Condition => listing.condition.iter().map(|it| it.as_str().to_owned()).collect(),
        Facet::Availability => listing.availability.iter().map(|it| it.as_str().to_owned()).collect(),
        Facet::CategoryPath => listing.category_nodes().into_iter().map(|(path, _)| path).collect(),
    }
}

fn has(listed: &ListedOffering, phrase: &str) -> bool {
    let listing = &listed.offering.listing;
    [&listing.title, listing.description.as_ref().unwrap()]
        .iter()
        .any(|text| format!(" {text} ").contains(&format!(" {phrase} ")))
}

fn from_price(listed: &ListedOffering, currencies: &[String]) -> Option<(String, f64)> {
    let mut prices = listed.offering.listing.from_prices().into_iter();
    let price = prices.find(|it| {
        it.pricing == Pricing::Free || currencies.is_empty() || currencies.contains(it.currency.as_ref().unwrap())
    })?;
    Some((price.currency.clone().unwrap(), price.comparable().to_f64()))
}

fn passes(listed: &ListedOffering, request: &SearchRequest, without: Option<Facet>) -> bool {
    let is_selected = |facet: &Facet| {
        let selected = request.selected(*facet);
        let has_range = request.price_min.or(request.price_max).is_some();
        Some(*facet) == without
            || (*facet == Facet::Currency && has_range && listed.offering.listing.pricing().contains(&Pricing::Free))
            || selected.is_empty()
            || values(listed, *facet).iter().any(|value| selected.contains(value))
    };
    let amount = from_price(listed, &request.currency).map(|(_, amount)| amount);
    let is_in_range = request.price_min.is_none_or(|min| amount >= Some(min))
        && request.price_max.is_none_or(|max| amount.is_some_and(|amount| amount <= max));
    Facet::ALL.iter().all(is_selected)
        && (without == Some(Facet::Currency) || is_in_range)
        && request.rating_min.is_none_or(|min| listed.rating.average() >= Some(min))
}

fn rating(listed: &ListedOffering) -> (u64, u64) {
    (listed.rating.average().map_or(0, f64::to_bits), listed.rating.count)
}

fn is_sold_out(listed: &ListedOffering) -> bool {
    listed.offering.listing.availability == Some(Availability::OutOfStock)
}

fn put_in_order(hits: &mut [&ListedOffering], request: &SearchRequest) {
    let price = |listed: &ListedOffering, sign: f64| match from_price(listed, &request.currency) {
        None => (3, String::new(), 0.0),
        Some((_, 0.0)) => (if sign > 0.0 { 0 } else { 2 }, String::new(), 0.0),
        Some((currency, amount)) => (1, currency, amount * sign),
    };
    if matches!(request.sort, Sort::Rating | Sort::PriceAsc | Sort::PriceDesc) {
        hits.sort_by_key(|listed| is_sold_out(listed));
    }
    match request.sort {
        Sort::Relevance => {}
        Sort::CostAsc | Sort::CostDesc => unreachable!("`shopping` tests these"),
        Sort::Newest => hits.reverse(),
        Sort::Updated => hits.sort_by_key(|listed| Reverse(listed.offering.updated_at)),
        Sort::Name => hits.sort_by_key(|listed| listed.offering.listing.title.clone()),
        Sort::Rating => hits.sort_by_key(|listed| Reverse(rating(listed))),
        Sort::PriceAsc => hits.sort_by(|a, b| price(a, 1.0).partial_cmp(&price(b, 1.0)).unwrap()),
        Sort::PriceDesc => hits.sort_by(|a, b| price(a, -1.0).partial_cmp(&price(b, -1.0)).unwrap()),
    }
}

fn ids(offerings: &[&ListedOffering]) -> Vec<OfferingId> {
    offerings.iter().map(|listed| listed.offering.id).collect()
}

fn random_filters(random: &mut Rng, all: &[ListedOffering]) -> SearchRequest {
    let mut request = SearchRequest::default();
    for facet in Facet::ALL {
        for _ in 0..pick(random, &[0, 0, 0, 0, 0, 0, 1, 2]) {
            let value = values(&all[random.usize(..all.len())], *facet).pop();
            let value = value.filter(|value| !request.selected(*facet).contains(value));
            request.selected_mut(*facet).extend(value);
        }
    }
    if request.currency.len() == 1 {
        (request.price_min, request.price_max) = (pick(random, &[None, Some(1.0)]), pick(random, &[None, Some(12.0)]));
    }
    SearchRequest {
        rating_min: pick(random, &[None, None, None, None, Some(3.5)]),
        sort: pick(random, &Sort::ALL[..Sort::CostAsc as usize]),
        matching: pick(random, Match::ALL),
        offset: pick(random, &[0, 0, 3]),
        limit: pick(random, &[1, 5, 200]),
        facet_limit: pick(random, &[1, 10]),
        ..request
    }
}

fn compare_search(market: &Market, random: &mut Rng, all: &[ListedOffering]) {
    let count = random.usize(..4);
    let wanted = words(random, count);
    let phrase = (random.usize(..5) == 0).then(|| words(random, 2));
    let excluded = (random.usize(..5) == 0).then(|| pick(random, &WORDS));
    let parts = [
        Some(wanted.join(" ")),
        phrase.as_ref().map(|it| format!("\"{}\"", it.join(" "))),
        excluded.map(|it| format!("-{it}")),
    ];
    let request =
        SearchRequest { q: parts.into_iter().flatten().collect::<Vec<_>>().join(" "), ..random_filters(random, all) };

    let is_allowed = |listed: &&ListedOffering| {
        phrase.as_ref().is_none_or(|it| has(listed, &it.join(" "))) && excluded.is_none_or(|word| !has(listed, word))
    };
    let has_all = |listed: &&ListedOffering| wanted.iter().all(|word| has(listed, word));
    let has_any =
        |listed: &&ListedOffering| has_all(listed) || phrase.is_some() || wanted.iter().any(|word| has(listed, word));
    let with_all: Vec<_> = all.iter().filter(is_allowed).filter(has_all).collect();
    let widens = request.matching == Match::Any || (request.matching == Match::Auto && with_all.len() < 10);
    let matches = if widens { all.iter().filter(is_allowed).filter(has_any).collect() } else { with_all.clone() };
    let mut hits: Vec<_> = matches.iter().copied().filter(|listed| passes(listed, &request, None)).collect();

    let results = market.search.query(&request).unwrap();
    assert_eq!(results.total, hits.len() as u64, "{request:?}");
    let is_wider = matches.len() > with_all.len() || (widens && wanted.iter().any(|word| *word != wanted[0]));
    assert_eq!(results.widened, request.matching == Match::Auto && is_wider, "{request:?}");
    let after = hits.first().map(|listed| listed.offering.id);
    assert_eq!(
        market.search.matching_ids(&request, after, 7).unwrap(),
        ids(&hits).into_iter().skip(1).take(7).collect::<Vec<_>>()
    );

    put_in_order(&mut hits, &request);
    let mut expected = ids(&hits);
    if request.sort == Sort::Relevance {
        let whole = market.search.query(&SearchRequest { offset: 0, limit: 200, ..request.clone() }).unwrap();
        let ranked: Vec<OfferingId> = whole.hits.iter().map(|hit| hit.id).collect();
        assert_eq!(BTreeSet::from_iter(&ranked), BTreeSet::from_iter(&expected), "{request:?}");
        let complete = BTreeSet::from_iter(ids(&with_all));
        assert!(ranked.is_sorted_by_key(|id| !complete.contains(id)), "{request:?}");
        expected = ranked;
    }
    let page: Vec<OfferingId> = expected.into_iter().skip(request.offset).take(request.limit).collect();
    assert_eq!(results.hits.iter().map(|hit| hit.id).collect::<Vec<_>>(), page, "{request:?}");

    for facet in Facet::ALL {
        let mut counts: BTreeMap<String, u64> = BTreeMap::new();
        let counted = matches.iter().filter(|listed| passes(listed, &request, Some(*facet)));
        counted.flat_map(|listed| values(listed, *facet)).for_each(|value| *counts.entry(value).or_default() += 1);
        let mut expected: Vec<(String, u64)> = counts.clone().into_iter().collect();
        if *facet == Facet::CategoryPath {
            let parents = if request.category_path.is_empty() { &[String::new()] } else { &request.category_path[..] };
            expected.retain(|(path, _)| parents.iter().any(|parent| parent == crate::parent_path(path)));
        }
        expected.sort_by_key(|(_, count)| Reverse(*count));
        expected.truncate(request.facet_limit);
        for value in request.selected(*facet) {
            if expected.iter().all(|(listed, _)| listed != value) {
                expected.push((value.clone(), counts.get(value).copied().unwrap_or(0)));
            }
        }
        let found: Vec<_> = results.facets[facet].iter().map(|it| (it.value.clone(), it.count)).collect();
        assert_eq!(found, expected, "{facet:?} of {request:?}");
    }
}

fn compare_lists(market: &Market, random: &mut Rng, all: &[ListedOffering]) {
    let mut categories: Vec<(String, String, u64)> = Vec::new();
    for listed in all {
        let mut own = listed.offering.listing.category_slugs();
        own.sort();
        for (slug, label) in own {
            match categories.iter_mut().find(|known| known.0 == slug) {
                Some(known) => known.2 += 1,
                None => categories.push((slug, label.to_owned(), 1)),
            }
        }
    }
    let found = market.search.categories().unwrap().into_iter().map(|it| (it.value, it.label, it.count));
    assert_eq!(found.collect::<Vec<_>>(), categories);

    let some = &all[random.usize(..all.len())];
    for scope in
        [Scope::All, Scope::Store(some.store.id), Scope::Description(some.description.id), Scope::Category("geo")]
    {
        let mut members: Vec<&ListedOffering> = all.iter().collect();
        members.retain(|listed| match scope {
            Scope::All => true,
            Scope::Store(id) => listed.store.id == id,
            Scope::Description(id) => listed.description.id == id,
            Scope::Category(slug) => values(listed, Facet::Category).iter().any(|value| value == slug),
        });
        let (order, descending) =
            (pick(random, &[ListOrder::Id, ListOrder::Rating, ListOrder::Title, ListOrder::Slug]), random.bool());
        members.sort_by_key(|listed| order == ListOrder::Rating && is_sold_out(listed));
        members.sort_by(|a, b| {
            let (a, b) = if descending { (b, a) } else { (a, b) };
            match order {
                ListOrder::Id => a.offering.id.cmp(&b.offering.id),
                ListOrder::Rating => rating(a).cmp(&rating(b)),
                ListOrder::Title => a.offering.listing.title.cmp(&b.offering.listing.title),
                ListOrder::Slug => a.offering.slug.cmp(&b.offering.slug),
            }
        });
        let (offset, limit) = (random.usize(..20), pick(random, &[3, usize::MAX]));
        let page = ids(&members).into_iter().skip(offset).take(limit).collect();
        assert_eq!(market.search.list(scope, order, descending, offset, limit).unwrap(), (members.len() as u64, page));
    }
}

#[test]
fn search_agrees_with_a_plain_scan() {
    for seed in 0..2 {
        let random = &mut Rng::with_seed(seed);
        let mut market = Market::empty();
        let buyers = ["First buyer", "Second buyer"].map(|name| market.scratch.user(name).unwrap());
        let mut sources: Vec<(Description, Vec<Listing>)> = Vec::new();
        for (name, size) in [("North", 100), ("East", 20), ("South", 20)] {
            let listings: Vec<Listing> = (0..size).map(|number| random_listing(random, number)).collect();
            sources.push((market.add(name, listings.clone()), listings));
        }
        for round in 0..12 {
            let (description, listings) = &mut sources[random.usize(..3)];
            for _ in 0..random.usize(..6) {
                let number = random.usize(..listings.len());
                listings[number] = random_listing(random, number);
            }
            // These change in nothing but their amounts.
            for charge in listings.iter_mut().flat_map(|it| &mut it.price_plans).flat_map(|plan| &mut plan.components) {
                if charge.value.is_some_and(|value| value.to_f64() > 0.0) && random.usize(..4) == 0 {
                    charge.value = pick(random, &["1.5", "12", "99"]).parse().ok();
                }
            }
            let offered = listings.iter().filter(|_| random.usize(..10) > 0).cloned().collect();
            market.scratch.recrawl(description, Trigger::Forced, offered).unwrap();
            let listed = market.scratch.catalog.listed_after(None, usize::MAX).unwrap();
            for _ in 0..3 {
                market.review(
                    &buyers[random.usize(..2)],
                    listed[random.usize(..listed.len()) / 3].offering.id,
                    random.i64(1..=5),
                );
            }
            match round % 5 {
                0 => market.restart(|_| ()),
                1 => market.search.rebuild(),
                2 => {
                    let renamed = details(&format!("Store {round}")).into();
                    market.scratch.catalog.update_store(&market.scratch.admin, description.store, &renamed).unwrap();
                }
                _ => {}
            }
            market.settle();
            let all = market.scratch.catalog.listed_after(None, usize::MAX).unwrap();
            (0..12).for_each(|_| compare_search(&market, random, &all));
            compare_lists(&market, random, &all);
        }
        assert!(market.search.verify(|_| ()).unwrap().agrees());
    }
}
