//! The home page: a search box, and rows of offerings.

use askama::Template;
use stoa_catalog::model::UserId;
use stoa_search::{Facet, FacetValue, Hit, SearchRequest, Sort};

use crate::app::Problem;
use crate::pages::common::{Answer, PageContext, show};

const ROW_LENGTH: usize = 4;
const CATEGORY_ROWS: usize = 4;
const TOP_VALUES: usize = 6;

#[derive(Template)]
#[template(path = "browse/home.html")]
struct Home<'a> {
    ctx: &'a PageContext,
    total: u64,
    categories: Vec<FacetValue>,
    stores: Vec<FacetValue>,
    rows: Vec<OfferingRow>,
}

struct OfferingRow {
    heading: String,
    /// The link to all of them, and its words.
    more: Option<(String, String)>,
    hits: Vec<Hit>,
}

/// These rows alone need storage, and the page goes without them while that is away.
async fn viewed(ctx: &PageContext, me: Option<UserId>) -> Vec<OfferingRow> {
    let found = ctx.app.call(move |catalog| {
        let mine = me.map(|me| catalog.last_viewed(me)).transpose()?.unwrap_or_default();
        Ok([("Others are viewing", catalog.viewed_by_others(me, ROW_LENGTH)?), ("You last viewed", mine)])
    });
    let rows = found.await.into_iter().flatten().map(|(heading, mut listed)| {
        listed.truncate(ROW_LENGTH);
        OfferingRow { heading: heading.to_owned(), more: None, hits: ctx.hits_of(&listed) }
    });
    rows.collect()
}

fn best_of(ctx: &PageContext, category: &FacetValue) -> Result<OfferingRow, Problem> {
    let more = (ctx.link("/search", [("category", &category.value)]), show::counted(category.count, "offering"));
    let hits = ctx.app.search.showcase(&category.value, ROW_LENGTH)?;
    Ok(OfferingRow { heading: category.label.clone(), more: Some(more), hits })
}

pub(super) async fn page(ctx: PageContext) -> Answer {
    let mut newest = ctx.app.search.query(&SearchRequest {
        sort: Sort::Newest,
        limit: ROW_LENGTH,
        facets: vec![Facet::Store, Facet::Category],
        facet_limit: TOP_VALUES,
        ..SearchRequest::default()
    })?;
    let [stores, categories] =
        [Facet::Store, Facet::Category].map(|facet| newest.facets.remove(&facet).unwrap_or_default());
    let is_storage_away = ctx.identity_error.is_some();
    let mut rows = if is_storage_away { Vec::new() } else { viewed(&ctx, ctx.user().map(|user| user.id)).await };
    let more = (ctx.link("/search", [("sort", Sort::Newest.as_str())]), "See all".to_owned());
    rows.push(OfferingRow { heading: "Newest offerings".to_owned(), more: Some(more), hits: newest.hits });
    for category in categories.iter().take(CATEGORY_ROWS) {
        rows.push(best_of(&ctx, category)?);
    }
    rows.retain(|row| !row.hits.is_empty());
    ctx.render(&Home { ctx: &ctx, total: newest.total, categories, stores, rows })
}
