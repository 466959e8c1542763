//! What words find, and in which order.

use stoa_catalog::model::{Listing, Service};
use stoa_catalog::testing::{listing, plan};
use stoa_config::SearchSettings;

use super::{Market, described, request};
use crate::{Facet, SearchRequest};

/// The titles of all that have every word, in alphabetical order.
fn found(market: &Market, query: &str) -> Vec<String> {
    market.titles(&format!("q={query}&match=all&sort=name"))
}

#[test]
fn names_are_found_however_they_are_written() {
    let names = [
        "MapViewer",
        "Map Viewer",
        "EC2",
        "EC 2",
        "C",
        "C++",
        "C#",
        "e-mail",
        "Email",
        "Café",
        "python3",
        "Viewer of a map",
    ];
    let market = Market::of(names.map(listing));
    for (query, titles) in [
        ("MapViewer", &["Map Viewer", "MapViewer"][..]),
        ("mapviewer", &["Map Viewer", "MapViewer"]),
        ("map viewer", &["Map Viewer", "MapViewer", "Viewer of a map"]),
        ("\"map viewer\"", &["Map Viewer", "MapViewer"]),
        ("ec2", &["EC 2", "EC2"]),
        ("EC-2", &["EC 2", "EC2"]),
        ("ec 2", &["EC 2", "EC2"]),
        ("c++", &["C++"]),
        ("C#", &["C#"]),
        ("c", &["C"]),
        ("email", &["e-mail", "Email"]),
        ("E-Mail", &["e-mail", "Email"]),
        ("CAFE", &["Café"]),
        ("python", &["python3"]),
    ] {
        assert_eq!(found(&market, query), titles, "{query}");
    }
}

#[test]
fn chinese_and_japanese_are_searchable() {
    let market = Market::of(["在线地图服务", "天气预报API", "東京の地図サービス", "图地"].map(listing));
    for (query, title) in [
        ("地图", "在线地图服务"),
        ("地图服务", "在线地图服务"),
        ("天", "天气预报API"),
        ("api", "天气预报API"),
        ("ｻｰﾋﾞｽ", "東京の地図サービス"),
        ("\"の地図\"", "東京の地図サービス"),
    ] {
        assert_eq!(found(&market, query), [title], "{query}");
    }
}

#[test]
fn every_part_of_an_offering_is_searched() {
    let part = Service { title: Some("Nimbus".into()), ..Service::default() };
    let service =
        Service { description: Some("<p>Rain &amp; <b>hail</b></p>".into()), parts: vec![part], ..Service::default() };
    let long = format!("{} lighthouse", "filler ".repeat(18_000));
    let whole = Listing {
        services: vec![service],
        categories: vec!["Geo data".into()],
        price_plans: vec![plan("Platinum", [])],
        ..described("The", &long)
    };
    let market = Market::of([whole]);
    market.add("Other", [listing("Plain")]);
    for query in ["the", "lighthouse", "hail", "nimbus", "geo", "platinum", "acme"] {
        assert_eq!(found(&market, query), ["The"], "{query}");
    }
    for query in ["amp", "\"lighthouse rain\"", "\"data platinum\""] {
        assert_eq!(market.ask(&format!("q={query}")).total, 0, "{query}");
    }
}

#[test]
fn phrases_and_exclusions() {
    let market = Market::of([
        described("One", "an open-source JavaScript library"),
        described("Two", "a library whose source is open"),
        described("Three", "open libraries"),
    ]);
    for (query, titles) in [
        ("\"open source\"", &["One"][..]),
        ("“opensource javascript library”", &["One"]),
        ("\"source java script library\"", &["One"]),
        ("\"source open\"", &[]),
        ("\"open library\"", &[]),
        ("library -javascript", &["Three", "Two"]),
        ("-sources", &["Three"]),
        ("open -\"open source\"", &["Three", "Two"]),
        ("open - \"source", &["One", "Two"]),
    ] {
        assert_eq!(found(&market, query), titles, "{query}");
    }
    assert_eq!(market.titles("q=\"open source\" whose"), ["One"], "a phrase stays required in a widened search");
}

