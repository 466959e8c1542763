//! Stoa is a good guest, keeps secrets, and goes nowhere it may not.

use super::*;

#[test]
fn it_names_itself_and_takes_compressed_documents_of_any_content_type() {
    let scene = Scene::new(gzip(numbered(0..3).as_bytes()).with("content-type", "text/html; charset=nonsense"));
    let request = scene.shop.last();
    assert!(request.header("user-agent").unwrap().starts_with("Stoa/"));
    assert!(request.header("accept-encoding").unwrap().contains("gzip"));
    assert_eq!(scene.description()["offerings"], 3);
}

#[test]
fn a_slow_host_gets_its_share_of_requests_and_holds_up_no_other() {
    let scene = Scene::with(&[("crawl.concurrency", "3")], items(1));
    let (slow, store) = (Shop::on("127.0.0.2"), scene.admin.add_store("Slow"));
    let url = slow.answer("/doc", items(1));
    (0..6).for_each(|number| {
        _ = scene.admin.add_description(&store, &format!("part {number}"), &format!("{url}?{number}"))
    });
    let latch = slow.stall("/doc", numbered(0..1));
    scene.admin.patch(&store, json!({"schedule": "every 100ms"})).ok();
    wait_until("the slow host's queue", || scene.admin.get("/status").ok()["crawl"]["queued"] == 4);
    scene.schedule("every 100ms");
    wait_until("runs at the other host", || scene.outcomes().len() > 3);
    assert_eq!(slow.seen("/doc").len(), 6 + 2);
    latch.open();
    wait_until("the queue to drain", || (0..6).all(|number| slow.seen(&format!("/doc?{number}")).len() > 1));
}

#[test]
fn no_more_runs_go_on_at_once_than_the_setting_allows() {
    let daemon = Daemon::with(&[("crawl.concurrency", "2")]);
    let (admin, shops) = (daemon.admin(), [2, 3, 4, 5].map(|host| Shop::on(&format!("127.0.0.{host}"))));
    let store = admin.add_store("Many");
    for (number, shop) in shops.iter().enumerate() {
        admin.add_description(&store, &format!("part {number}"), &shop.answer("/doc", items(1)));
        shop.stall("/doc", "");
    }
    admin.patch(&store, json!({"schedule": "every 100ms"})).ok();
    let counts = || ["running", "queued"].map(|count| admin.get("/status").ok()["crawl"][count].take());
    wait_until("two runs and a queue of two", || counts() == [2, 2]);
    wait_until("two requests", || shops.iter().map(|shop| shop.seen("").len()).sum::<usize>() == 4 + 2);
}

#[test]
fn requests_to_one_host_are_spaced_and_a_run_that_waits_too_long_says_so() {
    let scene = Scene::with(&[("crawl.host_delay", "1h"), ("crawl.run_timeout", "2s")], items(1));
    let other = Shop::on("127.0.0.2");
    scene.admin.add_source("South", &other.answer("/doc", items(1)));
    let run = scene.crawl(items(2));
    assert_eq!([&run["outcome"], &run["error_code"]], ["failed", "timeout"]);
    assert!(run["error"].as_str().unwrap().contains("crawl.run_timeout"));
    assert_eq!(scene.shop.seen("").len(), 1);
}

#[test]
fn redirects_are_bounded_and_only_a_permanent_one_is_suggested() {
    let scene = Scene::new(items(1));
    let (registered, new_home) = (scene.shop.url("/doc"), scene.shop.answer("/new", Answer::redirect(307, "/mirror")));
    scene.shop.answer("/mirror", items(1));
    for (status, suggestion) in [(302, Value::Null), (301, json!(new_home)), (307, Value::Null), (308, json!(new_home))]
    {
        assert_eq!(scene.crawl(Answer::redirect(status, "new"))["outcome"], "unchanged");
        assert_eq!([&scene.description()["url"], &scene.description()["moved_to"]], [&json!(registered), &suggestion]);
    }
    let before = scene.shop.seen("").len();
    assert!(scene.crawl(Answer::redirect(302, "/doc"))["error"].as_str().unwrap().contains("more than 5 redirects"));
    assert_eq!(scene.shop.seen("").len(), before + 6);
    assert_eq!(scene.crawl(Answer::status(302))["error_code"], "bad_redirect");
    assert_eq!(scene.crawl(Answer::redirect(302, "file:///nothing"))["error_code"], "bad_url");
}

#[test]
fn relative_iris_keep_their_ids_when_a_temporary_redirect_leads_elsewhere_each_time() {
    let document = titled(&["One"]).replace("https://store.example/#", "#");
    let scene = Scene::new(Answer::ok(document.clone()));
    let ids = scene.admin.ids();
    scene.shop.put("/signed", document + "# changed\n");
    let run = scene.crawl(Answer::redirect(302, "/signed?key=1"));
    assert_eq!((&run["added"], &run["withdrawn"], scene.admin.ids()), (&json!(0), &json!(0), ids));
}

