//! Refusals as RFC 9457 problem objects. Every error becomes one here, and nowhere else.

use std::time::Duration;

use axum::http::{HeaderValue, StatusCode, header};
use axum::response::{IntoResponse, Response};
use serde::Serialize;
use stoa_catalog::storage::StorageError;
use stoa_catalog::{CatalogError, Fault, FieldError};
use stoa_crawler::{CrawlError, SourceError};
use stoa_search::{RequestError, SearchError};
use utoipa::ToSchema;

/// Why a request is refused.
#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct Problem {
    /// Always `about:blank`: `code` tells problems apart.
    r#type: &'static str,
    /// The name of the status.
    pub title: &'static str,
    /// The HTTP status.
    #[serde(serialize_with = "as_number")]
    #[schema(value_type = u16)]
    pub status: StatusCode,
    /// Stable, for programs.
    pub code: &'static str,
    /// The cause, for people.
    pub detail: String,
    /// The fields or parameters at fault.
    pub errors: Vec<FieldProblem>,
    /// When to try again, in seconds.
    #[serde(skip)]
    pub retry_after: Option<u32>,
}

/// What is wrong with one field or parameter.
#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct FieldProblem {
    /// Its name.
    pub field: String,
    /// The cause, for people.
    pub detail: String,
    /// If the field is an object: the fault of its member, for a form that has an input for each member.
    #[serde(skip)]
    member: Option<Box<FieldError>>,
}

impl FieldProblem {
    /// The name of the form's input that is at fault, and the cause.
    pub(crate) fn of_input(&self) -> (&str, &str) {
        match &self.member {
            Some(member) => (member.field, &member.detail),
            None => (&self.field, &self.detail),
        }
    }
}

fn as_number<S: serde::Serializer>(status: &StatusCode, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.serialize_u16(status.as_u16())
}

