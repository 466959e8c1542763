//! The plans of each document in a segment, laid out so that any of them can be costed in a few nanoseconds.

use stoa_catalog::cost::{Calculator, Certainty, CurrencyKey, Due, Rank, Tariff, Term};
use tantivy::DocId;
use tantivy::columnar::Column;

/// Where a plan's terms and attributes begin. They end where those of the next begin.
#[derive(Clone, Copy)]
struct Entry {
    first_term: u32,
    first_attribute: u32,
    certainty: Certainty,
    is_sold_out: bool,
}

/// In any currency these neither round to nothing nor are too large for a total, so a greater one never ranks lower.
const USUAL_AMOUNTS: std::ops::Range<f64> = 0.1..1e7;

/// An offering's only plan, if that is one exact amount which is paid once, as it is for most goods.
#[derive(Clone, Copy)]
struct Purchase {
    amount: f64,
    /// A place in `PlanTable::currencies`.
    currency: u8,
    is_sold_out: bool,
}

/// The purchases of some neighbouring documents that are in one currency. Their bounds rule most of them out of a
/// page that is sorted by cost, and are few enough to stay in the processor's cache.
#[derive(Clone, Copy)]
pub(crate) struct Neighbours {
    /// A bit for each of them.
    members: u32,
    pub currency: CurrencyKey,
    pub least: f64,
    pub greatest: f64,
}

const NEIGHBOURS: DocId = u32::BITS;

impl Neighbours {
    /// Of those in the currency of the first.
    fn of(purchases: &[Option<Purchase>], currencies: &[CurrencyKey]) -> Self {
        let currency = purchases.iter().flatten().next().map_or(0, |first| first.currency);
        let mut all =
            Self { members: 0, currency: currencies[usize::from(currency)], least: f64::INFINITY, greatest: 0.0 };
        for (place, purchase) in purchases.iter().enumerate() {
            if let Some(Purchase { amount, .. }) = purchase.filter(|it| it.currency == currency) {
                all.members |= 1 << place;
                (all.least, all.greatest) = (all.least.min(amount), all.greatest.max(amount));
            }
        }
        all
    }
}

#[derive(Default)]
pub(crate) struct PlanTable {
    /// By document. It repeats what the other lists say, so that one access to memory serves instead of three.
    purchases: Vec<Option<Purchase>>,
    neighbours: Vec<Neighbours>,
    currencies: Vec<CurrencyKey>,
    /// Where each document's entries begin; empty if none has any.
    starts: Vec<u32>,
    /// With one more at the end, which only marks where the last ends.
    entries: Vec<Entry>,
    terms: Vec<Term>,
    attributes: Vec<u16>,
}

/// One plan of a document.
#[derive(Clone, Copy)]
pub(crate) struct Plan<'t> {
    entry: Entry,
    terms: &'t [Term],
    /// The attributes that not all plans have, as places among the document's own in alphabetical order.
    pub attributes: &'t [u16],
}

impl Plan<'_> {
    #[inline]
    pub fn rank(&self, calculator: &Calculator) -> Rank {
        calculator.rank(self.entry.certainty, self.entry.is_sold_out, self.terms)
    }

    /// A plan as numbers for a column: a head, three for each term, and one for each attribute.
    pub fn encode(tariff: &Tariff, attributes: &[u16]) -> Vec<u64> {
        let flags = tariff.certainty as u64 | u64::from(tariff.is_sold_out) << 7;
        let mut numbers = vec![flags | (tariff.terms.len() as u64) << 8 | (attributes.len() as u64) << 32];
        for term in &tariff.terms {
            let (times, years) = match term.due {
                Due::Period { times, years } => (times, years),
                Due::Once => (0, 0),
                Due::Hourly => (0, 1),
            };
            let parts = [times, years, term.users_each, term.contract_months.into()];
            let when = parts.into_iter().rev().fold(0, |all, part| all << 16 | u64::from(part));
            numbers.extend([term.amount.to_bits(), term.currency.0, when]);
        }
        numbers.extend(attributes.iter().copied().map(u64::from));
        numbers
    }
}

/// About what it takes to cost so many plans, which have so many terms and attributes together.
fn steps(plans: usize, parts: usize) -> usize {
    20 * plans + 10 * parts
}

#[inline]
fn paid_once(amount: f64, currency: CurrencyKey) -> Term {
    Term { amount, currency, due: Due::Once, users_each: 0, contract_months: 0 }
}

fn decode_term(numbers: &mut impl Iterator<Item = u64>) -> Option<Term> {
    let (amount, currency, when) = (f64::from_bits(numbers.next()?), CurrencyKey(numbers.next()?), numbers.next()?);
    let [times, years, users_each, contract] = [0, 16, 32, 48].map(|shift| (when >> shift) as u16);
    let due = match (times, years) {
        (0, 0) => Due::Once,
        (0, _) => Due::Hourly,
        _ => Due::Period { times, years },
    };
    Some(Term { amount, currency, due, users_each, contract_months: contract as u8 })
}

