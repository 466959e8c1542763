//! Offerings side by side, and a search to add more.

use askama::Template;
use stoa_catalog::compare::{Comparison, Group, MAX_DETAILS, MAX_OFFERINGS, Row, Value};
use stoa_catalog::cost::Need;
use stoa_catalog::model::OfferingId;
use stoa_search::{Hit, Search, SearchRequest};

use super::totals::Totals;
use crate::app::{Problem, pairs};
use crate::pages::common::{Answer, NeedForm, PageContext, show};

const CANDIDATES: usize = 6;
const HEADINGS: [(Group, &str); 5] = [
    (Group::General, "Overview"),
    (Group::PricePlans, "Price plans"),
    (Group::Attributes, "Features"),
    (Group::Categories, "Categories"),
    (Group::Services, "Services"),
];

#[derive(Template)]
#[template(path = "offering/compare.html")]
struct ComparePage<'a> {
    ctx: &'a PageContext,
    comparison: Comparison,
    totals: Totals,
    need: Need,
    need_form: NeedForm,
    ids: Vec<OfferingId>,
    hides_equal: bool,
    /// Why some that were asked for are not shown.
    left_out: Vec<String>,
    q: String,
    candidates: Vec<Hit>,
}

fn is_from_price(row: &Row) -> bool {
    row.group == Group::General && row.cells.iter().flatten().any(|value| value.pricing.is_some())
}

impl ComparePage<'_> {
    fn link(&self, ids: impl Iterator<Item = OfferingId>) -> String {
        let switch = self.hides_equal.then(|| ("differences", "only".to_owned()));
        self.ctx.link("/compare", ids.map(|id| ("id", id.to_string())).chain(switch).chain(self.need.to_pairs()))
    }

    fn link_with(&self, added: &OfferingId) -> String {
        self.link(self.ids.iter().chain([added]).copied())
    }

    fn link_without(&self, removed: &OfferingId) -> String {
        self.link(self.ids.iter().filter(|id| *id != removed).copied())
    }

    fn sections(&self) -> Vec<(&'static str, Vec<&Row>)> {
        let is_shown = |row: &&Row| (row.differs || !self.hides_equal) && row.cells.iter().any(|cell| !cell.is_empty());
        // The totals take the place of the lowest single charge.
        let is_shown = |row: &&Row| is_shown(row) && !is_from_price(row);
        let rows = |group| self.comparison.rows.iter().filter(|row| row.group == group).filter(is_shown).collect();
        let sections = HEADINGS.iter().map(|(group, heading)| (*heading, rows(*group)));
        sections.filter(|(_, rows): &(_, Vec<_>)| !rows.is_empty()).collect()
    }

    fn differences(&self) -> String {
        let rows = self
            .comparison
            .rows
            .iter()
            .filter(|row| !is_from_price(row) && row.cells.iter().any(|cell| !cell.is_empty()));
        format!("{} of {} differ", rows.clone().filter(|row| row.differs).count(), show::counted(rows.count(), "row"))
    }

    /// What a charge by the year or the week comes to in a month.
    fn monthly(&self, value: &Value) -> Option<String> {
        let monthly = value.per_month.filter(|monthly| Some(*monthly) != value.value)?;
        let rounded = monthly.decimal().round_dp(2);
        let amount = if rounded.is_zero() { monthly } else { rounded.into() };
        Some(stoa_catalog::pricing::money(amount, value.currency.as_deref()))
    }

    fn is_full(&self) -> bool {
        self.ids.len() >= MAX_OFFERINGS
    }
}

/// What matches `q`; without one, what is like the first column.
fn candidates(search: &Search, q: &str, ids: &[OfferingId]) -> Result<Vec<Hit>, Problem> {
    let limit = CANDIDATES + ids.len();
    let mut hits = match ids.first().filter(|_| q.is_empty()) {
        Some(first) => search.similar(*first, limit)?,
        None => Vec::new(),
    };
    hits.retain(|hit| !ids.contains(&hit.id));
    if hits.is_empty() {
        let request = SearchRequest { q: q.to_owned(), limit, facets: Vec::new(), ..SearchRequest::default() };
        request.check()?;
        hits = search.query(&request)?.hits;
    }
    Ok(hits.into_iter().filter(|hit| !ids.contains(&hit.id)).take(CANDIDATES).collect())
}

pub(super) async fn page(ctx: PageContext) -> Answer {
    let (mut asked, (need, mut left_out)) = (Vec::new(), ctx.read_need());
    for (_, id) in pairs(ctx.uri.query()).filter(|(name, _)| name == "id") {
        if asked.len() <= MAX_OFFERINGS && !asked.contains(&id) {
            asked.push(id);
        }
    }
    if asked.len() > MAX_OFFERINGS {
        asked.truncate(MAX_OFFERINGS);
        left_out.push(format!("A comparison holds {MAX_OFFERINGS} offerings, so the rest are left out."));
    }
    let wanted: Vec<OfferingId> = asked.iter().filter_map(|id| id.parse().ok()).collect();
    let q = ctx.param("q").trim().to_owned();
    let (typed, named, work) = (q.clone(), wanted.clone(), ctx.work());
    let found = work.search(move |app| {
        let listed: Vec<OfferingId> = app.search.hits(&named)?.iter().map(|hit| hit.id).collect();
        candidates(&app.search, &typed, &listed)
    });
    let (candidates, asked) = (found.await?, asked.len());
    ctx.read(move |ctx| {
        let mut offerings = ctx.app.catalog.listed_offerings(&wanted)?;
        if offerings.len() < asked {
            let unlisted = show::counted(asked - offerings.len(), "offering");
            left_out.push(format!("Left out: {unlisted} that no store lists now."));
        }
        let room = Comparison::room_for(&offerings);
        if room < offerings.len() {
            offerings.truncate(room);
            let most = show::number(MAX_DETAILS);
            left_out.push(format!(
                "A comparison holds {most} categories, services, attributes and charges, so the rest are left out."
            ));
        }
        let ids: Vec<_> = offerings.iter().map(|listed| listed.offering.id).collect();
        let totals = Totals::new(&ctx.app.catalog, &offerings, &need);
        let need_form = ctx.need_form("need", &need, totals.depend_on_use);
        let (comparison, hides_equal) =
            (Comparison::of(offerings), ctx.param("differences") == "only" && ids.len() > 1);
        ctx.render(&ComparePage { ctx, comparison, totals, need, need_form, ids, hides_equal, left_out, q, candidates })
    })
    .await
}
