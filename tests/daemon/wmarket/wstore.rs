//! WStore's four calls, with the headers that it sends.

use reqwest::Method;

use super::market::{JSON, Market};
use crate::support::{Answer, Client, Reply, Shop, Value, json, offer, rdf_xml};

/// Gives the last segment of `Location`, which is all that WStore reads.
#[track_caller]
fn register(client: &Client, path: &str, body: Value) -> String {
    let reply = Reply::of(client.request(Method::POST, path).header("accept", JSON).json(&body));
    reply.expect(201);
    reply.header("location").rsplit('/').next().unwrap().to_owned()
}

#[track_caller]
fn unregister(client: &Client, path: &str) {
    let request = client.request(Method::DELETE, path).header("accept", JSON).header("content-length", "0");
    Reply::of(request.header("content-type", "application/x-www-form-urlencoded")).expect(204);
}

/// Registers the store, publishes, does `meanwhile`, and takes both back.
#[track_caller]
pub fn trade(admin: &Client, seller: &Client, meanwhile: impl FnOnce()) {
    let (repository, site) = (Shop::start(), "http://wstore.example");
    let store = json!({"displayName": "WStore", "url": site, "comment": format!("WStore instance deployed in {site}")});
    assert_eq!(register(admin, "/api/v2/store", store), "wstore");
    let usdl = repository.handle("/v2/services/query", |request| {
        let is_acceptable = request.header("accept").is_some_and(|accept| accept.contains("application/rdf+xml"));
        if is_acceptable { Answer::ok(rdf_xml(&[offer("Map")])) } else { Answer::status(406) }
    });
    let query = "?query=CONSTRUCT+%7B+%3Fs+%3Fp+%3Fo+%7D+WHERE+%7B+%3Chttp%3A%2F%2Fwstore.example%2Fmap%3E+%7D";
    let description = json!({"displayName": "Sample Works Map 1.0", "url": usdl + query});
    let name = register(seller, "/api/v2/store/wstore/description", description);
    assert_eq!(
        (name.as_str(), repository.last().target),
        ("sample-works-map-10", format!("/v2/services/query{query}"))
    );
    assert_eq!(seller.search("q=map")["total"], 1);
    meanwhile();
    drop(repository);
    unregister(seller, &format!("/api/v2/store/wstore/description/{name}"));
    unregister(admin, "/api/v2/store/wstore");
    assert_eq!(seller.search("q=map")["total"], 0);
}

#[test]
fn a_fresh_consumer_trades_with_basic_credentials() {
    let market = Market::with(JSON, &[]);
    let seller = market.user("seller").client;
    trade(&seller, &seller, || assert_eq!(seller.get("/me").ok()["role"], "provider"));
}
