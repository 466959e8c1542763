use reqwest::Method;

use super::browser::{CLIENT_ID, Visit};
use super::idm::{Idm, Version};
use crate::pages::market::Tab;
use crate::support::{Answer, Client, Daemon, PASSWORD, Reply, Value, json, pluck, race, titled, wait_until};
use crate::wmarket::wstore;

fn seller(roles: Value) -> Value {
    json!({"id": "Seller_1", "displayName": "Sample\nSeller", "email": "seller@example.org", "app_id": CLIENT_ID, "roles": roles})
}

fn me(client: &Client, keys: &[&str]) -> Vec<Value> {
    let account = client.get("/me").ok();
    keys.iter().map(|key| account[key].clone()).collect()
}

#[test]
fn a_browser_logs_in_and_the_role_follows_the_idm() {
    for version in [Version::Old, Version::Keyrock] {
        let idm = Idm::start(version);
        let daemon = idm.daemon(&[("server.base_path", "/WMarket")]);
        let visit = idm.visit(&daemon, seller(json!([{"name": "Offerings_Provider"}])));
        assert_eq!(visit.asked["redirect_uri"], format!("{}/callback?client_name=FIWAREClient", daemon.url));
        let browser = visit.succeed(&daemon);
        assert_eq!(
            me(&browser, &["username", "name", "email", "role"]),
            ["Seller_1", "Sample Seller", "seller@example.org", "provider"]
        );
        assert_eq!(browser.page("/api/v2/user/seller_1").status, 200);
        assert_eq!(idm.server.seen("/user?").is_empty(), version == Version::Keyrock);

        idm.visit(&daemon, seller(json!([{"name": "buyer"}]))).succeed(&daemon);
        assert_eq!(me(&browser, &["role"]), ["consumer"]);
        let in_keyrock = json!({
            "id": "Seller_1", "displayName": "", "username": "renamed", "email": "", "app_id": CLIENT_ID, "roles": [],
            "organizations": [{"roles": [{"id": "7", "name": "offerings_provider"}]}],
        });
        idm.visit(&daemon, in_keyrock).succeed(&daemon);
        assert_eq!(me(&browser, &["username", "name", "role"]), ["Seller_1", "renamed", "provider"]);
        assert_eq!(me(&idm.holder(&daemon, "Seller_1", "tool"), &["role"]), ["provider"]);

        daemon.admin().patch("/users/Seller_1", json!({"role": "operator"})).ok();
        assert_eq!(me(&idm.visit(&daemon, seller(json!([]))).succeed(&daemon), &["role"]), ["operator"]);
    }
}

#[test]
fn a_callback_counts_only_in_the_browser_that_began_it() {
    let idm = Idm::start(Version::Keyrock);
    let daemon = idm.daemon(&[]);
    let begin = || idm.visit(&daemon, seller(json!([])));
    for cookie in [begin().cookie, "other=1".to_owned(), "stoa_login=fiware.x".to_owned()] {
        Visit { cookie, ..begin() }.fail(&daemon, 400, "not begun in this browser");
    }
    Visit { callback: "/callback?code=the-code".into(), ..begin() }.fail(&daemon, 400, "not begun in this browser");
    Visit { callback: "/callback?error=access_denied".into(), ..begin() }.fail(&daemon, 403, "declined");
    assert!(idm.server.seen("/oauth2/token").is_empty());
    let visit = begin();
    Visit { callback: visit.callback.replace("the-code", "stale"), ..visit }.fail(
        &daemon,
        403,
        "token endpoint refuses",
    );
    assert_eq!(daemon.visitor().page("/login/oidc").status, 404);
}

#[test]
fn another_process_finishes_a_login_and_leads_only_to_this_site() {
    let idm = Idm::start(Version::Keyrock);
    let first = idm.daemon(&[("server.base_path", "/WMarket")]);
    let second = idm.daemon(&[("server.base_path", "/WMarket"), ("server.public_url", &first.url)]);
    idm.issue("browser", seller(json!([])));
    for (next, landing) in [
        ("/search%3Fq%3Dcaf%25C3%25A9", "/WMarket/search?q=caf%C3%A9"),
        ("/../elsewhere", "/WMarket/"),
        ("https://elsewhere.example/", "/WMarket/"),
        ("//elsewhere.example/", "/WMarket/"),
        ("/%5Celsewhere.example/", "/WMarket/"),
        ("/%09/elsewhere.example/", "/WMarket/"),
    ] {
        let end = Visit::begin(&first, &format!("/login/fiware?next={next}")).finish(&second);
        assert_eq!((end.status, end.header("location")), (303, landing));
    }
}

