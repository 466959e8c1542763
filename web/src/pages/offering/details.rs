//! An offering's page.

use askama::Template;
use stoa_catalog::Catalog;
use stoa_catalog::cost::{Calculator, Need, Scale, Step, Tariff};
use stoa_catalog::model::{
    Alert, Attribute, Cost, ListedOffering, Listing, OfferingId, PriceComponent, PricePlan, Pricing, Service, Subject,
    Timestamp, User, Watch,
};
use stoa_catalog::pricing::money;
use stoa_search::Hit;

use super::price_chart::PriceHistory;
use super::sellers::{OtherStores, Sellers};
use crate::app::{Path, Problem, offering_id};
use crate::pages::common::{Answer, ExportMenu, Form, NeedForm, PageContext, Posted, PriceTag, Reviews, reviews, show};

const SIMILAR: usize = 4;
/// So many of the most similar may turn out to be the same product.
const MOST_SKIPPED: usize = 12;
const STORES_CHARTED: usize = 4;
/// The plans and the services that are shown before the rest is unfolded.
const UNFOLDED: usize = 6;
const VARIANTS_UNFOLDED: usize = 10;
const CHARGES_UNFOLDED: usize = 3;

#[derive(Template)]
#[template(path = "offering/details.html")]
struct OfferingPage<'a> {
    ctx: &'a PageContext,
    listed: &'a ListedOffering,
    listing: &'a Listing,
    root_url: String,
    facts: Facts,
    calculator: Calculator,
    /// Why parameters of the need were left out.
    faults: Vec<String>,
    need_form: NeedForm,
    /// One for each plan.
    tariffs: Vec<Tariff>,
    sellers: Sellers<'a>,
    history: PriceHistory,
    /// As HTML.
    reviews: String,
    similar: Vec<Hit>,
    exports: ExportMenu,
}

struct Facts {
    provider: Option<User>,
    views: u64,
    last_seen: Option<Timestamp>,
    is_bookmarked: bool,
    /// The user's alert by mail.
    alert: Option<Alert>,
}

fn add_attributes(rows: &mut Vec<(String, String)>, attributes: &[Attribute], within: Option<&str>) {
    for attribute in attributes {
        let name = within.map_or_else(|| attribute.name.clone(), |outer| format!("{outer}: {}", attribute.name));
        let value = attribute.readable_text();
        match rows.last_mut().filter(|(last, _)| *last == name) {
            Some((_, values)) => *values += &format!(", {value}"),
            None => rows.push((name, value)),
        }
        add_attributes(rows, &attribute.details, Some(&attribute.name));
    }
}

/// A plan with what it comes to.
struct CostedPlan<'p> {
    plan: &'p PricePlan,
    cost: Option<Cost>,
    /// Empty where one charge is all there is.
    steps: Vec<Step>,
    /// It is the cheapest of several.
    is_cheapest: bool,
}

