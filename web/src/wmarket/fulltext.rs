//! The old search route, which answers with the descriptions whose offerings match.

use std::collections::HashSet;
use std::sync::Arc;

use stoa_catalog::Catalog;
use stoa_catalog::crawl::Source;
use stoa_catalog::model::OfferingId;
use stoa_search::{Hit, MAX_LIMIT, Match, SearchRequest};

use super::lists::MAX_ITEMS;
use super::render::Entity;
use super::{Answer, Call, Format, Refusal, entities};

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

/// A description with a match.
struct MatchingDescription {
    source: Source,
    offerings: HashSet<OfferingId>,
    matches: Vec<Entity>,
}

impl MatchingDescription {
    fn of(catalog: &Catalog, id: OfferingId) -> Result<Option<Self>, Refusal> {
        let Some(listed) = catalog.listed_offerings(&[id])?.pop() else { return Ok(None) };
        let source = catalog.source(listed.description.id)?;
        let offerings = entities::offering_ids(catalog, &source)?.into_iter().collect();
        Ok(Some(Self { source, offerings, matches: Vec::new() }))
    }
}

/// The descriptions of the best hits in their order, and then all others that match.
fn find(call: &Call, catalog: &Catalog) -> Result<Vec<MatchingDescription>, Refusal> {
    let (search, request) = (&call.app.search, request(call.name("text")));
    let (results, mut all) = (search.query(&request)?, Vec::<MatchingDescription>::new());
    for (rank, hit) in results.hits.iter().enumerate() {
        if !all.iter().any(|found| found.offerings.contains(&hit.id)) {
            all.extend(MatchingDescription::of(catalog, hit.id)?);
        }
        for found in all.iter_mut().filter(|found| found.offerings.contains(&hit.id)) {
            found.matches.push(matched(hit, rank));
        }
    }
    let mut covered: HashSet<OfferingId> = all.iter().flat_map(|found| found.offerings.iter().copied()).collect();
    for id in search.matching_ids(&request, None, usize::try_from(results.total).unwrap_or(usize::MAX).max(1))? {
        if all.len() < MAX_ITEMS
            && !covered.contains(&id)
            && let Some(mut found) = MatchingDescription::of(catalog, id)?
        {
            covered.extend(found.offerings.drain());
            found.matches.extend(search.hits(&[id])?.iter().map(|hit| matched(hit, MAX_LIMIT)));
            all.push(found);
        }
    }
    Ok(all)
}

pub(super) async fn search(call: Arc<Call>) -> Answer {
    call.show("searchresults", |call, catalog| {
        let result = |MatchingDescription { source, matches, .. }: MatchingDescription| {
            let result = Entity::default()
                .field("service", entities::description(catalog, &source)?)
                .field("store", entities::store(catalog, &source.store)?);
            // The one nested list that has a wrapper in XML.
            Ok(match call.format {
                Format::Json => result.list("matches", "match", matches),
                Format::Xml => result.field("matches", Entity::default().list("match", "match", matches)),
            })
        };
        let results: Result<Vec<Entity>, Refusal> = find(call, catalog)?.into_iter().map(result).collect();
        Ok(Entity::default().list("searchresult", "searchresult", results?))
    })
    .await
}
