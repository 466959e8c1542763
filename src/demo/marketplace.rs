//! The sample marketplace: the part of a TMF620 API that a crawler uses, over one file for each kind of resource.

use axum::extract::{Path, Query};
use axum::http::StatusCode;
use axum::response::IntoResponse;
use axum::routing::get;
use axum::{Json, Router};
use serde::Deserialize;
use serde_json::Value;

use super::store_server;

/// Small, so that the few samples take several pages.
const MOST_PER_PAGE: usize = 4;

#[derive(Deserialize)]
struct Paging {
    offset: Option<usize>,
    limit: Option<usize>,
}

fn records(resource: &str) -> Result<Vec<Value>, StatusCode> {
    let file = store_server::file(&format!("marketplace/{resource}.json")).ok_or(StatusCode::NOT_FOUND)?;
    serde_json::from_slice(file).map_err(|_| StatusCode::INTERNAL_SERVER_ERROR)
}

async fn list(Path(resource): Path<String>, Query(paging): Query<Paging>) -> Result<impl IntoResponse, StatusCode> {
    let (all, limit) = (records(&resource)?, paging.limit.unwrap_or(MOST_PER_PAGE).min(MOST_PER_PAGE));
    let total = [("x-total-count", all.len().to_string())];
    Ok((total, Json(all.into_iter().skip(paging.offset.unwrap_or(0)).take(limit).collect::<Vec<_>>())))
}

async fn one(Path((resource, id)): Path<(String, String)>) -> Result<Json<Value>, StatusCode> {
    records(&resource)?.into_iter().find(|record| record["id"] == id).map(Json).ok_or(StatusCode::NOT_FOUND)
}

pub fn routes() -> Router {
    Router::new().route("/{resource}", get(list)).route("/{resource}/{id}", get(one))
}
