//! The list of categories.

use askama::Template;
use stoa_search::{Facet, FacetValue};

use crate::pages::common::{Answer, PageContext, Pager, show};

const PAGE_SIZE: usize = 96;

#[derive(Template)]
#[template(path = "browse/categories.html")]
struct Categories<'a> {
    ctx: &'a PageContext,
    total: usize,
    categories: Vec<FacetValue>,
    pager: Pager,
}

pub(super) async fn page(ctx: PageContext) -> Answer {
    ctx.searched(|ctx| {
        let page = ctx.page(PAGE_SIZE);
        let (total, categories) = ctx.app.search.values_named(Facet::Category, &ctx.param("q"), page)?;
        ctx.render(&Categories { ctx, total, categories, pager: Pager::new(ctx, page, total) })
    })
    .await
}
