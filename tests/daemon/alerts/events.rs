//! What sets off an alert, and what does not.

use super::{NORTH, Scene, feed, settle};
use crate::backups::{back_up, restore};
use crate::support::*;

const NOTHING: [&str; 0] = [];

#[test]
fn a_watched_offering_tells_of_each_change_once() {
    let scene = Scene::new(Daemon::start(), &["1,Lamp,20 EUR,in stock", "2,Desk,90 EUR"]);
    let (lamp, alert) = (scene.id("Lamp"), scene.watch(json!({"offering": scene.id("Lamp")})));
    assert_eq!(scene.watch(json!({"offering": lamp}))["id"], alert["id"]);

    scene.recrawl(&["1,Lamp,18 EUR,in stock", "2,Desk,80 EUR"]);
    let [event] = &scene.new_events()[..] else { panic!() };
    let data = &event["data"];
    assert_eq!((&event["type"], &data["alert"]["id"]), (&json!("offering.price_down"), &alert["id"]));
    assert_eq!(
        [&data["cost_before"]["total"], &data["offering"]["cost"]["total"]].map(Value::as_f64),
        [Some(20.0), Some(18.0)]
    );
    assert_eq!(data["offering"]["url"], format!("{}/offerings/{lamp}", scene.daemon.url));

    for (row, told) in [
        (&["1,Lamp,18 EUR,out of stock"][..], &NOTHING[..]),
        (&["1,Lamp,19 EUR,in stock"], &["offering.back_in_stock Lamp", "offering.price_up Lamp"]),
        (&["1,Red Lamp,19.00 EUR,in stock"], &[]),
        (&[], &["offering.withdrawn Red Lamp"]),
        (&["1,Lamp,25 EUR,in stock"], &["offering.returned Lamp"]),
    ] {
        scene.recrawl(&[row, &["2,Desk,80 EUR"]].concat());
        assert_eq!(scene.news(), told, "{row:?}");
    }
    assert_eq!(scene.buyer.get("/me/alerts").ok()["alerts"][0].get("secret"), None);
    scene.buyer.delete(&format!("/me/alerts/{}", alert["id"])).expect(204);
    scene.recrawl(&["1,Lamp,1 EUR"]);
    assert_eq!(scene.news(), NOTHING);
}

#[test]
fn a_new_version_is_told() {
    let scene = Scene::new(Daemon::start(), &["1,Lamp,20 EUR"]);
    let versioned = |version: &str| {
        let product = json!({"@context": "https://schema.org", "@type": "SoftwareApplication", "name": "Maps",
            "softwareVersion": version, "offers": {"@type": "Offer", "price": "5", "priceCurrency": "EUR"}});
        scene.shop.put("/maps", product.to_string())
    };
    let source = scene.daemon.admin().add_source("South", &versioned("1.0"));
    scene.watch(json!({"offering": scene.id("Maps")}));
    versioned("2.0");
    scene.daemon.admin().crawl(&source);
    assert_eq!(scene.news(), ["offering.new_version Maps"]);
}

#[test]
fn a_limit_is_passed_in_any_store_that_certainly_has_the_product() {
    let lamp = |price: &str, stock: &str| format!("1,Lamp,{price},{stock},036000291452");
    let rates = Shop::start();
    let file = "<Envelope><Cube time='2031-05-01'><Cube currency='USD' rate='2'/></Cube></Envelope>";
    let daemon = Daemon::with(&[("rates.url", &rates.put("/rates", file))]);
    wait_until("the rates", || daemon.visitor().get("/rates").status == 200);
    // The code comes after the alert is made.
    let scene = Scene::new(daemon, &["1,Lamp,30 EUR,in stock"]);
    assert_eq!(scene.watch(json!({"offering": scene.id("Lamp"), "below": 20}))["currency"], "EUR");
    for (price, stock, told) in [
        ("20 EUR", "in stock", &NOTHING[..]),
        ("19 EUR", "in stock", &["offering.price_down Lamp"]),
        ("19.50 EUR", "in stock", &[]),
        ("10 EUR", "out of stock", &[]),
        ("10 EUR", "in stock", &["offering.back_in_stock Lamp"]),
    ] {
        scene.recrawl(&[&lamp(price, stock)]);
        assert_eq!(scene.news(), told, "{price} {stock}");
    }
    let others = ["1,Same,42 USD,,036000291452", "2,Worn,5 USD,,036000291452,used", "3,Lamp,5 EUR,,96385074"];
    let south = scene.daemon.admin().add_source("South", &scene.shop.put("/south", feed(&others)));
    assert_eq!(scene.news(), NOTHING);
    scene.shop.put("/south", feed(&others).replace("42 USD", "38 USD"));
    scene.daemon.admin().crawl(&south);
    let offering = scene.new_events()[0]["data"]["offering"].take();
    assert_eq!((&offering["store"]["slug"], offering["cost"]["total"].as_f64()), (&json!("south"), Some(19.0)));
    scene.daemon.admin().add_source("East", &scene.shop.put("/east", feed(&["9,New,15 EUR,,0036000291452"])));
    assert_eq!(scene.news(), ["offering.price_down New"]);
}

