//! The list of categories.

use askama::Template;
use stoa_catalog::slug::name_key;
use stoa_search::FacetValue;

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
    let (mut all, wanted, page) = (ctx.app.search.categories()?, name_key(&ctx.param("q")), ctx.page(PAGE_SIZE));
    all.retain(|category| name_key(&category.label).contains(&wanted));
    all.sort_by_cached_key(|category| (std::cmp::Reverse(category.count), name_key(&category.label)));
    let (total, categories) = (all.len(), page.of(all));
    ctx.render(&Categories { ctx: &ctx, total, categories, pager: Pager::new(&ctx, page, total) })
}