#[test]
fn few_matches_widen_and_stay_first() {
    let market = Market::of([
        described("Both", &format!("weather map {}", "and more ".repeat(50))),
        listing("Weather"),
        listing("Other"),
    ]);
    let results = market.ask("q=weather map");
    assert_eq!((results.total, results.widened, results.hits[0].title.as_str()), (2, true, "Both"));
    let strict = market.ask("q=weather map&match=all");
    assert_eq!((strict.total, strict.widened), (1, false));
    assert!(!market.ask("q=weather").widened);

    market.add("Many", (0..9).map(|number| listing(&format!("Weather map {number}"))));
    let enough = market.ask("q=weather map");
    assert_eq!((enough.total, enough.widened), (10, false));
    assert_eq!(market.ask("q=weather map&store=acme").total, 1, "a facet's count is what selecting it gives");
    assert_eq!(market.ask("q=weather map&match=any").total, 11);
}

#[test]
fn titles_and_typed_forms_rank_first_and_ratings_break_ties() {
    let market = Market::of([
        described("Atlas", "A tool to map the world"),
        described("Globe", "A tool for mapping the world"),
        described("Map of all the roads", "A tool for driving"),
        described("Map", "A tool for walking"),
        described("Chart", "A tool to map the world"),
    ]);
    assert_eq!(market.titles("q=map"), ["Map", "Map of all the roads", "Atlas", "Chart", "Globe"]);
    assert_eq!(market.titles("q=mapping")[0], "Globe");
    let buyer = market.scratch.user("Buyer").unwrap();
    market.review(&buyer, market.id("Chart"), 5);
    market.review(&buyer, market.id("Map"), 1);
    market.settle();
    assert_eq!(market.titles("q=map"), ["Map", "Map of all the roads", "Chart", "Atlas", "Globe"]);
}

#[test]
fn unknown_words_are_corrected() {
    let market = Market::of(
        ["Weather forecast", "Leather goods", "Map viewer", "EC2", "Format", "Formatters", "Paint", "Pointing"]
            .map(listing),
    );
    for (query, corrected, title) in [
        ("Wether forcast", "Weather forecast", "Weather forecast"),
        ("laether -forcast", "leather -forcast", "Leather goods"),
        ("MapVeiwer", "MapViewer", "Map viewer"),
        ("formaters", "formatters", "Formatters"),
        ("forrcats", "forecast", "Weather forecast"),
    ] {
        let results = market.ask(&format!("q={query}"));
        assert_eq!((results.corrected.as_deref(), results.hits[0].title.as_str()), (Some(corrected), title));
    }
    for query in ["forecasts", "painting", "ec3", "mop", "zzzzzz", "\"wether\""] {
        assert_eq!(market.ask(&format!("q={query}")).corrected, None, "{query}");
    }
}

#[test]
fn a_stores_own_slip_and_a_third_slip_keep_no_word_from_its_correction() {
    let market = Market::of(
        (0..10).map(|number| listing(&format!("Conflicts {number}"))).chain(["Confict", "Unnecessary"].map(listing)),
    );
    let results = market.ask("q=conficts");
    assert_eq!(
        (results.corrected.as_deref(), results.total, &*results.hits[10].title),
        (Some("conflicts"), 11, "Confict")
    );
    assert_eq!(market.ask("q=uneccesary").corrected.as_deref(), Some("unnecessary"));
}

#[test]
fn synonyms_work_in_both_directions() {
    let synonyms =
        [["vm", "virtual machine"], ["k8s", "Kubernetes"]].map(|group| group.map(String::from).to_vec()).to_vec();
    let market = Market::with_settings(&SearchSettings { synonyms, ..SearchSettings::default() });
    market.add(
        "Acme",
        ["Small VM", "Small virtual machines", "Small machine, virtual", "Kubernetes", "K8s"].map(listing),
    );
    assert_eq!(market.titles("q=small vm&match=all"), ["Small VM", "Small virtual machines"]);
    assert_eq!(found(&market, "virtual machines"), ["Small machine, virtual", "Small virtual machines", "Small VM"]);
    assert_eq!(market.titles("q=k8s"), ["K8s", "Kubernetes"]);
}

