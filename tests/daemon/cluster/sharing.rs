//! What is done on one node holds on all.

use reqwest::Method;

use super::{listed, titles, wait_for_titles};
use crate::support::*;

/// One white pixel.
const GIF: &[u8] = b"GIF89a\x01\0\x01\0\x80\0\0\xff\xff\xff\0\0\0,\0\0\0\0\x01\0\x01\0\0\x02\x02D\x01\0;";

#[test]
#[ignore = "needs PostgreSQL"]
fn credentials_images_and_pauses_work_on_every_node() {
    let server = Postgres::start();
    let nodes = race(2, |number| server.node(&format!("node-{number}"), &[]));
    let (one, other) = (&nodes[0], &nodes[1]);
    assert_eq!(one.admin().at(other).get("/me").ok(), other.admin().at(one).get("/me").ok());

    let user = one.user("Provider", "provider");
    let token = user.post("/me/tokens", json!({"name": "script"})).expect(201);
    let login = one.visitor().post("/session", json!({"login": "provider@example.org", "password": PASSWORD}));
    let session = other.visitor().with("cookie", login.header("set-cookie").split(';').next().unwrap());
    let elsewhere = [user.at(other), other.visitor().bearer(token["token"].as_str().unwrap()), session];
    let statuses = || elsewhere.each_ref().map(|client| client.get("/me").status);
    assert_eq!(statuses(), [200, 200, 200]);

    let image = format!("{}/image", user.add_store("North"));
    assert!(Reply::of(user.request(Method::PUT, &format!("/api/v3{image}")).body(GIF)).status < 300);
    assert_eq!(other.visitor().get(&image).header("content-type"), "image/png");
    one.admin().post("/crawl/pause", Value::Null).expect(204);
    assert_eq!(other.admin().get("/status").ok()["crawl"]["paused"], true);

    user.delete(&format!("/me/tokens/{}", token["id"].as_str().unwrap())).expect(204);
    assert_eq!(statuses(), [200, 401, 200]);
    one.admin().patch("/users/provider", json!({"password": "another-pass-2!"})).ok();
    assert_eq!(statuses(), [401, 401, 401]);

    let second = Ran::of(&mut one.serve_command());
    assert!(second.code != 0 && second.err.contains("in use by another Stoa daemon"), "{second:?}");
}

#[test]
#[ignore = "needs PostgreSQL"]
fn writes_that_race_on_two_nodes_have_one_winner() {
    let (server, shop) = (Postgres::start(), Shop::start());
    let nodes = [server.node("one", &[]), server.node("two", &[])];
    let (admins, url) = (nodes.each_ref().map(Daemon::admin), shop.put("/doc", titled(&["Map"])));
    let register = |path: &str, name: &str| {
        let body = |number| json!({"name": name, "url": format!("{url}?{name}{number}")});
        let mut statuses = race(6, |number| admins[number % 2].post(path, body(number)).status);
        statuses.sort_unstable();
        assert_eq!(statuses, [201, 409, 409, 409, 409, 409]);
    };
    ["North", "South", "East", "West"].into_iter().for_each(|name| register("/stores", name));
    register("/stores/north/descriptions", "Main");
    nodes.iter().for_each(|node| wait_for_titles(node, &["Map"]));

    let users = ["First", "Second", "Third"].map(|name| nodes[0].user(name, "consumer"));
    let offering = format!("/offerings/{}", admins[0].ids()["Map"]);
    race(12, |number| {
        users[number % 3]
            .at(&nodes[number % 2])
            .put(&format!("{offering}/review"), json!({"score": number % 3 + 1}))
            .ok()
    });
    let rating = json!({"average": 2.0, "count": 3});
    assert_eq!(admins[1].get(&offering).ok()["rating"], rating);
    wait_until("both to show the rating", || {
        admins.iter().all(|admin| admin.search("")["hits"][0]["rating"] == rating)
    });
}

#[test]
#[ignore = "needs PostgreSQL"]
fn every_index_gets_every_write_and_a_node_is_ready_only_when_it_has() {
    let (server, shop) = (Postgres::start(), Shop::start());
    let mut nodes = ["one", "two", "absent"].map(|name| server.node(name, &[("storage.keep_changes", "60")]));
    nodes[2].stop();
    race(6, |writer| {
        let admin = nodes[writer % 2].admin();
        for title in (0..6).map(|number| format!("Item {writer} {number}")) {
            admin.add_source(&title, &shop.put(&format!("/{}", title.replace(' ', "-")), titled(&[&title])));
            assert!(admin.ids().contains_key(&title), "a write is searchable at once on its own node");
        }
    });
    wait_until("both to have all", || nodes[..2].iter().all(|node| titles(node).len() == 36));
    wait_until("the log to be trimmed", || server.sql("SELECT trimmed > 0 FROM stoa.state") == "t");
    nodes[2].resume();
    assert_eq!(titles(&nodes[2]).len(), 36);
    assert!(nodes[2].log().contains("too far behind"));
    assert_eq!(titles(&server.node("new", &[])).len(), 36);
}

#[test]
#[ignore = "needs PostgreSQL"]
fn the_status_lists_the_nodes_with_their_lag() {
    let (server, shop) = (Postgres::start(), Shop::start());
    let one = server.node("one", &[("node.role", "serve")]);
    let mut two = server.node("two", &[("node.lease", "2s")]);
    assert_eq!([listed(&one, "/name"), listed(&one, "/crawls")], [["one", "two"], ["false", "true"]]);

    two.kill();
    one.admin().add_source("North", &shop.put("/doc", titled(&["Map"])));
    wait_until("the lease to end", || listed(&one, "/alive") == ["true", "false"]);
    assert_ne!(listed(&one, "/index_lag")[1], "0");
    let printed = one.cli(&["status"]).ok();
    assert!(printed.contains("LAST SEEN") && printed.contains("two"), "{printed}");

    two.resume();
    wait_until("both to be ready", || {
        listed(&one, "/ready") == ["true", "true"] && listed(&one, "/index_lag") == ["0", "0"]
    });
    two.stop();
    assert_eq!(listed(&one, "/name"), ["one"]);
}
