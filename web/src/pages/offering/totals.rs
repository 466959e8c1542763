//! What the offerings of a comparison cost: their totals for the stated use, and a chart over the months.

use stoa_catalog::Catalog;
use stoa_catalog::cost::{Calculator, Need, Tariff};
use stoa_catalog::model::{Cost, ListedOffering};

use crate::pages::common::{LineChart, Series, show};

/// The chart goes at least this far, so that a second yearly charge shows.
const LEAST_MONTHS: u32 = 24;
const MOST_POINTS: u32 = 48;

/// One offering's column.
pub(super) struct Total {
    pub cost: Option<Cost>,
    /// What its cheapest plan charges, in words.
    pub charges: String,
    pub is_cheapest: bool,
}

pub(super) struct Totals {
    pub columns: Vec<Total>,
    pub chart: Option<LineChart>,
    pub depend_on_use: bool,
}

impl Totals {
    /// Without a currency in the need, all are converted to that of the first offering, as far as they can be.
    pub fn new(catalog: &Catalog, offerings: &[ListedOffering], need: &Need) -> Self {
        let tariffs: Vec<Vec<Tariff>> = offerings.iter().map(|listed| listed.offering.listing.tariffs()).collect();
        let own = || tariffs.iter().find_map(|plans| Calculator::default().least_cost(plans)?.currency);
        let calculator = catalog.calculator(&Need { currency: need.currency.clone().or_else(own), ..need.clone() });
        let chosen: Vec<Option<&Tariff>> =
            tariffs.iter().map(|plans| Some(&plans[calculator.cheapest(plans)?])).collect();
        let comparable = |tariff: &Option<&Tariff>| calculator.rank_of((*tariff)?).comparable_total();
        let costs: Vec<Option<Cost>> = chosen.iter().map(|tariff| calculator.cost((*tariff)?)).collect();
        // One that cannot be compared may be cheaper than all.
        let is_complete = chosen.iter().all(|tariff| comparable(tariff).is_some()) && chosen.len() > 1;
        // What is sold out is the cheapest only if all are.
        let all_sold_out = chosen.iter().flatten().all(|tariff| tariff.is_sold_out);
        let comparable = |tariff: &Option<&Tariff>| comparable(&tariff.filter(|it| it.is_sold_out == all_sold_out));
        let least = chosen.iter().filter_map(comparable).reduce(f64::min).filter(|_| is_complete);
        let column = |(tariff, cost): (&Option<&Tariff>, Option<Cost>)| Total {
            is_cheapest: least.is_some()
                && comparable(tariff) == least
                && cost.as_ref().is_some_and(|cost| !cost.at_least),
            charges: tariff.map_or_else(|| stoa_catalog::model::Pricing::Unknown.label().to_owned(), Tariff::text),
            cost,
        };
        let depend_on_use = tariffs.iter().flatten().any(Tariff::depends_on_use);
        let chart = depend_on_use.then(|| chart(&calculator, offerings, &tariffs)).flatten();
        Self { columns: chosen.iter().zip(costs).map(column).collect(), chart, depend_on_use }
    }

    pub fn has_converted(&self) -> bool {
        self.columns.iter().flat_map(|column| &column.cost).any(|cost| cost.converted_from.is_some())
    }
}

/// For each number of months, what the plan costs that is then the cheapest.
fn chart(calculator: &Calculator, offerings: &[ListedOffering], tariffs: &[Vec<Tariff>]) -> Option<LineChart> {
    // Five labels divide the axis into four equal parts.
    let last = calculator.need.months.max(LEAST_MONTHS).next_multiple_of(4);
    let mut series: Vec<Series> =
        offerings.iter().map(|it| Series { label: it.offering.listing.title.clone(), points: Vec::new() }).collect();
    let mut calculator = calculator.clone();
    for months in (1..last).step_by(last.div_ceil(MOST_POINTS) as usize).chain([last]) {
        calculator.need.months = months;
        for (series, plans) in series.iter_mut().zip(tariffs) {
            let total =
                plans.iter().map(|plan| calculator.rank_of(plan)).min().and_then(|rank| rank.comparable_total());
            series.points.push((f64::from(months) / f64::from(last), total));
        }
    }
    series.retain(|series| series.points.iter().any(|(_, total)| total.is_some()));
    let axis = (0..=4).map(|part| if part == 4 { show::counted(last, "month") } else { (last / 4 * part).to_string() });
    LineChart::new(
        "Total cost by the months of use".to_owned(),
        calculator.need.currency.as_deref(),
        series,
        axis.collect(),
        false,
    )
}
