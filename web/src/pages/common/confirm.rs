//! The question before a deletion. It posts to its own address.

use askama::Template;

use super::{Answer, PageContext};

#[derive(Template)]
#[template(path = "confirm.html")]
struct Confirm<'a> {
    ctx: &'a PageContext,
    kind: &'a str,
    name: &'a str,
    consequence: &'a str,
    back: &'a str,
}

impl PageContext {
    /// Asks whether to delete `name`, which is of a `kind` such as `store`. Cancelling leads to the path `back`.
    pub fn confirm_deletion(&self, kind: &str, name: &str, consequence: &str, back: &str) -> Answer {
        self.render(&Confirm { ctx: self, kind, name, consequence, back })
    }
}
