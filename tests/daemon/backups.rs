//! `stoa backup`, `stoa restore` and `stoa verify`.

use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};

use stoa_catalog::storage::{Batch, Direction, KeyRange, SledStorage, Storage};

use crate::support::*;

pub fn back_up(daemon: &Daemon) -> PathBuf {
    let file = daemon.folder.path().join("stoa.backup");
    daemon.cli(&["backup", file.to_str().unwrap()]).ok();
    file
}

/// Restores into the storage that the daemon is set to use.
pub fn restore(file: &Path, daemon: &Daemon) -> Ran {
    let serve = daemon.serve_command();
    let settings = serve.get_envs().filter_map(|(name, value)| Some((name, value?)));
    Ran::of(stoa().envs(settings).arg("restore").arg(file).arg("--data").arg(daemon.data()))
}

fn names_in(folder: &Path) -> Vec<String> {
    let mut names: Vec<_> =
        folder.read_dir().unwrap().map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
    names.sort();
    names
}

#[test]
fn a_backup_under_load_is_consistent_and_its_open_run_is_redone() {
    let (daemon, shop) = (Daemon::start(), Shop::start());
    let (admin, buyer) = (daemon.admin(), daemon.user("Buyer", "consumer"));
    let north = admin.add_source("North", &shop.put("/north", titled(&["Map Viewer"])));
    let review = format!("/offerings/{}/review", admin.ids()["Map Viewer"]);
    buyer.put(&review, json!({"score": 4, "comment": "Kept."})).ok();
    let (south, latch) = (shop.put("/south", numbered(0..20)), shop.stall("/north", titled(&["Map Viewer", "New"])));

    let is_done = AtomicBool::new(false);
    let file = std::thread::scope(|scope| {
        scope.spawn(|| admin.crawl(&north));
        scope.spawn(|| {
            while !is_done.load(Ordering::SeqCst) {
                admin.add_source("South", &south);
                admin.delete("/stores/south").expect(204);
            }
        });
        wait_until("both to be at work", || shop.seen("/north").len() == 2 && shop.seen("/south").len() > 1);
        let file = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| back_up(&daemon)));
        is_done.store(true, Ordering::SeqCst);
        latch.open();
        file.unwrap()
    });
    assert_eq!(file.metadata().unwrap().permissions().mode() & 0o777, 0o600);

    let mut copy = Daemon::unstarted(&[]);
    assert!(restore(&file, &copy).ok().starts_with("Restored "));
    assert_eq!(copy.data().metadata().unwrap().permissions().mode() & 0o777, 0o700);
    copy.resume();
    assert!(copy.cli(&["verify"]).ok().ends_with(": 0 flaws.\n"));
    assert_eq!(buyer.at(&copy).get(&review).ok(), buyer.get(&review).ok());
    wait_until("the run to be redone", || {
        pluck(&copy.admin().runs(&north), "/outcome") == ["changed", "interrupted", "changed"]
    });
    assert!([json!(0), json!(20)].contains(&copy.admin().search("store=south")["total"]));
    admin.at(&copy).get("/status").expect(401);
}

#[test]
fn a_bad_backup_is_refused_by_its_cause_and_leaves_nothing_behind() {
    let mut daemon = Daemon::start();
    daemon.admin().add_store("North");
    let file = back_up(&daemon);
    let whole = std::fs::read(&file).unwrap();
    let mut flipped = whole.clone();
    flipped[whole.len() / 2] ^= 1;
    let (fresh, bad) = (Daemon::unstarted(&[]), daemon.folder.path().join("bad"));
    for (bytes, cause) in [
        (&whole[..whole.len() - 1], "is cut short"),
        (&[], "is cut short"),
        (&flipped, "is damaged"),
        (b"[server]\n", "not a Stoa backup"),
    ] {
        std::fs::write(&bad, bytes).unwrap();
        let ran = restore(&bad, &fresh);
        assert!(ran.code == 1 && ran.err.contains("bad was not restored") && ran.err.contains(cause), "{ran:?}");
        assert!(!fresh.data().exists());
    }

    daemon.admin().add_store("South");
    daemon.stop();
    let ran = restore(&file, &daemon);
    assert!(ran.code == 1 && ran.err.contains("storage is not empty"), "{ran:?}");
    daemon.resume();
    daemon.admin().get("/stores/south").ok();
}

