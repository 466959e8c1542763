//! The search page. Its address is its whole state.

mod attributes;
mod filters;
mod request;

use askama::Template;
use axum::http::StatusCode;
use axum::response::IntoResponse;
use stoa_catalog::Page;
use stoa_catalog::cost::Need;
use stoa_catalog::model::Pricing;
use stoa_search::{Facet, MAX_OFFSET, Match, SearchRequest, SearchResults, Sort};

use self::attributes::AttributeGroup;
use self::filters::{Chip, Group};
use crate::pages::common::{Answer, Cards, ExportMenu, NeedForm, PageContext, Pager, show};

/// Fills rows of two, three and four cards.
const PAGE_SIZE: usize = 24;
const SORTS: [(Sort, &str); 9] = [
    (Sort::Relevance, "Best match"),
    (Sort::Rating, "Best rated"),
    (Sort::CostAsc, "Lowest cost"),
    (Sort::CostDesc, "Highest cost"),
    (Sort::PriceAsc, "Lowest single charge"),
    (Sort::PriceDesc, "Highest single charge"),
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
    attributes: Vec<AttributeGroup<'a>>,
    need_form: NeedForm,
    chips: Vec<Chip>,
    pager: Pager,
    exports: ExportMenu,
    feed: String,
    /// The query string of an alert on it.
    watched: String,
    has_verified: bool,
}

/// The pairs of a page's address: those that differ from the page's defaults.
fn pairs_of(request: &SearchRequest) -> Vec<(&'static str, String)> {
    let mut pairs =
        SearchRequest { limit: SearchRequest::default().limit, attributes: false, group: false, ..request.clone() }
            .to_pairs();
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
    fn sorts(&self) -> Vec<(&'static str, &'static str, bool)> {
        // The order by one charge misleads, and is there only for an address that asks for it.
        let is_offered = |sort: Sort| sort == self.request.sort || !matches!(sort, Sort::PriceAsc | Sort::PriceDesc);
        let offered = SORTS.into_iter().filter(|(sort, _)| is_offered(*sort));
        offered.map(|(sort, label)| (sort.as_str(), label, sort == self.request.sort)).collect()
    }

    /// The use, if the buyer has stated one or goes by cost.
    fn totals_for(&self) -> Option<&Need> {
        let SearchRequest { sort, need, cost_min, cost_max, .. } = self.request;
        let goes_by_cost = matches!(sort, Sort::CostAsc | Sort::CostDesc) || cost_min.or(*cost_max).is_some();
        Some(need).filter(|need| goes_by_cost || **need != Need::default())
    }

    fn cards(&self) -> Cards<'_> {
        self.ctx.cards(&self.results.hits).with_totals(self.totals_for())
    }

    fn has_converted(&self) -> bool {
        self.results.hits.iter().flat_map(|hit| &hit.cost).any(|cost| cost.converted_from.is_some())
    }

    /// What the filter form has no control for, and must not lose.
    fn kept(&self) -> Vec<(&'static str, String)> {
        let is_kept = |name: &str| {
            ["q", "category_path", "price_min", "price_max", "match", "limit", "facet_limit"].contains(&name)
        };
        pairs_of(self.request).into_iter().filter(|(name, _)| is_kept(name)).chain(self.need_form.unasked()).collect()
    }

    fn unfiltered_link(&self) -> String {
        link(self.ctx, self.request, |request| {
            let (q, sort, need) = (request.q.clone(), request.sort, request.need.clone());
            *request = SearchRequest { q, sort, need, limit: request.limit, ..SearchRequest::default() };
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

    /// The currencies in which a range of costs can be given.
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
    ctx.searched(|ctx| request::read(ctx).and_then(|(request, faults)| render(ctx, &request, &faults))).await
}

/// Whether any match is paid by the month or by use, so that its cost may depend on the use.
fn has_running_costs(request: &SearchRequest, results: &SearchResults) -> bool {
    let kinds = results.facets.get(&Facet::Pricing).into_iter().flatten().filter(|kind| kind.count > 0);
    let mut kinds = kinds.filter(|kind| request.pricing.is_empty() || request.pricing.contains(&kind.value));
    kinds.any(|kind| [Pricing::Subscription.as_str(), Pricing::Usage.as_str()].contains(&kind.value.as_str()))
        || results.hits.iter().flat_map(|hit| &hit.tariff).any(|tariff| tariff.depends_on_use())
}

fn render(ctx: &PageContext, request: &SearchRequest, faults: &[String]) -> Answer {
    let results = ctx.app.search.query(&SearchRequest { highlight: true, ..request.clone() })?;
    let last_offset = MAX_OFFSET - MAX_OFFSET % request.limit;
    let reachable = usize::try_from(results.total).unwrap_or(usize::MAX).min(last_offset + request.limit);
    let pager = Pager::linked(Page { offset: request.offset, limit: request.limit }, reachable, |offset| {
        link(ctx, request, |request| request.offset = offset.parse().unwrap_or(0).min(MAX_OFFSET))
    });
    let mut matching = request.to_pairs();
    matching.retain(|(name, _)| !["offset", "limit", "facet_limit", "sort", "attributes", "group"].contains(name));
    let page = ctx.render(&SearchPage {
        ctx,
        request,
        results: &results,
        faults,
        groups: filters::groups(ctx, request, &results)?,
        attributes: attributes::groups(request, &results),
        need_form: ctx.need_form("filter-form", &request.need, has_running_costs(request, &results)),
        chips: filters::chips(ctx, request, &results),
        pager,
        exports: ExportMenu::new(ctx, "/search", &matching),
        watched: url::form_urlencoded::Serializer::new(String::new()).extend_pairs(&matching).finish(),
        has_verified: ctx.app.search.has_verified()?,
        feed: ctx.link("/api/v3/search/feed", matching),
    })?;
    Ok((if faults.is_empty() { StatusCode::OK } else { StatusCode::BAD_REQUEST }, page).into_response())
}