impl Problem {
    /// A problem with no field at fault.
    pub fn new(status: StatusCode, code: &'static str, detail: impl Into<String>) -> Self {
        let title = status.canonical_reason().unwrap_or_default();
        let detail = detail.into();
        Self { r#type: "about:blank", title, status, code, detail, errors: Vec::new(), retry_after: None }
    }

    /// Blames the whole problem on one field.
    pub(crate) fn for_field(mut self, field: impl Into<String>) -> Self {
        self.errors.push(FieldProblem { field: field.into(), detail: self.detail.clone(), member: None });
        self
    }

    pub(crate) fn bad_request(detail: impl Into<String>) -> Self {
        Self::new(StatusCode::BAD_REQUEST, "bad_request", detail)
    }

    pub(crate) fn bad_parameter(name: &str, detail: impl Into<String>) -> Self {
        Self::new(StatusCode::BAD_REQUEST, "bad_parameter", detail).for_field(name)
    }

    pub(crate) fn not_found(detail: impl Into<String>) -> Self {
        Self::new(StatusCode::NOT_FOUND, "not_found", detail)
    }

    pub(crate) fn unauthorized(detail: impl Into<String>) -> Self {
        Self::new(StatusCode::UNAUTHORIZED, "unauthorized", detail)
    }

    pub(crate) fn forbidden(detail: impl Into<String>) -> Self {
        Self::new(StatusCode::FORBIDDEN, "forbidden", detail)
    }

    pub(crate) fn body_too_large(limit: stoa_config::Size) -> Self {
        Self::new(StatusCode::PAYLOAD_TOO_LARGE, "body_too_large", format!("the request's body is limited to {limit}"))
    }

    pub(crate) fn too_many(what: &str, wait: Duration) -> Self {
        let seconds = u32::try_from(wait.as_secs()).unwrap_or(u32::MAX).saturating_add(1);
        let detail = format!("too many {what}; try again in {seconds}s");
        Self { retry_after: Some(seconds), ..Self::new(StatusCode::TOO_MANY_REQUESTS, "too_many_requests", detail) }
    }

    pub(crate) fn unavailable(code: &'static str, detail: impl Into<String>) -> Self {
        Self { retry_after: Some(1), ..Self::new(StatusCode::SERVICE_UNAVAILABLE, code, detail) }
    }

    /// Others have taken all of something that is limited.
    pub(crate) fn busy(cause: impl std::fmt::Display) -> Self {
        Self::unavailable("busy", format!("{cause}; try again shortly"))
    }

    /// The log gets the cause, and the client does not.
    pub(crate) fn internal(cause: impl std::fmt::Display) -> Self {
        tracing::error!(%cause, "a request failed");
        Self::new(StatusCode::INTERNAL_SERVER_ERROR, "internal_error", "Stoa failed; its log has the cause")
    }

    /// Gives a response of any form this problem's status and `Retry-After`.
    pub(crate) fn respond_with(&self, body: impl IntoResponse) -> Response {
        let retry_after = self.retry_after.map(|seconds| [(header::RETRY_AFTER, HeaderValue::from(seconds))]);
        (self.status, retry_after, body.into_response()).into_response()
    }
}

impl IntoResponse for Problem {
    fn into_response(self) -> Response {
        let mut response = self.respond_with(([(header::CONTENT_TYPE, "application/problem+json")], axum::Json(&self)));
        if self.status == StatusCode::UNAUTHORIZED {
            response.headers_mut().insert(header::WWW_AUTHENTICATE, HeaderValue::from_static("Bearer realm=\"Stoa\""));
        }
        // `pages::finish` finds it there, and shows it as a page if a page was asked for.
        response.extensions_mut().insert(self);
        response
    }
}

impl From<CatalogError> for Problem {
    fn from(error: CatalogError) -> Self {
        let detail = error.to_string();
        match error {
            CatalogError::NotFound(..) => Self::not_found(detail),
            CatalogError::Forbidden(_) => Self::forbidden(detail),
            CatalogError::Invalid(faults) => {
                let is_clash = faults.iter().all(|error| error.fault == Fault::Taken);
                let (status, code) = if is_clash {
                    (StatusCode::CONFLICT, "already_in_use")
                } else {
                    (StatusCode::UNPROCESSABLE_ENTITY, "invalid_fields")
                };
                let problem =
                    |FieldError { field, detail, member, .. }| FieldProblem { field: field.to_owned(), detail, member };
                Self { errors: faults.into_iter().map(problem).collect(), ..Self::new(status, code, detail) }
            }
            CatalogError::Unproven(_) => Self::new(StatusCode::UNPROCESSABLE_ENTITY, "not_proven", detail),
            CatalogError::AlreadyReviewed => Self::new(StatusCode::CONFLICT, "already_reviewed", detail),
            CatalogError::RunClosed => Self::new(
                StatusCode::CONFLICT,
                "run_closed",
                "the description or its store was changed or deleted meanwhile",
            ),
            CatalogError::Stopped(_) => Self::unavailable("too_costly", detail),
            CatalogError::Contended => Self::unavailable("contended", detail),
            CatalogError::Storage(StorageError::Full(cause)) => {
                tracing::error!(%cause, "the disk is full");
                Self::new(StatusCode::INSUFFICIENT_STORAGE, "disk_full", "the disk is full, so nothing can be saved")
            }
            CatalogError::Storage(StorageError::Unavailable(cause)) => {
                tracing::warn!(%cause, "storage is unavailable");
                Self::unavailable("storage_unavailable", "storage is unavailable just now")
            }
            CatalogError::Storage(_) | CatalogError::Internal(_) => Self::internal(detail),
        }
    }
}

impl From<SourceError> for Problem {
    fn from(error: SourceError) -> Self {
        Self::new(StatusCode::UNPROCESSABLE_ENTITY, error.code(), error.to_string())
    }
}

impl From<CrawlError> for Problem {
    fn from(error: CrawlError) -> Self {
        match error {
            CrawlError::Catalog(error) => error.into(),
            CrawlError::Source(error) => Self::from(error).for_field("url"),
            CrawlError::Busy(_) => Self::too_many(&error.to_string(), Duration::from_secs(5)),
            CrawlError::Stopping => Self::unavailable("stopping", error.to_string()),
        }
    }
}

impl From<RequestError> for Problem {
    fn from(error: RequestError) -> Self {
        Self::bad_parameter(&error.field, error.detail)
    }
}

impl From<SearchError> for Problem {
    fn from(error: SearchError) -> Self {
        match error {
            SearchError::Request(error) => error.into(),
            SearchError::Catalog(error) => error.into(),
            SearchError::Stopped(stop) => CatalogError::Stopped(stop).into(),
            SearchError::NotReady => Self::unavailable("not_ready", error.to_string()),
            SearchError::Stuck(_) | SearchError::Index(_) => Self::internal(error),
        }
    }
}
