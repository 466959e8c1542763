//! Runs by the hour, stacked by outcome, and the same as a table.

use askama::Template;
use askama::filters::HtmlSafe;
use stoa_catalog::model::{Outcome, OutcomeCounts, Timestamp};

use crate::pages::common::show;

#[derive(Template)]
#[template(path = "parts/run_chart.html")]
pub(super) struct RunChart {
    hours: Vec<(Timestamp, OutcomeCounts)>,
    /// The runs of the busiest hour.
    peak: u64,
}

/// One outcome in one hour. Places are in percent, from the left and from the top.
struct Bar {
    x: f64,
    y: f64,
    width: f64,
    height: f64,
    outcome: Outcome,
    label: String,
}

impl HtmlSafe for RunChart {}

impl RunChart {
    pub fn new(hours: Vec<(Timestamp, OutcomeCounts)>) -> Self {
        Self { peak: hours.iter().map(|(_, tally)| tally.0.iter().sum()).max().unwrap_or(0), hours }
    }

    fn clock(&self, hour: &Timestamp) -> String {
        hour.to_utc().format("%H:%M").to_string()
    }

    fn bars(&self) -> Vec<Bar> {
        let (slot, mut bars) = (100.0 / self.hours.len() as f64, Vec::new());
        for (place, (hour, tally)) in self.hours.iter().enumerate() {
            let mut y = 100.0;
            for (outcome, count) in tally.counts().filter(|(_, count)| *count > 0) {
                let height = 100.0 * count as f64 / self.peak as f64;
                y -= height;
                let label = format!("{} UTC: {} {outcome}", self.clock(hour), show::number(count));
                bars.push(Bar { x: slot * (place as f64 + 0.12), y, width: slot * 0.76, height, outcome, label });
            }
        }
        bars
    }

    /// Each outcome with its runs in all hours.
    fn totals(&self) -> Vec<(Outcome, u64)> {
        let total = |place: usize| self.hours.iter().map(|(_, tally)| tally.0[place]).sum();
        Outcome::ALL.into_iter().enumerate().map(|(place, outcome)| (outcome, total(place))).collect()
    }
}
