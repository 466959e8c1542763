//! The query parser and all that follows it, on a small real index.
#![no_main]

use std::collections::{BTreeSet, HashSet};
use std::sync::{Arc, LazyLock};

use stoa_catalog::model::Listing;
use stoa_catalog::testing::{Scratch, listing};
use stoa_config::SearchSettings;
use stoa_search::{Facet, Match, Search, SearchRequest};

/// No two share a stem, or are within two slips of each other. So a scan knows what each one matches.
const WORDS: [&str; 8] = ["map", "cloud", "radar", "video", "ledger", "printer", "storage", "weather"];

static SEARCH: LazyLock<Arc<Search>> = LazyLock::new(|| {
    let titles = ["MapViewer for cafés", "EC2 e-mail relay", "C++ virtual machine", "地图服务", "İstanbul ﬁles ß"];
    let described = |title: &str| Listing {
        // The descriptions overlap and differ, so that a word matches some offerings and not all.
        description: Some(Vec::from_iter(titles.into_iter().take_while(|other| *other != title)).join(". ")),
        categories: vec![title.into()],
        ..listing(title)
    };
    indexed(titles.map(described).into())
});

/// Offerings with these titles, which are runs of up to five of the words, and their index.
static PLAIN: LazyLock<(BTreeSet<String>, Arc<Search>)> = LazyLock::new(|| {
    let title = |number: u8| {
        let bytes = *blake3::hash(&[number]).as_bytes();
        Vec::from_iter(bytes[..=usize::from(number % 5)].iter().map(|byte| word(*byte))).join(" ")
    };
    let titles = BTreeSet::from_iter((0..120).map(title));
    let search = indexed(titles.iter().map(|title| listing(title)).collect());
    (titles, search)
});

fn word(byte: u8) -> &'static str {
    WORDS[usize::from(byte) % WORDS.len()]
}

fn indexed(listings: Vec<Listing>) -> Arc<Search> {
    let (folder, count) = (tempfile::tempdir().unwrap().keep(), listings.len() as u64);
    let scratch = Scratch::open(&folder.join("catalog")).unwrap();
    scratch.description(&scratch.store("North").unwrap(), "main", listings).unwrap();
    let settings =
        SearchSettings { synonyms: vec![vec!["vm".into(), "virtual machine".into()]], ..SearchSettings::default() };
    let search = Search::open(&folder.join("index"), scratch.catalog, &settings).unwrap();
    while search.status().documents < count {
        std::thread::yield_now();
    }
    search
}

/// Makes a query of words, phrases and exclusions from the bytes, and compares its hits with a scan of the titles.
fn check_against_scan(bytes: &[u8]) {
    let (titles, search) = &*PLAIN;
    let (mut query, mut expected) = (String::new(), titles.clone());
    for &[form, first, second] in bytes.as_chunks::<3>().0.iter().take(6) {
        let (one, two) = (word(first).to_owned(), format!("{} {}", word(first), word(second)));
        let (typed, sought, is_wanted) = match form % 8 {
            0 | 1 => (one.clone(), one, true),
            2 => (one.to_uppercase(), one, true),
            3 => (format!("\"{one}\""), one, true),
            4 => (format!("\"{two}\""), two, true),
            5 => (format!("„{two}“"), two, true),
            6 => (format!("-{one}"), one, false),
            _ => (format!("-\"{two}\""), two, false),
        };
        query += &typed;
        query += [" ", "  ", "\t", ", "][usize::from(form / 8) % 4];
        expected.retain(|title| format!(" {title} ").contains(&format!(" {sought} ")) == is_wanted);
    }
    let request = SearchRequest { q: query, matching: Match::All, limit: 200, ..SearchRequest::default() };
    let found = search.query(&request).unwrap().hits.into_iter().map(|hit| hit.title);
    assert_eq!(BTreeSet::from_iter(found), expected, "{:?}", request.q);
}

/// The hits, the total and the counts must tell of the same offerings. Each offering has one store and one category.
fn check_agreement(request: &SearchRequest) {
    let results = SEARCH.query(request).unwrap();
    let ids: HashSet<_> = results.hits.iter().map(|hit| hit.id).collect();
    assert_eq!((ids.len() as u64, results.hits.len() as u64), (results.total, results.total));
    for facet in [Facet::Store, Facet::Category] {
        assert_eq!(results.facets[&facet].iter().map(|value| value.count).sum::<u64>(), results.total);
    }
    for hit in &results.hits {
        let marked = &hit.highlight.as_ref().unwrap().title;
        assert_eq!(marked.replace("<mark>", "").replace("</mark>", ""), hit.title);
    }
    // Widening a search to any word loses nothing that has all the words.
    let strict = SEARCH.query(&SearchRequest { matching: Match::All, ..request.clone() }).unwrap();
    assert!(strict.hits.iter().all(|hit| ids.contains(&hit.id)));
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    check_against_scan(bytes);
    let text = String::from_utf8_lossy(bytes);
    // Any text within the limit is a valid query.
    if text.chars().count() <= stoa_search::MAX_QUERY_CHARS {
        let request = SearchRequest::from_pairs([("q", &*text), ("highlight", "true")]).unwrap();
        check_agreement(&request);
        assert!(SEARCH.suggest(&request.q, 2).unwrap().offerings.len() <= 2);
        SEARCH.facet_values(&SearchRequest::default(), Facet::Category, &request.q).unwrap();
    }
    if let Ok(request) = SearchRequest::from_pairs(text.split('&').filter_map(|pair| pair.split_once('='))) {
        let results = SEARCH.query(&request).unwrap();
        assert_eq!(results.hits.len(), (results.total as usize).saturating_sub(request.offset).min(request.limit));
        assert_eq!(SearchRequest::from_pairs(request.to_pairs()), Ok(request));
    }
});
