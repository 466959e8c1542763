//! What stands above and below every page.

use askama::Template;
use askama::filters::HtmlSafe;

use super::{Visit, show};

#[derive(Template)]
#[template(path = "parts/header.html")]
pub(super) struct Header<'a> {
    v: &'a Visit,
}

#[derive(Template)]
#[template(path = "parts/footer.html")]
pub(super) struct Footer<'a> {
    v: &'a Visit,
}

impl HtmlSafe for Header<'_> {}
impl HtmlSafe for Footer<'_> {}

impl<'a> Header<'a> {
    pub fn of(v: &'a Visit) -> Self {
        Self { v }
    }

    /// What the search box holds. Other pages have a `q` of their own.
    fn query(&self) -> String {
        if self.v.uri.path() == "/search" { self.v.param("q") } else { String::new() }
    }
}

impl<'a> Footer<'a> {
    pub fn of(v: &'a Visit) -> Self {
        Self { v }
    }
}