#[test]
fn only_a_whole_backup_replaces_an_earlier_one_and_no_other_file() {
    let (daemon, impostor) = (Daemon::with(&[ON_SLED]), Shop::start());
    let file = back_up(&daemon);
    let (path, first) = (file.to_str().unwrap(), std::fs::read(&file).unwrap());
    let cut = Answer::ok(&first[..first.len() - 40]);
    for (answer, cause) in [(cut.clone(), "is cut short"), (cut.with("content-length", "99999"), "broke off")] {
        impostor.answer("/api/v3/backup", answer);
        let ran = Ran::of(stoa().args(["backup", path, "--server", &impostor.url("")]));
        assert!(ran.code == 1 && ran.err.contains(cause), "{ran:?}");
        assert_eq!(std::fs::read(&file).unwrap(), first);
    }
    let token = daemon.data().join("admin.token");
    assert!(daemon.cli(&["backup", token.to_str().unwrap()]).err.contains("is not a backup"));

    daemon.admin().add_store("North");
    let summary = daemon.cli(&["backup", path, "--json"]).json();
    assert_eq!(summary["bytes"], file.metadata().unwrap().len());
    assert!(summary["bytes"].as_u64().unwrap() > first.len() as u64);
    assert_eq!(names_in(daemon.folder.path()), ["data", "log", "stoa.backup"]);
    assert_eq!(names_in(&daemon.data()), ["admin.token", "catalog", "index"]);
    for route in ["/backup", "/verify"] {
        daemon.visitor().post(route, Value::Null).expect(401);
    }
    daemon.user("Provider", "provider").post("/backup", Value::Null).expect(403);
}

#[test]
fn verify_names_a_lost_row_in_the_catalog_and_in_the_index() {
    let (mut daemon, shop) = (Daemon::with(&[ON_SLED]), Shop::start());
    daemon.admin().add_source("North", &shop.put("/north", titled(&["Map Viewer", "Payroll"])));
    let rows = daemon.cli(&["verify", "--json"]).json()["rows"].take();
    assert_eq!([&rows["offerings"], &rows["index"], &rows["reviews"]], [2, 2, 0]);

    daemon.stop();
    let storage = SledStorage::open(&daemon.data().join("catalog"), 1 << 20).unwrap();
    let offerings = KeyRange::with_prefix(vec![0x40]);
    let (key, _) = storage.scan(&offerings, Direction::Forward, 1).unwrap().remove(0);
    storage.commit(Batch { writes: vec![(key, None)], ..Batch::default() }).unwrap();
    drop(storage);
    // sled's threads, and any child that another test is just starting, hold its lock a moment longer.
    wait_until("the folder to be free", || {
        std::fs::File::open(daemon.data().join("catalog/db")).unwrap().try_lock().is_ok()
    });
    daemon.resume();

    let ran = daemon.cli(&["verify", "--json"]);
    assert_eq!((ran.code, pluck(&ran.json()["flaws"], "/table").join(" ")), (1, "members offering_slugs index".into()));
    let ran = daemon.cli(&["verify"]);
    assert!(
        ran.code == 1 && ran.out.contains("its row in offerings is missing") && ran.out.contains("3 flaws"),
        "{ran:?}"
    );
}

#[test]
fn only_two_backups_go_on_at_once_and_a_client_that_leaves_frees_its_place() {
    let (daemon, shop) = (Daemon::with(&[("limits.request_timeout", "1h")]), Shop::start());
    // More than the sockets between the two can hold.
    let text = "a".repeat(250_000);
    let offers: Vec<Offer> = (0..80).map(|number| offer(&format!("Item {number}")).about(&text)).collect();
    let admin = daemon.admin();
    admin.add_source("North", &shop.put("/north", turtle(&offers)));
    let begin = || admin.request(reqwest::Method::POST, "/api/v3/backup").send().unwrap();
    let stalled = [begin(), begin()];
    assert!(stalled.iter().all(|answer| answer.status() == 200));

    let refusal = admin.post("/backup", Value::Null).expect(503);
    assert_eq!([&refusal["code"], &refusal["detail"]], ["busy", "2 backups are going on, which is the limit"]);
    admin.add_store("South");
    drop(stalled);
    wait_until("a place to be free", || admin.post("/backup", Value::Null).status == 200);
}
