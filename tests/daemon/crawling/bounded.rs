//! No source costs more than its limits allow, and none gives a secret away.

use super::*;
use crate::support::many_pages::{Source, gist};

const PREFIXES: &str = "@prefix u: <http://www.linked-usdl.org/ns/usdl-core#> . @prefix : <urn:x:> . \
    @prefix d: <http://purl.org/dc/terms/> . @prefix g: <http://purl.org/goodrelations/v1#> .\n";

/// Nine levels of four services, each with all four of the next level as its parts.
fn tree_of_services() -> String {
    let level = |depth: usize| (0..4).map(|number| format!(":s{depth}_{number}")).collect::<Vec<_>>();
    let mut text = format!("{PREFIXES}:o a u:ServiceOffering; d:title 'Tree'; u:includes {} .\n", level(0).join(","));
    for depth in 0..9 {
        for service in level(depth) {
            text += &format!("{service} d:title 'Part'; u:hasPartOptional {} .\n", level(depth + 1).join(","));
        }
    }
    text
}

/// Plans that all share one component with a long text.
fn plans_with_a_long_text() -> String {
    let plans: Vec<String> = (0..540).map(|number| format!("[d:title 'P{number}'; u:hasPriceComponent :c]")).collect();
    format!(
        "{PREFIXES}:o a u:ServiceOffering; d:title 'Plans'; u:hasPricePlan {} .\n\
         :c d:description '{}'; g:hasCurrencyValue 5; g:hasCurrency 'EUR' .\n{}",
        plans.join(","),
        "word ".repeat(50_000),
        format!("#{}\n", " ".repeat(1_022)).repeat(10_000)
    )
}

#[test]
fn an_oversized_offering_is_cut_and_can_be_shown_exported_and_backed_up() {
    let scene = Scene::new(items(1));
    for (document, title) in [(tree_of_services(), "Tree"), (plans_with_a_long_text(), "Plans")] {
        let run = scene.crawl(Answer::ok(document));
        assert!(pluck(&run["warnings"], "/code").contains(&"oversized".into()), "{run}");
        let id = scene.admin.ids()[title].clone();
        let offering = scene.admin.get(&format!("/offerings/{id}"));
        let page = scene.admin.page(&format!("/offerings/{id}"));
        assert_eq!(page.status, 200);
        assert!(offering.bytes.len() < 3 << 20 && page.bytes.len() < 8 << 20);
        let offering = offering.ok();
        if title == "Tree" {
            assert_eq!(offering["services"][3]["parts"][3]["parts"].as_array().unwrap().len(), 4);
        } else {
            assert_eq!(offering["price_plans"][539]["components"][0]["value"], 5);
        }
        let mut restored = Daemon::unstarted(&[ON_SLED]);
        crate::backups::restore(&crate::backups::back_up(&scene.daemon), &restored).ok();
        restored.resume();
        assert_eq!(restored.admin().get(&format!("/offerings/{id}")).ok()["price_plans"], offering["price_plans"]);
    }
}

#[test]
fn the_references_of_an_api_count_in_number_and_in_bytes() {
    let (daemon, shop) = (Daemon::with(&[("limits.document_size", "2MiB"), ("crawl.max_pages", "5")]), Shop::start());
    for (base, padding, most_requests) in [("/large", 1 << 20, 6), ("/many", 0, 50)] {
        let categories: Vec<Value> = (0..200).map(|id| json!({"id": id})).collect();
        for id in 0..200 {
            let category = json!({"name": format!("c{id}")}).to_string() + &" ".repeat(padding);
            shop.handle(&format!("{base}/category/{id}"), move |_| gzip(category.as_bytes()));
        }
        let list = Answer::ok(json!([{"id": 1, "name": "One", "category": categories}]).to_string());
        let source =
            Source::add(&daemon, &shop.answer(&format!("{base}/productOffering"), list.with("x-total-count", "1")));
        assert_eq!(gist(&source.first), "incomplete +1 ~0 -0 cap_reached");
        assert!((2..=most_requests).contains(&shop.seen(&format!("{base}/category")).len()));
    }
}

