//! The search page. Its address is its whole state.

mod filters;
mod request;

use askama::Template;
use axum::http::StatusCode;
use axum::response::IntoResponse;
use stoa_catalog::Page;
use stoa_search::{Facet, MAX_OFFSET, Match, SearchRequest, SearchResults, Sort};

use self::filters::{Chip, Group};
use crate::pages::common::{Answer, ExportMenu, PageContext, Pager, show};

/// Fills rows of two, three and four cards.
const PAGE_SIZE: usize = 24;
const SORTS: [(Sort, &str); 7] = [
    (Sort::Relevance, "Best match"),
    (Sort::Rating, "Best rated"),
    (Sort::PriceAsc, "Lowest price"),
    (Sort::PriceDesc, "Highest price"),
    (Sort::Newest, "Newest"),
    (Sort::Updated, "Recently changed"),
    (Sort::Name, "Name"),
];

#[derive(Template)]
#[template(path = "search.html")]
struct SearchPage<'a> {
    ctx: &'a PageContext,
    request: &'a SearchRequest,
    results: &'a SearchResults,
    /// Why parameters were left out.
    faults: &'a [String],
    groups: Vec<Group>,
    chips: Vec<Chip>,
    pager: Pager,
    exports: ExportMenu,
    feed: String,
}

/// The pairs of a page's address: those that differ from the page's defaults.
fn pairs_of(request: &SearchRequest) -> Vec<(&'static str, String)> {
    let mut pairs = SearchRequest { limit: SearchRequest::default().limit, ..request.clone() }.to_pairs();
    pairs.extend((request.limit != PAGE_SIZE).then(|| ("limit", request.limit.to_string())));
    pairs
}

/// A link to the first page of a search that differs from `request`.
fn link(ctx: &PageContext, request: &SearchRequest, change: impl FnOnce(&mut SearchRequest)) -> String {
    let mut changed = SearchRequest { offset: 0, ..request.clone() };
    change(&mut changed);
    ctx.link("/search", pairs_of(&changed))
}

impl SearchPage<'_> {
    fn heading(&self) -> String {
        match (self.request.q.as_str(), self.chips.as_slice()) {
            ("", []) => "All offerings".to_owned(),
            ("", [only]) if only.is_name => only.label.clone(),
            ("", _) => "Offerings".to_owned(),
            (q, _) => format!("Results for “{}”", self.results.corrected.as_deref().unwrap_or(q)),
        }
    }

    fn range(&self) -> String {
        let (shown, all) = (self.results.hits.len(), show::counted(self.results.total, "offering"));
        if shown == 0 || shown as u64 == self.results.total {
            return all;
        }
        format!("{}–{} of {all}", show::number(self.request.offset + 1), show::number(self.request.offset + shown))
    }

    /// Value, label, and whether it is chosen.
    fn sorts(&self) -> [(&'static str, &'static str, bool); 7] {
        SORTS.map(|(sort, label)| (sort.as_str(), label, sort == self.request.sort))
    }

    /// What the filter form has no control for, and must not lose.
    fn kept(&self) -> Vec<(&'static str, String)> {
        let is_kept = |name: &str| ["q", "category_path", "match", "limit", "facet_limit"].contains(&name);
        pairs_of(self.request).into_iter().filter(|(name, _)| is_kept(name)).collect()
    }

    fn unfiltered_link(&self) -> String {
        link(self.ctx, self.request, |request| {
            let (q, sort) = (request.q.clone(), request.sort);
            *request = SearchRequest { q, sort, limit: request.limit, ..SearchRequest::default() };
        })
    }

    fn first_page_link(&self) -> String {
        link(self.ctx, self.request, |_| ())
    }

    fn strict_link(&self) -> String {
        link(self.ctx, self.request, |request| request.matching = Match::All)
    }

    fn bound(&self, bound: &Option<f64>) -> String {
        bound.map(|bound| bound.to_string()).unwrap_or_default()
    }

    /// The currencies in which a price range can be given.
    fn currencies(&self) -> Vec<&str> {
        self.results.facets.get(&Facet::Currency).into_iter().flatten().map(|value| value.value.as_str()).collect()
    }

    /// The least scores to choose from, and whether each is chosen.
    fn ratings(&self) -> Vec<(f64, bool)> {
        let mut least = vec![4.0, 3.0];
        least.extend(self.request.rating_min.filter(|asked| !least.contains(asked)));
        least.into_iter().map(|least| (least, Some(least) == self.request.rating_min)).collect()
    }
}

pub(super) async fn page(ctx: PageContext) -> Answer {
    let (request, faults) = request::read(&ctx)?;
    ctx.searched(move |ctx| render(ctx, &request, &faults)).await
}

fn render(ctx: &PageContext, request: &SearchRequest, faults: &[String]) -> Answer {
    let results = ctx.app.search.query(&SearchRequest { highlight: true, ..request.clone() })?;
    let last_offset = MAX_OFFSET - MAX_OFFSET % request.limit;
    let reachable = usize::try_from(results.total).unwrap_or(usize::MAX).min(last_offset + request.limit);
    let pager = Pager::linked(Page { offset: request.offset, limit: request.limit }, reachable, |offset| {
        link(ctx, request, |request| request.offset = offset.parse().unwrap_or(0).min(MAX_OFFSET))
    });
    let mut matching = request.to_pairs();
    matching.retain(|(name, _)| !["offset", "limit", "facet_limit", "sort"].contains(name));
    let page = ctx.render(&SearchPage {
        ctx,
        request,
        results: &results,
        faults,
        groups: filters::groups(ctx, request, &results)?,
        chips: filters::chips(ctx, request, &results),
        pager,
        exports: ExportMenu::new(ctx, "/search", &matching),
        feed: ctx.link("/api/v3/search/feed", matching),
    })?;
    Ok((if faults.is_empty() { StatusCode::OK } else { StatusCode::BAD_REQUEST }, page).into_response())
}
