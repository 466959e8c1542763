//! The commands, as an operator and a provider type them.

use crate::support::*;

fn words(line: &str) -> Vec<&str> {
    line.split('|').collect()
}

#[test]
fn stores_and_descriptions_are_managed_crawled_and_searched() {
    let (daemon, shop) = (Daemon::start(), Shop::start());
    let run = |line: &str| daemon.cli(&words(line));
    let url = shop.put("/doc", turtle(&[offer("Map \u{1b}[31mViewer").category("Maps").price("9.5", "EUR", "MON")]));
    assert!(run("store|add|North Shop|https://north.example|--comment|Maps").ok().contains("north-shop"));
    assert_eq!(run(&format!("description|add|north-shop|main|{url}|--json")).json()["last_run"]["added"], 1);
    let found = run("search|map|--pricing|subscription").ok();
    assert!(
        found.contains("9.50 EUR per month") && found.contains("category: maps (1)") && !found.contains('\u{1b}'),
        "{found}"
    );
    assert!(run("crawl|schedule|north-shop|main|--set|0 3 * * *").ok().contains("T03:0"));
    assert!(run("description|show|north-shop|main").ok().contains("0 3 * * *"));
    run("crawl|schedule|north-shop|main|--clear").ok();
    assert_eq!(run("crawl|next|every 6h|--count|3").ok().lines().count(), 3);
    run("crawl|pause|north-shop").ok();
    assert!(run("description|list|--health|paused").ok().contains("main"));
    run("crawl|resume|north-shop").ok();
    run("crawl|pause").ok();
    assert_eq!(run("status|--json").json()["crawl"]["paused"], true);
    assert!(run("crawl|run|north-shop").ok().contains("unchanged"));
    shop.answer("/doc", Answer::status(500));
    let failed = run("crawl|run|north-shop|main|--json");
    assert_eq!((failed.code, failed.json()["outcome"].take()), (1, json!("failed")));
    assert_eq!(run("crawl|runs|north-shop|main").ok().lines().count(), 1 + 3);
    assert!(run("status").ok().contains("1 failing"));
    assert_eq!(run("reindex").ok(), "Indexed 1 offering.\n");
    run("store|edit|north-shop|--name|Renamed").ok();
    assert_eq!(run("store|list|--json").json()["stores"][0]["name"], "Renamed");
    run("description|remove|north-shop|main").ok();
    run("store|remove|north-shop").ok();
    assert_eq!(run("store|list").ok(), "None.\n");
}

#[test]
fn exit_codes_are_honest() {
    let mut daemon = Daemon::start();
    let refused = daemon.cli(&words("store|show|absent|--json"));
    assert_eq!((refused.code, refused.json()["code"].take()), (1, json!("not_found")));
    assert!(refused.err.contains("no store `absent`"));
    assert_eq!(daemon.cli(&words("crawl|schedule|north")).code, 2);
    let anonymous = Ran::of(stoa().args(["status", "--server", &daemon.url]).current_dir(daemon.folder.path()));
    assert!(anonymous.code == 1 && anonymous.err.contains("STOA_TOKEN"), "{anonymous:?}");
    let token = std::fs::read_to_string(daemon.data().join("admin.token")).unwrap();
    Ran::of(stoa().args(["status", "--server", &daemon.url]).env("STOA_TOKEN", token)).ok();
    daemon.stop();
    assert_eq!(daemon.cli(&["status"]).code, 3);
}

#[test]
fn a_list_registers_its_good_lines_and_can_be_imported_again() {
    let (daemon, shop) = (Daemon::with(&[("limits.requests_per_second", "5")]), Shop::start());
    daemon.admin().add_store("North");
    let (url, file) = (shop.put("/doc", numbered(0..1)), daemon.folder.path().join("list.csv"));
    let lines: String = (0..6).map(|number| format!("Café {number};{url}?{number}\r\n")).collect();
    let text = format!("\u{feff}name;url\r\n{lines}{}\r\n", shop.url("/late"));
    std::fs::write(&file, text.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<u8>>()).unwrap();
    let import = || daemon.cli(&["description", "import", "north", file.to_str().unwrap()]);
    let first = import();
    assert!(
        first.code == 1
            && first.out.contains("404")
            && first.out.ends_with("6 registered, 0 already there, 1 failed.\n"),
        "{first:?}"
    );
    shop.put("/late", numbered(0..1));
    assert_eq!(import().ok(), "1 registered, 6 already there, 0 failed.\n");
}

