//! What holds for all pages: text stays text, forms need their token, and nothing leads out of the site.

use std::collections::BTreeSet;

use reqwest::Method;

use crate::pages::market::*;
use crate::support::*;

#[test]
fn a_stores_or_a_users_text_stays_text() {
    const MARKUP: &str = r#""><x-evil a='1'></script></textarea>"#;
    let (daemon, shop) = (Daemon::start(), Shop::start());
    let user = daemon.user("Some Operator", "operator");
    let odd = offer(&format!("Odd {MARKUP}")).about(MARKUP).category(MARKUP).price("1", "EUR", "<x-evil>");
    let document = turtle(&[Offer { version: MARKUP.into(), ..odd }, offer("Odd too")]);
    let source =
        user.add_source("North", &shop.put("/", document.replace("https://store.example/buy/", "javascript:x//")));
    let ids: Vec<_> = user.ids().into_values().collect();
    user.patch("/me", json!({"name": MARKUP, "company": MARKUP})).ok();
    user.post("/me/tokens", json!({"name": MARKUP})).expect(201);
    for path in ["/stores/north", &source] {
        user.patch(path, json!({"comment": MARKUP})).ok();
    }
    user.put(&format!("/offerings/{}/review", ids[0]), json!({"score": 5, "comment": MARKUP})).ok();
    user.put(&format!("/offerings/{}/bookmark", ids[0]), Value::Null).expect(204);

    let tab = Tab::logged_in(&daemon, "some-operator");
    let q = url::form_urlencoded::byte_serialize(MARKUP.as_bytes()).collect::<String>();
    let paths = format!(
        "/ /search?q=odd+{q} /search?store={q}&category_q={q} /search?{q}=1 /categories?q={q} /stores /stores/north/settings \
         /stores/{q} {source} {source}/settings /offerings/{0} /compare?id={0}&id={1}&q={q} /bookmarks /account \
         /account/tokens /account/delete /operator?q={q} /operator/users /operator/reviews /operator/reviews/1/delete",
        ids[0], ids[1]
    );
    let preview = [("url", &*shop.url("/")), ("comment", MARKUP), ("intent", "preview")];
    for reply in paths.split(' ').map(|path| tab.get(path)).chain([tab.submit("/provider/descriptions/new", &preview)])
    {
        let html = reply.text();
        assert!(html.contains("x-evil") && !html.contains("<x-evil") && !html.contains("\"javascript:"), "{html}");
    }
}

