//! Alerts: what sets them off, how they are delivered, and mail.

mod delivery;
mod events;
mod mail;

use std::cell::Cell;

use crate::support::*;

/// A feed whose rows have an id, a title, a price, and then perhaps the stock, a GTIN and a condition.
pub fn feed(rows: &[impl AsRef<str>]) -> String {
    let padded = rows
        .iter()
        .map(AsRef::as_ref)
        .map(|row| format!("{row}{}\n", ",".repeat(5usize.saturating_sub(row.matches(',').count()))));
    format!("id,title,price,availability,gtin,condition\n{}", padded.collect::<String>())
}

/// Waits until all that runs have left is delivered.
fn settle(daemon: &Daemon) {
    wait_until("the alerts to be delivered", || waiting(daemon) == [0, 0]);
}

/// The rows of news, and of deliveries. News is read first, since it turns into the other.
fn waiting(daemon: &Daemon) -> [u64; 2] {
    let rows = daemon.cli(&["verify", "--json"]).json()["rows"].take();
    ["news", "deliveries"].map(|table| rows[table].as_u64().unwrap())
}

/// A daemon with the store North, a buyer, and a shop that also receives webhooks.
struct Scene {
    daemon: Daemon,
    shop: Shop,
    buyer: Client,
    told: Cell<usize>,
}

const NORTH: &str = "/stores/north/descriptions/main";

impl Scene {
    fn new(daemon: Daemon, rows: &[impl AsRef<str>]) -> Self {
        let shop = Shop::start();
        shop.answer("/hook", Answer::status(204));
        daemon.admin().add_source("North", &shop.put("/north", feed(rows)));
        Self { buyer: daemon.user("buyer", "consumer"), daemon, shop, told: Cell::new(0) }
    }

    fn id(&self, title: &str) -> String {
        self.daemon.admin().ids().remove(title).unwrap()
    }

    /// Makes an alert of the buyer's, with the shop's `/hook` unless it names another.
    #[track_caller]
    fn watch(&self, mut fields: Value) -> Value {
        fields.as_object_mut().unwrap().entry("webhook").or_insert(self.shop.url("/hook").into());
        self.buyer.at(&self.daemon).post("/me/alerts", fields).expect(201)
    }

    fn recrawl(&self, rows: &[impl AsRef<str>]) {
        self.shop.put("/north", feed(rows));
        self.daemon.admin().crawl(NORTH);
    }

    /// The bodies that `/hook` has had since this was last asked, once nothing waits any more.
    fn new_events(&self) -> Vec<Value> {
        settle(&self.daemon);
        let seen = self.shop.seen("/hook");
        seen[self.told.replace(seen.len())..].iter().map(|call| serde_json::from_str(&call.body).unwrap()).collect()
    }

    /// The same as their types and titles, in the alphabet.
    fn news(&self) -> Vec<String> {
        let line = |event: &Value| format!("{} {}", event["type"], event["data"]["offering"]["title"]).replace('"', "");
        let mut lines = Vec::from_iter(self.new_events().iter().map(line));
        lines.sort();
        lines
    }
}
