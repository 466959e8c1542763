//! Downloading from strangers: politely, within a deadline and a size limit, and only from allowed addresses.

mod body;
mod coding;
mod cookies;
mod error;
mod fence;
mod guard;
mod headers;
mod hosts;
mod memory;
mod post;
mod proxy;
mod robots;
mod shared_turns;

use std::time::{Duration, SystemTime};

use reqwest::StatusCode;
use reqwest::header::{
    ACCEPT, ACCEPT_ENCODING, COOKIE, HeaderMap, HeaderValue, IF_MODIFIED_SINCE, IF_NONE_MATCH, LOCATION,
};
use stoa_catalog::model::{AuthHeader, Validators};
use stoa_config::{Settings, Size, Span};
use tokio::time::Instant;
use url::Url;

pub use self::body::Body;
pub use self::cookies::Cookies;
pub use self::error::FetchError;
pub use self::fence::Fence;
pub(crate) use self::fence::extension;
pub use self::guard::Guard;
pub(crate) use self::hosts::Gates;
use self::hosts::Politeness;
pub(crate) use self::memory::{MemoryBudget, Reservation};
pub(crate) use self::robots::AGENT;
pub(crate) use self::shared_turns::SharedTurns;
use crate::read::{self, Directives};

/// How Stoa names itself to stores.
pub const USER_AGENT: &str = concat!("Stoa/", env!("CARGO_PKG_VERSION"), " (offering aggregator)");
/// FIWARE's Repository refuses a request that names plain XML without RDF/XML.
const ANY_DESCRIPTION: &str = "application/rdf+xml, text/turtle;q=0.9, application/n-triples;q=0.8, */*;q=0.5";
const CONNECT_TIMEOUT: Duration = Duration::from_secs(20);
/// Long enough for a host's next request, and short enough that thousands of hosts leave few sockets open.
const IDLE_CONNECTION: Duration = Duration::from_secs(5);

/// An address as others may see it: without a user name and a password.
pub(crate) fn without_credentials(url: &Url) -> Url {
    let mut url = url.clone();
    // These fail only for an address that cannot have any.
    let _ = (url.set_username(""), url.set_password(None));
    url
}

/// One download.
#[derive(Clone, Copy, Debug)]
pub struct Request<'a> {
    /// What to get.
    pub url: &'a str,
    /// The `Accept` header.
    pub accept: &'a str,
    /// A secret, with the address whose origin alone may see it.
    pub auth: Option<(&'a AuthHeader, &'a str)>,
    /// Makes the request conditional.
    pub validators: Option<&'a Validators>,
    /// Bounds the address and its redirects.
    pub fence: Option<&'a Fence>,
    /// The cookies of its run. Without them, cookies last for the redirects of this one download.
    pub cookies: Option<&'a Cookies>,
}

impl<'a> Request<'a> {
    /// An unconditional request for a description in any syntax.
    pub fn new(url: &'a str, auth: Option<&'a AuthHeader>) -> Self {
        Self {
            url,
            accept: ANY_DESCRIPTION,
            auth: auth.map(|auth| (auth, url)),
            validators: None,
            fence: None,
            cookies: None,
        }
    }
}

/// A successful answer.
#[derive(Debug)]
pub struct Fetched {
    /// Its status.
    pub status: StatusCode,
    /// Its headers.
    pub headers: HeaderMap,
    /// Absent for "not modified".
    pub body: Option<Body>,
    /// Its `ETag` and `Last-Modified`; for "not modified", laid over those of the request.
    pub validators: Validators,
    /// Where it came from, after all redirects.
    pub final_url: Url,
    /// Where permanent redirects led, before any temporary one.
    pub lasting_url: Url,
    /// Whether that differs from what was asked for.
    pub has_moved: bool,
}

impl Fetched {
    /// Where it has moved for good, as its provider is told. A query may be a signature, and so is left out.
    pub(crate) fn moved_to(&self) -> Option<String> {
        let mut url = without_credentials(&self.lasting_url);
        url.set_query(None);
        self.has_moved.then(|| url.into())
    }

    /// The charset of its Content-Type.
    pub fn charset(&self) -> Option<&str> {
        headers::charset(&self.headers)
    }

    /// What its `X-Robots-Tag` headers ask.
    pub(crate) fn directives(&self) -> Directives {
        let mut directives = Directives::default();
        for header in self.headers.get_all("x-robots-tag") {
            directives.add(header.to_str().unwrap_or_default());
        }
        directives
    }

    /// Whether its Content-Type says that it is HTML.
    pub fn claims_html(&self) -> bool {
        headers::claims_html(&self.headers)
    }

