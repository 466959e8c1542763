//! A request's body, query and path as typed values, each refused with a problem that names the cause.

use axum::extract::{FromRequest, FromRequestParts, Request};
use axum::http::request::Parts;
use axum::http::{StatusCode, Uri, header};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Deserializer};
use stoa_catalog::model::OfferingId;
use stoa_catalog::{Entity, Page};
use stoa_config::Size;
use stoa_search::MAX_LIMIT;
use utoipa::IntoParams;

use crate::Problem;
use crate::app::Shared;

const MAX_JSON: Size = Size(64 << 10);
const DEFAULT_LIMIT: usize = 100;

/// A JSON body.
pub(crate) struct Body<T>(pub T);

impl<T: DeserializeOwned> FromRequest<Shared> for Body<T> {
    type Rejection = Problem;

    async fn from_request(request: Request, app: &Shared) -> Result<Self, Problem> {
        serde_path_to_error::deserialize(json_object(request, app).await?).map(Self).map_err(invalid_field)
    }
}

/// Any Content-Type is taken, as `curl -d` sends the wrong one. Other sites' forms are kept out by their origin.
async fn json_object(request: Request, app: &Shared) -> Result<serde_json::Value, Problem> {
    if !request.headers().contains_key(header::AUTHORIZATION) {
        app.require_same_origin(request.headers())?;
    }
    let bytes = app.read_body(request.into_body(), MAX_JSON).await?;
    let text =
        std::str::from_utf8(&bytes).map_err(|error| Problem::bad_request(format!("the body is not UTF-8: {error}")))?;
    let value: serde_json::Value = serde_json::from_str(text.trim_start_matches('\u{feff}'))
        .map_err(|error| Problem::bad_request(format!("the body is not JSON: {error}")))?;
    if !value.is_object() {
        return Err(Problem::bad_request("the body must be a JSON object"));
    }
    Ok(value)
}

fn invalid_field(error: serde_path_to_error::Error<serde_json::Error>) -> Problem {
    let (path, cause) = (error.path().to_string(), error.inner().to_string());
    // serde names a missing field only in its message, as in "missing field `name`".
    let field = if path == "." { cause.split('`').nth(1).unwrap_or_default() } else { &path };
    Problem::new(StatusCode::UNPROCESSABLE_ENTITY, "invalid_fields", format!("{field:.80}: {cause:.400}"))
        .for_field(format!("{field:.80}"))
}

/// Tells a field that is null, `Some(None)`, from one that is absent.
pub(crate) fn nullable<'de, T: Deserialize<'de>, D: Deserializer<'de>>(
    deserializer: D,
) -> Result<Option<Option<T>>, D::Error> {
    Option::deserialize(deserializer).map(Some)
}

/// The query string.
pub(crate) struct Query<T>(pub T);

impl<T: DeserializeOwned, S: Sync> FromRequestParts<S> for Query<T> {
    type Rejection = Problem;

    async fn from_request_parts(request: &mut Parts, _: &S) -> Result<Self, Problem> {
        axum::extract::Query::try_from_uri(&request.uri).map(|query| Self(query.0)).map_err(invalid_parameter)
    }
}

fn invalid_parameter(rejection: axum::extract::rejection::QueryRejection) -> Problem {
    let text = rejection.body_text();
    let cause = text.split_once(": ").map_or(text.as_str(), |(_, cause)| cause);
    let name = cause.split_once(": ").map(|(name, _)| name).or_else(|| cause.split('`').nth(1)).unwrap_or_default();
    Problem::bad_parameter(&format!("{name:.80}"), format!("{:.400}", cause.replace("field", "parameter")))
}

/// The decoded pairs of a query string, for parameters that repeat.
pub(crate) fn pairs(query: Option<&str>) -> url::form_urlencoded::Parse<'_> {
    url::form_urlencoded::parse(query.unwrap_or_default().as_bytes())
}

/// The same inside a budget of work, since reading thousands of them takes as long as a search.
pub(crate) fn counted_pairs(query: Option<&str>) -> Result<url::form_urlencoded::Parse<'_>, Problem> {
    stoa_catalog::effort::spend(30 * query.map_or(0, str::len)).map_err(stoa_catalog::CatalogError::from)?;
    Ok(pairs(query))
}

/// The first value of a query parameter.
pub(crate) fn parameter(uri: &Uri, name: &str) -> Option<String> {
    pairs(uri.query()).find(|(found, _)| found == name).map(|(_, value)| value.into_owned())
}

/// The parameters of the path.
pub(crate) struct Path<T>(pub T);

impl<T: DeserializeOwned + Send, S: Send + Sync> FromRequestParts<S> for Path<T> {
    type Rejection = Problem;

    async fn from_request_parts(request: &mut Parts, state: &S) -> Result<Self, Problem> {
        let path = axum::extract::Path::from_request_parts(request, state).await;
        path.map(|path| Self(path.0))
            .map_err(|_| Problem::not_found(format!("there is nothing at {:.200}", request.uri.path())))
    }
}

/// Parses an offering's id. A malformed one gets the same 404 as an unknown one.
pub(crate) fn offering_id(text: &str) -> Result<OfferingId, Problem> {
    Ok(text.parse().map_err(|_| Entity::Offering.not_found(format!("{text:.80}")))?)
}

/// A part of a list.
#[derive(Clone, Copy, Debug, Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
#[serde(deny_unknown_fields)]
pub(crate) struct Paging {
    /// How many to skip.
    pub offset: Option<usize>,
    /// How many to give; 100 by default.
    #[param(maximum = 200)]
    pub limit: Option<usize>,
}

impl Paging {
    pub fn page(self) -> Result<Page, Problem> {
        Ok(Page { offset: self.offset.unwrap_or(0), limit: limit(self.limit, DEFAULT_LIMIT)? })
    }
}

/// Only the length of a list.
#[derive(Clone, Copy, Debug, Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
#[serde(deny_unknown_fields)]
pub(crate) struct LimitOnly {
    /// How many to give; 10 by default.
    #[param(maximum = 200)]
    limit: Option<usize>,
}

impl LimitOnly {
    pub fn limit(self) -> Result<usize, Problem> {
        limit(self.limit, 10)
    }
}

/// The parameter `limit`, checked.
pub(crate) fn limit(given: Option<usize>, default: usize) -> Result<usize, Problem> {
    Some(given.unwrap_or(default))
        .filter(|limit| *limit <= MAX_LIMIT)
        .ok_or_else(|| Problem::bad_parameter("limit", format!("`limit` is limited to {MAX_LIMIT}")))
}
