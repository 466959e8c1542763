//! Amounts of money along an axis, with a line for each of several things.

use askama::Template;
use askama::filters::HtmlSafe;
use stoa_catalog::model::Amount;
use stoa_catalog::pricing::money;

/// The part of the height that the highest amount reaches, in percent.
const HEADROOM: f64 = 88.0;

/// One line.
pub(crate) struct Series {
    pub label: String,
    /// Places from 0 to 1 along the axis, each with its amount. An unknown amount is a gap, and not zero.
    pub points: Vec<(f64, Option<f64>)>,
}

#[derive(Template)]
#[template(path = "parts/line_chart.html")]
pub(crate) struct LineChart {
    caption: String,
    /// Each line's label, and its path in percent from the left and from the top.
    lines: Vec<(String, String)>,
    /// Amounts, each with its place from the top.
    marks: Vec<(String, f64)>,
    /// Spread evenly beneath it.
    axis: Vec<String>,
}

impl HtmlSafe for LineChart {}

/// With `is_stepped`, each amount holds until the next place, and the last until the end.
fn path(points: &[(f64, Option<f64>)], y: impl Fn(f64) -> f64, is_stepped: bool) -> String {
    let (mut path, mut is_drawing) = (String::new(), false);
    for (at, (place, amount)) in points.iter().enumerate() {
        if let Some(amount) = amount {
            path += &format!("{}{:.1} {:.1}", if is_drawing { 'L' } else { 'M' }, place * 100.0, y(*amount));
            if is_stepped {
                path += &format!("H{:.1}", points.get(at + 1).map_or(1.0, |next| next.0) * 100.0);
            }
        }
        is_drawing = amount.is_some();
    }
    path
}

impl LineChart {
    /// Nothing, if no amount is above zero.
    pub fn new(
        caption: String,
        currency: Option<&str>,
        series: Vec<Series>,
        axis: Vec<String>,
        is_stepped: bool,
    ) -> Option<Self> {
        let amounts = || series.iter().flat_map(|series| &series.points).filter_map(|(_, amount)| *amount);
        let (lowest, highest) =
            (amounts().reduce(f64::min)?, amounts().reduce(f64::max).filter(|highest| *highest > 0.0)?);
        let y = |amount: f64| 100.0 - HEADROOM * amount / highest;
        // The lowest is marked only if its label clears that of the highest.
        let marked = [highest].into_iter().chain((y(lowest) - y(highest) > 12.0 && is_stepped).then_some(lowest));
        let mark = |amount: f64| Some((money(amount.to_string().parse::<Amount>().ok()?, currency), y(amount).round()));
        let drawn = series.iter().map(|series| (series.label.clone(), path(&series.points, y, is_stepped)));
        Some(Self { caption, marks: marked.filter_map(mark).collect(), lines: drawn.collect(), axis })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_unknown_amount_is_a_gap_and_not_zero() {
        let points = vec![(0.0, Some(10.0)), (0.25, Some(5.0)), (0.5, None), (0.75, Some(10.0))];
        let chart =
            LineChart::new(String::new(), None, vec![Series { label: String::new(), points }], Vec::new(), true)
                .unwrap();
        assert_eq!(chart.lines[0].1, "M0.0 12.0H25.0L25.0 56.0H50.0M75.0 12.0H100.0");
    }
}
