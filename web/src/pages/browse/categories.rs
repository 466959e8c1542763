//! The categories: one level of their tree, or those with some words in their name.

use askama::Template;
use stoa_search::{CategoryNode, Facet, FacetValue};

use crate::app::Problem;
use crate::pages::common::{Answer, PageContext, Pager, show};

const PAGE_SIZE: usize = 96;

#[derive(Template)]
#[template(path = "browse/categories.html")]
struct Categories<'a> {
    ctx: &'a PageContext,
    /// From the top down to the category whose level is shown.
    trail: Vec<FacetValue>,
    total: usize,
    categories: Vec<CategoryNode>,
    is_tree: bool,
    pager: Pager,
}

impl Categories<'_> {
    fn level_link(&self, category: &FacetValue) -> String {
        self.ctx.link("/categories", [("under", &category.value)])
    }

    fn search_link(&self, category: &FacetValue) -> String {
        let facet = if self.is_tree { Facet::CategoryPath } else { Facet::Category };
        self.ctx.link("/search", [(facet.as_str(), &category.value)])
    }
}

fn render(ctx: &PageContext) -> Answer {
    let (search, page, typed, under) = (&ctx.app.search, ctx.page(PAGE_SIZE), ctx.param("q"), ctx.param("under"));
    let trail = search.category_trail(&under)?;
    if trail.last().map_or("", |last| &last.value) != under {
        return Err(Problem::not_found(format!("there is no category `{under:.200}`")));
    }
    let is_tree = typed.trim().is_empty() && (!under.is_empty() || search.has_category_tree());
    let (total, categories) = if is_tree {
        search.categories_below(&under, page)?
    } else {
        let (total, named) = search.values_named(Facet::Category, &typed, page)?;
        (total, named.into_iter().map(|category| CategoryNode { category, has_children: false }).collect())
    };
    ctx.render(&Categories { ctx, trail, total, categories, is_tree, pager: Pager::new(ctx, page, total) })
}

pub(super) async fn page(ctx: PageContext) -> Answer {
    ctx.searched(render).await
}
