//! What stands above and below every page.

use askama::Template;
use askama::filters::HtmlSafe;

use super::{PageContext, show};

#[derive(Template)]
#[template(path = "parts/header.html")]
pub(crate) struct Header<'a> {
    ctx: &'a PageContext,
}

#[derive(Template)]
#[template(path = "parts/footer.html")]
pub(crate) struct Footer<'a> {
    ctx: &'a PageContext,
}

impl HtmlSafe for Header<'_> {}
impl HtmlSafe for Footer<'_> {}

impl Header<'_> {
    /// What the search box holds. Other pages have a `q` of their own.
    fn query(&self) -> String {
        if self.ctx.uri.path() == "/search" { self.ctx.param("q") } else { String::new() }
    }
}

impl PageContext {
    pub fn header(&self) -> Header<'_> {
        Header { ctx: self }
    }

    pub fn footer(&self) -> Footer<'_> {
        Footer { ctx: self }
    }
}