impl OfferingPage<'_> {
    fn price(&self) -> PriceTag {
        PriceTag::with_total(self.listing, &self.calculator)
    }

    fn tariffs_depend_on_use(&self) -> bool {
        self.tariffs.iter().any(Tariff::depends_on_use)
    }

    fn is_converted(&self) -> bool {
        self.calculator.least_cost(&self.tariffs).is_some_and(|cost| cost.converted_from.is_some())
    }

    fn compare_link(&self) -> String {
        self.ctx
            .link("/compare", [("id", self.listed.offering.id.to_string())].into_iter().chain(self.ctx.need_pairs()))
    }

    /// Where a form leads back to. The request's own path may be that of a review which was refused.
    fn own_path(&self) -> String {
        format!("/offerings/{}{}", self.listed.offering.id, self.ctx.need_query())
    }

    fn watch_label(&self) -> String {
        match self.facts.alert.as_ref().map(|alert| &alert.watch) {
            None => "Tell me of changes".to_owned(),
            Some(Watch::Bargain { below, currency, .. }) => {
                format!("Watching below {}", money(*below, currency.as_deref()))
            }
            Some(_) => "Watching".to_owned(),
        }
    }

    fn acquisition_url(&self) -> Option<&str> {
        self.listing.acquisition_url.as_deref().and_then(show::web_url)
    }

    /// Goods have a photograph, where a service has at most a logo.
    fn has_photo(&self) -> bool {
        self.listing.image.is_some() && self.listing.services.is_empty() && self.ctx.app.settings.pages.remote_images
    }

    /// Whether its plans are only the sizes or colours of goods, each with one plain price.
    fn has_variants(&self) -> bool {
        let plans = &self.listing.price_plans;
        let is_plain =
            |plan: &PricePlan| plan.components.len() <= 1 && plan.components.iter().all(|charge| charge.unit.is_none());
        plans.iter().any(|plan| plan.sku.is_some() || !plan.attributes.is_empty()) && plans.iter().all(is_plain)
    }

    /// Whether the price beside the button says all that its one plan does.
    fn has_plain_price(&self) -> bool {
        let [plan] = &self.listing.price_plans[..] else { return false };
        let [charge] = &plan.components[..] else { return false };
        let texts = [&plan.title, &plan.description, &charge.title, &charge.description, &charge.unit];
        texts.into_iter().all(Option::is_none) && !plan.price_unknown && !charge.minimum && !charge.deduction
    }

    fn regular(&self, charge: &PriceComponent) -> Option<String> {
        Some(money(charge.regular_value?, charge.currency.as_deref()))
    }

    /// The links down its first path of categories.
    fn category_trail(&self) -> Vec<(String, &str)> {
        let depth = self.listing.category_paths.first().map_or(0, Vec::len);
        let nodes = self.listing.category_nodes().into_iter().take(depth);
        nodes.map(|(path, name)| (self.ctx.link("/search", [("category_path", path)]), name)).collect()
    }

    /// The class and the label of a charge's badge.
    fn badge(&self, component: &PriceComponent) -> (&'static str, &'static str) {
        match component.pricing() {
            _ if component.value.is_none() && !component.formula => (Pricing::Unknown.as_str(), ""),
            _ if component.deduction => ("free", "Discount"),
            // Without a unit, the plan's billing cycle decides.
            kind if component.unit.is_none()
                && self.listing.price_plans.iter().any(|it| it.billing_months.is_some()) =>
            {
                (kind.as_str(), "")
            }
            kind => (kind.as_str(), kind.label()),
        }
    }

    /// The cheapest for the stated use first, and those without a cost last.
    fn plans(&self) -> Vec<CostedPlan<'_>> {
        let mut plans: Vec<_> = self.listing.price_plans.iter().zip(&self.tariffs).collect();
        plans.sort_by_cached_key(|(_, tariff)| self.calculator.rank_of(tariff));
        // Totals in different currencies have no cheapest.
        let mut scales: Vec<Scale> = plans.iter().map(|(_, tariff)| self.calculator.rank_of(tariff).scale).collect();
        scales.retain(|scale| *scale != Scale::Free);
        let has_several = plans.len() > 1 && scales.windows(2).all(|pair| pair[0] == pair[1]);
        let costed = plans.into_iter().enumerate().map(|(place, (plan, tariff))| {
            let cost = self.calculator.cost(tariff);
            let has_arithmetic = cost.is_some() && (tariff.depends_on_use() || tariff.terms.len() > 1);
            let steps = if has_arithmetic { tariff.steps(&self.calculator.need) } else { Vec::new() };
            CostedPlan { plan, is_cheapest: has_several && place == 0 && cost.is_some(), cost, steps }
        });
        costed.collect()
    }

    /// Fixed charges first, then those by use, then unknown ones and discounts.
    fn components<'p>(&self, plan: &'p PricePlan) -> Vec<&'p PriceComponent> {
        let mut components: Vec<_> = plan.components.iter().collect();
        components.sort_by_cached_key(|it| (it.deduction, it.value.is_none(), it.pricing() == Pricing::Usage));
        components
    }

    /// Names and values, with details after what they belong to.
    fn attributes(&self, attributes: &[Attribute]) -> Vec<(String, String)> {
        let mut rows = Vec::new();
        add_attributes(&mut rows, attributes, None);
        rows
    }

    /// A service's parts, at any depth.
    fn parts<'s>(&self, service: &'s Service) -> Vec<&'s Service> {
        service.parts.iter().flat_map(|part| [vec![part], self.parts(part)].concat()).collect()
    }
}

