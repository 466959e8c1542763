//! Exports, and one Stoa crawling another's.

mod feeds;

use std::io::Read;

use reqwest::Method;

use crate::support::*;

const SAMPLES: [(&str, &str); 6] = [
    ("Civic Data", include_str!("../../../src/demo/stores/civic-data.rdf")),
    ("Deskside", include_str!("../../../src/demo/stores/deskside.ttl")),
    ("Fjord", include_str!("../../../src/demo/stores/fjord-cloud.rdf")),
    ("Fjord again", include_str!("../../../src/demo/stores/fjord-cloud.rdf")),
    ("Shop", include_str!("../../../src/demo/stores/shop/fleet-console.html")),
    ("Market", include_str!("../../../src/demo/stores/marketplace/productOffering.json")),
];

fn offerings(client: &Client) -> Vec<Value> {
    client.get("/offerings?limit=200").ok()["offerings"].as_array().unwrap().clone()
}

/// What its store says of each offering. Linked USDL gives plans no order.
fn listings(client: &Client) -> Vec<Value> {
    let listing = |mut offering: Value| {
        offering["price_plans"].as_array_mut().unwrap().sort_by_key(Value::to_string);
        let fields = "uri title description version image acquisition_url categories services price_plans";
        fields.split(' ').map(|field| (field, offering[field].take())).collect()
    };
    offerings(client).into_iter().map(listing).collect()
}

#[test]
fn one_stoa_crawls_the_export_of_another() {
    let (shop, origin) = (Shop::start(), Daemon::start());
    let admin = origin.admin();
    for (number, (name, document)) in SAMPLES.into_iter().enumerate() {
        admin.add_source(name, &shop.put(&format!("/{number}"), document));
    }
    let mirrors = ["rdfxml", "turtle"].map(|format| {
        let mirror = Daemon::start();
        let url = format!("{}/api/v3/search/export?format={format}", origin.url);
        let source = mirror.admin().add_source("Origin", &url);
        assert_eq!(listings(&mirror.visitor()), listings(&admin), "{format}");
        assert_eq!(mirror.admin().crawl(&source)["outcome"], "unchanged");
        (mirror, source)
    });
    // Its offerings' IRIs pass to their twins in the next store, which must stay who they were.
    let gone = admin.search("store=fjord")["total"].clone();
    admin.delete("/stores/fjord").expect(204);
    for (mirror, source) in mirrors {
        let run = mirror.admin().crawl(&source);
        assert_eq!([&run["added"], &run["updated"], &run["withdrawn"]], [&json!(0), &json!(0), &gone]);
        assert_eq!(listings(&mirror.visitor()), listings(&admin));
    }

    let reader = Daemon::start();
    reader.admin().add_source("Origin", &format!("{}/api/v3/search/export?format=jsonld", origin.url));
    let summed_up = |client: &Client| {
        let summary = |one: &Value| ["/title", "/version", "/price_from/value"].map(|at| one.pointer(at).cloned());
        offerings(client).iter().map(summary).collect::<Vec<_>>()
    };
    assert_eq!(summed_up(&reader.visitor()), summed_up(&admin));
}

#[test]
fn an_export_has_all_that_is_selected() {
    let (shop, daemon) = (Shop::start(), Daemon::start());
    let admin = daemon.admin();
    let store = admin.add_store("Acme");
    admin.add_description(&store, "first", &shop.put("/a", numbered(0..230)));
    admin.add_source("Other", &shop.put("/b", titled(&["Map", "Item far away"])));
    admin.add_description(&store, "second", &shop.put("/c", numbered(230..250)));
    let titles = |path: &str| -> Vec<String> {
        admin.get(path).text().lines().skip(1).map(|row| row.split(',').nth(1).unwrap().to_owned()).collect()
    };
    let items: Vec<String> = (0..250).map(|number| format!("Item {number}")).collect();
    assert_eq!(titles("/stores/acme/export?format=csv"), items);
    assert_eq!(titles("/search/export?format=csv&q=item&store=acme&limit=5&offset=3&sort=name"), items);
    assert_eq!(titles("/search/export?format=csv&q=item").len(), 251);
    let map = &admin.search("q=map")["hits"][0]["id"];
    assert_eq!(titles(&format!("/offerings/{}/export?format=csv", map.as_str().unwrap())), ["Map"]);
    assert_eq!(admin.get("/search/export?format=jsonld&store=none").ok()["@graph"], json!([]));
}

#[test]
fn the_format_is_named_or_accepted_and_the_file_name_is_safe() {
    let daemon = Daemon::start();
    let visitor = daemon.visitor();
    for (accept, media_type) in [
        ("*/*", "application/rdf+xml"),
        ("text/turtle", "text/turtle"),
        ("TEXT/CSV; charset=utf-8, */*", "text/csv"),
        ("application/json", "application/ld+json"),
        ("text/csv;q=0.5, application/ld+json;q=0.9", "application/ld+json"),
        ("text/*, text/turtle;q=0", "text/csv"),
    ] {
        let reply = visitor.with("accept", accept).get("/search/export");
        assert_eq!(reply.header("content-type"), format!("{media_type}; charset=utf-8"), "{accept}");
    }
    let picky = visitor.with("accept", "image/png");
    assert!(picky.get("/search/export").expect(406)["detail"].as_str().unwrap().contains("text/turtle"));
    let named = picky.get("/search/export?format=turtle&q=../a%22%0D%0Ab;%E5%9C%B0");
    assert_eq!(
        named.header("content-disposition"),
        "attachment; filename=\"stoa-search-a-b.ttl\"; filename*=UTF-8''stoa-search-a-b-%E5%9C%B0.ttl"
    );
    for (query, field) in [("format=xls", "format"), ("format=csv&format=csv", "format"), ("stor=a", "stor")] {
        assert_eq!(visitor.get(&format!("/search/export?{query}")).expect(400)["errors"][0]["field"], field);
    }
    for path in ["/stores/none/export", "/offerings/0123456789abcdef/export", "/offerings/x/export"] {
        visitor.get(path).expect(404);
    }
}

#[test]
fn an_export_that_cannot_be_finished_breaks_the_connection() {
    let (shop, daemon) = (Shop::start(), Daemon::start());
    let admin = daemon.admin();
    // Escaped, this comes to more than the sockets between the two can hold.
    let mut document = titled(&[]) + &format!("<urn:x:plan> dct:description \"{}\" .\n", "&".repeat(20_000));
    document
        .extend((0..400).map(|n| format!("<urn:x:{n}> dct:title \"Item {n}\"; usdl:hasPricePlan <urn:x:plan> .\n")));
    admin.add_source("Acme", &shop.put("/a", document));
    let mut export = admin.request(Method::GET, "/api/v3/stores/acme/export?format=rdfxml").send().unwrap();
    assert_eq!(export.status(), 200);
    admin.delete("/stores/acme").expect(204);
    let mut received = Vec::new();
    assert!(export.read_to_end(&mut received).is_err());
    assert!(received.starts_with(b"<?xml") && !received.ends_with(b"</rdf:RDF>\n"));
}
