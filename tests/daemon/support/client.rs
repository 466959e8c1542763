//! A client of a daemon, with one set of credentials. It follows no redirect.

use base64::Engine;
use reqwest::Method;
use reqwest::blocking::RequestBuilder;
use reqwest::header::HeaderMap;

use super::{Value, json, pluck};

pub const PASSWORD: &str = "sample-pass-1!";

#[derive(Clone)]
pub struct Client {
    root: String,
    headers: HeaderMap,
    http: reqwest::blocking::Client,
}

#[derive(Debug)]
pub struct Reply {
    pub status: u16,
    pub headers: HeaderMap,
    pub bytes: Vec<u8>,
}

impl Reply {
    pub fn of(request: RequestBuilder) -> Self {
        let response = request.send().unwrap();
        Self {
            status: response.status().as_u16(),
            headers: response.headers().clone(),
            bytes: response.bytes().unwrap().into(),
        }
    }

    pub fn text(&self) -> String {
        String::from_utf8_lossy(&self.bytes).into_owned()
    }

    /// Empty if it is absent.
    pub fn header(&self, name: &str) -> &str {
        self.headers.get(name).map_or("", |value| value.to_str().unwrap())
    }

    /// Its JSON, or null if it has none, once it is known to have this status.
    #[track_caller]
    pub fn expect(&self, status: u16) -> Value {
        assert_eq!(self.status, status, "{}", self.text());
        serde_json::from_slice(&self.bytes).unwrap_or_default()
    }

    #[track_caller]
    pub fn ok(&self) -> Value {
        self.expect(200)
    }
}

impl Client {
    pub fn new(root: &str) -> Self {
        let http = reqwest::blocking::Client::builder()
            .no_proxy()
            .tls_certs_only([])
            .redirect(reqwest::redirect::Policy::none());
        Self {
            root: root.to_owned(),
            headers: HeaderMap::new(),
            http: http.timeout(std::time::Duration::from_secs(120)).build().unwrap(),
        }
    }

    /// A client that also sends this header.
    pub fn with(&self, name: &'static str, value: &str) -> Self {
        let mut client = self.clone();
        client.headers.insert(name, value.parse().unwrap());
        client
    }

    /// The same credentials at another daemon, or at the same one after a restart.
    pub fn at(&self, daemon: &super::Daemon) -> Self {
        Self { root: daemon.url.clone(), ..self.clone() }
    }

    pub fn bearer(&self, token: &str) -> Self {
        self.with("authorization", &format!("Bearer {token}"))
    }

    pub fn basic(&self, login: &str, password: &str) -> Self {
        self.with(
            "authorization",
            &format!("Basic {}", base64::engine::general_purpose::STANDARD.encode(format!("{login}:{password}"))),
        )
    }

    /// A request for any path under the site's root.
    pub fn request(&self, method: Method, path: &str) -> RequestBuilder {
        self.http.request(method, format!("{}{path}", self.root)).headers(self.headers.clone())
    }

    /// Gets any path under the site's root.
    pub fn page(&self, path: &str) -> Reply {
        Reply::of(self.request(Method::GET, path))
    }

    /// Calls `/api/v3`. A null body is none.
    pub fn call(&self, method: Method, path: &str, body: Value) -> Reply {
        let request = self.request(method, &format!("/api/v3{path}"));
        Reply::of(if body.is_null() { request } else { request.json(&body) })
    }

    pub fn get(&self, path: &str) -> Reply {
        self.call(Method::GET, path, Value::Null)
    }

    pub fn post(&self, path: &str, body: Value) -> Reply {
        self.call(Method::POST, path, body)
    }

    pub fn put(&self, path: &str, body: Value) -> Reply {
        self.call(Method::PUT, path, body)
    }

    pub fn patch(&self, path: &str, body: Value) -> Reply {
        self.call(Method::PATCH, path, body)
    }

    pub fn delete(&self, path: &str) -> Reply {
        self.call(Method::DELETE, path, Value::Null)
    }

    /// Registers a store, and gives its path.
    #[track_caller]
    pub fn add_store(&self, name: &str) -> String {
        let url = format!("https://stores.example/{}", name.replace(' ', "-"));
        format!(
            "/stores/{}",
            self.post("/stores", json!({"name": name, "url": url})).expect(201)["slug"].as_str().unwrap()
        )
    }

    /// Registers a description in the store at `store`, and gives its path.
    #[track_caller]
    pub fn add_description(&self, store: &str, name: &str, url: &str) -> String {
        let added = self.post(&format!("{store}/descriptions"), json!({"name": name, "url": url})).expect(201);
        format!("{store}/descriptions/{}", added["slug"].as_str().unwrap())
    }

    /// Registers a store with one description, `main`, and gives the description's path.
    #[track_caller]
    pub fn add_source(&self, name: &str, url: &str) -> String {
        self.add_description(&self.add_store(name), "main", url)
    }

    /// Crawls the description at `path`, and gives the run.
    #[track_caller]
    pub fn crawl(&self, path: &str) -> Value {
        self.post(&format!("{path}/crawl"), Value::Null).ok()
    }

    /// The runs of the description at `path`, newest first.
    #[track_caller]
    pub fn runs(&self, path: &str) -> Value {
        self.get(&format!("{path}/runs")).ok()["runs"].take()
    }

    #[track_caller]
    pub fn search(&self, query: &str) -> Value {
        self.get(&format!("/search?{query}")).ok()
    }

    /// The title and id of each listed offering, by title.
    #[track_caller]
    pub fn ids(&self) -> std::collections::BTreeMap<String, String> {
        let hits = &self.search("limit=200")["hits"];
        pluck(hits, "/title").into_iter().zip(pluck(hits, "/id")).collect()
    }
}
