//! How much one client or one account may make, on every route and at once.

use reqwest::Method;

use crate::accounts::log_in;
use crate::buyers::ONE_PIXEL_GIF;
use crate::pages::market::Tab;
use crate::support::*;

fn in_v2(client: &Client, path: &str, body: Value) -> Reply {
    Reply::of(client.request(Method::POST, &format!("/api/v2{path}")).json(&body))
}

/// How many of the replies made something. All others must have this status, and name the limit.
#[track_caller]
fn count_made(replies: Vec<Reply>, status: u16, limit: &str) -> usize {
    let (made, refused): (Vec<_>, Vec<_>) = replies.into_iter().partition(|reply| reply.status < 400);
    for reply in refused {
        assert!(reply.status == status && reply.text().contains(limit), "{} {}", reply.status, reply.text());
    }
    made.len()
}

/// Signs up in `/api/v2`, `/api/v3` or the pages, by turns.
fn sign_up(daemon: &Daemon, client: &Client, number: usize) -> Reply {
    let email = &format!("{number}@example.org");
    match number % 3 {
        0 => in_v2(client, "/user", json!({"displayName": "New", "email": email, "password": PASSWORD})),
        1 => client.post("/users", json!({"name": "New", "email": email, "password": PASSWORD})),
        _ => Tab::new(daemon).submit(
            "/signup",
            &[("name", "New"), ("email", email), ("password", PASSWORD), ("password_again", PASSWORD)],
        ),
    }
}

