use reqwest::Method;
use stoa_web::wmarket::ROUTES;

use super::market::{JSON, Market, Said, XML, account, in_both_formats};
use super::stores::GIF;
use crate::support::{PASSWORD, Reply, Value, json, offer, titled, wait_for};

#[test]
fn every_route_answers_with_a_trailing_slash_too() {
    in_both_formats(|market| {
        for slash in ["", "/"] {
            let owner = market.user("owner");
            owner.create("/store", json!({"displayName": "shop", "url": "http://shop.example", "imageBase64": GIF}));
            let offering =
                market.publish(&owner, "/store/shop", "main", &[offer("Map").category("Maps")]) + "/offering/map";
            let fields = json!({"displayName": "second", "url": market.shop.put("/second", titled(&["Clock"]))});
            // Creations first, and deletions last and from the inside out.
            let is_collection = |pattern: &str| !pattern.ends_with('}') && !pattern.ends_with("bookmark");
            let mut routes = ROUTES.to_vec();
            routes.sort_by_key(|(method, pattern)| match *method {
                "POST" if is_collection(pattern) => 0,
                "DELETE" if pattern.ends_with("{user}") => 999,
                "DELETE" => 999 - pattern.len(),
                _ => 1,
            });
            for (method, pattern) in routes {
                let subject = if pattern.contains("{offering}") { &offering } else { "/store/shop" };
                let review = pattern.contains("{review}").then(|| owner.each(&format!("{subject}/review"), "id"));
                let names = [
                    ("user", "owner"),
                    ("store", "shop"),
                    ("description", "main"),
                    ("offering", "map"),
                    ("text", "map"),
                ];
                let others =
                    [("category", "maps"), ("file", "shop.png"), ("review", review.as_deref().unwrap_or_default())];
                let path = names
                    .iter()
                    .chain(&others)
                    .fold(pattern.to_owned(), |path, (key, name)| path.replace(&format!("{{{key}}}"), name));
                let (body, status) = match (method, pattern.rsplit('/').next().unwrap()) {
                    ("GET", _) => (Value::Null, 200),
                    ("DELETE", _) | (_, "bookmark") => (Value::Null, 204),
                    (_, "user") => (account(if slash.is_empty() { "plain" } else { "slashed" }), 201),
                    (_, "review") => (json!({"score": 3}), 201),
                    (_, "store" | "description") => (fields.clone(), 201),
                    _ => (json!({"score": 3}), 200),
                };
                let said = match path.strip_prefix("/api/v2") {
                    Some(path) => owner.call(method.parse().unwrap(), &format!("{path}{slash}"), body),
                    None => Said::of(
                        owner.client.with("accept", market.format).page(&format!("{path}{slash}")),
                        market.format,
                    ),
                };
                assert_eq!(said.reply.status, status, "{method} {path}{slash}: {}", said.reply.text());
                assert_eq!(said.body.is_object(), method == "GET" && !path.ends_with(".png"), "{method} {path}");
            }
        }
    });
}

#[test]
fn credentials_are_checked_first_and_paging_next() {
    in_both_formats(|market| {
        let buyer = market.user("buyer");
        let guarded = ROUTES.iter().filter_map(|(method, pattern)| Some((method, pattern.strip_prefix("/api/v2")?)));
        for (method, pattern) in guarded.filter(|(_, pattern)| !pattern.starts_with("/user")) {
            let said = market.visitor().call(method.parse().unwrap(), &format!("{pattern}?max=0"), Value::Null);
            said.bare(401);
            assert!(
                said.reply.header("content-type").starts_with("text/html")
                    && said.reply.header("www-authenticate").is_empty()
            );
        }
        for path in ["/store", "/user"] {
            let said = market.login("buyer", "wrong").get(path);
            assert!(said.reply.status == 401 && said.reply.header("www-authenticate").starts_with("Basic"));
        }
        let foreign = market.api(market.daemon.visitor().bearer("unknown"));
        foreign.get("/store").bare(401);
        assert_eq!(foreign.each("/user", "userName"), "buyer");

        let lists = ROUTES.iter().filter(|(method, pattern)| *method == "GET" && !pattern.ends_with(['}', 's']));
        for (_, pattern) in lists {
            for (offset, max) in [(-1, 1), (0, 0), (0, -1)] {
                let message = match pattern.ends_with("{description}/offering") {
                    true => format!("offset ({offset}) and/or max ({max}) are not valid"),
                    false => "offset and/or max are not valid".to_owned(),
                };
                buyer.get(&format!("{}?offset={offset}&max={max}", &pattern[7..])).refused(400, &message);
            }
        }
        buyer.get("/store?max=many").bare(400);
    });
}

