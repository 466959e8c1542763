//! The index follows the catalog through restarts, damage and failures.

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use stoa_catalog::crawl::Ending;
use stoa_catalog::model::{SourceKind, Timestamp, Trigger};
use stoa_catalog::storage::{
    Batch, Direction, Entry, KeyRange, LogBounds, SledStorage, Storage, StorageError, StorageResult,
};
use stoa_catalog::testing::{Scratch, details, listing};
use stoa_catalog::{Caller, Catalog};
use stoa_config::Settings;

use super::{Market, wait_for};
use crate::SearchError;

/// The files of the segments, which are named at random when they are written.
fn segment_files(folder: &Path) -> Vec<PathBuf> {
    let mut files: Vec<PathBuf> = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()).collect();
    files.retain(|path| path.file_name().unwrap().len() > 32);
    files.sort();
    files
}

fn wait_until(holds: impl Fn() -> bool) {
    let deadline = Instant::now() + Duration::from_secs(60);
    while !holds() {
        assert!(Instant::now() < deadline, "it never happened");
        std::thread::sleep(Duration::from_millis(2));
    }
}

#[test]
fn a_restart_keeps_the_index_and_catches_up() {
    let mut market = Market::of([listing("Old")]);
    let files = segment_files(&market.index_folder());
    market.restart(|market| {
        let store = market.scratch.store("Later").unwrap();
        market.scratch.description(&store, "Main", vec![listing("New")]).unwrap();
        let verification = market.search.verify(|_| ()).unwrap();
        assert!(verification.agrees(), "what is still in the log is no fault: {verification:?}");
        assert!(matches!(wait_for(&market.search, u64::MAX), Err(SearchError::Stuck(_))));
    });
    assert_eq!(market.titles(""), ["Old", "New"]);
    assert!(files.iter().all(|file| file.exists()));
}

#[test]
fn an_unchanged_recrawl_writes_nothing() {
    let market = Market::empty();
    let description = market.add("Acme", [listing("Map")]);
    let meta = || fs::read(market.index_folder().join("meta.json")).unwrap();
    let before = meta();
    market.scratch.recrawl(&description, Trigger::Manual, vec![listing("Map")]).unwrap();
    market.settle();
    assert_eq!(meta(), before);
}

#[test]
fn any_damage_is_mended_at_the_start() {
    let mut market = Market::of(["Map", "Radar"].map(listing));
    let damages: [fn(&Path); 3] = [
        |path| fs::remove_file(path).unwrap(),
        |path| fs::write(path, &fs::read(path).unwrap()[..20]).unwrap(),
        |path| {
            let mut bytes = fs::read(path).unwrap();
            bytes[3] ^= 1;
            fs::write(path, bytes).unwrap();
        },
    ];
    for damage in damages {
        for extension in ["json", "term", "idx", "pos", "store", "fast", "fieldnorm"] {
            let files = segment_files(&market.index_folder());
            let file = files.iter().find(|file| file.extension().unwrap() == extension).cloned();
            market.restart(|market| damage(&file.unwrap_or_else(|| market.index_folder().join("meta.json"))));
            assert_eq!(market.titles("q=radar"), ["Radar"], "{extension}");
            assert!(files.iter().all(|file| !file.exists()), "{extension}");
        }
    }
    market.restart(|market| fs::remove_dir_all(market.index_folder()).unwrap());
    assert_eq!(market.titles(""), ["Map", "Radar"]);
}

#[test]
fn a_folder_that_vanishes_is_built_again() {
    let market = Market::of([listing("Map")]);
    fs::remove_dir_all(market.index_folder()).unwrap();
    market.add("Later", [listing("Radar")]);
    assert_eq!(market.titles(""), ["Map", "Radar"]);
}

