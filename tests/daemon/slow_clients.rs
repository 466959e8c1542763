//! Clients that are too slow, too many or too wordy each meet a limit, and others are served meanwhile.

use std::io::{ErrorKind, Read, Write};
use std::net::TcpStream;
use std::time::Duration;

use crate::support::*;

const IMPATIENT: [(&str, &str); 1] = [("limits.request_timeout", "500ms")];

fn connect(daemon: &Daemon, first_words: &str) -> TcpStream {
    let mut stream = TcpStream::connect(daemon.url.trim_start_matches("http://")).unwrap();
    // The daemon may hang up before it has heard all.
    let _ = stream.write_all(first_words.as_bytes());
    stream.set_read_timeout(Some(Duration::from_millis(50))).unwrap();
    stream
}

/// All that the daemon says until it hangs up, while it is sent `drip` again and again.
fn until_hung_up(mut stream: TcpStream, drip: &str) -> String {
    let mut heard = Vec::new();
    wait_until("the daemon to hang up", || {
        let is_open = stream.read_to_end(&mut heard).is_err_and(|error| error.kind() == ErrorKind::WouldBlock);
        let _ = stream.write_all(drip.as_bytes());
        !is_open
    });
    String::from_utf8_lossy(&heard).into_owned()
}

fn post(path: &str, header: &str) -> String {
    format!("POST {path} HTTP/1.1\r\nhost: stoa\r\n{header}\r\n\r\n")
}

#[test]
fn silence_and_a_head_or_body_that_trickles_meet_the_deadline() {
    let daemon = Daemon::with(&IMPATIENT);
    let cases = [
        (String::new(), "", ""),
        ("GET /healthz HTTP/1.1\r\nx-slow: ".to_owned(), "a", ""),
        ("GET /healthz HTTP/1.1\r\n\r\n".to_owned(), "", "HTTP/1.1 200"),
        (post("/api/v3/users", "content-length: 60000"), " ", "limits.request_timeout"),
        (post("/api/v3/users", "transfer-encoding: chunked"), "1\r\n \r\n", "HTTP/1.1 408"),
        // Nobody reads this body.
        (post("/api/v3/stores", "content-length: 60000"), " ", "HTTP/1.1 401"),
    ];
    race(cases.len(), |case| {
        let (first_words, drip, expected) = &cases[case];
        let heard = until_hung_up(connect(&daemon, first_words), drip);
        assert!(heard.contains(expected) && heard.is_empty() == expected.is_empty(), "{first_words}: {heard}");
    });
}

#[test]
fn a_client_that_never_reads_is_dropped() {
    let daemon = Daemon::with(&[IMPATIENT[0], ("log.level", "debug")]);
    // Far more than the buffers of both sides hold.
    let requests = 1_000;
    let stream = connect(&daemon, &"GET /api/v3/openapi.json HTTP/1.1\r\n\r\n".repeat(requests));
    wait_until("the daemon to give up", || daemon.log().contains("a connection broke off"));
    assert!((1..requests).contains(&until_hung_up(stream, "").matches("HTTP/1.1 200").count()));
    daemon.visitor().search("");
}

#[test]
fn oversized_heads_and_bodies_are_refused_before_they_end() {
    let daemon = Daemon::start();
    let chunk = format!("10001\r\n{}\r\n", " ".repeat(0x10001));
    for (first_words, status, cause) in [
        (format!("GET / HTTP/1.1\r\nx-long: {}", "a".repeat(70_000)), "431", ""),
        (format!("GET /{}", "a".repeat(70_000)), "431", ""),
        (format!("GET / HTTP/1.1\r\n{}\r\n", "x-many: a\r\n".repeat(101)), "431", ""),
        (post("/api/v3/users", "content-length: 1000000000"), "413", "limited to 64KiB"),
        (post("/api/v3/users", "transfer-encoding: chunked") + &chunk, "413", "limited to 64KiB"),
    ] {
        let heard = until_hung_up(connect(&daemon, &first_words), "");
        assert!(
            heard.starts_with(&format!("HTTP/1.1 {status}")) && heard.contains(cause),
            "{first_words:.60}: {heard}"
        );
    }
}

#[test]
fn idle_connections_cannot_keep_others_out() {
    let daemon = Daemon::with(&[("limits.connections", "8"), ("limits.request_timeout", "1h")]);
    let body = json!({"name": "Buyer", "email": "buyer@example.org", "password": PASSWORD}).to_string();
    let head = post("/api/v3/users", &format!("expect: 100-continue\r\ncontent-length: {}", body.len()));
    let mut busy = connect(&daemon, &head);
    wait_until("the request to begin", || busy.peek(&mut [0]).is_ok());

    let first_words = ["", "GET /hea", "GET /healthz HTTP/1.1\r\n\r\n", "GET /healthz HTTP/1.1\r\n\r\nGET /hea"];
    let idle = first_words.map(|words| connect(&daemon, words));
    // By its answer the daemon has heard those.
    daemon.visitor().search("");
    let _crowd: Vec<_> = (0..20).map(|_| connect(&daemon, "GET /hea")).collect();
    daemon.visitor().search("");
    for stream in idle {
        until_hung_up(stream, "");
    }
    busy.write_all(body.as_bytes()).unwrap();
    assert!(until_hung_up(busy, "").contains("HTTP/1.1 201"));
}
