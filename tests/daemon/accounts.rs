//! Accounts, sessions, tokens, roles, and the limits on each client.

use crate::support::*;

pub fn log_in(daemon: &Daemon, login: &str, password: &str) -> Client {
    let reply = daemon.visitor().post("/session", json!({"login": login, "password": password}));
    reply.ok();
    assert!(reply.header("set-cookie").contains("HttpOnly; SameSite=Lax"));
    daemon.visitor().with("cookie", reply.header("set-cookie").split(';').next().unwrap())
}

#[test]
fn people_sign_up_in_any_script_and_log_in_by_email_or_user_name() {
    let daemon = Daemon::start();
    let phrase = "a long passphrase: with a colon, and ünïcödé";
    let sign_up = |name: &str, email: &str| {
        daemon.visitor().post("/users", json!({"name": name, "email": email, "password": phrase}))
    };
    assert_eq!(sign_up("买家", "first@example.org").expect(201)["username"], "买家");
    assert_eq!(sign_up("Some Buyer", "second@example.org").expect(201)["username"], "some-buyer");
    assert_eq!(sign_up("Some Buyer", "third@example.org").expect(201)["username"], "some-buyer-1");
    assert_eq!(sign_up("Some Buyer", "FIRST@example.org").expect(409)["errors"][0]["field"], "email");
    let problem = daemon.visitor().post("/users", json!({"name": "x", "password": "short"})).expect(422);
    assert_eq!(pluck(&problem["errors"], "/field"), ["email", "name", "password"]);
    for login in ["买家", "First@Example.org"] {
        assert_eq!(daemon.visitor().basic(login, phrase).get("/me").ok()["role"], "consumer");
    }
    for (login, password) in [("买家", "another passphrase"), ("nobody", phrase), ("stoa-admin", "")] {
        daemon.visitor().basic(login, password).get("/search").expect(401);
    }
    assert_eq!(pluck(&daemon.admin().get("/users").ok()["users"], "/username"), ["买家", "some-buyer", "some-buyer-1"]);
    daemon.admin().get("/users/stoa-admin").expect(404);
    daemon.admin().delete("/me").expect(403);
    daemon.admin().post("/me/tokens", json!({"name": "spare"})).expect(403);
}

#[test]
fn a_new_password_needs_the_old_one_and_ends_every_session_at_once() {
    let daemon = Daemon::start();
    let by_basic = daemon.user("Buyer", "consumer");
    let [here, there] = [(); 2].map(|()| log_in(&daemon, "buyer", PASSWORD));
    by_basic.get("/me").ok();
    assert_eq!(here.patch("/me", json!({"name": "Renamed", "company": "Société"})).ok()["username"], "buyer");
    for change in [json!({"password": "other-pass-2!"}), json!({"email": "new@example.org", "old_password": "wrong"})] {
        assert_eq!(here.patch("/me", change).expect(403)["errors"][0]["field"], "old_password");
    }
    here.patch("/me", json!({"password": "other-pass-2!", "email": "new@example.org", "old_password": PASSWORD})).ok();
    assert_eq!([&here, &there, &by_basic].map(|client| client.get("/me").status), [401; 3]);
    let again = log_in(&daemon, "new@example.org", "other-pass-2!");
    again.delete("/session").expect(204);
    again.get("/me").expect(401);
    daemon.user("Buyer", "consumer");
}

#[test]
fn a_cookie_does_nothing_for_another_site_and_ends_in_time() {
    let mut daemon = Daemon::start();
    daemon.user("Buyer", "consumer");
    let session = log_in(&daemon, "buyer", PASSWORD);
    for (header, value) in [("origin", "http://other.example"), ("origin", "null"), ("sec-fetch-site", "cross-site")] {
        session.with(header, value).delete("/me").expect(403);
    }
    session.with("origin", &daemon.url).patch("/me", json!({"role": "provider"})).ok();
    daemon.set("access.session_lifetime", "1s");
    daemon.restart();
    let brief = log_in(&daemon, "buyer", PASSWORD);
    wait_until("the session to end", || brief.get("/me").status == 401);
    session.at(&daemon).get("/me").ok();
}

