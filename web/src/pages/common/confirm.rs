//! The question before a deletion. It posts to its own address.

use askama::Template;

use super::PageContext;

#[derive(Template)]
#[template(path = "confirm.html")]
pub(crate) struct Confirm<'a> {
    pub ctx: &'a PageContext,
    /// Such as `store`.
    pub kind: &'a str,
    pub name: &'a str,
    /// What goes with it.
    pub consequence: &'a str,
    /// The path that cancelling leads to.
    pub back: &'a str,
}
