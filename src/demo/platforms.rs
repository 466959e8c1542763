//! The sample shops on Shopify and WooCommerce: as much of each platform's list as a crawler uses.

use axum::extract::Query;
use axum::http::{HeaderMap, StatusCode};
use axum::response::IntoResponse;
use axum::routing::get;
use axum::{Json, Router};
use serde::Deserialize;
use serde_json::{Value, json};

use super::store_server;

#[derive(Deserialize)]
struct Asked {
    page: Option<usize>,
    #[serde(rename = "type")]
    kind: Option<String>,
}

impl Asked {
    /// The samples fit on the first page.
    fn of(&self, all: Vec<Value>) -> Vec<Value> {
        if self.page.unwrap_or(1) == 1 { all } else { Vec::new() }
    }
}

fn products(path: &str, headers: &HeaderMap) -> Result<Vec<Value>, StatusCode> {
    let file = store_server::file_for(path, headers).ok_or(StatusCode::NOT_FOUND)?;
    serde_json::from_slice(&file).map_err(|_| StatusCode::INTERNAL_SERVER_ERROR)
}

async fn shopify(headers: HeaderMap, Query(asked): Query<Asked>) -> Result<Json<Value>, StatusCode> {
    Ok(Json(json!({"products": asked.of(products("trailhead.json", &headers)?)})))
}

async fn woocommerce(headers: HeaderMap, Query(asked): Query<Asked>) -> Result<impl IntoResponse, StatusCode> {
    let mut all = products("volts-corner.json", &headers)?;
    all.retain(|product| (product["type"] == "variation") == (asked.kind.as_deref() == Some("variation")));
    Ok(([("x-wp-total", all.len().to_string())], Json(asked.of(all))))
}

pub fn routes() -> Router {
    Router::new()
        .route("/products.json", get(shopify))
        .route("/cart.js", get(async || Json(json!({"currency": "USD"}))))
        .route("/products/{handle}", get(async || "In a real shop, this page would sell the product."))
        .route("/wp-json/wc/store/v1/products", get(woocommerce))
}
