//! Paging and sorting.

use axum::http::StatusCode;
use stoa_catalog::model::Rating;
use stoa_catalog::{Page, slug};

use super::{Call, Refusal};

/// The most items in one answer, whatever `max` asks for.
pub(super) const MAX_ITEMS: usize = 1_000;
const DEFAULT_MAX: i64 = 100;
/// Texts that agree for so many characters sort as equal.
const SORTED_CHARS: usize = 255;

/// What an item is sorted by.
#[derive(Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum SortKey {
    Number(u64),
    Text(Option<String>),
}

impl SortKey {
    /// Ignores case, as WMarket's database does. What is absent comes first.
    pub fn text<'a>(text: impl Into<Option<&'a String>>) -> Self {
        Self::Text(text.into().map(|text| slug::name_key(&format!("{text:.SORTED_CHARS$}"))))
    }

    pub fn score(rating: Rating) -> Self {
        // The bits of floats that are not negative are in the order of their values.
        Self::Number(rating.average().unwrap_or(0.0).to_bits())
    }
}

/// Finds one page of a sorted list, and keeps no more than the list up to that page. Ties keep their order.
pub(super) struct Sorter<T> {
    page: Page,
    is_descending: bool,
    items: Vec<(SortKey, T)>,
}

impl<T> Sorter<T> {
    pub fn new(page: Page, is_descending: bool) -> Self {
        Self { page, is_descending, items: Vec::new() }
    }

    pub fn add(&mut self, key: SortKey, item: T) {
        let needed = self.page.offset.saturating_add(self.page.limit);
        self.items.push((key, item));
        if self.items.len() / 2 > needed {
            self.sort();
            self.items.truncate(needed);
        }
    }

    fn sort(&mut self) {
        self.items.sort_by(|(a, _), (b, _)| if self.is_descending { b.cmp(a) } else { a.cmp(b) });
    }

    pub fn finish(mut self) -> Vec<T> {
        self.sort();
        self.page.of(self.items.into_iter().map(|(_, item)| item))
    }
}

impl Call {
    /// A whole number in the query.
    pub fn number(&self, parameter: &str, default: i64) -> Result<i64, Refusal> {
        let text = self.query(parameter).filter(|text| !text.is_empty());
        let refusal = |_| Refusal::Plain(StatusCode::BAD_REQUEST, format!("{parameter} must be a whole number."));
        text.map_or(Ok(default), |text| text.parse().map_err(refusal))
    }

    pub fn page(&self) -> Result<Page, Refusal> {
        let (offset, max) = (self.number("offset", 0)?, self.number("max", DEFAULT_MAX)?);
        match (usize::try_from(offset), usize::try_from(max)) {
            (Ok(offset), Ok(max @ 1..)) => Ok(Page { offset, limit: max.min(MAX_ITEMS) }),
            // WMarket words this one list's refusal differently.
            _ if self.has("description") && !self.has("offering") => {
                Err(Refusal::bad_request(format!("offset ({offset}) and/or max ({max}) are not valid")))
            }
            _ => Err(Refusal::bad_request("offset and/or max are not valid")),
        }
    }

    pub fn order_by(&self, default: &str) -> String {
        self.query("orderBy").unwrap_or_else(|| default.to_owned())
    }

    pub fn is_descending(&self) -> bool {
        self.flag("desc").unwrap_or(false)
    }
}

pub(super) fn unsortable(things: &str, order_by: &str) -> Refusal {
    Refusal::bad_request(format!("{things} cannot be ordered by {order_by}."))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_page_is_the_same_as_from_sorting_everything() {
        for is_descending in [false, true] {
            let (page, key) = (Page { offset: 5, limit: 9 }, |item: &u64| item * 7 % 23);
            let mut sorter = Sorter::new(page, is_descending);
            (0..200).for_each(|item| sorter.add(SortKey::Number(key(&item)), item));
            let mut all: Vec<u64> = (0..200).collect();
            all.sort_by_key(|item| if is_descending { 23 - key(item) } else { key(item) });
            assert_eq!(sorter.finish(), page.of(all));
        }
    }
}
