//! Several real nodes on a real PostgreSQL.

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

#[test]
#[ignore = "needs PostgreSQL"]
fn all_other_tests_pass_on_postgres() {
    let server = Postgres::start();
    let mut tests = std::process::Command::new(std::env::current_exe().unwrap());
    let ran = Ran::of(tests.args(["--test-threads", "3"]).env(POSTGRES_PORT, server.port.to_string()));
    assert_eq!(ran.code, 0, "{}\n{}", ran.out, ran.err);
    let databases: usize = server.sql("SELECT count(*) FROM pg_database WHERE datname LIKE 'test%'").parse().unwrap();
    assert!(databases > 30, "only {databases} daemons ran on PostgreSQL");
}
