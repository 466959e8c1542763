//! Whole sites, from a home page or a sitemap.

mod copies;
mod edits;
mod faults;
mod finding;
mod identity;
mod running;
mod untidy;

use std::io::Write;

use crate::support::many_pages::{Source, gist};
use crate::support::*;

fn html(things: &[Value], links: &[&str]) -> String {
    let blocks: String =
        things.iter().map(|thing| format!(r#"<script type="application/ld+json">{thing}</script>"#)).collect();
    let links: String = links.iter().map(|link| format!(r#"<a href="{link}">more</a>"#)).collect();
    format!("<!DOCTYPE html><html><head><title>Shop</title>{blocks}</head><body>{links}</body></html>")
}

/// Its address is `/p/` and its name.
fn product(name: &str, price: u32) -> Value {
    json!({"@context": "https://schema.org", "@type": "Product", "name": name, "url": format!("/p/{name}"),
        "description": format!("All about {name}"), "offers": {"@type": "Offer", "price": price, "priceCurrency": "EUR"}})
}

fn gzip(text: &str) -> Vec<u8> {
    let mut packed = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    packed.write_all(text.as_bytes()).unwrap();
    packed.finish().unwrap()
}

impl Shop {
    /// Serves a page with an ETag.
    fn page(&self, path: &str, body: String) -> String {
        let tag =
            format!("\"{}\"", body.bytes().fold(0u32, |sum, byte| sum.wrapping_mul(31).wrapping_add(byte.into())));
        self.handle(path, move |request| match request.header("if-none-match") {
            Some(sent) if sent == tag => Answer::status(304),
            _ => Answer::ok(body.clone()).with("etag", &tag),
        })
    }

    /// Serves a page for each product, and gives their paths.
    fn products(&self, names: &[&str]) -> Vec<String> {
        let paths: Vec<String> = names.iter().map(|name| format!("/p/{name}")).collect();
        for (path, name) in paths.iter().zip(names) {
            self.page(path, html(&[product(name, 10)], &["/"]));
        }
        paths
    }

    /// Serves a home page that links to these products.
    fn home(&self, names: &[&str]) -> String {
        self.page("/", html(&[], &self.products(names).iter().map(String::as_str).collect::<Vec<_>>()))
    }

    fn xml(&self, root: &str, entry: &str, paths: &[impl AsRef<str>]) -> String {
        let entries: String =
            paths.iter().map(|path| format!("<{entry}><loc>{}</loc></{entry}>", self.url(path.as_ref()))).collect();
        format!(
            r#"<?xml version="1.0"?><{root} xmlns="http://www.sitemaps.org/schemas/sitemap/0.9">{entries}</{root}>"#
        )
    }

    /// A sitemap of these products, which it serves.
    fn sitemap(&self, names: &[&str]) -> String {
        self.xml("urlset", "url", &self.products(names))
    }

    fn index(&self, paths: &[&str]) -> String {
        self.xml("sitemapindex", "sitemap", paths)
    }
}
