//! Sites that misbehave.

use super::*;

#[test]
fn a_failed_page_keeps_what_was_not_seen() {
    let (daemon, shop) = (Daemon::with(&[("limits.document_size", "64KiB")]), Shop::start());
    let source = Source::add(&daemon, &shop.home(&["a", "b", "old"]));
    shop.home(&["a", "b"]);
    let whole = html(&[product("b", 10)], &[]);
    let deep = format!(r#"<html><script type="application/ld+json">{}</script>"#, "[".repeat(500));
    for answer in [
        Answer::status(500),
        Answer::status(403),
        Answer::ok(""),
        Answer::ok(&whole[..120]),
        Answer::ok(whole.replace("\"name\":", "\"name\"")),
        Answer::ok(whole.clone()).with("content-length", "9999"),
        Answer::ok(whole.repeat(400)),
        Answer::ok(gzip(&whole.repeat(400))),
        Answer::ok(deep),
        Answer::redirect(302, "/p/b"),
    ] {
        shop.answer("/p/b", answer);
        let run = source.crawl();
        assert_eq!(gist(&run), "incomplete +0 ~0 -0 page_failed");
        assert!(run["error"].as_str().unwrap().starts_with("/p/b: "), "{run}");
    }
    shop.page("/p/a", html(&[product("a", 12)], &[]));
    assert_eq!(gist(&source.crawl()), "incomplete +0 ~1 -0 page_failed");
    assert_eq!((source.titles().len(), source.get()["health"].take()), (3, json!("failing")));
    shop.products(&["b"]);
    assert_eq!(gist(&source.crawl()), "changed +0 ~0 -1");
}

#[test]
fn a_page_that_is_gone_or_emptied_is_believed_the_second_time() {
    let (daemon, shop) = (Daemon::start(), Shop::start());
    let source = Source::add(&daemon, &shop.page("/map", shop.sitemap(&["a", "b"])));
    let id = source.offering("b")["id"].take();
    for answer in [Answer::status(404), Answer::ok(html(&[], &[]))] {
        shop.answer("/p/b", answer.clone());
        assert_eq!(gist(&source.crawl()), "incomplete +0 ~0 -0 page_failed");
        shop.products(&["b"]);
        assert_eq!(gist(&source.crawl()), "unchanged +0 ~0 -0");
        shop.answer("/p/b", answer);
        let runs = [(); 3].map(|()| gist(&source.crawl()));
        assert_eq!(runs, ["incomplete +0 ~0 -0 page_failed", "changed +0 ~0 -1", "unchanged +0 ~0 -0"]);
        shop.products(&["b"]);
        assert_eq!(gist(&source.crawl()), "changed +1 ~0 -0");
    }
    assert_eq!(source.offering("b")["id"], id);
    shop.answer("/p/b", Answer::status(410));
    assert_eq!(gist(&source.crawl()), "changed +0 ~0 -1");
    shop.products(&["b"]);
    source.crawl();
    shop.answer("/p/b", Answer::status(404));
    assert_eq!(gist(&source.force()), "changed +0 ~0 -1");
}

#[test]
fn the_pages_of_a_failed_sitemap_are_still_read() {
    let (daemon, shop) = (Daemon::start(), Shop::start());
    shop.put("/one", shop.sitemap(&["a"]));
    shop.put("/two", shop.sitemap(&["b"]));
    let source = Source::add(&daemon, &shop.put("/index", shop.index(&["/one", "/two"])));
    let packed = gzip(&shop.sitemap(&["b"]));
    let answers = [Answer::status(500), Answer::ok(html(&[], &[])), Answer::ok(&packed[..60]), Answer::status(404)];
    for (answer, price) in answers.into_iter().zip(20..) {
        shop.answer("/two", answer);
        shop.page("/p/b", html(&[product("b", price)], &[]));
        assert_eq!(gist(&source.crawl()), "incomplete +0 ~1 -0 page_failed");
    }
}

#[test]
fn a_site_that_is_down_changes_nothing_and_a_mass_withdrawal_is_held() {
    let (daemon, shop) = (Daemon::start(), Shop::start());
    let names = ["a", "b", "c", "d", "e", "f", "g", "h", "i", "j", "k", "l"];
    let source = Source::add(&daemon, &shop.home(&names));
    shop.answer("/", Answer::status(500));
    assert_eq!(gist(&source.crawl()), "failed +0 ~0 -0 http_status");
    for path in shop.products(&names).iter().map(String::as_str).chain(["/"]) {
        shop.put(path, html(&[], &[]));
    }
    let runs = [(); 2].map(|()| source.crawl());
    assert_eq!(runs.each_ref().map(gist), ["failed +0 ~0 -0 page_failed", "failed +0 ~0 -0 no_offering"]);
    assert_eq!(pluck(&runs[0]["warnings"], "/detail")[10..], ["and 3 more of this kind"]);
    shop.home(&names);
    assert_eq!(gist(&source.crawl()), "unchanged +0 ~0 -0");
    shop.home(&names[..2]);
    assert_eq!([(); 2].map(|()| gist(&source.crawl())), ["held +0 ~0 -0 mass_withdrawal", "changed +0 ~0 -10"]);
}

#[test]
fn the_caps_end_a_site_without_end() {
    let (daemon, shop) = (Daemon::with(&[("crawl.max_pages", "20"), ("crawl.max_depth", "5")]), Shop::start());
    for (path, branches, cap, pages) in [("/deep", 1, "crawl.max_depth", 7), ("/wide", 3, "crawl.max_pages", 20)] {
        let url = shop.handle(path, move |request| {
            let at = request.target.split_once('?').unwrap_or_default().1;
            let links: Vec<String> = (0..branches).map(|branch| format!("?{at}{branch}")).collect();
            let things = Vec::from_iter((!at.is_empty()).then(|| product(at, 1)));
            Answer::ok(html(&things, &links.iter().map(String::as_str).collect::<Vec<_>>()))
        });
        let run = Source::add(&daemon, &url).first;
        assert_eq!(gist(&run), format!("incomplete +{} ~0 -0 cap_reached", pages - 2));
        assert!(run["error"].as_str().unwrap().contains(cap) && run["pages"] == pages, "{run}");
    }
}

#[test]
fn a_short_retry_after_is_waited_out_and_a_long_one_delays_the_source() {
    let (daemon, shop) = (Daemon::with(&[("crawl.host_concurrency", "1")]), Shop::start());
    let source = Source::add(&daemon, &shop.home(&["a", "b", "c"]));
    let is_busy = std::sync::atomic::AtomicBool::new(true);
    shop.handle("/p/b", move |_| match is_busy.swap(false, std::sync::atomic::Ordering::SeqCst) {
        true => Answer::status(429).with("retry-after", "1"),
        false => Answer::ok(html(&[product("b", 11)], &[])),
    });
    assert_eq!(gist(&source.crawl()), "changed +0 ~1 -0");
    shop.answer("/p/b", Answer::status(503).with("retry-after", "7200"));
    assert_eq!(gist(&source.crawl()), "incomplete +0 ~0 -0 http_status");
    assert_eq!((shop.last().target, source.get()["next_run"]["reason"].take()), ("/p/b".into(), json!("retry_after")));
}

#[test]
fn a_crawl_delay_is_obeyed_until_the_runs_time_is_up() {
    let (daemon, shop) = (Daemon::with(&[("crawl.run_timeout", "4s")]), Shop::start());
    let [slow, stalled] =
        ["/slow", "/stalled"].map(|path| Source::add(&daemon, &shop.put(path, shop.sitemap(&["a", "b"]))));
    let latch = shop.stall("/p/b", "");
    assert_eq!(gist(&stalled.crawl()), "incomplete +0 ~0 -0 timeout");
    latch.open();
    shop.put("/robots.txt", "User-agent: *\nCrawl-delay: 600");
    assert_eq!((gist(&slow.crawl()), shop.last().target), ("failed +0 ~0 -0 timeout".into(), "/robots.txt".into()));
}

#[test]
fn the_sitemaps_of_a_refused_robots_txt_are_still_read() {
    let (daemon, shop) = (Daemon::start(), Shop::start());
    shop.put("/robots.txt", format!("Sitemap: {}\n", shop.page("/maps/all.xml", shop.sitemap(&["a", "b"]))));
    let source = Source::add(&daemon, &shop.home(&["a"]));
    assert_eq!(gist(&source.crawl()), "unchanged +0 ~0 -0");
    shop.answer("/robots.txt", Answer::status(403));
    assert_eq!([(); 2].map(|()| gist(&source.crawl())), ["unchanged +0 ~0 -0"; 2]);
    shop.answer("/maps/all.xml", Answer::status(410));
    shop.page("/sitemap.xml", shop.sitemap(&["a", "b"]));
    assert_eq!(gist(&source.crawl()), "unchanged +0 ~0 -0");
    shop.page("/maps/all.xml", shop.sitemap(&["a", "b"]));
    shop.answer("/sitemap.xml", Answer::status(410));
    shop.put("/robots.txt", "User-agent: *\n");
    assert_eq!(gist(&source.crawl()), "changed +0 ~0 -1");
}

#[test]
fn a_sale_ends_although_its_page_stays_the_same() {
    let (daemon, shop) = (Daemon::start(), Shop::start());
    let (mut lamp, end) = (product("a", 100), chrono::Utc::now() + chrono::Duration::seconds(2));
    lamp["offers"]["priceSpecification"] =
        json!({"price": 60, "priceType": "SalePrice", "validThrough": end.to_rfc3339()});
    let home = shop.home(&["a"]);
    shop.page("/p/a", html(&[lamp], &[]));
    let source = Source::add(&daemon, &home);
    wait_until("the regular price", || {
        source.crawl();
        source.offering("a")["price_plans"][0]["components"][0]["value"] == 100
    });
}
