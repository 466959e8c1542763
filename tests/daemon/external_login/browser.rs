//! A browser's way to a provider and back.

use std::collections::HashMap;

use base64::Engine;

use crate::support::{Answer, Client, Daemon, Reply, Seen};

pub const CLIENT_ID: &str = "market";

/// The pairs of a form, or of an address's query.
pub fn pairs(text: &str) -> HashMap<String, String> {
    url::form_urlencoded::parse(text.split_once('?').map_or(text, |(_, query)| query).as_bytes()).into_owned().collect()
}

pub fn has_basic(request: &Seen, credentials: &str) -> bool {
    let encoded = base64::engine::general_purpose::STANDARD.encode(credentials);
    request.header("authorization") == Some(&format!("Basic {encoded}"))
}

pub fn bearer(request: &Seen) -> Option<String> {
    request.header("authorization")?.strip_prefix("Bearer ").map(str::to_owned)
}

/// What an authorization endpoint answers once the person has agreed.
pub fn send_back(query: &HashMap<String, String>, code: &str) -> Answer {
    let callback = url::Url::parse_with_params(&query["redirect_uri"], [("code", code), ("state", &query["state"])]);
    Answer::redirect(302, callback.unwrap().as_str())
}

fn cookie(reply: &Reply, name: &str) -> Option<String> {
    let mut cookies = reply.headers.get_all("set-cookie").iter().map(|line| line.to_str().unwrap());
    cookies.find(|line| line.starts_with(name)).map(|line| line.split(';').next().unwrap().to_owned())
}

/// A login that the provider has answered, and Stoa has not yet finished.
pub struct Visit {
    /// What the provider was asked.
    pub asked: HashMap<String, String>,
    pub cookie: String,
    /// Under the site's root.
    pub callback: String,
}

impl Visit {
    #[track_caller]
    pub fn begin(daemon: &Daemon, path: &str) -> Self {
        Self::begin_by(daemon, path, |address| {
            let answered = Client::new("").page(address);
            assert_eq!(answered.status, 302, "the provider refuses: {}", answered.text());
            answered.header("location").to_owned()
        })
    }

    /// `authorize` goes from the provider's address to the one that it sends the browser back to.
    #[track_caller]
    pub fn begin_by(daemon: &Daemon, path: &str, authorize: impl FnOnce(&str) -> String) -> Self {
        let start = daemon.visitor().page(path);
        assert_eq!(start.status, 302, "{}", start.text());
        assert!(start.header("set-cookie").contains("HttpOnly"));
        let callback = authorize(start.header("location")).strip_prefix(&daemon.url).unwrap().to_owned();
        Self { asked: pairs(start.header("location")), cookie: cookie(&start, "stoa_login=").unwrap(), callback }
    }

    pub fn finish(&self, daemon: &Daemon) -> Reply {
        daemon.visitor().with("cookie", &self.cookie).page(&self.callback)
    }

    /// The browser with its new session.
    #[track_caller]
    pub fn succeed(&self, daemon: &Daemon) -> Client {
        let end = self.finish(daemon);
        assert_eq!(end.status, 303, "{}", end.text());
        assert_eq!(cookie(&end, "stoa_login=").unwrap(), "stoa_login=");
        daemon.visitor().with("cookie", &cookie(&end, "stoa_session=").unwrap())
    }

    #[track_caller]
    pub fn fail(&self, daemon: &Daemon, status: u16, cause: &str) {
        let end = self.finish(daemon);
        assert!(end.status == status && end.text().contains(cause), "{cause}: {} {}", end.status, end.text());
        assert_eq!(cookie(&end, "stoa_session="), None);
    }
}
