//! The home page: a search box, and rows of offerings.

use askama::Template;
use stoa_catalog::model::{OfferingId, UserId};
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

/// The headings of rows of viewed offerings, with their ids.
type Viewed = Vec<(&'static str, Vec<OfferingId>)>;

/// These rows alone need storage, and the page goes without them while that is away. It reads no offering, and leaves
/// it to the index to say which are listed.
async fn viewed(ctx: &PageContext, me: Option<UserId>) -> Viewed {
    let search = ctx.app.search.clone();
    let found = ctx.app.call(move |catalog| {
        let is_listed = |id: &OfferingId| search.description_of(*id).is_ok_and(|found| found.is_some());
        let mine = me.map(|me| catalog.view_history(me)).transpose()?.unwrap_or_default();
        let others = catalog.views_of_others(me).filter(|id| id.as_ref().map_or(true, is_listed));
        Ok(vec![
            ("Others are viewing", others.take(ROW_LENGTH).collect::<Result<_, _>>()?),
            ("You last viewed", mine.into_iter().filter(is_listed).take(ROW_LENGTH).collect()),
        ])
    });
    found.await.unwrap_or_default()
}

fn best_of(ctx: &PageContext, category: &FacetValue) -> Result<OfferingRow, Problem> {
    let more = (ctx.link("/search", [("category", &category.value)]), show::counted(category.count, "offering"));
    let hits = ctx.app.search.showcase(&category.value, ROW_LENGTH)?;
    Ok(OfferingRow { heading: category.label.clone(), more: Some(more), hits })
}

pub(super) async fn page(ctx: PageContext) -> Answer {
    let is_storage_away = ctx.identity_error.is_some();
    let viewed = if is_storage_away { Vec::new() } else { viewed(&ctx, ctx.user().map(|user| user.id)).await };
    ctx.searched(move |ctx| render(ctx, &viewed)).await
}

fn render(ctx: &PageContext, viewed: &Viewed) -> Answer {
    let mut newest = ctx.app.search.query(&SearchRequest {
        sort: Sort::Newest,
        limit: ROW_LENGTH,
        facets: vec![Facet::Store, Facet::Category],
        facet_limit: TOP_VALUES,
        ..SearchRequest::default()
    })?;
    let [stores, categories] =
        [Facet::Store, Facet::Category].map(|facet| newest.facets.remove(&facet).unwrap_or_default());
    let mut rows = Vec::new();
    for (heading, ids) in viewed {
        rows.push(OfferingRow { heading: (*heading).to_owned(), more: None, hits: ctx.app.search.hits(ids)? });
    }
    let more = (ctx.link("/search", [("sort", Sort::Newest.as_str())]), "See all".to_owned());
    rows.push(OfferingRow { heading: "Newest offerings".to_owned(), more: Some(more), hits: newest.hits });
    for category in categories.iter().take(CATEGORY_ROWS) {
        rows.push(best_of(ctx, category)?);
    }
    rows.retain(|row| !row.hits.is_empty());
    ctx.render(&Home { ctx, total: newest.total, categories, stores, rows })
}
