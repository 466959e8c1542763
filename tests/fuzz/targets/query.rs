//! The query parser and all that follows it, on a small real index.
#![no_main]

use std::sync::{Arc, LazyLock};

use stoa_catalog::model::Listing;
use stoa_catalog::testing::{Scratch, listing};
use stoa_config::SearchSettings;
use stoa_search::{Facet, Search, SearchRequest};

static SEARCH: LazyLock<Arc<Search>> = LazyLock::new(|| {
    let folder = tempfile::tempdir().unwrap().keep();
    let scratch = Scratch::open(&folder.join("catalog")).unwrap();
    let titles = ["MapViewer for cafés", "EC2 e-mail relay", "C++ virtual machine", "地图服务", "İstanbul ﬁles ß"];
    let described = |title: &str| Listing {
        description: Some(titles.join(". ")),
        categories: vec![title.into()],
        ..listing(title)
    };
    scratch.description(&scratch.store("North").unwrap(), "main", titles.map(described).into()).unwrap();
    let settings = SearchSettings { synonyms: vec![vec!["vm".into(), "virtual machine".into()]] };
    let search = Search::open(&folder.join("index"), scratch.catalog, &settings).unwrap();
    while search.status().documents == 0 {
        std::thread::yield_now();
    }
    search
});

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let text = String::from_utf8_lossy(bytes);
    // Any text within the limit is a valid query.
    if let Ok(request) = SearchRequest::from_pairs([("q", &*text), ("highlight", "true")]) {
        assert!(SEARCH.query(&request).unwrap().total <= 5);
        SEARCH.suggest(&request.q, 5).unwrap();
        SEARCH.facet_values(&SearchRequest::default(), Facet::Category, &request.q).unwrap();
    }
    if let Ok(request) = SearchRequest::from_pairs(text.split('&').filter_map(|pair| pair.split_once('='))) {
        SEARCH.query(&request).unwrap();
    }
});
