//! Offerings as an Atom feed (RFC 4287).

use stoa_catalog::model::ListedOffering;
use stoa_catalog::text;

use super::page_url;
use crate::app::xml::{DECLARATION, element, escaped};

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

impl Feed {
    /// The document. The same offerings always give the same bytes.
    pub fn write(&self, offerings: &[ListedOffering]) -> String {
        let updated = offerings.iter().map(|listed| listed.offering.updated_at).max().unwrap_or_default();
        let head = [
            element("id", &self.url),
            element("title", &self.title),
            element("updated", &updated.to_string()),
            format!("<author>{}</author>", element("name", "Stoa")),
            link("self", "application/atom+xml", &self.url),
            link("alternate", "text/html", &self.page_url),
        ];
        let parts: Vec<String> = head.into_iter().chain(offerings.iter().map(|listed| self.entry(listed))).collect();
        format!("{DECLARATION}<feed xmlns=\"http://www.w3.org/2005/Atom\">\n  {}\n</feed>\n", parts.join("\n  "))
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