#[test]
fn addresses_that_are_not_allowed_get_no_request_by_any_route() {
    let (forbidden, closed) = (Shop::on("127.0.0.2"), Daemon::with(&[("crawl.allow_private", "[]")]));
    let scene = Scene::with(&[("crawl.allow_private", r#"["127.0.0.1/32"]"#)], items(1));
    let run = scene.crawl(Answer::redirect(302, &forbidden.answer("/doc", items(1))));
    assert_eq!([&run["outcome"], &run["error_code"]], ["failed", "address_refused"]);
    let (path, own) = (closed.admin().add_store("North") + "/descriptions", scene.shop.answer("/other", items(1)));
    for url in [own.clone(), own.replace("127.0.0.1", "localhost"), own.replace("127.0.0.1", "0x7f.1")] {
        let problem = closed.admin().post(&path, json!({"name": "main", "url": url})).expect(422);
        assert!(problem["detail"].as_str().unwrap().contains("crawl.allow_private"), "{problem}");
        assert_eq!(closed.admin().post("/preview", json!({"url": url})).expect(422)["code"], "address_refused");
    }
    assert!(forbidden.seen("").is_empty() && scene.shop.seen("/other").is_empty());
}

#[test]
fn retry_after_delays_that_source_alone_up_to_a_ceiling() {
    let scene = Scene::new(items(1));
    let neighbour = scene.admin.add_description("/stores/north", "other", &scene.shop.answer("/other", items(1)));
    let its_due_time = scene.admin.get(&neighbour).ok()["next_run"].take();
    let in_ten_hours =
        (chrono::Utc::now() + chrono::TimeDelta::hours(10)).format("%a, %d %b %Y %H:%M:%S GMT").to_string();
    for (status, asked, expected) in
        [(429, "18000", 18_000..=18_000), (503, &in_ten_hours, 35_000..=36_000), (429, "999999999", 86_400..=86_400)]
    {
        assert_eq!(scene.crawl(Answer::status(status).with("retry-after", asked))["http_status"], status);
        let (seconds, reason) = scene.delay();
        assert!(expected.contains(&seconds) && reason == "retry_after", "{asked}: {seconds} {reason}");
    }
    assert_eq!(scene.schedule("every 1s")["next_run"]["reason"], "retry_after");
    assert_eq!(scene.admin.get(&neighbour).ok()["next_run"], its_due_time);
    scene.schedule("");
    assert_eq!((scene.crawl(items(2))["outcome"].take(), scene.delay().1), (json!("changed"), "schedule".to_owned()));
}

#[test]
fn failures_back_off_to_a_cap_and_one_success_ends_that() {
    let scene = Scene::with(&[("crawl.max_backoff", "3h")], items(1));
    for (failures, hours) in [(1, 1), (2, 2), (3, 3), (4, 3)] {
        scene.crawl(Answer::status(500).with("retry-after", "50000"));
        assert!((hours * 3_600..=hours * 3_600 + 360).contains(&scene.delay().0), "{:?}", scene.delay());
        assert_eq!(
            [&scene.description()["failures_in_a_row"], &scene.description()["health"]],
            [&json!(failures), &json!("failing")]
        );
    }
    assert_eq!(scene.delay().1, "backoff");
    scene.crawl(items(1));
    assert_eq!((scene.description()["health"].take(), scene.delay().1), (json!("healthy"), "schedule".to_owned()));
}

#[test]
fn an_auth_header_goes_to_its_origin_and_nowhere_else() {
    let scene = Scene::with(&[("log.level", "debug")], items(1));
    let elsewhere = Shop::start();
    let changed = scene.admin.patch(&scene.path, json!({"auth_header": "X-Key: open-sesame"})).ok();
    assert_eq!(changed["has_auth_header"], true);
    scene.shop.answer("/hop", Answer::redirect(302, &elsewhere.answer("/doc", items(1))));
    scene.crawl(Answer::redirect(302, "/hop"));
    assert_eq!((scene.shop.last().header("x-key"), elsewhere.last().header("x-key")), (Some("open-sesame"), None));
    scene.crawl(Answer::status(401));
    let refusal = scene.admin.patch(&scene.path, json!({"auth_header": "open-sesame"})).expect(422);
    let shown =
        format!("{changed}{refusal}{}{}{}", scene.description(), scene.admin.runs(&scene.path), scene.daemon.log());
    assert!(!shown.contains("open-sesame"));
    let move_as =
        |client: Client, path| client.patch(&scene.path, json!({"url": scene.shop.answer(path, items(1))})).ok();
    assert_eq!(move_as(scene.admin.clone(), "/own")["has_auth_header"], true);
    assert_eq!(move_as(scene.daemon.user("Other", "operator"), "/others")["has_auth_header"], false);
    scene.admin.patch(&scene.path, json!({"auth_header": "X-Key: open-sesame"})).ok();
    let moved = scene.admin.patch(&scene.path, json!({"url": elsewhere.url("/doc")})).ok();
    assert_eq!((&moved["has_auth_header"], elsewhere.last().header("x-key")), (&json!(false), None));
}
