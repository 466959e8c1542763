//! What one request can cost: costly searches, and lists of large offerings.

use std::io::{BufRead, BufReader, Write};
use std::net::TcpStream;

use crate::support::*;

/// A debug build on a busy machine must not meet the deadline by chance.
const PATIENT: (&str, &str) = ("limits.work_timeout", "10m");
const SHORT_WORDS: [&str; 12] = ["a", "to", "of", "in", "is", "it", "on", "as", "at", "be", "by", "or"];
const LARGE_TEXT_BYTES: usize = 250_000;

fn market(settings: &[(&str, &str)], offers: &[Offer]) -> (Daemon, Shop) {
    let (daemon, shop) = (Daemon::with(settings), Shop::start());
    daemon.admin().add_source("North", &shop.put("/doc", turtle(offers)));
    (daemon, shop)
}

/// Offerings of 156 short words each.
fn wordy(count: usize) -> Vec<Offer> {
    let text = (SHORT_WORDS.join(" ") + " ").repeat(13);
    (0..count).map(|number| offer(&format!("Item {number}")).about(&text)).collect()
}

fn large(count: usize, sign: &str) -> Vec<Offer> {
    (0..count).map(|number| offer(&format!("Item {number}")).about(&sign.repeat(LARGE_TEXT_BYTES))).collect()
}

/// Nearly 1,000 characters of different pairs of short words.
fn many_pairs(write: fn(&str, &str) -> String) -> String {
    let pairs = SHORT_WORDS.iter().flat_map(|first| SHORT_WORDS.map(|second| write(first, second)));
    pairs.take(140).collect()
}

fn metric(daemon: &Daemon, name: &str) -> u64 {
    let text = daemon.admin().page("/metrics").text();
    text.lines().find_map(|line| line.strip_prefix(&format!("stoa_{name} "))).unwrap().parse().unwrap()
}

/// Asks for `path`, and reads nothing.
fn ask(daemon: &Daemon, path: &str) -> TcpStream {
    let mut stream = TcpStream::connect(daemon.url.trim_start_matches("http://")).unwrap();
    write!(stream, "GET {path} HTTP/1.1\r\nhost: stoa\r\n\r\n").unwrap();
    stream
}

#[track_caller]
fn assert_refused(reply: &Reply, code: &str, limit: &str) {
    let problem = reply.expect(503);
    assert!(problem["code"] == code && problem["detail"].as_str().unwrap().contains(limit), "{problem}");
}

