//! The data folder and the backup of every format version open whole. `tests/fixtures/README.md` says how they are made.

mod sample;

use std::path::{Path, PathBuf};
use std::process::Command;

use stoa_catalog::FORMAT_VERSION;

pub use self::sample::LAMP;
use crate::backups::restore;
use crate::support::*;

/// Crawling is paused in a fixture, and its addresses are refused besides.
pub const OFFLINE: (&str, &str) = ("crawl.allow_private", "[]");

pub fn fixture(version: u32) -> PathBuf {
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

pub fn assert_whole(daemon: &Daemon, fixture: &Path) {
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
    assert_eq!(admin.get("/status").ok()["format_version"], FORMAT_VERSION);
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

/// The fixture's addresses are never requested: the test's own shop answers for them as a proxy.
#[test]
fn the_first_recrawl_of_a_released_folder_keeps_the_ids_and_reports_only_what_happened() {
    let shop = Shop::start();
    let mut daemon = Daemon::unstarted(&[ON_SLED, ("crawl.proxy", &shop.url(""))]);
    copy(&fixture(1).join("data"), &daemon.data());
    daemon.resume();
    let (admin, buyer) = (daemon.admin(), daemon.visitor().basic("buyer", PASSWORD));
    let (document, site) = ("/stores/north/descriptions/main", "/stores/south/descriptions/site");
    let url = |path: &str| admin.get(path).ok()["url"].as_str().unwrap().to_owned();
    let ids = admin.ids();
    let histories = || {
        ["Map Viewer", "Desk Lamp"]
            .map(|title| admin.get(&format!("/offerings/{}/price-history", ids[title])).ok()["points"].take())
    };
    let news = || pluck(&buyer.get("/me/bookmarks").ok()["offerings"], "/changes").concat();
    buyer.put(&format!("/offerings/{}/bookmark", ids["Desk Lamp"]), Value::Null).expect(204);
    buyer.post("/me/bookmarks/seen", Value::Null).expect(204);
    let before = histories();

    let page = |html: &str| Answer::ok(html).with("content-type", "text/html");
    shop.answer(&url(site), page(r#"<!doctype html><title>Shop</title><a href="/lamp">Lamp</a> 12 visitors"#));
    let recrawl = |viewer: &str, lamp: &str| {
        shop.answer(&url(document), sample::north(viewer, &[offer("New Atlas")]).with("etag", "\"other\""));
        let lamp = sample::LAMP.replace("24.50", lamp).replace(r#""sku""#, r#""brand": "Lumo", "sku""#);
        shop.answer(&format!("{}lamp", url(site)), page(&lamp));
        for description in [document, site] {
            assert_eq!(admin.crawl(description)["outcome"], "changed", "{description}");
        }
        assert!(ids.iter().all(|(title, id)| admin.ids()[title] == *id));
    };
    recrawl("8.5", "24.5");
    assert_eq!(admin.get(&format!("/offerings/{}", ids["Desk Lamp"])).ok()["brand"], "Lumo");
    assert_eq!((histories(), news().replace("[]", "")), (before.clone(), String::new()));

    recrawl("8", "19");
    assert_eq!(histories().map(|it| it.as_array().unwrap().len() - 1), before.map(|it| it.as_array().unwrap().len()));
    assert_eq!(news().matches("price_down").count(), 2);
}

#[test]
fn the_stores_of_a_released_folder_stay_listed_where_only_trusted_ones_are() {
    let mut daemon = Daemon::unstarted(&[OFFLINE, ON_SLED, ("access.listed_stores", "trusted")]);
    copy(&fixture(1).join("data"), &daemon.data());
    daemon.resume();
    assert_eq!(pluck(&daemon.visitor().get("/stores").ok()["stores"], "/approved"), ["true", "true"]);
    assert_eq!(daemon.visitor().ids().len(), 4);
}

#[test]
#[ignore = "needs PostgreSQL"]
fn a_released_schema_opens_whole_and_its_release_can_then_write_nothing() {
    let (postgres, fixture) = (Postgres::start(), fixture(1));
    let psql = |option: &str, value: &std::ffi::OsStr| {
        Ran::of(postgres_program("psql").args([&postgres.url(), "-v", "ON_ERROR_STOP=1", option]).arg(value))
    };
    psql("--file", fixture.join("postgres.sql").as_os_str()).ok();
    // This is how that release writes. The batch deletes a key that no table has.
    let write_as_released = || {
        psql("--command", r"CALL stoa.apply_batch('{}', '{}', '{}', '{}', ARRAY['\xee'::bytea], '{}', NULL)".as_ref())
    };
    write_as_released().ok();
    let node = postgres.node("new", &[OFFLINE]);
    assert!(write_as_released().err.contains("install a newer Stoa"));
    let south = || pluck(&node.admin().runs("/stores/south/descriptions/main"), "/outcome");
    wait_until("the run that was open to be taken over", || south()[0] == "interrupted");
    assert_whole(&node, &fixture);
}
