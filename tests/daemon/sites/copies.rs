//! Copies of one product are one offering, and different products stay apart, by all that their pages say.

use std::sync::atomic::{AtomicUsize, Ordering};

use super::*;

fn lamp(fields: Value) -> Value {
    let mut lamp = json!({"@type": "Product", "name": "Lamp", "description": "Bright", "offers": {"price": 10, "priceCurrency": "EUR"}});
    lamp.as_object_mut().unwrap().extend(fields.as_object().unwrap().clone());
    lamp
}

fn offer_at(url: &str) -> Value {
    json!({"url": url, "price": 10, "priceCurrency": "EUR"})
}

fn with_head(page: String, head: &str) -> String {
    page.replace("<head>", &format!("<head>{head}"))
}

fn canonical(path: &str) -> String {
    format!(r#"<link rel="canonical" href="{path}">"#)
}

#[test]
fn an_offering_in_a_file_keeps_its_id_when_a_twin_joins_and_leaves() {
    let (daemon, shop) = (Daemon::start(), Shop::start());
    let plan = |name: &str| json!({"@type": "Product", "name": name, "sku": name, "offers": offer_at("/pricing")});
    let source = Source::add(&daemon, &shop.put("/plans.json", json!([plan("Basic")]).to_string()));
    let id = source.offering("Basic")["id"].take();
    for (plans, expected) in
        [(json!([plan("Pro"), plan("Basic")]), "changed +1 ~0 -0"), (json!([plan("Basic")]), "changed +0 ~0 -1")]
    {
        shop.put("/plans.json", plans.to_string());
        assert_eq!((gist(&source.crawl()), &source.offering("Basic")["id"]), (expected.into(), &id));
    }
    shop.put("/plans.json", json!([plan("Team")]).to_string());
    assert_eq!(gist(&source.crawl()), "changed +1 ~0 -1");
}

#[test]
fn session_ids_and_tracking_change_nothing() {
    for (visit, has_canonical) in [(";jsessionid=", true), ("?PHPSESSID=", false), ("?utm_source=mail&gclid=", false)] {
        let (daemon, shop) = (Daemon::start(), Shop::start());
        for path in ["/", "/a", "/b", "/c"] {
            static VISITS: AtomicUsize = AtomicUsize::new(0);
            shop.handle(path, move |_| {
                let suffix = format!("{visit}{}", VISITS.fetch_add(1, Ordering::SeqCst));
                let things = Vec::from_iter(
                    (path != "/").then(|| lamp(json!({"name": path, "url": format!("{path}{suffix}")}))),
                );
                let links = ["/", "/a", "/b", "/c"].map(|link| format!("{link}{suffix}"));
                let head = if has_canonical { canonical(path) } else { String::new() };
                Answer::ok(with_head(html(&things, &links.each_ref().map(String::as_str)), &head))
            });
        }
        let source = Source::add(&daemon, &shop.url("/"));
        assert_eq!([gist(&source.first), gist(&source.crawl())], ["changed +3 ~0 -0", "unchanged +0 ~0 -0"]);
        assert_eq!(source.offering("/a")["acquisition_url"], shop.url("/a"));
    }
}

#[test]
fn copies_become_one_under_the_canonical_address_with_all_reviews_and_bookmarks() {
    let (daemon, shop) = (Daemon::start(), Shop::start());
    let paths = ["/sale/lamp-1", "/products/lamp", "/new/lamp-2"];
    let publish = |sku: Value, head: &str| {
        for path in paths {
            let thing = lamp(json!({"sku": sku, "offers": offer_at(&format!("{path}?variant=1"))}));
            shop.page(path, with_head(html(&[thing], &[]), head));
        }
    };
    publish(Value::Null, "");
    let source = Source::add(&daemon, &shop.page("/", html(&[], &paths)));
    let ids = pluck(&source.admin.search("")["hits"], "/id");
    let buyers = [0, 1, 2].map(|number| daemon.user(&format!("Buyer {number}"), "consumer"));
    for (buyer, id) in buyers.iter().zip(&ids) {
        buyer.put(&format!("/offerings/{id}/review"), json!({"score": 4})).ok();
        buyer.put(&format!("/offerings/{id}/bookmark"), Value::Null).expect(204);
    }
    publish(json!("L-1"), &canonical("/products/lamp"));
    assert_eq!([gist(&source.crawl()), gist(&source.crawl())], ["changed +0 ~1 -2", "unchanged +0 ~0 -0"]);
    let offering = source.offering("Lamp");
    assert_eq!([&offering["uri"], &offering["rating"]["count"]], [&json!(shop.url("/products/lamp")), &json!(3)]);
    for buyer in buyers {
        assert_eq!(pluck(&buyer.get("/me/bookmarks").ok()["offerings"], "/id"), [offering["id"].as_str().unwrap()]);
    }
    daemon.cli(&["verify"]).ok();
}

#[test]
fn products_that_the_shop_tells_apart_stay_apart() {
    let (daemon, shop) = (Daemon::start(), Shop::start());
    for (number, (codes, head)) in
        [("sku", String::new()), ("sku", canonical("/shirt")), ("mpn", String::new()), ("", canonical("/"))]
            .into_iter()
            .enumerate()
    {
        let pages = ["red", "blue"].map(|colour| {
            let path = format!("/{number}/{colour}");
            let thing =
                lamp(json!({"url": path, codes: if codes == "mpn" { "M" } else { colour }, "gtin13": "4006381333931"}));
            shop.page(&path, with_head(html(&[thing], &[]), &head))
        });
        let source = Source::add(&daemon, &shop.put(&format!("/{number}.txt"), pages.join("\n")));
        assert_eq!(
            [gist(&source.first), gist(&source.force())],
            ["changed +2 ~0 -0", "unchanged +0 ~0 -0"],
            "{number}"
        );
    }
}

#[test]
fn translations_and_paths_with_one_sku_are_one_offering() {
    let (daemon, shop) = (Daemon::start(), Shop::start());
    let head = r#"<link rel=alternate hreflang=de href="/de/lampe"><link rel=alternate hreflang=en href="/en/lamp">"#;
    for (path, name) in [("/de/lampe", "Lampe"), ("/en/lamp", "Lamp"), ("/de/tisch", "Tisch")] {
        shop.page(path, with_head(html(&[lamp(json!({"name": name, "url": path}))], &[]), head));
    }
    for path in ["/desk", "/sale/desk-2"] {
        shop.page(
            path,
            with_head(html(&[lamp(json!({"name": "Desk", "sku": "D", "url": path}))], &[]), &canonical(path)),
        );
    }
    let source = Source::add(
        &daemon,
        &shop.page("/", html(&[], &["/de/lampe", "/de/tisch", "/en/lamp", "/desk", "/sale/desk-2"])),
    );
    assert_eq!(source.titles(), ["Desk", "Lamp", "Tisch"]);
    shop.page("/", html(&[], &["/sale/desk-2", "/desk", "/en/lamp", "/de/tisch", "/de/lampe"]));
    assert_eq!(gist(&source.crawl()), "unchanged +0 ~0 -0");
}

#[test]
fn a_product_that_is_renamed_and_moved_keeps_its_id_by_its_sku() {
    let (daemon, shop) = (Daemon::start(), Shop::start());
    let publish = |name: &str| {
        let path = format!("/{name}");
        shop.page(&path, html(&[lamp(json!({"name": name, "description": name, "url": path, "sku": "L-1"}))], &[]));
        shop.page("/", html(&[], &[&path]))
    };
    let source = Source::add(&daemon, &publish("lamp"));
    let id = source.offering("lamp")["id"].take();
    publish("desk-lamp");
    assert_eq!((gist(&source.crawl()), &source.offering("desk-lamp")["id"]), ("changed +0 ~1 -0".into(), &id));
}

#[test]
fn sizes_that_were_offerings_become_plans_and_are_no_mass_withdrawal() {
    let (daemon, shop) = (Daemon::start(), Shop::start());
    let sizes = |has_size: bool| {
        let shoe =
            |size: u32| lamp(json!({"url": format!("/shoe-{size}"), "size": has_size.then_some(size), "sku": size}));
        shop.page("/shoe", html(&(30..48).map(shoe).collect::<Vec<_>>(), &[]))
    };
    let source = Source::add(&daemon, &sizes(false));
    let last =
        pluck(&source.admin.search("")["hits"], "/id").into_iter().max_by_key(|id| (id.len(), id.clone())).unwrap();
    source.admin.put(&format!("/offerings/{last}/review"), json!({"score": 5})).ok();
    sizes(true);
    assert_eq!(gist(&source.crawl()), "changed +0 ~1 -17");
    let shoe = source.offering("Lamp");
    assert_eq!((pluck(&shoe["price_plans"], "/title").len(), &shoe["rating"]["count"]), (18, &json!(1)));
}

#[test]
fn a_template_that_names_one_category_on_every_page_merges_nothing() {
    let (daemon, shop) = (Daemon::start(), Shop::start());
    let head = canonical("/all") + r#"<link rel="alternate" hreflang="de" href="/de/">"#;
    for (path, name, price) in [("/1", "Lamp", 1), ("/2", "Poster", 2), ("/3", "Poster", 3)] {
        let fields = json!({"name": name, "url": path, "description": path, "offers": {"price": price}});
        shop.page(path, with_head(html(&[lamp(fields)], &[]), &head));
    }
    let source = Source::add(&daemon, &shop.page("/", html(&[], &["/1", "/2", "/3"])));
    assert_eq!(source.titles(), ["Lamp", "Poster", "Poster"]);
    assert_eq!(gist(&source.force()), "unchanged +0 ~0 -0");
}

#[test]
fn goods_that_differ_only_in_their_query_or_folder_stay_apart_and_teasers_find_their_page() {
    let (daemon, shop) = (Daemon::start(), Shop::start());
    shop.handle("/p.php", |request| Answer::ok(html(&[lamp(json!({"url": request.target}))], &[])));
    for (path, name) in [("/red/index.html", "Lamp"), ("/blue/index.html", "Lamp"), ("/products/desk", "Desk")] {
        shop.page(path, html(&[lamp(json!({"url": path, "name": name}))], &[]));
    }
    let teasers = ["/sale/products/desk", "/products/desk?ref=menu"]
        .map(|url| json!({"@type": "Product", "name": "Desk", "url": url}));
    let links = ["/p.php?id=red", "/p.php?id=blue", "/red/index.html", "/blue/index.html", "/products/desk"];
    let source = Source::add(&daemon, &(shop.page("/", html(&teasers, &links))));
    assert_eq!(source.titles(), ["Desk", "Lamp", "Lamp", "Lamp", "Lamp"]);
}

#[test]
fn a_session_under_a_name_of_the_shops_own_changes_nothing() {
    static VISITS: AtomicUsize = AtomicUsize::new(0);
    let (daemon, shop) = (Daemon::start(), Shop::start());
    for path in ["/", "/a", "/b"] {
        shop.handle(path, move |_| {
            let at = |path: &str, visit: usize| format!("{path}?token=ab{visit:030}");
            let visit = VISITS.fetch_add(1, Ordering::SeqCst);
            let things = Vec::from_iter((path != "/").then(|| lamp(json!({"name": path, "url": at(path, visit)}))));
            Answer::ok(html(&things, &[&at("/a", visit), &at("/b", visit)]))
        });
    }
    let source = Source::add(&daemon, &shop.url("/"));
    assert_eq!([gist(&source.first), gist(&source.crawl())], ["changed +2 ~0 -0", "unchanged +0 ~0 -0"]);
}

#[test]
fn a_moved_page_keeps_its_id_and_a_newcomer_with_stock_text_does_not_inherit_one() {
    let (daemon, shop) = (Daemon::start(), Shop::start());
    let stock = |name: &str, price: u32| {
        lamp(json!({"name": name, "url": format!("/{name}"), "image": "/none.png", "offers": {"price": price}}))
    };
    let bare = |path: &str| json!({"@type": "Product", "name": "Desk", "url": path});
    let source = Source::add(&daemon, &shop.put("/all.json", json!([stock("lamp", 1), bare("/old")]).to_string()));
    let id = source.offering("Desk")["id"].take();
    shop.put("/all.json", json!([stock("sofa", 900), bare("/new")]).to_string());
    assert_eq!((gist(&source.crawl()), &source.offering("Desk")["id"]), ("changed +1 ~1 -1".into(), &id));
}

#[test]
fn only_a_page_that_leads_nowhere_else_is_a_forward() {
    let (daemon, shop) = (Daemon::start(), Shop::start());
    let links = shop.products(&["a"]);
    let home = with_head(html(&[], &[&links[0]]), r#"<meta http-equiv="refresh" content="5;url=/promo">"#);
    shop.handle("/", move |request| match request.header("cookie") {
        Some(_) => Answer::ok(home.clone()),
        None => Answer::ok(r#"<html><meta http-equiv="refresh" content="0;url=/">"#).with("set-cookie", "seen=1"),
    });
    shop.page("/promo", html(&[], &[]));
    shop.put(
        "/sitemap.xml",
        format!(r#"<!-- by <a href="x">a generator</a> -->{}"#, shop.sitemap(&["b"]).split_once("?>").unwrap().1),
    );
    assert_eq!(Source::add(&daemon, &shop.url("/")).titles(), ["a", "b"]);
}