#[test]
fn search_answers_throughout_a_reindex() {
    let (daemon, shop) = (Daemon::start(), Shop::start());
    daemon.admin().add_source("North", &shop.put("/doc", numbered(0..1_000)));
    std::thread::scope(|scope| {
        let (reindexing, visitor) = (scope.spawn(|| daemon.cli(&["reindex"]).ok()), daemon.visitor());
        wait_until("the reindex", || {
            assert_eq!(visitor.search("q=item")["total"], 1_000);
            reindexing.is_finished()
        });
        assert!(reindexing.join().unwrap().contains("1000"));
    });
}

#[test]
fn an_operator_manages_users_and_removes_a_review() {
    let daemon = Daemon::with(&[("access.sign_up", "false")]);
    let run = |line: &str| daemon.cli(&words(line));
    let password = |ran: Ran| ran.json()["password"].as_str().unwrap().to_owned();
    let buyer = daemon.visitor().basic("buyer", &password(run("user|add|Buyer|buyer@example.org|--json")));
    let review =
        buyer.put(&(daemon.admin().add_store("North") + "/review"), json!({"score": 1, "comment": "rude"})).ok();
    assert!(run("user|reviews|buyer").ok().contains("rude"));
    run(&format!("user|remove-review|{}", review["id"])).ok();
    assert_eq!(buyer.get("/stores/north").ok()["rating"]["count"], 0);
    run("user|role|buyer|provider").ok();
    assert!(run("store|publishers|north|--add|buyer").ok().contains("buyer"));
    run("user|disable|buyer").ok();
    buyer.get("/me").expect(401);
    run("user|enable|buyer").ok();
    let renewed = daemon.visitor().basic("buyer", &password(run("user|reset-password|buyer|--json")));
    assert_eq!((buyer.get("/me").status, renewed.get("/me").ok()["role"].take()), (401, json!("provider")));
    run("user|remove|buyer").ok();
    assert_eq!(run("user|list").ok(), "None.\n");
}

#[test]
fn check_shows_a_reading_or_the_line_at_fault() {
    let (folder, shop) = (tempfile::tempdir().unwrap(), Shop::start());
    let check = |arguments: &[&str]| Ran::of(stoa().arg("check").args(arguments).current_dir(folder.path()));
    let document =
        turtle(&[offer("Map Viewer").price("12,50", "euro", "MON"), offer("Vague").price("a lot", "EUR", "MON")]);
    std::fs::write(folder.path().join("good.ttl"), &document).unwrap();
    std::fs::write(folder.path().join("bad.ttl"), "@prefix a: <a:> .\n\nb:c a a:d .").unwrap();
    let shown = check(&["good.ttl"]).ok();
    assert!(
        shown.contains("12.50 EUR per month")
            && shown.contains("remedy:")
            && shown.ends_with("2 offerings, 1 warning\n"),
        "{shown}"
    );
    assert_eq!(check(&["--json", &shop.put("/doc", document)]).json(), check(&["good.ttl", "--json"]).json());
    for (file, code, cause) in [("bad.ttl", "not_valid_rdf", "line 3"), ("absent.ttl", "unreadable_file", "absent.ttl")]
    {
        let (for_scripts, for_people) = (check(&["--json", file]), check(&[file]));
        assert_eq!((for_scripts.code, for_people.code, for_scripts.json()["code"].take()), (1, 1, json!(code)));
        assert!(for_people.err.contains(cause), "{for_people:?}");
    }
}

#[test]
fn settings_are_printed_and_a_bad_one_stops_the_start() {
    assert!(Ran::of(stoa().arg("config").env("STOA_CRAWL__HOST_DELAY", "2s")).ok().contains("host_delay = \"2s\""));
    let refused = Ran::of(&mut Daemon::unstarted(&[("crawl.concurency", "4")]).serve_command());
    assert!(
        refused.code == 1 && refused.err.contains("concurency") && refused.err.contains("concurrency"),
        "{refused:?}"
    );
    assert!(Ran::of(stoa().args(["completions", "bash"])).ok().contains("reset-password"));
}

#[test]
fn the_admin_token_is_private_and_a_new_one_replaces_it() {
    let mut daemon = Daemon::start();
    let (old, file) = (daemon.admin(), daemon.data().join("admin.token"));
    assert_eq!(std::os::unix::fs::PermissionsExt::mode(&file.metadata().unwrap().permissions()) & 0o777, 0o600);
    daemon.restart();
    old.at(&daemon).get("/status").ok();
    std::fs::remove_file(file).unwrap();
    daemon.restart();
    assert_eq!((old.at(&daemon).get("/status").status, daemon.admin().get("/status").status), (401, 200));
}
