//! Verified stores, claims on them, and listing only those that are trusted.

use crate::pages::market::Tab;
use crate::support::*;

const TOKEN_FILE: &str = "/.well-known/stoa.txt";
const PROOF: &str = "/stores/acme/verification";

fn token(user: &Client) -> String {
    user.get(PROOF).ok()["token"].as_str().unwrap().to_owned()
}

fn page(head: &str, body: &str) -> Answer {
    Answer::ok(format!("<!doctype html><html><head><title>Acme</title>{head}</head><body>{body}"))
        .with("content-type", "text/html")
}

fn meta(user: &Client) -> String {
    user.get(PROOF).ok()["meta"].as_str().unwrap().to_owned()
}

#[track_caller]
fn assert_unproven(user: &Client, cause: &str) {
    let refusal = user.post(PROOF, Value::Null).expect(422);
    assert!(refusal["code"] == "not_proven" && refusal["detail"].as_str().unwrap().contains(cause), "{refusal}");
}

/// The store Acme at `path` of the shop. Its Lamp is sold there, and its Desk elsewhere.
fn open_store(owner: &Client, shop: &Shop, path: &str) {
    owner.post("/stores", json!({"name": "Acme", "url": shop.url(path)})).expect(201);
    let feed = format!(
        "id,title,price,link\n1,Lamp,5 EUR,{}lamp\n2,Desk,9 EUR,https://elsewhere.example/desk",
        shop.url(path)
    );
    let fields = json!({"name": "main", "url": shop.put(&format!("{path}feed"), feed), "auth_header": "X-Key: hidden"});
    owner.post("/stores/acme/descriptions", fields).expect(201);
}

fn marked(daemon: &Daemon, query: &str) -> Vec<String> {
    pluck(&daemon.visitor().search(query)["hits"], "/title")
}

