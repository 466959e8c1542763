//! The whole path: from a store's address to a faceted search, through a recrawl and a restart.

use crate::support::*;

fn counts(results: &Value, facet: &str) -> Vec<String> {
    let values = &results["facets"][facet];
    pluck(values, "/value")
        .iter()
        .zip(pluck(values, "/count"))
        .map(|(value, count)| format!("{value} {count}"))
        .collect()
}

#[test]
fn stores_are_crawled_searched_recrawled_and_kept_over_a_restart() {
    let (mut daemon, shop) = (Daemon::start(), Shop::start());
    let admin = daemon.admin();
    let viewer = offer("Map Viewer").about("Shows maps of cafés").category("Maps").price("10", "EUR", "MON");
    let tiles =
        offer("Tile Server").about("Serves map tiles").category("Maps").category("Hosting").price("0.02", "USD", "HUR");
    let north = admin
        .add_source("North", &shop.put("/north", rdf_xml(&[viewer.clone(), offer("Mail Relay").category("Hosting")])));
    admin.add_source("South", &shop.put("/south", turtle(&[tiles, offer("Payroll").price("96", "EUR", "ANN")])));

    let maps = daemon.visitor().search("q=maps");
    assert_eq!(pluck(&maps["hits"], "/title"), ["Map Viewer", "Tile Server"]);
    assert_eq!(counts(&maps, "category"), ["maps 2", "hosting 1"]);
    let filtered = daemon.visitor().search("q=maps&store=north");
    assert_eq!((&filtered["total"], counts(&filtered, "store")), (&json!(1), vec!["north 1".into(), "south 1".into()]));
    assert_eq!(counts(&filtered, "pricing"), ["subscription 1"]);
    assert_eq!(admin.search("q=CAFE")["total"], 1);
    assert_eq!(pluck(&admin.search("currency=EUR&sort=price_asc")["hits"], "/title"), ["Payroll", "Map Viewer"]);
    assert_eq!(pluck(&admin.search("currency=EUR&price_min=9")["hits"], "/title"), ["Map Viewer"]);

    let before = admin.ids();
    shop.put("/north", rdf_xml(&[offer("Route Planner"), viewer.about("Shows maps offline")]));
    admin.patch(&north, json!({"schedule": "every 1s"})).ok();
    let run = wait_for("the scheduled run", || {
        admin.runs(&north).as_array().unwrap().iter().rfind(|run| run["trigger"] == "schedule").cloned()
    });
    assert_eq!(
        [&run["outcome"], &run["added"], &run["updated"], &run["withdrawn"]],
        [&json!("changed"), &json!(1), &json!(1), &json!(1)]
    );
    wait_until("search to show the run", || {
        admin.ids().keys().eq(["Map Viewer", "Payroll", "Route Planner", "Tile Server"])
    });
    let after = admin.ids();
    assert_eq!(after["Map Viewer"], before["Map Viewer"]);
    admin.get(&format!("/offerings/{}", before["Mail Relay"])).expect(404);

    let due = admin.get("/stores/south/descriptions/main").ok()["next_run"].take();
    daemon.restart();
    let admin = daemon.admin();
    assert_eq!(admin.ids(), after);
    assert_eq!(admin.get("/stores/south/descriptions/main").ok()["next_run"], due);
    let offering = daemon.visitor().get(&format!("/offerings/{}", after["Map Viewer"])).ok();
    assert_eq!([&offering["description"], &offering["store"]["slug"]], ["Shows maps offline", "north"]);
    assert_eq!((&offering["rating"], &offering["views"]), (&json!({"average": null, "count": 0}), &json!(0)));
    assert_eq!(offering["price_plans"][0]["components"][0]["value"], 10);
}

#[test]
fn a_missing_or_damaged_index_is_rebuilt() {
    let (mut daemon, shop) = (Daemon::start(), Shop::start());
    daemon.admin().add_source("North", &shop.put("/north", numbered(0..30)));
    let ids = daemon.admin().ids();
    let index = daemon.data().join("index");
    daemon.stop();
    std::fs::remove_dir_all(&index).unwrap();
    daemon.resume();
    assert_eq!(daemon.admin().ids(), ids);

    daemon.stop();
    let mut folders = vec![index];
    while let Some(folder) = folders.pop() {
        for path in std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
            if path.is_dir() { folders.push(path) } else { std::fs::write(path, "damaged").unwrap() }
        }
    }
    daemon.resume();
    assert_eq!(daemon.admin().ids(), ids);
}

#[test]
fn a_registration_that_fails_saves_nothing() {
    let (daemon, shop) = (Daemon::start(), Shop::start());
    let (admin, whole) = (daemon.admin(), rdf_xml(&[offer("One"), offer("Two")]));
    let path = admin.add_store("North") + "/descriptions";
    let cut = &whole[..whole.rfind("<usdl:ServiceOffering").unwrap()];
    for (url, code) in [
        (shop.url("/absent"), "http_status"),
        (shop.put("/cut", cut), "not_valid_rdf"),
        (shop.put("/none", rdf_xml(&[])), "no_offering"),
    ] {
        let problem = admin.post(&path, json!({"name": "main", "url": url})).expect(422);
        assert_eq!([&problem["code"], &problem["errors"][0]["field"]], [code, "url"]);
    }
    assert_eq!((&admin.get(&path).ok()["total"], &admin.search("")["total"]), (&json!(0), &json!(0)));
    let registered = admin.post(&path, json!({"name": "main", "url": shop.put("/whole", whole)})).expect(201);
    assert_eq!((&registered["slug"], &registered["last_run"]["added"]), (&json!("main"), &json!(2)));
}

#[test]
fn the_demo_crawls_its_stores_and_prints_logins_that_work() {
    let (mut daemon, mut command) = (Daemon::unstarted(&[]), stoa());
    command.args(["demo", "--listen", "127.0.0.1:0"]).current_dir(daemon.folder.path());
    let printed = daemon.launch(command, "Open ");
    let all = daemon.visitor().search("");
    assert!(all["total"].as_u64() >= Some(55) && counts(&all, "store").len() >= 4, "{all}");
    for role in ["consumer", "provider", "operator"] {
        let email = format!("{role}@example.org");
        let password = printed.lines().find(|line| line.contains(&email)).unwrap().split(' ').next_back().unwrap();
        assert_eq!(daemon.visitor().basic(&email, password).get("/me").ok()["role"], role);
    }
    daemon.stop();
}