#[test]
fn every_page_keeps_to_its_policy_and_base_path_and_every_form_needs_its_token() {
    let market = Market::with(&[("server.base_path", "/WMarket")]);
    let (tab, visitor) = (Tab::logged_in(&market.daemon, "some-operator"), Tab::new(&market.daemon));
    let (mut links, mut actions) = (BTreeSet::new(), BTreeSet::new());
    let pages = [market.open_pages(), market.member_pages()].concat();
    for (tab, path) in
        pages.iter().map(|path| (&tab, path.as_str())).chain([(&visitor, "/login"), (&visitor, "/signup")])
    {
        let (reply, html) = (tab.get(path), tab.html(path));
        let policy = reply.header("content-security-policy");
        assert!(policy.starts_with("default-src 'none'; script-src 'self';") && !policy.contains("unsafe"), "{path}");
        assert!(policy.contains("frame-ancestors 'none'") && !html.contains(" style="), "{path}");
        for link in [" href=\"", " src=\"", " action=\""].iter().flat_map(|start| between(&html, start, "\"")) {
            assert!(
                ["/WMarket/", "#", "https://store", &market.daemon.url].iter().any(|lead| link.starts_with(lead)),
                "{path}: {link}"
            );
        }
        let followed =
            [" href=\"/WMarket", " src=\"/WMarket"].into_iter().flat_map(|start| between(&html, start, "\""));
        links.extend(followed.map(|link| link.replace("&#38;", "&")));
        for form in between(&html, "<form", "</form>").into_iter().filter(|form| form.contains(r#"method="post""#)) {
            assert!(form.contains(r#"name="csrf""#), "{path}: {form}");
            actions.insert(between(form, "action=\"/WMarket", "\"").first().unwrap_or(&path).to_string());
        }
    }
    for link in links {
        assert!([200, 303].contains(&tab.get(&link).status), "{link}");
    }
    assert!(actions.len() > 25, "{actions:?}");
    let (own, foreign) = (tab.token(), visitor.token());
    for action in actions {
        let from_elsewhere = tab.send(Method::POST, &action, |request| {
            request.header("origin", "https://elsewhere.example").form(&[("csrf", &own)])
        });
        let statuses = [tab.post(&action, &[]), tab.post(&action, &[("csrf", &foreign)]), from_elsewhere]
            .map(|reply| reply.status);
        assert_eq!(statuses, [403; 3], "{action}");
    }
}

#[test]
fn cookies_are_safe_and_a_login_leads_nowhere_else() {
    let mut daemon = Daemon::with(&[("server.public_url", "https://market.example")]);
    daemon.user("Some Buyer", "consumer");
    assert_eq!(daemon.visitor().page("/").header("set-cookie"), "");
    let log_in = |next: &str| {
        Tab::new(&daemon).submit("/login", &[("username", "some-buyer"), ("password", PASSWORD), ("next", next)])
    };
    for reply in [daemon.visitor().page("/login"), log_in("")] {
        assert!(reply.header("set-cookie").ends_with("; HttpOnly; SameSite=Lax; Secure"), "{reply:?}");
    }
    assert_eq!(log_in("/search?q=http://a").header("location"), "/search?q=http://a");
    for next in ["//elsewhere.example", "https://elsewhere.example", "/\\elsewhere.example", "/\t/a", "/%2E./a", "a"] {
        assert_eq!(log_in(next).header("location"), "/", "{next}");
    }

    let page = daemon.visitor().page("/login");
    let (html, cookie) = (page.text(), page.header("set-cookie").split(';').next().unwrap());
    daemon.restart();
    let fields = [
        ("csrf", between(&html, r#"name="csrf" value=""#, "\"")[0]),
        ("username", "some-buyer"),
        ("password", PASSWORD),
    ];
    Reply::of(daemon.visitor().with("cookie", cookie).request(Method::POST, "/login").form(&fields)).expect(303);
}

#[test]
fn wmarkets_login_and_logout_work_but_not_for_other_sites() {
    let daemon = Daemon::start();
    daemon.user("Some Buyer", "consumer");
    let (tab, check) = (Tab::new(&daemon), "/j_spring_security_check");
    let right = [("username", "somebuyer@example.org"), ("password", PASSWORD)];
    assert_eq!(tab.post(check, &[right[0], ("password", "wrong")]).header("location"), "/login?err=1");
    assert!(tab.html("/login?err=1").contains("the password is wrong"));
    tab.send(Method::POST, check, |request| request.header("sec-fetch-site", "cross-site").form(&right)).expect(403);
    assert_eq!(tab.post(check, &right).header("location"), "/");

    let log_out = |site: &str, dest: &str| {
        tab.send(Method::GET, "/logout", |request| {
            request.header("sec-fetch-site", site).header("sec-fetch-dest", dest)
        });
        !tab.is_logged_in()
    };
    assert!(!log_out("cross-site", "document") && !log_out("same-origin", "image") && log_out("none", "document"));
    let session = tab.post(check, &right).header("set-cookie").split(';').next().unwrap().to_owned();
    daemon.visitor().with("cookie", &session).page("/logout").expect(303);
    assert!(!tab.is_logged_in());
}

#[test]
fn a_private_marketplace_shows_visitors_only_the_way_in() {
    let market = Market::with(&[("access.public", "false"), ("access.sign_up", "false")]);
    let (visitor, member) = (Tab::new(&market.daemon), Tab::logged_in(&market.daemon, "some-buyer"));
    for path in [market.open_pages(), market.member_pages()].concat() {
        assert!(visitor.get(&path).header("location").starts_with("/login"), "{path}");
    }
    assert_eq!(visitor.submit(&market.offering("Map Viewer"), &[]).header("location"), "/login");
    assert_eq!(visitor.get("/search?q=a").header("location"), "/login?next=%2Fsearch%3Fq%3Da");
    let login = visitor.html("/login");
    assert!(!login.contains("/signup") && visitor.get("/signup").status == 403);
    visitor.html(between(&login, r#"rel="stylesheet" href=""#, "\"")[0]);
    market.open_pages().iter().for_each(|path| drop(member.html(path)));
}

#[test]
fn what_is_not_ones_own_cannot_be_managed() {
    let market = Market::with(&[]);
    let tab = Tab::logged_in(&market.daemon, "some-buyer");
    let is_managing = |path: &&String| {
        let is_of_store = ["/schedule", "/settings", "/delete"].iter().any(|end| path.ends_with(end));
        path.starts_with("/operator") || (path.starts_with("/stores") && is_of_store)
    };
    for path in market.member_pages().iter().filter(is_managing) {
        assert_eq!(tab.get(path).status, 403, "{path}");
        assert!([403, 405].contains(&tab.submit(path, &[("intent", "pause")]).status), "{path}");
    }
    tab.submit("/stores/bulk/descriptions/main/control", &[("intent", "force")]).expect(403);
}

#[test]
fn refusals_are_pages() {
    let mut daemon = Daemon::with(&[("server.base_path", "/shop")]);
    let is_page = |reply: Reply, status: u16, words: &str| {
        assert_eq!((reply.status, reply.header("content-type")), (status, "text/html; charset=utf-8"));
        assert!(
            reply.text().contains(words) && !reply.header("content-security-policy").is_empty(),
            "{}",
            reply.text()
        );
    };
    let tab = Tab::new(&daemon);
    is_page(tab.get("/nothing"), 404, "There is no page at this address.");
    is_page(tab.get("/offerings/1"), 404, "There is no offering");
    is_page(tab.post("/search", &[]), 405, "does not take POST");
    is_page(tab.post("/login", &[]), 403, "This form has expired");
    is_page(tab.post("/login", &[("username", &"a".repeat(70_000))]), 413, "limited to");
    is_page(Client::new(daemon.url.trim_end_matches("/shop")).page("/"), 404, "served under /shop/");
    assert_eq!(tab.get("/api/v3/nothing").header("content-type"), "application/problem+json");

    daemon.set("limits.requests_per_second", "1");
    daemon.restart();
    let limited = wait_for("the limit", || Some(daemon.visitor().page("/")).filter(|reply| reply.status == 429));
    assert!(!limited.header("retry-after").is_empty());
    is_page(limited, 429, "Try again");
}

#[test]
fn remote_images_send_no_referrer_and_can_be_turned_off() {
    let (mut daemon, shop) = (Daemon::start(), Shop::start());
    let document = titled(&["Pictured"])
        .replace("; dct:description", "; foaf:depiction <https://store.example/a.png>; dct:description");
    daemon.admin().add_source("North", &shop.put("/", document));
    let images = |daemon: &Daemon| {
        let reply = daemon.visitor().page("/search");
        let policy = reply.header("content-security-policy").split("img-src ").nth(1).unwrap().to_owned();
        (between(&reply.text(), "<img ", ">").concat(), policy)
    };
    let (image, policy) = images(&daemon);
    assert!(
        image.contains("https://store.example/a.png") && image.contains(r#"referrerpolicy="no-referrer""#),
        "{image}"
    );
    assert_eq!(policy, "'self' http: https:");
    daemon.set("pages.remote_images", "false");
    daemon.restart();
    assert_eq!(images(&daemon), (String::new(), "'self'".to_owned()));
}
