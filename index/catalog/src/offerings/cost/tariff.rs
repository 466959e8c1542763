//! Which charges of a plan count towards its cost, and when each falls due.

use serde::{Deserialize, Serialize};

use super::Need;
use crate::model::{Amount, Availability, PriceComponent, PricePlan};
use crate::units::{self, Basis};

/// A price for each of these is one for each user.
const USERS: &str = "user seat licence license member agent";
/// The buyer needs one of these, so a price for each is a price for all.
const ONE_OF: &str = "per a each every and payment fee billed piece unit item account device site instance server vm \
                      machine node host subscription recurring";
/// A charge with one of these in its title is paid once, whatever the plan's billing cycle.
const ONCE: &str = "once setup upfront initial installation activation lifetime perpetual purchase";
/// A plan that is metered and has more recurring charges than this is a list of options, which nobody takes all of.
const MOST_FEES: usize = 4;

/// A currency as a number, ordered by the alphabet. An amount without a currency comes last.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct CurrencyKey(pub u64);

impl CurrencyKey {
    /// The key of a code, or of whatever a store writes instead.
    pub fn of(name: Option<&str>) -> Self {
        let Some(name) = name.map(str::as_bytes) else { return Self(0xFF << 56) };
        let packed = |bytes: &[u8]| (0..8).fold(0, |key, at| key << 8 | u64::from(bytes.get(at).copied().unwrap_or(0)));
        if name.len() <= 8 {
            return Self(packed(name));
        }
        Self(packed(&[&name[..3], &blake3::hash(name).as_bytes()[..5]].concat()))
    }
}

/// When a charge falls due.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Due {
    /// For every period that is begun, of which `years` have `times`.
    Period {
        /// The periods in `years`.
        times: u16,
        /// See `times`.
        years: u16,
    },
    /// For every hour of use.
    Hourly,
    /// Once, or once for each contract.
    Once,
}

/// One charge that counts.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Term {
    /// Negative for a deduction.
    pub amount: f64,
    /// What it is in.
    pub currency: CurrencyKey,
    /// When it is paid.
    pub due: Due,
    /// It is paid for every so many users; zero if it is paid for all together.
    pub users_each: u16,
    /// It is owed for whole contracts of so many months; zero without a contract.
    pub contract_months: u8,
}

impl Term {
    /// How often it falls due, for all users together.
    #[inline]
    pub fn times(&self, need: &Need) -> f64 {
        self.times_due(need) * f64::from(self.times_for_users(need))
    }

    #[inline]
    pub(super) fn times_due(&self, need: &Need) -> f64 {
        let contract = u32::from(self.contract_months.max(1));
        match self.due {
            Due::Once if self.contract_months == 0 => 1.0,
            Due::Once => need.months.div_ceil(contract).into(),
            Due::Hourly => need.hours * f64::from(need.months),
            Due::Period { times, years } => {
                let months = need.months.next_multiple_of(contract);
                (months * u32::from(times)).div_ceil(12 * u32::from(years.max(1))).into()
            }
        }
    }

    #[inline]
    pub(super) fn times_for_users(&self, need: &Need) -> u32 {
        if self.users_each == 0 { 1 } else { need.users.div_ceil(self.users_each.into()) }
    }
}

/// How far a plan's terms tell its price.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Certainty {
    /// It costs nothing.
    Free,
    /// They are all that is charged.
    Exact,
    /// One is a "from" amount, or may recur.
    From,
    /// Use that cannot be foreseen is charged besides.
    WithUsage,
    /// A formula gives a part of the price.
    WithFormula,
    /// The price is on request, or a charge that would count has no amount.
    Unknown,
}

impl Certainty {
    /// Every value, in order.
    pub const ALL: [Self; 6] = [Self::Free, Self::Exact, Self::From, Self::WithUsage, Self::WithFormula, Self::Unknown];
}

/// A plan, reduced to what its cost depends on.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Tariff {
    /// The plan's title.
    pub plan: Option<String>,
    /// How far `terms` tell its price.
    pub certainty: Certainty,
    /// It cannot be ordered.
    pub is_sold_out: bool,
    /// The charges that count. Those that fall due alike are added up.
    pub terms: Vec<Term>,
    /// The names of their currencies, that of the first term first.
    pub currencies: Vec<Option<String>>,
    /// The struck-out price beside its one charge.
    pub regular_value: Option<Amount>,
}

