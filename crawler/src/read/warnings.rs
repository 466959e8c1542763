//! The kinds of warning, and a bounded collection of them.

use std::cell::RefCell;
use std::collections::BTreeMap;

use stoa_catalog::model::Warning;

/// How many warnings of one kind are spelled out.
const SHOWN_PER_KIND: usize = 10;

/// What can be wrong with a document that is read all the same.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Flaw {
    GuessedEncoding,
    InvalidIri,
    BrokenLink,
    Untitled,
    SeveralTitles,
    UnreadablePrice,
    MissingCurrency,
    Oversized,
    SharedIdentity,
    BadRecord,
    RemoteContext,
    Hidden,
}

impl Flaw {
    fn code_and_remedy(self) -> (&'static str, &'static str) {
        match self {
            Self::GuessedEncoding => ("guessed_encoding", "Save the file as UTF-8."),
            Self::InvalidIri => ("invalid_iri", "Percent-encode the characters that an IRI cannot hold, as in %20."),
            Self::BrokenLink => ("broken_link", "Describe the target in the same source, or correct the link."),
            Self::Untitled => ("untitled", "Give every offering a title."),
            Self::SeveralTitles => {
                ("several_titles", "Keep one title for each language, and give each offering an IRI of its own.")
            }
            Self::UnreadablePrice => ("unreadable_price", "Write the amount as a plain number, such as 12.50."),
            Self::MissingCurrency => ("missing_currency", "State the currency as an ISO 4217 code, such as EUR."),
            Self::Oversized => ("oversized", "Shorten it, or link to a page that holds the rest."),
            Self::BadRecord => ("bad_record", "Correct it or remove it. The rest of the document was read."),
            Self::RemoteContext => ("remote_context", "Write the context's terms into the document itself."),
            Self::Hidden => ("hidden", "To list an offering, make it Launched, sellable and valid today."),
            Self::SharedIdentity => {
                ("shared_identity", "Give each offering an IRI or id of its own, so that its reviews stay with it.")
            }
        }
    }

    fn warning(self, detail: String) -> Warning {
        let (code, remedy) = self.code_and_remedy();
        Warning { code: code.into(), detail, remedy: remedy.into() }
    }
}

#[derive(Default)]
struct Tally {
    details: Vec<String>,
    more: usize,
}

/// Keeps the first few warnings of each kind and counts the rest.
#[derive(Default)]
pub struct Warnings(RefCell<BTreeMap<Flaw, Tally>>);

impl Warnings {
    /// Notes a flaw. `detail` is only called while there is room for it.
    pub fn add(&self, flaw: Flaw, detail: impl FnOnce() -> String) {
        if let Some(tally) = self.0.borrow_mut().get_mut(&flaw).filter(|tally| tally.details.len() >= SHOWN_PER_KIND) {
            tally.more += 1;
            return;
        }
        let detail = detail();
        let mut tallies = self.0.borrow_mut();
        let details = &mut tallies.entry(flaw).or_default().details;
        if !details.contains(&detail) {
            details.push(detail);
        }
    }

    /// The detail of the first warning of a kind.
    pub fn first(&self, flaw: Flaw) -> Option<String> {
        self.0.borrow().get(&flaw)?.details.first().cloned()
    }

    /// These warnings and `others`, which are of other kinds.
    pub fn joined(mut self, others: Self) -> Self {
        self.0.get_mut().extend(others.0.into_inner());
        self
    }

    /// The warnings, grouped by kind.
    pub fn into_list(self) -> Vec<Warning> {
        let of_kind = |(flaw, tally): (Flaw, Tally)| {
            let rest = (tally.more > 0).then(|| format!("and {} more of this kind", tally.more));
            tally.details.into_iter().chain(rest).map(move |detail| flaw.warning(detail))
        };
        self.0.into_inner().into_iter().flat_map(of_kind).collect()
    }
}