#[test]
fn any_text_is_a_query() {
    let market = Market::of([described("Map <viewer>", "title:map (é) 地图 C++ AND wether")]);
    assert_eq!((market.ask("q=*").total, market.ask("q=?!").total), (1, 0));
    let parts = [
        "map", "Veiwer", " ", " ", "\"", "“", "-", "(", ":", "*", "\\", "é", "İ", "地", "图", "++", "\0", "\u{301}",
        "2", "AND", ".",
    ];
    let mut random = fastrand::Rng::with_seed(7);
    let jumbles = (0..500).map(|_| (0..random.usize(..12)).map(|_| parts[random.usize(..parts.len())]).collect());
    for q in jumbles.chain(["(".repeat(1_000), "a ".repeat(500), "aB".repeat(500), "地".repeat(1_000)]) {
        let request = SearchRequest { q, highlight: true, ..SearchRequest::default() };
        let results = market.search.query(&request).unwrap();
        assert_eq!(results.total, results.hits.len() as u64);
        // Of the parts, only `map` begins a word of the title.
        let suggested = market.search.suggest(&request.q, 5).unwrap().offerings.len();
        assert!(suggested <= usize::from(request.q.contains("map")), "{:?}", request.q);
        assert!(suggested == 1 || request.q.trim() != "map");
    }
}

#[test]
fn highlights_are_escaped_and_find_the_passage() {
    let late = format!("{}It draws maps & <more>. {}", "Words before. ".repeat(30), "Words after. ".repeat(30));
    let market = Market::of([described("<i>MapViewer\"", &late)]);
    let highlight = market.ask("q=the map&highlight=true").hits.remove(0).highlight.unwrap();
    assert_eq!(highlight.title, "&lt;i&gt;<mark>Map</mark>Viewer&quot;");
    assert!(highlight.summary.starts_with("…") && highlight.summary.ends_with('…'), "{}", highlight.summary);
    assert!(highlight.summary.contains("It draws <mark>maps</mark> &amp; &lt;more&gt;."), "{}", highlight.summary);
    assert_eq!(market.ask("q=map").hits[0].highlight, None);
}

#[test]
fn suggestions_and_facet_search_complete_words() {
    let sorted = |title: &str, category: &str| Listing { categories: vec![category.to_owned()], ..listing(title) };
    let market =
        Market::of([sorted("Big map viewer", "Map widget"), sorted("Maps", "Map widget"), sorted("Mail", "Wide maps")]);
    market.add("Maple Leaf", [sorted("JavaScript", "Tools")]);
    let offerings = |text: &str| {
        market.search.suggest(text, 5).unwrap().offerings.into_iter().map(|hit| hit.title).collect::<Vec<_>>()
    };
    assert_eq!(offerings("Map"), ["Maps", "Big map viewer"]);
    assert_eq!(offerings("maps vi"), ["Big map viewer"]);
    assert_eq!((offerings("javas"), offerings("")), (vec!["JavaScript".to_owned()], vec![]));
    let suggestions = market.search.suggest("map", 5).unwrap();
    assert_eq!(
        suggestions.categories.iter().map(|it| (&*it.value, it.count)).collect::<Vec<_>>(),
        [("map-widget", 2), ("wide-maps", 1)]
    );
    assert_eq!(suggestions.stores[0].label, "Maple Leaf");

    let values = market.search.facet_values(&request("q=map&category=tools"), Facet::Category, "WIDG").unwrap();
    assert_eq!(values.iter().map(|it| (&*it.label, it.count)).collect::<Vec<_>>(), [("Map widget", 2)]);
}

#[test]
fn similar_offerings_come_from_all_stores() {
    let market =
        Market::of([described("Rain radar", "Weather maps with rain and snow"), described("Payroll", "Pays wages")]);
    market.add("Other", [described("Road atlas", "Maps of roads"), described("Snow radar", "Weather maps for skiers")]);
    let similar = market.search.similar(market.id("Rain radar"), 5).unwrap();
    assert_eq!(similar.iter().map(|hit| &*hit.title).collect::<Vec<_>>(), ["Snow radar", "Road atlas"]);
}
