//! What an operator can change and see while the daemon runs.

use super::*;

#[test]
fn a_descriptions_schedule_beats_its_stores_which_beats_the_default() {
    let mut scene = Scene::with(&[("crawl.min_interval", "60s")], items(1));
    let in_force = |scene: &Scene| (scene.description()["schedule_origin"].take(), scene.delay().0 / 3_600);
    assert_eq!(in_force(&scene), (json!("default"), 1));
    scene.admin.patch("/stores/north", json!({"schedule": "every 5h"})).ok();
    assert_eq!(in_force(&scene), (json!("store"), 5));
    assert!(scene.schedule("30 3 * * 0")["next_run"]["at"].as_str().unwrap().contains("T03:30:"));
    assert_eq!(scene.description()["schedule_origin"], "description");
    for (schedule, cause) in
        [("every 5s", "crawl.min_interval"), ("0 0 30 2 *", "never"), ("often", "five cron fields")]
    {
        let problem = scene.admin.patch(&scene.path, json!({"schedule": schedule})).expect(422);
        assert!(
            problem["errors"][0]["field"] == "schedule" && problem["detail"].as_str().unwrap().contains(cause),
            "{problem}"
        );
    }
    scene.admin.patch(&scene.path, json!({"schedule": null})).ok();
    scene.admin.patch("/stores/north", json!({"schedule": null})).ok();
    scene.daemon.stop();
    scene.daemon.set("crawl.schedule", "every 8h");
    scene.start_again();
    assert_eq!(in_force(&scene), (json!("default"), 8));
    let next = scene.admin.get("/schedules/preview?schedule=0+3+*+*+1-5&limit=6").ok()["next_runs"].take();
    let days: Vec<String> = next.as_array().unwrap().iter().map(|run| time(run).format("%a %R").to_string()).collect();
    assert!(days.len() == 6 && days.iter().all(|day| day.ends_with("03:00") && !day.starts_with('S')), "{days:?}");
}

#[test]
fn a_pause_holds_for_a_description_a_store_or_everything_and_outlasts_a_restart() {
    let mut scene = Scene::new(items(1));
    let witness = scene.admin.add_source("South", &scene.shop.answer("/witness", items(1)));
    scene.admin.patch(&witness, json!({"schedule": "every 100ms"})).ok();
    for paused in [scene.path.as_str(), "/stores/north"] {
        scene.admin.patch(paused, json!({"paused": true, "schedule": "every 100ms"})).ok();
        wait_until("no open run", || scene.description()["open_run"].is_null());
        let (before, witnessed) = (scene.shop.seen("/doc").len(), scene.shop.seen("/witness").len());
        wait_until("runs of the other store", || scene.shop.seen("/witness").len() > witnessed + 2);
        assert_eq!((scene.shop.seen("/doc").len(), scene.description()["health"].take()), (before, json!("paused")));
        assert_eq!(scene.admin.crawl(&scene.path)["outcome"], "unchanged");
        scene.admin.patch(paused, json!({"paused": false})).ok();
        wait_until("a scheduled run", || scene.shop.seen("/doc").len() > before + 1);
    }
    scene.admin.post("/crawl/pause", Value::Null).expect(204);
    wait_until("no open run", || scene.admin.get("/status").ok()["crawl"]["running"] == 0);
    let before = scene.shop.seen("/doc").len();
    scene.daemon.stop();
    scene.start_again();
    wait_until("its due time to pass", || {
        time(&scene.description()["next_run"]["at"]) + chrono::TimeDelta::seconds(1) < chrono::Utc::now()
    });
    assert_eq!(scene.shop.seen("/doc").len(), before);
    scene.admin.post("/crawl/resume", Value::Null).expect(204);
    wait_until("a scheduled run", || scene.shop.seen("/doc").len() > before);
}

#[test]
fn a_cancelled_run_writes_nothing_more() {
    let scene = Scene::new(items(1));
    let cancel = || scene.admin.post(&format!("{}/cancel", scene.path), Value::Null);
    assert_eq!(cancel().expect(409)["code"], "no_open_run");
    let latch = scene.shop.stall("/doc", numbered(0..5));
    std::thread::scope(|scope| {
        let asking = scope.spawn(|| scene.admin.crawl(&scene.path));
        wait_until("the run to begin", || scene.description()["open_run"]["trigger"] == "manual");
        let cancelled = cancel().ok();
        latch.open();
        assert_eq!((&cancelled["outcome"], &asking.join().unwrap()), (&json!("cancelled"), &cancelled));
    });
    assert_eq!((scene.admin.search("")["total"].take(), scene.delay().1), (json!(1), "schedule".to_owned()));
}

#[test]
fn the_history_is_bounded_and_tells_how_often_a_source_changes() {
    let scene = Scene::with(&[("crawl.history", "3")], items(1));
    [1, 2, 2, 2].into_iter().for_each(|count| _ = scene.crawl(items(count)));
    let (succeeded, failed) = (scene.description()["last_run"]["finished_at"].take(), scene.crawl(Answer::status(500)));
    let description = scene.description();
    assert_eq!(pluck(&scene.admin.runs(&scene.path), "/number"), ["6", "5", "4"]);
    assert_eq!([&description["checks"], &description["changes"], &description["failures_in_a_row"]], [4, 1, 1]);
    assert_eq!((&description["last_success_at"], &description["last_run"]), (&succeeded, &failed));
    assert!(description["mean_seconds_between_changes"].is_u64());
    assert_eq!(pluck(&scene.admin.get("/descriptions?health=failing").ok()["descriptions"], "/slug"), ["main"]);
    assert_eq!(scene.admin.get("/descriptions?health=held").ok()["total"], 0);
}

#[test]
fn a_new_address_is_read_before_any_field_is_saved() {
    let scene = Scene::new(items(12));
    let ids = scene.admin.ids();
    scene.admin.patch(&scene.path, json!({"name": "renamed", "url": scene.shop.url("/absent")})).expect(422);
    assert_eq!(scene.description()["name"], "main");
    let moved =
        scene.admin.patch(&scene.path, json!({"name": "renamed", "url": scene.shop.answer("/new", items(1))})).ok();
    assert_eq!([&moved["slug"], &moved["name"], &moved["last_run"]["trigger"]], ["main", "renamed", "forced"]);
    assert_eq!(scene.admin.ids().into_values().collect::<Vec<_>>(), [ids["Item 0"].clone()]);
}

#[test]
fn metrics_and_json_logs_tell_what_the_crawler_does() {
    let scene = Scene::with(&[("log.format", "json")], items(2));
    scene.crawl(Answer::status(500));
    scene.shop.answer("/doc", items(2));
    scene.schedule("every 100ms");
    wait_until("a scheduled run", || scene.outcomes()[0] == "unchanged");
    scene.daemon.visitor().page("/metrics").expect(401);
    let metrics = scene.admin.page("/metrics").text();
    for line in [
        "stoa_crawl_runs_total{outcome=\"failed\"} 1",
        "stoa_crawl_runs_total{outcome=\"held\"} 0",
        "stoa_crawl_lateness_seconds_count ",
        "stoa_crawl_queue_length ",
        "stoa_index_lag 0",
        "stoa_index_offerings 2",
        "stoa_http_request_duration_seconds_count{area=\"api\"} ",
    ] {
        assert!(metrics.lines().any(|found| found.starts_with(line)), "{line} in {metrics}");
    }
    let entries: Vec<Value> = scene.daemon.log().lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    assert!(
        entries
            .iter()
            .any(|entry| entry["outcome"] == "failed" && entry["level"] == "WARN" && entry["description"] == "main")
    );
}