#[test]
fn the_index_of_another_storage_is_replaced() {
    let mut market = Market::of([listing("Map")]);
    market.restart(|market| {
        market.scratch = Scratch::open(&market.folder.path().join("other")).unwrap();
        let store = market.scratch.store("Other").unwrap();
        market.scratch.description(&store, "Main", vec![listing("Radar")]).unwrap();
    });
    assert_eq!(market.titles(""), ["Radar"]);
}

#[test]
fn renames_and_deletions_leave_no_trace() {
    let market = Market::empty();
    let description = market.add("Acme", [listing("Radar")]);
    let (catalog, admin) = (&market.scratch.catalog, &market.scratch.admin);
    catalog.update_store(admin, description.store, &details("Zenith").into()).unwrap();
    market.settle();
    assert_eq!(market.ask("q=zenith").facets[&crate::Facet::Store][0].label, "Zenith");
    catalog.delete_store(admin, description.store).unwrap();
    market.settle();
    let results = market.ask("q=radra");
    assert_eq!((results.total, results.corrected, market.search.status().documents), (0, None, 0));
    assert!(market.search.store_counts().unwrap().is_empty());
}

#[test]
fn a_first_import_shows_only_when_it_is_whole() {
    let market = Market::of([listing("Map")]);
    let (catalog, admin) = (&market.scratch.catalog, &market.scratch.admin);
    let buyer = market.scratch.user("Buyer").unwrap();
    let mut total = 1;
    // Whether something else is committed in the middle, and whether the import ends well.
    for (round, (is_interrupted, ending)) in
        [(false, Ending::Complete), (true, Ending::Complete), (false, Ending::Cancelled("by hand".into()))]
            .into_iter()
            .enumerate()
    {
        let (store, draft) = (market.scratch.store(&format!("Store {round}")).unwrap(), details("Main").into());
        let lease =
            catalog.register_description(admin, store.id, &draft, SourceKind::Document, "test", catalog.now()).unwrap();
        let mut import = catalog.import(&lease).unwrap();
        for title in ["First", "Second"] {
            import.add(vec![listing(title)]).unwrap();
            if is_interrupted {
                market.review(&buyer, market.id("Map"), 4);
            }
            market.settle();
            assert_eq!(market.ask("").total, total);
        }
        total += 2 * u64::from(catalog.finish_run(&lease, &ending.into()).is_ok());
        market.settle();
        assert_eq!(market.ask("").total, total);
    }
    assert_eq!(total, 5);
    assert!(market.search.verify(|_| ()).unwrap().agrees());
}

/// sled, with faults that can be switched on.
struct Faulty {
    sled: SledStorage,
    is_away: AtomicBool,
    /// Changes are made without an entry in the log.
    is_silent: AtomicBool,
    /// The log has lost its entries, as after a failover.
    is_rewound: AtomicBool,
}

impl Faulty {
    fn present(&self) -> StorageResult<&SledStorage> {
        if self.is_away.load(Ordering::SeqCst) {
            Err(StorageError::Unavailable("it is away".into()))
        } else {
            Ok(&self.sled)
        }
    }
}

impl Storage for Faulty {
    fn get(&self, keys: &[Vec<u8>]) -> StorageResult<Vec<Option<Vec<u8>>>> {
        self.present()?.get(keys)
    }
    fn scan(&self, range: &KeyRange, direction: Direction, limit: usize) -> StorageResult<Vec<Entry>> {
        self.present()?.scan(range, direction, limit)
    }
    fn commit(&self, mut batch: Batch) -> StorageResult<bool> {
        batch.log.retain(|_| !self.is_silent.load(Ordering::SeqCst));
        self.present()?.commit(batch)
    }
    fn sync(&self) -> StorageResult<()> {
        self.present()?.sync()
    }
    fn read_log(&self, after: u64, limit: usize) -> StorageResult<Vec<(u64, Vec<u8>)>> {
        self.present()?.read_log(after, if self.is_rewound.load(Ordering::SeqCst) { 0 } else { limit })
    }
    fn log_bounds(&self) -> StorageResult<LogBounds> {
        if self.is_rewound.load(Ordering::SeqCst) { Ok(LogBounds::default()) } else { self.present()?.log_bounds() }
    }
    fn trim_log(&self, through: u64) -> StorageResult<()> {
        self.present()?.trim_log(through)
    }
    fn wait_for_log(&self, after: u64, timeout: Duration) {
        self.sled.wait_for_log(after, timeout);
    }
    fn now(&self) -> Timestamp {
        self.sled.now()
    }
    fn snapshot(&self, visit: &mut stoa_catalog::storage::Visitor<'_>) -> StorageResult<()> {
        self.present()?.snapshot(visit)
    }
    fn identity(&self) -> StorageResult<String> {
        self.present()?.identity()
    }
}

