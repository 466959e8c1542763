//! Every route of both APIs and each of WMarket's old links, tried by everybody. `table.txt` says what each must answer.

use std::cell::Cell;
use std::collections::BTreeSet;

use crate::buyers::ONE_PIXEL_GIF;
use crate::support::*;

const ACCOUNTS: [(&str, &str); 4] =
    [("consumer", "consumer"), ("other", "provider"), ("owner", "provider"), ("operator", "operator")];

struct Row {
    method: &'static str,
    pattern: &'static str,
    statuses: Vec<u16>,
    /// A body, or a query.
    rest: String,
}

fn rows() -> impl Iterator<Item = Row> {
    include_str!("table.txt").lines().filter(|line| !line.is_empty() && !line.starts_with('#')).map(|line| {
        let words: Vec<&str> = line.split_whitespace().collect();
        let statuses = words[2..7].iter().map(|status| status.parse().unwrap()).collect();
        Row { method: words[0], pattern: words[1], statuses, rest: words[7..].join(" ") }
    })
}

struct World {
    daemon: Daemon,
    shop: Shop,
    /// In the order of the table's columns.
    clients: Vec<Client>,
    serial: Cell<usize>,
}

impl World {
    fn new() -> Self {
        let (daemon, shop) = (Daemon::start(), Shop::start());
        shop.put("/doc", turtle(&[offer("Item").category("Maps"), offer("Other")]));
        let accounts = ACCOUNTS.map(|(name, role)| daemon.user(name, role));
        let world = Self {
            clients: [daemon.visitor()].into_iter().chain(accounts).collect(),
            daemon,
            shop,
            serial: Cell::new(0),
        };
        world.mend();
        world
    }

    fn owner(&self) -> &Client {
        &self.clients[3]
    }

    /// Brings back whatever a request has deleted.
    fn mend(&self) {
        let is_gone = |path: &str| self.clients[0].get(path).status == 404;
        for ((name, role), client) in ACCOUNTS.iter().zip(&self.clients[1..]) {
            if client.get("/me").status == 401 {
                self.daemon.user(name, role);
            }
        }
        if is_gone("/stores/north") {
            // Its address is requested for a proof.
            self.owner().post("/stores", json!({"name": "North", "url": self.shop.url("/")})).expect(201);
        }
        if is_gone("/stores/north/descriptions/main") {
            self.owner().add_description("/stores/north", "main", &self.shop.url("/doc"));
        }
    }

    fn offering(&self, place: usize) -> String {
        pluck(&self.owner().get("/stores/north/descriptions/main/offerings").ok()["offerings"], "/id").remove(place)
    }

    fn value(&self, name: &str, pattern: &str) -> String {
        let review =
            |subject: &str| self.owner().put(&format!("{subject}/review"), json!({"score": 3})).ok()["id"].to_string();
        match name {
            "id" if pattern.contains("/tokens/") => {
                self.owner().post("/me/tokens", json!({"name": "Old"})).expect(201)["id"].as_str().unwrap().to_owned()
            }
            "id" if pattern.contains("/alerts/") => {
                let alert = json!({"search": "", "webhook": self.shop.url("/hook")});
                self.owner().post("/me/alerts", alert).expect(201)["id"].to_string()
            }
            "id" | "review" if pattern.contains("/reviews/") || pattern.contains("{offering}") => {
                review(&format!("/offerings/{}", self.offering(0)))
            }
            "review" => review("/stores/north"),
            "id" => self.offering(0),
            "other_id" => self.offering(1),
            "n" => self.serial.replace(self.serial.get() + 1).to_string(),
            "url" => format!("{}?{}", self.shop.url("/doc"), self.value("n", pattern)),
            "password" => PASSWORD.to_owned(),
            "store" => "north".to_owned(),
            "file" => "north.png".to_owned(),
            "description" => "main".to_owned(),
            "offering" | "text" => "item".to_owned(),
            "user" | "username" => "owner".to_owned(),
            "category" => "maps".to_owned(),
            "facet" => "store".to_owned(),
            _ => panic!("no value for {name} in {pattern}"),
        }
    }

    fn fill(&self, template: &str, pattern: &str) -> String {
        let names = template.split('{').filter_map(|rest| Some(rest.split_once('}')?.0));
        let names = names.filter(|name| {
            name.chars().all(|c| c.is_ascii_lowercase() || c == '_') && template.contains(&format!("{{{name}}}"))
        });
        names.fold(template.to_owned(), |text, name| text.replace(&format!("{{{name}}}"), &self.value(name, pattern)))
    }

    fn status(&self, row: &Row, client: &Client) -> u16 {
        let (path, rest) = (self.fill(row.pattern, row.pattern), self.fill(&row.rest, row.pattern));
        let request = |query: &str| client.request(row.method.parse().unwrap(), &format!("{path}{query}"));
        let reply = Reply::of(match rest.chars().next() {
            Some('{') => request("").header("content-type", "application/json").body(rest),
            None if row.method == "PUT" && path.ends_with("/image") => request("").body(ONE_PIXEL_GIF),
            _ => request(&rest),
        });
        if row.method == "DELETE" && reply.status == 204 {
            self.mend();
        }
        reply.status
    }
}

#[test]
fn every_route_answers_each_kind_of_caller_as_the_table_says() {
    let world = World::new();
    let document = world.daemon.visitor().get("/openapi.json").ok();
    let v3 = document["paths"].as_object().unwrap().iter().flat_map(|(path, item)| {
        item.as_object().unwrap().keys().map(move |method| format!("{} /api/v3{path}", method.to_uppercase()))
    });
    let served: BTreeSet<String> =
        v3.chain(stoa_web::wmarket::ROUTES.iter().map(|(method, path)| format!("{method} {path}"))).collect();
    // Only pages answer everybody with a redirect, and there is no list of those.
    let of_apis = rows().filter(|row| row.statuses != [303; 5]);
    let in_table: BTreeSet<String> = of_apis.map(|row| format!("{} {}", row.method, row.pattern)).collect();
    assert_eq!(
        served.symmetric_difference(&in_table).collect::<Vec<_>>(),
        Vec::<&String>::new(),
        "served or in the table, but not both"
    );

    let wrong = rows().filter_map(|row| {
        let statuses: Vec<u16> = world.clients.iter().map(|client| world.status(&row, client)).collect();
        (statuses != row.statuses).then(|| format!("{} {} answers {statuses:?}", row.method, row.pattern))
    });
    assert_eq!(wrong.collect::<Vec<_>>(), Vec::<String>::new());
    world.daemon.cli(&["verify"]).ok();
}
