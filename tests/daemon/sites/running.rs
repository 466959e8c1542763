//! Long runs, and cheap ones.

use super::*;

#[test]
fn a_slow_site_registers_at_once_shows_its_progress_and_can_be_stopped() {
    let (mut daemon, shop) = (Daemon::start(), Shop::start());
    let url = shop.put("/map", shop.sitemap(&["a", "b", "c"]));
    let latch = shop.stall("/p/c", html(&[product("c", 1)], &[]));
    let (path, reply) = Source::submit(&daemon, json!({"url": url}));
    let added = reply.expect(202);
    assert_eq!(
        (&added["kind"], &added["last_run"], &added["open_run"]["number"]),
        (&json!("site"), &Value::Null, &json!(1))
    );
    let mut source = Source { admin: daemon.admin(), path, first: Value::Null };
    wait_until("the first pages", || source.get()["open_run"]["pages"] == 3 && source.titles() == ["a", "b"]);
    assert_eq!(source.get()["open_run"]["pages_known"], 4);

    daemon.restart();
    source.admin = daemon.admin();
    wait_until("the run to be redone", || source.get()["open_run"]["number"] == 2);
    source.admin.post(&format!("{}/cancel", source.path), Value::Null).ok();
    latch.open();
    assert_eq!(gist(&source.crawl()), "changed +1 ~0 -0");
    assert_eq!(pluck(&source.admin.runs(&source.path), "/outcome"), ["changed", "cancelled", "interrupted"]);

    source.admin.patch(&source.path, json!({"url": shop.put("/down", html(&[], &[]))})).expect(422);
    source.admin.patch(&source.path, json!({"url": shop.put("/new", shop.sitemap(&["a", "d"]))})).ok();
    assert_eq!(gist(&source.ended()), "changed +1 ~0 -2");
    source.admin.delete(&source.path).expect(204);
    assert_eq!(source.admin.search("")["total"], 0);
}

#[test]
fn pages_are_asked_for_conditionally_except_now_and_then() {
    let (daemon, shop) = (Daemon::with(&[("crawl.unconditional_every", "3")]), Shop::start());
    let source = Source::add(&daemon, &shop.home(&["a", "b"]));
    let quiet = source.crawl();
    assert_eq!((gist(&quiet), &quiet["bytes"], &quiet["pages"]), ("unchanged +0 ~0 -0".into(), &json!(0), &json!(4)));
    shop.page("/p/a", html(&[product("a", 11)], &[]));
    assert_eq!(gist(&source.crawl()), "changed +0 ~1 -0");

    let lie = |price| {
        shop.handle("/p/b", move |request| match request.header("if-none-match") {
            Some(_) => Answer::status(304),
            None => Answer::ok(html(&[product("b", price)], &[])).with("etag", "\"same\""),
        })
    };
    lie(20);
    assert_eq!([source.crawl(), source.force()].each_ref().map(gist), ["unchanged +0 ~0 -0", "changed +0 ~1 -0"]);
    lie(30);
    source.admin.patch(&source.path, json!({"schedule": "every 1s"})).ok();
    wait_until("an unconditional run", || source.offering("b")["price_plans"][0]["components"][0]["value"] == 30);
}

#[test]
fn the_command_follows_a_run_to_its_end_and_exits_by_its_outcome() {
    let (daemon, shop) = (Daemon::start(), Shop::start());
    daemon.admin().add_store("North");
    let url = shop.put("/map", shop.sitemap(&["a", "b"]));
    let latch = shop.stall("/p/b", "");
    let ran = std::thread::scope(|scope| {
        let adding =
            scope.spawn(|| daemon.cli(&["description", "add", "north", "main", &url, "--url-prefix", "/p/", "--json"]));
        wait_until("the run", || daemon.admin().search("")["total"] == 1);
        latch.open();
        adding.join().unwrap()
    });
    assert_eq!((ran.code, gist(&ran.json()["last_run"])), (1, "incomplete +1 ~0 -0 page_failed".into()));
    let edited = daemon.cli(&["description", "edit", "north", "main", "--list-active", "--json"]).json();
    assert_eq!(
        edited["options"],
        json!({"url_prefix": "/p/", "list_active": true, "acquisition_url": null, "currency": null})
    );
    daemon.cli(&["description", "add", "north", "other", &shop.put("/other", shop.sitemap(&["c"]))]).ok();
}
