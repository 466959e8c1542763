//! Mail, against a real SMTP server.

use reqwest::Method;

use super::{Scene, feed, settle, waiting};
use crate::pages::market::Tab;
use crate::support::*;

const NEW_PASSWORD: &str = "another-pass-2!";

#[test]
fn without_a_mail_server_no_page_offers_what_needs_one() {
    let scene = Scene::new(Daemon::start(), &["1,Lamp,20 EUR"]);
    let tab = Tab::logged_in(&scene.daemon, "buyer");
    for path in ["/search", &format!("/offerings/{}", scene.id("Lamp")), "/alerts"] {
        assert!(!tab.html(path).contains(r#"action="/alerts"#), "{path}");
    }
    assert!(!Tab::new(&scene.daemon).html("/login").contains("forgot-password"));
    tab.get("/forgot-password").expect(404);
    scene.daemon.visitor().post("/password-resets", json!({"email": "buyer@example.org"})).expect(403);
    assert!(Ran::of(stoa().args(["mail", "test", "buyer@example.org"])).err.contains("mail.url"));
}

#[test]
#[ignore = "needs the Python packages of tests/requirements.txt in target/python"]
fn the_test_command_speaks_tls_logs_in_and_shows_what_the_server_says() {
    for (mode, scheme) in [("starttls", "smtp"), ("smtps", "smtps")] {
        let smtp = Smtp::start(mode);
        let test = |password: &str, trusts: bool| {
            let mut command = stoa();
            command.args(["mail", "test", "operator@example.org"]).env("STOA_MAIL__FROM", "market@market.example");
            command
                .env("STOA_MAIL__URL", format!("{scheme}://stoa%40market.example:{password}@127.0.0.1:{}", smtp.port));
            Ran::of(command.envs(trusts.then(|| ("SSL_CERT_FILE", smtp.certificate()))))
        };
        assert!(test("p%2Fss", true).ok().contains("250 Kept in the inbox"));
        let (wrong, untrusted) = (test("hidden", true), test("p%2Fss", false));
        assert!(wrong.code == 1 && wrong.err.contains("535") && !wrong.err.contains("hidden"), "{wrong:?}");
        assert!(untrusted.code == 1 && untrusted.err.contains("certificate"), "{untrusted:?}");
        assert_eq!(smtp.mails("operator").len(), 1);
    }
}

#[test]
#[ignore = "needs the Python packages of tests/requirements.txt in target/python"]
fn a_password_is_reset_once_by_a_link_that_storage_does_not_hold() {
    let smtp = Smtp::start("plain");
    let daemon = smtp.daemon(&[("mail.links_per_client_per_hour", "10")]);
    let (buyer, visitor) = (daemon.user("buyer", "consumer"), daemon.visitor().with("host", "elsewhere.example"));
    let tab = Tab::logged_in(&daemon, "buyer");
    let ask = |name: &str| visitor.post("/password-resets", json!({"email": format!("{name}@example.org")}));
    let (unknown, known) = (ask("nobody"), ask("BUYER"));
    assert_eq!((unknown.status, &unknown.bytes), (202, &known.bytes));
    let first = smtp.mail("buyer", 0);
    ask("buyer").expect(202);
    let second = smtp.mail("buyer", 1);
    assert!(!first.0.to_string().contains("elsewhere") && smtp.mails("nobody").is_empty());
    let backup = std::fs::read(crate::backups::back_up(&daemon)).unwrap();
    assert!(!String::from_utf8_lossy(&backup).contains(first.token()));
    daemon.visitor().bearer(first.token()).get("/me").expect(401);
    visitor.post("/email-confirmations/confirm", json!({"token": first.token()})).expect(422);

    let reset = |mail: &Mail, password: &str| {
        visitor.post("/password-resets/confirm", json!({"token": mail.token(), "password": password}))
    };
    assert_eq!(reset(&first, "short").expect(422)["errors"][0]["field"], "password");
    let mut statuses = race(3, |_| reset(&first, NEW_PASSWORD).status);
    statuses.sort_unstable();
    assert_eq!((statuses, reset(&second, PASSWORD).status), (vec![204, 422, 422], 422));
    assert!(buyer.get("/me").status == 401 && !tab.is_logged_in());
    assert_eq!(daemon.visitor().basic("buyer", NEW_PASSWORD).get("/me").ok()["email_confirmed"], true);

    // An address is limited whether or not it has an account, and then the client is.
    assert_eq!(
        ["buyer", "buyer", "nobody", "nobody", "nobody"].map(|name| ask(name).status),
        [202, 429, 202, 202, 429]
    );
    assert_eq!(["a", "b", "c"].map(|name| ask(name).status), [202, 202, 429]);
}

#[test]
#[ignore = "needs the Python packages of tests/requirements.txt in target/python"]
fn the_limit_on_resets_does_not_tell_of_an_account_that_was_asked_to_confirm() {
    let smtp = Smtp::start("plain");
    let daemon = smtp.daemon(&[("mail.links_per_client_per_hour", "0")]);
    smtp.confirmed_user(&daemon, "buyer", "consumer");
    for email in ["buyer@example.org", "nobody@example.org"] {
        let ask = |()| daemon.visitor().post("/password-resets", json!({"email": email})).status;
        assert_eq!([(); 4].map(ask), [202, 202, 202, 429], "{email}");
    }
}

#[test]
#[ignore = "needs the Python packages of tests/requirements.txt in target/python"]
fn a_link_ends_with_its_time_and_with_a_change_of_address() {
    let smtp = Smtp::start("plain");
    let daemon = smtp.daemon(&[("mail.reset_within", "1s")]);
    let buyer = smtp.confirmed_user(&daemon, "buyer", "consumer");
    buyer.post("/password-resets", json!({"email": "buyer@example.org"})).expect(202);
    let mail = smtp.mail("buyer", 1);
    wait_until("the link to end", || daemon.visitor().page(mail.link()).text().contains("no longer works"));

    let buyer = daemon.visitor().basic("buyer", PASSWORD);
    assert_eq!(buyer.patch("/me", json!({"email": "own@example.org"})).ok()["email_confirmed"], false);
    buyer.post("/email-confirmations", Value::Null).expect(202);
    let mail = smtp.mail("own", 0);
    buyer.patch("/me", json!({"email": "stranger@example.org"})).ok();
    buyer.post("/email-confirmations/confirm", json!({"token": mail.token()})).expect(422);
}

#[test]
#[ignore = "needs the Python packages of tests/requirements.txt in target/python"]
fn alerts_wait_for_a_confirmed_address_come_in_one_mail_and_end_with_one_click() {
    let smtp = Smtp::start("plain");
    let odd = "\"Desk =?utf-8?q?x?= ☀\r\nBcc: other@example.org\r\n.\r\n\"";
    let rows = |price: u32| [format!("1,{odd},{price} EUR"), format!("2,Lamp,{price} EUR")];
    let scene = Scene::new(smtp.daemon(&[]), &rows(20));
    for id in scene.daemon.admin().ids().values() {
        scene.watch(json!({"offering": id, "webhook": null}));
    }
    scene.watch(json!({"search": "q=chair"}));
    let request = smtp.mail("buyer", 0);
    scene.recrawl(&rows(15));
    let failure = || scene.buyer.get("/me/alerts").ok()["alerts"][0]["last_failure"]["detail"].take();
    wait_until("the alert to say why it waits", || failure() == "your email address is not confirmed");
    let tab = Tab::new(&scene.daemon);
    tab.html(request.link());
    assert_eq!((smtp.mails("buyer").len(), &scene.buyer.get("/me").ok()["email_confirmed"]), (1, &json!(false)));

    smtp.refuse(true);
    tab.submit(request.link(), &[]).expect(303);
    let refused = wait_for("a refusal", || smtp.refused().pop());
    smtp.refuse(false);
    let mail = smtp.mail("buyer", 1);
    assert_eq!(mail.header("message-id"), refused.header("message-id"));
    assert_eq!(mail.header("subject"), "Price down: Desk = ?utf-8?q?x?= ☀ Bcc: other@example.org . (and 1 more)");
    let lamp =
        format!("Price down: Lamp\n  15 EUR at North, was 20 EUR\n  {PUBLIC_URL}/offerings/{}\n", scene.id("Lamp"));
    assert!(mail.text().contains(&lamp) && mail.header("bcc").is_empty(), "{mail:?}");
    assert_eq!(mail.header("list-unsubscribe"), format!("<{PUBLIC_URL}{}>", mail.link()));
    assert_eq!(mail.header("list-unsubscribe-post"), "List-Unsubscribe=One-Click");

    let visitor = scene.daemon.visitor().with("origin", "https://mail.example");
    let click =
        |link: &str| Reply::of(visitor.request(Method::POST, link).form(&[("List-Unsubscribe", "One-Click")])).status;
    let left = || scene.buyer.get("/me/alerts").ok()["alerts"].as_array().unwrap().len();
    assert_eq!((visitor.page(mail.link()).status, click(&mail.link().replace("=2-", "=1-")), left()), (200, 422, 3));
    assert_eq!((click(mail.link()), click(mail.link()), left()), (200, 200, 1));
}

#[test]
#[ignore = "needs the Python packages of tests/requirements.txt in target/python"]
fn many_matches_make_one_short_mail_and_further_mail_waits_and_goes_with_the_account() {
    let (smtp, shop) = (Smtp::start("plain"), Shop::start());
    let daemon = smtp.daemon(&[("alerts.mails_per_hour", "1")]);
    let buyer = smtp.confirmed_user(&daemon, "buyer", "consumer");
    buyer.post("/me/alerts", json!({"search": "q=item"})).expect(201);
    daemon.admin().add_source("North", &shop.put("/north", numbered(0..3_000)));
    settle(&daemon);
    let [_, mail] = &smtp.mails("buyer")[..] else { panic!() };
    assert!(mail.header("subject") == "3000 new matches: “item”" && mail.text().len() < 1_000, "{mail:?}");

    for store in ["South", "East"] {
        daemon.admin().add_source(store, &shop.put(&format!("/{store}"), feed(&["1,Item,5 EUR"])));
        wait_until("the event to be gathered", || waiting(&daemon) == [0, 1]);
    }
    buyer.delete("/me").expect(204);
    assert_eq!((waiting(&daemon), smtp.mails("buyer").len()), ([0, 0], 2));
    daemon.cli(&["verify"]).ok();
}

#[test]
#[ignore = "needs Chromium, `npm ci` in tests/browser, and the Python packages of tests/requirements.txt"]
fn a_buyer_recovers_a_password_and_watches_in_the_browser() {
    let smtp = Smtp::start("plain");
    let scene = Scene::new(smtp.daemon(&[("server.public_url", "")]), &["1,Lamp,20 EUR"]);
    let tab = Tab::new(&scene.daemon);
    assert!(tab.submit("/forgot-password", &[("email", "buyer@example.org")]).text().contains("Look at your mail"));
    let mail = smtp.mail("buyer", 0);
    let link = mail.text().split_whitespace().find(|word| word.contains("?token=")).unwrap();
    crate::browser::walk(&scene.daemon, "alerts.js", &[("RESET_LINK", link)]);
    let alerts = scene.buyer.get("/me/alerts").ok()["alerts"].take();
    assert_eq!((pluck(&alerts, "/label"), alerts[0]["below"].as_f64()), (vec!["Lamp".to_owned()], Some(15.5)));
}
