//! Putting documents in order by what their cheapest plan costs. Ties go to one that is not sold out, and then to the older.

use stoa_catalog::cost::{Calculator, CurrencyKey, Rank, Scale, Standing};
use stoa_catalog::effort;

use super::order::Top;
use super::plans::PlanFilter;
use super::selection::Selection;
use crate::error::Result;
use crate::snapshot::{Address, Snapshot};

/// A search through more would cost more than it saves.
const MOST_CURRENCIES: usize = 16;

/// The first `count` of `docs` that are not folded. That is asked only of those that could still enter the page.
pub(super) fn first(
    snapshot: &Snapshot,
    docs: &Selection,
    (plans, calculator): (&PlanFilter, &Calculator),
    descending: bool,
    count: usize,
    mut is_folded: impl FnMut(Address) -> Result<bool>,
) -> Result<Vec<Address>> {
    plans.spend_on(&docs.sets)?;
    effort::spend(200 * count.min(docs.total))?;
    let (mut top, sign) = (Top::new(count), if descending { -1.0 } else { 1.0 });
    // For each currency, the best amount of a plain purchase that came too late. No worse one needs to be costed.
    let mut too_late: Vec<(CurrencyKey, f64)> = Vec::new();
    for (number, (segment, list)) in (0..).zip(snapshot.segments.iter().zip(docs.lists()?)) {
        for &doc in &list.docs {
            let (table, place) = segment.prices_of(doc);
            let is_too_late = |(currency, amount)| too_late.iter().any(|it| it.0 == currency && it.1 <= amount);
            let near = table.plans.purchases_near(place);
            if near.is_some_and(|it| is_too_late((it.currency, if descending { -it.greatest } else { it.least }))) {
                continue;
            }
            let purchase = table.plans.purchase_of(place).map(|(term, _)| (term.currency, sign * term.amount));
            if purchase.is_some_and(is_too_late) {
                continue;
            }
            let address = Address { segment: number, doc };
            let [first, second] = key(plans.rank(calculator, address, plans.all_names), descending);
            if top.may_take([first, second, 0]) {
                let whole_key = [first, second, segment.tie_breaker(doc)];
                if top.may_take(whole_key) && !is_folded(address)? {
                    top.offer(whole_key, address);
                }
            } else if let Some(purchase) = purchase {
                too_late.retain(|(currency, _)| *currency != purchase.0);
                too_late.truncate(MOST_CURRENCIES);
                too_late.push(purchase);
            }
        }
    }
    Ok(top.into_ordered())
}

/// Costs in the currency that was asked for come first, and then the others, one currency after another. Free is the least
/// of all. In both directions formulas and pay-per-use follow, and then unknown prices.
fn key(rank: Rank, descending: bool) -> [u64; 2] {
    let total = if descending { !rank.total_bits } else { rank.total_bits };
    match (rank.standing, rank.scale) {
        (Standing::Unknown, _) => [u64::MAX, 0],
        (Standing::WithFormula | Standing::ByUse, _) => [u64::MAX - 1, 0],
        (Standing::Priced, Scale::Free) => [if descending { u64::MAX - 2 } else { 0 }, 0],
        (Standing::Priced, Scale::Target) => [1, total],
        (Standing::Priced, Scale::Preferred(currency) | Scale::Other(currency)) => [currency.0.max(2), total],
    }
}
