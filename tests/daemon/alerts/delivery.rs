//! Calls of webhooks: through failures, slow receivers, restarts and the loss of a node.

use std::collections::BTreeSet;

use super::{NORTH, Scene, feed, settle, waiting};
use crate::support::*;

const QUICK: [(&str, &str); 1] = [("alerts.first_retry", "100ms")];

fn ids(calls: &[Seen]) -> BTreeSet<&str> {
    calls.iter().map(|call| call.header("webhook-id").unwrap()).collect()
}

fn last_failure(scene: &Scene, alert: &Value) -> Value {
    scene.buyer.at(&scene.daemon).get(&format!("/me/alerts/{}", alert["id"])).ok()["last_failure"].take()
}

#[test]
fn an_event_keeps_its_id_through_a_dead_receiver_and_a_kill() {
    let mut scene = Scene::new(
        Daemon::with(&[QUICK[0], ("alerts.webhook_timeout", "2s"), ("server.public_url", PUBLIC_URL)]),
        &["1,Lamp,20 EUR"],
    );
    let alert = scene.watch(json!({"offering": scene.id("Lamp")}));
    scene.shop.answer("/hook", Answer::status(503));
    scene.recrawl(&["1,Lamp,10 EUR"]);
    scene.daemon.kill();
    scene.daemon.resume();
    wait_until("a second attempt", || scene.shop.seen("/hook").len() > 1);
    // The kill may have cut off the first attempt, and the second is recorded only after its call.
    wait_until("the alert to show the failure", || {
        let failure = last_failure(&scene, &alert);
        failure["outcome"] == "retrying" && failure["detail"].as_str().unwrap().contains("503")
    });
    // An answered write puts all before it on disk, the failure included.
    scene.daemon.admin().add_store("South");
    scene.daemon.kill();
    scene.shop.answer("/hook", Answer::status(200));
    scene.daemon.resume();
    settle(&scene.daemon);
    let calls = scene.shop.seen("/hook");
    assert!(ids(&calls).len() == 1 && calls.iter().all(|call| call.body == calls[0].body), "{calls:?}");
    assert_eq!(last_failure(&scene, &alert)["outcome"], "delivered");
}

#[test]
fn retries_end_and_no_redirect_is_followed() {
    let scene = Scene::new(Daemon::with(&[QUICK[0], ("alerts.retry_for", "2s")]), &["1,Lamp,20 EUR"]);
    let moved = scene.shop.answer("/moved", Answer::redirect(307, "/hook"));
    let alert = scene.watch(json!({"offering": scene.id("Lamp"), "webhook": moved}));
    scene.recrawl(&["1,Lamp,10 EUR"]);
    assert!(scene.news().is_empty());
    let failure = last_failure(&scene, &alert);
    assert!(failure["outcome"] == "given_up" && failure["detail"].as_str().unwrap().contains("redirect"), "{failure}");
    assert!((1..=5).contains(&scene.shop.seen("/moved").len()));
}

