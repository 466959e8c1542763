//! Mirroring the catalog through `/changes`.

mod prices;

use std::collections::BTreeMap;

use crate::support::*;

type Copy = BTreeMap<String, Value>;

/// Without the two fields that move without counting as a change.
fn entry(offering: &Value) -> (String, Value) {
    let mut offering = offering.clone();
    offering.as_object_mut().unwrap().retain(|field, _| field != "views" && field != "last_seen_at");
    (offering["id"].as_str().unwrap().to_owned(), offering)
}

fn listed(client: &Client) -> Copy {
    let (mut all, mut cursor) = (Copy::new(), Some(String::new()));
    while let Some(after) = cursor {
        let page = client.get(&format!("/offerings?limit=200{after}")).ok();
        all.extend(page["offerings"].as_array().unwrap().iter().map(entry));
        cursor = page["next_cursor"].as_str().map(|next| format!("&cursor={next}"));
    }
    all
}

#[derive(Default)]
struct Mirror {
    cursor: String,
    copy: Copy,
    /// How many changes it has been told.
    told: usize,
}

impl Mirror {
    fn ask(&self, client: &Client, limit: usize) -> Reply {
        client.get(&format!("/changes?limit={limit}&cursor={}", self.cursor))
    }

    /// Applies one page, and says whether more is waiting.
    fn step(&mut self, client: &Client, limit: usize) -> bool {
        let page = self.ask(client, limit).ok();
        let changes = page["changes"].as_array().unwrap();
        assert!(changes.len() <= limit);
        for change in changes {
            match change["kind"].as_str().unwrap() {
                "upsert" => self.copy.extend([entry(&change["offering"])]),
                "remove" => drop(self.copy.remove(change["id"].as_str().unwrap())),
                other => panic!("{other}"),
            }
        }
        self.told += changes.len();
        self.cursor = page["next_cursor"].as_str().unwrap().to_owned();
        page["has_more"].as_bool().unwrap()
    }

    #[track_caller]
    fn catch_up(&mut self, client: &Client, limit: usize) {
        while self.step(client, limit) {}
        assert_eq!(self.copy, listed(client));
    }
}

/// Does random things to a catalog.
struct Providers {
    random: fastrand::Rng,
    admin: Client,
    shop: Shop,
    /// The path of each description, and that of its document.
    sources: Vec<(String, String)>,
}

impl Providers {
    fn publish(&mut self, file: &str) -> String {
        let kept: Vec<usize> = (0..9).filter(|number| *number == 0 || self.random.bool()).collect();
        let priced = |number| offer(&format!("Item {number}")).price(["1", "2"][self.random.usize(..2)], "EUR", "MON");
        let offers: Vec<Offer> = kept.into_iter().map(priced).collect();
        self.shop.put(file, turtle(&offers))
    }

    fn register(&mut self, store: &str, name: &str) {
        let file = format!("/{name}");
        let url = self.publish(&file);
        self.sources.push((self.admin.add_description(store, name, &url), file));
    }

    fn act(&mut self, turn: usize) {
        let (admin, name) = (self.admin.clone(), format!("name{turn}"));
        if self.sources.len() < 3 {
            return self.register(&admin.add_store(&name), &name);
        }
        let (source, file) = self.random.choice(&self.sources).unwrap().clone();
        let store = source.split("/descriptions").next().unwrap();
        match self.random.usize(..12) {
            0 | 1 => self.register(store, &name),
            2 => drop(admin.patch(store, json!({"name": name})).ok()),
            3 => drop(admin.patch(&source, json!({"name": name})).ok()),
            4 | 5 => {
                let gone = if self.random.bool() { store } else { &source };
                admin.delete(gone).expect(204);
                self.sources.retain(|(path, _)| !format!("{path}/").starts_with(&format!("{gone}/")));
            }
            6 | 7 => {
                let review = format!("/offerings/{}/review", self.random.choice(admin.ids().into_values()).unwrap());
                assert!(admin.put(&review, json!({"score": self.random.u8(1..=5)})).status < 300);
            }
            _ => drop((self.publish(&file), admin.crawl(&source))),
        }
    }
}

#[test]
fn mirrors_end_equal_to_the_catalog_whenever_they_begin_and_however_they_lag() {
    let daemon = Daemon::start();
    let (visitor, random) = (daemon.visitor(), fastrand::Rng::with_seed(7));
    let mut providers = Providers { random, admin: daemon.admin(), shop: Shop::start(), sources: Vec::new() };
    let (mut prompt, mut slow) = (Mirror::default(), Vec::new());
    for turn in 0..60 {
        providers.act(turn);
        prompt.catch_up(&visitor, 7);
        slow.extend((turn % 10 == 3).then(Mirror::default));
        for (place, mirror) in slow.iter_mut().enumerate() {
            mirror.step(&visitor, 1 + place);
        }
    }
    slow.iter_mut().for_each(|mirror| mirror.catch_up(&visitor, 50));
    assert!(prompt.copy.len() > 3 && prompt.told > 100);
}

#[test]
fn a_large_import_comes_in_pages_and_a_cursor_outlasts_a_restart() {
    let (shop, mut daemon, mut mirror) = (Shop::start(), Daemon::start(), Mirror::default());
    mirror.catch_up(&daemon.visitor(), 100);
    let source = daemon.admin().add_source("Acme", &shop.put("/a", numbered(0..520)));
    assert!(mirror.step(&daemon.visitor(), 100));
    daemon.kill();
    daemon.resume();
    let admin = daemon.admin();
    mirror.catch_up(&admin, 200);
    assert_eq!((mirror.copy.len(), mirror.told), (520, 520));

    admin.post(&format!("{source}/crawl?force=true"), Value::Null).ok();
    assert!(!mirror.step(&admin, 200));
    assert_eq!(mirror.told, 520);
    admin.delete(&source).expect(204);
    mirror.catch_up(&admin, 200);
}

#[test]
fn a_cursor_that_cannot_be_followed_is_refused_with_what_to_do() {
    let (shop, daemon, other) = (Shop::start(), Daemon::with(&[("storage.keep_changes", "2")]), Daemon::start());
    let (admin, mut late, mut prompt) = (daemon.admin(), Mirror::default(), Mirror::default());
    admin.add_source("Acme", &shop.put("/a", titled(&["Map"])));
    late.catch_up(&admin, 10);
    assert_eq!(late.ask(&other.visitor(), 10).expect(410)["code"], "cursor_of_other_storage");
    for mistyped in [&late.cursor[..late.cursor.len() - 1], &late.cursor.replacen('-', "-1", 1), "x"] {
        assert_eq!(admin.get(&format!("/changes?cursor={mistyped}")).expect(400)["errors"][0]["field"], "cursor");
    }

    for name in ["One", "Two", "Three"] {
        admin.patch("/stores/acme", json!({"name": name})).ok();
    }
    prompt.catch_up(&admin, 10);
    let refusal = wait_for("the log to be trimmed", || Some(late.ask(&admin, 10)).filter(|reply| reply.status != 200));
    let refusal = refusal.expect(410);
    assert_eq!(refusal["code"], "cursor_too_old");
    let detail = refusal["detail"].as_str().unwrap();
    assert!(detail.contains("storage.keep_changes") && detail.contains("without `cursor`"), "{detail}");
    assert!(!prompt.step(&admin, 10));
}
