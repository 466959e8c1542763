//! A stolen session gives no access that outlasts it.

use reqwest::Method;

use crate::accounts::log_in;
use crate::pages::market::{Tab, between};
use crate::support::*;

const NEW_PASSWORD: &str = "other-pass-2!";

/// Its sessions stop being fresh at once.
fn impatient_daemon() -> Daemon {
    Daemon::with(&[("login.fresh_for", "1ns")])
}

fn token_of(daemon: &Daemon, user: &Client) -> Client {
    daemon.visitor().bearer(user.post("/me/tokens", json!({"name": "script"})).expect(201)["token"].as_str().unwrap())
}

#[test]
fn a_token_takes_the_password_or_a_fresh_login() {
    let daemon = Daemon::start();
    daemon.user("Buyer", "consumer");
    token_of(&daemon, &log_in(&daemon, "buyer", PASSWORD)).get("/me").ok();

    let daemon = impatient_daemon();
    let (buyer, operator) = (daemon.user("Buyer", "consumer"), daemon.user("Operator", "operator"));
    for stolen in [log_in(&daemon, "buyer", PASSWORD), log_in(&daemon, "operator", PASSWORD)] {
        for password in [Value::Null, json!(""), json!("a guess")] {
            let refusal = stolen.post("/me/tokens", json!({"name": "spare", "password": password})).expect(403);
            assert_eq!(refusal["errors"][0]["field"], "password");
        }
        stolen.post("/me/tokens", json!({"name": "spare", "password": PASSWORD})).expect(201);
    }
    token_of(&daemon, &token_of(&daemon, &buyer)).get("/me").ok();
    token_of(&daemon, &token_of(&daemon, &operator)).get("/status").ok();

    let tab = Tab::logged_in(&daemon, "buyer");
    assert!(tab.html("/account/tokens").contains("Your own password"));
    let refused = tab.submit("/account/tokens", &[("name", "Script")]);
    assert!(refused.status == 403 && refused.text().contains(r#"id="old_password-error""#));
    let made = tab.submit("/account/tokens", &[("name", "Script"), ("old_password", PASSWORD)]).text();
    daemon.visitor().bearer(between(&made, r#"class="secret">"#, "<")[0]).get("/me").ok();
}

#[test]
fn a_new_password_revokes_all_tokens_if_asked_to() {
    let daemon = Daemon::start();
    let bystander = token_of(&daemon, &daemon.user("Bystander", "operator"));
    type Change<'a> = &'a dyn Fn(&str, bool);
    let changes: [Change; 4] = [
        &|name, revokes| {
            let fields = json!({"password": NEW_PASSWORD, "revoke_tokens": revokes});
            daemon.visitor().basic(name, PASSWORD).patch("/me", fields).ok();
        },
        &|name, revokes| {
            let tab = Tab::logged_in(&daemon, name);
            assert!(tab.html("/account/password").contains(r#"name="revoke_tokens""#));
            let box_value = if revokes { "on" } else { "" };
            let passwords = [("old_password", PASSWORD), ("password", NEW_PASSWORD), ("password_again", NEW_PASSWORD)];
            tab.submit("/account/password", &[&passwords[..], &[("revoke_tokens", box_value)]].concat()).expect(303);
        },
        &|name, revokes| {
            let fields = [("password", NEW_PASSWORD), ("revoke_tokens", if revokes { "on" } else { "" })];
            Tab::logged_in(&daemon, "bystander").submit(&format!("/operator/users/{name}"), &fields).expect(303);
        },
        &|name, revokes| {
            daemon.cli(&["user", "reset-password", name, "--revoke-tokens"][..3 + usize::from(revokes)]).ok();
        },
    ];
    for (number, change) in changes.iter().enumerate() {
        for (revokes, status) in [(false, 200), (true, 401)] {
            let name = format!("user{number}{revokes}");
            let user = daemon.user(&name, "consumer");
            let tokens = [(); 2].map(|()| token_of(&daemon, &user));
            change(&name, revokes);
            assert_eq!(tokens.map(|token| token.get("/me").status), [status; 2], "{name}");
            user.get("/me").expect(401);
        }
    }
    bystander.get("/me").ok();
    daemon.cli(&["user", "revoke-tokens", "bystander"]).ok();
    bystander.get("/me").expect(401);
    daemon.cli(&["verify"]).ok();
}

#[test]
fn no_token_that_is_being_made_slips_past_a_revocation() {
    let daemon = Daemon::with(&[("limits.failed_logins_per_minute", "0")]);
    let thief = daemon.user("Buyer", "consumer");
    token_of(&daemon, &thief);
    race(4, |runner| match runner {
        0 => drop(daemon.admin().patch("/users/buyer", json!({"password": NEW_PASSWORD, "revoke_tokens": true})).ok()),
        _ => while thief.post("/me/tokens", json!({"name": "spare"})).status == 201 {},
    });
    assert_eq!(daemon.visitor().basic("buyer", NEW_PASSWORD).get("/me/tokens").ok()["tokens"], json!([]));
}

#[test]
fn an_operators_old_session_hands_out_no_operators_account_without_the_password() {
    let daemon = impatient_daemon();
    daemon.user("Buyer", "consumer");
    daemon.user("Operator", "operator");
    let stolen = log_in(&daemon, "operator", PASSWORD);
    stolen.post("/users", json!({"name": "Plain", "email": "plain@example.org", "password": PASSWORD})).expect(201);
    stolen.patch("/users/plain", json!({"password": NEW_PASSWORD})).ok();
    let account = json!({"name": "New", "email": "new@example.org", "password": PASSWORD, "role": "operator"});
    for (method, path, mut fields, status) in [
        (Method::POST, "/users", account, 201),
        (Method::PATCH, "/users/buyer", json!({"role": "operator"}), 200),
        (Method::PATCH, "/users/buyer", json!({"password": NEW_PASSWORD}), 200),
        (Method::PATCH, "/users/buyer", json!({"email": "thief@example.org"}), 200),
    ] {
        assert_eq!(stolen.call(method.clone(), path, fields.clone()).expect(403)["errors"][0]["field"], "old_password");
        fields["old_password"] = json!(PASSWORD);
        stolen.call(method, path, fields).expect(status);
    }
    Reply::of(stolen.request(Method::POST, "/api/v2/user/buyer").json(&json!({"password": PASSWORD}))).expect(403);
    stolen.patch("/users/buyer", json!({"role": "operator", "disabled": true})).ok();
    stolen.patch("/users/buyer", json!({"disabled": false})).expect(403);

    let tab = Tab::logged_in(&daemon, "operator");
    assert!(tab.html("/operator/users").contains("Your own password"));
    let fields = [
        ("name", "Other"),
        ("email", "other@example.org"),
        ("role", "operator"),
        ("password", PASSWORD),
        ("old_password", PASSWORD),
    ];
    for (path, start) in [("/operator/users", 0), ("/operator/users/buyer", 2)] {
        assert_eq!([4, 5].map(|end| tab.submit(path, &fields[start..end]).status), [403, 303], "{path}");
    }
}
