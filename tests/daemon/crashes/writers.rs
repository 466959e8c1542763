//! Those who write while the daemon is killed. Each keeps a ledger of what it has been promised.

use std::collections::BTreeMap;

use fastrand::Rng;
use reqwest::Method;

use crate::support::*;

/// More than the catalog writes or deletes in one batch.
const OFFERINGS: usize = 260;

/// All that one writer can see of its own writes.
pub type Facts = BTreeMap<String, String>;

#[derive(Default)]
pub struct Ledger {
    promised: Facts,
    /// The request that has no answer yet, and the facts if it goes through.
    open: Option<(&'static str, Facts)>,
    pub answered: u64,
}

impl Ledger {
    pub fn new(promised: Facts) -> Self {
        Self { promised, ..Self::default() }
    }

    /// Sends a request that makes this `change`. Gives nothing if the daemon is gone.
    fn send(
        &mut self,
        kind: &'static str,
        (client, method, path, body): (&Client, Method, &str, Value),
        change: impl FnOnce(&mut Facts),
    ) -> Option<String> {
        let mut facts = self.promised.clone();
        change(&mut facts);
        self.open = Some((kind, facts));
        let request = client.request(method, &format!("/api/v3{path}"));
        let response = if body.is_null() { request } else { request.json(&body) }.send().ok()?;
        assert!(response.status().is_success(), "{kind} at {path}: {:?}", response.text());
        let text = response.text().ok()?;
        self.promised = self.open.take()?.1;
        self.answered += 1;
        Some(text)
    }

    /// A request that was cut off has happened wholly or not at all. Says which it was, and how it ended.
    pub fn settle(&mut self, found: Facts, round: u64) -> Option<String> {
        let (open, is_kept) = (self.open.take(), found == self.promised);
        let is_done = open.as_ref().is_some_and(|(_, facts)| *facts == found);
        assert!(is_kept || is_done, "round {round}: found {found:#?}, promised {:#?}, open {open:#?}", self.promised);
        self.promised = found;
        open.map(|(kind, _)| format!("{kind}{}", if is_kept { "" } else { ", went through" }))
    }
}

pub trait Writer: Send {
    /// Makes one request. Gives nothing once the daemon is gone.
    fn step(&mut self, admin: &Client, ledger: &mut Ledger, rng: &mut Rng) -> Option<String>;

    fn observe(&self, admin: &Client) -> Facts;

    /// For what may come later than the answer.
    fn check_at_end(&self) {}
}

fn set(name: impl ToString, value: impl ToString) -> impl FnOnce(&mut Facts) {
    move |facts| _ = facts.insert(name.to_string(), value.to_string())
}

/// Recrawls a store whose every edition rewrites all offerings, adds some and withdraws some.
pub struct Publisher {
    shop: Shop,
    description: String,
    edition: usize,
}

fn edition(number: usize) -> String {
    let first = number % 7 * 10;
    let items =
        (first..first + OFFERINGS).map(|item| offer(&format!("Item {item}")).about(&format!("Edition {number}")));
    turtle(&items.collect::<Vec<_>>())
}

impl Publisher {
    pub fn new(daemon: &Daemon) -> Self {
        let shop = Shop::start();
        let description = daemon.admin().add_source("Changing", &shop.put("/changing", edition(0)));
        Self { shop, description, edition: 0 }
    }
}

impl Writer for Publisher {
    fn step(&mut self, admin: &Client, ledger: &mut Ledger, rng: &mut Rng) -> Option<String> {
        if rng.u8(..8) == 0 {
            return ledger.send("reindex", (admin, Method::POST, "/reindex", Value::Null), |_| ());
        }
        self.edition += 1;
        self.shop.put("/changing", edition(self.edition));
        let (path, shown) = (format!("{}/crawl", self.description), format!("Edition {}", self.edition));
        ledger.send("crawl", (admin, Method::POST, &path, Value::Null), |facts| {
            *facts = Facts::from([(shown, OFFERINGS.to_string())]);
        })
    }