    /// How many items the list has of which it is a page.
    pub fn total_count(&self) -> Option<usize> {
        headers::total_count(&self.headers)
    }

    /// Whether it counts its items, as an API does.
    pub fn is_counted(&self) -> bool {
        self.total_count().is_some() || self.headers.contains_key("x-result-count")
    }
}

/// The HTTP client that all runs share.
pub struct Fetcher {
    client: reqwest::Client,
    guard: Guard,
    has_proxy: bool,
    politeness: Politeness,
    timeout: Span,
    max_redirects: usize,
    size_limit: Size,
}

enum Hop {
    Answer(StatusCode, HeaderMap, Option<Body>),
    Redirect {
        to: Url,
        is_permanent: bool,
    },
    /// A page that only sends the browser on.
    Forward(Url),
}

/// Does `work` on a thread that may block.
pub(crate) async fn blocking<T: Send + 'static, E: From<FetchError> + Send + 'static>(
    work: impl FnOnce() -> Result<T, E> + Send + 'static,
) -> Result<T, E> {
    tokio::task::spawn_blocking(work).await.map_err(|error| FetchError::Local(error.to_string()))?
}

impl Fetcher {
    /// A client with the crawl settings and this guard.
    pub fn new(settings: &Settings, guard: Guard) -> Result<Self, FetchError> {
        let crawl = &settings.crawl;
        let user_agent = match crawl.contact.as_str() {
            "" => USER_AGENT.to_owned(),
            contact => format!("{}; +{contact})", USER_AGENT.trim_end_matches(')')),
        };
        let proxy = crawl.proxy.expose().map(reqwest::Proxy::all).transpose()?;
        let builder = || {
            // A proxy from the environment would take the guard away without anybody having asked for that.
            let client = reqwest::Client::builder().user_agent(&user_agent).no_proxy();
            let client = match &proxy {
                Some(proxy) => client.proxy(proxy.clone()),
                None => client.dns_resolver(guard.clone()),
            };
            client
                .redirect(reqwest::redirect::Policy::none())
                .connect_timeout(CONNECT_TIMEOUT)
                .pool_idle_timeout(IDLE_CONNECTION)
        };
        let client = builder().build().or_else(|error| {
            tracing::warn!(%error, "no CA certificates could be loaded, so https addresses will fail");
            builder().tls_certs_only([]).build()
        })?;
        let politeness = Politeness::new(crawl.host_concurrency, crawl.host_delay.0);
        let size_limit = settings.limits.document_size;
        Ok(Self {
            client,
            guard,
            has_proxy: proxy.is_some(),
            politeness,
            timeout: crawl.timeout,
            max_redirects: crawl.max_redirects,
            size_limit,
        })
    }

    /// Downloads one document. Waiting for a host's turn does not count against the deadline.
    pub async fn get(&self, request: Request<'_>) -> Result<Fetched, FetchError> {
        let own_cookies = Cookies::default();
        let request = Request { cookies: request.cookies.or(Some(&own_cookies)), ..request };
        let fetched = self.follow(request).await?;
        // A date within a second of its answer cannot show a change made in that same second.
        let is_doubtful = request.validators.is_some_and(|sent| sent.etag.is_none() && sent.date_is_weak);
        if fetched.body.is_none() && is_doubtful {
            return self.follow(Request { validators: None, ..request }).await;
        }
        Ok(fetched)
    }

    async fn follow(&self, mut request: Request<'_>) -> Result<Fetched, FetchError> {
        let mut url = Url::parse(request.url).map_err(|error| FetchError::BadUrl(error.to_string()))?;
        url.set_fragment(None);
        let (first_url, mut lasting_url, mut time_left) = (url.clone(), url.clone(), self.timeout.0);
        let mut was_forwarded = false;
        for _ in 0..=self.max_redirects {
            request.fence.map_or(Ok(()), |fence| fence.check(&url))?;
            self.admit(&url).await?;
            let _permit = self.politeness.permit(url.host_str().unwrap_or_default()).await;
            let started = Instant::now();
            match tokio::time::timeout(time_left, self.hop(&url, request))
                .await
                .map_err(|_| FetchError::Timeout(self.timeout))??
            {
                Hop::Answer(status, headers, body) => {
                    let kept = request.validators.filter(|_| body.is_none()).cloned().unwrap_or_default();
                    // Sent next time, they would make the forwarding page say "not modified" for the one behind it.
                    let validators = if was_forwarded {
                        Validators::default()
                    } else {
                        headers::validators(&headers, kept, SystemTime::now())
                    };
                    let has_moved = lasting_url != first_url;
                    return Ok(Fetched { status, headers, body, validators, final_url: url, lasting_url, has_moved });
                }
                Hop::Redirect { to, is_permanent } => {
                    if is_permanent && lasting_url == url {
                        lasting_url = to.clone();
                    }
                    url = to;
                }
                Hop::Forward(to) => {
                    was_forwarded = true;
                    request.validators = None;
                    url = to;
                }
            }
            time_left = time_left.saturating_sub(started.elapsed());
        }
        Err(FetchError::TooManyRedirects(self.max_redirects))
    }

