//! Price history, and the news of bookmarks.

use crate::support::*;

/// A store whose offering `Map` changes from crawl to crawl.
struct Watched {
    daemon: Daemon,
    shop: Shop,
    source: String,
    offering: String,
}

impl Watched {
    fn start(map: Offer) -> Self {
        let (shop, daemon) = (Shop::start(), Daemon::start());
        let source = daemon.admin().add_source("Acme", &shop.put("/a", turtle(&[map, offer("Chart")])));
        let offering = format!("/offerings/{}", daemon.admin().ids()["Map"]);
        Self { daemon, shop, source, offering }
    }

    fn publish(&self, document: String) {
        self.shop.put("/a", document);
        self.daemon.admin().post(&format!("{}/crawl?force=true", self.source), Value::Null).ok();
    }

    fn becomes(&self, map: Offer) {
        self.publish(turtle(&[map, offer("Chart")]));
    }

    fn history(&self) -> Value {
        self.daemon.visitor().get(&format!("{}/price-history", self.offering)).ok()["points"].take()
    }
}

fn monthly(euros: &str) -> Offer {
    offer("Map").price(euros, "EUR", "MON")
}

#[test]
fn the_history_gains_a_point_only_when_a_price_moves() {
    let watched = Watched::start(monthly("10"));
    let first = watched.history();
    assert_eq!(pluck(&first, "/from/0/value"), ["10"]);
    watched.becomes(monthly("10"));
    watched.becomes(monthly("10.00").about("Other words."));
    assert_eq!(watched.history(), first);

    watched.becomes(monthly("12"));
    watched.publish(titled(&["Chart"]));
    watched.daemon.visitor().get(&format!("{}/price-history", watched.offering)).expect(404);
    watched.becomes(monthly("12"));
    watched.publish(turtle(&[monthly("12"), offer("Chart")]).replace("Plan MON", "Monthly"));
    assert_eq!(pluck(&watched.history(), "/charges/0/plan"), ["Plan MON", "Monthly"]);

    watched.becomes(monthly("ask us"));
    watched.becomes(monthly("8"));
    let points = watched.history();
    let lowest: Vec<Value> = points.as_array().unwrap().iter().map(|point| point["from"][0]["value"].clone()).collect();
    assert_eq!(json!(lowest), json!([10, 12, null, 8]));
    assert!(points[0] == first[0] && pluck(&points, "/at").is_sorted());
}

#[test]
fn bookmarks_tell_what_changed_since_their_owner_looked() {
    let watched = Watched::start(monthly("10"));
    let (buyer, absent) = (watched.daemon.admin(), watched.daemon.user("Buyer", "consumer"));
    for user in [&buyer, &absent] {
        user.put(&format!("{}/bookmark", watched.offering), Value::Null).expect(204);
    }
    let news = |user: &Client, list: &str| user.get("/me/bookmarks").ok()[list][0]["changes"].take();
    let look = |list: &str| {
        let kinds = pluck(&news(&buyer, list), "/kind").join(" ");
        buyer.post("/me/bookmarks/seen", Value::Null).expect(204);
        assert_eq!(news(&buyer, list), json!([]));
        kinds
    };
    let second = |map: Offer| Offer { version: "2.0".to_owned(), ..map };
    for (map, told) in [
        (monthly("10").about("Other words."), ""),
        (monthly("12"), "price_up"),
        (offer("Map").price("120", "EUR", "ANN"), "price_down"),
        (monthly("10"), ""),
        (monthly("10").price("200", "EUR", "ANN"), ""),
        (monthly("10").price("250", "EUR", "ANN"), "price_up"),
        (offer("Map").price("5", "USD", "MON"), "price_changed"),
        (offer("Map").price("5", "USD", "HUR"), "price_changed"),
        (offer("Map").price("1", "USD", "E34"), "price_changed"),
        (offer("Map").price("0", "USD", ""), "price_down"),
        (offer("Map").price("0", "EUR", ""), ""),
        (monthly("ask us"), "price_changed"),
        (monthly("9"), "price_changed"),
        (second(monthly("8")), "price_down new_version"),
    ] {
        let prices = map.prices.clone();
        watched.becomes(map);
        assert_eq!(look("offerings"), told, "{prices:?}");
    }
    watched.publish(titled(&["Chart"]));
    assert_eq!(buyer.get("/me/bookmarks").ok()["offerings"], json!([]));
    assert_eq!(look("withdrawn"), "withdrawn");
    watched.becomes(second(monthly("8")));
    assert_eq!(look("offerings"), "returned");

    let since_bookmarked = news(&absent, "offerings");
    assert_eq!(pluck(&since_bookmarked, "/kind"), ["price_down", "new_version"]);
    assert_eq!([&since_bookmarked[0]["before"]["value"], &since_bookmarked[0]["now"]["value"]], [10, 8]);
    assert_eq!([&since_bookmarked[1]["before"], &since_bookmarked[1]["now"]], ["1.0", "2.0"]);
}
