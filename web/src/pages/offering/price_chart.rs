//! An offering's cost over time, beside that in other stores: a chart, and its own changes as a table.

use askama::Template;
use askama::filters::HtmlSafe;
use stoa_catalog::CHARGES_PER_POINT;
use stoa_catalog::cost::Calculator;
use stoa_catalog::model::{Cost, Listing, PriceComponent, PricePlan, PricePoint, Timestamp};

use crate::pages::common::{LineChart, Series, show};

#[derive(Template)]
#[template(path = "parts/price_history.html")]
pub(super) struct PriceHistory {
    points: Vec<PricePoint>,
    /// What the amounts are.
    subject: &'static str,
    chart: Option<LineChart>,
}

impl HtmlSafe for PriceHistory {}

/// The cost that a point has stored. One from format 1 has only its first charges, which tell it if they are all.
fn cost_of(point: &PricePoint) -> Option<Cost> {
    let plan = |charges: &[stoa_catalog::model::PlanCharge]| {
        let prices = charges.iter().map(|charge| charge.price.clone());
        let components = prices.map(|it| PriceComponent {
            value: Some(it.value),
            currency: it.currency,
            unit: it.unit,
            ..PriceComponent::default()
        });
        PricePlan { components: components.collect(), ..PricePlan::default() }
    };
    let from_charges = || {
        // Untitled charges are each a plan of their own.
        let plans = point.charges.chunk_by(|a, b| a.plan.is_some() && a.plan == b.plan).map(plan);
        Listing { price_plans: plans.collect(), ..Listing::default() }.usual_cost()
    };
    point.cost.clone().or_else(|| (point.charges.len() < CHARGES_PER_POINT).then(from_charges)?)
}

impl PriceHistory {
    /// `histories` has each store's name with its points, this offering's first. `calculator` has the chart's currency.
    pub fn new(mut histories: Vec<(String, Vec<PricePoint>)>, calculator: &Calculator, now: Timestamp) -> Self {
        let points = || histories.iter().flat_map(|(_, points)| points);
        let start = points().map(|point| point.at).min().unwrap_or(now);
        let whole =
            points().map(|point| point.at).fold(now, Timestamp::max).since(start).as_secs_f64().max(f64::EPSILON);
        let series = |(store, points): &(String, Vec<PricePoint>)| {
            let place = |point: &PricePoint| point.at.since(start).as_secs_f64() / whole;
            let total = |point: &PricePoint| calculator.converted_total(&cost_of(point)?);
            Series { label: store.clone(), points: points.iter().map(|point| (place(point), total(point))).collect() }
        };
        let mut all: Vec<Series> = histories.iter().map(series).collect();
        all.retain(|series| series.points.iter().any(|(_, total)| total.is_some()));
        let currency = calculator.need.currency.as_deref();
        let costs = || points().filter_map(cost_of);
        let subject = if costs().any(|cost| cost.once != cost.total) { "Cost of 12 months" } else { "Price" };
        let is_converted = all.len() > 1 && costs().any(|cost| cost.currency.as_deref() != currency);
        let unit =
            currency.map(|currency| format!(" in {currency}{}", if is_converted { ", at today’s rates" } else { "" }));
        let axis = vec![start.to_utc().format("%-d %b %Y").to_string(), "Today".to_owned()];
        let is_worth_drawing = all.len() > 1 || all.iter().any(|series| series.points.len() > 1);
        let chart = LineChart::new(format!("{subject}{}", unit.unwrap_or_default()), currency, all, axis, true);
        histories.truncate(1);
        Self { points: histories.pop().unwrap_or_default().1, subject, chart: chart.filter(|_| is_worth_drawing) }
    }

    fn cost_text(&self, point: &PricePoint) -> String {
        cost_of(point).map_or("Not known".to_owned(), |cost| cost.total_text())
    }
}
