//! Makes the fixtures of the present format version: a small marketplace with every kind of record.

use std::path::Path;

use reqwest::Method;

use super::copy;
use crate::backups::back_up;
use crate::support::*;

/// A GIF of one pixel.
const IMAGE: &[u8] = b"GIF89a\x01\0\x01\0\x80\0\0\x20\x60\xa0\0\0\0,\0\0\0\0\x01\0\x01\0\0\x02\x02D\x01\0;";
pub const LAMP: &str = r#"<!doctype html><title>Desk Lamp</title><script type="application/ld+json">
    {"@context": "https://schema.org", "@type": "Product", "name": "Desk Lamp", "sku": "lamp",
     "offers": {"@type": "Offer", "price": "24.50", "priceCurrency": "EUR"}}</script>"#;
/// Tables that have rows only for an instant, or only in a cluster.
const EMPTY_TABLES: [&str; 8] =
    ["host_queues", "news", "nodes", "open_round", "removals", "replans", "reset_requests", "unfinished_restore"];

pub fn north(price: &str, others: &[Offer]) -> Answer {
    let viewer = offer("Map Viewer").category("Maps").price(price, "EUR", "MON").price("some", "USD", "HUR");
    // Long enough for storage to split it.
    let guide = offer("Café Guide").about(&"Καφές, кофе and 珈琲. ".repeat(150));
    Answer::ok(turtle(&[&[viewer, guide], others].concat())).with("etag", &format!("\"{price}\""))
}

