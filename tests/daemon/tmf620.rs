//! Live TMF620 APIs, v4 and v2, that page and misbehave.

use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering};

use crate::support::many_pages::{Source, gist};
use crate::support::*;

const V4: &str = "/tmf-api/productCatalogManagement/v4";
const V2: &str = "/DSProductCatalog/api/catalogManagement/v2";
/// The server's own cap on a page.
const PAGE: usize = 3;

/// The path of the list of offerings, and the name of its limit.
fn dialects() -> [(String, &'static str); 2] {
    [(format!("{V4}/productOffering"), "limit"), (format!("{V2}/catalog/1/productOffering"), "size")]
}

fn offerings(numbers: Range<usize>) -> Vec<Value> {
    numbers
        .map(|number| json!({"id": number.to_string(), "name": format!("n{number}"), "lifecycleStatus": "Launched"}))
        .collect()
}

fn parameter(request: &Seen, name: &str) -> Option<usize> {
    request.target.split(['?', '&']).find_map(|pair| pair.strip_prefix(name)?.strip_prefix('=')?.parse().ok())
}

/// The page that is asked for. v2 does not count, and pages only if it gets both parameters.
fn page(request: &Seen, all: &[Value]) -> Answer {
    let is_v2 = request.target.starts_with(V2);
    let offset = parameter(request, "offset").filter(|_| !is_v2 || parameter(request, "size").is_some());
    let body = json!(all.iter().skip(offset.unwrap_or(0)).take(PAGE).collect::<Vec<_>>()).to_string();
    if is_v2 { Answer::ok(body) } else { Answer::ok(body).with("x-total-count", &all.len().to_string()) }
}

fn list(shop: &Shop, path: &str, all: Vec<Value>) -> String {
    shop.handle(path, move |request| page(request, &all))
}

#[test]
fn an_api_is_found_from_its_list_or_its_base_and_a_saved_file_is_a_document() {
    let (daemon, shop) = (Daemon::start(), Shop::start());
    let read = |url: &str| {
        let source = Source::add(&daemon, url);
        format!("{} {}", source.get()["kind"].as_str().unwrap(), gist(&source.first))
    };
    let [(v4, _), (v2, _)] = dialects();
    list(&shop, &v4, offerings(0..7));
    list(&shop, &v2, offerings(0..4));
    list(&shop, &format!("{V2}/catalog/2/productOffering"), offerings(3..7));
    list(&shop, &format!("{V2}/catalog"), vec![json!({"id": "1", "name": "One"}), json!({"id": 2, "name": "Two"})]);
    list(&shop, "/offers", offerings(0..7));
    for path in
        [&v4, &format!("{v4}?limit=2&offset=4"), V4, &format!("{V4}/"), "/", V2, &format!("{V2}/catalog"), "/offers"]
    {
        assert_eq!(read(&shop.url(path)), "tmf620 changed +7 ~0 -0", "{path}");
    }
    assert_eq!(read(&shop.url(&v2)), "tmf620 changed +4 ~0 -0");

    let file = Answer::ok(json!(offerings(0..5)).to_string());
    assert_eq!(read(&shop.answer("/saved.json", file.clone())), "document changed +5 ~0 -0");
    let dated = file.with("last-modified", "Sun, 06 Nov 1994 08:49:37 GMT");
    assert_eq!(read(&shop.answer("/saved/productOffering", dated)), "document changed +5 ~0 -0");
    assert_eq!(shop.seen("/saved").len(), 2);

    assert!(Source::refusal(&daemon, &list(&shop, "/empty/productOffering", Vec::new())).starts_with("no_offering"));
    assert!(Source::refusal(&daemon, &shop.url("/nothing/v4")).contains("404"));
    shop.answer("/closed/productOffering", Answer::status(401));
    assert!(Source::refusal(&daemon, &shop.url("/closed")).contains("auth header"));
}

#[test]
fn references_are_fetched_once_by_id_and_a_failed_one_keeps_its_earlier_value() {
    let (daemon, shop) = (Daemon::start(), Shop::start());
    let reference = |id: &str| json!({"id": id, "href": shop.url("/href")});
    let mut all = offerings(0..7);
    for offering in &mut all {
        offering["productSpecification"] = reference("urn:spec:1");
        offering["category"] = json!([reference("a/b")]);
        offering["productOfferingPrice"] = json!([reference("bundle")]);
    }
    (all[5]["lifecycleStatus"], all[6]["lifecycleStatus"]) = (json!("Active"), json!("Retired"));
    let resources = [
        ("productSpecification/urn:spec:1", json!({"name": "Engine", "description": "Runs things"})),
        ("category/a%2Fb", json!({"name": "Compute"})),
        (
            "productOfferingPrice/bundle",
            json!({"name": "Plan", "isBundle": true, "bundledPopRelationship": [reference("fee")]}),
        ),
        (
            "productOfferingPrice/fee",
            json!({"name": "Fee", "priceType": "one time", "price": {"value": 5, "unit": "EUR"}}),
        ),
    ];
    for (path, resource) in &resources {
        shop.put(&format!("{V4}/{path}"), resource.to_string());
    }
    let url = list(&shop, &dialects()[0].0, all.clone()) + "?category.id=7";
    let source = Source::with(&daemon, json!({"url": url, "auth_header": "Authorization: Bearer abc"}));
    assert_eq!((gist(&source.first), &source.first["hidden"]), ("changed +5 ~0 -0".into(), &json!(2)));
    assert!(
        resources.iter().all(|(path, _)| shop.seen(&format!("{V4}/{path}")).len() == 1)
            && shop.seen("/href").is_empty()
    );
    assert!(shop.seen("").iter().all(|request| request.header("authorization") == Some("Bearer abc")));
    assert!(shop.last().target.ends_with("?category.id=7&offset=6&limit=100"));
    let offering = source.offering("n4");
    assert_eq!((&offering["description"], &offering["categories"]), (&json!("Runs things"), &json!(["Compute"])));
    assert_eq!(offering["price_plans"][0]["components"][0]["value"], 5);

    for (path, resource) in &resources {
        shop.answer(&format!("{V4}/{path}"), Answer::status(500));
        let run = source.crawl();
        assert_eq!(gist(&run), "unchanged +0 ~0 -0", "{path}");
        assert!(pluck(&run["warnings"], "/detail").iter().any(|detail| detail.contains("500")), "{run}");
        shop.put(&format!("{V4}/{path}"), resource.to_string());
    }
    let options = json!({"list_active": true, "acquisition_url": "https://stores.example/buy/{id}"});
    source.admin.patch(&source.path, json!({"options": options})).ok();
    assert_eq!(gist(&source.crawl()), "changed +1 ~5 -0");
    assert_eq!(source.offering("n5")["acquisition_url"], "https://stores.example/buy/5");

    let preview = source.admin.post("/preview", json!({"url": url})).ok();
    assert_eq!((pluck(&preview["offerings"], "/description").len(), pluck(&preview["hidden"], "/title").len()), (5, 2));
}

#[test]
fn faults_in_paging_withdraw_nothing() {
    let (daemon, shop, other) = (Daemon::with(&[("crawl.max_pages", "10")]), Shop::start(), Shop::on("127.0.0.2"));
    for (path, limit) in dialects() {
        let source = Source::add(&daemon, &list(&shop, &path, offerings(0..7)));
        assert_eq!((gist(&source.first), parameter(&shop.last(), limit)), ("changed +7 ~0 -0".into(), Some(100)));
        let with_second_page = |answer: Answer| {
            shop.handle(&path, move |request| match parameter(request, "offset") {
                Some(0) => page(request, &offerings(0..7)),
                _ => answer.clone(),
            });
            gist(&source.crawl())
        };
        for answer in [
            Answer::status(500),
            Answer::ok("<html>Down"),
            Answer::ok("[{\"id\":"),
            Answer::redirect(302, &other.url("/")),
        ] {
            assert_eq!(with_second_page(answer), "incomplete +0 ~0 -0 page_failed");
        }
        assert_eq!(with_second_page(Answer::ok(json!(offerings(0..3)).to_string())), "incomplete +0 ~0 -0 paging_loop");
        assert_eq!(
            with_second_page(Answer::ok("[]").with("x-total-count", "7")),
            "incomplete +0 ~0 -0 fewer_than_announced"
        );
        assert_eq!(
            with_second_page(Answer::status(429).with("retry-after", "7200")),
            "incomplete +0 ~0 -0 http_status"
        );
        assert_eq!(source.get()["next_run"]["reason"], "retry_after");

        for (answer, code) in [
            (Answer::status(500), "http_status"),
            (Answer::ok("[]"), "no_offering"),
            (Answer::ok("{}"), "malformed_document"),
        ] {
            shop.answer(&path, answer);
            assert_eq!(gist(&source.crawl()), format!("failed +0 ~0 -0 {code}"));
        }
        list(&shop, &path, offerings(1..100));
        assert_eq!(gist(&source.crawl()), "incomplete +24 ~0 -0 cap_reached");
        list(&shop, &path, offerings(0..4));
        assert_eq!([(); 2].map(|()| gist(&source.crawl())), ["held +0 ~0 -0 mass_withdrawal", "changed +0 ~0 -27"]);
    }
    assert!(other.seen("").is_empty());
}

#[test]
fn items_that_shift_during_paging_are_neither_lost_nor_doubled() {
    let (daemon, shop) = (Daemon::start(), Shop::start());
    for (path, _) in dialects() {
        let source = Source::add(&daemon, &list(&shop, &path, offerings(1..8)));
        let id = source.offering("n4")["id"].take();
        let shift = |before: Range<usize>, after: Range<usize>| {
            let requests = AtomicUsize::new(0);
            shop.handle(&path, move |request| {
                page(
                    request,
                    &offerings(if requests.fetch_add(1, Ordering::SeqCst) == 0 { &before } else { &after }.clone()),
                )
            });
            source.crawl()
        };
        // The first goes and another comes, so that n4 slides past and the total stays.
        assert_eq!(gist(&shift(1..8, 2..9)), "changed +1 ~0 -0");
        assert_eq!(gist(&source.crawl()), "changed +0 ~0 -1");
        let pushed_back = shift(2..9, 1..9);
        assert!(gist(&pushed_back).contains("+0 ~0 -0"), "{pushed_back}");
        assert_eq!((source.titles().len(), &source.offering("n4")["id"]), (7, &id));
    }
}

#[test]
fn a_large_api_is_sampled_by_check_and_one_that_gives_all_at_once_is_complete() {
    let (daemon, shop) = (Daemon::start(), Shop::start());
    let url = list(&shop, &dialects()[0].0, offerings(0..900));
    let sample = Ran::of(stoa().env("STOA_CRAWL__HOST_DELAY", "0s").args(["check", "--json", &url])).json();
    assert_eq!(
        (pluck(&sample["warnings"], "/code"), &sample["offerings"][4]["title"]),
        (vec!["sample".into()], &json!("n4"))
    );
    let whole = Source::add(&daemon, &shop.put("/plain/productOffering", json!(offerings(0..300)).to_string()));
    assert_eq!(gist(&whole.first), "changed +300 ~0 -0");
}

/// The records from `offset` on, as many as are asked for.
fn window(request: &Seen, all: &[Value]) -> Vec<Value> {
    all.iter()
        .skip(parameter(request, "offset").unwrap_or(0))
        .take(parameter(request, "limit").unwrap_or(10))
        .cloned()
        .collect()
}

fn answer(records: Vec<Value>, total: Option<usize>) -> Answer {
    let answer = Answer::ok(json!(records).to_string());
    total.map_or(answer.clone(), |total| answer.with("x-total-count", &total.to_string()))
}

#[test]
fn a_server_that_removes_private_offers_from_its_pages_is_read_whole() {
    let (daemon, shop) = (Daemon::start(), Shop::start());
    for (count, private) in [(50, 7..8), (50, 49..50), (100, 0..60), (450, 100..300)] {
        for total in [None, Some(count)] {
            let (expected, private) = (format!("changed +{} ~0 -0", count - private.len()), private.clone());
            let url =
                shop.handle(&format!("/{count}/{private:?}/{}/productOffering", total.is_some()), move |request| {
                    let is_public =
                        |record: &Value| !private.contains(&record["id"].as_str().unwrap().parse().unwrap());
                    answer(window(request, &offerings(0..count)).into_iter().filter(is_public).collect(), total)
                });
            assert_eq!(gist(&Source::add(&daemon, &url).first), expected, "{url}");
        }
    }
}

#[test]
fn a_total_that_ignores_the_filter_is_excused_once_a_second_pass_agrees() {
    let (daemon, shop) = (Daemon::start(), Shop::start());
    for (launched, total) in [(29, 30), (2, 5_000)] {
        let url = shop.handle(&format!("/{total}/productOffering"), move |request| {
            answer(window(request, &offerings(0..launched)), Some(total))
        });
        let run = Source::add(&daemon, &format!("{url}?lifecycleStatus=Launched")).first;
        assert_eq!(
            (gist(&run), pluck(&run["warnings"], "/code")),
            (format!("changed +{launched} ~0 -0"), vec!["fewer_than_announced".into()])
        );
    }
}

#[test]
fn a_server_that_appends_the_page_of_its_peer_is_read_whole() {
    let (daemon, shop) = (Daemon::start(), Shop::start());
    for (number, (own, peer, total)) in
        [(150, 150, Some(150)), (150, 150, Some(300)), (150, 150, None), (100, 250, Some(100)), (0, 250, Some(100))]
            .into_iter()
            .enumerate()
    {
        let url = shop.handle(&format!("/{number}/productOffering"), move |request| {
            answer([window(request, &offerings(0..own)), window(request, &offerings(own..own + peer))].concat(), total)
        });
        assert_eq!(gist(&Source::add(&daemon, &url).first), format!("changed +{} ~0 -0", own + peer), "{number}");
    }
}

#[test]
fn a_dead_price_holds_back_no_other_and_goes_in_the_end() {
    let (daemon, shop) = (Daemon::start(), Shop::start());
    let price = |id: &str, value: u32| {
        shop.put(
            &format!("{V4}/productOfferingPrice/{id}"),
            json!({"price": {"value": value, "unit": "EUR"}}).to_string(),
        )
    };
    price("dead", 5);
    price("live", 10);
    let all = vec![json!({"id": "1", "name": "One", "productOfferingPrice": [{"id": "dead"}, {"id": "live"}]})];
    let source = Source::add(&daemon, &list(&shop, &dialects()[0].0, all));
    let amounts = || {
        source.crawl();
        json!(
            source.offering("One")["price_plans"]
                .as_array()
                .unwrap()
                .iter()
                .map(|plan| &plan["components"][0]["value"])
                .collect::<Vec<_>>()
        )
    };
    shop.answer(&format!("{V4}/productOfferingPrice/dead"), Answer::status(404));
    price("live", 99);
    assert_eq!([amounts(), amounts(), amounts()], [json!([5, 99]), json!([99]), json!([99])]);
    price("dead", 6);
    assert_eq!(amounts(), json!([6, 99]));
    daemon.cli(&["verify"]).ok();
}

#[test]
fn a_list_ends_well_without_a_true_total() {
    let (daemon, shop) = (Daemon::start(), Shop::start());
    let counts_its_page = shop.handle("/counting/productOffering", |request| {
        let page: Vec<_> = window(request, &offerings(0..50)).into_iter().take(20).collect();
        answer(page.clone(), Some(page.len()))
    });
    assert_eq!(gist(&Source::add(&daemon, &counts_its_page).first), "changed +50 ~0 -0");
    for status in [204, 400, 404] {
        let url = shop.handle(&format!("/{status}/productOffering"), move |request| {
            match window(request, &offerings(0..150)) {
                page if page.is_empty() => Answer::status(status),
                page => answer(page, None),
            }
        });
        assert_eq!(gist(&Source::add(&daemon, &url).first), "changed +150 ~0 -0", "{status}");
    }
}
