//! A FIWARE IdM. The old one reads a token only from the query, and Keyrock answers a profile with 201.
//! Keyrock also refuses an empty `scope`, and a login without `state`.

use std::collections::HashMap;
use std::sync::Arc;

use parking_lot::Mutex;

use super::browser::{CLIENT_ID, Visit, bearer, has_basic, pairs, send_back};
use crate::support::{Answer, Client, Daemon, Shop, Value, json};

#[derive(Clone, Copy, PartialEq)]
pub enum Version {
    Old,
    Keyrock,
}

pub struct Idm {
    pub server: Shop,
    /// By token.
    profiles: Arc<Mutex<HashMap<String, Value>>>,
}

impl Idm {
    pub fn start(version: Version) -> Self {
        let idm = Self { server: Shop::start(), profiles: Arc::default() };
        let (profiles, callback) = (idm.profiles.clone(), Arc::new(Mutex::new(String::new())));
        let noted = callback.clone();
        idm.server.handle("/oauth2/authorize", move |request| {
            let query = pairs(&request.target);
            assert_eq!([&query["client_id"], &query["response_type"]], [CLIENT_ID, "code"]);
            if version == Version::Keyrock && query.get("scope").is_some_and(String::is_empty) {
                return Answer::ok("Invalid parameter: `scope`").with_status(400);
            }
            if version == Version::Keyrock && query.get("state").is_none_or(String::is_empty) {
                return Answer::ok("Missing parameter: `state`").with_status(400);
            }
            noted.lock().clone_from(&query["redirect_uri"]);
            send_back(&query, "the-code")
        });
        idm.server.handle("/oauth2/token", move |request| {
            let expected = json!({
                "client_id": CLIENT_ID, "client_secret": "secret", "code": "the-code", "redirect_uri": *callback.lock(),
                "grant_type": "authorization_code",
            });
            let is_sound = has_basic(request, "market:secret") && json!(pairs(&request.body)) == expected;
            if is_sound { Answer::ok(r#"{"access_token": "browser"}"#) } else { Answer::status(400) }
        });
        idm.server.handle("/user", move |request| {
            let token = bearer(request)
                .filter(|_| version == Version::Keyrock)
                .or(pairs(&request.target).remove("access_token"));
            match (token.and_then(|token| profiles.lock().get(&token).cloned()), version) {
                (Some(profile), Version::Old) => Answer::ok(profile.to_string()),
                (Some(profile), Version::Keyrock) => Answer::ok(profile.to_string()).with_status(201),
                (None, _) => Answer::status(401),
            }
        });
        idm
    }

    /// A daemon that uses it, and trusts the applications `tool` and `wstore`.
    pub fn daemon(&self, settings: &[(&str, &str)]) -> Daemon {
        let own = [
            ("fiware.url", &*self.server.url("/")),
            ("fiware.client_id", CLIENT_ID),
            ("fiware.client_secret", "secret"),
            ("fiware.applications", r#"["tool"]"#),
            ("fiware.storefronts", r#"["wstore"]"#),
        ];
        Daemon::with(&[&own, settings].concat())
    }

    pub fn issue(&self, token: &str, profile: Value) {
        self.profiles.lock().insert(token.to_owned(), profile);
    }

    pub fn revoke(&self, token: &str) {
        self.profiles.lock().remove(token);
    }

    /// A client with a token that `application` got for the user `id`.
    pub fn holder(&self, daemon: &Daemon, id: &str, application: &str) -> Client {
        let token = format!("{id}-{application}");
        self.issue(&token, json!({"id": id, "displayName": "", "username": "", "email": "", "app_id": application}));
        daemon.visitor().bearer(&token)
    }

    /// Begins a browser's login as this person.
    pub fn visit(&self, daemon: &Daemon, profile: Value) -> Visit {
        self.issue("browser", profile);
        Visit::begin(daemon, "/login/fiware")
    }
}
