//! The data folder and the backup of every format version open whole. `tests/fixtures/README.md` says how they are made.

mod sample;

use std::path::{Path, PathBuf};
use std::process::Command;

use stoa_catalog::FORMAT_VERSION;

use crate::backups::restore;
use crate::support::*;

/// Crawling is paused in a fixture, and its addresses are refused besides.
const OFFLINE: (&str, &str) = ("crawl.allow_private", "[]");

fn fixture(version: u32) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("tests/fixtures/format-{version}"))
}

pub fn copy(from: &Path, to: &Path) {
    Ran::of(Command::new("cp").arg("-R").arg(from).arg(to)).ok();
}

/// A later release may add fields to an answer, and change none.
#[track_caller]
fn assert_has(found: &Value, recorded: &Value, at: &str) {
    match (found, recorded) {
        (Value::Object(_), Value::Object(fields)) => {
            fields.iter().for_each(|(name, field)| assert_has(&found[name], field, &format!("{at} {name}")));
        }
        (Value::Array(found), Value::Array(items)) if found.len() == items.len() => {
            found.iter().zip(items).for_each(|(found, item)| assert_has(found, item, at));
        }
        _ => assert_eq!(found, recorded, "{at}"),
    }
}

fn assert_whole(daemon: &Daemon, fixture: &Path) {
    let recorded: Value = serde_json::from_slice(&std::fs::read(fixture.join("answers.json")).unwrap()).unwrap();
    let (admin, visitor) = (daemon.admin(), daemon.visitor());
    daemon.cli(&["verify"]).ok();
    assert_eq!(admin.get("/status").ok()["crawl"]["paused"], true);
    assert!(admin.ids().keys().eq(["Café Guide", "Desk Lamp", "Map Viewer", "Payroll"]));
    assert_eq!(pluck(&visitor.search("q=cafe")["hits"], "/title"), ["Café Guide"]);
    assert_eq!(visitor.get("/stores/north/image").bytes, std::fs::read(fixture.join("image.png")).unwrap());

    let buyer = visitor.basic("buyer@example.org", PASSWORD);
    for client in [&buyer, &visitor.bearer(recorded["token"].as_str().unwrap())] {
        assert_eq!(client.get("/me").ok()["username"], "buyer");
    }
    for (who, client) in [("visitor", &visitor), ("buyer", &buyer), ("admin", &admin)] {
        for (path, answer) in recorded[who].as_object().unwrap() {
            assert_has(&client.get(path).ok(), answer, path);
        }
    }

    let south = admin.runs("/stores/south/descriptions/main");
    assert_eq!(pluck(&south, "/outcome"), ["interrupted", "failed", "changed"]);
    admin.post("/stores", json!({"name": "NORTH", "url": "https://other.example"})).expect(409);
    admin.delete("/users/provider").expect(204);
    assert_eq!(admin.search("")["total"], 0);
    daemon.cli(&["verify"]).ok();
}

#[test]
fn the_data_folder_and_the_backup_of_every_format_version_open_whole() {
    if std::env::var_os("STOA_WRITE_FIXTURES").is_some() {
        sample::write(&fixture(FORMAT_VERSION));
    }
    for fixture in (1..=FORMAT_VERSION).map(fixture) {
        let mut daemon = Daemon::unstarted(&[OFFLINE, ON_SLED]);
        copy(&fixture.join("data"), &daemon.data());
        daemon.resume();
        assert_whole(&daemon, &fixture);

        let mut daemon = Daemon::unstarted(&[OFFLINE]);
        restore(&fixture.join("stoa.backup"), &daemon).ok();
        daemon.resume();
        assert_whole(&daemon, &fixture);
    }
}

#[test]
#[ignore = "needs PostgreSQL"]
fn a_backup_goes_from_sled_to_postgresql_and_back() {
    let (postgres, fixture) = (Postgres::start(), fixture(FORMAT_VERSION));
    let mut node = Daemon::unstarted(&[OFFLINE, ("storage.url", &postgres.url())]);
    restore(&fixture.join("stoa.backup"), &node).ok();
    assert!(restore(&fixture.join("stoa.backup"), &node).err.contains("storage is not empty"));
    assert!(!node.data().join("catalog").exists());
    node.resume();
    let file = crate::backups::back_up(&node);
    assert_whole(&node, &fixture);

    let mut single = Daemon::unstarted(&[OFFLINE, ON_SLED]);
    restore(&file, &single).ok();
    single.resume();
    assert_eq!(single.cli(&["verify", "--json"]).json()["rows"]["nodes"], 0);
    assert_whole(&single, &fixture);
}
