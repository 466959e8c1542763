//! A daemon with a store's server, and clients that speak one of the two formats.

use reqwest::Method;

use super::xml;
use crate::support::{Client, Daemon, Offer, PASSWORD, Reply, Shop, Value, json, pluck, rdf_xml};

pub const JSON: &str = "application/json";
pub const XML: &str = "application/xml";

pub struct Market {
    pub daemon: Daemon,
    pub shop: Shop,
    pub format: &'static str,
}

/// Runs `test` in each format, against a daemon set up as for WMarket's own tests.
pub fn in_both_formats(test: impl Fn(&Market)) {
    for format in [JSON, XML] {
        test(&Market::with(format, &[("wmarket.lax_permissions", "true"), ("server.base_path", "/WMarket")]));
    }
}

impl Market {
    pub fn with(format: &'static str, settings: &[(&str, &str)]) -> Self {
        Self { daemon: Daemon::with(settings), shop: Shop::start(), format }
    }

    pub fn api(&self, client: Client) -> Api {
        Api { client, format: self.format, root: format!("{}/api/v2", self.daemon.url) }
    }

    pub fn visitor(&self) -> Api {
        self.api(self.daemon.visitor())
    }

    pub fn login(&self, login: &str, password: &str) -> Api {
        self.api(self.daemon.visitor().basic(login, password))
    }

    /// Signs up with a name of one word.
    pub fn user(&self, name: &str) -> Api {
        self.visitor().create("/user", account(name));
        self.login(name, PASSWORD)
    }

    /// Serves the offers, and registers them as the description `name`. Gives its path.
    #[track_caller]
    pub fn publish(&self, by: &Api, store: &str, name: &str, offers: &[Offer]) -> String {
        let url = self.shop.put(&format!("{store}/{name}"), rdf_xml(offers));
        by.create(&format!("{store}/description"), json!({"displayName": name, "url": url}))
    }
}

pub fn account(name: &str) -> Value {
    json!({"displayName": name, "email": format!("{}@example.org", name.replace(' ', "")), "password": PASSWORD})
}

/// `base` with the keys of `changes`.
pub fn changed(base: &Value, changes: Value) -> Value {
    let mut object = base.clone();
    object.as_object_mut().unwrap().extend(changes.as_object().unwrap().clone());
    object
}

/// An entity without the dates at `keys`, once they are known to be whole seconds in milliseconds.
#[track_caller]
pub fn undated(mut entity: Value, keys: &[&str]) -> Value {
    for key in keys {
        let date = entity.as_object_mut().unwrap().remove(*key).unwrap().as_u64().unwrap();
        assert!(date.is_multiple_of(1_000) && (1 << 40..1 << 42).contains(&date), "{date}");
    }
    entity
}

/// The entity that a path is about.
fn entity_of(path: &str) -> &str {
    let mut collections = path.split('?').next().unwrap().split('/').skip(1).step_by(2).filter(|name| !name.is_empty());
    let first = collections.next().unwrap();
    collections.last().unwrap_or(first)
}

#[derive(Clone)]
pub struct Api {
    pub client: Client,
    format: &'static str,
    root: String,
}

pub struct Said {
    pub reply: Reply,
    /// Null unless it is in the format that was asked for.
    pub body: Value,
    /// The root element; empty in JSON.
    root: String,
}

impl Said {
    pub fn of(reply: Reply, format: &str) -> Self {
        let (root, body) = match reply.header("content-type") {
            other if other != format => Default::default(),
            XML => xml::read(&reply.text()),
            _ => (String::new(), serde_json::from_slice(&reply.bytes).unwrap()),
        };
        Self { reply, body, root }
    }

    #[track_caller]
    pub fn empty(&self, status: u16) {
        assert_eq!((self.reply.status, self.reply.text()), (status, String::new()));
    }

    #[track_caller]
    pub fn refused(&self, status: u16, message: &str) {
        let kind =
            [(400, "BAD_REQUEST"), (403, "FORBIDDEN"), (404, "NOT_FOUND")].into_iter().find(|(of, _)| *of == status);
        let error = json!({"error": {"type": kind.unwrap().1, "message": message}});
        assert_eq!((self.reply.status, &self.body), (status, &error));
    }

    #[track_caller]
    pub fn forbidden(&self, action: &str) {
        self.refused(403, &format!("You are not authorized to {action}"));
    }

    #[track_caller]
    pub fn invalid(&self, field: &str, message: &str) {
        let error = json!({"error": {"type": "VALIDATION_ERROR", "field": field, "message": message}});
        assert_eq!((self.reply.status, &self.body), (400, &error));
    }

    /// A refusal that has no error body.
    #[track_caller]
    pub fn bare(&self, status: u16) {
        assert_eq!((self.reply.status, &self.body), (status, &Value::Null), "{}", self.reply.text());
    }
}

impl Api {
    /// A null body is none.
    pub fn call(&self, method: Method, path: &str, body: Value) -> Said {
        let request = self.client.request(method, &format!("/api/v2{path}")).header("accept", self.format);
        let request = match (body, self.format) {
            (Value::Null, _) => request,
            (body, JSON) => request.json(&body),
            (body, _) => request.header("content-type", XML).body(xml::write(entity_of(path), &body)),
        };
        Said::of(Reply::of(request), self.format)
    }

    pub fn get(&self, path: &str) -> Said {
        self.call(Method::GET, path, Value::Null)
    }

    pub fn post(&self, path: &str, body: Value) -> Said {
        self.call(Method::POST, path, body)
    }

    pub fn delete(&self, path: &str) -> Said {
        self.call(Method::DELETE, path, Value::Null)
    }

    /// The one entity at `path`.
    #[track_caller]
    pub fn read(&self, path: &str) -> Value {
        let said = self.get(path);
        assert_eq!(said.reply.status, 200, "{}", said.reply.text());
        assert_eq!(said.root, if self.format == XML { entity_of(path) } else { "" });
        said.body
    }

    /// The items of the list at `path`.
    #[track_caller]
    pub fn list(&self, path: &str) -> Value {
        let said = self.get(path);
        assert_eq!(said.reply.status, 200, "{}", said.reply.text());
        let key = entity_of(path).replace("category", "categorie") + "s";
        assert_eq!(said.body.as_object().unwrap().keys().collect::<Vec<_>>(), [&key]);
        said.body[key].clone()
    }

    /// One key of each item of a list, joined by spaces.
    #[track_caller]
    pub fn each(&self, path: &str, key: &str) -> String {
        pluck(&self.list(path), &format!("/{key}")).join(" ")
    }

    #[track_caller]
    pub fn names(&self, path: &str) -> String {
        self.each(path, "name")
    }

    /// Gives the path in `Location`.
    #[track_caller]
    pub fn create(&self, path: &str, body: Value) -> String {
        let said = self.post(path, body);
        said.empty(201);
        said.reply.header("location").strip_prefix(&self.root).unwrap().to_owned()
    }

    #[track_caller]
    pub fn store(&self, name: &str) -> String {
        self.create(
            "/store",
            json!({"displayName": name, "url": format!("http://stores.example/{}", name.replace(' ', "-"))}),
        )
    }

    #[track_caller]
    pub fn review(&self, subject: &str, score: u8) -> String {
        self.create(&format!("{subject}/review"), json!({"score": score}))
    }
}
