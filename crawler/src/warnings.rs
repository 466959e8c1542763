//! The kinds of warning, and a bounded collection of them, for readers and walks alike.

use std::cell::RefCell;
use std::collections::BTreeMap;

use stoa_catalog::crawl::Failure;
use stoa_catalog::model::Warning;

/// How many warnings with one code are spelled out.
const SHOWN_PER_CODE: usize = 10;

/// Each row is a flaw, its stable code, and what the provider can do about it.
macro_rules! flaws {
    ($($name:ident $code:literal $remedy:literal;)*) => {
        /// What can be wrong with a source that is read all the same.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Flaw { $($name),* }

        const CODES_AND_REMEDIES: &[(&str, &str)] = &[$(($code, $remedy)),*];
    };
}

flaws! {
    GuessedEncoding "guessed_encoding" "Save the file as UTF-8.";
    InvalidIri "invalid_iri" "Percent-encode the characters that an IRI cannot hold, as in %20.";
    BrokenLink "broken_link" "Describe the target in the same source, or correct the link.";
    BrokenReference "broken_link" "Have the API answer for each id that an offering refers to.";
    Untitled "untitled" "Give every offering a title.";
    SeveralTitles "several_titles" "Keep one title for each language, and give each offering an IRI of its own.";
    UnreadablePrice "unreadable_price" "Write the amount as a plain number, such as 12.50.";
    ZeroPrice "unreadable_price" "State the price, leave it out, or write `free`.";
    UnreadableSale "unreadable_price" "Write the period as 2031-05-01T00:00Z/2031-05-08T00:00Z.";
    UnclearColumn "unreadable_price" "Have the price in a column `price`, and a reduced one in `sale_price`, without remarks.";
    MissingCurrency "missing_currency" "State the currency as an ISO 4217 code, such as EUR, or set the description's `currency` option.";
    Oversized "oversized" "Shorten it, or link to a page that holds the rest.";
    SharedIdentity "shared_identity" "Give each offering an IRI or id of its own, so that its reviews stay with it.";
    SharedAddress "shared_identity" "Give each offering a `url` or `sku` of its own, so that its reviews stay with it.";
    BadRecord "bad_record" "Correct it or remove it. The rest of the document was read.";
    RemoteContext "remote_context" "Write the context's terms into the document itself.";
    Hidden "hidden" "To list an offering, make it Launched, sellable and valid today.";
    NoIndex "hidden" "To list its offerings, remove `noindex` from the page.";
    CapReached "cap_reached" "Register a sitemap, set a URL prefix or a filter, or ask the operator to raise the cap.";
    FewerThanAnnounced "fewer_than_announced" "Have X-Total-Count count what the list gives, in a steady order.";
    PageFailed "page_failed" "Mend the page, or stop linking to it. Until then nothing is withdrawn.";
    PageSkipped "page_skipped" "If it has offerings, make it reachable on the site's own host.";
    PagingLoop "paging_loop" "Have the API obey `offset`, or send X-Total-Count.";
    Sample "sample" "Register the source to have all of it read.";
}

impl Flaw {
    pub fn code(self) -> &'static str {
        CODES_AND_REMEDIES[self as usize].0
    }

    pub fn warning(self, detail: String) -> Warning {
        let (code, remedy) = CODES_AND_REMEDIES[self as usize];
        Warning { code: code.into(), detail, remedy: remedy.into() }
    }

    /// The flaw as the reason why a run is incomplete.
    pub fn failure(self, detail: String) -> Failure {
        Failure { code: self.code(), detail }
    }
}

/// Warnings are grouped by their code, in the order of the table above.
fn rank(code: &str) -> Option<usize> {
    CODES_AND_REMEDIES.iter().position(|(known, _)| *known == code)
}

#[derive(Default)]
struct Group {
    shown: Vec<Warning>,
    more: usize,
}

/// Keeps the first few warnings with each code and counts the rest.
#[derive(Default)]
pub struct Warnings(RefCell<BTreeMap<Option<usize>, Group>>);

impl Warnings {
    /// Notes a flaw. `detail` is only called while there is room for it.
    pub fn add(&self, flaw: Flaw, detail: impl FnOnce() -> String) {
        self.keep(flaw.code(), || flaw.warning(detail()));
    }

    /// Takes the warnings of one page among many, and says which page that is.
    pub fn add_of_page(&self, page: &str, warnings: &[Warning]) {
        for warning in warnings {
            self.keep(&warning.code, || Warning {
                detail: format!("{page:.200}: {}", warning.detail),
                ..warning.clone()
            });
        }
    }

    fn keep(&self, code: &str, warning: impl FnOnce() -> Warning) {
        let rank = rank(code);
        if let Some(full) = self.0.borrow_mut().get_mut(&rank).filter(|group| group.shown.len() >= SHOWN_PER_CODE) {
            full.more += 1;
            return;
        }
        // Wording a warning may raise another, so the groups are not borrowed meanwhile.
        let warning = warning();
        let mut groups = self.0.borrow_mut();
        let shown = &mut groups.entry(rank).or_default().shown;
        if !shown.contains(&warning) {
            shown.push(warning);
        }
    }

    /// The detail of the first warning with the code of `flaw`.
    pub fn first(&self, flaw: Flaw) -> Option<String> {
        Some(self.0.borrow().get(&rank(flaw.code()))?.shown.first()?.detail.clone())
    }

    /// These warnings and `others`, which have other codes.
    pub fn joined(mut self, others: Self) -> Self {
        self.0.get_mut().extend(others.0.into_inner());
        self
    }

    /// The warnings, grouped by code.
    pub fn into_list(self) -> Vec<Warning> {
        let mut list = Vec::new();
        for Group { shown, more } in self.0.into_inner().into_values() {
            let first = shown.first().filter(|_| more > 0).cloned();
            list.extend(shown);
            list.extend(first.map(|first| Warning { detail: format!("and {more} more of this kind"), ..first }));
        }
        list
    }
}