#[test]
fn what_a_site_makes_stoa_download_and_keep_is_bounded() {
    for setting in ["crawl.max_downloaded", "crawl.max_kept"] {
        let (daemon, shop) = (Daemon::with(&[(setting, "100KiB")]), Shop::start());
        let pages = (0..40).map(|number| {
            let product = json!({"@type": "Product", "name": format!("p{number}"), "description": "x".repeat(10_000)});
            shop.put(&format!("/p/{number}"), format!(r#"<script type="application/ld+json">{product}</script>"#))
        });
        let run = Source::add(&daemon, &shop.put("/map.txt", pages.collect::<Vec<_>>().join("\n"))).first;
        assert_eq!([&run["outcome"], &run["error_code"]], ["incomplete", "cap_reached"]);
        assert!(
            run["error"].as_str().unwrap().contains(setting) && (9..=11).contains(&run["added"].as_u64().unwrap()),
            "{run}"
        );
    }
}

#[test]
fn a_provider_with_too_many_previews_is_refused_and_holds_up_no_other() {
    let (daemon, slow, shop) =
        (Daemon::with(&[("limits.requested_crawls", "2")]), Shop::on("127.0.0.2"), Shop::start());
    let (latch, draft) = (slow.stall("/doc", titled(&["Slow"])), json!({"url": slow.url("/doc")}));
    let (greedy, other) = (daemon.user("Greedy", "provider"), daemon.user("Other", "provider"));
    std::thread::scope(|scope| {
        // One goes on and eight wait, so only the tenth can end before the shop answers.
        let mut previews: Vec<_> = (0..10).map(|_| scope.spawn(|| greedy.post("/preview", draft.clone()))).collect();
        let refused = wait_for("a refusal", || previews.iter().position(|preview| preview.is_finished()));
        let problem = previews.remove(refused).join().unwrap().expect(429);
        assert!(problem["detail"].as_str().unwrap().contains("limits.requested_crawls"));
        other.post("/preview", json!({"url": shop.put("/doc", titled(&["Quick"]))})).ok();
        latch.open();
        for preview in previews {
            preview.join().unwrap().ok();
        }
    });
}

#[test]
fn a_large_preview_is_a_sample() {
    let (daemon, shop) = (Daemon::start(), Shop::start());
    let offerings = (0..60).map(|number| format!(":o{number} a u:ServiceOffering; d:title 'O'; u:includes :s .\n"));
    let document = format!("{PREFIXES}:s d:description '{}' .\n{}", "x".repeat(100_000), offerings.collect::<String>());
    let preview = daemon.admin().post("/preview", json!({"url": shop.put("/doc", document)})).ok();
    assert_eq!(pluck(&preview["warnings"], "/detail"), ["this is only a sample: 41 of 60 offerings fit in 8 MiB"]);
}

#[test]
fn the_target_of_a_redirect_is_never_published() {
    let (daemon, shop) = (Daemon::start(), Shop::start());
    let things = json!([{"@type": "Service", "name": "Bare"}, {"@type": "Product", "name": "Own", "@id": "#own", "image": "a.png"}]);
    let page = format!(r#"<html><script type="application/ld+json">{things}</script>"#);
    shop.put("/files/p", page.clone());
    shop.put("/SECRET/p", page);
    shop.put("/map.txt", shop.url("/3"));
    for (number, status, target, auth_header, registered) in [
        (0, 302, "/files/p?Signature=SECRET", None, "/0"),
        (1, 301, "/files/p?Signature=SECRET", None, "/1"),
        (2, 302, "/SECRET/p", Some("X-Key: k"), "/2"),
        (3, 302, "/files/p?Signature=SECRET", Some("X-Key: k"), "/map.txt"),
    ] {
        let address = shop.answer(&format!("/{number}"), Answer::redirect(status, target));
        let source = Source::with(&daemon, json!({"url": shop.url(registered), "auth_header": auth_header}));
        let (bare, own) = (source.offering("Bare"), source.offering("Own"));
        assert_eq!([&bare["acquisition_url"], &own["uri"]], [&json!(address), &json!(format!("{address}#own"))]);
        assert_eq!(own["image"], shop.url(if auth_header.is_some() { "/a.png" } else { "/files/a.png" }));
        assert!(!json!([bare, own, source.get()]).to_string().contains("SECRET"));
    }
}
