//! The cookies of one run. Many shops set one and redirect, and only answer once it comes back.

use cookie_store::CookieStore;
use parking_lot::Mutex;
use reqwest::header::{HeaderMap, HeaderValue, SET_COOKIE};
use url::Url;

/// The least that RFC 6265 asks of a browser for one site, and so all that a site can rely on.
const MOST_COOKIES: usize = 50;
const COOKIE_BYTES: usize = 4_096;

/// What the servers of one run have set. No other run or description sees it, and it is never stored.
#[derive(Debug, Default)]
pub struct Cookies(Mutex<CookieStore>);

impl Cookies {
    /// The `Cookie` header of a request to `url`.
    pub(super) fn header(&self, url: &Url) -> Option<HeaderValue> {
        let pairs: Vec<String> =
            self.0.lock().get_request_values(url).map(|(name, value)| format!("{name}={value}")).collect();
        HeaderValue::from_str(&pairs.join("; ")).ok().filter(|header| !header.is_empty())
    }

    /// Takes the cookies that the answer from `url` sets.
    pub(super) fn keep(&self, url: &Url, headers: &HeaderMap) {
        let mut store = self.0.lock();
        for text in headers.get_all(SET_COOKIE).iter().filter_map(|header| header.to_str().ok()) {
            let Ok(cookie) = cookie_store::Cookie::parse(text, url) else { continue };
            let replaces_one = store.contains_any(&String::from(&cookie.domain), &cookie.path, cookie.name());
            if text.len() <= COOKIE_BYTES && (replaces_one || store.iter_any().count() < MOST_COOKIES) {
                // One that is for another site, or has expired, is refused. A browser passes over that too.
                let _ = store.insert(cookie.into_owned(), url);
            }
        }
    }
}
