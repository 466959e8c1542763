//! Atom feeds, the sitemap and robots.txt.

use std::collections::BTreeSet;

use quick_xml::events::Event;

use crate::support::*;

/// The text of each element whose path ends in `path`. The document must be well-formed.
fn texts(reply: &Reply, path: &str) -> Vec<String> {
    reply.ok();
    let document = reply.text();
    assert!(!document.contains(|c: char| c.is_control() && c != '\n'), "{document}");
    let (mut reader, mut open, mut found) = (quick_xml::Reader::from_str(&document), Vec::new(), Vec::new());
    loop {
        let before = reader.buffer_position() as usize;
        match reader.read_event().unwrap() {
            Event::Start(tag) => open.push((tag.name().0.to_owned(), reader.buffer_position() as usize)),
            Event::End(_) => {
                if Vec::from_iter(open.iter().map(|(name, _)| name.as_str())).join("/").ends_with(path) {
                    let raw = &document[open.last().unwrap().1..before];
                    found.push(quick_xml::escape::unescape(raw).unwrap().into_owned());
                }
                open.pop();
            }
            Event::Eof => break assert!(open.is_empty()),
            _ => {}
        }
    }
    found
}

#[test]
fn a_search_is_a_feed_with_the_latest_change_first() {
    let (shop, daemon) = (Shop::start(), Daemon::with(&[("server.base_path", "/market")]));
    let (admin, odd) = (daemon.admin(), "Map <b> & \"co\" ]]>");
    let publish = |price: &str| {
        let road = offer("Road map").about("<p>Fast\u{1}er</p>").category("A & \"B\"").price(price, "EUR", "MON");
        shop.put("/a", turtle(&[offer(odd), road, offer("Chart")]))
    };
    let source = admin.add_source("Acme", &publish("5"));
    let path = "/search/feed?q=map";
    let first = admin.get(path);
    assert_eq!(first.header("content-type"), "application/atom+xml; charset=utf-8");
    assert_eq!(texts(&first, "entry/title"), [odd, "Road map"]);
    assert_eq!(texts(&first, "feed/id"), [format!("{}/api/v3{path}", daemon.url)]);
    assert_eq!(texts(&first, "entry/id")[1], format!("{}/offerings/{}", daemon.url, admin.ids()["Road map"]));
    assert_eq!(admin.get("/search/feed?sort=name&offset=20&q=map").text(), first.text());

    let returning = admin.with("if-none-match", &format!("\"other\", {}", first.header("etag")));
    admin.crawl(&source);
    returning.get(path).expect(304);
    publish("4");
    admin.crawl(&source);
    let second = returning.get(path);
    assert_eq!(texts(&second, "entry/title"), ["Road map", odd]);
    assert_eq!(texts(&second, "entry/summary")[0], "Lowest price: 4 EUR per month. Version 1.0. Fast er");
    assert_eq!(texts(&second, "entry/id")[0], texts(&first, "entry/id")[1]);
    assert_eq!(texts(&second, "feed/updated")[0], texts(&second, "entry/updated")[0]);
    assert!(texts(&second, "entry/updated")[0] > texts(&second, "entry/published")[0]);

    assert_eq!(texts(&admin.get("/search/feed?limit=1"), "entry/title"), ["Road map"]);
    let empty = admin.get("/search/feed?q=%3C%01zzzzzz");
    assert_eq!((texts(&empty, "feed/title"), texts(&empty, "entry/id")), (vec!["Stoa: < zzzzzz".to_owned()], vec![]));
    admin.get("/search/feed?stor=a").expect(400);
}

#[test]
fn the_sitemap_lists_every_page_in_parts() {
    let (shop, daemon) = (Shop::start(), Daemon::with(&[("server.base_path", "/market")]));
    let (admin, visitor, root) = (daemon.admin(), daemon.visitor(), &daemon.url);
    let bare = (0..2_001).map(|number| format!("<urn:x:{number}> a usdl:ServiceOffering; dct:title \"{number}\" .\n"));
    admin.add_source("Large", &shop.put("/a", titled(&[]) + &String::from_iter(bare)));
    let small = admin.add_source("Small", &shop.put("/b", titled(&["Map", "Chart"])));
    shop.put("/b", titled(&["Map"]));
    admin.crawl(&small);
    let parts = || -> Vec<Vec<String>> {
        let index = texts(&visitor.page("/sitemap.xml"), "sitemapindex/sitemap/loc");
        index.iter().map(|part| texts(&visitor.page(part.strip_prefix(root).unwrap()), "urlset/url/loc")).collect()
    };
    let all = parts();
    assert_eq!(all.iter().map(Vec::len).collect::<Vec<_>>(), [1, 2, 2_000, 2]);
    assert_eq!(BTreeSet::from_iter(all.concat()).len(), 2_005);

    admin.delete("/stores/large").expect(204);
    let pages = ["/".to_owned(), "/stores/small".to_owned(), format!("/offerings/{}", admin.ids()["Map"])];
    assert_eq!(parts(), pages.map(|path| vec![format!("{root}{path}")]));
    visitor.page("/sitemap.xml?part=users-0").expect(404);
    visitor.page(&format!("/sitemap.xml?part=offerings-{}", u64::MAX)).ok();
    let robots = visitor.page("/robots.txt").text();
    assert!(
        robots.contains("Disallow: /market/search\n") && robots.contains(&format!("Sitemap: {root}/sitemap.xml\n"))
    );
}

#[test]
fn a_private_stoa_shows_visitors_nothing() {
    let (shop, daemon) = (Shop::start(), Daemon::with(&[("access.public", "false")]));
    let admin = daemon.admin();
    admin.add_source("Acme", &shop.put("/a", titled(&["Map"])));
    let offering = format!("/api/v3/offerings/{}/export", admin.ids()["Map"]);
    let lists = ["/api/v3/stores/acme/export", "/api/v3/search/export", "/api/v3/search/feed", "/api/v3/changes"];
    for path in lists.into_iter().chain([&offering, "/sitemap.xml", "/sitemap.xml?part=offerings-0"]) {
        assert_eq!((daemon.visitor().page(path).status, admin.page(path).status), (401, 200), "{path}");
    }
    assert_eq!(daemon.visitor().page("/robots.txt").text(), "User-agent: *\nDisallow: /\n");
}