#[test]
fn formats_are_negotiated() {
    let market = Market::with(JSON, &[]);
    let owner = market.user("owner");
    let send = |method: Method, path: &str, headers: &[(&str, &str)], body: &str| {
        let request = owner.client.request(method, &format!("/api/v2{path}")).body(body.to_owned());
        Reply::of(headers.iter().fold(request, |request, (name, value)| request.header(*name, *value)))
    };
    let store = "<store><displayName>Shop</displayName><url>http://shop.example</url></store>";
    let created = send(
        Method::POST,
        "/store",
        &[("content-type", "Application/XML; charset=UTF-8"), ("accept", "text/html")],
        store,
    );
    assert_eq!(created.status, 201);
    for path in ["/store/shop", "/store/shop/review", "/store/none"] {
        assert_eq!(send(Method::GET, path, &[("accept", "*/*")], "").header("content-type"), XML);
    }
    Said::of(send(Method::POST, "/store", &[("content-type", XML), ("accept", JSON)], store), JSON)
        .invalid("displayName", "This name is already in use.");
    for (method, path, headers, body, status) in [
        (Method::GET, "/store", &[("accept", "text/html")][..], "", 406),
        (Method::POST, "/store", &[("content-type", "text/plain")], "{}", 415),
        (Method::POST, "/store", &[("content-type", JSON)], "{", 400),
        (Method::POST, "/store", &[("content-type", XML)], "<user/>", 400),
        (Method::POST, "/store", &[("content-type", XML)], "<!DOCTYPE store [<!ENTITY e 'x'>]><store>&e;</store>", 400),
        (Method::PUT, "/store/shop", &[], "", 405),
        (Method::GET, "/stores", &[], "", 404),
    ] {
        let reply = send(method, path, headers, body);
        assert!(reply.status == status && reply.header("content-type").starts_with("text/plain"), "{reply:?}");
    }
}

#[test]
fn any_text_leaves_the_xml_well_formed() {
    let market = Market::with(JSON, &[]);
    let owner = market.user("owner");
    let (store, comment) = (owner.store("shop"), "]]> <a b='\"'> &amp; \r\n\t\u{1}\u{ffff} 🛒");
    owner.post(&store, json!({"comment": comment})).empty(200);
    assert_eq!(owner.read(&store)["comment"], comment);
    let as_xml = |path: &str| Said::of(owner.client.page(&format!("/api/v2{path}")), XML);
    assert_eq!(as_xml(&store).body["comment"], comment.replace(['\u{1}', '\u{ffff}'], "\u{fffd}"));
    as_xml("/store/%3C%00").refused(404, "Store <\u{fffd} not found");
}

#[test]
fn location_follows_the_host_or_the_public_address() {
    let mut market = Market::with(JSON, &[("server.base_path", "/WMarket")]);
    let location = |market: &Market, name: &str| {
        let visitor = market.api(market.daemon.visitor().with("host", "market.example:8080"));
        visitor.post("/user/", account(name)).reply.header("location").to_owned()
    };
    assert_eq!(location(&market, "first"), "http://market.example:8080/WMarket/api/v2/user/first");
    market.daemon.set("server.public_url", "https://public.example");
    market.daemon.restart();
    assert_eq!(location(&market, "second"), "https://public.example/WMarket/api/v2/user/second");
}

#[test]
fn limits_are_told_in_the_error_body() {
    for setting in [("limits.requests_per_second", "1"), ("limits.failed_logins_per_minute", "1")] {
        for format in [JSON, XML] {
            let market = Market::with(format, &[setting]);
            let guesser = market.login("nobody", PASSWORD);
            let said = wait_for("a refusal", || Some(guesser.get("/store")).filter(|said| said.reply.status == 429));
            assert_eq!(said.body["error"]["type"], "SERVICE_UNAVAILABLE");
            assert!(said.reply.header("retry-after").parse::<u32>().is_ok());
        }
    }
}
