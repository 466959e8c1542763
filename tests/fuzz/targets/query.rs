//! The query parser and all that follows it, on a small real index.
#![no_main]

use std::collections::HashSet;
use std::sync::{Arc, LazyLock};

use stoa_catalog::model::Listing;
use stoa_catalog::testing::{Scratch, listing};
use stoa_config::SearchSettings;
use stoa_search::{Facet, Match, Search, SearchRequest};

static SEARCH: LazyLock<Arc<Search>> = LazyLock::new(|| {
    let folder = tempfile::tempdir().unwrap().keep();
    let scratch = Scratch::open(&folder.join("catalog")).unwrap();
    let titles = ["MapViewer for cafés", "EC2 e-mail relay", "C++ virtual machine", "地图服务", "İstanbul ﬁles ß"];
    let described = |title: &str| Listing {
        // The descriptions overlap and differ, so that a word matches some offerings and not all.
        description: Some(Vec::from_iter(titles.into_iter().take_while(|other| *other != title)).join(". ")),
        categories: vec![title.into()],
        ..listing(title)
    };
    scratch.description(&scratch.store("North").unwrap(), "main", titles.map(described).into()).unwrap();
    let settings =
        SearchSettings { synonyms: vec![vec!["vm".into(), "virtual machine".into()]], ..SearchSettings::default() };
    let search = Search::open(&folder.join("index"), scratch.catalog, &settings).unwrap();
    while search.status().documents == 0 {
        std::thread::yield_now();
    }
    search
});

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