#[test]
fn the_guard_refuses_a_private_webhook_by_its_address_and_by_its_name() {
    let daemon = Daemon::with(&[("crawl.allow_private", r#"["127.0.0.2/32"]"#), ("alerts.retry_for", "0s")]);
    let (shop, receiver, admin) = (Shop::on("127.0.0.2"), Shop::start(), daemon.admin());
    let hook = receiver.answer("/hook", Answer::status(204));
    assert_eq!(admin.post("/me/alerts", json!({"search": "", "webhook": hook})).expect(422)["code"], "address_refused");
    admin.post("/me/alerts", json!({"search": "", "webhook": hook.replace("127.0.0.1", "localhost")})).expect(201);
    admin.add_source("North", &shop.put("/north", feed(&["1,Lamp,20 EUR"])));
    settle(&daemon);
    assert!(pluck(&admin.get("/me/alerts").ok()["alerts"], "/last_failure/detail")[0].contains("not a public address"));
    assert!(receiver.seen("").is_empty());
}

#[test]
fn a_slow_webhook_holds_up_no_other_and_goes_with_its_account() {
    let rows = |price: &str| Vec::from_iter((0..40).map(|n| format!("{n},Lamp {n},{price} EUR")));
    let (dear, cheap) = (rows("20"), rows("10"));
    let scene = Scene::new(Daemon::with(&[("alerts.webhook_timeout", "1h")]), &dear);
    let latch = scene.shop.stall("/slow", "");
    for id in scene.daemon.admin().ids().values() {
        scene.watch(json!({"offering": id, "webhook": scene.shop.url("/slow")}));
    }
    scene.watch(json!({"offering": scene.id("Lamp 39")}));
    scene.recrawl(&cheap);
    wait_until("both to be called", || ["/hook", "/slow"].map(|path| scene.shop.seen(path).len()) == [1, 1]);
    assert_eq!(scene.daemon.admin().crawl(NORTH)["outcome"], "unchanged");

    scene.buyer.delete("/me").expect(204);
    let rows = scene.daemon.cli(&["verify", "--json"]).json();
    assert_eq!((&rows["rows"]["alerts"], &rows["flaw_count"], waiting(&scene.daemon)), (&json!(0), &json!(0), [0, 0]));
    latch.open();
}

#[test]
#[ignore = "needs the Python packages of tests/requirements.txt in target/python"]
fn the_standard_webhooks_library_accepts_the_signature() {
    let scene = Scene::new(Daemon::start(), &["1,Lämp ☀,20 EUR"]);
    let alert = scene.watch(json!({"offering": scene.id("Lämp ☀")}));
    scene.recrawl(&["1,Lämp ☀,10 EUR"]);
    settle(&scene.daemon);
    let call = scene.shop.seen("/hook").remove(0);
    let verify = |body: &str| {
        Ran::of(python("verify_webhook.py").args([
            alert["secret"].as_str().unwrap(),
            &json!(call.headers).to_string(),
            body,
        ]))
    };
    assert_eq!(verify(&call.body).ok().trim(), "offering.price_down");
    assert!(verify(&call.body.replace("10", "1")).err.contains("No matching signature"));
}

#[test]
#[ignore = "needs PostgreSQL"]
fn a_cluster_delivers_once_and_another_node_takes_over_what_a_lost_one_was_sending() {
    let postgres = Postgres::start();
    let node = || Daemon::with(&[("storage.url", &postgres.url()), ("alerts.webhook_timeout", "3s")]);
    let rows = |price: u32| Vec::from_iter((0..30).map(|n| format!("{n},Lamp {n},{price} EUR")));
    let recrawl = |scene: &Scene, price| scene.recrawl(&rows(price));
    let mut scene = Scene::new(node(), &rows(90));
    let mut others = [node(), node()];
    for id in scene.daemon.admin().ids().values() {
        scene.watch(json!({"offering": id}));
    }
    (80..83).for_each(|price| recrawl(&scene, price));
    assert_eq!((scene.news().len(), ids(&scene.shop.seen("/hook")).len()), (90, 90));

    others.iter_mut().for_each(Daemon::stop);
    let latch = scene.shop.stall("/hook", "");
    recrawl(&scene, 70);
    wait_until("a call to begin", || scene.shop.seen("/hook").len() > 90);
    scene.daemon.kill();
    latch.open();
    others[0].resume();
    settle(&others[0]);
    let calls = scene.shop.seen("/hook");
    assert!(ids(&calls).len() == 120 && calls.len() > 120, "{} calls", calls.len());
}

#[test]
fn a_dead_receiver_with_a_full_queue_costs_another_no_event() {
    let rows = |price: u32| Vec::from_iter((0..180).map(|n| format!("{n},Lamp {n},{price} EUR")));
    let scene = Scene::new(Daemon::with(&[("alerts.first_retry", "1h")]), &rows(90));
    let ids = scene.daemon.admin().ids();
    ids.values().for_each(|id| drop(scene.watch(json!({"offering": id, "webhook": scene.shop.url("/dead")}))));
    scene.watch(json!({"offering": ids["Lamp 0"]}));
    for (day, price) in (80..87).enumerate() {
        scene.recrawl(&rows(price));
        wait_until("the working address to be called", || scene.shop.seen("/hook").len() > day);
    }
    let alerts = scene.buyer.get("/me/alerts").ok()["alerts"].take();
    assert!(alerts.to_string().contains("too many calls were waiting") && waiting(&scene.daemon)[1] <= 1_001);
}
