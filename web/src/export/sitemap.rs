//! What search engines read: `/robots.txt`, and `/sitemap.xml` as an index of parts.
//!
//! A sitemap may list only what lies below its own folder, so the parts are told apart by a query.

use axum::Router;
use axum::extract::State;
use axum::http::{HeaderMap, header};
use axum::response::IntoResponse;
use serde::Deserialize;
use stoa_catalog::Catalog;

use crate::app::xml::{DECLARATION, element};
use crate::app::{Problem, Query, Shared, Work, encoded, router};
use crate::auth::Viewer;
use crate::export::page_url;

/// Searches and comparisons have no end, and the APIs only repeat the pages. The longest rule that fits holds.
const RULES: [(&str, &str); 6] = [
    ("Allow", "/api/v3/search/feed"),
    ("Allow", "/api/v3/stores/*/image"),
    ("Disallow", "/api/"),
    ("Disallow", "/search"),
    ("Disallow", "/compare"),
    ("Disallow", "/login"),
];

pub(crate) fn routes() -> Router<Shared> {
    router! {
        "/robots.txt" => GET robots;
        "/sitemap.xml" => GET sitemap;
    }
}

async fn robots(State(app): State<Shared>, headers: HeaderMap) -> String {
    if !app.settings.access.public {
        return format!("User-agent: *\nDisallow: {}\n", app.path("/"));
    }
    let rules = RULES.map(|(verdict, path)| format!("{verdict}: {}\n", app.path(path))).concat();
    format!("User-agent: *\n{rules}\nSitemap: {}/sitemap.xml\n", app.root_url(&headers))
}

#[derive(Deserialize)]
struct SitemapQuery {
    part: Option<String>,
}

async fn sitemap(
    work: Work,
    _: Viewer,
    Query(query): Query<SitemapQuery>,
    headers: HeaderMap,
) -> Result<impl IntoResponse, Problem> {
    let root_url = work.app.root_url(&headers);
    let document = work.read_whole(move |app| match query.part {
        None => Ok(Some(index(&app.catalog, &root_url)?)),
        Some(name) => Ok(part(&app.catalog, &root_url, &name)?),
    });
    let document = document.await?.ok_or_else(|| Problem::not_found("the sitemap has no such part"))?;
    Ok(([(header::CONTENT_TYPE, "application/xml; charset=utf-8")], document))
}

fn index(catalog: &Catalog, root_url: &str) -> stoa_catalog::Result<String> {
    let stores = catalog.store_blocks()?.into_iter().map(|block| format!("stores-{block}"));
    let offerings = catalog.offering_blocks()?.into_iter().map(|block| format!("offerings-{block}"));
    let names = ["home".to_owned()].into_iter().chain(stores).chain(offerings);
    let entries = names.map(|name| element("loc", &format!("{root_url}/sitemap.xml?part={name}")));
    Ok(document("sitemapindex", "sitemap", entries))
}

fn part(catalog: &Catalog, root_url: &str, name: &str) -> stoa_catalog::Result<Option<String>> {
    let home = element("loc", &format!("{root_url}/"));
    let mut entries: Vec<String> = match name.split_once('-').map(|(kind, block)| (kind, block.parse())) {
        None if name == "home" => Vec::new(),
        Some(("stores", Ok(block))) => {
            let stores = catalog.stores_in_block(block)?.into_iter();
            stores.map(|store| element("loc", &format!("{root_url}/stores/{}", encoded(&store.slug)))).collect()
        }
        Some(("offerings", Ok(block))) => {
            let offerings = catalog.offerings_in_block(block)?.into_iter();
            let entry = |(id, at)| element("loc", &page_url(root_url, id)) + &element("lastmod", &format!("{at}"));
            offerings.map(entry).collect()
        }
        _ => return Ok(None),
    };
    // A sitemap must not be empty, as a block of withdrawn offerings would be.
    if entries.is_empty() {
        entries.push(home);
    }
    Ok(Some(document("urlset", "url", entries.into_iter())))
}

fn document(root: &str, item: &str, entries: impl Iterator<Item = String>) -> String {
    let items: String = entries.map(|entry| format!("  <{item}>{entry}</{item}>\n")).collect();
    format!("{DECLARATION}<{root} xmlns=\"http://www.sitemaps.org/schemas/sitemap/0.9\">\n{items}</{root}>\n")
}
