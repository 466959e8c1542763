//! Data that holds a value far larger than the reader lets through, as an earlier release may have stored it.

use std::path::Path;
use std::sync::Arc;

use stoa_catalog::model::{Digest, KnownPage, Listing, PageContent, PriceComponent, Trigger};
use stoa_catalog::testing::{Scratch, charge, listing, plan};

use crate::backups::{back_up, restore};
use crate::support::*;

const PLANS: usize = 540;
const TEXT_BYTES: usize = 250_000;

/// Stores an offering, and a site's page with the same, of over 128 MiB each.
fn fill(folder: &Path) {
    let scratch = Scratch::open(folder).unwrap();
    let (catalog, store) = (&scratch.catalog, scratch.store("North").unwrap());
    catalog.pause_all(&scratch.admin, true).unwrap();
    let shared = PriceComponent { description: Some("a".repeat(TEXT_BYTES)), ..charge("1", "EUR", "") };
    let huge = Listing { price_plans: vec![plan("Plan", [shared]); PLANS], ..listing("Huge") };
    let description = scratch.description(&store, "main", vec![huge.clone(), listing("Small")]).unwrap();
    let lease = catalog.begin_run(description.id, Trigger::Manual, "test").unwrap().unwrap();
    let content = PageContent { offerings: vec![(None, huge)], ..PageContent::default() };
    let page = Arc::new(KnownPage { content, ..KnownPage::default() });
    catalog.keep_pages(&lease, &[(Digest::of("/"), page)].into()).unwrap();
    catalog.cancel_run(&scratch.admin, description.id).unwrap();
}

#[test]
#[ignore = "needs PostgreSQL"]
fn a_huge_offering_and_a_huge_page_go_from_sled_to_postgresql_and_back() {
    let postgres = Postgres::start();
    let mut first = Daemon::unstarted(&[ON_SLED]);
    let folder = first.data().join("catalog");
    fill(&folder);
    // sled's threads hold its lock a moment longer.
    wait_until("the folder to be free", || std::fs::File::open(folder.join("db")).unwrap().try_lock().is_ok());
    first.resume();
    let mut file = back_up(&first);
    first.kill();

    let mut copies = [Daemon::unstarted(&[("storage.url", &postgres.url())]), Daemon::unstarted(&[ON_SLED])];
    for copy in &mut copies {
        assert!(file.metadata().unwrap().len() > (2 * PLANS * TEXT_BYTES) as u64);
        restore(&file, copy).ok();
        copy.resume();
        assert!(copy.admin().ids().keys().eq(["Huge", "Small"]));
        let findings = copy.cli(&["verify", "--json"]).json();
        assert_eq!(
            [&findings["flaw_count"], &findings["rows"]["offerings"], &findings["rows"]["site_pages"]],
            [0, 2, 1]
        );
        file = back_up(copy);
        copy.admin().delete("/stores/north").expect(204);
        assert_eq!(copy.cli(&["verify", "--json"]).json()["rows"]["offerings"], 0);
        copy.kill();
    }
}
