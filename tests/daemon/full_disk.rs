//! A disk that takes no more. A limit on the size of files stands in for it, since that needs no privileges.

use std::process::Command;

use crate::support::*;

/// Starts the daemon so that a write past 1.5 MiB of any file fails.
fn start_cramped(daemon: &mut Daemon) {
    let (serve, mut command) = (daemon.serve_command(), Command::new("sh"));
    command.args(["-c", r#"trap "" XFSZ; ulimit -f 3072; exec "$@""#, "sh"]);
    command.arg(serve.get_program()).args(serve.get_args());
    for (name, value) in serve.get_envs() {
        match value {
            Some(value) => command.env(name, value),
            None => command.env_remove(name),
        };
    }
    daemon.launch(command, "Stoa is listening on ");
}

#[test]
fn a_full_disk_is_named_and_damages_nothing() {
    let (mut daemon, shop) = (Daemon::unstarted(&[ON_SLED]), Shop::start());
    start_cramped(&mut daemon);
    let admin = daemon.admin();
    let store = admin.add_store("North");
    admin.add_description(&store, "main", &shop.put("/main", titled(&["Map Viewer"])));
    let offering = format!("/offerings/{}", admin.ids()["Map Viewer"]);
    admin.put(&format!("{offering}/review"), json!({"score": 4})).ok();

    let bulky: Vec<_> = (0..10).map(|item| offer(&format!("Item {item}")).about(&"x".repeat(10_000))).collect();
    let url = shop.put("/bulky", turtle(&bulky));
    let register = |admin: &Client, part: usize| {
        admin.post(
            &format!("{store}/descriptions"),
            json!({"name": format!("part {part}"), "url": format!("{url}?{part}")}),
        )
    };
    let (answered, refusal) =
        (0..100).map(|part| (part, register(&admin, part))).find(|(_, reply)| reply.status != 201).unwrap();
    assert!(answered > 0);
    assert_eq!(refusal.expect(507)["code"], "disk_full");
    for _ in 0..2 {
        assert_eq!(admin.put(&format!("{offering}/bookmark"), Value::Null).expect(507)["code"], "disk_full");
    }
    assert_eq!(daemon.visitor().search("q=viewer")["total"], 1);
    assert!(daemon.log().contains("until Stoa is restarted"));
    daemon.signal("TERM");
    wait_until("the daemon to end with the cause", || daemon.log().contains("stoa: the disk is full"));

    daemon.kill();
    daemon.resume();
    let admin = daemon.admin();
    daemon.cli(&["verify"]).ok();
    assert_eq!(admin.search("")["total"], 1 + 10 * answered);
    assert_eq!(admin.get(&offering).ok()["rating"]["count"], 1);
    register(&admin, answered).expect(201);
}
