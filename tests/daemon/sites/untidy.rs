//! Sites as servers and generators really write them, and what they close to robots.

use super::*;

#[test]
fn cookies_last_for_one_run() {
    let (daemon, shop) = (Daemon::start(), Shop::start());
    for (path, page) in [("/", html(&[], &["/p/a"])), ("/p/a", html(&[product("a", 1)], &[]))] {
        shop.handle(path, move |request| match request.header("cookie") {
            Some("visit=1") => Answer::ok(page.clone()),
            _ => Answer::redirect(302, path).with("set-cookie", "visit=1; Path=/; HttpOnly"),
        });
    }
    let source = Source::add(&daemon, &shop.url("/"));
    assert_eq!(
        (source.titles(), Source::add(&daemon, &shop.url("/p/a")).titles()),
        (vec!["a".into()], vec!["a".into()])
    );
    let before = shop.seen("").len();
    assert_eq!(gist(&source.crawl()), "unchanged +0 ~0 -0");
    let without_cookie: Vec<_> =
        shop.seen("").into_iter().skip(before).filter(|seen| seen.header("cookie").is_none()).collect();
    assert_eq!(without_cookie.iter().map(|seen| &seen.target).collect::<Vec<_>>(), ["/robots.txt", "/"]);
}

#[test]
fn a_page_that_only_forwards_is_followed_through_the_guard() {
    let (daemon, shop, other) =
        (Daemon::with(&[("crawl.allow_private", r#"["127.0.0.1"]"#)]), Shop::start(), Shop::on("127.0.0.2"));
    let forward = |to: &str| format!(r#"<meta http-equiv=refresh content="0; url={to}">"#);
    shop.products(&["a"]);
    shop.page("/shop/", html(&[product("b", 1)], &["/p/a"]));
    assert_eq!(Source::add(&daemon, &shop.put("/", forward("/shop/"))).titles(), ["a", "b"]);
    shop.put("/file.ttl", titled(&["File"]));
    let by_header = Answer::ok("").with("refresh", "1; url=/file.ttl");
    assert_eq!(Source::add(&daemon, &shop.answer("/latest", by_header)).titles(), ["File"]);
    assert!(Source::refusal(&daemon, &shop.put("/away", forward(&other.home(&["x"])))).starts_with("address_refused"));
    for robots in
        [Answer::redirect(302, &other.url("/robots.txt")), Answer::ok(format!("Sitemap: {}", other.url("/map")))]
    {
        shop.answer("/robots.txt", robots);
        Source::submit(&daemon, json!({"url": shop.url("/")}));
    }
    assert!(other.seen("").is_empty());
}

#[test]
fn sitemaps_may_be_feeds_and_may_be_on_another_host() {
    let (daemon, shop, other) = (Daemon::start(), Shop::start(), Shop::on("127.0.0.2"));
    let [atom, rss] = ["atom", "rss"].map(|name| shop.url(&shop.products(&[name])[0]));
    shop.put(
        "/atom",
        format!(r#"<feed xmlns="http://www.w3.org/2005/Atom"><entry><link href="{atom}"/></entry></feed>"#),
    );
    shop.put("/rss", format!("<rss><channel><item><link>{rss}</link></item></channel></rss>"));
    other.put("/index", other.index(&["/part"]));
    let foreign = format!("<url><loc>{}</loc></url></urlset>", other.url("/p/x"));
    other.put("/part", shop.sitemap(&["far"]).replace("</urlset>", &foreign));
    other.put(
        "/rules",
        format!(
            "Sitemap: /atom\nSitemap: {}\nSitemap: {}\nUser-agent: *\nDisallow: /p/closed",
            shop.url("/rss"),
            other.url("/index")
        ),
    );
    shop.answer("/robots.txt", Answer::redirect(301, &other.url("/rules")));
    let source = Source::with(&daemon, json!({"url": shop.home(&["closed"]), "auth_header": "X-Key: secret"}));
    assert_eq!((gist(&source.first), source.titles().join(" ")), ("changed +3 ~0 -0".into(), "atom far rss".into()));
    assert!(other.seen("/p/").is_empty() && shop.seen("/p/closed").is_empty());
    assert!(other.seen("").iter().all(|request| request.header("x-key").is_none()));
}

#[test]
fn what_never_had_offerings_keeps_no_run_from_withdrawing() {
    let (daemon, shop) = (Daemon::with(&[("limits.document_size", "64KiB")]), Shop::start());
    shop.products(&["a", "b"]);
    shop.put("/example.c", "/* Prints a greeting. */ int main() {}");
    shop.put("/video", vec![0; 100_000]);
    shop.put("/feed", "<rss><channel>");
    let source = Source::add(&daemon, &shop.page("/", html(&[], &["/p/a", "/p/b", "/example.c", "/video", "/feed"])));
    assert_eq!(gist(&source.first), "changed +2 ~0 -0");
    shop.answer("/blog", Answer::status(500));
    shop.page("/", html(&[], &["/p/a", "/example.c", "/blog"]));
    let runs = [(); 3].map(|()| gist(&source.crawl()));
    assert_eq!(runs, ["incomplete +0 ~0 -0 page_failed", "changed +0 ~0 -1", "unchanged +0 ~0 -0"]);
}

#[test]
fn directives_count_in_headers_and_under_stoas_name() {
    let (daemon, shop) = (Daemon::start(), Shop::start());
    shop.products(&["behind"]);
    let page = |name: &str| Answer::ok(html(&[product(name, 1)], &["/p/behind"]));
    shop.answer("/p/header", page("header").with("x-robots-tag", "noindex, nofollow").with("etag", "\"1\""));
    shop.answer("/p/other", Answer::ok(html(&[product("other", 1)], &[])).with("x-robots-tag", "otherbot: noindex"));
    shop.put(
        "/p/named",
        html(&[product("named", 1)], &[]).replace("<head>", r#"<head><meta name="stoa" content="noindex">"#),
    );
    let source = Source::add(&daemon, &shop.page("/", html(&[], &["/p/header", "/p/other", "/p/named"])));
    assert_eq!((source.titles(), shop.seen("/p/behind").len()), (vec!["other".into()], 0));
    shop.answer("/p/header", page("header").with("etag", "\"1\""));
    assert_eq!(gist(&source.crawl()), "changed +2 ~0 -0");
}

#[test]
fn robots_rules_are_those_of_rfc_9309() {
    let (daemon, shop) = (Daemon::start(), Shop::start());
    shop.products(&["open"]);
    let source = Source::add(&daemon, &shop.page("/", html(&[], &["/p/open"])));
    shop.page("/", html(&[], &["/p/open", "/%E3%83%84"]));
    for robots in [
        "User-agent: stoa\nDisallow:\n\nUser-agent: stoa\nDisallow: /\nAllow: /$\nAllow: /p/".to_owned(),
        "User-agent: Stoa/0.1.0\nDisallow: /%E3".to_owned(),
        format!("User-agent: other\n{}User-agent: *\nDisallow: /%e3%83%84", "Disallow: /a$\n".repeat(1_001)),
    ] {
        shop.put("/robots.txt", robots);
        assert_eq!((gist(&source.crawl()), shop.seen("/%E3").len()), ("unchanged +0 ~0 -0".into(), 0));
    }
}
