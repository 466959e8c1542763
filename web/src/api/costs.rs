//! The use that costs are for, exchange rates, and one product in several stores.

use axum::Json;
use axum::extract::{RawQuery, State};
use serde::Serialize;
use stoa_catalog::cost::Need;
use stoa_catalog::model::Rates;
use stoa_search::{NEED_PARAMETERS, SameProduct};
use utoipa::openapi::path::{Parameter, ParameterIn};
use utoipa::{IntoParams, ToSchema};

use super::search::documented;
use super::{Answer, Routes, WrittenAnswer, written};
use crate::app::{Path, Problem, Shared, Work, offering_id, pairs};
use crate::auth::Viewer;

pub(super) fn routes() -> Routes {
    routes! { list_matches, get_rates }
}

/// Documents the parameters that say what a cost is for.
pub(super) struct NeedParameters;

impl IntoParams for NeedParameters {
    fn into_params(_: impl Fn() -> Option<ParameterIn>) -> Vec<Parameter> {
        documented(&NEED_PARAMETERS)
    }
}

/// The need that a query states. Parameters that `is_other` picks are left to the caller, and any unknown one is refused.
pub(super) fn need_in(query: Option<&str>, is_other: impl Fn(&str) -> bool) -> Result<Need, Problem> {
    let mut need = Need::default();
    for (name, value) in pairs(query).filter(|(name, _)| !is_other(name)) {
        if !value.trim().is_empty() || !Need::PARAMETERS.contains(&&*name) {
            let name = format!("{name:.80}");
            need.set(&name, value.trim())
                .map_err(|cause| Problem::bad_parameter(&name, format!("`{name}` {cause}")))?;
        }
    }
    Ok(need)
}

#[derive(Serialize, ToSchema)]
struct Matches {
    offerings: Vec<SameProduct>,
}

/// List the other stores' offerings of the same product.
///
/// A match is `certain` by a GTIN, or by a brand and part number. It is `likely` by its title, and then it is its
/// store's only one.
#[utoipa::path(get, path = "/offerings/{id}/matches", params(NeedParameters), responses((status = 200, description = "Up to 200 certain and 8 likely ones, the cheapest first.", body = Matches)))]
async fn list_matches(work: Work, _: Viewer, Path(id): Path<String>, RawQuery(query): RawQuery) -> WrittenAnswer {
    let (id, need) = (offering_id(&id)?, need_in(query.as_deref(), |_| false)?);
    work.search(move |app| {
        let offerings =
            app.search.same_product(id, &need)?.ok_or_else(|| stoa_catalog::Entity::Offering.not_found(id))?;
        written(Matches { offerings })
    })
    .await
}

/// Get the exchange rates in force.
///
/// Not found where the operator has set none, or none have been fetched yet.
#[utoipa::path(get, path = "/rates", responses((status = 200, description = "The units of each currency for one of `base`.", body = Rates)))]
async fn get_rates(State(app): State<Shared>, _: Viewer) -> Answer<Rates> {
    let rates =
        app.catalog.rates().ok_or_else(|| Problem::not_found("there are no exchange rates; rates.url gives them"))?;
    Ok(Json(Rates::clone(&rates)))
}
