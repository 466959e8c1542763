//! Links to the other pages of a list.

use askama::Template;
use askama::filters::HtmlSafe;
use stoa_catalog::Page;

use super::PageContext;

#[derive(Default, Template)]
#[template(path = "parts/pager.html")]
pub(crate) struct Pager {
    previous: Option<String>,
    next: Option<String>,
    steps: Vec<Step>,
}

struct Step {
    number: usize,
    link: String,
    is_current: bool,
    follows_gap: bool,
}

impl HtmlSafe for Pager {}

impl Pager {
    /// For a list of `total` items. `link` is given an offset, which is empty for the first page.
    pub fn linked(page: Page, total: usize, link: impl Fn(&str) -> String) -> Self {
        let size = page.limit.max(1);
        let (last, current) = (total.div_ceil(size).max(1), page.offset.div_ceil(size) + 1);
        if last == 1 && current == 1 {
            return Self::default();
        }
        let link = |offset: usize| link(&if offset == 0 { String::new() } else { offset.to_string() });
        let mut numbers = vec![1, current - 1, current, current + 1, last];
        numbers.retain(|number| (1..=last).contains(number));
        numbers.sort_unstable();
        numbers.dedup();
        let step = |number: &usize| Step {
            number: *number,
            link: link((number - 1) * size),
            is_current: *number == current,
            follows_gap: *number > 1 && !numbers.contains(&(number - 1)),
        };
        Self {
            previous: (page.offset > 0).then(|| link(page.offset.saturating_sub(size).min((last - 1) * size))),
            next: (page.offset + size < total).then(|| link(page.offset + size)),
            steps: numbers.iter().map(step).collect(),
        }
    }

    /// For the list that the visited page shows.
    pub fn new(ctx: &PageContext, page: Page, total: usize) -> Self {
        Self::linked(page, total, |offset| ctx.link_with("offset", offset))
    }

    /// For a list that is not counted. `items` were read by [`plus_one`], and are cut to the page.
    pub fn uncounted<T>(ctx: &PageContext, page: Page, items: &mut Vec<T>) -> Self {
        let pager = Self::new(ctx, page, page.offset + items.len());
        items.truncate(page.limit);
        pager
    }
}

/// The page and the first item of the next.
pub(crate) fn plus_one(page: Page) -> Page {
    Page { limit: page.limit + 1, ..page }
}