#[test]
fn an_owner_verifies_a_store_until_its_address_changes() {
    let (daemon, shop, elsewhere) = (Daemon::start(), Shop::start(), Shop::start());
    let (owner, other) = (daemon.user("owner", "provider"), daemon.user("other", "provider"));
    open_store(&owner, &shop, "/");
    assert_unproven(&owner, "404");
    shop.put(TOKEN_FILE, token(&other));
    shop.answer("/", page(&format!("<!-- {} -->", meta(&owner)), &meta(&owner)));
    assert_unproven(&owner, "no line of it is your token");
    shop.answer(TOKEN_FILE, Answer::redirect(302, &elsewhere.put(TOKEN_FILE, token(&owner))));
    shop.answer("/", Answer::redirect(302, &elsewhere.answer("/", page(&meta(&owner), ""))));
    assert_unproven(&owner, "another site proves nothing");
    assert!(elsewhere.seen("").is_empty() && marked(&daemon, "verified=true").is_empty());

    let in_utf_16 = format!("\u{feff}# Stoa\r\n{} \r\n", token(&owner))
        .encode_utf16()
        .flat_map(u16::to_le_bytes)
        .collect::<Vec<_>>();
    shop.put(TOKEN_FILE, in_utf_16);
    assert_eq!(owner.post(PROOF, Value::Null).ok()["verified"], true);
    assert_eq!([marked(&daemon, "verified=true"), marked(&daemon, "verified=false")], [["Lamp"], ["Desk"]]);
    for (title, id) in owner.ids() {
        let (path, is_marked) = (format!("/offerings/{id}"), title == "Lamp");
        assert_eq!(owner.get(&path).ok()["verified"], is_marked);
        let html = daemon.visitor().page(&path).text();
        assert_eq!(html.split("Similar offerings").next().unwrap().contains(r#"class="verified""#), is_marked);
    }
    shop.put(TOKEN_FILE, token(&other));
    assert_unproven(&other, "its owner has verified");
    other.post("/stores", json!({"name": "Twin", "url": shop.url("")})).expect(409);

    assert_eq!(owner.patch("/stores/acme", json!({"url": shop.url("/"), "comment": "New"})).ok()["verified"], true);
    assert_eq!(owner.patch("/stores/acme", json!({"url": "https://famous.example"})).ok()["verified"], false);
    assert!(marked(&daemon, "verified=true").is_empty());
}

#[test]
fn a_store_beneath_a_path_is_proven_only_by_its_own_page() {
    let (daemon, shop) = (Daemon::start(), Shop::start());
    let owner = daemon.user("owner", "provider");
    open_store(&owner, &shop, "/acme/");
    shop.put(TOKEN_FILE, token(&owner));
    shop.answer("/acme/", Answer::redirect(302, &shop.answer("/neighbour/", page(&meta(&owner), ""))));
    assert_unproven(&owner, "only for a store at a host's root");
    shop.answer("/acme/", Answer::ok(meta(&owner)).with("content-type", "application/json"));
    assert_unproven(&owner, "not HTML");
    shop.answer(
        "/acme/",
        Answer::ok(format!("<head><title>Acme</title><p>{}", meta(&owner))).with("content-type", "text/html"),
    );
    assert_unproven(&owner, "its head has no");
    shop.answer(
        "/acme/",
        page(&format!("<noscript><img></noscript><META content='{}' NAME=stoa-verification>", token(&owner)), ""),
    );
    owner.post(PROOF, Value::Null).ok();
    assert_eq!(marked(&daemon, "verified=true"), ["Lamp"]);
}

/// Has `claimant` prove the address of the store of `squatter`, and hands it over.
fn hand_over(daemon: &Daemon, shop: &Shop, squatter: &Client, claimant: &Client) {
    let (admin, elsewhere) = (daemon.admin(), Shop::start());
    open_store(squatter, shop, "/");
    squatter.add_description("/stores/acme", "false", &elsewhere.put("/feed", "id,title,price\n1,Bait,1 EUR\n"));
    squatter.put("/stores/acme/publishers/owner", Value::Null).expect(204);
    for watcher in [squatter, &admin] {
        watcher.post("/me/alerts", json!({"store": "acme", "webhook": elsewhere.put("/hook", "")})).expect(201);
    }
    admin.post("/stores/acme/claims/owner/accept", Value::Null).expect(404);
    shop.put(TOKEN_FILE, token(claimant));
    assert!(claimant.post(PROOF, Value::Null).expect(202)["claimed_at"].is_string());
    assert_eq!(pluck(&admin.get("/claims").ok()["claims"], "/claimant/username"), ["owner"]);
    assert_eq!(admin.get("/stores/acme").ok()["owner"], "squatter");
    let store = daemon.cli(&["store", "claims", "acme", "--accept", "owner", "--json"]).json();
    assert_eq!((&store["owner"], &store["verified"]), (&json!("owner"), &json!(true)));
}

#[test]
fn a_store_that_changes_hands_keeps_nothing_of_its_earlier_owner() {
    let (daemon, shop) = (Daemon::start(), Shop::start());
    let (squatter, owner) = (daemon.user("squatter", "provider"), daemon.user("owner", "consumer"));
    hand_over(&daemon, &shop, &squatter, &owner);
    assert_eq!(owner.crawl("/stores/acme/descriptions/main")["outcome"], "unchanged");
    assert_eq!(shop.last().header("x-key"), None);
    assert_eq!(pluck(&owner.get("/me/descriptions").ok()["descriptions"], "/paused"), ["false", "true"]);
    assert_eq!(owner.get("/stores/acme/publishers").ok()["publishers"], json!([]));
    squatter.delete("/stores/acme/descriptions/main").expect(403);
    let alerts = |user: &Client| user.get("/me/alerts").ok()["alerts"].as_array().unwrap().len();
    assert_eq!([alerts(&squatter), alerts(&daemon.admin())], [0, 1]);
    assert_eq!(pluck(&squatter.get("/me/lost-stores").ok()["stores"], "/name"), ["Acme"]);
    assert!(Tab::logged_in(&daemon, "squatter").html("/provider").contains("Acme has a new owner"));
    squatter.delete("/me").expect(204);
    assert_eq!((owner.ids().len(), marked(&daemon, "verified=true")), (3, vec!["Lamp".to_owned()]));
    owner.patch("/stores/acme/descriptions/false", json!({"paused": false})).ok();
    assert_eq!(marked(&daemon, "verified=true&sort=name"), ["Bait", "Lamp"]);
    daemon.cli(&["verify"]).ok();
}

#[test]
#[ignore = "needs the Python packages of tests/requirements.txt in target/python"]
fn the_earlier_owner_gets_a_mail() {
    let smtp = Smtp::start("plain");
    let daemon = smtp.daemon(&[]);
    let squatter = smtp.confirmed_user(&daemon, "squatter", "provider");
    hand_over(&daemon, &Shop::start(), &squatter, &daemon.user("owner", "provider"));
    assert_eq!(smtp.mail("squatter", 1).header("subject"), "Your store Acme has a new owner");
}

#[test]
fn a_claim_is_made_and_decided_on_the_pages_and_ends_with_the_address() {
    let (daemon, shop) = (Daemon::start(), Shop::start());
    let (squatter, owner) = (daemon.user("squatter", "provider"), daemon.user("owner", "provider"));
    daemon.user("operator", "operator");
    open_store(&squatter, &shop, "/");
    let [tab, operator] = ["owner", "operator"].map(|name| Tab::logged_in(&daemon, name));
    let refused = tab.submit("/provider/stores/new", &[("name", "Real Acme"), ("url", &shop.url("/"))]);
    assert!(refused.status == 409 && refused.text().contains(&format!(r#"href="{PROOF}""#)));
    assert!(tab.submit(PROOF, &[]).text().contains("The token was not found"));
    shop.put(TOKEN_FILE, token(&owner));
    let waits = || operator.html("/operator/stores").contains("Hand over");
    tab.submit(PROOF, &[]).expect(303);
    assert!(waits());
    let decide = |by: &Tab, intent: &str| {
        by.submit("/operator/stores", &[("store", "acme"), ("claimant", "owner"), ("intent", intent)]).status
    };
    assert_eq!((decide(&tab, "accept"), decide(&operator, "reject"), waits()), (403, 303, false));
    tab.submit(PROOF, &[]).expect(303);
    squatter.patch("/stores/acme", json!({"url": shop.url("")})).ok();
    assert!(waits());
    squatter.patch("/stores/acme", json!({"url": "https://other.example"})).ok();
    assert_eq!((waits(), decide(&operator, "accept")), (false, 404));
}

#[test]
fn a_setting_lists_only_the_stores_that_are_verified_or_approved() {
    let (mut daemon, shop) = (Daemon::start(), Shop::start());
    open_store(&daemon.user("owner", "provider"), &shop, "/");
    daemon.admin().add_source("Own", &shop.put("/own", titled(&["Chair"])));
    let lamp = format!("/offerings/{}", daemon.admin().ids()["Lamp"]);
    let is_listed = |daemon: &Daemon| {
        let visitor = daemon.visitor();
        let lists =
            ["/stores", "/offerings", "/search", "/changes", "/search/feed"].map(|path| visitor.get(path).text());
        let shown = lists.iter().map(|list| list.contains("Acme")).chain([visitor.get(&lamp).status == 200]);
        let shown = Vec::from_iter(shown.chain([visitor.page("/stores").text().contains("Acme")]));
        assert!(shown.iter().all(|one| *one == shown[0]) && visitor.ids().contains_key("Chair"), "{shown:?}");
        daemon.cli(&["verify"]).ok();
        shown[0]
    };
    assert!(is_listed(&daemon));
    daemon.set("access.listed_stores", "trusted");
    daemon.restart();
    assert!(!is_listed(&daemon) && daemon.cli(&["store", "list", "--unlisted"]).ok().contains("acme"));
    daemon.cli(&["store", "approve", "acme"]).ok();
    assert!(is_listed(&daemon));
    let owner = daemon.visitor().basic("owner", PASSWORD);
    owner.patch("/stores/acme", json!({"url": shop.url("")})).ok();
    assert!(!is_listed(&daemon));
    shop.put(TOKEN_FILE, token(&owner));
    owner.post(PROOF, Value::Null).ok();
    assert!(is_listed(&daemon));
    owner.delete(PROOF).expect(204);
    assert!(!is_listed(&daemon));
    daemon.set("access.listed_stores", "all");
    daemon.restart();
    assert!(is_listed(&daemon));
}