fn words(text: &str) -> Vec<String> {
    if text.is_empty() {
        return Vec::new();
    }
    let text =
        text.chars().take(256).collect::<String>().to_lowercase().replace("half-", "half").replace("one-time", "once");
    let text =
        ["one time", "one-off", "one off", "single payment"].iter().fold(text, |text, it| text.replace(it, "once"));
    let text = text.replace("set-up", "setup").replace("up-front", "upfront").replace(",000", "000");
    text.split(|c: char| !c.is_alphanumeric() && c != '%').filter(|word| !word.is_empty()).map(String::from).collect()
}

fn is_among(list: &str, word: &str) -> bool {
    list.split_ascii_whitespace().any(|known| known == word || Some(known) == word.strip_suffix('s'))
}

/// What a unit says of a charge that counts.
#[derive(Clone, Copy)]
struct Unit {
    due: Due,
    /// Turns its amount into one for each time that it is due.
    factor: f64,
    users_each: u16,
}

impl Unit {
    /// What a charge without a unit has.
    const NONE: Self = Self { due: Due::Once, factor: 1.0, users_each: 0 };
}

/// Gives nothing for use that cannot be foreseen, such as a GB-hour, and for a period that is not stated.
fn read_unit(unit: &str) -> Option<Unit> {
    let (basis, label) = (units::basis(Some(unit)), units::label(unit).replace(",000", "000"));
    let has_fraction = label.as_bytes().windows(3).any(|at| matches!(at, [b'0'..=b'9', b'.' | b',', b'0'..=b'9']));
    let (mut read, mut count) = (Unit::NONE, None);
    for word in words(&label) {
        if word.bytes().all(|byte| byte.is_ascii_digit()) {
            count = Some(word.parse::<u16>().ok()?.max(1));
            continue;
        }
        let in_hour = [("hour hr h hourly", 1.0), ("minute min", 60.0), ("second sec", 3_600.0)];
        let in_hour = in_hour.into_iter().find(|(names, _)| is_among(names, &word));
        let period = units::periods_in_year(&word).and_then(|times| u16::try_from(times).ok());
        let count = count.take().unwrap_or(1);
        match (in_hour, period, read.due) {
            // `12 monthly payments` are instalments.
            (_, Some(_), _) if count > 1 && word.ends_with("ly") => return None,
            (Some((_, times)), _, Due::Once) => (read.due, read.factor) = (Due::Hourly, times / f64::from(count)),
            (_, Some(times), Due::Once) => read.due = Due::Period { times, years: count },
            // `per month, billed annually` is a monthly amount, while hours in a month are other use.
            (None, Some(_), Due::Period { .. }) => {}
            (Some(_), ..) | (_, Some(_), _) => return None,
            _ if is_among(USERS, &word) => read.users_each = count,
            _ if !is_among(ONE_OF, &word) && basis == Basis::Metered => return None,
            _ => {}
        }
    }
    // A number at the end is a bound, as in `per user, min 5`.
    let is_understood = !has_fraction && count.is_none();
    (is_understood && (read.due != Due::Once || basis == Basis::Once)).then_some(read)
}

/// The term of a charge with an amount of one, and whether it may recur although it counts once.
fn read_charge(charge: &PriceComponent, plan: &PricePlan) -> Option<(Term, bool)> {
    let mut unit = charge.unit.as_deref().map_or(Some(Unit::NONE), read_unit)?;
    let own_title = words(charge.title.as_deref().unwrap_or_default());
    let mut may_recur = false;
    if charge.unit.is_none() && !own_title.iter().any(|word| is_among(ONCE, word)) {
        // The title of a variant names its size or its flavour, and "7 days" there is no period.
        let plan_title = plan.title.as_deref().filter(|_| plan.attributes.is_empty()).unwrap_or_default();
        let names_period = |word: &String| units::periods_in_year(word).is_some() || word == "hourly";
        let in_year = own_title.iter().find_map(|word| u16::try_from(units::periods_in_year(word)?).ok());
        match (plan.billing_months, in_year) {
            (None, _) => may_recur = own_title.iter().chain(&words(plan_title)).any(names_period),
            (Some(0), _) => may_recur = true,
            // An "Annual fee" is not owed every month, although the plan is billed so.
            (Some(months), Some(times)) if u32::from(months) * u32::from(times) != 12 => {
                (unit.due, may_recur) = (Due::Period { times, years: 1 }, true);
            }
            (Some(months), _) => unit.due = Due::Period { times: 12, years: months },
        }
    }
    // What is paid up front buys one contract. A set-up fee is not paid again.
    let is_bound = unit.due != Due::Once || own_title.iter().any(|word| word == "upfront");
    let contract_months =
        plan.contract_months.filter(|_| is_bound).and_then(|months| months.try_into().ok()).unwrap_or(0);
    let Unit { due, factor, users_each } = unit;
    Some((
        Term {
            amount: factor,
            currency: CurrencyKey::of(charge.currency.as_deref()),
            due,
            users_each,
            contract_months,
        },
        may_recur,
    ))
}

