//! What a plan costs for a stated use. Everything here is pure, and no other module decides it.
//!
//! A plan is first reduced to a [`Tariff`]: the charges that count, each with when it falls due. A [`Calculator`] then
//! sums those for a [`Need`]. The search keeps tariffs in its index and calls the same calculator, so the order of hits
//! always agrees with the costs that they show.

mod need;
mod tariff;
#[cfg(test)]
mod tests;
mod wording;

use rust_decimal::Decimal;

pub use self::need::Need;
pub use self::tariff::{Certainty, CurrencyKey, Due, Tariff, Term};
pub use self::wording::Step;
use crate::model::{Amount, Cost, Listing, Rates, StoreTotal};

/// No honest total is larger, and a float is still exact to the cent.
const LARGEST_TOTAL: f64 = 1e13;

/// Works out costs for one need.
#[derive(Clone, Debug, Default)]
pub struct Calculator {
    /// What the buyer needs.
    pub need: Need,
    target: Option<CurrencyKey>,
    /// What a unit of each currency is worth in the target, ordered by key.
    factors: Vec<(CurrencyKey, f64)>,
    /// Among plans in currencies that cannot be compared, these go first.
    preferred: Vec<CurrencyKey>,
    /// Without a target, this tells by the rates which of an offering's plans in several currencies is the cheapest.
    by_rates: Option<Box<Self>>,
}

/// How much is known of what a plan costs, the most first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Standing {
    /// It has a total.
    Priced,
    /// It has a total, which may be a small share of its price.
    WithFormula,
    /// It is paid only by use.
    ByUse,
    /// Nothing is known.
    Unknown,
}

/// Which totals can be compared with each other.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Scale {
    /// Zero is the least in every currency.
    Free,
    /// In the currency that was asked for.
    Target,
    /// In a currency that the buyer has filtered by.
    Preferred(CurrencyKey),
    /// In any other.
    Other(CurrencyKey),
}

/// A plan's place among others. The least is the one to choose.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Rank {
    /// It cannot be ordered.
    pub is_sold_out: bool,
    /// How much is known.
    pub standing: Standing,
    /// What its total is in.
    pub scale: Scale,
    /// The bits of its total, which are ordered as totals are, since none is negative.
    pub total_bits: u64,
}

impl Rank {
    /// Of an offering without any plan.
    pub const UNKNOWN: Self =
        Self { is_sold_out: false, standing: Standing::Unknown, scale: Scale::Free, total_bits: 0 };

    /// Its total, if it has one that is zero or in the currency that was asked for.
    pub fn comparable_total(self) -> Option<f64> {
        (self.standing <= Standing::WithFormula && self.scale <= Scale::Target).then(|| f64::from_bits(self.total_bits))
    }
}

/// A plan's charges, added up.
#[derive(Clone, Copy)]
struct Sum {
    total: f64,
    currency: CurrencyKey,
    /// The total in the currency of its first charge, if it was converted.
    own_total: Option<f64>,
}

/// To so many decimals, but a total under one keeps six, so that a tiny price is never free.
#[inline]
fn rounded(amount: f64, decimals: usize) -> f64 {
    const SCALES: [f64; 7] = [1.0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6];
    let scale = SCALES[if amount.abs() < 1.0 && (decimals > 2 || amount.abs() < 0.1) { 6 } else { decimals.min(6) }];
    (amount * scale).round() / scale
}

fn exact(amount: f64) -> Amount {
    Decimal::try_from(amount).unwrap_or_default().round_dp(6).into()
}

impl Calculator {
    /// Without `rates`, or without a currency in the need, nothing is converted.
    pub fn new(need: &Need, rates: Option<&Rates>) -> Self {
        let mut factors = Vec::new();
        if let Some((wanted, rates)) = need.currency.as_ref().zip(rates) {
            let all = || rates.rates.iter().map(|(code, rate)| (code, rate.to_f64())).chain([(&rates.base, 1.0)]);
            if let Some((_, wanted_rate)) = all().find(|(code, _)| *code == wanted) {
                factors.extend(all().map(|(code, rate)| (CurrencyKey::of(Some(code)), wanted_rate / rate)));
                factors.sort_by_key(|(key, _)| *key);
            }
        }
        let target = need.currency.as_deref().map(|code| CurrencyKey::of(Some(code)));
        let by_rates = rates.filter(|_| target.is_none()).map(|_| Box::new(Self::for_ranking(need, rates)));
        Self { need: need.clone(), target, factors, preferred: Vec::new(), by_rates }
    }

    /// Tells which of several offerings is the cheapest, by the rates even where no currency was asked for.
    pub fn for_ranking(need: &Need, rates: Option<&Rates>) -> Self {
        let currency = need.currency.clone().or(rates.map(|rates| rates.base.clone()));
        Self::new(&Need { currency, ..need.clone() }, rates)
    }

    /// The same, choosing a plan in one of these currencies where it cannot compare.
    pub fn preferring(self, currencies: &[String]) -> Self {
        let mut preferred: Vec<_> = currencies.iter().map(|code| CurrencyKey::of(Some(code))).collect();
        preferred.sort_unstable();
        Self { by_rates: self.by_rates.filter(|_| preferred.is_empty()), preferred, ..self }
    }

    #[inline]
    fn factor(&self, currency: CurrencyKey) -> Option<f64> {
        let at = self.factors.binary_search_by_key(&currency, |(key, _)| *key).ok()?;
        Some(self.factors[at].1)
    }

