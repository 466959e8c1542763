//! Product feeds, and live Shopify and WooCommerce shops that fail, loop and shift their pages.

use std::io::Write;
use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering};

use crate::support::many_pages::{Source, gist};
use crate::support::*;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Platform {
    Shopify,
    WooCommerce,
}

fn parameter(request: &Seen, name: &str) -> Option<usize> {
    request.target.split(['?', '&']).find_map(|pair| pair.strip_prefix(name)?.strip_prefix('=')?.parse().ok())
}

impl Platform {
    const ALL: [Self; 2] = [Self::Shopify, Self::WooCommerce];

    fn list_path(self) -> &'static str {
        if self == Self::Shopify { "/products.json" } else { "/wp-json/wc/store/v1/products" }
    }

    fn page_size(self) -> usize {
        if self == Self::Shopify { 250 } else { 100 }
    }

    /// A shop whose home page shows what it runs on.
    fn shop(self) -> Shop {
        let shop = Shop::start();
        let sign = match self {
            Self::Shopify => r#"<script>Shopify.shop = "acme"; Shopify.currency = {"active":"CAD"};</script>"#,
            Self::WooCommerce => r#"<link rel="https://api.w.org/" href="/wp-json/">"#,
        };
        shop.put("/", format!(r#"<html><head><title>Acme</title>{sign}</head><a href="/lamp">Lamp</a></html>"#));
        shop
    }

    /// The page with this number, of a list that has these products.
    fn page(self, number: usize, all: Range<usize>) -> Answer {
        let ids = all.clone().skip((number - 1) * self.page_size()).take(self.page_size());
        let product = |id: usize| match self {
            Self::Shopify => {
                json!({"id": id, "handle": format!("n{id}"), "title": format!("n{id}"), "variants": [{"price": "9.50"}]})
            }
            Self::WooCommerce => {
                json!({"id": id, "name": format!("n{id}"), "prices": {"price": "950", "currency_code": "CAD", "currency_minor_unit": 2}})
            }
        };
        let products: Vec<Value> = ids.map(product).collect();
        match self {
            Self::Shopify => Answer::ok(json!({"products": products}).to_string()),
            Self::WooCommerce => Answer::ok(json!(products).to_string()).with("x-wp-total", &all.len().to_string()),
        }
    }

    fn serve(self, shop: &Shop, answer: impl Fn(usize) -> Answer + Send + Sync + 'static) -> String {
        shop.handle(self.list_path(), move |request| answer(parameter(request, "page").unwrap_or(1)))
    }
}

#[test]
fn a_shop_is_recognized_from_its_home_page_or_its_list() {
    let daemon = Daemon::start();
    for (platform, kind) in Platform::ALL.into_iter().zip(["shopify", "woocommerce"]) {
        let shop = platform.shop();
        for url in [platform.serve(&shop, move |number| platform.page(number, 0..3)), shop.url("/")] {
            let source = Source::add(&daemon, &url);
            assert_eq!((&source.get()["kind"], gist(&source.first)), (&json!(kind), "changed +3 ~0 -0".into()));
            let charge = source.offering("n1")["price_plans"][0]["components"][0].take();
            assert_eq!((&charge["value"], &charge["currency"]), (&json!(9.5), &json!("CAD")));
            assert_eq!(gist(&source.crawl()), "unchanged +0 ~0 -0");
        }
    }
}

#[test]
fn a_shop_whose_list_is_closed_is_crawled_as_a_site() {
    let daemon = Daemon::start();
    for (platform, is_disallowed) in Platform::ALL.into_iter().flat_map(|one| [(one, false), (one, true)]) {
        let shop = platform.shop();
        shop.put("/lamp", r#"<html><script type="application/ld+json">{"@type": "Product", "name": "Lamp"}</script>"#);
        platform.serve(&shop, |_| Answer::status(403));
        if is_disallowed {
            shop.put("/robots.txt", format!("User-agent: *\nDisallow: {}", platform.list_path()));
        }
        let source = Source::add(&daemon, &shop.url("/"));
        assert_eq!((&source.get()["kind"], source.titles()), (&json!("site"), vec!["Lamp".into()]));
        assert_eq!(shop.seen(platform.list_path()).is_empty(), is_disallowed);
    }
}

#[test]
fn a_list_that_fails_loops_or_shifts_loses_no_product() {
    let daemon = Daemon::start();
    for platform in Platform::ALL {
        let (shop, count) = (platform.shop(), platform.page_size() + 5);
        let source = Source::add(&daemon, &platform.serve(&shop, move |number| platform.page(number, 0..count)));
        assert_eq!(gist(&source.first), format!("changed +{count} ~0 -0"));
        for (later_pages, code) in [
            (Answer::status(500), "page_failed"),
            (Answer::ok("<html>Are you a robot?"), "page_failed"),
            (platform.page(1, 0..count), "paging_loop"),
        ] {
            platform
                .serve(&shop, move |number| if number == 1 { platform.page(1, 0..count) } else { later_pages.clone() });
            assert_eq!(gist(&source.crawl()), format!("incomplete +0 ~0 -0 {code}"), "{platform:?}");
        }
        // The first product goes and another comes once the first page has been read, so that one slides past.
        let requests = AtomicUsize::new(0);
        platform.serve(&shop, move |number| {
            let shift = requests.fetch_add(1, Ordering::SeqCst).min(1);
            platform.page(number, shift..count + shift)
        });
        assert_eq!([gist(&source.crawl()), gist(&source.crawl())], ["changed +1 ~0 -0", "changed +0 ~0 -1"]);
    }
}

#[test]
fn shopifys_currency_is_never_guessed() {
    let (daemon, shop) = (Daemon::start(), Shop::start());
    let source = Source::add(&daemon, &Platform::Shopify.serve(&shop, |number| Platform::Shopify.page(number, 0..1)));
    let currency = || source.offering("n0")["price_plans"][0]["components"][0]["currency"].take();
    assert_eq!((currency(), pluck(&source.first["warnings"], "/code")), (Value::Null, vec!["missing_currency".into()]));
    source.admin.patch(&source.path, json!({"options": {"currency": "NZD"}})).ok();
    source.crawl();
    assert_eq!(currency(), "NZD");
    shop.put("/cart.js", r#"{"items": [], "currency": "AUD"}"#);
    source.crawl();
    shop.answer("/cart.js", Answer::status(500));
    assert_eq!((&source.crawl()["outcome"], currency()), (&json!("failed"), json!("AUD")));
}

#[test]
fn a_market_of_shopify_has_its_own_currency_and_pages() {
    let (daemon, shop) = (Daemon::start(), Platform::Shopify.shop());
    shop.put("/en-gb/cart.js", r#"{"currency": "GBP"}"#);
    let page = |request: &Seen| Platform::Shopify.page(parameter(request, "page").unwrap_or(1), 0..1);
    let offering = Source::add(&daemon, &shop.handle("/en-gb/products.json", page)).offering("n0");
    assert_eq!(offering["price_plans"][0]["components"][0]["currency"], "GBP");
    assert_eq!(offering["acquisition_url"], shop.url("/en-gb/products/n0"));
}

#[test]
fn a_pasted_address_is_added_once_and_each_store_gets_a_name_of_its_own() {
    let (daemon, shop) = (Daemon::start(), Platform::Shopify.shop());
    Platform::Shopify.serve(&shop, |number| Platform::Shopify.page(number, 0..1));
    let provider = daemon.user("Provider", "provider");
    let add = |url: &str| provider.post("/sources", json!({"url": url}));
    add(&shop.url("/"));
    assert!(add(shop.url("/").trim_end_matches('/')).expect(422).to_string().contains("registered already"));
    let names = ["/a.csv", "/b.csv"]
        .map(|path| add(&shop.put(path, "id,title,price\n1,Lamp,5 EUR\n")).expect(201)["store"]["name"].take());
    assert_eq!(names, ["127.0.0.1", "127.0.0.1 2"]);
}

#[test]
fn woocommerces_variations_are_plans_and_stay_when_they_cannot_be_had() {
    let (daemon, shop) = (Daemon::start(), Shop::start());
    let prices = |cents: &str| json!({"price": cents, "currency_code": "EUR", "currency_minor_unit": 2});
    let serve = |variations: Answer| {
        let products = json!([{"id": 1, "name": "Tee", "prices": prices("1000"), "variations": [{"id": 2}, {"id": 3}]},
            {"id": 9, "name": "Cap", "prices": prices("500")}]);
        shop.handle(Platform::WooCommerce.list_path(), move |request| match request.target.contains("type=variation") {
            true => variations.clone(),
            false => Answer::ok(products.to_string()).with("x-wp-total", "2"),
        })
    };
    let size = |id: u32, size: &str, cents: &str| json!({"id": id, "parent": 1, "type": "variation", "name": "Tee", "variation": format!("Size: {size}"), "prices": prices(cents)});
    let both = json!([size(2, "S", "1000"), size(3, "L", "1200")]);
    let source = Source::add(&daemon, &serve(Answer::ok(both.to_string()).with("x-wp-total", "2")));
    serve(Answer::status(500));
    assert_eq!(gist(&source.crawl()), "incomplete +0 ~0 -0 page_failed");
    let plans = source.offering("Tee")["price_plans"].take();
    assert_eq!([pluck(&plans, "/title"), pluck(&plans, "/components/0/value")], [["S", "L"], ["10", "12"]]);
    serve(Answer::status(403));
    assert_eq!(gist(&source.crawl()), "changed +0 ~1 -0");
}

#[test]
fn a_packed_feed_is_read_and_one_that_is_cut_short_withdraws_nothing() {
    let (daemon, shop) = (Daemon::start(), Shop::start());
    let mut packed = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    packed.write_all(b"id\ttitle\tprice\n1\tLamp\t5 EUR\n2\tDesk\t50 EUR\n").unwrap();
    let packed = packed.finish().unwrap();
    let source = Source::add(&daemon, &shop.put("/feed.tsv.gz", packed.clone()));
    for cut in [&packed[..packed.len() - 12], b"id\ttitle\tprice\n1\tLamp\t5 EUR\n2\tDe"] {
        shop.put("/feed.tsv.gz", cut);
        assert_eq!((&source.crawl()["outcome"], source.titles().len()), (&json!("failed"), 2));
    }
}

#[test]
fn a_sale_ends_on_time_although_the_feed_stays_the_same() {
    let (daemon, shop) = (Daemon::start(), Shop::start());
    let end = (chrono::Utc::now() + chrono::Duration::seconds(3)).format("%FT%TZ");
    let feed = format!("id,title,price,sale_price,sale_price_effective_date\n1,Lamp,20 EUR,15 EUR,2020-01-01/{end}\n");
    let source = Source::add(&daemon, &shop.answer("/feed.csv", Answer::ok(feed).with("etag", "\"1\"")));
    wait_for("the sale to end", || {
        (source.offering("Lamp")["price_plans"][0]["components"][0]["value"] == 20).then_some(())
    });
}
