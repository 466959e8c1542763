//! SIGKILL and power cuts in the middle of everything.
//!
//! `STOA_CRASH_ROUNDS` asks for more rounds, and `STOA_CRASH_SEED` for others.

mod disk;
mod writers;

use std::collections::BTreeMap;
use std::process::Stdio;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Duration;

use self::disk::Disk;
use self::writers::{Buyer, Ledger, Publisher, Tenant, Verifier, Watcher, Writer};
use crate::stored_formats::{OFFLINE, assert_whole, copy, fixture};
use crate::support::*;

fn number(variable: &str, default: u64) -> u64 {
    std::env::var(variable).map_or(default, |text| text.parse().unwrap())
}

/// Lets all write until a chosen one is some steps further and a moment more has passed, and kills the daemon then.
fn write_until_killed(daemon: &mut Daemon, writers: &mut [(Box<dyn Writer>, Ledger)], rng: &mut fastrand::Rng) {
    let steps: Vec<AtomicUsize> = writers.iter().map(|_| AtomicUsize::new(0)).collect();
    std::thread::scope(|scope| {
        let mut threads = Vec::new();
        for ((writer, ledger), steps) in writers.iter_mut().zip(&steps) {
            let (admin, mut rng) = (daemon.admin(), rng.fork());
            threads.push(scope.spawn(move || {
                while writer.step(&admin, ledger, &mut rng).is_some() {
                    steps.fetch_add(1, Ordering::SeqCst);
                }
            }));
        }
        let (chosen, wanted) = (rng.usize(..steps.len()), rng.usize(1..=3));
        let has_failed = || threads.iter().any(|thread| thread.is_finished());
        // Unlike `wait_until`, this cannot panic while the writers go on.
        while steps[chosen].load(Ordering::SeqCst) < wanted && !has_failed() {
            std::thread::sleep(Duration::from_millis(1));
        }
        std::thread::sleep(Duration::from_millis(400).mul_f64(rng.f64().powi(2)));
        let failed_early = has_failed();
        daemon.kill();
        assert!(!failed_early, "a writer failed before the kill");
    });
}

fn kill_while_starting(daemon: &Daemon, rng: &mut fastrand::Rng) {
    let mut process = daemon.serve_command().stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap();
    std::thread::sleep(Duration::from_millis(400).mul_f64(rng.f64().powi(2)));
    process.kill().unwrap();
    process.wait().unwrap();
}

/// An attempt that a kill has cut off is made again soon.
const QUICK_WEBHOOKS: (&str, &str) = ("alerts.webhook_timeout", "1s");

#[test]
fn no_answered_write_is_lost_and_nothing_is_half_done_after_sigkill() {
    crash_again_and_again(Daemon::with(&[QUICK_WEBHOOKS]), 3, || ());
}

#[test]
#[ignore = "needs root or sudo, mkfs.ext4 and a loop device"]
fn no_answered_write_is_lost_and_nothing_is_half_done_after_a_power_cut() {
    let mut daemon = Daemon::unstarted(&[ON_SLED, QUICK_WEBHOOKS]);
    let disk = Disk::at(&daemon.data());
    daemon.resume();
    crash_again_and_again(daemon, 8, || disk.cut_power());
}

#[test]
#[ignore = "needs root or sudo, mkfs.ext4 and a loop device"]
fn a_power_cut_during_an_upgrade_leaves_the_released_data_whole() {
    let mut rng = fastrand::Rng::with_seed(number("STOA_CRASH_SEED", 1));
    for _ in 0..number("STOA_CRASH_ROUNDS", 8).div_ceil(4) {
        let mut daemon = Daemon::unstarted(&[ON_SLED, OFFLINE]);
        let disk = Disk::at(&daemon.data());
        copy(&fixture(1).join("data/."), &daemon.data());
        disk.sync();
        for _ in 0..2 {
            kill_while_starting(&daemon, &mut rng);
            disk.cut_power();
        }
        daemon.resume();
        assert_whole(&daemon, &fixture(1));
    }
}

fn crash_again_and_again(mut daemon: Daemon, rounds: u64, after_kill: impl Fn()) {
    let mut rng = fastrand::Rng::with_seed(number("STOA_CRASH_SEED", 1));
    let writers: Vec<Box<dyn Writer>> = vec![
        Box::new(Publisher::new(&daemon)),
        Box::new(Buyer::new(&daemon, "First Buyer")),
        Box::new(Buyer::new(&daemon, "Second Buyer")),
        Box::new(Tenant::new()),
        Box::new(Watcher::new(&daemon)),
        Box::new(Verifier),
    ];
    let with_ledger = |writer: Box<dyn Writer>| {
        let ledger = Ledger::new(writer.observe(&daemon.admin()));
        (writer, ledger)
    };
    let mut writers: Vec<_> = writers.into_iter().map(with_ledger).collect();
    let mut cut_off: BTreeMap<String, u64> = BTreeMap::new();

    for round in 1..=number("STOA_CRASH_ROUNDS", rounds) {
        write_until_killed(&mut daemon, &mut writers, &mut rng);
        after_kill();
        if rng.u8(..4) == 0 {
            kill_while_starting(&daemon, &mut rng);
            after_kill();
            *cut_off.entry("start".to_owned()).or_default() += 1;
        }
        daemon.resume();
        let admin = daemon.admin();
        let findings = daemon.cli(&["verify", "--json"]).json();
        assert_eq!((&findings["flaws"], &findings["rows"]["removals"]), (&json!([]), &json!(0)), "round {round}");
        for (writer, ledger) in &mut writers {
            if let Some(request) = ledger.settle(writer.observe(&admin), round) {
                *cut_off.entry(request).or_default() += 1;
            }
        }
    }
    writers.iter().for_each(|(writer, _)| writer.check_at_end());
    let answered: u64 = writers.iter().map(|(_, ledger)| ledger.answered).sum();
    println!("{answered} requests were answered; these were cut off: {cut_off:#?}");
    assert!(answered > 0);
}

#[test]
fn a_start_that_was_cut_off_does_not_prevent_the_next() {
    let mut daemon = Daemon::unstarted(&[ON_SLED]);
    // What sled leaves when a kill or a full disk stops its first start, and then a later one.
    let catalog = daemon.data().join("catalog");
    std::fs::create_dir_all(&catalog).unwrap();
    std::fs::write(catalog.join("conf"), "segment_size: 524288\nuse_comp").unwrap();
    daemon.resume();
    let store = daemon.admin().add_store("North");
    daemon.kill();
    std::fs::write(catalog.join("snap.0000000000100000.generating"), "").unwrap();
    daemon.resume();
    daemon.admin().get(&store).ok();
}

#[test]
fn a_second_daemon_or_a_restore_on_the_same_folder_is_refused_by_name() {
    let daemon = Daemon::with(&[ON_SLED]);
    let file = daemon.folder.path().join("backup");
    daemon.cli(&["backup", file.to_str().unwrap()]).ok();
    let in_use = format!("{} is in use by another Stoa daemon", daemon.data().join("catalog").display());
    for command in [&mut daemon.serve_command(), stoa().arg("restore").arg(&file).arg("--data").arg(daemon.data())] {
        let ran = Ran::of(command);
        assert!(ran.code == 1 && ran.err.contains(&in_use), "{ran:?}");
    }
    daemon.admin().add_store("North");
    daemon.cli(&["verify"]).ok();
}