    /// The sum of the terms that `counts` picks. Gives nothing for currencies that cannot be added.
    #[inline]
    fn sum(&self, terms: &[Term], counts: impl Fn(&Term) -> bool) -> Option<Sum> {
        let own = terms.first()?.currency;
        let mut total = 0.0;
        for term in terms.iter().filter(|term| counts(term)) {
            let to_own = if term.currency == own { 1.0 } else { self.factor(term.currency)? / self.factor(own)? };
            total += term.amount * term.times(&self.need) * to_own;
        }
        let decimals = if terms.iter().all(|term| term.currency == own) { 3 } else { 2 };
        let total = Some(rounded(total.max(0.0), decimals)).filter(|total| *total <= LARGEST_TOTAL)?;
        Some(match self.target.filter(|target| *target != own).and_then(|target| Some((target, self.factor(own)?))) {
            Some((currency, factor)) => Sum { total: rounded(total * factor, 2), currency, own_total: Some(total) },
            None => Sum { total, currency: own, own_total: None },
        })
    }

    /// The place of a plan with these terms.
    #[inline]
    pub fn rank(&self, certainty: Certainty, is_sold_out: bool, terms: &[Term]) -> Rank {
        let without_total = |standing| Rank { is_sold_out, standing, ..Rank::UNKNOWN };
        let sum = match certainty {
            Certainty::Free => return without_total(Standing::Priced),
            Certainty::Unknown => return without_total(Standing::Unknown),
            _ if terms.is_empty() => return without_total(Standing::ByUse),
            _ => self.sum(terms, |_| true),
        };
        let Some(Sum { total, currency, .. }) = sum else { return without_total(Standing::Unknown) };
        let scale = match total {
            0.0 if certainty == Certainty::Exact => Scale::Free,
            0.0 => return without_total(Standing::ByUse),
            _ if Some(currency) == self.target => Scale::Target,
            _ if self.preferred.binary_search(&currency).is_ok() => Scale::Preferred(currency),
            _ => Scale::Other(currency),
        };
        let standing = if certainty == Certainty::WithFormula { Standing::WithFormula } else { Standing::Priced };
        Rank { is_sold_out, standing, scale, total_bits: total.to_bits() }
    }

    /// The place of a plan.
    pub fn rank_of(&self, tariff: &Tariff) -> Rank {
        self.rank(tariff.certainty, tariff.is_sold_out, &tariff.terms)
    }

    /// What a plan costs. Nothing for one that is on request or paid only by use, which is never free.
    pub fn cost(&self, tariff: &Tariff) -> Option<Cost> {
        if self.rank_of(tariff).standing > Standing::WithFormula {
            return None;
        }
        let own_currency = tariff.currencies.first().cloned().flatten();
        let (total, own_total) =
            self.sum(&tariff.terms, |_| true).map_or((0.0, None), |sum| (sum.total, sum.own_total));
        let once = self.sum(&tariff.terms, |term| term.due == Due::Once).map_or(0.0, |sum| sum.total.min(total));
        let is_in_target = own_total.is_some() || (tariff.terms.is_empty() && self.target.is_some());
        Some(Cost {
            total: exact(total),
            currency: if is_in_target { self.need.currency.clone() } else { own_currency.clone() },
            once: exact(once),
            per_month: exact(rounded((total - once) / f64::from(self.need.months), 2)),
            plan: tariff.plan.clone(),
            at_least: tariff.certainty > Certainty::Exact,
            converted_from: own_total.map(|total| StoreTotal { total: exact(total), currency: own_currency }),
        })
    }

    /// What one offering's plans are chosen by, the least first. It ends in the plan's place, which `rank` gives.
    #[inline]
    pub fn preference(&self, rank: impl Fn(&Self) -> Rank) -> (Option<Rank>, Rank) {
        (self.by_rates.as_deref().map(&rank), rank(self))
    }

    /// The position of the plan to choose. Of equal ones it is the first.
    pub fn cheapest(&self, tariffs: &[Tariff]) -> Option<usize> {
        (0..tariffs.len()).min_by_key(|place| self.preference(|by| by.rank_of(&tariffs[*place])))
    }

    /// What the cheapest of some plans costs.
    pub fn least_cost(&self, tariffs: &[Tariff]) -> Option<Cost> {
        self.cost(&tariffs[self.cheapest(tariffs)?])
    }

    /// Fills in the `cost` of a listing and of each of its plans, for an answer.
    pub fn add_costs(&self, listing: &mut Listing) {
        let tariffs = listing.tariffs();
        listing.cost = Some(self.least_cost(&tariffs).map(Box::new));
        for (plan, tariff) in listing.price_plans.iter_mut().zip(&tariffs) {
            plan.cost = Some(self.cost(tariff).map(Box::new));
        }
    }
}

impl Listing {
    /// One for each of its plans, in their order.
    pub fn tariffs(&self) -> Vec<Tariff> {
        self.price_plans.iter().map(Tariff::of).collect()
    }

    /// Its cost for the default need, whatever is in stock. Histories and bookmarks keep this.
    pub fn usual_cost(&self) -> Option<Cost> {
        let tariffs: Vec<_> =
            self.tariffs().into_iter().map(|tariff| Tariff { is_sold_out: false, ..tariff }).collect();
        let cost = Calculator::default().least_cost(&tariffs)?;
        Some(Cost { plan: cost.plan.as_deref().map(|title| crate::text::summary(title, 60)), ..cost })
    }
}

impl Calculator {
    /// The total of a cost that was worked out earlier, in the currency that is asked for now.
    pub fn converted_total(&self, cost: &Cost) -> Option<f64> {
        let (total, currency) = (cost.total.to_f64(), CurrencyKey::of(cost.currency.as_deref()));
        if total == 0.0 || currency == self.target.unwrap_or(CurrencyKey::of(None)) {
            return Some(total);
        }
        Some(rounded(total * self.factor(currency)?, 2))
    }
}
