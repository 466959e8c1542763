//! Tests of the whole crate, on a real catalog and a real index.

mod effort;
mod following;
mod languages;
mod many_values;
mod models;
mod plain_scan;
mod prices;
mod repricing;
mod shopping;
mod words;

use std::path::PathBuf;
use std::sync::Arc;

use stoa_catalog::ReviewDraft;
use stoa_catalog::model::{Description, Listing, OfferingId, Subject};
use stoa_catalog::testing::{Scratch, listing};
use stoa_config::SearchSettings;
use tempfile::TempDir;

use crate::{Search, SearchError, SearchRequest, SearchResults};

struct Market {
    search: Arc<Search>,
    scratch: Scratch,
    folder: TempDir,
}

fn described(title: &str, description: &str) -> Listing {
    Listing { description: Some(description.to_owned()), ..listing(title) }
}

fn wait_for(search: &Search, sequence: u64) -> Result<(), SearchError> {
    tokio::runtime::Builder::new_current_thread().enable_time().build().unwrap().block_on(search.caught_up(sequence))
}

fn request(pairs: &str) -> SearchRequest {
    SearchRequest::from_pairs(pairs.split('&').filter_map(|pair| pair.split_once('='))).unwrap()
}

impl Market {
    fn with_settings(settings: &SearchSettings) -> Self {
        let folder = tempfile::tempdir().unwrap();
        let scratch = Scratch::open(&folder.path().join("catalog")).unwrap();
        let search = Search::open(&folder.path().join("index"), scratch.catalog.clone(), settings).unwrap();
        Self { search, scratch, folder }
    }

    fn empty() -> Self {
        Self::with_settings(&SearchSettings::default())
    }

    fn of(listings: impl IntoIterator<Item = Listing>) -> Self {
        let market = Self::empty();
        market.add("Acme", listings);
        market
    }

    /// Registers a store with one description.
    fn add(&self, store: &str, listings: impl IntoIterator<Item = Listing>) -> Description {
        let store = self.scratch.store(store).unwrap();
        let description = self.scratch.description(&store, "Main", listings.into_iter().collect()).unwrap();
        self.settle();
        description
    }

    fn settle(&self) {
        let head = self.scratch.catalog.log_bounds().unwrap().head;
        // Unoptimized and on a busy machine, one large commit can take longer than a request would wait for it.
        for _ in 0..10 {
            match wait_for(&self.search, head) {
                Err(SearchError::Stuck(cause)) if cause.contains("no progress") => {}
                waited => return waited.unwrap(),
            }
        }
        panic!("the index makes no progress");
    }

    fn index_folder(&self) -> PathBuf {
        self.folder.path().join("index")
    }

    /// Closes the search, lets something happen, and opens it again.
    fn restart(&mut self, meanwhile: impl FnOnce(&mut Self)) {
        self.search.close();
        meanwhile(self);
        self.search =
            Search::open(&self.index_folder(), self.scratch.catalog.clone(), &SearchSettings::default()).unwrap();
        self.settle();
    }

    fn ask(&self, pairs: &str) -> SearchResults {
        self.search.query(&request(pairs)).unwrap()
    }

    fn titles(&self, pairs: &str) -> Vec<String> {
        self.ask(pairs).hits.into_iter().map(|hit| hit.title).collect()
    }

    fn id(&self, title: &str) -> OfferingId {
        self.ask("limit=200").hits.iter().find(|hit| hit.title == title).unwrap().id
    }

    fn review(&self, reviewer: &stoa_catalog::Caller, id: OfferingId, score: i64) {
        let draft = ReviewDraft { score: Some(score), comment: None };
        self.scratch.catalog.put_review(reviewer, Subject::Offering(id), &draft).unwrap();
    }
}
