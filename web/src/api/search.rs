//! Search, suggestions and categories.

use axum::extract::RawQuery;
use serde::{Deserialize, Serialize};
use serde_json::json;
use stoa_search::{
    Facet, FacetValue, Hit, ListOrder, PARAMETERS, ParameterKind, Scope, SearchRequest, SearchResults, Suggestions,
    ValueOrder,
};
use utoipa::openapi::path::{Parameter, ParameterIn};
use utoipa::{IntoParams, ToSchema};

use super::{Routes, WrittenAnswer, written};
use crate::app::{LimitOnly, Paging, Path, Problem, Query, Work, counted_pairs, limit, offering_id, pairs};
use crate::auth::Viewer;

pub(super) fn routes() -> Routes {
    routes! { search, search_facet, suggest, list_similar, list_categories, list_best_of_category }
}

/// Documents the parameters of a search.
pub(super) struct SearchParameters;

impl IntoParams for SearchParameters {
    fn into_params(_: impl Fn() -> Option<ParameterIn>) -> Vec<Parameter> {
        documented(PARAMETERS)
    }
}

pub(super) fn documented(parameters: &[stoa_search::Parameter]) -> Vec<Parameter> {
    let documented = parameters.iter().filter_map(|parameter| {
        let one = match parameter.kind {
            ParameterKind::Text => json!({"type": "string"}),
            ParameterKind::Number => json!({"type": "number", "minimum": 0}),
            ParameterKind::Integer(most) => json!({"type": "integer", "minimum": 0, "maximum": most}),
            ParameterKind::Boolean => json!({"type": "boolean"}),
            ParameterKind::Choice(choices) => json!({"type": "string", "enum": choices}),
        };
        let schema = if parameter.repeatable { json!({"type": "array", "items": one}) } else { one };
        let (name, description) = (parameter.name, parameter.description);
        serde_json::from_value(
            json!({"name": name, "in": "query", "required": false, "description": description, "schema": schema}),
        )
        .ok()
    });
    documented.collect()
}

#[derive(Serialize, ToSchema)]
struct FacetValues {
    values: Vec<FacetValue>,
}

#[derive(Serialize, ToSchema)]
struct Hits {
    /// How many there are in all.
    total: u64,
    hits: Vec<Hit>,
}

#[derive(Serialize, ToSchema)]
struct Categories {
    total: usize,
    categories: Vec<Category>,
}

#[derive(Serialize, ToSchema)]
struct Category {
    slug: String,
    name: String,
    /// How many offerings it has.
    offerings: u64,
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
#[serde(deny_unknown_fields)]
struct Typed {
    /// What has been typed so far.
    q: Option<String>,
    /// How many to give of each kind; 5 by default.
    #[param(maximum = 200)]
    limit: Option<usize>,
}

/// Search offerings.
///
/// Filters are OR within a facet and AND between facets. Counts are exact, and each facet is counted without its
/// own filter.
#[utoipa::path(get, path = "/search", params(SearchParameters), responses((status = 200, description = "A page of hits, with facets.", body = SearchResults)))]
async fn search(work: Work, _: Viewer, RawQuery(query): RawQuery) -> WrittenAnswer {
    work.search(move |app| written(app.search.query(&SearchRequest::from_pairs(counted_pairs(query.as_deref())?)?)?))
        .await
}

/// Search inside a facet.
///
/// Gives the values whose labels match `facet_q`, counted as the search with the other parameters counts them.
#[utoipa::path(
    get,
    path = "/search/facets/{facet}",
    params(("facet_q" = Option<String>, Query, description = "The beginnings of words in a label."), SearchParameters),
    responses((status = 200, description = "The matching values.", body = FacetValues))
)]
async fn search_facet(work: Work, _: Viewer, Path(facet): Path<String>, RawQuery(query): RawQuery) -> WrittenAnswer {
    let (text, others): (Vec<_>, Vec<_>) = pairs(query.as_deref()).partition(|(name, _)| name == "facet_q");
    let text = text.last().map(|(_, text)| text.to_string()).unwrap_or_default();
    let (request, facet) = (SearchRequest::from_pairs(others)?, Facet::parse("facet", &facet)?);
    work.search(move |app| written(FacetValues { values: app.search.facet_values(&request, facet, &text)? })).await
}

/// Suggest offerings, categories and stores while typing.
#[utoipa::path(get, path = "/suggest", params(Typed), responses((status = 200, description = "What completes the text.", body = Suggestions)))]
async fn suggest(work: Work, _: Viewer, Query(typed): Query<Typed>) -> WrittenAnswer {
    let (text, limit) = (typed.q.unwrap_or_default(), limit(typed.limit, 5)?);
    work.search(move |app| written(app.search.suggest(&text, limit)?)).await
}

/// List similar offerings from all stores.
#[utoipa::path(get, path = "/offerings/{id}/similar", params(LimitOnly), responses((status = 200, description = "The most similar first.", body = Hits)))]
async fn list_similar(work: Work, _: Viewer, Path(id): Path<String>, Query(length): Query<LimitOnly>) -> WrittenAnswer {
    let id = offering_id(&id)?;
    work.search(move |app| {
        if app.search.hits(&[id])?.is_empty() {
            return Err(stoa_catalog::Entity::Offering.not_found(id).into());
        }
        let hits = app.search.similar(id, length.limit()?)?;
        written(Hits { total: hits.len() as u64, hits })
    })
    .await
}

/// List categories.
#[utoipa::path(get, path = "/categories", params(Paging), responses((status = 200, description = "The largest first.", body = Categories)))]
async fn list_categories(work: Work, _: Viewer, Query(paging): Query<Paging>) -> WrittenAnswer {
    let page = paging.page()?;
    work.search(move |app| {
        let (total, values) = app.search.values(Facet::Category, ValueOrder::LargestThenOldest, page)?;
        let category = |value: FacetValue| Category { slug: value.value, name: value.label, offerings: value.count };
        written(Categories { total, categories: values.into_iter().map(category).collect() })
    })
    .await
}

/// List a category's offerings.
#[utoipa::path(get, path = "/categories/{category}/offerings", params(Paging), responses((status = 200, description = "The best rated first.", body = Hits)))]
async fn list_best_of_category(
    work: Work,
    _: Viewer,
    Path(slug): Path<String>,
    Query(paging): Query<Paging>,
) -> WrittenAnswer {
    let page = paging.page()?;
    work.search(move |app| {
        let unknown = || Problem::not_found(format!("there is no category `{slug:.200}`"));
        let category = app.search.category(&slug)?.ok_or_else(unknown)?;
        let (total, ids) =
            app.search.list(Scope::Category(&category.value), ListOrder::Rating, true, page.offset, page.limit)?;
        written(Hits { total, hits: app.search.hits(&ids)? })
    })
    .await
}
