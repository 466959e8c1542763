//! Nodes share the runs, and take over from one that has died.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::time::{Duration, Instant};

use parking_lot::Mutex;

use super::{listed, stall_a_run, wait_for_titles};
use crate::support::*;

const SHORT_LEASE: (&str, &str) = ("node.lease", "3s");

#[track_caller]
fn wait_for_outcomes(node: &Daemon, path: &str, expected: &[&str]) {
    wait_until(&format!("the runs {expected:?}"), || pluck(&node.admin().runs(path), "/outcome") == expected);
}

#[test]
#[ignore = "needs PostgreSQL"]
fn each_due_run_happens_once_and_on_a_node_that_crawls() {
    let (server, shop) = (Postgres::start(), Shop::start());
    let front = server.node("front", &[("node.role", "serve")]);
    let (admin, store) = (front.admin(), front.admin().add_store("North"));
    let names = ["ant", "bee", "cat", "dog", "elk", "fox"];
    let paths = names.map(|name| admin.add_description(&store, name, &shop.put(&format!("/{name}"), titled(&[name]))));
    admin.patch(&store, json!({"schedule": "every 1s"})).ok();

    let mut crawlers = ["back-1", "back-2"].map(|name| {
        let mut node =
            Daemon::unstarted(&[("storage.url", &server.url()), ("node.name", name), ("node.role", "crawl")]);
        node.set("log.level", "debug");
        node.spawn(node.serve_command(), "Stoa is listening on ");
        node
    });
    let runs_of = |node: &Daemon| node.log().matches("run ended").count();
    wait_until("both to have crawled", || crawlers.iter().all(|node| runs_of(node) >= 2) && shop.seen("").len() > 30);
    let visitor = crawlers[0].visitor();
    assert_eq!([visitor.page("/healthz").status, visitor.page("/readyz").status], [200, 503]);
    assert_eq!(visitor.get("/search").expect(503)["code"], "not_serving");
    assert!(!crawlers[0].data().join("index").exists());
    assert_eq!(listed(&front, "/serves"), ["false", "false", "true"]);

    admin.post("/crawl/pause", Value::Null).expect(204);
    wait_until("the runs to end", || admin.get("/status").ok()["crawl"]["running"] == 0);
    crawlers.iter_mut().for_each(Daemon::stop);
    for (name, path) in names.iter().zip(&paths) {
        assert_eq!(admin.runs(path)[0]["number"], shop.seen(&format!("/{name}")).len());
    }
    assert_eq!(crawlers.iter().map(runs_of).sum::<usize>(), shop.seen("").len() - names.len());
}

#[test]
#[ignore = "needs PostgreSQL"]
fn the_runs_of_a_node_killed_in_mid_crawl_are_taken_over() {
    let (server, shop) = (Postgres::start(), Shop::start());
    let mut doomed = server.node("doomed", &[SHORT_LEASE]);
    let path = doomed.admin().add_source("North", &shop.put("/doc", titled(&["Old"])));
    let _stalled = stall_a_run(&doomed, &shop, &path, titled(&["Never"]));
    let heir = server.node("heir", &[SHORT_LEASE]);
    assert_eq!(listed(&heir, "/running"), ["1", "0"], "a node that starts leaves the runs of others alone");

    shop.put("/doc", titled(&["New"]));
    doomed.kill();
    wait_for_outcomes(&heir, &path, &["changed", "interrupted", "changed"]);
    wait_for_titles(&heir, &["New"]);
}