fn open_stores(daemon: &Daemon, shop: &Shop) -> Client {
    let provider = daemon.user("Provider", "provider");
    let fields = json!({"name": "North", "url": "https://north.example", "comment": "Maps.", "schedule": "0 3 * * *"});
    provider.post("/stores", fields).expect(201);
    assert!(Reply::of(provider.request(Method::PUT, "/api/v3/stores/north/image").body(IMAGE)).status < 300);
    let url = shop.answer("/north", north("10", &[offer("Old Atlas")]));
    let fields = json!({"name": "main", "url": url, "auth_header": "X-Key: sample", "schedule": "every 6h"});
    provider.post("/stores/north/descriptions", fields).expect(201);
    provider.add_source("South", &shop.put("/south", titled(&["Payroll"])));

    let page = |html: &str| Answer::ok(html).with("content-type", "text/html");
    shop.answer("/lamp", page(LAMP));
    let url = shop.answer("/", page(r#"<!doctype html><title>Shop</title><a href="/lamp">Lamp</a>"#));
    let site = provider.post("/stores/south/descriptions", json!({"name": "site", "url": url, "paused": true}));
    assert!(site.status < 300, "{}", site.text());
    wait_until("the site to be read", || !provider.get("/stores/south/descriptions/site").ok()["last_run"].is_null());
    wait_until("search to show it", || provider.ids().contains_key("Desk Lamp"));
    provider
}

/// Gives the buyer's token. What expires, the session and the withdrawn offering, is in no recorded answer.
fn go_shopping(buyer: &Client) -> Value {
    let ids = buyer.ids();
    for title in ["Map Viewer", "Payroll"] {
        let offering = format!("/offerings/{}", ids[title]);
        buyer.get(&offering).ok();
        buyer.put(&format!("{offering}/review"), json!({"score": 4, "comment": "Très bien."})).ok();
        buyer.put(&format!("{offering}/bookmark"), Value::Null).expect(204);
    }
    buyer.put("/stores/north/review", json!({"score": 5})).ok();
    buyer.post("/session", json!({"login": "buyer", "password": PASSWORD})).ok();
    buyer.post("/me/tokens", json!({"name": "script"})).expect(201)["token"].take()
}

/// Leaves an alert with a call that waits, a claim, and a store that has changed hands.
fn watch_and_claim(daemon: &Daemon, shop: &Shop, provider: &Client) {
    let [buyer, partner] = ["buyer", "partner"].map(|name| daemon.visitor().basic(name, PASSWORD));
    let alert = json!({"offering": buyer.ids()["Map Viewer"], "below": 110, "webhook": shop.url("/hook")});
    buyer.post("/me/alerts", alert).expect(201);
    for name in ["east", "west"] {
        provider.post("/stores", json!({"name": name, "url": shop.url(&format!("/{name}"))})).expect(201);
        let proof = format!("/stores/{name}/verification");
        let page = Answer::ok(partner.get(&proof).ok()["meta"].as_str().unwrap()).with("content-type", "text/html");
        shop.answer(&format!("/{name}"), page);
        partner.post(&proof, Value::Null).expect(202);
    }
    daemon.admin().post("/stores/east/claims/partner/accept", Value::Null).ok();
}

/// A due time that has passed is planned anew, so those are left out.
fn answers(client: &Client, paths: &[&str]) -> Value {
    let answer = |path: &&str| {
        let mut answer = client.get(path).ok();
        answer.as_object_mut().unwrap().shift_remove("next_run");
        ((*path).to_owned(), answer)
    };
    paths.iter().map(answer).collect()
}

fn record(daemon: &Daemon, buyer: &Client, recorded: &mut Value) {
    let viewer = format!("/offerings/{}", buyer.ids()["Map Viewer"]);
    let [reviews, prices] = ["reviews", "price-history"].map(|part| format!("{viewer}/{part}"));
    recorded["visitor"] = answers(&daemon.visitor(), &["/stores", "/offerings", &viewer, &reviews, &prices]);
    recorded["buyer"] = answers(buyer, &["/me", "/me/tokens", "/me/bookmarks", "/me/viewed", "/stores/north/review"]);
    let (main, site) = ("/stores/north/descriptions/main", "/stores/south/descriptions/site");
    let paths = ["/users", "/reviews", "/claims", "/stores/north/publishers", main, &format!("{main}/runs"), site];
    recorded["admin"] = answers(&daemon.admin(), &paths);
}

pub fn write(fixture: &Path) {
    let (shop, rates) =
        (Shop::start(), "<Envelope><Cube time='2031-05-01'><Cube currency='USD' rate='2'/></Cube></Envelope>");
    let mut daemon = Daemon::with(&[ON_SLED, ("rates.url", &shop.put("/rates", rates))]);
    wait_until("the rates", || daemon.visitor().get("/rates").status == 200);
    // The fixture is opened without that address, so its answers are recorded without it.
    daemon.set("rates.url", "");
    daemon.admin().post("/crawl/pause", Value::Null).expect(204);
    let provider = open_stores(&daemon, &shop);
    daemon.user("Partner", "provider");
    provider.put("/stores/north/publishers/partner", Value::Null).expect(204);
    let mut recorded = json!({"token": go_shopping(&daemon.user("Buyer", "consumer"))});
    watch_and_claim(&daemon, &shop, &provider);
    shop.answer("/north", north("8.50", &[]));
    provider.crawl("/stores/north/descriptions/main");
    shop.answer("/south", Answer::status(503).with("retry-after", "60"));
    provider.crawl("/stores/south/descriptions/main");
    wait_until("the webhook to be called", || !shop.seen("/hook").is_empty());
    // Stores the counts of runs.
    daemon.restart();
    record(&daemon, &daemon.visitor().basic("buyer", PASSWORD), &mut recorded);

    let _ = std::fs::remove_dir_all(fixture);
    std::fs::create_dir_all(fixture).unwrap();
    std::fs::write(fixture.join("answers.json"), format!("{recorded:#}\n")).unwrap();
    std::fs::write(fixture.join("image.png"), daemon.visitor().get("/stores/north/image").bytes).unwrap();

    let (asked, _latch) = (shop.seen("/south").len(), shop.stall("/south", ""));
    let crawl = daemon.admin().request(Method::POST, "/api/v3/stores/south/descriptions/main/crawl");
    std::thread::spawn(|| crawl.send());
    wait_until("a run to be open", || shop.seen("/south").len() > asked);
    let rows = daemon.cli(&["verify", "--json"]).json()["rows"].take();
    let empty: Vec<_> =
        rows.as_object().unwrap().iter().filter(|(_, rows)| **rows == 0).map(|(name, _)| name).collect();
    assert_eq!(empty, EMPTY_TABLES, "give the sample a row in every table");
    std::fs::copy(back_up(&daemon), fixture.join("stoa.backup")).unwrap();
    daemon.kill();
    std::fs::remove_file(daemon.data().join("admin.token")).unwrap();
    copy(&daemon.data(), &fixture.join("data"));
}
