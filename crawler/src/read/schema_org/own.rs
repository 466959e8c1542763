//! Which of the things on a page are its own products, and which are only recommended there.

use stoa_catalog::identity::address;
use stoa_catalog::model::Listing;
use stoa_catalog::slug::letters;

use super::kinds::Kind;
use super::{Candidate, PageFacts};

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

    /// Whether the page's one product is what the page is about, and not the last one of a list.
    pub fn is_own(&self, listing: &Listing) -> bool {
        self.headings.contains(&letters(&listing.title)) || listing.uri.as_deref().is_some_and(|uri| self.is_here(uri))
    }

    fn names_other_page(&self, candidate: &Candidate) -> bool {
        let mut addresses =
            candidate.addresses.iter().chain(&candidate.offer_url).filter(|it| it.starts_with("http")).peekable();
        addresses.peek().is_some() && !addresses.any(|address| self.is_here(address))
    }

    fn mark(&self, candidate: &Candidate) -> Mark {
        let title = letters(&candidate.listing.title);
        let is_heading = || !title.is_empty() && self.headings.contains(&title);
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
        let own = candidates
            .iter()
            .find(|candidate| candidate.has_price() && best > Mark::None && self.mark(candidate) == best);
        let own_title = own.map(|own| letters(&own.listing.title));
        let subject = candidates.iter().find(|candidate| self.mark(candidate) == Mark::Subject);
        let subject_title = subject.map(|subject| letters(&subject.listing.title));
        let is_recommendation = |candidate: &mut Candidate| {
            let (is_elsewhere, lacks_price) =
                (self.names_other_page(candidate), own_has_price && !candidate.has_price());
            // A widget for reviews repeats the product without its price, often under a longer or shorter name.
            let title = letters(&candidate.listing.title);
            let is_echo =
                own_title.as_ref().is_some_and(|own| *own != title && (own.contains(&title) || title.contains(own)));
            let is_edition =
                candidate.kind != Kind::Product || subject_title.as_ref().is_some_and(|own| title.starts_with(own));
            (is_echo && lacks_price && candidate.kind == Kind::Product)
                || self.mark(candidate) == Mark::None
                    && match best {
                        // The editions of a program are often priced on the page that bears its name.
                        Mark::Subject => is_elsewhere || !is_edition || !candidate.has_price(),
                        Mark::Address => is_elsewhere || lacks_price,
                        Mark::OfferHere => lacks_price,
                        // The page's own product is then in other markup.
                        Mark::None => self.is_about_product && is_elsewhere && !self.headings.contains(&title),
                    }
        };
        candidates.extract_if(.., is_recommendation).collect()
    }
}