#[test]
fn one_client_makes_only_so_many_accounts_in_an_hour() {
    let mut daemon = Daemon::with(&[("limits.sign_ups_per_hour", "4"), ("server.trusted_proxies", r#"["127.0.0.1"]"#)]);
    let (visitor, member) = (daemon.visitor(), daemon.user("Member", "provider"));
    for _ in 0..5 {
        visitor.post("/users", json!({"name": "Refused"})).expect(422);
    }
    assert_eq!(count_made(race(12, |number| sign_up(&daemon, &visitor, number)), 429, "limits.sign_ups_per_hour"), 4);
    let refused = sign_up(&daemon, &member, 13);
    assert!(refused.status == 429 && (1..=3_601).contains(&refused.header("retry-after").parse::<u32>().unwrap()));
    sign_up(&daemon, &visitor.with("x-forwarded-for", "127.0.0.2"), 16).expect(201);
    assert_eq!([18, 19].map(|number| sign_up(&daemon, &daemon.admin(), number).status), [201; 2]);

    daemon.set("limits.sign_ups_per_hour", "1");
    daemon.set("wmarket.lax_permissions", "true");
    daemon.restart();
    let statuses = [30, 31, 33, 34, 35].map(|number| sign_up(&daemon, &daemon.visitor(), number).status);
    assert_eq!(statuses, [201, 201, 201, 429, 429]);
    daemon.set("limits.sign_ups_per_hour", "0");
    daemon.restart();
    assert_eq!([40, 43].map(|number| sign_up(&daemon, &daemon.visitor(), number).status), [201; 2]);
}

/// Registers a store, or a description in the store `slug`, in `/api/v2`, `/api/v3` or the pages, by turns.
fn register(daemon: &Daemon, shop: &Shop, slug: Option<&str>, number: usize) -> Reply {
    let (name, url) = (&format!("New {number}"), &format!("{}?{number}", shop.url("/doc")));
    let [v2, v3, page] = match slug {
        None => ["/store", "/stores", "/provider/stores/new"].map(String::from),
        Some(slug) => [
            format!("/store/{slug}/description"),
            format!("/stores/{slug}/descriptions"),
            "/provider/descriptions/new".into(),
        ],
    };
    let provider = daemon.visitor().basic("provider", PASSWORD);
    match number % 3 {
        0 => in_v2(&provider, &v2, json!({"displayName": name, "url": url})),
        1 => provider.post(&v3, json!({"name": name, "url": url})),
        _ => Tab::logged_in(daemon, "provider")
            .submit(&page, &[("name", name), ("url", url), ("store", slug.unwrap_or_default())]),
    }
}

#[test]
fn one_provider_has_only_so_many_stores_and_descriptions() {
    let limits = [("limits.stores_per_provider", "4"), ("limits.descriptions_per_provider", "3")];
    let (mut daemon, shop) = (Daemon::with(&limits), Shop::start());
    let (provider, document) = (daemon.user("Provider", "provider"), shop.put("/doc", numbered(0..1)));
    let (north, _) = (provider.add_store("North"), provider.add_store("South"));
    provider.add_description(&north, "main", &document);
    let stores = race(12, |number| register(&daemon, &shop, None, number));
    assert_eq!(count_made(stores, 403, "limits.stores_per_provider"), 2);
    let descriptions = race(4, |number| register(&daemon, &shop, Some("south"), number));
    assert_eq!(count_made(descriptions, 403, "limits.descriptions_per_provider"), 2);
    let downloads = shop.seen("").len();
    let late = Vec::from_iter((12..15).map(|number| register(&daemon, &shop, Some("south"), number)));
    assert_eq!((count_made(late, 403, "limits.descriptions_per_provider"), shop.seen("").len()), (0, downloads));

    provider.delete(&north).expect(204);
    assert_eq!([None, Some("south")].map(|slug| register(&daemon, &shop, slug, 22).status), [201; 2]);
    let operator = daemon.user("Operator", "operator");
    (0..5).for_each(|number| drop(operator.add_source(&format!("Own {number}"), &document)));

    daemon.set("wmarket.lax_permissions", "true");
    daemon.restart();
    for slug in [None, Some("south")] {
        assert_eq!([30, 31, 32].map(|number| register(&daemon, &shop, slug, number).status), [201, 403, 403]);
    }
    limits.iter().for_each(|(key, _)| daemon.set(key, "0"));
    daemon.restart();
    assert_eq!([None, Some("south")].map(|slug| register(&daemon, &shop, slug, 40).status), [201; 2]);
}

#[test]
fn an_account_has_only_so_many_tokens_and_sessions() {
    let daemon = Daemon::start();
    let buyer = daemon.user("Buyer", "consumer");
    let make = || buyer.post("/me/tokens", json!({"name": "script"}));
    let token = daemon.visitor().bearer(make().expect(201)["token"].as_str().unwrap());
    (1..97).for_each(|_| drop(make().expect(201)));
    assert_eq!(count_made(race(8, |_| make()), 422, "at most 100 tokens"), 3);

    let (oldest, visitor) = (log_in(&daemon, "buyer", PASSWORD), daemon.visitor());
    (1..1_000).for_each(|_| drop(visitor.post("/session", json!({"login": "buyer", "password": PASSWORD})).ok()));
    oldest.get("/me").ok();
    let newest = log_in(&daemon, "buyer", PASSWORD);
    assert_eq!([oldest, newest, token].map(|client| client.get("/me").status), [401, 200, 200]);
}

#[test]
fn only_an_image_may_make_a_body_large() {
    let daemon = Daemon::start();
    let (provider, long) = (daemon.user("Provider", "provider"), "a".repeat(300_000));
    assert_eq!(in_v2(&provider, "/store", json!({"displayName": long, "url": "https://north.example"})).status, 413);
    let tab = Tab::logged_in(&daemon, "provider");
    let part =
        |name: &str, value: &str| format!("--b\r\ncontent-disposition: form-data; name={name}\r\n\r\n{value}\r\n");
    for fields in [part("comment", &long), part(&long, ""), part("a", "").repeat(101)] {
        let body = part("csrf", &tab.token()) + &fields + "--b--";
        let refused = tab.send(Method::POST, "/provider/stores/new", |request| {
            request.header("content-type", "multipart/form-data; boundary=b").body(body)
        });
        assert!(refused.status == 413 && refused.text().contains("limited to 100 fields and 64KiB"));
    }

    let image = format!("/api/v3{}/image", provider.add_store("North"));
    assert_eq!(race(12, |_| Reply::of(provider.request(Method::PUT, &image).body(ONE_PIXEL_GIF)).status), [200; 12]);
}
