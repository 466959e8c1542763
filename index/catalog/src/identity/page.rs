//! What a page's canonical and alternate links say about an offering on it.

use super::address;
use crate::model::{Digest, Listing, Translation};

/// Gives a listing that stands at the address of its page the canonical one instead.
///
/// `translations` are the page's alternates with their `hreflang`, and are given only if the listing is alone on the
/// page. Then the page's address is the listing's too, even if it names none.
pub fn place_on_page(
    listing: &mut Listing,
    page: &str,
    canonical: Option<&str>,
    translations: Option<&[(String, String)]>,
) {
    let iri = listing.uri.clone().unwrap_or_default();
    let (own, canonical) = (address::of_product(page), canonical.map(address::clean));
    let leads_to = |page: &str| address::is_same_page(&address::of_product(&iri), &address::of_product(page));
    let is_here = leads_to(page) || canonical.as_deref().is_some_and(leads_to);
    // The translations that a copy names are those of its canonical page, which may be a whole category.
    let is_copy = canonical.as_ref().is_some_and(|canonical| !address::is_same_page(&address::clean(page), canonical));
    if let Some(translations) = translations.filter(|translations| is_here && !is_copy && !translations.is_empty()) {
        listing.clues.translation = Some(Translation::of(canonical.as_deref().unwrap_or(&own), translations));
    }
    let has_address = listing.key.is_none();
    let Some(canonical) = canonical.filter(|_| is_here && (has_address || translations.is_some())) else { return };
    let fragment = iri.find('#').filter(|_| has_address).map_or("", |at| &iri[at..]);
    let moved = format!("{canonical}{fragment}");
    if moved == iri {
        return;
    }
    listing.clues.aliases.extend(listing.key.take());
    listing.clues.aliases.push(iri.clone());
    listing.clues.is_copy = is_copy;
    for service in listing.services.iter_mut().filter(|service| service.uri.as_ref() == Some(&iri)) {
        service.uri = Some(moved.clone());
    }
    listing.uri = Some(moved);
}

impl Translation {
    /// Pages are one another's translations only if each names the same set. Some templates name the home page of each
    /// language on every page, and then each page's own address makes its set differ from all others.
    fn of(page: &str, translations: &[(String, String)]) -> Self {
        let cleaned = translations.iter().map(|(other, _)| address::clean(other));
        let mut pages: Vec<String> =
            cleaned.chain([page.to_owned()]).map(|page| address::loose(&page).to_owned()).collect();
        pages.sort_unstable();
        pages.dedup();
        let in_language = |wanted: &str| translations.iter().filter(|(_, language)| language.starts_with(wanted)).min();
        let preferred = in_language("x-default").or_else(|| in_language("en")).map(|(other, _)| address::clean(other));
        let is_preferred =
            preferred.as_ref().or(pages.first()).is_some_and(|preferred| address::is_same_page(preferred, page));
        Self { pages: Digest::of(pages.join(" ")), is_preferred }
    }
}