fn on_faulty_storage() -> (Market, Arc<Faulty>) {
    let mut market = Market::empty();
    let sled = SledStorage::open(&market.folder.path().join("faulty"), 1 << 20).unwrap();
    let storage = Arc::new(Faulty { sled, is_away: false.into(), is_silent: false.into(), is_rewound: false.into() });
    market.restart(|market| {
        let catalog = Catalog::open(storage.clone(), &Settings::default()).unwrap();
        let admin = Caller::new(catalog.register_admin_token("test", "test-token").unwrap());
        market.scratch = Scratch { catalog: Arc::new(catalog), admin };
    });
    (market, storage)
}

#[test]
fn search_goes_on_while_storage_is_away() {
    let (market, storage) = on_faulty_storage();
    market.add("Acme", [listing("Map")]);
    storage.is_away.store(true, Ordering::SeqCst);
    let refusal = wait_for(&market.search, market.search.status().sequence + 1).unwrap_err();
    assert!(refusal.to_string().contains("it is away"), "{refusal}");
    assert_eq!(market.titles("q=map&highlight=true"), ["Map"]);
    assert!(market.search.is_ready() && market.search.status().error.is_some());

    storage.is_away.store(false, Ordering::SeqCst);
    market.add("Later", [listing("Radar")]);
    assert_eq!(market.titles(""), ["Map", "Radar"]);
}

#[test]
fn a_log_that_was_trimmed_or_rewound_means_a_rebuild() {
    let (mut market, storage) = on_faulty_storage();
    let description = market.add("Acme", [listing("Map")]);
    market.restart(|market| {
        market.scratch.recrawl(&description, Trigger::Manual, vec![listing("Radar")]).unwrap();
        storage.trim_log(storage.log_bounds().unwrap().head).unwrap();
    });
    assert_eq!(market.titles(""), ["Radar"]);

    storage.is_silent.store(true, Ordering::SeqCst);
    market.scratch.recrawl(&description, Trigger::Manual, vec![listing("Sonar")]).unwrap();
    storage.is_rewound.store(true, Ordering::SeqCst);
    wait_until(|| market.titles("") == ["Sonar"]);
}

#[test]
fn verifying_finds_what_a_rebuild_mends() {
    let (market, storage) = on_faulty_storage();
    let description = market.add("Acme", ["Gone", "Kept", "Changed", "Gone too"].map(listing));
    let ids = ["Gone", "Gone too", "Changed"].map(|title| market.id(title));
    storage.is_silent.store(true, Ordering::SeqCst);
    market
        .scratch
        .recrawl(
            &description,
            Trigger::Manual,
            vec![listing("Kept"), super::described("Changed", "Anew"), listing("New")],
        )
        .unwrap();
    let faults = market.search.verify(|_| ()).unwrap();
    assert_eq!(
        (faults.checked, faults.missing.len(), &faults.extra[..], &faults.stale[..]),
        (3, 1, &ids[..2], &ids[2..])
    );

    market.search.rebuild();
    wait_until(|| {
        assert_eq!(market.titles("q=kept"), ["Kept"]);
        market.search.status().rebuilding.is_none()
    });
    assert!(market.search.verify(|_| ()).unwrap().agrees());
    assert_eq!(market.titles(""), ["Kept", "Changed", "New"]);
}
