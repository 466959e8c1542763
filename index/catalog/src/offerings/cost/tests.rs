//! Each rule of cost, on the smallest plan that shows it.

use super::*;
use crate::model::{Availability, PriceComponent, PricePlan};
use crate::testing::{charge, plan};

fn need(pairs: &str) -> Need {
    let mut need = Need::default();
    pairs.split('&').filter_map(|pair| pair.split_once('=')).for_each(|(name, value)| need.set(name, value).unwrap());
    need
}

fn euros(value: &str, unit: &str) -> PriceComponent {
    PriceComponent { unit: Some(unit.to_owned()).filter(|unit| !unit.is_empty()), ..charge(value, "EUR", unit) }
}

fn titled(title: &str, charge: PriceComponent) -> PriceComponent {
    PriceComponent { title: Some(title.into()), ..charge }
}

fn cost(plans: &[PricePlan], pairs: &str) -> Option<Cost> {
    let rates = [("USD", "1.25"), ("GBP", "0.8")].map(|(code, rate)| (code.to_owned(), rate.parse().unwrap())).into();
    let rates = Rates { date: "2031-05-01".into(), base: "EUR".into(), rates };
    Calculator::new(&need(pairs), Some(&rates)).least_cost(&plans.iter().map(Tariff::of).collect::<Vec<_>>())
}

fn total(plans: &[PricePlan], pairs: &str) -> String {
    cost(plans, pairs).map_or("none".into(), |cost| cost.total_text())
}

#[test]
fn each_kind_of_charge_counts_by_its_own_rule() {
    for (charges, pairs, expected) in [
        (vec![euros("1.35", "HUR")], "", "11,826 EUR"),
        (vec![euros("1.35", "per instance hour")], "hours=10", "162 EUR"),
        (vec![euros("0.01", "per minute")], "months=1&hours=2", "1.20 EUR"),
        (vec![euros("96", "ANN")], "months=3", "96 EUR"),
        (vec![euros("96", "ANN")], "months=13", "192 EUR"),
        (vec![euros("1", "DAY"), euros("1", "WEE")], "", "417 EUR"),
        (vec![euros("30", "P3M")], "months=4", "60 EUR"),
        (vec![euros("0.1", "MON")], "months=3", "0.30 EUR"),
        (vec![euros("100", "single payment"), euros("29", "MON")], "", "448 EUR"),
        (vec![euros("2", "MON"), euros("0.03", "per GB")], "", "at least 24 EUR"),
        (vec![euros("2", "MON"), euros("?", "E34*HUR")], "", "at least 24 EUR"),
        (vec![euros("2", "MON"), euros("0", "per GB")], "", "24 EUR"),
        (vec![euros("18", "per user per month")], "users=5", "1,080 EUR"),
        (vec![euros("50", "per 5 users per month")], "users=6&months=1", "100 EUR"),
        (vec![PriceComponent { minimum: true, ..euros("10", "MON") }], "", "at least 120 EUR"),
        (vec![euros("10", "MON"), PriceComponent { deduction: true, ..euros("-20", "") }], "", "100 EUR"),
        (vec![euros("10", ""), euros("-20", "")], "", "Free"),
        (vec![euros("10", ""), charge("-5", "USD", "")], "", "10 EUR"),
        (vec![titled("Monthly fee", euros("49", ""))], "", "at least 49 EUR"),
        (vec![titled("Single user, monthly", euros("49", ""))], "", "at least 49 EUR"),
        (vec![euros("10", "per month, billed annually, per user")], "users=5", "600 EUR"),
        (vec![euros("10", "per 1,000 users per month")], "users=5", "120 EUR"),
        (vec![euros("2", "MON"), euros("1", "per GB"), euros("?", "")], "", "at least 24 EUR"),
        (vec![euros("10", "per month, billed annually, per GB")], "", "none"),
        (vec![euros("10", "per 0.5 hour")], "", "none"),
        (vec![euros("10", "per user, min 5")], "", "none"),
        (vec![euros("10", "12 monthly payments")], "", "none"),
        (vec![], "", "Free"),
        (vec![euros("0.01", "per MB")], "", "none"),
        (vec![euros("0.05", "E34*HUR")], "", "none"),
        (vec![euros("5", "subscription")], "", "none"),
        (vec![euros("5", ""), euros("?", "MON")], "", "none"),
        (vec![euros("5", ""), charge("5", "USD", "")], "", "none"),
        (vec![euros("5", ""), charge("5", "USD", "")], "cost_currency=EUR", "9 EUR"),
    ] {
        assert_eq!(total(&[plan("", charges.clone())], pairs), expected, "{charges:?}");
    }
}

