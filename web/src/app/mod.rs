//! What every handler works with: the daemon's parts, the request's values, and errors.
//!
//! This folder and `auth` are the crate's ground floor. They import no API, page or export.

mod alerts;
mod extract;
mod metrics;
mod problem;
mod routing;
mod upkeep_places;
mod urls;
mod work;
pub(crate) mod xml;

use std::sync::Arc;

use axum::body::{Bytes, HttpBody};
use axum::http::{HeaderMap, StatusCode, header};
use futures_util::StreamExt;
use stoa_catalog::model::StoreId;
use stoa_catalog::{Catalog, CatalogError};
use stoa_config::{Settings, Size};
use stoa_crawler::Crawler;
use stoa_search::{ListOrder, Scope, Search};

pub(crate) use self::alerts::search_wish;
pub(crate) use self::extract::{
    Body, LimitOnly, Paging, Path, Query, counted_pairs, limit, nullable, offering_id, pairs, parameter,
};
pub(crate) use self::metrics::Area;
use self::metrics::Metrics;
pub use self::problem::Problem;
pub(crate) use self::routing::{Erased, erased, router};
use self::upkeep_places::UpkeepPlaces;
pub(crate) use self::urls::{encoded, local_path};
use self::work::Pools;
pub(crate) use self::work::{Download, Piece, Work, is_too_slow};
use crate::auth::external::IdentityProviders;
use crate::auth::{Limits, LinkLimits, Passwords};

/// The longest name in the DNS, and a port. A sitemap or an export repeats the host thousands of times.
const MAX_HOST_BYTES: usize = 260;

/// What every handler is given.
pub struct App {
    pub(crate) settings: Settings,
    pub(crate) catalog: Arc<Catalog>,
    pub(crate) search: Arc<Search>,
    pub(crate) crawler: Arc<Crawler>,
    pub(crate) limits: Limits,
    pub(crate) links: LinkLimits,
    pub(crate) passwords: Passwords,
    pub(crate) external: IdentityProviders,
    pub(crate) metrics: Metrics,
    pub(crate) backups: UpkeepPlaces,
    pub(crate) verifications: UpkeepPlaces,
    /// When a probe last found storage answering.
    pub(crate) storage_answered_at: parking_lot::Mutex<Option<std::time::Instant>>,
    pools: Pools,
}

/// Marks an answer that holds a secret, such as the token of a form, so that it is not compressed.
#[derive(Clone, Copy)]
pub(crate) struct HoldsSecret;

pub(crate) type Shared = Arc<App>;

impl App {
    /// Joins the parts.
    pub fn new(
        settings: Settings,
        catalog: Arc<Catalog>,
        search: Arc<Search>,
        crawler: Arc<Crawler>,
    ) -> Result<Arc<Self>, CatalogError> {
        Ok(Arc::new(Self {
            limits: Limits::new(&settings.limits),
            links: LinkLimits::new(&settings.mail),
            passwords: Passwords::new()?,
            external: IdentityProviders::new(&settings),
            metrics: Metrics::new(&crawler),
            backups: UpkeepPlaces::new("backups"),
            verifications: UpkeepPlaces::new("verifications"),
            storage_answered_at: None.into(),
            pools: Pools::new(&settings.limits),
            settings,
            catalog,
            search,
            crawler,
        }))
    }

    /// Reads the catalog, or changes what search does not show.
    pub(crate) async fn call<T: Send + 'static>(
        &self,
        work: impl FnOnce(&Catalog) -> stoa_catalog::Result<T> + Send + 'static,
    ) -> stoa_catalog::Result<T> {
        self.catalog.call(work).await
    }

    /// Changes the catalog, and returns once search shows it.
    pub(crate) async fn write<T: Send + 'static>(
        &self,
        work: impl FnOnce(&Catalog) -> stoa_catalog::Result<T> + Send + 'static,
    ) -> stoa_catalog::Result<T> {
        let answer = self.call(work).await?;
        self.until_searchable().await;
        Ok(answer)
    }

    /// Waits for search to show all that has been written. A failure is only logged, since the write is already stored.
    pub(crate) async fn until_searchable(&self) {
        let shown = async { self.search.caught_up(self.call(Catalog::log_bounds).await?.head).await };
        if let Err(error) = shown.await {
            tracing::warn!(%error, "a write is answered before search shows it");
        }
    }

    /// How many offerings a store lists. It is zero while the index is being built, so that stores can still be shown.
    pub(crate) fn offering_count(&self, store: StoreId) -> u64 {
        self.search.list(Scope::Store(store), ListOrder::Id, false, 0, 0).map_or(0, |(total, _)| total)
    }

    /// A path of this site, such as `/search`, as links write it.
    pub(crate) fn path(&self, path: &str) -> String {
        format!("{}{path}", self.settings.server.base_path)
    }

    /// The absolute address of the site's root, without a trailing slash.
    pub(crate) fn root_url(&self, headers: &HeaderMap) -> String {
        self.settings.server.public_root().unwrap_or_else(|| {
            let host = headers.get(header::HOST).filter(|host| host.len() <= MAX_HOST_BYTES);
            let host = host.and_then(|host| axum::http::uri::Authority::try_from(host.as_bytes()).ok());
            let host = host.map_or_else(|| self.settings.server.listen.to_string(), |host| host.to_string());
            let scheme = if self.is_https(headers) { "https" } else { "http" };
            format!("{scheme}://{host}{}", self.settings.server.base_path)
        })
    }

    /// Whether the client speaks TLS to whatever is in front of Stoa. `X-Forwarded-Proto` can be believed here, since
    /// [`Client::behind`](crate::auth::Client::behind) removes it unless a trusted proxy sent it.
    pub(crate) fn is_https(&self, headers: &HeaderMap) -> bool {
        self.settings.server.public_url.starts_with("https:")
            || headers.get("x-forwarded-proto").is_some_and(|scheme| scheme == "https")
    }

    /// A request's whole body, if it is within `limit` and comes in time.
    pub(crate) async fn read_body(&self, body: axum::body::Body, limit: Size) -> Result<Bytes, Problem> {
        let too_large = || Problem::body_too_large(limit);
        if body.size_hint().lower() > limit.0 {
            return Err(too_large());
        }
        let whole = async {
            let (mut chunks, mut bytes) = (body.into_data_stream(), Vec::new());
            while let Some(chunk) = chunks.next().await {
                bytes.extend_from_slice(&chunk.map_err(|_| Problem::bad_request("the request's body is cut short"))?);
                if bytes.len() > limit.bytes() {
                    return Err(too_large());
                }
            }
            Ok(bytes.into())
        };
        let timeout = self.settings.limits.request_timeout;
        let too_slow = |_| {
            let detail = format!("the request's body took longer than {timeout} (limits.request_timeout)");
            Problem::new(StatusCode::REQUEST_TIMEOUT, "request_timeout", detail)
        };
        tokio::time::timeout(timeout.0, whole).await.map_err(too_slow)?
    }
}
