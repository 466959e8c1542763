//! The list of categories.

use askama::Template;
use stoa_catalog::slug::name_key;
use stoa_search::FacetValue;

use super::{Answer, Pager, Visit, show};

const PAGE_SIZE: usize = 96;

#[derive(Template)]
#[template(path = "categories.html")]
struct Categories<'a> {
    v: &'a Visit,
    total: usize,
    categories: Vec<FacetValue>,
    pager: Pager,
}

pub(super) async fn page(v: Visit) -> Answer {
    let (mut all, wanted, page) = (v.app.search.categories()?, name_key(&v.param("q")), v.page(PAGE_SIZE));
    all.retain(|category| name_key(&category.label).contains(&wanted));
    all.sort_by_cached_key(|category| (std::cmp::Reverse(category.count), name_key(&category.label)));
    v.show(&Categories { v: &v, total: all.len(), pager: Pager::new(&v, page, all.len()), categories: page.of(all) })
}
