//! One offering, however often and wherever a site shows it.

use super::*;

fn named(name: &str) -> Value {
    json!({"@type": "Product", "name": name})
}

fn with(mut thing: Value, field: &str, value: &str) -> Value {
    thing[field] = json!(value);
    thing
}

#[test]
fn items_that_move_between_pages_keep_their_ids() {
    let (daemon, shop) = (Daemon::start(), Shop::start());
    let items = [product("a", 1), with(named("b"), "sku", "B-1"), named("c"), with(named("d"), "@id", "urn:d")];
    let deal = |first: &[usize], second: &[usize]| {
        for (path, places) in [("/1", first), ("/2", second)] {
            shop.page(path, html(&places.iter().map(|place| items[*place].clone()).collect::<Vec<_>>(), &["/"]));
        }
    };
    deal(&[0, 1], &[2, 3]);
    let source = Source::add(&daemon, &shop.page("/", html(&[], &["/1", "/2"])));
    let ids = source.admin.ids();
    for (first, second) in
        [(&[2, 3][..], &[0, 1][..]), (&[0, 1, 2, 3], &[0, 1, 2, 3]), (&[], &[0, 1, 2, 3]), (&[2], &[3, 1, 0])]
    {
        deal(first, second);
        let run = source.crawl();
        assert!(run["added"] == 0 && run["withdrawn"] == 0 && run["error"].is_null(), "{run}");
        assert_eq!((source.admin.ids(), source.titles().len()), (ids.clone(), 4));
    }
}

#[test]
fn a_block_on_every_page_is_one_offering() {
    let (daemon, shop) = (Daemon::start(), Shop::start());
    let blocks = [named("bare"), with(named("relative"), "@id", "#app"), with(named("absolute"), "url", "/")];
    for name in ["a", "b"] {
        shop.page(&format!("/p/{name}"), html(&[&blocks[..], &[product(name, 1)]].concat(), &[]));
    }
    let source = Source::add(&daemon, &shop.page("/", html(&blocks, &["/p/a", "/p/b"])));
    assert_eq!(source.titles(), ["a", "absolute", "b", "bare", "relative"]);
    assert_eq!([source.crawl(), source.force()].each_ref().map(gist), ["unchanged +0 ~0 -0"; 2]);
}

#[test]
fn a_products_own_page_beats_the_lists_that_show_it() {
    let (daemon, shop) = (Daemon::start(), Shop::start());
    let teasers = [with(named("a"), "url", "/p/a"), with(named("b, on sale"), "url", "/p/b")];
    let links = shop.products(&["a", "b"]);
    let source = Source::add(&daemon, &shop.page("/", html(&teasers, &[&links[0], &links[1]])));
    assert_eq!((gist(&source.first), source.titles()), ("changed +2 ~0 -0".into(), vec!["a".into(), "b".into()]));
    for answer in [Answer::status(500), Answer::status(429), Answer::ok(html(&[], &[]))] {
        shop.answer("/p/b", answer);
        assert!(gist(&source.crawl()).starts_with("incomplete +0 ~0 -0"));
    }
    let before = source.offering("b");
    assert_eq!(before["description"], "All about b");
    shop.page("/p/b", html(&[with(product("b", 10), "name", "renamed")], &[]));
    assert_eq!(gist(&source.crawl()), "changed +0 ~1 -0");
    assert_eq!(source.offering("renamed")["id"], before["id"]);
}

#[test]
fn different_offerings_with_one_identity_are_all_kept() {
    let (daemon, shop) = (Daemon::start(), Shop::start());
    for name in ["a", "b", "c"] {
        shop.page(&format!("/{name}"), html(&[with(named(name), "url", "/")], &[]));
        shop.page(&format!("/shirt-{name}"), html(&[with(named("Shirt"), "description", name)], &[]));
    }
    let source = Source::add(&daemon, &shop.page("/", html(&[], &["/b", "/c", "/shirt-b", "/shirt-c"])));
    assert_eq!(source.titles(), ["Shirt", "Shirt", "b", "c"]);
    assert_eq!(pluck(&source.first["warnings"], "/code"), ["shared_identity"; 2]);
    shop.page("/", html(&[], &["/a", "/b", "/c", "/shirt-b", "/shirt-c"]));
    assert_eq!(gist(&source.crawl()), "changed +1 ~0 -0");
    shop.page("/", html(&[], &["/a", "/c", "/shirt-c"]));
    assert_eq!(gist(&source.crawl()), "changed +0 ~0 -2");
}
