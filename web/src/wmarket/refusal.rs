//! WMarket's errors, with its words.

use axum::http::{HeaderValue, StatusCode, header};
use axum::response::{Html, IntoResponse, Redirect, Response};
use stoa_catalog::CatalogError;
use stoa_crawler::fetch::FetchError;
use stoa_crawler::read::ReadError;
use stoa_crawler::{CrawlError, SourceError};
use stoa_search::SearchError;

use super::Format;
use super::render::{self, Entity};
use crate::app::Problem;

const UNAUTHORIZED_PAGE: &str = "<!DOCTYPE html>\n<html lang=\"en\"><title>Unauthorized</title>\
    <h1>Unauthorized</h1><p>This needs valid credentials in the <code>Authorization</code> header.</p></html>\n";

#[derive(Debug)]
pub(super) enum Refusal {
    /// With the error body. The problem's `code` is the body's `type`.
    Error(Box<Problem>),
    /// What WMarket leaves to its framework has no error body.
    Plain(StatusCode, String),
    /// With the challenge to credentials that were wrong.
    Unauthorized(Option<&'static str>),
    /// Sends a visitor to this login page.
    LoginPage(String),
}

impl Refusal {
    fn error(status: StatusCode, kind: &'static str, message: impl Into<String>) -> Self {
        Self::Error(Box::new(Problem::new(status, kind, message)))
    }

    pub fn invalid(field: &str, message: impl Into<String>) -> Self {
        Self::Error(Box::new(Problem::new(StatusCode::BAD_REQUEST, "VALIDATION_ERROR", message).for_field(field)))
    }

    pub fn bad_request(message: impl Into<String>) -> Self {
        Self::error(StatusCode::BAD_REQUEST, "BAD_REQUEST", message)
    }

    pub fn not_found(message: impl Into<String>) -> Self {
        Self::error(StatusCode::NOT_FOUND, "NOT_FOUND", message)
    }

    pub fn forbidden(action: impl std::fmt::Display) -> Self {
        Self::error(StatusCode::FORBIDDEN, "FORBIDDEN", format!("You are not authorized to {action}"))
    }

    /// Words the catalog's `Forbidden` as WMarket does for `action`.
    pub fn if_forbidden(action: impl std::fmt::Display) -> impl FnOnce(CatalogError) -> Self {
        move |error| if matches!(error, CatalogError::Forbidden(_)) { Self::forbidden(action) } else { error.into() }
    }

    /// Like [`Self::if_forbidden`], for what WMarket never refused: its clients are told why.
    pub fn if_forbidden_with_reason(action: impl std::fmt::Display) -> impl FnOnce(CatalogError) -> Self {
        move |error| match error {
            CatalogError::Forbidden(reason) => Self::forbidden(format!("{action}: {reason}")),
            error => error.into(),
        }
    }

    /// Words the catalog's `NotFound` as `message`.
    pub fn if_not_found(message: String) -> impl FnOnce(CatalogError) -> Self {
        move |error| if matches!(error, CatalogError::NotFound(..)) { Self::not_found(message) } else { error.into() }
    }

    /// Why a description was not read, with the catalog's refusals worded by `of_catalog`.
    pub fn of_crawl(error: CrawlError, of_catalog: impl FnOnce(CatalogError) -> Self) -> Self {
        match error {
            CrawlError::Catalog(error) => of_catalog(error),
            CrawlError::Source(error) => Self::unreadable(&failure_detail(&error)),
            error => Problem::from(error).into(),
        }
    }

    fn unreadable(detail: &str) -> Self {
        Self::invalid("url", format!("Your RDF could not be parsed: {detail}"))
    }

    pub fn into_response(self, format: Format) -> Response {
        match self {
            Self::Error(problem) => {
                let error = Entity::default().field("type", problem.code).field("message", problem.detail.as_str());
                let error = error.optional("field", problem.errors.first().map(|fault| fault.field.as_str()));
                let body = if format == Format::Json { Entity::default().field("error", error) } else { error };
                let text = render::to_text(format, "error", body);
                problem.respond_with(([(header::CONTENT_TYPE, format.media_type())], text))
            }
            Self::Plain(status, text) => (status, text).into_response(),
            Self::Unauthorized(challenge) => {
                let challenge = challenge.map(|text| [(header::WWW_AUTHENTICATE, HeaderValue::from_static(text))]);
                (StatusCode::UNAUTHORIZED, challenge, Html(UNAUTHORIZED_PAGE)).into_response()
            }
            Self::LoginPage(address) => (StatusCode::FOUND, Redirect::to(&address)).into_response(),
        }
    }
}

/// WMarket's words for a source that cannot be read. Stoa's own limits are named too, but never a host's answer.
fn failure_detail(error: &SourceError) -> String {
    const UNKNOWN: &str = "Unknown error parsing your USDL";
    const NOT_USDL: &str = "The file does not contains a valid USDL file";
    let is_no_rdf =
        |cause: &str| ["the document is empty", "the document is an HTML"].iter().any(|start| cause.starts_with(start));
    match error {
        SourceError::Fetch(FetchError::AddressRefused(_)) => {
            "The host cannot be reached (addresses that are not public need crawl.allow_private)"
        }
        SourceError::Fetch(FetchError::Unreachable(_)) => "The host cannot be reached",
        SourceError::Fetch(FetchError::Status { status, .. }) if matches!(status.as_u16(), 404 | 410) => {
            "The file does not exist"
        }
        SourceError::Fetch(FetchError::Timeout(_) | FetchError::TooLarge(_) | FetchError::TooManyRedirects(_))
        | SourceError::Read(ReadError::LimitExceeded(_))
        | SourceError::Deadline(_) => return format!("{UNKNOWN} ({error})"),
        SourceError::Read(ReadError::NoOffering(cause)) if !is_no_rdf(cause) => "Offerings URLs cannot be retrieved",
        SourceError::Read(_) => NOT_USDL,
        _ => UNKNOWN,
    }
    .to_owned()
}

impl From<Problem> for Refusal {
    /// Keeps to the types that WMarket's clients know.
    fn from(problem: Problem) -> Self {
        let code = match problem.status.as_u16() {
            401 => return Self::Unauthorized(None),
            403 => "FORBIDDEN",
            404 => "NOT_FOUND",
            429 | 503 | 507 => "SERVICE_UNAVAILABLE",
            500.. => "INTERNAL_SERVER_ERROR",
            _ => "BAD_REQUEST",
        };
        let mut error = Problem::new(problem.status, code, problem.detail);
        error.retry_after = problem.retry_after;
        Self::Error(Box::new(error))
    }
}

impl From<CatalogError> for Refusal {
    fn from(error: CatalogError) -> Self {
        let first_fault = if let CatalogError::Invalid(faults) = &error { faults.first() } else { None };
        match (first_fault, &error) {
            (Some(fault), _) => {
                let field = match fault.field {
                    "name" => "displayName",
                    "image" => "imageBase64",
                    same => same,
                };
                Self::invalid(field, &fault.detail)
            }
            (_, CatalogError::NotFound(entity, name)) => Self::not_found(format!("{entity:?} {name} not found")),
            (_, CatalogError::RunClosed) => Self::unreadable("The description was changed or deleted meanwhile"),
            _ => Problem::from(error).into(),
        }
    }
}

impl From<SearchError> for Refusal {
    fn from(error: SearchError) -> Self {
        Problem::from(error).into()
    }
}