#[test]
fn a_search_tells_of_new_offerings_and_of_those_that_come_into_its_range() {
    let scene = Scene::new(Daemon::start(), &["1,Red Lamp,20 EUR", "2,Blue Lamp,50 EUR"]);
    let alert = scene.watch(json!({"search": "?q=lamps&cost_currency=EUR&cost_max=30&sort=name&limit=1"}));
    assert_eq!(alert["search"], "q=lamps&cost_currency=EUR&cost_max=30");
    scene.watch(json!({"search": "q=green+chair"}));
    let rows = ["1,Red Lamp,10 EUR", "2,Blue Lamp,29 EUR", "3,Green Lamp,5 EUR", "4,Gold Lamp,99 EUR", "5,Desk,5 EUR"];
    scene.recrawl(&rows);
    assert_eq!(scene.news(), ["search.new_match Blue Lamp", "search.new_match Green Lamp"]);
    scene.recrawl(&rows[..4]);
    scene.recrawl(&rows[1..]);
    scene.recrawl(&rows);
    assert_eq!(scene.news(), NOTHING);

    let many = Vec::from_iter((0..1_200).map(|n| format!("{n},Lamp {n},9 EUR")));
    let many = feed(&many);
    scene.daemon.admin().add_source("South", &scene.shop.put("/south", many));
    let [event] = &scene.new_events()[..] else { panic!() };
    assert_eq!((&event["data"]["count"], event["data"]["offerings"].as_array().unwrap().len()), (&json!(1_200), 10));
}

#[test]
fn each_search_is_told_of_what_crosses_its_own_limit_in_its_own_currency() {
    let rates = Shop::start();
    let file = "<Envelope><Cube time='2031-05-01'><Cube currency='USD' rate='2'/></Cube></Envelope>";
    let daemon = Daemon::with(&[("rates.url", &rates.put("/rates", file))]);
    let scene = Scene::new(daemon, &["1,Lamp,50 EUR", "2,Desk,25 EUR", "3,Chair,5 EUR"]);
    wait_until("the rates", || scene.daemon.visitor().search("cost_currency=USD&cost_max=10")["total"] == 1);
    let searches = [
        ("cost_currency=EUR&cost_max=30", &["Lamp"][..]),
        ("cost_currency=EUR&cost_max=20", &["Desk"]),
        ("cost_currency=USD&cost_max=30", &["Desk"]),
        ("cost_currency=USD&cost_max=30&months=3", &["Desk"]),
        ("cost_currency=EUR&cost_min=8", &["Chair"]),
        ("cost_currency=EUR&cost_max=4", &[]),
    ];
    let alerts = searches.map(|(search, _)| scene.watch(json!({"search": search}))["id"].take());
    scene.recrawl(&["1,Lamp,30 EUR", "2,Desk,15 EUR", "3,Chair,8 EUR"]);
    let events = scene.new_events();
    for ((search, expected), alert) in searches.iter().zip(alerts) {
        let own = Value::from_iter(events.iter().filter(|event| event["data"]["alert"]["id"] == alert).cloned());
        assert_eq!(pluck(&own, "/data/offering/title"), *expected, "{search}");
    }
}

#[test]
fn a_provider_is_told_when_the_health_of_a_description_changes() {
    let rows = Vec::from_iter((0..12).map(|n| format!("{n},Lamp {n},9 EUR")));
    let scene = Scene::new(Daemon::start(), &rows);
    let wish = json!({"store": "north", "webhook": scene.shop.url("/hook")});
    scene.buyer.post("/me/alerts", wish.clone()).expect(403);
    scene.daemon.admin().post("/me/alerts", wish).expect(201);
    scene.shop.answer("/north", Answer::status(500));
    scene.daemon.admin().crawl(NORTH);
    scene.daemon.admin().crawl(NORTH);
    scene.recrawl(&rows[..2]);
    scene.recrawl(&rows);
    scene.recrawl(&rows[1..]);
    let events = Value::from(scene.new_events());
    assert_eq!(pluck(&events, "/type"), ["description.failing", "description.held", "description.recovered"]);
    assert!(pluck(&events, "/data/error")[0].contains("500"));
    assert_eq!(events[0]["data"]["description"]["slug"], "main");
}

