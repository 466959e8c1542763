//! The old search route, which answers with the descriptions whose offerings match.

use std::sync::Arc;

use stoa_catalog::CatalogError;
use stoa_catalog::model::DescriptionId;
use stoa_search::{Hit, MAX_LIMIT, Match, Search, SearchError, SearchRequest};

use super::lists::MAX_ITEMS;
use super::render::Entity;
use super::{Answer, Call, Format, entities};

/// Of Lucene's syntax, phrases and `-word` are Stoa's too. Any word may match, unless the query has an `AND`.
fn request(text: &str) -> SearchRequest {
    let words = || text.split_whitespace();
    let matching = if words().any(|word| word == "AND") { Match::All } else { Match::Any };
    let kept = words().filter(|word| !matches!(*word, "AND" | "OR"));
    let q = kept.map(|word| if word == "NOT" { "-".to_owned() } else { format!("{word} ") }).collect::<String>();
    let q = q.trim_end().to_owned();
    SearchRequest { q, matching, limit: MAX_LIMIT, facets: Vec::new(), highlight: true, ..SearchRequest::default() }
}

/// The title or the passage that matches. Search gives no scores, so one is made of the rank.
fn matched(hit: &Hit, rank: usize) -> Entity {
    let passage =
        hit.highlight.as_ref().filter(|marked| !marked.title.contains("<mark>") && marked.summary.contains("<mark>"));
    let text = passage.map_or_else(
        || hit.title.clone(),
        |marked| html_escape::decode_html_entities(&marked.summary.replace("<mark>", "").replace("</mark>", "")).into(),
    );
    Entity::default().field("text", text.as_str()).field("literal", text).field("luceneScore", 1.0 / (rank + 1) as f32)
}

/// The descriptions of the best hits in their order, and then all others that match, each with its matches.
fn find(search: &Search, request: &SearchRequest) -> Result<Vec<(DescriptionId, Vec<Entity>)>, SearchError> {
    let (results, mut all) = (search.query(request)?, Vec::<(DescriptionId, Vec<Entity>)>::new());
    for (rank, hit) in results.hits.iter().enumerate() {
        let Some(description) = search.description_of(hit.id)? else { continue };
        match all.iter_mut().find(|(found, _)| *found == description) {
            Some((_, matches)) => matches.push(matched(hit, rank)),
            None => all.push((description, vec![matched(hit, rank)])),
        }
    }
    if results.total > results.hits.len() as u64 {
        for (description, hit) in search.matching_descriptions(request, MAX_ITEMS)? {
            if all.len() < MAX_ITEMS && all.iter().all(|(found, _)| *found != description) {
                all.push((description, vec![matched(&hit, MAX_LIMIT)]));
            }
        }
    }
    Ok(all)
}

pub(super) async fn search(call: Arc<Call>) -> Answer {
    let request = request(call.name("text"));
    let found = call.work().search(move |app| Ok(find(&app.search, &request)?)).await?;
    call.show("searchresults", |call, catalog| {
        let mut results = Vec::new();
        for (description, matches) in found {
            let source = match catalog.source(description) {
                Err(CatalogError::NotFound(..)) => continue,
                source => source?,
            };
            let result = Entity::default()
                .field("service", entities::description(catalog, &source)?)
                .field("store", entities::store(catalog, &source.store)?);
            // The one nested list that has a wrapper in XML.
            results.push(match call.format {
                Format::Json => result.list("matches", "match", matches),
                Format::Xml => result.field("matches", Entity::default().list("match", "match", matches)),
            });
        }
        Ok(Entity::default().list("searchresult", "searchresult", results))
    })
    .await
}
