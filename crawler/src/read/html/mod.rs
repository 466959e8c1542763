//! What an HTML page holds for a crawler: JSON-LD blocks, microdata and links. No tree of the page is built.

mod breadcrumbs;
mod microdata;
mod tokens;

use indexmap::IndexSet;
pub use microdata::Microdata;
use url::Url;

use self::breadcrumbs::Breadcrumbs;
pub use self::breadcrumbs::Crumb;
use self::tokens::{Tag, Token};
use super::directives::{Directives, forward_of};
use super::open_graph::OpenGraph;
use super::text::{clip, collapse, strip_prefix_any_case};
use super::{ReadError, limits};
use crate::fetch::AGENT;

/// How many links of a page are kept: as many as a sitemap may have.
const LINKS: usize = 50_000;
/// Longer links are dropped.
const LINK_BYTES: usize = 2048;
/// Templates make a heading of the logo and of other things too, so the product's is not always the first.
const HEADINGS: usize = 8;
const TRANSLATIONS: usize = 256;

/// The parts of a page.
#[derive(Default)]
pub struct Html {
    /// The text of its `title` element.
    pub title: Option<String>,
    /// The contents of its `application/ld+json` scripts.
    pub blocks: Vec<String>,
    pub microdata: Microdata,
    pub open_graph: OpenGraph,
    pub breadcrumbs: Breadcrumbs,
    /// What its `robots` and `stoa` elements ask.
    pub directives: Directives,
    /// The language that it says it is in.
    pub language: Option<String>,
    /// The texts of its first `h1` elements.
    pub headings: Vec<String>,
    /// Where its `refresh` element sends a browser.
    pub forward: Option<String>,
    /// Its versions in other languages, each with its `hreflang`.
    translations: Vec<(String, String)>,
    is_in_heading: bool,
    base: Option<String>,
    canonical: Option<String>,
    links: IndexSet<String>,
    awaited: Option<Awaited>,
}

/// Whose text comes next.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Awaited {
    Title,
    Block,
    Code,
}

impl Html {
    /// Takes a page apart.
    pub fn parse(text: &str) -> Result<Self, ReadError> {
        let mut html = Self::default();
        for (index, token) in tokens::tokens(text).enumerate() {
            if index >= limits::HTML_TOKENS {
                return Err(limits::too_many(limits::HTML_TOKENS, "HTML tags and texts"));
            }
            match token? {
                Token::Start(tag) => {
                    html.start(&tag);
                    html.breadcrumbs.start(&tag);
                    html.microdata.start(&tag)?;
                }
                Token::End(name) => {
                    html.awaited = None;
                    html.is_in_heading &= name != "h1";
                    html.microdata.end(&name);
                    html.breadcrumbs.end(&name);
                }
                Token::Text(text) => html.text(text),
            }
        }
        if html.awaited == Some(Awaited::Block) {
            return Err(ReadError::malformed("HTML", "the page is cut short inside a JSON-LD script"));
        }
        Ok(html)
    }

    /// What relative addresses on the page at `url` are resolved against.
    pub fn base(&self, url: &Url) -> Url {
        self.base.as_deref().and_then(|base| web_link(url, base)).unwrap_or_else(|| url.clone())
    }

    /// The address that the page at `url` gives as its own.
    pub fn canonical(&self, url: &Url) -> Option<Url> {
        web_link(&self.base(url), self.canonical.as_deref()?)
    }

    /// The addresses of the page's versions in other languages, each with its `hreflang`.
    pub fn translations(&self, url: &Url) -> Vec<(String, String)> {
        let base = self.base(url);
        self.translations
            .iter()
            .filter_map(|(link, language)| Some((web_link(&base, link)?.into(), language.clone())))
            .collect()
    }

    /// The distinct links that a crawler may follow from the page at `url`.
    pub fn links(&self, url: &Url) -> Vec<Url> {
        let base = self.base(url);
        let links = self.links.iter().filter(|_| !self.directives.no_follow).filter_map(|link| web_link(&base, link));
        links.collect::<IndexSet<_>>().into_iter().collect()
    }