#[test]
#[ignore = "needs PostgreSQL"]
fn a_node_that_wakes_past_its_lease_writes_nothing_stale() {
    let (server, shop) = (Postgres::start(), Shop::start());
    // With one place at the host, the heir also has to take that over.
    let nodes = ["sleeper", "heir"].map(|name| server.node(name, &[SHORT_LEASE, ("crawl.host_concurrency", "1")]));
    let [sleeper, heir] = &nodes;
    let path = sleeper.admin().add_source("North", &shop.put("/doc", titled(&["Old"])));
    let (latch, run) = stall_a_run(sleeper, &shop, &path, titled(&["Stale"]));
    sleeper.signal("STOP");
    shop.put("/doc", titled(&["Fresh"]));
    latch.open();
    wait_for_outcomes(heir, &path, &["changed", "interrupted", "changed"]);

    sleeper.signal("CONT");
    assert_eq!(run.join().unwrap().unwrap()["outcome"], "interrupted");
    wait_until("it to be back", || listed(heir, "/alive") == ["true", "true"]);
    assert_eq!(sleeper.admin().crawl(&path)["outcome"], "unchanged");
    nodes.iter().for_each(|node| wait_for_titles(node, &["Fresh"]));
}

#[test]
#[ignore = "needs PostgreSQL"]
fn a_node_frozen_amid_its_writes_holds_nobody_up() {
    let server = Postgres::start();
    let (sleeper, other) = (server.node("sleeper", &[]), server.node("other", &[]));
    let (store, is_done) = (other.admin().add_store("North"), AtomicBool::new(false));
    let edit = |node: &Daemon| node.admin().patch(&store, json!({"comment": fastrand::u32(..).to_string()})).status;
    let statuses: Vec<u16> = std::thread::scope(|scope| {
        for _ in 0..3 {
            scope.spawn(|| std::iter::repeat_with(|| edit(&sleeper)).find(|_| is_done.load(Ordering::SeqCst)));
        }
        let while_frozen = |_| {
            edit(&sleeper);
            sleeper.signal("STOP");
            let status = edit(&other);
            sleeper.signal("CONT");
            status
        };
        let statuses = (0..10).map(while_frozen).collect();
        is_done.store(true, Ordering::SeqCst);
        statuses
    });
    assert_eq!(statuses, [200; 10]);
}

#[test]
#[ignore = "needs PostgreSQL"]
fn politeness_holds_for_the_cluster_as_a_whole() {
    const DELAY: Duration = Duration::from_millis(100);
    let (server, shop) = (Postgres::start(), Shop::start());
    let mut nodes = ["one", "two", "three"].map(|name| server.node(name, &[("crawl.host_concurrency", "2")]));
    let (at_once, most, latch) = (Arc::new(AtomicUsize::new(0)), Arc::new(AtomicUsize::new(0)), Latch::default());
    let (counted, recorded, waited_for) = (at_once.clone(), most.clone(), latch.clone());
    let url = shop.handle("/doc", move |_| {
        recorded.fetch_max(counted.fetch_add(1, Ordering::SeqCst) + 1, Ordering::SeqCst);
        waited_for.wait();
        counted.fetch_sub(1, Ordering::SeqCst);
        Answer::ok(titled(&["Map"]))
    });
    let ask = |nodes: &[Daemon; 3], count| {
        race(count, |number| nodes[number % 3].admin().post("/preview", json!({"url": url})).ok())
    };
    std::thread::scope(|scope| {
        scope.spawn(|| ask(&nodes, 6));
        // A queue is a list of three that begins with its tickets, and this is how MessagePack begins one with six.
        let six_queued =
            r"SELECT count(*) FROM stoa.entries WHERE get_byte(key, 0) = 11 AND value LIKE '\x9396'::bytea || '%'";
        wait_until("all to be queued", || {
            at_once.load(Ordering::SeqCst) > 2 || (server.sql(six_queued) == "1" && at_once.load(Ordering::SeqCst) == 2)
        });
        latch.open();
    });
    assert_eq!((most.load(Ordering::SeqCst), shop.seen("").len()), (2, 6));

    for node in &mut nodes {
        node.set("crawl.host_delay", "100ms");
        node.restart();
    }
    let (started, arrivals) = (Instant::now(), Arc::new(Mutex::new(Vec::new())));
    let noted = arrivals.clone();
    shop.handle("/doc", move |_| (noted.lock().push(started.elapsed()), Answer::ok(titled(&["Map"]))).1);
    ask(&nodes, 12);
    // A slow machine only makes them later.
    assert!(arrivals.lock().iter().zip(0..).all(|(at, earlier)| *at >= DELAY * earlier), "{arrivals:?}");
}
