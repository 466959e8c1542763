//! HTTP as servers and networks really speak it.

use std::io::Write;

use flate2::Compression;
use flate2::write::{DeflateEncoder, GzEncoder, ZlibEncoder};

use super::*;
use crate::support::many_pages::{Source, gist};

fn packed(coding: &str, bytes: &[u8]) -> Vec<u8> {
    let mut out = Vec::new();
    match coding {
        "gzip" => GzEncoder::new(&mut out, Compression::fast()).write_all(bytes),
        "zlib" => ZlibEncoder::new(&mut out, Compression::fast()).write_all(bytes),
        "raw" => DeflateEncoder::new(&mut out, Compression::fast()).write_all(bytes),
        // One block of bytes as they are, and an empty last one.
        "br" => out.write_all(&[&(((bytes.len() as u32 - 1) << 4) | 1 << 20).to_le_bytes()[..3], bytes, &[3]].concat()),
        _ => out.write_all(&ruzstd::encoding::compress_to_vec(bytes, ruzstd::encoding::CompressionLevel::Fastest)),
    }
    .unwrap();
    out
}

#[test]
fn content_codings_are_taken_as_browsers_take_them() {
    let (scene, text) = (Scene::new(items(10)), numbered(0..10).into_bytes());
    let (start, end) = text.split_at(text.len() * 6 / 10);
    for (coding, bytes) in [
        ("deflate", packed("zlib", &text)),
        ("deflate", packed("raw", &text)),
        ("br", packed("br", &text)),
        ("zstd", [packed("zstd", start), packed("zstd", end)].concat()),
        ("GZIP", [packed("gzip", start), packed("gzip", end)].concat()),
        ("deflate, x-gzip", packed("gzip", &packed("zlib", &text))),
    ] {
        let answer = |bytes: &[u8]| Answer::ok(bytes).with("content-encoding", coding);
        assert_eq!(gist(&scene.crawl(answer(&bytes))), "unchanged +0 ~0 -0", "{coding}");
        assert_eq!(gist(&scene.crawl(answer(&bytes[..bytes.len() - 20]))), "failed +0 ~0 -0 broken_answer", "{coding}");
    }
    let trailed = Answer::ok([packed("gzip", &text), b"\n".into()].concat()).with("content-encoding", "gzip");
    for answer in [trailed, items(10).with("content-encoding", "UTF-8")] {
        assert_eq!(gist(&scene.crawl(answer)), "unchanged +0 ~0 -0");
    }
    assert!(
        scene.crawl(items(10).with("content-encoding", "compress"))["error"].as_str().unwrap().contains("compress")
    );
}

#[test]
fn a_proxy_gets_every_request_that_the_guard_allows_and_stores_learn_the_contact() {
    let (proxy, shop) = (Shop::on("127.0.0.3"), Shop::on("127.0.0.2"));
    let address = proxy.url("").replace("://", "://crawler:secret@");
    let daemon = Daemon::with(&[
        ("crawl.proxy", &address),
        ("crawl.allow_private", r#"["127.0.0.2"]"#),
        ("crawl.contact", "https://market.example/bot"),
    ]);
    // A proxy is asked for the whole address.
    proxy.put(&shop.url("/doc"), titled(&["Through"]));
    assert_eq!(Source::add(&daemon, &shop.url("/doc")).titles(), ["Through"]);
    let request = proxy.last();
    assert!(request.header("user-agent").unwrap().ends_with("(offering aggregator; +https://market.example/bot)"));
    assert_eq!(request.header("proxy-authorization"), Some("Basic Y3Jhd2xlcjpzZWNyZXQ="));
    let own = Shop::start();
    for refused in [own.url("/doc"), own.url("/doc").replace("127.0.0.1", "localhost")] {
        assert!(Source::refusal(&daemon, &refused).starts_with("address_refused"));
    }
    assert_eq!((proxy.seen("").len(), shop.seen("").len()), (1, 0));
}