    fn start(&mut self, tag: &Tag) {
        let href = || tag.attribute("href").filter(|href| href.len() <= LINK_BYTES).map(String::from);
        let is_block =
            || tag.attribute("type").is_some_and(|kind| strip_prefix_any_case(kind, "application/ld+json").is_some());
        self.awaited = None;
        match tag.name.as_str() {
            "script" if is_block() => self.awaited = Some(Awaited::Block),
            "script" | "style" | "noscript" | "iframe" => self.awaited = Some(Awaited::Code),
            "title" if self.title.is_none() => self.awaited = Some(Awaited::Title),
            "base" if self.base.is_none() => self.base = href(),
            "link" if tag.lists("rel", "canonical") => self.canonical = href(),
            "link" if tag.lists("rel", "alternate") && self.translations.len() < TRANSLATIONS => {
                let language = tag.attribute("hreflang").map(|language| clip(language, 32).to_ascii_lowercase());
                self.translations.extend(href().zip(language));
            }
            "html" => self.note_language(tag.attribute("lang").or(tag.attribute("xml:lang"))),
            "h1" if self.headings.len() < HEADINGS => {
                self.headings.push(String::new());
                self.is_in_heading = true;
            }
            "link" if !tag.lists("rel", "next") => {}
            "a" | "area" | "link" if !tag.lists("rel", "nofollow") && self.links.len() < LINKS => {
                self.links.extend(href())
            }
            "meta" => self.meta(tag),
            _ => {}
        }
    }

    fn meta(&mut self, tag: &Tag) {
        let Some(content) = tag.attribute("content") else { return };
        if let Some(property) = tag.attribute("property").or(tag.attribute("name")) {
            self.open_graph.add(property, content);
        }
        if tag.lists("name", "robots") || tag.lists("name", AGENT) {
            self.directives.add(content);
        } else if tag.lists("http-equiv", "refresh") && self.forward.is_none() {
            self.forward = forward_of(content).filter(|address| address.len() <= LINK_BYTES).map(String::from);
            self.links.extend(self.forward.clone());
        } else if tag.lists("http-equiv", "content-language") || tag.lists("property", "og:locale") {
            self.note_language(Some(content));
        }
    }

    fn note_language(&mut self, tag: Option<&str>) {
        if self.language.is_none() {
            self.language = tag.filter(|tag| !tag.is_empty()).map(|tag| clip(tag, 32).to_owned());
        }
    }

    fn text(&mut self, text: String) {
        match self.awaited {
            Some(Awaited::Block) => self.blocks.push(text),
            Some(Awaited::Code) => {}
            Some(Awaited::Title) => {
                self.title = Some(collapse(clip(&text, 1024))).filter(|title| !title.is_empty());
                self.microdata.text(&text);
            }
            None => {
                if let Some(heading) =
                    self.headings.last_mut().filter(|heading| self.is_in_heading && heading.len() < 1024)
                {
                    heading.push_str(clip(&text, 1024));
                }
                self.breadcrumbs.text(&text);
                self.microdata.text(&text);
            }
        }
    }
}

/// The address of a page's first `link` element with this relation, as written.
pub fn link_with(bytes: &[u8], charset: Option<&str>, relation: &str) -> Option<String> {
    tokens::tokens(&super::decode(bytes, charset).text).take(limits::HTML_TOKENS).find_map(|token| match token {
        Ok(Token::Start(tag)) if tag.name == "link" && tag.lists("rel", relation) => {
            tag.attribute("href").map(String::from)
        }
        _ => None,
    })
}

/// The content of each `meta` with this name in a page's head. Visitors may have written what stands in its body.
pub fn head_meta(html: &str, name: &str) -> impl Iterator<Item = String> {
    const OF_HEAD: [&str; 10] =
        ["html", "head", "title", "base", "link", "meta", "style", "script", "noscript", "template"];
    // As in a browser, any other element ends the head, unless it is inside one that holds what is not shown.
    let mut hidden_depth = 0_usize;
    let head = tokens::tokens(html).map_while(Result::ok).take_while(move |token| match token {
        Token::Start(tag) => {
            hidden_depth += usize::from(["noscript", "template"].contains(&tag.name.as_str()));
            tag.name != "body" && (hidden_depth > 0 || OF_HEAD.contains(&tag.name.as_str()))
        }
        Token::End(name) => {
            hidden_depth = hidden_depth.saturating_sub(usize::from(["noscript", "template"].contains(&name.as_str())));
            name != "head"
        }
        Token::Text(_) => true,
    });
    head.filter_map(move |token| match token {
        Token::Start(tag) if tag.name == "meta" && tag.lists("name", name) => {
            tag.attribute("content").map(String::from)
        }
        _ => None,
    })
}

pub fn web_link(base: &Url, link: &str) -> Option<Url> {
    let mut url = base.join(link).ok().filter(|url| matches!(url.scheme(), "http" | "https"))?;
    url.set_fragment(None);
    Some(url)
}
