//! Other sites and programs: CORS, compression, InstantSearch, and a generated client.

use std::io::Read;

use reqwest::Method;

use crate::support::*;

const LISTED: &str = "https://shop.example";
const ALLOWED_ORIGIN: &str = "access-control-allow-origin";

#[test]
fn any_site_reads_what_is_public_and_only_a_listed_one_sends_a_token() {
    let mut daemon = Daemon::with(&[("access.origins", r#"["HTTPS://Shop.example:443/"]"#)]);
    let allowed = |client: Client, origin: &str, path: &str| {
        let reply = client.with("origin", origin).page(path);
        assert_eq!(reply.header("access-control-allow-credentials"), "");
        reply.header(ALLOWED_ORIGIN).to_owned()
    };
    let preflight = |daemon: &Daemon, origin: &str, method: &str| {
        let asking = daemon.visitor().with("origin", origin).with("access-control-request-method", method);
        let reply = asking.call(Method::OPTIONS, "/stores", Value::Null);
        (
            reply.header(ALLOWED_ORIGIN).to_owned(),
            reply.header("access-control-allow-headers").contains("Authorization"),
        )
    };
    let other = "https://shop.example.org";
    assert_eq!(allowed(daemon.visitor(), other, "/api/v3/search"), "*");
    assert_eq!(allowed(daemon.visitor(), other, "/api/v3/search?limit=many"), "*");
    assert_eq!(allowed(daemon.admin(), LISTED, "/api/v3/me"), LISTED);
    assert_eq!(allowed(daemon.admin(), other, "/api/v3/me"), "");
    assert_eq!(allowed(daemon.visitor().with("cookie", "stoa_session=x"), other, "/api/v3/search"), "");
    for path in ["/search", "/api/v2/store", "/metrics"] {
        assert_eq!(allowed(daemon.visitor(), LISTED, path), "", "{path}");
    }
    assert_eq!(preflight(&daemon, LISTED, "DELETE"), (LISTED.to_owned(), true));
    assert_eq!(preflight(&daemon, other, "GET"), ("*".to_owned(), false));
    assert_eq!(preflight(&daemon, other, "POST"), (String::new(), false));

    daemon.set("access.public", "false");
    daemon.restart();
    assert_eq!(allowed(daemon.visitor(), other, "/api/v3/search"), "");
    assert_eq!(allowed(daemon.visitor(), other, "/api/v3/instantsearch.js"), "*");
    assert_eq!(allowed(daemon.admin(), LISTED, "/api/v3/search"), LISTED);
}

#[test]
fn text_is_compressed_unless_it_holds_a_secret() {
    let (daemon, shop) = (Daemon::start(), Shop::start());
    daemon.admin().add_source("North", &shop.put("/doc", numbered(0..1_000)));
    let (plain, accepting) = (daemon.visitor(), daemon.visitor().with("accept-encoding", "br, gzip;q=0.5"));
    let large = ["/api/v3/search?limit=200", "/api/v3/search/export", "/api/v3/search/feed"];
    for path in ["/search", "/static/any/site.css", "/api/v3/search"].iter().chain(&large) {
        let (reply, mut unpacked) = (accepting.page(path), Vec::new());
        assert_eq!(reply.header("content-encoding"), "gzip", "{path}");
        assert!(reply.headers.get_all("vary").iter().any(|it| it == "Accept-Encoding"), "{path}");
        flate2::read::GzDecoder::new(&reply.bytes[..]).read_to_end(&mut unpacked).unwrap();
        assert!(unpacked == plain.page(path).bytes && reply.bytes.len() < unpacked.len() / 2, "{path}");
    }
    let tag = accepting.get("/search/feed").header("etag").to_owned();
    assert_eq!(accepting.with("if-none-match", &tag).get("/search/feed").status, 304);

    let member = daemon.user("Buyer", "consumer").with("accept-encoding", "gzip");
    for reply in [
        accepting.page("/login"),
        member.page("/search?q=token"),
        member.post("/me/tokens", json!({"name": "x".repeat(60)})),
        accepting.page("/healthz"),
        plain.with("accept-encoding", "gzip;q=0, *").page("/search"),
    ] {
        assert_eq!((reply.status / 100, reply.header("content-encoding")), (2, ""), "{:.80}", reply.text());
    }
}

#[test]
#[ignore = "needs Chromium, and `npm ci` in tests/browser"]
fn the_manuals_page_drives_instantsearch_from_another_origin() {
    let shop = Shop::start();
    let rates = shop.put("/rates.xml", crate::costs::rates("2"));
    let daemon = Daemon::with(&[("server.base_path", "/market"), ("rates.url", &rates)]);
    wait_until("the rates", || daemon.visitor().get("/rates").status == 200);
    let feed = |rows: &str| format!("id,title,price,color,product_weight\n{rows}");
    let goods = feed("1,Tent <3 &,50 EUR,Green,3 kg\n2,Kubernetes,90 EUR,,\n3,Kettle,25 EUR,Red,1 kg\n");
    daemon.admin().add_source("Bulk", &shop.put("/bulk", numbered(0..20)));
    daemon.admin().add_source("H&M", &shop.put("/goods", goods));
    daemon.admin().add_source("South", &shop.put("/south", feed("1,Tea,4 USD,,\n")));

    let page = include_str!("../../docs/front-ends.md").split("```").nth(1).unwrap().strip_prefix("html\n").unwrap();
    assert!(page.lines().count() <= 20);
    let library = "/instantsearch.production.min.js";
    let folder = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/browser/node_modules/instantsearch.js/dist");
    shop.answer(
        library,
        Answer::ok(std::fs::read([folder, library].concat()).unwrap()).with("content-type", "text/javascript"),
    );
    shop.answer("/favicon.ico", Answer::status(204));
    let page = Answer::ok(page.replace("https://market.example", &daemon.url)).with("content-type", "text/html");
    crate::browser::walk(&daemon, "instantsearch.js", &[("FRONT_END", &shop.answer("/", page))]);
}

#[test]
#[ignore = "needs the Python packages of tests/requirements.txt in target/python"]
fn a_generated_client_calls_every_route() {
    let (daemon, shop) = (Daemon::start(), Shop::start());
    let document = shop.put("/doc", turtle(&[offer("Item").category("Maps").price("5", "EUR", "MON"), offer("Other")]));
    // The store's address is requested for a proof.
    daemon.admin().post("/stores", json!({"name": "North", "url": shop.url("/")})).expect(201);
    daemon.admin().add_description("/stores/north", "main", &document);
    daemon.user("Buyer", "consumer");
    let operator = daemon.user("Operator", "operator");
    let token = operator.post("/me/tokens", json!({"name": "script"})).expect(201)["token"].take();
    let ids = Vec::from_iter(operator.ids().into_values()).join(",");
    let arguments = [&format!("{}/api/v3", daemon.url), token.as_str().unwrap(), &ids, &document];
    let printed = Ran::of(python("generated_client.py").args(arguments)).ok();
    let outcomes: Value = serde_json::from_str(printed.lines().last().unwrap()).unwrap();

    // The script gives some routes what they refuse. Such a call counts too, if the client has understood the answer.
    let all = outcomes.as_object().unwrap();
    let refused = all.iter().filter(|(_, outcome)| outcome[0].as_u64() >= Some(400));
    assert!(
        refused.clone().all(|(_, outcome)| outcome[1] == "Problem" && outcome[0].as_u64() < Some(500)),
        "{outcomes:#}"
    );
    assert!(refused.count() < all.len() / 4, "{outcomes:#}");
    assert_eq!(outcomes["PUT /stores/{store}/image"], json!([200, "Store"]));
    for route in ["GET /search/feed", "GET /search/export", "GET /stores/{store}/image", "POST /backup", "POST /verify"]
    {
        assert_eq!(outcomes[route], json!([200, "File"]), "{route}");
    }
}
