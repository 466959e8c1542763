//! A bad answer changes nothing, and every run ends with its true outcome.

use super::*;

#[test]
fn a_bad_answer_changes_nothing_and_names_its_cause() {
    let scene = Scene::with(&[("limits.document_size", "1MiB")], items(3));
    let (ids, whole) = (scene.admin.ids(), rdf_xml(&[offer("One"), offer("Two")]));
    let nested = format!("{}<a:b> <a:c> {}", titled(&["One"]), "[ <a:c> ".repeat(500));
    let entities: String =
        (1..12).map(|level| format!("<!ENTITY e{level} \"{}\">", format!("&e{};", level - 1).repeat(10))).collect();
    let expanding = whole
        .replace("<rdf:RDF", &format!("<!DOCTYPE r [<!ENTITY e0 \"ha\">{entities}]><rdf:RDF"))
        .replace("Sample text.", "&e11;");
    for (answer, code, cause) in [
        (Answer::status(500), "http_status", "500"),
        (Answer::status(404), "http_status", "check the address"),
        (Answer::status(304), "http_status", "304"),
        (Answer::ok(""), "no_offering", "empty"),
        (Answer::ok("<!DOCTYPE html><html><body><h1>Down for maintenance</h1></body></html>"), "no_offering", "HTML"),
        (Answer::ok(rdf_xml(&[])), "no_offering", "no offering"),
        (Answer::ok(&whole[..whole.rfind("<usdl:ServiceOffering").unwrap()]), "not_valid_rdf", "line"),
        (items(2).with_status(206).with("content-range", "bytes 0-900/2000"), "broken_answer", "only a part"),
        (items(2).with("content-length", "99999"), "broken_answer", "cut short"),
        (items(2).with("content-encoding", "gzip"), "broken_answer", "damaged"),
        (items(2).with("content-length", "9999999"), "limit_exceeded", "limits.document_size"),
        (gzip(&vec![b' '; 2 << 20]), "limit_exceeded", "limits.document_size"),
        (Answer::ok(nested), "limit_exceeded", "128"),
        (Answer::ok(expanding), "limit_exceeded", "entit"),
    ] {
        let run = scene.crawl(answer);
        assert_eq!([&run["outcome"], &run["error_code"]], ["failed", code], "{run}");
        assert!(run["error"].as_str().unwrap().contains(cause), "{run}");
        assert_eq!(scene.admin.ids(), ids);
    }
    let Scene { admin, shop, path, daemon: _daemon } = scene;
    drop(shop);
    wait_until("the shop to be gone", || admin.crawl(&path)["error_code"] == "unreachable");
}

#[test]
fn a_store_that_never_answers_meets_the_deadline() {
    let scene = Scene::with(&[("crawl.timeout", "2s")], items(1));
    scene.shop.stall("/doc", "");
    let run = scene.admin.crawl(&scene.path);
    assert_eq!([&run["outcome"], &run["error_code"]], ["failed", "timeout"]);
}

#[test]
fn a_mass_withdrawal_is_held_until_the_next_run_agrees_or_it_is_forced() {
    let scene = Scene::new(items(20));
    let ids = scene.admin.ids();
    let held = scene.crawl(Answer::ok(numbered(18..21)).with("etag", "\"few\""));
    assert_eq!([&held["outcome"], &held["held"], &held["added"]], [&json!("held"), &json!(18), &json!(0)]);
    assert_eq!((scene.description()["health"].take(), scene.admin.ids()), (json!("held"), ids.clone()));
    assert_eq!(scene.crawl(items(3))["outcome"], "held", "other offerings are missing, which is no agreement");
    assert_eq!(scene.shop.last().header("if-none-match"), None);
    assert_eq!(
        (scene.crawl(items(20))["outcome"].take(), scene.description()["held"].take()),
        (json!("unchanged"), json!(0))
    );
    assert_eq!(scene.crawl(items(3))["outcome"], "held");
    assert_eq!(scene.crawl(items(3))["withdrawn"], 17);
    assert_eq!((scene.crawl(items(20))["added"].take(), scene.admin.ids()), (json!(17), ids));
    assert_eq!(scene.crawl(items(10))["withdrawn"], 10, "half is not more than half");
    assert_eq!(scene.crawl(items(4))["outcome"], "held");
    assert_eq!(scene.force()["withdrawn"], 6);
    assert_eq!(scene.crawl(items(1))["withdrawn"], 3, "fewer than ten are never held");
}

