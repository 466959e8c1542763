//! What an address is taken for, and which pages it leads to.

use super::*;

#[test]
fn the_kind_is_found_from_the_content() {
    let (daemon, shop) = (Daemon::start(), Shop::start());
    let kind_and_titles = |url: &str| {
        let source = Source::add(&daemon, url);
        format!("{} {}", source.get()["kind"].as_str().unwrap(), source.titles().join(" "))
    };
    shop.products(&["a", "b"]);
    assert_eq!(kind_and_titles(&shop.url("/p/a")), "document a");
    assert_eq!(shop.seen("").len(), 1);
    assert_eq!(kind_and_titles(&shop.page("/", html(&[product("a", 10)], &["p/a", "p/b"]))), "site a b");
    assert_eq!(kind_and_titles(&shop.page("/range", html(&[], &["/p/b"]))), "site a b");
    assert_eq!(kind_and_titles(&shop.put("/map", shop.sitemap(&["c"]))), "site c");
    assert_eq!(kind_and_titles(&shop.put("/map.xml.gz", gzip(&shop.sitemap(&["d"])))), "site d");
    assert_eq!(kind_and_titles(&shop.put("/map.txt", shop.url("/p/b\r\n"))), "site b");
}

#[test]
fn an_address_that_leads_to_no_offering_is_refused() {
    let (daemon, shop, other) = (Daemon::start(), Shop::start(), Shop::on("127.0.0.2"));
    let refusal = |url: String| Source::refusal(&daemon, &url);
    assert!(refusal(shop.put("/down", html(&[], &[]))).starts_with("no_offering"));
    assert!(refusal(shop.put("/offers.rdf", html(&[], &["/"]))).starts_with("no_offering"));
    assert_eq!(shop.seen("").len(), 2);
    shop.put("/about", html(&[], &["/"]));
    assert!(refusal(shop.put("/", html(&[], &["/about"]))).contains("No other page"));
    assert!(refusal(shop.put("/empty.xml", shop.sitemap(&[]))).starts_with("no_offering"));
    assert!(refusal(shop.put("/foreign.xml", other.sitemap(&["a"]))).contains("not on the site's host"));
    assert!(refusal(shop.put("/cut.xml", shop.sitemap(&["a"]).replace("</urlset>", ""))).contains("cut short"));
    assert!(refusal(shop.answer("/moved", Answer::redirect(301, &other.home(&["a"])))).contains(&other.url("")));

    shop.home(&["a"]);
    shop.put("/robots.txt", "User-agent: Stoa\nDisallow: /\n");
    assert!(refusal(shop.url("/")).starts_with("robots_disallowed"));
    shop.answer("/robots.txt", Answer::status(500));
    assert!(refusal(shop.url("/")).contains("robots.txt cannot be read"));
    assert!(shop.seen("/p/").is_empty());
}

