//! What holds for all of v3: problem objects, field rules, the base path, private sites, and OpenAPI.

use reqwest::Method;

use crate::support::*;

#[test]
fn every_refusal_is_a_problem_object_that_names_its_cause() {
    let daemon = Daemon::start();
    let admin = daemon.admin();
    let send = |body: &str| Reply::of(admin.request(Method::POST, "/api/v3/stores").body(body.to_owned()));
    admin.add_store("North");
    for (reply, status, field, cause) in [
        (admin.get("/search?stor=north"), 400, Some("stor"), "store, category"),
        (admin.get("/search?limit=201"), 400, Some("limit"), "200"),
        (admin.get("/stores?limit=many"), 400, Some("limit"), "digit"),
        (admin.get("/stores?page=2"), 400, Some("page"), "offset"),
        (admin.get("/compare"), 400, Some("id"), "2 to 10"),
        (admin.get("/offerings/1"), 404, None, "no offering"),
        (admin.get("/stores/%FF"), 404, None, "nothing at"),
        (admin.get("/nothing"), 404, None, "openapi.json"),
        (admin.delete("/search"), 405, None, "DELETE"),
        (daemon.visitor().post("/stores", json!({})), 401, None, "Bearer"),
        (send("{\"name\": "), 400, None, "line 1"),
        (send(&"[".repeat(500)), 400, None, "recursion"),
        (send(&" ".repeat(70_000)), 413, None, "64KiB"),
        (send(r#"{"nmae": "South"}"#), 422, Some("nmae"), "`name`"),
        (send(r#"{"name": 5}"#), 422, Some("name"), "string"),
        (send("\u{feff}{\"name\": \"<>\", \"url\": \"https://b.example\"}"), 422, Some("name"), "letters"),
        (send(r#"{"name": "South", "url": "javascript:alert(1)"}"#), 422, Some("url"), "valid URL"),
        (send(r#"{"name": " NORTH ", "url": "https://b.example"}"#), 409, Some("name"), "already in use"),
    ] {
        let problem = reply.expect(status);
        assert_eq!((reply.header("content-type"), &problem["status"]), ("application/problem+json", &json!(status)));
        assert!(
            problem["errors"][0]["field"].as_str() == field && problem["detail"].as_str().unwrap().contains(cause),
            "{problem}"
        );
    }
}

#[test]
fn names_that_differ_get_slugs_that_differ_and_a_rename_keeps_the_slug() {
    let (daemon, shop) = (Daemon::start(), Shop::start());
    let admin = daemon.admin();
    let paths = ["Acme 1.10", "Acme 11.0", "Склад", "..."].map(|name| admin.add_store(name));
    assert_eq!(paths[..3], ["/stores/acme-110", "/stores/acme-11.0", "/stores/склад"]);
    admin.get(&paths[3]).ok();
    admin.add_description(&paths[0], "main", &shop.put("/doc", numbered(0..1)));
    assert_eq!(admin.patch("/stores/ACME-110", json!({"name": "Zenith", "comment": "New"})).ok()["slug"], "acme-110");
    assert_eq!(admin.search("q=zenith")["hits"][0]["store"], json!({"slug": "acme-110", "name": "Zenith"}));
    assert_eq!(admin.patch(&paths[0], json!({"comment": null})).ok()["comment"], Value::Null);
}

#[test]
fn any_text_is_a_query_and_a_cursor_reaches_every_offering() {
    let (daemon, shop) = (Daemon::start(), Shop::start());
    let admin = daemon.admin();
    admin.add_source("North", &shop.put("/doc", numbered(0..7)));
    for query in [
        "(".repeat(1_000),
        "\"".into(),
        "- -- \"\" *".into(),
        "title:x AND [a TO b]^2 \\".into(),
        "\0\u{202e}😀".into(),
    ] {
        Reply::of(admin.request(Method::GET, "/api/v3/search").query(&[("q", query)])).ok();
    }
    let first = admin.get("/offerings?limit=4").ok();
    let second = admin.get(&format!("/offerings?limit=4&cursor={}", first["next_cursor"].as_str().unwrap())).ok();
    let ids = [pluck(&first["offerings"], "/id"), pluck(&second["offerings"], "/id")].concat();
    assert_eq!((ids, &second["next_cursor"]), (admin.ids().into_values().collect(), &Value::Null));
}

#[test]
fn a_private_site_under_a_base_path_shows_visitors_nothing() {
    let daemon = Daemon::with(&[("server.base_path", "/WMarket/"), ("access.public", "false")]);
    let created = daemon.admin().post("/stores", json!({"name": "North", "url": "https://north.example"}));
    assert_eq!(created.header("location"), "/WMarket/api/v3/stores/north");
    for path in ["/search", "/stores", "/stores/north", "/offerings", "/categories", "/suggest?q=n", "/descriptions"] {
        assert_eq!((daemon.visitor().get(path).status, daemon.admin().get(path).status), (401, 200), "{path}");
    }
    let outside = Client::new(daemon.url.trim_end_matches("/WMarket"));
    assert_eq!(
        ["/api/v3/search", "/WMarketing/api/v3/search", "/healthz"].map(|path| outside.page(path).status),
        [404, 404, 200]
    );
}

#[test]
fn the_openapi_document_is_whole() {
    let document = Daemon::start().visitor().get("/openapi.json").ok();
    for reference in document.to_string().split("\"$ref\":\"#").skip(1).map(|rest| rest.split('"').next().unwrap()) {
        assert!(document.pointer(reference).is_some(), "{reference}");
    }
    let mut ids = std::collections::HashSet::new();
    for operation in document["paths"].as_object().unwrap().values().flat_map(|item| item.as_object().unwrap().values())
    {
        assert!(operation["summary"].is_string() && ids.insert(operation["operationId"].to_string()), "{operation}");
    }
    assert!(pluck(&document["paths"]["/search"]["get"]["parameters"], "/name").contains(&"facet_limit".to_owned()));
}

#[test]
fn a_body_that_is_refused_unread_still_gets_its_answer_and_costs_no_other_request() {
    let daemon = Daemon::start();
    for (client, status) in [(daemon.admin(), 413), (daemon.visitor(), 401)] {
        for length in [70_000, 4 << 20] {
            let refused = Reply::of(client.request(Method::POST, "/api/v3/stores").body(vec![b' '; length]));
            assert_eq!((refused.status, refused.header("connection")), (status, "close"));
            client.get("/stores").ok();
        }
    }
}
