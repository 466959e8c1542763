//! A small marketplace, the list of its pages, and a client that keeps cookies and sends forms as a browser does.

use std::cell::RefCell;
use std::collections::BTreeMap;

use reqwest::Method;
use reqwest::blocking::RequestBuilder;

use crate::support::*;

/// Three stores, of which Bulk has a held change; a reviewed offering whose price has fallen; three accounts.
pub struct Market {
    pub daemon: Daemon,
    pub shop: Shop,
    pub ids: BTreeMap<String, String>,
}

pub fn north(viewer_price: &str) -> String {
    let viewer = offer("Map Viewer").about("Shows maps").category("Maps").price(viewer_price, "EUR", "MON");
    turtle(&[viewer, offer("Route Planner").about("Plans routes on maps").price("60", "EUR", "ANN")])
}

impl Market {
    pub fn with(settings: &[(&str, &str)]) -> Self {
        let (daemon, shop) = (Daemon::with(settings), Shop::start());
        let [buyer, provider, operator] =
            [("Some Buyer", "consumer"), ("Some Provider", "provider"), ("Some Operator", "operator")]
                .map(|(name, role)| daemon.user(name, role));
        let tiles = offer("Tile Server").about("Serves maps").category("Maps").price("0.02", "USD", "HUR");
        let items: Vec<_> = (0..12).map(|n| offer(&format!("Item {n}")).category(&format!("Topic {n}"))).collect();
        let sources =
            [("North", north("12")), ("South", turtle(&[tiles, offer("Mail Relay")])), ("Bulk", turtle(&items))];
        let paths = sources.map(|(name, document)| provider.add_source(name, &shop.put(&format!("/{name}"), document)));
        let ids = operator.ids();
        operator.put(&format!("/offerings/{}/bookmark", ids["Map Viewer"]), Value::Null).expect(204);
        buyer.put(&format!("/offerings/{}/review", ids["Tile Server"]), json!({"score": 4, "comment": "Fine."})).ok();
        shop.put("/North", north("10"));
        shop.put("/Bulk", turtle(&items[..2]));
        assert_eq!([0, 2].map(|at| provider.crawl(&paths[at])["outcome"].clone()), ["changed", "held"]);
        Self { daemon, shop, ids }
    }

    pub fn offering(&self, title: &str) -> String {
        format!("/offerings/{}", self.ids[title])
    }

    /// What anybody who may browse sees.
    pub fn open_pages(&self) -> Vec<String> {
        let comparison = format!("/compare?id={}&id={}", self.ids["Map Viewer"], self.ids["Tile Server"]);
        let fixed =
            "/ /search?q=maps&store=north /search?q=zzzzzz /categories /stores /stores/north /compare /reference";
        fixed.split(' ').map(str::to_owned).chain([comparison, self.offering("Tile Server")]).collect()
    }

    /// What needs a login, or has more to it with one. An operator sees them all.
    pub fn member_pages(&self) -> Vec<String> {
        let fixed = "/bookmarks /alerts /operator/stores /account /account/password /account/tokens /account/delete /provider /provider/add \
            /provider/stores/new \
            /provider/descriptions/new /operator /operator/users /operator/users/some-buyer /operator/reviews \
            /operator/users/some-buyer/delete /operator/reviews/1/delete";
        let of_store = ["/about", "/descriptions", "/schedule", "/verification", "/settings", "/delete"]
            .map(|end| format!("/stores/north{end}"));
        let of_description = ["", "/offerings", "/schedule", "/settings", "/delete"]
            .map(|end| format!("/stores/bulk/descriptions/main{end}"));
        fixed
            .split(' ')
            .map(str::to_owned)
            .chain(of_store)
            .chain(of_description)
            .chain([self.offering("Map Viewer")])
            .collect()
    }
}

/// Each text between `start` and the next `end`.
pub fn between<'a>(html: &'a str, start: &str, end: &str) -> Vec<&'a str> {
    html.split(start).skip(1).map(|rest| rest.split(end).next().unwrap()).collect()
}

pub struct Tab {
    client: Client,
    cookies: RefCell<BTreeMap<String, String>>,
}

impl Tab {
    pub fn new(daemon: &Daemon) -> Self {
        Self { client: daemon.visitor().with("user-agent", "Mozilla/5.0"), cookies: RefCell::default() }
    }

    pub fn logged_in(daemon: &Daemon, username: &str) -> Self {
        let tab = Self::new(daemon);
        tab.submit("/login", &[("username", username), ("password", PASSWORD)]).expect(303);
        tab
    }

    pub fn send(&self, method: Method, path: &str, finish: impl FnOnce(RequestBuilder) -> RequestBuilder) -> Reply {
        let mut cookies = self.cookies.borrow_mut();
        let sent: Vec<_> = cookies.iter().map(|(name, value)| format!("{name}={value}")).collect();
        let reply = Reply::of(finish(self.client.request(method, path).header("cookie", sent.join("; "))));
        for line in reply.headers.get_all("set-cookie") {
            let (name, value) = line.to_str().unwrap().split(';').next().unwrap().split_once('=').unwrap();
            cookies.insert(name.to_owned(), value.to_owned());
        }
        cookies.retain(|_, value| !value.is_empty());
        reply
    }

    pub fn get(&self, path: &str) -> Reply {
        self.send(Method::GET, path, |request| request)
    }

    #[track_caller]
    pub fn html(&self, path: &str) -> String {
        let reply = self.get(path);
        assert_eq!(reply.status, 200, "{path}: {}", reply.text());
        reply.text()
    }

    /// The token that this tab's forms have at present.
    pub fn token(&self) -> String {
        between(&self.html("/logout"), r#"name="csrf" value=""#, "\"")[0].to_owned()
    }

    /// Posts exactly these fields.
    pub fn post(&self, path: &str, fields: &[(&str, &str)]) -> Reply {
        self.send(Method::POST, path, |request| request.form(fields))
    }

    /// Posts the fields with the token.
    pub fn submit(&self, path: &str, fields: &[(&str, &str)]) -> Reply {
        self.post(path, &[fields, &[("csrf", &self.token())]].concat())
    }

    pub fn is_logged_in(&self) -> bool {
        self.get("/account").status == 200
    }
}
