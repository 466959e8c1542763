//! An offering, a store or a search as a file, and a search as a feed.

use axum::extract::RawQuery;
use axum::http::{HeaderMap, StatusCode, header};
use axum::response::{IntoResponse, Response};
use serde::Deserialize;
use stoa_search::{Facet, SearchRequest, Sort};
use utoipa::IntoParams;
use utoipa::openapi::{ContentBuilder, ObjectBuilder, RefOr, ResponseBuilder, Type};

use super::Routes;
use super::search::SearchParameters;
use crate::app::{Path, Piece, Problem, Query, Work, offering_id, pairs};
use crate::auth::Viewer;
use crate::export::{self, Feed, Format, Selection};

const FEED_ENTRIES: usize = 50;

pub(super) fn routes() -> Routes {
    routes! { export_offering, export_store, export_search, search_feed }
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
#[serde(deny_unknown_fields)]
struct FormatQuery {
    #[param(schema_with = format_names)]
    format: Option<String>,
}

fn format_names() -> ObjectBuilder {
    let about = "Linked USDL as `rdfxml` or `turtle`, schema.org as `jsonld`, or `csv`. Without it, Accept decides.";
    ObjectBuilder::new()
        .schema_type(Type::String)
        .enum_values(Some(Format::ALL.map(Format::name)))
        .description(Some(about))
}

/// Documents the answer of an export.
struct ExportResponse;

impl utoipa::IntoResponses for ExportResponse {
    fn responses() -> std::collections::BTreeMap<String, RefOr<utoipa::openapi::Response>> {
        let file = ResponseBuilder::new().description("The file. If it cannot be finished, the connection breaks.");
        let in_format =
            |file: ResponseBuilder, format: Format| file.content(format.media_type(), ContentBuilder::new().build());
        [("200".to_owned(), Format::ALL.into_iter().fold(file, in_format).build().into())].into()
    }
}

async fn file(
    work: &Work,
    headers: &HeaderMap,
    format: Option<&str>,
    selection: Selection,
    subject: &str,
) -> Result<Response, Problem> {
    let (format, root_url) = (Format::choose(format, headers)?, work.app.root_url(headers));
    let about = [
        (header::CONTENT_TYPE, format!("{}; charset=utf-8", format.media_type())),
        (header::CONTENT_DISPOSITION, format.attachment(subject)),
        (header::VARY, "Accept".to_owned()),
    ];
    Ok((about, export::stream(work, selection, format, root_url).await?).into_response())
}

/// Export an offering.
#[utoipa::path(get, path = "/offerings/{id}/export", params(FormatQuery), responses(ExportResponse))]
async fn export_offering(
    work: Work,
    _: Viewer,
    Path(id): Path<String>,
    Query(query): Query<FormatQuery>,
    headers: HeaderMap,
) -> Result<Response, Problem> {
    let id = offering_id(&id)?;
    let slug = work.read(move |app| Ok(app.catalog.offering(id)?.offering.slug)).await?;
    file(&work, &headers, query.format.as_deref(), Selection::Offering(id), &slug).await
}

/// Export a store's offerings.
#[utoipa::path(get, path = "/stores/{store}/export", params(FormatQuery), responses(ExportResponse))]
async fn export_store(
    work: Work,
    _: Viewer,
    Path(slug): Path<String>,
    Query(query): Query<FormatQuery>,
    headers: HeaderMap,
) -> Result<Response, Problem> {
    let store = work.app.call(move |catalog| catalog.store_named(&slug)).await?;
    file(&work, &headers, query.format.as_deref(), Selection::Store(store.id), &store.slug).await
}

/// Export all matches of a search.
///
/// The oldest come first, whatever `sort`, `offset` and `limit` say.
#[utoipa::path(get, path = "/search/export", params(FormatQuery, SearchParameters), responses(ExportResponse))]
async fn export_search(
    work: Work,
    _: Viewer,
    RawQuery(query): RawQuery,
    headers: HeaderMap,
) -> Result<Response, Problem> {
    let (formats, others): (Vec<_>, Vec<_>) = pairs(query.as_deref()).partition(|(name, _)| name == "format");
    if formats.len() > 1 {
        return Err(Problem::bad_parameter("format", "`format` may be given only once"));
    }
    let request = SearchRequest::from_pairs(others)?;
    let (format, subject) = (formats.first().map(|(_, format)| &**format), format!("search {}", request.q));
    file(&work, &headers, format, Selection::Search(Box::new(request)), &subject).await
}

/// Follow a search as an Atom feed.
///
/// It has the 50 matches that were added or changed last, or `limit` of them, whatever `sort` and `offset` say.
#[utoipa::path(
    get,
    path = "/search/feed",
    params(SearchParameters),
    responses(
        (status = 200, description = "The latest change first.", content_type = "application/atom+xml", body = String),
        (status = 304, description = "It is still what `If-None-Match` names.")
    )
)]
async fn search_feed(
    work: Work,
    _: Viewer,
    RawQuery(query): RawQuery,
    headers: HeaderMap,
) -> Result<Response, Problem> {
    let asked = SearchRequest::from_pairs(pairs(query.as_deref()))?;
    let has_limit = pairs(query.as_deref()).any(|(name, value)| name == "limit" && !value.trim().is_empty());
    let (limit, search) = (if has_limit { asked.limit } else { FEED_ENTRIES }, without_presentation(asked));
    let feed = feed_of(&search, work.app.root_url(&headers));
    let request = SearchRequest { sort: Sort::Updated, limit, facets: Vec::new(), ..search };
    let hits = work.search(move |app| Ok(app.search.query(&request)?.hits)).await?;
    let tag = feed.tag(&hits);
    let cached = headers.get_all(header::IF_NONE_MATCH).iter().filter_map(|tags| tags.to_str().ok());
    let is_cached =
        cached.flat_map(|tags| tags.split(',')).any(|cached| cached.trim() == "*" || cached.trim().ends_with(&tag));
    // Weak, because it stands for the document whether or not that is compressed.
    let caching = [(header::ETAG, format!("W/{tag}")), (header::CACHE_CONTROL, "no-cache".to_owned())];
    if is_cached {
        return Ok((StatusCode::NOT_MODIFIED, caching).into_response());
    }
    let download = feed.download(&hits);
    let document = work.send(work.read(|app| Piece::first(app, download)).await?)?;
    Ok((caching, [(header::CONTENT_TYPE, "application/atom+xml; charset=utf-8")], document).into_response())
}

/// Only what decides the matches, in one order, so that a search has one feed however it is spelt.
fn without_presentation(mut request: SearchRequest) -> SearchRequest {
    for facet in Facet::ALL {
        request.selected_mut(*facet).sort();
    }
    let SearchRequest { sort, offset, limit, facets, facet_limit, highlight, attributes, group, .. } =
        SearchRequest::default();
    SearchRequest { sort, offset, limit, facets, facet_limit, highlight, attributes, group, ..request }
}

fn feed_of(search: &SearchRequest, root_url: String) -> Feed {
    let pairs = search.to_pairs();
    let words = |(name, value): &(&str, String)| if *name == "q" { value.clone() } else { format!("{name} {value}") };
    let subject = Vec::from_iter(pairs.iter().map(words)).join(", ");
    let query = url::form_urlencoded::Serializer::new(String::new()).extend_pairs(&pairs).finish();
    let (subject, query) = if pairs.is_empty() { ("all offerings", query) } else { (&*subject, format!("?{query}")) };
    Feed {
        title: format!("Stoa: {subject}"),
        url: format!("{root_url}/api/v3/search/feed{query}"),
        page_url: format!("{root_url}/search{query}"),
        root_url,
    }
}