/// The offering's prices over time, with those of the cheapest other stores.
fn history(
    catalog: &Catalog,
    listed: &ListedOffering,
    others: &OtherStores,
    need: &Need,
) -> stoa_catalog::Result<PriceHistory> {
    let ids: Vec<OfferingId> = others.comparable().take(STORES_CHARTED).map(|found| found.hit.id).collect();
    let others = if ids.is_empty() { Vec::new() } else { catalog.listed_offerings(&ids)? };
    let history = |one: &ListedOffering| Ok((one.store.name.clone(), catalog.price_history(&one.offering)?));
    let histories = std::iter::once(listed).chain(&others).map(history).collect::<stoa_catalog::Result<Vec<_>>>()?;
    let own_currency =
        || histories.first()?.1.iter().rev().flat_map(|point| &point.from).find_map(|price| price.currency.clone());
    let own = listed.offering.listing.usual_cost().and_then(|cost| cost.currency).or_else(own_currency);
    // A currency that its own cost cannot be converted to would leave the chart without its own line.
    let asked = need.currency.clone().filter(|_| !ids.is_empty() && catalog.rates().is_some());
    let calculator = catalog.calculator(&Need { currency: asked.or(own), ..Need::default() });
    Ok(PriceHistory::new(histories, &calculator, show::now()))
}

async fn render(ctx: PageContext, id: OfferingId, typed: Option<&Form>) -> Answer {
    let reviews = Reviews::load(&ctx, Subject::Offering(id), typed).await?.render().map_err(Problem::internal)?;
    let (need, faults) = ctx.read_need();
    let (asked, work) = (need.clone(), ctx.work());
    let found = work.search(move |app| {
        let others = OtherStores::find(&app.search, id, &asked)?;
        let mut similar = app.search.similar(id, SIMILAR + others.matches.len().min(MOST_SKIPPED))?;
        similar.retain(|hit| others.matches.iter().all(|found| found.hit.id != hit.id));
        similar.truncate(SIMILAR);
        Ok((similar, others))
    });
    // The page is shown while the index is being built, too.
    let (similar, others) = found.await.unwrap_or_default();
    ctx.read(move |ctx| {
        let (catalog, me) = (&ctx.app.catalog, ctx.user().map(|user| user.id));
        let listed = catalog.view_offering(me, id)?;
        let alerts = me.filter(|_| ctx.offers_alerts()).map(|me| catalog.alerts_on(me, id)).transpose()?;
        let facts = Facts {
            provider: catalog.users_by_id([listed.description.creator])?.pop().flatten(),
            views: catalog.view_counts([id])?.pop().unwrap_or_default(),
            last_seen: catalog.last_seen(std::slice::from_ref(&listed))?.pop(),
            is_bookmarked: me.map(|me| catalog.are_bookmarked(me, &[id])).transpose()? == Some(vec![true]),
            alert: alerts.into_iter().flatten().find(|alert| alert.webhook.is_none()),
        };
        let (calculator, tariffs) = (catalog.calculator(&need), listed.offering.listing.tariffs());
        let need_form = ctx.need_form("need", &need, tariffs.iter().any(Tariff::depends_on_use));
        ctx.render(&OfferingPage {
            ctx,
            listed: &listed,
            listing: &listed.offering.listing,
            root_url: ctx.app.root_url(&ctx.headers),
            facts,
            calculator,
            faults,
            need_form,
            tariffs,
            sellers: Sellers::new(ctx, &need, &others),
            history: history(catalog, &listed, &others, &need)?,
            reviews,
            similar,
            exports: ExportMenu::new(ctx, &format!("/offerings/{id}"), &[]),
        })
    })
    .await
}

pub(super) async fn page(Path(id): Path<String>, ctx: PageContext) -> Answer {
    render(ctx, offering_id(&id)?, None).await
}

pub(super) async fn review(Path(id): Path<String>, Posted(ctx, mut form): Posted) -> Answer {
    let id = offering_id(&id)?;
    match reviews::submit(&ctx, Subject::Offering(id), &mut form).await? {
        Some(done) => Ok(done),
        None => form.with_status(render(ctx, id, Some(&form)).await),
    }
}
