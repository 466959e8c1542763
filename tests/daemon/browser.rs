//! Walks through the pages in Chromium. The walks are in `tests/browser`; these tests set the scene for them.

use std::path::Path;
use std::process::Command;

use crate::pages::market::Market;
use crate::support::*;

/// Under a base path, so that scripts' links are tested with one too.
fn market() -> Market {
    Market::with(&[("server.base_path", "/market")])
}

#[track_caller]
pub fn walk(daemon: &Daemon, script: &str, variables: &[(&str, &str)]) {
    let mut node = Command::new("node");
    node.arg(Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/browser").join(script));
    let ran = Ran::of(node.env("SITE", &daemon.url).env("PASSWORD", PASSWORD).envs(variables.iter().copied()));
    assert!(ran.code == 0, "{}{}", ran.out, ran.err);
}

#[test]
#[ignore = "needs Chromium, and `npm ci` in tests/browser"]
fn a_buyer_walks_with_scripts() {
    walk(&market().daemon, "buyer.js", &[("SCRIPTS", "on")]);
}

#[test]
#[ignore = "needs Chromium, and `npm ci` in tests/browser"]
fn a_buyer_walks_without_scripts() {
    walk(&market().daemon, "buyer.js", &[("SCRIPTS", "off")]);
}

#[test]
#[ignore = "needs Chromium, and `npm ci` in tests/browser"]
fn a_provider_registers_mends_and_crawls() {
    let market = market();
    let sound =
        turtle(&[offer("Weather Feed").price("5", "EUR", "MON"), offer("Tide Tables").price("lots", "EUR", "MON")]);
    let (broken, sound) = (market.shop.put("/broken", "<rdf:RDF"), market.shop.put("/sound", sound));
    walk(&market.daemon, "provider.js", &[("BROKEN_URL", &broken), ("SOUND_URL", &sound)]);
    assert_eq!(market.daemon.visitor().get("/stores/east").ok()["owner"], "some-buyer");
}

#[test]
#[ignore = "needs Chromium, and `npm ci` in tests/browser"]
fn an_operator_applies_a_held_run_and_changes_a_schedule() {
    let market = market();
    walk(&market.daemon, "operator.js", &[]);
    let admin = market.daemon.admin();
    assert_eq!(admin.search("store=bulk")["total"], 2);
    assert_eq!(admin.get("/stores/north/descriptions/main").ok()["schedule"], "0 3 * * *");
}

#[test]
#[ignore = "needs Chromium, and `npm ci` in tests/browser"]
fn every_page_passes_axe_in_both_themes_and_fits_a_phone() {
    let market = market();
    let of_visitors = market.open_pages().join(" ") + " /login /signup /nothing";
    walk(
        &market.daemon,
        "audit.js",
        &[("VISITOR_PAGES", &of_visitors), ("MEMBER_PAGES", &market.member_pages().join(" "))],
    );
}

#[test]
#[ignore = "needs Chromium, and `npm ci` in tests/browser"]
fn in_the_demo_a_newcomer_finds_the_cheapest_server_and_the_cheapest_shop() {
    let (mut daemon, mut command) = (Daemon::unstarted(&[]), stoa());
    command.args(["demo", "--listen", "127.0.0.1:0"]).current_dir(daemon.folder.path());
    let printed = daemon.launch(command, "Open ");
    let stores = printed.split_once("sample stores at ").unwrap().1.lines().next().unwrap();
    for scripts in ["on", "off"] {
        walk(&daemon, "shopper.js", &[("SCRIPTS", scripts), ("STORES", stores), ("SERVER", "Fjord Server M")]);
    }
}