#[test]
fn the_cheapest_plan_depends_on_the_use() {
    let plans = [("29", "MON"), ("290", "ANN"), ("0.048", "HUR")].map(|(value, unit)| plan(unit, [euros(value, unit)]));
    assert_eq!(
        ["", "months=1", "months=1&hours=100"].map(|pairs| total(&plans, pairs)),
        ["290 EUR", "29 EUR", "4.80 EUR"]
    );
    let sold_out = PricePlan { availability: Some(Availability::OutOfStock), ..plan("", [euros("1", "")]) };
    let with_formula = plan("", [euros("2", ""), PriceComponent { formula: true, ..euros("?", "") }]);
    assert_eq!(total(&[sold_out.clone(), with_formula.clone(), plan("", [euros("9", "")])], ""), "9 EUR");
    assert_eq!([total(&[sold_out], ""), total(&[with_formula], "")], ["1 EUR", "at least 2 EUR"]);
}

#[test]
fn billing_cycles_contracts_and_lists_of_options_count_as_their_sellers_mean_them() {
    let billed = |charges: Vec<PriceComponent>| PricePlan { billing_months: Some(1), ..plan("", charges) };
    assert_eq!(total(&[billed(vec![euros("49", ""), titled("Set-up", euros("10", ""))])], ""), "598 EUR");
    for (title, expected) in
        [("One-off fee", "170 EUR"), ("Single site", "720 EUR"), ("Annual fee", "at least 170 EUR")]
    {
        assert_eq!(total(&[billed(vec![euros("10", ""), titled(title, euros("50", ""))])], ""), expected);
    }
    let weekly = PricePlan { billing_months: Some(0), ..plan("", [euros("10", "")]) };
    assert_eq!(total(&[weekly], ""), "at least 10 EUR");
    let reserved = billed(vec![titled("Costs upfront", euros("100", "C62")), euros("0.01", "HUR")]);
    let bound = |plan: PricePlan| [PricePlan { contract_months: Some(12), ..plan }];
    assert_eq!(total(&bound(reserved), "months=13&hours=100"), "213 EUR");
    assert_eq!(total(&bound(plan("", [euros("10", "MON"), euros("5", "")])), "months=1"), "125 EUR");
    let options = ["7", "385", "22", "3", "75"].map(|value| euros(value, "MON"));
    assert_eq!(total(&[plan("", options.into_iter().chain([euros("0.03", "A86*HUR")]))], ""), "none");
}

#[test]
fn a_converted_cost_keeps_the_stores_own() {
    let plans = [plan("Pro", [charge("10", "USD", "MON"), charge("5", "USD", "")])];
    let converted = serde_json::to_value(cost(&plans, "cost_currency=gbp")).unwrap();
    let expected = serde_json::json!({"total": 80, "currency": "GBP", "once": 3.2, "per_month": 6.4, "plan": "Pro",
        "at_least": false, "converted_from": {"total": 125, "currency": "USD"}});
    assert_eq!(converted, expected);
    assert_eq!(["", "cost_currency=XXX"].map(|pairs| total(&plans, pairs)), ["125 USD", "125 USD"]);
}

#[test]
fn a_plan_is_put_in_words_with_its_arithmetic() {
    let tariff = Tariff::of(&plan("", [euros("100", ""), euros("29", "per user per month"), euros("1", "per GB")]));
    assert_eq!(tariff.text(), "29 EUR per user a month + 100 EUR once + usage");
    let steps: Vec<_> =
        tariff.steps(&need("users=2")).into_iter().map(|step| step.working + " = " + &step.amount).collect();
    assert_eq!(steps, ["29 EUR per user a month × 12 × 2 users = 696 EUR", "100 EUR once = 100 EUR"]);
}