#[test]
fn the_pages_offer_the_login_and_end_it_at_the_idm_too() {
    let idm = Idm::start(Version::Old);
    let daemon = idm.daemon(&[("fiware.logout_path", "auth/logout"), ("login.local", "false")]);
    let page = daemon.visitor().page("/login").text();
    assert!(
        page.contains("/login/fiware") && !page.contains(r#"type="password""#) && !page.contains("/signup"),
        "{page}"
    );
    assert!(daemon.visitor().page("/callback").header("content-type").starts_with("text/html"));

    let browser = idm.visit(&daemon, seller(json!([]))).succeed(&daemon);
    let end = browser.page("/logout");
    assert_eq!((end.status, end.header("location")), (302, &*idm.server.url("/auth/logout")));
    browser.get("/me").expect(401);
    let from_a_page =
        idm.visit(&daemon, seller(json!([]))).succeed(&daemon).with("origin", &daemon.url).page("/logout");
    assert_eq!(from_a_page.header("refresh"), format!("0; url={}", idm.server.url("/auth/logout")));
}

#[test]
fn an_identity_never_takes_over_a_local_account() {
    let idm = Idm::start(Version::Old);
    let daemon = idm.daemon(&[]);
    let local = daemon.user("seller", "operator");
    let namesake = json!({"id": "seller", "email": "seller@example.org", "app_id": CLIENT_ID});
    let browser = idm.visit(&daemon, namesake).succeed(&daemon);
    assert_eq!(me(&browser, &["username", "role"]), ["seller-1", "consumer"]);
    assert_eq!(me(&idm.holder(&daemon, "stoa-admin", "tool"), &["username", "role"]), ["stoa-admin-1", "consumer"]);
    assert_eq!(me(&idm.holder(&daemon, "SELLER", "tool"), &["username"]), ["SELLER-2"]);
    assert_eq!(me(&idm.holder(&daemon, "../a@b", "tool"), &["username"]), ["ab"]);
    daemon.visitor().basic("seller-1", "").get("/me").expect(401);
    browser.patch("/me", json!({"password": PASSWORD})).expect(403);
    browser.delete("/me").expect(204);
    assert_eq!(me(&local, &["username"]), ["seller"]);

    let newcomer = idm.holder(&daemon, "newcomer", "tool");
    assert_eq!(race(6, |_| me(&newcomer, &["username"])).concat(), ["newcomer"; 6]);
}

#[test]
fn tokens_count_only_from_listed_applications_and_for_users() {
    let idm = Idm::start(Version::Keyrock);
    let daemon = idm.daemon(&[]);
    idm.issue("machine", json!({"id": "", "app_id": CLIENT_ID, "roles": []}));
    idm.issue("nameless", json!({"id": "buyer"}));
    idm.issue("sensor", json!({"id": "iot_sensor_7", "app_id": CLIENT_ID, "roles": []}));
    idm.issue("proxy", json!({"id": "pep_proxy_7", "app_id": CLIENT_ID, "roles": []}));
    let accepted = [CLIENT_ID, "tool", "wstore"].map(|application| (idm.holder(&daemon, "buyer", application), 200));
    let refused = ["machine", "sensor", "proxy", "nameless", "unknown", "stoa_revoked"]
        .map(|token| (daemon.visitor().bearer(token), 401));
    for (client, status) in accepted.into_iter().chain(refused).chain([(idm.holder(&daemon, "stranger", "game"), 401)])
    {
        assert_eq!([client.get("/me").status, client.page("/api/v2/store").status], [status; 2]);
    }
    assert_eq!(daemon.visitor().with("authorization", "bEARER buyer-tool").page("/api/v2/store").status, 200);
    assert_eq!(pluck(&daemon.admin().get("/users").ok()["users"], "/username"), ["buyer"]);
    assert!(!format!("{:?}", idm.server.seen("")).contains("stoa_"));
}

#[test]
fn a_token_is_remembered_briefly_but_a_disabled_account_is_out_at_once() {
    let idm = Idm::start(Version::Keyrock);
    let mut daemon = idm.daemon(&[]);
    let holder = idm.holder(&daemon, "Seller_1", "tool");
    (0..3).for_each(|_| drop(holder.get("/me").ok()));
    assert_eq!(idm.server.seen("/user").len(), 1);
    daemon.admin().patch("/users/Seller_1", json!({"disabled": true})).ok();
    holder.get("/me").expect(401);
    idm.visit(&daemon, seller(json!([]))).fail(&daemon, 403, "disabled");

    daemon.set("login.token_cache", "200ms");
    daemon.restart();
    let holder = idm.holder(&daemon, "buyer", "tool");
    holder.get("/me").ok();
    idm.revoke("buyer-tool");
    wait_until("the token to be refused", || holder.get("/me").status == 401);

    daemon.set("login.new_accounts", "false");
    daemon.restart();
    idm.holder(&daemon, "buyer", "tool").get("/me").ok();
    idm.visit(&daemon, json!({"id": "newcomer"})).fail(&daemon, 403, "new accounts are made");
}

#[test]
fn guessed_tokens_are_limited_like_failed_logins() {
    let idm = Idm::start(Version::Keyrock);
    let daemon = idm.daemon(&[("limits.failed_logins_per_minute", "1")]);
    let known = idm.holder(&daemon, "buyer", "tool");
    known.get("/me").ok();
    let guess = |number: usize| daemon.visitor().bearer(&format!("guess-{number}")).get("/me").status;
    assert!((0..20).any(|number| guess(number) == 429));
    let calls = idm.server.seen("").len();
    assert_eq!((guess(99), idm.server.seen("").len()), (429, calls));
    known.get("/me").ok();
}

#[test]
fn an_idm_that_misbehaves_is_reported_without_the_token() {
    let idm = Idm::start(Version::Old);
    let mut daemon = idm.daemon(&[]);
    let check = |daemon: &Daemon, cause: &str| {
        let holder = daemon.visitor().bearer("private-token");
        assert_eq!(holder.get("/me").expect(503)["code"], "identity_provider_unavailable");
        assert_eq!(holder.page("/api/v2/store").status, 401);
        assert!(daemon.log().contains(cause) && !daemon.log().contains("private-token"), "{cause}");
    };
    for (answer, cause) in [
        (Answer::status(500), "answered 500"),
        (Answer::ok("<html>"), "not a JSON object"),
        (Answer::ok(" ".repeat(1_100_000)), "over 1MiB"),
        (Answer::redirect(302, &idm.server.url("/elsewhere")), "answered 302"),
    ] {
        idm.server.answer("/user", answer);
        check(&daemon, cause);
    }
    daemon.set("login.timeout", "500ms");
    daemon.restart();
    let latch = idm.server.stall("/user", "{}");
    check(&daemon, "login.timeout");
    latch.open();
    assert!(idm.server.seen("/elsewhere").is_empty());
}

fn post(client: &Client, path: &str, body: Value) -> u16 {
    Reply::of(client.request(Method::POST, &format!("/api/v2{path}")).json(&body)).status
}

#[test]
fn all_users_of_a_storefront_publish_into_its_store() {
    let idm = Idm::start(Version::Old);
    let daemon = idm.daemon(&[("login.local", "false")]);
    let (admin, seller) = (idm.holder(&daemon, "admin", "wstore"), idm.holder(&daemon, "seller", "wstore"));
    let description = json!({"displayName": "other", "url": idm.server.put("/usdl", titled(&["Clock"]))});
    wstore::trade(&admin, &seller, || {
        assert_eq!(post(&idm.holder(&daemon, "seller", "tool"), "/store/wstore/description", description.clone()), 403);
        assert_eq!(post(&seller, "/store/wstore", json!({"comment": "Mine"})), 403);
    });
    daemon.admin().add_store("Private");
    assert_eq!(post(&seller, "/store/private/description", description), 403);
}

#[test]
fn without_local_login_no_password_is_made_or_taken() {
    let idm = Idm::start(Version::Old);
    let mut daemon: Daemon = idm.daemon(&[("wmarket.lax_permissions", "true")]);
    let local = daemon.user("local", "consumer");
    daemon.set("login.local", "false");
    daemon.restart();
    let (local, visitor, holder) = (local.at(&daemon), daemon.visitor(), idm.holder(&daemon, "buyer", "tool"));
    assert_eq!(
        [local.get("/me").status, local.page("/api/v2/store").status, visitor.page("/api/v2/user").status],
        [401; 3]
    );
    visitor.post("/users", json!({"name": "New", "email": "new@example.org", "password": PASSWORD})).expect(403);
    for (client, status) in [(&visitor, 401), (&holder, 403)] {
        let deleted = Reply::of(client.request(Method::DELETE, "/api/v2/user/buyer")).status;
        assert_eq!([post(client, "/user", json!({})), post(client, "/user/buyer", json!({})), deleted], [status; 3]);
    }
    assert_eq!([holder.page("/api/v2/user").status, daemon.admin().get("/users").status], [200; 2]);
}

#[test]
fn the_only_way_in_is_taken_at_once_but_not_after_a_logout_or_a_refusal() {
    let idm = Idm::start(Version::Keyrock);
    let mut daemon =
        idm.daemon(&[("login.local", "false"), ("access.public", "false"), ("server.base_path", "/WMarket")]);
    let visitor = daemon.visitor();
    assert_eq!(visitor.page("/stores").header("location"), "/WMarket/login?next=%2Fstores");
    assert_eq!(visitor.page("/login?next=%2Fstores").header("location"), "/WMarket/login/fiware?next=%2Fstores");
    assert_eq!(visitor.page("/register").header("location"), "/WMarket/login");
    let after_a_form = visitor.with("sec-fetch-site", "same-origin").page("/login");
    assert_eq!((after_a_form.status, after_a_form.header("refresh")), (200, "0; url=/WMarket/login/fiware"));

    let stays = |reply: Reply| reply.header("location").is_empty() && reply.header("refresh").is_empty();
    let visit = idm.visit(&daemon, seller(json!([])));
    let browser = visit.succeed(&daemon);
    assert_eq!(browser.page("/logout").header("location"), "/WMarket/login?logged_out=1");
    assert!(stays(browser.page("/login?logged_out=1")) && stays(browser.page("/login?err=1")));
    daemon.admin().patch("/users/Seller_1", json!({"disabled": true})).ok();
    assert!(stays(visit.finish(&daemon)) && stays(visitor.page(&visit.callback)));

    daemon.set("login.local", "true");
    daemon.restart();
    assert!(Tab::new(&daemon).html("/login").contains("Log in with FIWARE"));
}

#[test]
fn only_a_fresh_login_makes_a_token_for_an_account_without_a_password() {
    let idm = Idm::start(Version::Keyrock);
    let mut daemon = idm.daemon(&[]);
    let make = |client: &Client| client.post("/me/tokens", json!({"name": "script", "password": ""})).status;
    let browser = idm.visit(&daemon, seller(json!([]))).succeed(&daemon);
    assert_eq!([make(&browser), make(&idm.holder(&daemon, "Seller_1", "tool"))], [201, 201]);
    daemon.set("login.fresh_for", "1ms");
    daemon.restart();
    let browser = browser.at(&daemon);
    assert_eq!(make(&browser), 403);
    assert!(browser.page("/account/tokens").text().contains(r#"href="/login/fiware?next=%2Faccount%2Ftokens""#));
}

#[test]
fn a_first_login_counts_as_a_sign_up() {
    let idm = Idm::start(Version::Keyrock);
    let daemon = idm.daemon(&[("limits.sign_ups_per_hour", "2"), ("wmarket.lax_permissions", "true")]);
    for _ in 0..3 {
        idm.visit(&daemon, seller(json!([]))).succeed(&daemon);
    }
    idm.holder(&daemon, "second", "tool").get("/me").ok();
    let third = idm.holder(&daemon, "third", "tool");
    third.get("/me").expect(429);
    idm.visit(&daemon, json!({"id": "third"})).fail(&daemon, 429, "limits.sign_ups_per_hour");
    idm.visit(&daemon, seller(json!([]))).succeed(&daemon);
    assert_eq!(third.page("/api/v2/store").status, 200);
}