#[test]
fn a_token_is_shown_once_and_works_until_it_is_revoked_or_its_account_goes() {
    let daemon = Daemon::start();
    let (buyer, other) = (daemon.user("Buyer", "consumer"), daemon.user("Other", "consumer"));
    let made = ["laptop", "script"].map(|name| buyer.post("/me/tokens", json!({"name": name})).expect(201));
    let [laptop, script] = made.each_ref().map(|token| daemon.visitor().bearer(token["token"].as_str().unwrap()));
    let listed = laptop.get("/me/tokens").ok();
    assert!(pluck(&listed["tokens"], "/name") == ["laptop", "script"] && !listed.to_string().contains("stoa_"));
    let path = format!("/me/tokens/{}", made[0]["id"].as_str().unwrap());
    other.delete(&path).expect(404);
    buyer.delete(&path).expect(204);
    assert_eq!([&laptop, &script].map(|client| client.get("/me").status), [401, 200]);
    daemon.admin().patch("/users/buyer", json!({"disabled": true})).ok();
    assert_eq!([&buyer, &script].map(|client| client.get("/me").status), [401; 2]);
    daemon.admin().patch("/users/buyer", json!({"disabled": false})).ok();
    script.delete("/me").expect(204);
    assert_eq!([&buyer, &script].map(|client| client.get("/me").status), [401; 2]);
}

#[test]
fn roles_are_chosen_or_appointed_as_the_operator_says() {
    let (mut daemon, shop) = (Daemon::start(), Shop::start());
    let (owner, helper) = (daemon.user("Owner", "consumer"), daemon.user("Helper", "provider"));
    owner.post("/stores", json!({"name": "North", "url": "https://north.example"})).expect(403);
    owner.patch("/me", json!({"role": "operator"})).expect(403);
    owner.patch("/me", json!({"role": "provider"})).ok();
    let (store, fields) = (owner.add_store("North"), json!({"name": "main", "url": shop.put("/doc", numbered(0..1))}));
    helper.post("/stores/north/descriptions", fields.clone()).expect(403);
    owner.put("/stores/north/publishers/helper", Value::Null).expect(204);
    let path = helper.add_description(&store, "main", &shop.url("/doc"));
    owner.delete("/stores/north/publishers/helper").expect(204);
    helper.patch(&path, json!({"comment": "still mine"})).expect(403);
    owner.delete(&path).expect(204);
    owner.patch("/me", json!({"role": "consumer"})).ok();

    daemon.set("access.providers", "appointed");
    daemon.set("access.sign_up", "false");
    daemon.restart();
    let owner = owner.at(&daemon);
    owner.patch("/me", json!({"role": "provider"})).expect(403);
    owner.post("/stores/north/descriptions", fields.clone()).expect(403);
    daemon.admin().patch("/users/owner", json!({"role": "provider"})).ok();
    owner.post("/stores/north/descriptions", fields).expect(201);
    daemon
        .visitor()
        .post("/users", json!({"name": "Late", "email": "late@example.org", "password": PASSWORD}))
        .expect(403);
}

#[test]
fn failed_logins_are_limited_by_client_and_only_proxies_may_name_the_client() {
    for (proxies, forwarding_counts) in [("[]", false), (r#"["127.0.0.1"]"#, true)] {
        let daemon = Daemon::with(&[("limits.failed_logins_per_minute", "1"), ("server.trusted_proxies", proxies)]);
        let (buyer, other) = (daemon.user("Buyer", "consumer"), daemon.user("Other", "consumer"));
        let guesser = daemon.visitor().basic("buyer@example.org", "a guess");
        guesser.get("/me").expect(401);
        let barred = wait_for("the limit", || Some(guesser.get("/me")).filter(|reply| reply.status == 429));
        assert!((1..=61).contains(&barred.header("retry-after").parse::<u32>().unwrap()));
        assert_eq!((buyer.get("/me").status, other.get("/me").status), (429, 200));
        assert_eq!(buyer.with("x-forwarded-for", "192.0.2.7").get("/me").status == 200, forwarding_counts);
    }
}

#[test]
fn a_hasty_client_is_told_when_to_come_back_and_probes_pass() {
    let daemon = Daemon::with(&[("limits.requests_per_second", "1")]);
    let visitor = daemon.visitor();
    let refused = wait_for("the limit", || Some(visitor.get("/search")).filter(|reply| reply.status != 200));
    assert_eq!((refused.expect(429)["code"].take(), refused.header("retry-after")), (json!("too_many_requests"), "1"));
    assert_eq!(visitor.page("/healthz").status, 200);
}
