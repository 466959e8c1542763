//! The database goes away, and comes back as it was, on another server, or as it was earlier.

use std::sync::atomic::{AtomicBool, Ordering};

use parking_lot::Mutex;

use super::{listed, stall_a_run, titles, wait_for_titles};
use crate::support::*;

fn add_store(admin: &Client, name: &str) -> Reply {
    admin.post("/stores", json!({"name": name, "url": format!("https://stores.example/{name}")}))
}

#[track_caller]
fn wait_for_database(node: &Daemon) {
    wait_until("the node to reconnect", || node.admin().get("/me").status == 200);
}

#[test]
#[ignore = "needs PostgreSQL"]
fn search_goes_on_while_the_database_restarts() {
    let (server, shop) = (Postgres::start(), Shop::start());
    let mut nodes = ["one", "two", "leaving"].map(|name| server.node(name, &[]));
    let (admin, path) = (nodes[0].admin(), nodes[0].admin().add_source("North", &shop.put("/doc", titled(&["Old"]))));
    nodes.iter().for_each(|node| wait_for_titles(node, &["Old"]));

    server.crash();
    assert_eq!(add_store(&admin, "South").expect(503)["code"], "storage_unavailable");
    for node in &nodes {
        assert_eq!(node.visitor().get("/stores/north").status, 503);
        assert_eq!(node.admin().page("/api/v2/store").status, 503);
        assert_eq!(node.admin().search("q=old")["total"], 1);
        for (reader, path) in [(node.visitor(), "/"), (node.admin(), "/"), (node.admin(), "/search")] {
            assert!(reader.page(path).text().contains(">Old</a>"), "{path}");
        }
        assert_eq!(["/healthz", "/readyz"].map(|probe| node.visitor().page(probe).status), [200, 200]);
    }
    nodes[2].stop();
    let refused = Ran::of(&mut nodes[2].serve_command());
    assert!(refused.code != 0 && refused.err.contains(&format!("127.0.0.1:{}", server.port)), "{refused:?}");

    server.resume();
    wait_for_database(&nodes[0]);
    shop.put("/doc", titled(&["New"]));
    assert_eq!(admin.crawl(&path)["outcome"], "changed");
    assert_eq!(titles(&nodes[0]), ["New"]);
    wait_for_titles(&nodes[1], &["New"]);
    assert_eq!(nodes[1].log().matches("building the search index").count(), 1, "a restart is no cause to rebuild");
}

#[test]
#[ignore = "needs PostgreSQL"]
fn a_database_that_hangs_is_not_waited_for_and_costs_no_run() {
    let (server, shop) = (Postgres::start(), Shop::start());
    // Were a statement's own limit what ended the wait, the client would give up first.
    let settings = [("storage.timeout", "1h"), ("storage.connect_timeout", "3s"), ("node.lease", "5s")];
    let nodes = ["one", "two"].map(|name| server.node(name, &settings));
    let (admin, path) = (nodes[0].admin(), nodes[0].admin().add_source("North", &shop.put("/doc", titled(&["Old"]))));
    let (latch, run) = stall_a_run(&nodes[0], &shop, &path, titled(&["New"]));
    server.while_frozen(|| {
        assert_eq!(add_store(&admin, "South").expect(503)["code"], "storage_unavailable");
        assert_eq!(admin.search("q=old")["total"], 1);
    });
    nodes.iter().for_each(wait_for_database);
    wait_until("both to renew their leases", || listed(&nodes[1], "/alive") == ["true", "true"]);
    latch.open();
    assert_eq!(run.join().unwrap().unwrap()["outcome"], "changed");
    wait_for_titles(&nodes[1], &["New"]);
}

#[test]
#[ignore = "needs PostgreSQL"]
fn a_promoted_standby_has_every_answered_write() {
    let (primary, shop) = (Postgres::start(), Shop::start());
    let standby = primary.synchronous_standby();
    // Not even this makes Stoa answer early.
    primary.sql("ALTER DATABASE stoa SET synchronous_commit = off");
    let url = format!("postgres://stoa@127.0.0.1:{},127.0.0.1:{}/stoa", standby.port, primary.port);
    let nodes = ["one", "two"].map(|name| primary.node(name, &[("storage.url", &url), ("storage.timeout", "3s")]));
    let path = nodes[0].admin().add_source("North", &shop.put("/doc", titled(&["Old"])));

    standby.stop();
    add_store(&nodes[0].admin(), "unconfirmed").expect(503);
    nodes[1].admin().get(&path).ok();
    standby.resume();

    let (answered, is_done) = (Mutex::new(Vec::new()), &AtomicBool::new(false));
    let answered_by = |node: usize| answered.lock().iter().filter(|(by, _)| *by == node).count();
    std::thread::scope(|scope| {
        for writer in 0..4 {
            let (admin, answered) = (nodes[writer % 2].admin(), &answered);
            scope.spawn(move || {
                for name in (0..3_000).map(|number| format!("store-{writer}-{number}")) {
                    match add_store(&admin, &name).status {
                        _ if is_done.load(Ordering::SeqCst) => return,
                        201 => answered.lock().push((writer % 2, name)),
                        503 => std::thread::sleep(std::time::Duration::from_millis(25)),
                        other => panic!("{name} was answered with {other}"),
                    }
                }
            });
        }
        let wait_for_more = || {
            let before = [0, 1].map(answered_by);
            wait_until("writes on both nodes", || (0..2).all(|node| answered_by(node) >= before[node] + 10));
        };
        wait_for_more();
        primary.crash();
        standby.promote();
        wait_for_more();
        is_done.store(true, Ordering::SeqCst);
    });
    let admin = nodes[1].admin();
    answered.lock().iter().for_each(|(_, name)| drop(admin.get(&format!("/stores/{name}")).ok()));

    shop.put("/doc", titled(&["New"]));
    admin.crawl(&path);
    wait_for_titles(&nodes[0], &["New"]);
    wait_until("both to be alive", || listed(&nodes[0], "/alive") == ["true", "true"]);
    assert_eq!(
        nodes[0].log().matches("building the search index").count(),
        1,
        "nothing was lost, so nothing is rebuilt"
    );
}