/// The terms of a plan that is neither free nor on request, and how far they tell its price.
fn read_terms(plan: &PricePlan) -> (Vec<Term>, Certainty) {
    let (mut terms, mut deductions, mut certainty) = (Vec::new(), Vec::new(), Certainty::Exact);
    let is_metered =
        plan.components.iter().any(|charge| charge.unit.as_deref().is_some_and(|it| read_unit(it).is_none()));
    for charge in &plan.components {
        let is_deduction = charge.deduction || charge.value.is_some_and(|value| value < Amount::ZERO);
        let doubt = match (read_charge(charge, plan).filter(|_| !charge.formula), charge.value) {
            (Some((term, _)), Some(value)) if is_deduction => {
                deductions.push(Term { amount: -term.amount * value.to_f64().abs(), ..term });
                continue;
            }
            _ if is_deduction => continue,
            _ if charge.formula => Certainty::WithFormula,
            (_, Some(value)) if value == Amount::ZERO && !charge.minimum => continue,
            (None, _) => Certainty::WithUsage,
            // A list of tiers ends in one for which the buyer has to ask.
            (Some(_), None) if is_metered && charge.unit.is_none() => Certainty::WithUsage,
            (Some(_), None) => Certainty::Unknown,
            (Some((term, may_recur)), Some(value)) => {
                terms.extend((value > Amount::ZERO).then(|| Term { amount: term.amount * value.to_f64(), ..term }));
                if charge.minimum || may_recur { Certainty::From } else { Certainty::Exact }
            }
        };
        certainty = certainty.max(doubt);
    }
    if certainty >= Certainty::WithUsage && terms.iter().filter(|term| term.due != Due::Once).count() > MOST_FEES {
        terms.clear();
    }
    if terms.is_empty() && certainty <= Certainty::From {
        certainty = Certainty::Unknown;
    }
    terms.sort_by_key(|term| (term.due, term.users_each, term.currency, term.contract_months));
    terms.dedup_by(|next, kept| {
        let is_alike = Term { amount: kept.amount, ..*next } == *kept;
        kept.amount += if is_alike { next.amount } else { 0.0 };
        is_alike
    });
    let currency = terms.first().map(|term| term.currency);
    terms.extend(deductions.into_iter().filter(|deduction| Some(deduction.currency) == currency));
    (terms, certainty)
}

impl Tariff {
    /// What counts of a plan.
    pub fn of(plan: &PricePlan) -> Self {
        let (terms, certainty) = match plan {
            _ if plan.price_unknown => (Vec::new(), Certainty::Unknown),
            _ if plan.is_free() => (Vec::new(), Certainty::Free),
            _ => read_terms(plan),
        };
        let mut currencies: Vec<Option<String>> =
            plan.components.iter().map(|charge| charge.currency.clone()).collect();
        let first = terms.first().map(|term| term.currency);
        currencies.sort_by_cached_key(|name| (Some(CurrencyKey::of(name.as_deref())) != first, name.clone()));
        currencies.dedup();
        Self {
            plan: plan.title.clone(),
            certainty,
            is_sold_out: plan.availability == Some(Availability::OutOfStock),
            regular_value: plan
                .components
                .first()
                .filter(|_| plan.components.len() == 1)
                .and_then(|it| it.regular_value),
            terms,
            currencies,
        }
    }

    /// Whether it is known to charge something else than another plan.
    pub fn charges_other_than(&self, other: &Self) -> bool {
        !self.terms.is_empty() && self.terms != other.terms
    }

    /// Whether its cost depends on how long it is used, or by how many.
    pub fn depends_on_use(&self) -> bool {
        self.terms.iter().any(|term| term.due != Due::Once || term.users_each > 0 || term.contract_months > 0)
    }
}
