//! Several real nodes on a real PostgreSQL.

mod connecting;
mod crawling;
mod outages;
mod sharing;
mod storage;

use crate::support::*;

fn titles(node: &Daemon) -> Vec<String> {
    node.visitor().ids().into_keys().collect()
}

#[track_caller]
fn wait_for_titles(node: &Daemon, expected: &[&str]) {
    wait_until(&format!("search to show {expected:?}"), || titles(node) == expected);
}

/// What `pointer` leads to for each node, as `node` lists them.
fn listed(node: &Daemon, pointer: &str) -> Vec<String> {
    pluck(&node.admin().get("/status").ok()["nodes"], pointer)
}

/// Has `node` begin a run, and returns when its request waits at the shop for the latch.
fn stall_a_run(
    node: &Daemon,
    shop: &Shop,
    path: &str,
    body: String,
) -> (Latch, std::thread::JoinHandle<Option<Value>>) {
    let (latch, before) = (shop.stall("/doc", body), shop.seen("/doc").len());
    let request = node.admin().request(reqwest::Method::POST, &format!("/api/v3{path}/crawl"));
    let run = std::thread::spawn(|| request.send().and_then(|answer| answer.json()).ok());
    wait_until("the run to reach the shop", || shop.seen("/doc").len() > before);
    (latch, run)
}

#[test]
#[ignore = "needs PostgreSQL"]
fn all_other_tests_pass_on_postgres() {
    let server = Postgres::start();
    let mut tests = std::process::Command::new(std::env::current_exe().unwrap());
    let ran = Ran::of(tests.args(["--test-threads", "3"]).env(POSTGRES_PORT, server.port.to_string()));
    assert_eq!(ran.code, 0, "{}\n{}", ran.out, ran.err);
    let log = server.log();
    let sessions = log.lines().filter_map(|line| line.strip_suffix(" application_name=stoa")?.split_once("database="));
    let databases: std::collections::HashSet<&str> = sessions.map(|(_, name)| name).collect();
    assert!(databases.len() > 30, "only {} daemons ran on PostgreSQL", databases.len());
}
