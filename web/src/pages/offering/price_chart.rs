//! An offering's prices over time: a step chart for each currency, and the same as a table.

use std::collections::BTreeSet;

use askama::Template;
use askama::filters::HtmlSafe;
use stoa_catalog::model::{Amount, Price, PricePoint, Pricing, Timestamp};
use stoa_catalog::pricing::money;

use crate::pages::common::show;

/// The part of the height that the highest price reaches, in percent.
const HEADROOM: f64 = 88.0;

#[derive(Template)]
#[template(path = "parts/price_history.html")]
pub(super) struct PriceHistory {
    points: Vec<PricePoint>,
    charts: Vec<Chart>,
}

struct Chart {
    caption: String,
    steps: Vec<Step>,
    /// The highest and the lowest price, each with its place.
    marks: Vec<(String, f64)>,
}

/// A time during which one price held. Places are in percent, from the left and from the top.
#[derive(Debug, PartialEq)]
struct Step {
    from: f64,
    to: f64,
    y: f64,
    /// Where the line comes from, unless there was no price before.
    y_before: Option<f64>,
    label: String,
}

impl HtmlSafe for PriceHistory {}

/// Free is free in every currency.
fn price_in<'a>(point: &'a PricePoint, currency: &Option<String>) -> Option<&'a Price> {
    point.from.iter().find(|price| price.currency == *currency || price.pricing == Pricing::Free)
}

fn chart(points: &[PricePoint], currency: &Option<String>, now: Timestamp) -> Option<Chart> {
    let prices: Vec<Option<&Price>> = points.iter().map(|point| price_in(point, currency)).collect();
    let amounts = || prices.iter().flatten().map(|price| price.comparable());
    let (lowest, highest, start) = (amounts().min()?, amounts().max()?, points.first()?.at);
    let rounded = |percent: f64| (percent * 10.0).round() / 10.0;
    let whole = now.max(points.last()?.at).since(start).as_secs_f64().max(f64::EPSILON);
    let x = |at: Timestamp| rounded(100.0 * at.since(start).as_secs_f64() / whole);
    let y = |amount: Amount| rounded(100.0 - HEADROOM * amount.to_f64() / highest.to_f64().max(f64::EPSILON));
    let step = |(place, point): (usize, &PricePoint)| {
        let price = prices[place]?;
        Some(Step {
            from: x(point.at),
            to: points.get(place + 1).map_or(100.0, |next| x(next.at)),
            y: y(price.comparable()),
            y_before: place.checked_sub(1).and_then(|before| prices[before]).map(|before| y(before.comparable())),
            label: format!("{}: {price}", point.at.to_utc().format("%-d %b %Y")),
        })
    };
    let mut marks = vec![highest];
    // The lowest price is marked only if its label clears that of the highest.
    if y(lowest) - y(highest) > 12.0 {
        marks.push(lowest);
    }
    let is_monthly = prices.iter().flatten().all(|price| price.per_month.is_some() || price.pricing == Pricing::Free);
    let unit = currency.as_ref().map(|currency| format!(" in {currency}")).unwrap_or_default();
    Some(Chart {
        caption: format!("Lowest price{unit}{}", if is_monthly { ", per month" } else { "" }),
        steps: points.iter().enumerate().filter_map(step).collect(),
        marks: marks.into_iter().map(|amount| (money(amount, currency.as_deref()), y(amount))).collect(),
    })
}

impl PriceHistory {
    pub fn new(points: Vec<PricePoint>, now: Timestamp) -> Self {
        let charged = points.iter().flat_map(|point| &point.from).filter(|price| price.pricing != Pricing::Free);
        let currencies: BTreeSet<_> = charged.map(|price| &price.currency).collect();
        let charts = currencies.into_iter().filter_map(|currency| chart(&points, currency, now)).collect();
        Self { points, charts }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn point(at: u64, value: Option<&str>) -> PricePoint {
        let price = |value: &str| Price {
            value: value.parse().unwrap(),
            currency: Some("EUR".into()),
            unit: None,
            pricing: Pricing::OneTime,
            per_month: None,
        };
        PricePoint { at: Timestamp(at), from: value.map(price).into_iter().collect(), charges: Vec::new() }
    }

    #[test]
    fn an_unknown_price_is_a_gap_and_not_zero() {
        let points = vec![point(0, Some("10")), point(25, Some("5")), point(50, None), point(75, Some("10"))];
        let history = PriceHistory::new(points, Timestamp(100));
        let drawn: Vec<_> = history.charts[0].steps.iter().map(|s| (s.from, s.to, s.y, s.y_before)).collect();
        assert_eq!(drawn, [(0.0, 25.0, 12.0, None), (25.0, 50.0, 56.0, Some(12.0)), (75.0, 100.0, 12.0, None)]);
    }
}
