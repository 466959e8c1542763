//! What pages of other sites may do with `/api/v3`.
//!
//! No answer ever allows credentials, so a browser neither sends cookies along nor shows an answer that they were sent for.

use axum::extract::Request;
use axum::http::{HeaderMap, HeaderValue, Method, header};
use stoa_config::AccessSettings;

use crate::api::INSTANTSEARCH_PATH;

/// What the site that sent a request may do.
pub(super) enum Access {
    /// Nothing, although another site might.
    Refused,
    /// What a visitor may read, as any site may.
    Anonymous,
    /// All that its token may, since the operator lists this origin.
    Listed(HeaderValue),
}

/// Whether a browser only asks if it may send a request.
pub(super) fn is_preflight(request: &Request) -> bool {
    request.method() == Method::OPTIONS && request.headers().contains_key(header::ACCESS_CONTROL_REQUEST_METHOD)
}

impl Access {
    /// Gives nothing outside the API.
    pub fn of(request: &Request, settings: &AccessSettings) -> Option<Self> {
        let (path, headers) = (request.uri().path().strip_prefix("/api/v3")?, request.headers());
        let is_listed = |origin: &&HeaderValue| settings.origins.iter().any(|listed| listed == *origin);
        if let Some(origin) = headers.get(header::ORIGIN).filter(is_listed) {
            return Some(Self::Listed(origin.clone()));
        }
        let asked = headers.get(header::ACCESS_CONTROL_REQUEST_METHOD).filter(|_| is_preflight(request));
        let is_read =
            matches!(asked.map_or(request.method().as_str().as_bytes(), HeaderValue::as_bytes), b"GET" | b"HEAD");
        let is_anonymous =
            !headers.contains_key(header::AUTHORIZATION) && crate::auth::session::secret(headers).is_none();
        let is_open = (settings.public && is_anonymous) || path == INSTANTSEARCH_PATH;
        Some(if is_read && is_open { Self::Anonymous } else { Self::Refused })
    }

    pub fn tell(self, is_preflight: bool, headers: &mut HeaderMap) {
        headers.append(header::VARY, HeaderValue::from_static("Origin"));
        let (origin, methods, allowed) = match self {
            Self::Refused => return,
            Self::Anonymous => (HeaderValue::from_static("*"), "GET, HEAD", "Content-Type, If-None-Match"),
            Self::Listed(origin) => {
                (origin, "GET, HEAD, POST, PUT, PATCH, DELETE", "Authorization, Content-Type, If-None-Match")
            }
        };
        headers.insert(header::ACCESS_CONTROL_ALLOW_ORIGIN, origin);
        let mut set = |name, value| headers.insert(name, HeaderValue::from_static(value));
        if is_preflight {
            set(header::ACCESS_CONTROL_ALLOW_METHODS, methods);
            set(header::ACCESS_CONTROL_ALLOW_HEADERS, allowed);
            set(header::ACCESS_CONTROL_MAX_AGE, "7200");
        } else {
            set(header::ACCESS_CONTROL_EXPOSE_HEADERS, "Content-Disposition, ETag, Location, Retry-After");
        }
    }
}