#[test]
fn the_search_page_is_small_or_refused_whatever_its_filters() {
    let daemon = Daemon::with(&[PATIENT]);
    let filters = |count: usize, padding: usize| -> String {
        let value =
            |number| ["store", "category", "currency"].map(|name| format!("&{name}={number:0padding$}")).concat();
        (0..count).map(value).collect()
    };
    let page = |query: &str| daemon.visitor().page(&format!("/search?q={query}"));
    for (query, limit) in [(filters(1_000, 4), "60 filter values"), (filters(20, 400), "16 KiB")] {
        let refusal = page(&query);
        assert!(refusal.status == 400 && refusal.text().contains(limit) && refusal.bytes.len() < 256 << 10, "{limit}");
    }
    let largest = page(&filters(20, 260));
    assert_eq!((largest.status, largest.text().matches(r#"class="chip""#).count()), (200, 60));
    assert!(largest.bytes.len() < 1_300_000, "{}", largest.bytes.len());
    assert_eq!(page(&"地".repeat(1_000)).status, 200);
    let counted = daemon.visitor().search(&filters(1_000, 4));
    assert_eq!(counted["facets"]["store"].as_array().unwrap().len(), 1_000);
}

#[test]
fn costly_searches_are_answered_until_their_deadline_and_cheap_ones_have_none() {
    let mut offers = wordy(300);
    offers.extend((0..10).map(|number| offer(&format!("Zeros {number}")).about(&"0 ".repeat(60_000))));
    let (mut daemon, _shop) = market(&[PATIENT], &offers);
    let costly = [
        (format!("q={}", many_pairs(|first, second| format!("{first}-{second}+"))), 300),
        (format!("q={}", many_pairs(|first, second| format!("\"{first}+{second}\""))), 0),
        (format!("q=\"{}0\"", "0+".repeat(497)), 10),
        ("q=item&limit=200&highlight=true".to_owned(), 300),
    ];
    for (query, total) in &costly {
        assert_eq!(daemon.visitor().search(query)["total"], *total, "{query}");
    }
    daemon.set("limits.work_timeout", "1ms");
    daemon.restart();
    let (visitor, admin) = (daemon.visitor(), daemon.admin());
    for (query, _) in &costly {
        assert_refused(&visitor.get(&format!("/search?{query}")), "too_costly", "limits.work_timeout");
    }
    let query = &costly[0].0;
    for route in ["/search/facets/store", "/search/feed", "/search/export"] {
        assert_refused(&visitor.get(&format!("{route}?{query}")), "too_costly", "limits.work_timeout");
    }
    let in_v2 = format!("/search/offerings/fulltext/{}", query[2..].replace('+', "%20"));
    for path in [format!("/search?{query}"), format!("/compare?{query}"), in_v2] {
        let refusal = admin.page(&path);
        assert!(refusal.status == 503 && refusal.text().contains("limits.work_timeout"), "{path}");
    }
    assert_eq!(visitor.search("q=item")["total"], 300);
}

#[test]
fn a_full_pool_refuses_at_once_and_work_ends_when_its_client_leaves() {
    let settings = [PATIENT, ("limits.work_threads", "1"), ("limits.work_queue", "0")];
    let (daemon, _shop) = market(&settings, &wordy(1_500));
    let path = format!("/api/v3/search?q={}", many_pairs(|first, second| format!("{first}-{second}+")));
    let mut clients = Vec::new();
    // Either of two searches may get the only place, so each try needs a rival of its own.
    let refusal = wait_for("a refusal", || {
        clients.push(ask(&daemon, &path));
        Some(daemon.visitor().page(&path)).filter(|reply| reply.status != 200)
    });
    assert_refused(&refusal, "busy", "limits.work_queue");
    assert_eq!(daemon.visitor().search("q=item")["total"], 1_500);
    assert_eq!(daemon.visitor().page("/healthz").status, 200);
    drop(clients);
    wait_until("a search to be abandoned", || {
        let _client = ask(&daemon, &path);
        metric(&daemon, "abandoned_requests_total") > 0
    });
    wait_until("the pools to be empty", || metric(&daemon, "costly_requests") == 0);
}

#[test]
fn lists_of_large_offerings_come_in_bounded_pages_or_pieces_and_stay_whole() {
    let (daemon, shop) = market(&[PATIENT], &large(24, "."));
    let buyer = daemon.user("Buyer", "consumer");
    let ids = pluck(&buyer.search("limit=200&sort=newest")["hits"], "/id");
    let oldest_first = Vec::from_iter(ids.iter().rev().cloned());
    // Follows a cursor to its end, and gives the ids and the last cursor.
    let follow = |path: &str, list: &str, mut cursor: String| {
        let mut found = Vec::new();
        loop {
            let reply = buyer.get(&format!("{path}?limit=200{cursor}"));
            let page = reply.ok();
            assert!(reply.bytes.len() < 5 << 20, "{path}: {}", reply.bytes.len());
            found.extend(pluck(&page[list], "/id"));
            cursor = format!("&cursor={}", page["next_cursor"].as_str().unwrap_or_default());
            if page["next_cursor"].is_null() || page["has_more"] == false {
                return (found, cursor);
            }
        }
    };
    for path in ["/offerings", "/stores/north/descriptions/main/offerings"] {
        assert_eq!(follow(path, "offerings", String::new()).0, oldest_first);
    }
    let (first_pass, cursor) = follow("/changes", "changes", String::new());
    assert_eq!(first_pass, oldest_first);
    shop.put("/doc", turtle(&large(24, ",")));
    daemon.admin().crawl("/stores/north/descriptions/main");
    let mut changed = follow("/changes", "changes", cursor).0;
    changed.sort_by_key(|id| oldest_first.iter().position(|known| known == id));
    assert_eq!(changed, oldest_first);

    for id in &oldest_first {
        buyer.put(&format!("/offerings/{id}/bookmark"), Value::Null).expect(204);
        buyer.get(&format!("/offerings/{id}")).ok();
    }
    let json = buyer.with("accept", "application/json");
    for (client, path, count) in [
        (&json, "/api/v3/me/bookmarks?limit=200", 24),
        (&daemon.visitor(), "/api/v3/offerings/viewed-by-others?limit=200", 10),
        (&json, "/api/v2/offering?max=1000&orderBy=description", 24),
        (&json, "/api/v2/store/north/description/main", 24),
    ] {
        let reply = client.page(path);
        assert_eq!(reply.header("transfer-encoding"), "chunked", "{path}");
        let texts = pluck(&reply.ok()["offerings"], "/description");
        assert_eq!(Vec::from_iter(texts.iter().map(String::len)), vec![LARGE_TEXT_BYTES; count], "{path}");
    }
    assert_eq!(buyer.page("/bookmarks").text().matches("Bookmarked ").count(), 24);
}

#[test]
fn clients_that_do_not_read_hold_a_limited_number_of_downloads_and_large_answers() {
    // JSON takes two bytes for each quote, so the answers are far larger than a socket's buffers.
    let (daemon, _shop) =
        market(&[PATIENT, ("limits.downloads", "1"), ("limits.request_timeout", "10m")], &large(40, "\""));
    let stalled = |path: &str| {
        let (mut reader, mut status) = (BufReader::new(ask(&daemon, path)), String::new());
        reader.read_line(&mut status).unwrap();
        status.contains(" 200 ").then_some(reader)
    };
    let export = "/api/v3/stores/north/export?format=rdfxml";
    let download = stalled(export).unwrap();
    assert_refused(&daemon.visitor().page(export), "busy", "limits.downloads");
    drop(download);
    wait_until("the download to end", || metric(&daemon, "downloads") == 0);

    let held: Vec<_> = (0..20).map_while(|_| stalled("/api/v3/offerings")).collect();
    assert_eq!(held.len(), 8);
    assert_refused(&daemon.visitor().get("/offerings"), "busy", "96MiB");
    assert_eq!(daemon.visitor().search("limit=1")["total"], 40);
    drop(held);
    wait_until("room for a large answer", || daemon.visitor().get("/offerings").status == 200);
}

#[test]
fn a_comparison_has_a_limit_on_its_details() {
    let detailed = |item: usize| {
        let filed =
            (0..1_000).fold(offer(&format!("Item {item}")), |it, number| it.category(&format!("Kind {number}")));
        (0..1_000).fold(filed, |it, number| it.price("1", "EUR", &format!("unit {number}")))
    };
    let (daemon, _shop) = market(&[PATIENT], &Vec::from_iter((0..10).map(detailed)));
    let query: String = daemon.visitor().ids().values().map(|id| format!("id={id}&")).collect();
    let refusal = daemon.visitor().get(&format!("/compare?{query}")).expect(400);
    assert!(refusal["detail"].as_str().unwrap().contains("limited to 20000"), "{refusal}");
    let page = daemon.visitor().page(&format!("/compare?{query}")).text();
    assert!(page.contains("A comparison holds 20,000"));
    assert_eq!(page.matches(r#"class="column-head""#).count(), 9);
}

#[test]
fn an_overlong_host_is_not_repeated_in_the_sitemap() {
    let (daemon, _shop) = market(&[], &wordy(20));
    let part = daemon.visitor().with("host", &"a".repeat(60_000)).page("/sitemap.xml?part=offerings-0").text();
    assert_eq!(part.matches(&format!("<loc>{}/offerings/", daemon.url)).count(), 20);
}
