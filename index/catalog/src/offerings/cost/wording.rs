//! Costs in words.

use super::{Certainty, CurrencyKey, Due, Need, Tariff, Term, exact, rounded};
use crate::model::Cost;
use crate::pricing::{ChargeText, money};

/// One line of the arithmetic behind a cost.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Step {
    /// Such as `29 EUR a month × 12`.
    pub working: String,
    /// Such as `348 EUR`.
    pub amount: String,
}

fn counted(count: impl Into<f64>, noun: &str) -> String {
    let count = count.into();
    format!("{} {noun}{}", money(exact(count), None), if count == 1.0 { "" } else { "s" })
}

impl Term {
    /// Such as `a month` or `per user a year`. Nothing for a plain purchase.
    fn suffix(&self) -> Option<String> {
        let when = match self.due {
            Due::Once if self.contract_months > 0 => {
                Some(format!("for each {}", counted(self.contract_months, "month")))
            }
            Due::Once => None,
            Due::Hourly => Some("an hour".to_owned()),
            Due::Period { times, years } => {
                let names = [(365, "day"), (52, "week"), (12, "month"), (4, "quarter"), (2, "half-year")];
                let name = names.into_iter().find(|(in_year, _)| *in_year == times).map_or("year", |(_, name)| name);
                Some(if years == 1 { format!("a {name}") } else { format!("every {years} {name}s") })
            }
        };
        let users = match self.users_each {
            0 => None,
            1 => Some("per user".to_owned()),
            several => Some(format!("per {several} users")),
        };
        [users, when].into_iter().flatten().reduce(|users, when| format!("{users} {when}"))
    }
}

impl Tariff {
    fn money(&self, term: &Term, amount: f64) -> String {
        let name = self.currencies.iter().find(|name| CurrencyKey::of(name.as_deref()) == term.currency);
        money(exact(amount), name.and_then(Option::as_deref))
    }

    /// What one really pays, as parts to be joined by a plus: `29 EUR` `a month`, `100 EUR` `once`.
    pub fn charges(&self) -> Vec<ChargeText> {
        let is_alone = self.terms.len() == 1 && self.certainty <= Certainty::From;
        let text = |term: &Term| ChargeText {
            amount: self.money(term, term.amount),
            suffix: term.suffix().or_else(|| (!is_alone).then(|| "once".to_owned())),
        };
        self.terms.iter().map(text).collect()
    }

    /// The same in one piece, such as `2 EUR a month + usage`.
    pub fn text(&self) -> String {
        let charges =
            self.charges().iter().map(ChargeText::to_string).collect::<Vec<_>>().join(" + ").replace("+ −", "− ");
        match self.certainty {
            Certainty::Free => "Free".to_owned(),
            Certainty::Unknown => crate::model::Pricing::Unknown.label().to_owned(),
            _ if charges.is_empty() => crate::model::Pricing::Usage.label().to_owned(),
            Certainty::Exact => charges,
            Certainty::From => format!("from {charges}"),
            Certainty::WithUsage | Certainty::WithFormula => format!("{charges} + usage"),
        }
    }

    /// How its total comes about.
    pub fn steps(&self, need: &Need) -> Vec<Step> {
        let step = |(term, charge): (&Term, ChargeText)| {
            let mut working = charge.to_string();
            match term.due {
                Due::Hourly => {
                    working += &format!(" × {} × {}", counted(need.hours, "hour"), counted(need.months, "month"))
                }
                Due::Once if term.contract_months == 0 => {}
                _ => working += &format!(" × {}", term.times_due(need)),
            }
            if term.users_each > 0 {
                working += &format!(
                    " × {}",
                    counted(term.times_for_users(need), if term.users_each == 1 { "user" } else { "pack" })
                );
            }
            if term.contract_months > 1 && matches!(term.due, Due::Period { .. }) {
                working += &format!(", in contracts of {}", counted(term.contract_months, "month"));
            }
            Step { working, amount: self.money(term, rounded(term.amount * term.times(need), 3)) }
        };
        self.terms.iter().zip(self.charges()).map(step).collect()
    }
}

impl Cost {
    /// Such as `448 EUR`, `at least 24 EUR` or `≈ 310.25 EUR`.
    pub fn total_text(&self) -> String {
        if self.total.decimal().is_zero() {
            return "Free".to_owned();
        }
        let (least, about) =
            (if self.at_least { "at least " } else { "" }, self.converted_from.as_ref().map_or("", |_| "≈ "));
        format!("{least}{about}{}", money(self.total, self.currency.as_deref()))
    }
}

impl Need {
    /// Such as `3 months` or `12 months, 100 hours a month, 5 users`.
    pub fn text(&self) -> String {
        let hours = (self.hours != Self::default().hours).then(|| counted(self.hours, "hour") + " a month");
        let users = (self.users > 1).then(|| counted(self.users, "user"));
        [Some(counted(self.months, "month")), hours, users].into_iter().flatten().collect::<Vec<_>>().join(", ")
    }
}
