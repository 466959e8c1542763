//! Offerings as an Atom feed (RFC 4287).

use stoa_catalog::model::ListedOffering;
use stoa_catalog::{OfferingQueue, text};
use stoa_search::Hit;

use super::page_url;
use crate::app::xml::{DECLARATION, element, escaped};
use crate::app::{App, Download, Problem};

const SUMMARY_CHARS: usize = 400;

/// The feed of one search.
pub(crate) struct Feed {
    pub title: String,
    /// Its own address, which is also its id.
    pub url: String,
    /// The search as a page.
    pub page_url: String,
    pub root_url: String,
}

/// A feed whose entries are read while it is sent.
struct FeedDownload {
    feed: Feed,
    /// Empty once it is written.
    head: String,
    queue: OfferingQueue,
}

impl Download for FeedDownload {
    fn write_more(&mut self, app: &App, out: &mut String) -> Result<bool, Problem> {
        out.push_str(&std::mem::take(&mut self.head));
        for listed in self.queue.next_listed(&app.catalog)? {
            out.extend(["\n  ", &self.feed.entry(&listed)]);
        }
        if self.queue.is_empty() {
            out.push_str("\n</feed>\n");
        }
        Ok(!self.queue.is_empty())
    }
}

impl Feed {
    /// The `ETag` of the document with these offerings. It covers all that can make the document differ.
    pub fn tag(&self, hits: &[Hit]) -> String {
        let entries: String =
            hits.iter().map(|hit| format!("{} {} {}\n", hit.id, hit.updated_at.0, hit.store.name)).collect();
        let facts = format!("{}\n{}\n{entries}", env!("CARGO_PKG_VERSION"), self.url);
        format!("\"{:.32}\"", blake3::hash(facts.as_bytes()).to_hex().as_str())
    }

    /// The document. The same offerings always give the same bytes.
    pub fn download(self, hits: &[Hit]) -> impl Download + use<> {
        let updated = hits.iter().map(|hit| hit.updated_at).max().unwrap_or_default();
        let head = [
            element("id", &self.url),
            element("title", &self.title),
            element("updated", &updated.to_string()),
            format!("<author>{}</author>", element("name", "Stoa")),
            link("self", "application/atom+xml", &self.url),
            link("alternate", "text/html", &self.page_url),
        ];
        let head = format!("{DECLARATION}<feed xmlns=\"http://www.w3.org/2005/Atom\">\n  {}", head.join("\n  "));
        FeedDownload { feed: self, head, queue: OfferingQueue::new(hits.iter().map(|hit| hit.id).collect()) }
    }

    fn entry(&self, listed: &ListedOffering) -> String {
        let (offering, listing) = (&listed.offering, &listed.offering.listing);
        let page = page_url(&self.root_url, offering.id);
        let mut parts = vec![
            element("id", &page),
            element("title", &listing.title),
            link("alternate", "text/html", &page),
            element("published", &offering.created_at.to_string()),
            element("updated", &offering.updated_at.to_string()),
            format!("<author>{}</author>", element("name", &listed.store.name)),
            element("summary", &summary(listed)),
        ];
        let category = |(slug, name): (String, &str)| {
            format!("<category term=\"{}\" label=\"{}\"/>", escaped(&slug), escaped(name))
        };
        parts.extend(listing.category_slugs().into_iter().map(category));
        format!("<entry>\n    {}\n  </entry>", parts.join("\n    "))
    }
}

fn link(relation: &str, media_type: &str, url: &str) -> String {
    format!("<link rel=\"{relation}\" type=\"{media_type}\" href=\"{}\"/>", escaped(url))
}

/// It begins with the price and the version, as those are what usually changes.
fn summary(listed: &ListedOffering) -> String {
    let listing = &listed.offering.listing;
    let price = listing.from_prices().into_iter().next().map(|price| format!("Lowest price: {price}."));
    let version = listing.version.as_ref().map(|version| format!("Version {version}."));
    let about = listing.description.as_deref().map(|about| text::summary(&text::plain(about), SUMMARY_CHARS));
    Vec::from_iter([price, version, about].into_iter().flatten()).join(" ")
}