#[test]
fn a_reindexing_a_restart_new_rates_and_a_restore_set_off_nothing() {
    let rates = Shop::start();
    let file = |rate: &str| {
        format!("<Envelope><Cube time='2031-05-01'><Cube currency='USD' rate='{rate}'/></Cube></Envelope>")
    };
    let mut scene = Scene::new(Daemon::with(&[("rates.url", &rates.put("/a", file("1")))]), &["1,Lamp,40 USD"]);
    scene.watch(json!({"offering": scene.id("Lamp")}));
    scene.watch(json!({"search": "cost_currency=EUR&cost_max=30"}));
    scene.daemon.cli(&["reindex"]).ok();
    scene.daemon.set("rates.url", &rates.put("/b", file("4")));
    scene.daemon.restart();
    wait_until("the new rates", || scene.daemon.visitor().search("cost_currency=EUR&cost_max=30")["total"] == 1);
    scene.recrawl(&["1,Desk Lamp,40 USD"]);
    assert_eq!(scene.news(), NOTHING);

    let mut restored = Daemon::unstarted(&[]);
    restore(&back_up(&scene.daemon), &restored).ok();
    restored.resume();
    scene.daemon = restored;
    scene.recrawl(&["1,Desk Lamp,40 USD"]);
    assert_eq!(scene.news(), NOTHING);
    scene.recrawl(&["1,Desk Lamp,39 USD"]);
    assert_eq!(scene.news(), ["offering.price_down Desk Lamp"]);
}

#[test]
fn alerts_are_checked_and_limited_and_go_with_what_they_watch() {
    let scene = Scene::new(Daemon::with(&[("alerts.per_account", "2")]), &["1,Lamp,20 EUR", "2,Desk,"]);
    let (lamp, hook) = (scene.id("Lamp"), scene.shop.url("/hook"));
    for (fields, at_fault) in [
        (json!({"offering": lamp}), "webhook"),
        (json!({"offering": lamp, "webhook": "ftp://a.example"}), "webhook"),
        (json!({"offering": lamp, "below": 0, "webhook": hook}), "below"),
        (json!({"offering": scene.id("Desk"), "below": 5, "webhook": hook}), "below"),
        (json!({"search": "q=a", "below": 5, "webhook": hook}), "below"),
        (json!({"search": "colour=red", "webhook": hook}), "search"),
        (json!({"search": "", "offering": lamp, "webhook": hook}), "offering"),
    ] {
        assert_eq!(
            scene.buyer.post("/me/alerts", fields.clone()).expect(422)["errors"][0]["field"],
            at_fault,
            "{fields}"
        );
    }
    scene.watch(json!({"offering": lamp}));
    scene.watch(json!({"search": ""}));
    let refusal = scene.buyer.post("/me/alerts", json!({"search": "q=a", "webhook": hook})).expect(403);
    assert!(refusal["detail"].as_str().unwrap().contains("alerts.per_account"));
    scene.daemon.admin().delete("/stores/north").expect(204);
    assert_eq!(pluck(&scene.buyer.get("/me/alerts").ok()["alerts"], "/label"), ["All offerings"]);
    settle(&scene.daemon);
    scene.daemon.cli(&["verify"]).ok();
}

#[test]
fn a_variant_that_comes_into_range_a_gained_code_and_a_store_that_is_approved_are_news() {
    let scene = Scene::new(Daemon::with(&[("access.listed_stores", "trusted")]), &["1,Lamp,60 EUR,,036000291452"]);
    let admin = scene.daemon.admin();
    let south = |red: u32, gtin: &str| {
        let rows = format!("a,g,Shirt,10 EUR,Blue,\nb,g,Shirt,{red} EUR,Red,\nc,,Light,40 EUR,,{gtin}");
        scene.shop.put("/south", format!("id,item_group_id,title,price,color,gtin\n{rows}\n"))
    };
    scene.watch(json!({"search": "attribute=color:red&cost_currency=EUR&cost_max=20"}));
    scene.watch(json!({"search": "q=light"}));
    scene.watch(json!({"offering": scene.id("Lamp"), "below": 50}));
    let source = scene.daemon.user("provider", "provider").add_source("South", &south(30, ""));
    assert_eq!(scene.news(), NOTHING);
    admin.put("/stores/south/approval", Value::Null).expect(204);
    assert_eq!(scene.news(), ["search.new_match Light"]);
    south(15, "036000291452");
    admin.crawl(&source);
    assert_eq!(scene.news(), ["offering.price_down Light", "search.new_match Shirt"]);
}

#[test]
fn a_site_tells_of_a_withdrawal_after_its_options_have_changed() {
    let scene = Scene::new(Daemon::start(), &["1,Desk,60 EUR"]);
    let (admin, shop) = (scene.daemon.admin(), &scene.shop);
    let pages = ["Lamp", "Vase"].map(|name| {
        let html = crate::stored_formats::LAMP.replace("Desk Lamp", name).replace("lamp", name);
        shop.answer(&format!("/{name}"), Answer::ok(html).with("content-type", "text/html"))
    });
    let source = admin.add_store("South") + "/descriptions";
    admin.post(&source, json!({"name": "site", "url": shop.put("/sitemap.txt", pages.join("\n"))}));
    wait_until("the site to be read", || admin.ids().len() == 3);
    scene.watch(json!({"offering": scene.id("Lamp")}));
    admin.patch(&format!("{source}/site"), json!({"options": {"currency": "EUR"}}));
    admin.crawl(&format!("{source}/site"));
    shop.put("/sitemap.txt", pages[1].clone());
    admin.crawl(&format!("{source}/site"));
    assert_eq!(scene.news(), ["offering.withdrawn Lamp"]);
}