    fn observe(&self, admin: &Client) -> Facts {
        wait_until("an interrupted run to be redone", || {
            let description = admin.get(&self.description).ok();
            let is_done = description["open_run"].is_null() && description["last_run"]["outcome"] != "interrupted";
            // Like any write, this one is answered once search shows all before it.
            is_done && admin.patch("/stores/changing", json!({})).status == 200
        });
        let mut counts: BTreeMap<String, usize> = BTreeMap::new();
        for offset in [0, 200] {
            let found = admin.search(&format!("store=changing&limit=200&offset={offset}"));
            pluck(&found["hits"], "/summary").into_iter().for_each(|text| *counts.entry(text).or_default() += 1);
        }
        counts.into_iter().map(|(text, count)| (text, count.to_string())).collect()
    }
}

/// Reviews and bookmarks offerings that every edition has.
pub struct Buyer {
    token: String,
    offerings: Vec<String>,
}

impl Buyer {
    pub fn new(daemon: &Daemon, name: &str) -> Self {
        let made = daemon.user(name, "consumer").post("/me/tokens", json!({"name": "crashes"})).expect(201);
        let id = |item| pluck(&daemon.admin().search(&format!("q=%22Item+{item}%22"))["hits"], "/id").remove(0);
        Self { token: made["token"].as_str().unwrap().to_owned(), offerings: (100..106).map(id).collect() }
    }
}

impl Writer for Buyer {
    fn step(&mut self, admin: &Client, ledger: &mut Ledger, rng: &mut Rng) -> Option<String> {
        let (me, id) = (&admin.bearer(&self.token), rng.choice(&self.offerings)?);
        let is_review = rng.u8(..3) > 0;
        let path = &format!("/offerings/{id}/{}", if is_review { "review" } else { "bookmark" });
        if ledger.promised.contains_key(path) && rng.bool() {
            let request = (me, Method::DELETE, path.as_str(), Value::Null);
            ledger.send("delete a review or bookmark", request, |facts| _ = facts.remove(path))
        } else if is_review {
            let (score, comment) = (rng.u8(1..=5), rng.u64(..).to_string());
            let body = json!({"score": score, "comment": comment});
            ledger.send("review", (me, Method::PUT, path, body), set(path, format!("{score} \"{comment}\"")))
        } else {
            ledger.send("bookmark", (me, Method::PUT, path, Value::Null), set(path, ""))
        }
    }

    fn observe(&self, admin: &Client) -> Facts {
        let me = admin.bearer(&self.token);
        let bookmarks = pluck(&me.get("/me/bookmarks").ok()["offerings"], "/id");
        let mut facts: Facts =
            bookmarks.iter().map(|id| (format!("/offerings/{id}/bookmark"), String::new())).collect();
        for path in self.offerings.iter().map(|id| format!("/offerings/{id}/review")) {
            let reply = me.get(&path);
            if reply.status != 404 {
                facts.insert(path, format!("{} {}", reply.ok()["score"], reply.ok()["comment"]));
            }
        }
        facts
    }
}

/// Signs up, opens a store, registers a description, reviews the store, and deletes one of the three.
pub struct Tenant {
    _shop: Shop,
    url: String,
}

impl Tenant {
    pub fn new() -> Self {
        let shop = Shop::start();
        Self { url: shop.put("/tenant", numbered(0..OFFERINGS)), _shop: shop }
    }
}

impl Writer for Tenant {
    fn step(&mut self, admin: &Client, ledger: &mut Ledger, rng: &mut Rng) -> Option<String> {
        let me = &admin.basic("tenant@example.org", PASSWORD);
        match ["user", "store", "review", "description"].into_iter().find(|fact| !ledger.promised.contains_key(*fact)) {
            Some("user") => {
                let body =
                    json!({"name": "Tenant", "email": "tenant@example.org", "password": PASSWORD, "role": "provider"});
                ledger.send("sign up", (admin, Method::POST, "/users", body), set("user", ""))
            }
            Some("store") => {
                let body = json!({"name": "Booth", "url": "https://booth.example"});
                ledger.send("register a store", (me, Method::POST, "/stores", body), set("store", ""))
            }
            Some("review") => {
                let body = json!({"score": 5});
                ledger.send("review", (me, Method::PUT, "/stores/booth/review", body), set("review", ""))
            }
            Some(_) => {
                let request =
                    (me, Method::POST, "/stores/booth/descriptions", json!({"name": "main", "url": self.url}));
                ledger.send("register a description", request, |facts| {
                    facts.extend(["description", "found"].map(|name| (name.to_owned(), OFFERINGS.to_string())));
                })
            }
            None => {
                let (kind, path, kept): (_, _, &[&str]) = rng.choice([
                    ("delete a user", "/users/tenant", &[][..]),
                    ("delete a store", "/stores/booth", &["user"]),
                    ("delete a description", "/stores/booth/descriptions/main", &["user", "store", "review"]),
                ])?;
                let request = (admin, Method::DELETE, path, Value::Null);
                ledger.send(kind, request, |facts| facts.retain(|name, _| kept.contains(&name.as_str())))
            }
        }
    }