    async fn hop(&self, url: &Url, request: Request<'_>) -> Result<Hop, FetchError> {
        let mut builder =
            self.client.get(url.clone()).header(ACCEPT, request.accept).header(ACCEPT_ENCODING, coding::ACCEPTED);
        let mut cookies = request.cookies.and_then(|cookies| cookies.header(url));
        let had_cookies = cookies.is_some();
        if let Some((auth, _)) =
            request.auth.filter(|(_, home)| Url::parse(home).is_ok_and(|home| home.origin() == url.origin()))
        {
            let mut secret = HeaderValue::from_str(&auth.value)
                .map_err(|_| FetchError::BadUrl("its auth header is not valid".to_owned()))?;
            secret.set_sensitive(true);
            builder = builder.header(&auth.name, secret);
            // The provider's own cookie is the login, and there can only be one such header.
            cookies.take_if(|_| COOKIE == auth.name.as_str());
        }
        if let Some(cookies) = cookies {
            builder = builder.header(COOKIE, cookies);
        }
        if let Some(etag) = request.validators.and_then(|validators| validators.etag.as_deref()) {
            builder = builder.header(IF_NONE_MATCH, etag);
        }
        if let Some(date) = request.validators.and_then(|validators| validators.last_modified.as_deref()) {
            builder = builder.header(IF_MODIFIED_SINCE, date);
        }
        let response = builder.send().await?;
        let (status, headers) = (response.status(), response.headers().clone());
        if let Some(cookies) = request.cookies {
            cookies.keep(url, &headers);
        }
        match status.as_u16() {
            304 if request.validators.is_some() => Ok(Hop::Answer(status, headers, None)),
            206 if headers::is_byte_range(&headers) => Err(FetchError::Broken("it is only a part (206)".to_owned())),
            200..=299 => {
                let body = Body::download(response, self.size_limit).await?;
                let refresh = headers.get("refresh").and_then(|refresh| refresh.to_str().ok());
                // A page may set a cookie and then ask for itself again. Any other that does so only wants to stay fresh.
                let has_new_cookie =
                    !had_cookies && request.cookies.is_some_and(|cookies| cookies.header(url).is_some());
                let forward = body.in_memory().and_then(|bytes| read::forward(bytes, refresh, url));
                let forward = forward.filter(|target| target != url || has_new_cookie);
                Ok(forward.map_or(Hop::Answer(status, headers, Some(body)), Hop::Forward))
            }
            code @ (301..=303 | 307 | 308) => {
                let location = headers.get(LOCATION).map(|location| String::from_utf8_lossy(location.as_bytes()));
                let to = location.and_then(|location| url.join(&location).ok());
                let mut to =
                    to.ok_or_else(|| FetchError::BadRedirect(format!("the answer {status} names no valid address")))?;
                to.set_fragment(None);
                Ok(Hop::Redirect { to, is_permanent: matches!(code, 301 | 308) })
            }
            code => {
                let retry_after =
                    headers::retry_after(&headers, SystemTime::now()).filter(|_| matches!(code, 429 | 503));
                Err(FetchError::Status { status, retry_after })
            }
        }
    }

    pub(crate) fn check_address(&self, url: &Url) -> Result<(), FetchError> {
        self.guard.check(url)
    }

    /// The whole check before a request. Without a proxy, the client's resolver checks the name.
    async fn admit(&self, url: &Url) -> Result<(), FetchError> {
        self.check_address(url)?;
        if self.has_proxy { proxy::check_name(&self.guard, url).await } else { Ok(()) }
    }

    /// The most that one answer may hold, unpacked.
    pub(crate) fn size_limit(&self) -> Size {
        self.size_limit
    }

    /// Makes it take turns with the other nodes of a cluster.
    pub(crate) fn taking_turns(mut self, turns: Option<std::sync::Arc<SharedTurns>>) -> Self {
        self.politeness.shared = turns;
        self
    }

    /// Frees what is kept for hosts that nobody is talking to.
    pub(crate) fn forget_idle_hosts(&self) {
        self.politeness.forget_idle();
    }
}
