//! The trail of links that shows where a page is in its site, found by how its element is named.
//!
//! Microdata, RDFa and plain HTML all put the word "breadcrumb" in some attribute of that element.

use super::tokens::Tag;
use crate::read::text::clip;

/// A longer list of links is a menu.
const MOST_CRUMBS: usize = 9;
const NAMING: [&str; 6] = ["class", "id", "aria-label", "itemtype", "typeof", "itemprop"];

/// A step of a trail: its text, and its link as written.
pub type Crumb = (String, Option<String>);

#[derive(Default)]
pub struct Breadcrumbs {
    /// The open elements that are so named, each with how many of its kind are open inside it.
    containers: Vec<(String, usize)>,
    crumbs: Vec<Crumb>,
    is_in_link: bool,
    /// A list has ended, so later links belong to something else.
    is_complete: bool,
}

fn is_named(tag: &Tag) -> bool {
    let names = NAMING.iter().filter_map(|name| tag.attribute(name));
    !matches!(tag.name.as_str(), "html" | "body" | "main" | "meta" | "link" | "img" | "input" | "a")
        && names
            .map(|value| clip(value, 512).to_ascii_lowercase())
            .any(|value| value.split_whitespace().any(names_trail))
}

/// `has-breadcrumbs` is the class of a whole page.
fn names_trail(word: &str) -> bool {
    word.contains("breadcrumb") && !["has-", "has_", "with-", "no-"].iter().any(|start| word.starts_with(start))
}

impl Breadcrumbs {
    pub(super) fn start(&mut self, tag: &Tag) {
        if self.is_complete || tag.is_self_closing {
            return;
        }
        if self.containers.len() < 8 && is_named(tag) {
            // A wrapper may hold other links before the list itself.
            if matches!(tag.name.as_str(), "ol" | "ul" | "nav") {
                self.crumbs.clear();
            }
            self.containers.push((tag.name.clone(), 0));
        } else if let Some((_, inner)) = self.containers.last_mut().filter(|(name, _)| *name == tag.name) {
            *inner += 1;
        }
        if tag.name == "a" && !self.containers.is_empty() && self.crumbs.len() <= MOST_CRUMBS {
            self.crumbs.push((String::new(), tag.attribute("href").map(|href| clip(href, 2048).to_owned())));
            self.is_in_link = true;
        }
    }

    pub(super) fn end(&mut self, name: &str) {
        self.is_in_link &= name != "a";
        match self.containers.last_mut().filter(|(open, _)| open == name) {
            Some((_, inner @ 1..)) => *inner -= 1,
            Some(_) => {
                self.containers.pop();
                // An older vocabulary marks each step by itself, so the end of one step ends no trail.
                self.is_complete |= self.crumbs.len() > 1
                    && (matches!(name, "ol" | "ul" | "nav") || (name == "div" && self.containers.is_empty()));
            }
            None => {}
        }
    }

    pub(super) fn text(&mut self, text: &str) {
        if let Some((name, _)) = self.crumbs.last_mut().filter(|(name, _)| self.is_in_link && name.len() < 256) {
            name.push_str(clip(text, 256));
        }
    }

    pub fn into_trail(self) -> Vec<Crumb> {
        if self.crumbs.len() > MOST_CRUMBS { Vec::new() } else { self.crumbs }
    }
}