#[test]
fn robots_sitemaps_and_links_are_followed_on_the_sites_own_host() {
    let (daemon, shop, other) = (Daemon::start(), Shop::start(), Shop::on("127.0.0.2"));
    let robots = format!("\u{feff}User-agent: *\r\nDisallow: /p/private\r\nSitemap: {}", shop.url("/index"));
    shop.put("/robots.txt", robots);
    shop.put("/index", shop.index(&["/one.xml.gz", "/two", "/index"]));
    shop.put("/one.xml.gz", gzip(&shop.sitemap(&["a", "private"])));
    shop.put(
        "/two",
        shop.sitemap(&["b", "a"])
            .replace("</urlset>", &format!("<url><loc>{}</loc></url></urlset>", other.url("/p/x"))),
    );
    shop.products(&["linked"]);
    shop.put(
        "/draft",
        html(&[product("draft", 1)], &[]).replace("<head>", r#"<head><meta name="robots" content="noindex">"#),
    );
    shop.answer("/out", Answer::redirect(302, &other.url("/p/x")));
    shop.answer("/in", Answer::redirect(302, "/p/private"));
    shop.answer("/account", Answer::status(403));
    let links =
        ["/p/linked", "/draft", "/out", "/in", "/account", "/dead", "/logo.png", "/p/a?sort=up", &other.url("/")];
    let url = shop.put("/", html(&[], &links));

    let source = Source::with(&daemon, json!({"url": url, "auth_header": "X-Key: secret"}));
    assert_eq!((gist(&source.first), &source.first["hidden"]), ("changed +3 ~0 -0".into(), &json!(1)));
    assert_eq!(source.titles(), ["a", "b", "linked"]);
    assert!(other.seen("").is_empty());
    assert!(["/p/private", "/logo.png", "/p/a?"].iter().all(|path| shop.seen(path).is_empty()));
    assert!(shop.seen("").iter().all(|request| request.header("x-key") == Some("secret")));
    let warnings = pluck(&source.first["warnings"], "/detail").join("\n");
    assert!(
        ["/dead", "/p/private: robots.txt", "not on the site's host"].iter().all(|part| warnings.contains(part)),
        "{warnings}"
    );
}

#[test]
fn a_prefix_narrows_the_pages_and_a_new_one_rereads_them() {
    let (daemon, shop) = (Daemon::start(), Shop::start());
    let mapped = Source::with(
        &daemon,
        json!({"url": shop.page("/map", shop.sitemap(&["a1", "a2", "b1"])), "options": {"url_prefix": "/p/a"}}),
    );
    assert_eq!((mapped.titles(), shop.seen("/p/b").len()), (vec!["a1".into(), "a2".into()], 0));
    mapped.admin.patch(&mapped.path, json!({"options": {"url_prefix": shop.url("/p/b")}})).ok();
    assert_eq!(gist(&mapped.crawl()), "changed +1 ~0 -2");

    shop.page("/range", html(&[product("b1", 1)], &["/p/a1"]));
    let linked =
        Source::with(&daemon, json!({"url": shop.page("/", html(&[], &["/range"])), "options": {"url_prefix": "/p/"}}));
    assert_eq!(linked.titles(), ["a1"]);
    linked.admin.patch(&linked.path, json!({"options": {"url_prefix": "/range"}})).ok();
    assert_eq!(gist(&linked.crawl()), "changed +1 ~0 -1");
}

#[test]
fn check_and_the_preview_read_a_sample_and_say_so() {
    let (daemon, shop) = (Daemon::start(), Shop::start());
    let url = shop.home(&["a", "b"]);
    let whole = daemon.admin().post("/preview", json!({"url": url})).ok();
    assert_eq!((pluck(&whole["offerings"], "/title"), &whole["warnings"]), (vec!["a".into(), "b".into()], &json!([])));
    let check =
        |flags: &[&str]| Ran::of(stoa().env("STOA_CRAWL__HOST_DELAY", "0s").args(["check", "--json"]).args(flags));
    assert_eq!(check(&[&url]).json(), whole);
    assert_eq!(pluck(&check(&[&url, "--url-prefix", "/p/b"]).json()["offerings"], "/title"), ["b"]);

    let names: Vec<String> = (0..400).map(|number| format!("n{number}")).collect();
    let large = shop.put("/map", shop.sitemap(&names.iter().map(String::as_str).collect::<Vec<_>>()));
    let sample = check(&[&large]).json();
    assert_eq!(pluck(&sample["warnings"], "/code"), ["sample"]);
    assert!(sample["offerings"][0]["title"] == "n0" && shop.seen("/p/n").len() < 220);
    assert_eq!(daemon.admin().search("")["total"], 0);
}

#[test]
fn one_search_of_the_demo_returns_all_three_formats() {
    let (mut daemon, mut command) = (Daemon::unstarted(&[]), stoa());
    command.args(["demo", "--listen", "127.0.0.1:0"]).current_dir(daemon.folder.path());
    daemon.launch(command, "Open ");
    let stores = pluck(&daemon.visitor().search("q=server&limit=200")["hits"], "/store/slug");
    let descriptions = daemon.visitor().get("/descriptions").ok()["descriptions"].take();
    let mut kinds = std::collections::BTreeSet::new();
    for description in descriptions.as_array().unwrap() {
        let run = &description["last_run"];
        assert!(
            run["outcome"] == "changed" && (description["kind"] == "document" || run["pages"].as_u64() > Some(1)),
            "{run}"
        );
        kinds.extend(
            description["kind"].as_str().filter(|_| stores.iter().any(|slug| description["store"]["slug"] == *slug)),
        );
    }
    assert_eq!(Vec::from_iter(kinds), ["document", "site", "tmf620"]);
    daemon.stop();
}