    fn observe(&self, admin: &Client) -> Facts {
        let there = |path: &str| Some(admin.get(path)).filter(|reply| reply.status != 404).map(|reply| reply.ok());
        let store = there("/stores/booth");
        let facts = [
            ("user", there("/users/tenant").map(|_| String::new())),
            ("store", store.as_ref().map(|_| String::new())),
            ("review", store.filter(|store| store["rating"]["count"] == 1).map(|_| String::new())),
            ("description", there("/stores/booth/descriptions/main").map(|found| found["offerings"].to_string())),
            ("found", Some(admin.search("store=booth")["total"].to_string()).filter(|total| total != "0")),
        ];
        facts.into_iter().filter_map(|(name, value)| Some((name.to_owned(), value?))).collect()
    }
}

/// Raises the price of an offering that it watches, and makes and ends other alerts.
pub struct Watcher {
    shop: Shop,
    description: String,
    price: u64,
    /// Those of the crawls that were answered.
    promised_prices: Vec<u64>,
}

impl Watcher {
    pub fn new(daemon: &Daemon) -> Self {
        let (shop, admin) = (Shop::start(), daemon.admin());
        let description = admin.add_source("Watched", &shop.put("/watched", "id,title,price\n1,Lamp,1 EUR\n"));
        let offering = admin.search("store=watched")["hits"][0]["id"].take();
        let alert = json!({"offering": offering, "webhook": shop.answer("/hook", Answer::status(204))});
        admin.post("/me/alerts", alert).expect(201);
        Self { shop, description, price: 1, promised_prices: Vec::new() }
    }
}

impl Writer for Watcher {
    fn step(&mut self, admin: &Client, ledger: &mut Ledger, rng: &mut Rng) -> Option<String> {
        // Each event costs two more writes, which would otherwise crowd out the other writers.
        std::thread::sleep(std::time::Duration::from_millis(rng.u64(..20)));
        if rng.bool() {
            self.price += 1;
            self.shop.put("/watched", format!("id,title,price\n1,Lamp,{} EUR\n", self.price));
            let request = (admin, Method::POST, &*format!("{}/crawl", self.description), Value::Null);
            return ledger
                .send("change a watched price", request, |_| ())
                .inspect(|_| self.promised_prices.push(self.price));
        }
        if ledger.promised.is_empty() {
            let body = json!({"search": "q=item", "webhook": self.shop.answer("/search", Answer::status(204))});
            return ledger.send("make an alert", (admin, Method::POST, "/me/alerts", body), set("q=item", ""));
        }
        let alerts: Value = admin.request(Method::GET, "/api/v3/me/alerts").send().ok()?.json().ok()?;
        let path = format!("/me/alerts/{}", alerts["alerts"][1]["id"]);
        ledger.send("end an alert", (admin, Method::DELETE, &path, Value::Null), Facts::clear)
    }

    fn observe(&self, admin: &Client) -> Facts {
        let searches = pluck(&admin.get("/me/alerts").ok()["alerts"], "/search");
        searches.into_iter().filter(|search| search != "null").map(|search| (search, String::new())).collect()
    }

    fn check_at_end(&self) {
        let mut ids = BTreeMap::<u64, String>::new();
        wait_until("each price to be told", || {
            for call in self.shop.seen("/hook") {
                let event: Value = serde_json::from_str(&call.body).unwrap();
                let (price, id) =
                    (event["data"]["offering"]["cost"]["total"].as_f64().unwrap(), &call.headers["webhook-id"]);
                assert_eq!(
                    ids.entry(price as u64).or_insert(id.clone()),
                    id,
                    "the price {price} was told under two ids"
                );
            }
            self.promised_prices.iter().all(|price| ids.contains_key(price))
        });
    }
}

/// Verifies all the while, and must never be alarmed by the others.
pub struct Verifier;

impl Writer for Verifier {
    fn step(&mut self, admin: &Client, ledger: &mut Ledger, _: &mut Rng) -> Option<String> {
        let lines = ledger.send("verify", (admin, Method::POST, "/verify", Value::Null), |_| ())?;
        let last: Value = serde_json::from_str(lines.lines().last().unwrap()).unwrap();
        assert_eq!(last["findings"]["flaws"], json!([]), "{last}");
        Some(lines)
    }

    fn observe(&self, _: &Client) -> Facts {
        Facts::new()
    }
}