#[test]
#[ignore = "needs PostgreSQL"]
fn an_index_notices_a_restore_even_when_the_log_has_grown_past_it() {
    let (server, shop) = (Postgres::start(), Shop::start());
    let mut nodes = ["awake", "frozen", "stopped"].map(|name| server.node(name, &[]));
    let (admin, path) = (nodes[0].admin(), nodes[0].admin().add_source("North", &shop.put("/doc", titled(&["Kept"]))));
    server.run(
        "pg_basebackup",
        &["-d", &server.url().replace("stoa", "postgres"), "-D", "copy", "-c", "fast", "--no-sync"],
    );
    shop.put("/doc", titled(&["Lost"]));
    admin.crawl(&path);
    nodes.iter().for_each(|node| wait_for_titles(node, &["Lost"]));
    let head = || server.sql("SELECT head FROM stoa.state").parse::<u64>().unwrap();
    let old_head = head();
    let changes = format!("/changes?cursor={}", admin.get("/changes").ok()["next_cursor"].as_str().unwrap());

    nodes[1].signal("STOP");
    nodes[2].stop();
    server.crash();
    std::fs::remove_dir_all(server.path("data")).unwrap();
    std::fs::rename(server.path("copy"), server.path("data")).unwrap();
    server.resume();
    wait_for_titles(&nodes[0], &["Kept"]);
    admin.add_source("South", &shop.put("/south", titled(&["Later"])));
    admin.add_source("West", &shop.put("/west", titled(&["Latest"])));
    assert!(head() > old_head);
    assert_eq!(admin.get(&changes).expect(410)["code"], "cursor_of_other_storage");

    nodes[1].signal("CONT");
    nodes[2].resume();
    assert_eq!(titles(&nodes[2]), ["Kept", "Later", "Latest"]);
    nodes.iter().for_each(|node| wait_for_titles(node, &["Kept", "Later", "Latest"]));
}

/// Changes a setting of the server for all its sessions, and waits until that holds.
fn reconfigure(server: &Postgres, name: &str, value: &str) {
    server.sql(&format!("ALTER SYSTEM SET {name} = {value}"));
    server.sql("SELECT pg_reload_conf()");
    wait_until("the setting to hold", || server.sql(&format!("SHOW {name}")) == value);
}

#[test]
#[ignore = "needs PostgreSQL"]
fn no_write_is_answered_without_the_standby_whatever_synchronous_commit_says() {
    let primary = Postgres::start();
    let standby = primary.synchronous_standby();
    let url = format!("postgres://stoa@127.0.0.1:{},127.0.0.1:{}/stoa", primary.port, standby.port);
    // Each has a single session for writing. That of the first began before the setting was lowered.
    let settings = [("storage.url", url.as_str()), ("storage.timeout", "3s"), ("storage.pool_size", "3")];
    let earlier = primary.node("earlier", &settings);
    reconfigure(&primary, "synchronous_commit", "local");
    let nodes = [earlier, primary.node("later", &settings)];
    add_store(&nodes[0].admin(), "confirmed").expect(201);

    standby.stop();
    assert_eq!(race(2, |node| add_store(&nodes[node].admin(), &format!("unconfirmed-{node}")).status), [503, 503]);
    primary.crash();
    standby.resume();
    standby.promote();
    for node in &nodes {
        wait_for_database(node);
        assert_eq!(pluck(&node.admin().get("/stores").ok()["stores"], "/slug"), ["confirmed"]);
    }
}

#[test]
#[ignore = "needs PostgreSQL"]
fn nodes_leave_a_fenced_primary_for_the_promoted_standby() {
    let fence_server: fn(&Postgres) = |server| reconfigure(server, "default_transaction_read_only", "on");
    // This reaches no session that is open already.
    let fence_database: fn(&Postgres) = |server| {
        server.sql("SET synchronous_commit = local; ALTER DATABASE stoa SET default_transaction_read_only = on");
    };
    for fence in [fence_server, fence_database] {
        let primary = Postgres::start();
        let standby = primary.synchronous_standby();
        let url = format!("postgres://stoa@127.0.0.1:{},127.0.0.1:{}/stoa", primary.port, standby.port);
        let node = primary.node("one", &[("storage.url", &url)]);
        let admin = node.admin();
        add_store(&admin, "before").expect(201);

        standby.promote();
        fence(&primary);
        wait_until("the node to move", || node.log().contains("PostgreSQL is back"));
        add_store(&admin, "after").expect(201);
        assert_eq!(pluck(&admin.get("/stores").ok()["stores"], "/slug"), ["before", "after"]);
        let stores = "SELECT count(*) FROM stoa.entries WHERE get_byte(key, 0) = 32";
        assert_eq!([primary.sql(stores), standby.sql(stores)], ["1", "2"]);
    }
}
