//! Which of the things on a page are its own products, and which are only recommended there.

use stoa_catalog::identity::address;

use super::kinds::Kind;
use super::{Candidate, PageFacts};
use crate::read::text::collapse;

/// How surely a page marks a product as the one that it is about, the weakest mark first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Mark {
    None,
    /// One of its offers is on this page. All plans of a price list may be, or only some.
    OfferHere,
    /// Its `@id` or `url` is this page.
    Address,
    /// It is the `mainEntity`, or its name is the page's heading.
    Subject,
}

impl PageFacts<'_> {
    /// Whether an address leads to this page, to its canonical copy, or to a variant of its product.
    pub fn is_here(&self, other: &str) -> bool {
        let page = address::of_product(other);
        [Some(self.url), self.canonical]
            .into_iter()
            .flatten()
            .any(|own| address::is_same_page(&address::of_product(own), &page))
    }

    fn names_other_page(&self, candidate: &Candidate) -> bool {
        let mut addresses =
            candidate.addresses.iter().chain(&candidate.offer_url).filter(|it| it.starts_with("http")).peekable();
        addresses.peek().is_some() && !addresses.any(|address| self.is_here(address))
    }

    fn mark(&self, candidate: &Candidate) -> Mark {
        let is_heading = || {
            self.headings
                .iter()
                .any(|heading| collapse(heading).to_lowercase() == candidate.listing.title.to_lowercase())
        };
        // A category "Lamp" may well list a product "Lamp", which then has a page of its own.
        if candidate.is_main_entity || (is_heading() && !self.names_other_page(candidate)) {
            Mark::Subject
        } else if candidate.addresses.iter().any(|address| self.is_here(address)) {
            Mark::Address
        } else if candidate.offer_url.as_deref().is_some_and(|address| self.is_here(address)) {
            Mark::OfferHere
        } else {
            Mark::None
        }
    }

    /// Takes the recommendations out of `candidates`, and gives them. The weaker the mark of the page's own product,
    /// the more a thing must look like a recommendation. A page that marks none is a list of equals.
    pub(super) fn take_recommendations(&self, candidates: &mut Vec<Candidate>) -> Vec<Candidate> {
        let marked = candidates.iter().map(|candidate| (self.mark(candidate), candidate.has_price()));
        let (best, own_has_price) = marked.max().unwrap_or((Mark::None, false));
        let is_recommendation = |candidate: &mut Candidate| {
            let (is_elsewhere, lacks_price) =
                (self.names_other_page(candidate), own_has_price && !candidate.has_price());
            self.mark(candidate) == Mark::None
                && match best {
                    // The editions of a program are often priced on the page that bears its name.
                    Mark::Subject => is_elsewhere || candidate.kind == Kind::Product || !candidate.has_price(),
                    Mark::Address => is_elsewhere || lacks_price,
                    Mark::OfferHere => lacks_price,
                    Mark::None => false,
                }
        };
        candidates.extract_if(.., is_recommendation).collect()
    }
}