impl PlanTable {
    pub fn read(column: &Column<u64>, max_doc: DocId) -> Self {
        let mut table = Self::default();
        if column.values.num_vals() == 0 {
            return table;
        }
        for doc in 0..max_doc {
            table.starts.push(table.entries.len() as u32);
            let mut numbers = column.values_for_doc(doc);
            while let Some(head) = numbers.next() {
                let certainty = Certainty::ALL.get(head as usize & 0x7F).copied().unwrap_or(Certainty::Unknown);
                table.begin_entry(certainty, head & 0x80 != 0);
                table.terms.extend((0..head >> 8 & 0xFF_FFFF).map_while(|_| decode_term(&mut numbers)));
                table.attributes.extend(numbers.by_ref().take((head >> 32) as usize).map(|place| place as u16));
            }
        }
        table.starts.push(table.entries.len() as u32);
        table.begin_entry(Certainty::Unknown, false);
        table.entries.shrink_to_fit();
        table.terms.shrink_to_fit();
        let mut currencies = Vec::new();
        let purchases: Vec<_> = (0..max_doc).map(|doc| table.purchase(doc, &mut currencies)).collect();
        if currencies.is_empty() {
            return table;
        }
        let neighbours = purchases.chunks(NEIGHBOURS as usize).map(|some| Neighbours::of(some, &currencies)).collect();
        Self { purchases, neighbours, currencies, ..table }
    }

    fn purchase(&self, doc: DocId, currencies: &mut Vec<CurrencyKey>) -> Option<Purchase> {
        let plan = Some(self.of(doc)).filter(|plans| plans.len() == 1)?.next()?;
        let (&[term], [], Certainty::Exact) = (plan.terms, plan.attributes, plan.entry.certainty) else { return None };
        if term != paid_once(term.amount, term.currency) || !USUAL_AMOUNTS.contains(&term.amount) {
            return None;
        }
        let place = currencies.iter().position(|known| *known == term.currency).unwrap_or(currencies.len());
        let currency = u8::try_from(place).ok()?;
        currencies.extend((place == currencies.len()).then_some(term.currency));
        Some(Purchase { amount: term.amount, currency, is_sold_out: plan.entry.is_sold_out })
    }

    /// Bounds that hold a document's purchase, if it is among its neighbours'.
    #[inline]
    pub fn purchases_near(&self, doc: DocId) -> Option<&Neighbours> {
        self.neighbours.get((doc / NEIGHBOURS) as usize).filter(|it| it.members >> (doc % NEIGHBOURS) & 1 == 1)
    }

    /// The term of a document's only plan and whether it is sold out, if that is a plain purchase.
    #[inline]
    pub fn purchase_of(&self, doc: DocId) -> Option<(Term, bool)> {
        let Purchase { amount, currency, is_sold_out } = (*self.purchases.get(doc as usize)?)?;
        Some((paid_once(amount, self.currencies[usize::from(currency)]), is_sold_out))
    }

    fn begin_entry(&mut self, certainty: Certainty, is_sold_out: bool) {
        let (first_term, first_attribute) = (self.terms.len() as u32, self.attributes.len() as u32);
        self.entries.push(Entry { first_term, first_attribute, certainty, is_sold_out });
    }

    /// The entries of a document's plans, and the one after them.
    #[inline]
    fn entries_of(&self, doc: DocId) -> &[Entry] {
        match self.starts.get(doc as usize..doc as usize + 2) {
            Some(&[start, end]) => &self.entries[start as usize..=end as usize],
            _ => &[],
        }
    }

    /// In the order of the card's tariffs.
    #[inline]
    pub fn of(&self, doc: DocId) -> impl ExactSizeIterator<Item = Plan<'_>> + Clone {
        self.entries_of(doc).windows(2).map(|pair| Plan {
            entry: pair[0],
            terms: &self.terms[pair[0].first_term as usize..pair[1].first_term as usize],
            attributes: &self.attributes[pair[0].first_attribute as usize..pair[1].first_attribute as usize],
        })
    }

    /// About what it takes to cost all plans of one document, on average.
    pub fn steps_per_doc(&self) -> usize {
        10 + steps(self.entries.len(), self.terms.len() + self.attributes.len()) / self.starts.len().max(1)
    }

    /// The same for this document.
    #[inline]
    pub fn steps_of(&self, doc: DocId) -> usize {
        let entries @ [first, .., end] = self.entries_of(doc) else { return 0 };
        let parts = (end.first_term - first.first_term) + (end.first_attribute - first.first_attribute);
        steps(entries.len() - 1, parts as usize)
    }

    /// Whether any document's plans differ in their attributes.
    pub fn has_any_variants(&self) -> bool {
        !self.attributes.is_empty()
    }

    /// Whether this document's do.
    #[inline]
    pub fn has_variants(&self, doc: DocId) -> bool {
        matches!(self.entries_of(doc), [first, .., end] if first.first_attribute < end.first_attribute)
    }
}