#[test]
fn a_withdrawn_offering_is_forgotten_in_the_end_and_its_id_is_not_used_again() {
    let scene = Scene::with(&[("crawl.keep_withdrawn", "0s")], items(2));
    let id = scene.admin.ids()["Item 1"].clone();
    scene.admin.put(&format!("/offerings/{id}/bookmark"), Value::Null).expect(204);
    scene.crawl(items(1));
    wait_until("the purge", || scene.admin.get("/me/bookmarks").ok()["withdrawn"] == json!([]));
    scene.crawl(items(2));
    assert_ne!(scene.admin.ids()["Item 1"], id);
}

#[test]
fn flawed_records_are_bounded_or_told_apart_and_the_rest_goes_in() {
    let untitled =
        |text: &str| format!("[] a usdl:ServiceOffering; dct:title \"Twin\"; dct:description \"{text}\" .\n");
    let long = Offer { key: "long".into(), ..offer(&"long ".repeat(20_000)) };
    let document = turtle(&[offer("Plain"), long]) + &untitled("first") + &untitled("second");
    let scene = Scene::new(Answer::ok(document.clone()));
    let description = scene.description();
    assert_eq!(
        (&description["offerings"], description["last_run"]["warnings"].as_array().unwrap().len() >= 2),
        (&json!(4), true)
    );
    assert!(scene.admin.ids().keys().all(|title| title.len() < 2_000));
    let twins = || ["first", "second"].map(|word| scene.admin.search(&format!("q={word}"))["hits"][0]["id"].take());
    let before = twins();
    scene.crawl(Answer::ok(turtle(&[offer("Plain")]) + &untitled("second") + &untitled("first")));
    assert!(before[0] != before[1] && twins() == before);
}

#[test]
fn a_run_that_a_stop_or_a_crash_cuts_off_is_interrupted_and_redone() {
    for crashes in [false, true] {
        let mut scene = Scene::new(items(1));
        scene.shop.stall("/doc", "");
        let request = scene.admin.request(reqwest::Method::POST, &format!("/api/v3{}/crawl", scene.path));
        let asking = std::thread::spawn(|| request.send().is_ok());
        wait_until("the run to begin", || scene.shop.seen("").len() == 2);
        // An answered write puts all before it on disk, the open run included.
        scene.admin.add_store("South");
        if crashes {
            scene.daemon.kill()
        } else {
            scene.daemon.stop()
        }
        assert_eq!(asking.join().unwrap(), !crashes);
        scene.shop.answer("/doc", items(2));
        scene.start_again();
        wait_until("the run to be redone", || scene.outcomes() == ["changed", "interrupted", "changed"]);
        assert_eq!(scene.description()["failures_in_a_row"], 0);
    }
}

#[test]
fn large_documents_are_read_in_turn_within_the_memory_budget() {
    let (daemon, shop) = (Daemon::with(&[("crawl.memory_budget", "1MiB")]), Shop::start());
    let (admin, padding) = (daemon.admin(), format!("# {}\n", "x".repeat(1_000)).repeat(3_000));
    let (store, url) =
        (admin.add_store("North"), shop.put("/large", titled(&["First"]) + &padding + &titled(&["Last"])));
    race(3, |number| admin.add_description(&store, &format!("part {number}"), &format!("{url}?{number}")));
    assert_eq!(admin.search("")["total"], 6);
}
