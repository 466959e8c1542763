use std::ops::ControlFlow;
use std::sync::atomic::{AtomicBool, Ordering};

use super::*;
use crate::db::tables::*;
use crate::model::{Listing, OfferingId, Rating, Subject, Trigger};
use crate::storage::{Batch, Entry};
use crate::testing::{Scratch, charge, listing, plan};
use crate::{Caller, Events, ReviewDraft, Wish};

fn findings(catalog: &Catalog) -> Findings {
    catalog.verify(|_| ControlFlow::Continue(())).unwrap().unwrap()
}

fn set(catalog: &Catalog, key: &[u8], value: Option<&[u8]>) {
    let writes = vec![(key.to_vec(), value.map(<[u8]>::to_vec))];
    assert!(catalog.db.0.commit(Batch { writes, deferred: true, ..Batch::default() }).unwrap());
}

fn entries(catalog: &Catalog) -> Vec<Entry> {
    catalog.db.0.scan(&KeyRange::with_prefix(Vec::new()), Direction::Forward, usize::MAX).unwrap()
}

fn scored(score: i64) -> ReviewDraft {
    ReviewDraft { score: Some(score), comment: None }
}

/// A store whose offering 1 a buyer has reviewed, bookmarked, watched and seen, and whose offering 2 is withdrawn.
fn furnished(folder: &std::path::Path) -> (Scratch, Caller) {
    let scratch = Scratch::open(folder).unwrap();
    let (catalog, buyer, store) = (&scratch.catalog, scratch.user("Buyer").unwrap(), scratch.store("North").unwrap());
    let description = scratch.description(&store, "main", vec![listing("Kept"), listing("Gone")]).unwrap();
    let priced = |euros: &str| Listing {
        price_plans: vec![plan("Plan", [charge(euros, "EUR", "")])],
        gtin: Some("036000291452".to_owned()),
        ..listing("Kept")
    };
    scratch.recrawl(&description, Trigger::Manual, vec![priced("1")]).unwrap();
    catalog.set_publisher(&scratch.admin, &store, "buyer", true).unwrap();
    catalog.put_review(&buyer, Subject::Offering(OfferingId(1)), &scored(4)).unwrap();
    catalog.put_review(&buyer, Subject::Store(store.id), &scored(2)).unwrap();
    catalog.set_bookmark(&buyer, OfferingId(1), true).unwrap();
    catalog.view_offering(Some(buyer.user.id), OfferingId(1)).unwrap();
    catalog.record_proof(&buyer, &store).unwrap();
    let wishes = [Wish::Offering(OfferingId(1), None), Wish::Offering(OfferingId(1), "9".parse().ok())];
    for wish in &wishes {
        catalog.create_alert(&buyer, wish, Some("https://hooks.example/")).unwrap();
    }
    for wish in [Wish::Store(store.id), Wish::Description(description.id)] {
        catalog.create_alert(&scratch.admin, &wish, Some("https://hooks.example/")).unwrap();
    }
    scratch.recrawl(&description, Trigger::Manual, vec![priced("2")]).unwrap();
    let (round, mut events) = (catalog.begin_round().unwrap().unwrap(), Events::default());
    catalog.read_news(&round, |news| catalog.find_events(news, &mut |alert, event| events.add(alert, event))).unwrap();
    catalog.finish_round(round, events, std::time::Duration::ZERO).unwrap();
    scratch.recrawl(&description, Trigger::Manual, vec![priced("3")]).unwrap();
    (scratch, buyer)
}

#[test]
fn every_table_has_a_rule() {
    let rules = rules();
    let unknown: Vec<_> = NAMES.iter().filter(|(prefix, _)| !rules.contains_key(prefix)).collect();
    assert!(unknown.is_empty(), "give these tables a rule in src/verify: {unknown:?}");
}

#[test]
fn any_row_that_is_lost_or_garbled_is_noticed() {
    let folder = tempfile::tempdir().unwrap();
    let catalog = furnished(folder.path()).0.catalog;
    assert_eq!(findings(&catalog).flaws, []);
    let nothing_refers_to = [
        FORMAT.prefix(),
        SEAL_KEY.prefix(),
        NEWS.prefix(),
        LIST_STAMPS.prefix(),
        RUNS.prefix(),
        PRICE_HISTORIES.prefix(),
        VIEW_COUNTS.prefix(),
    ];
    for (key, value) in entries(&catalog) {
        set(&catalog, &key, None);
        assert_eq!(findings(&catalog).flaws.is_empty(), nothing_refers_to.contains(&key[0]), "{}", table_name(&key));
        set(&catalog, &key, Some(&[0xC1]));
        assert!(findings(&catalog).flaws.iter().any(|flaw| flaw.table == table_name(&key)), "{}", table_name(&key));
        set(&catalog, &key, Some(&value));
    }
}

#[test]
fn any_row_that_a_deletion_leaves_behind_is_noticed() {
    let folder = tempfile::tempdir().unwrap();
    let (Scratch { catalog, admin }, buyer) = furnished(folder.path());
    let before = entries(&catalog);
    catalog.delete_store(&admin, catalog.store_named("north").unwrap().id).unwrap();
    catalog.delete_user(&admin, buyer.user.id).unwrap();
    assert_eq!(findings(&catalog).flaws, []);
    let after = entries(&catalog);
    let deleted: Vec<_> = before.iter().filter(|(key, _)| after.iter().all(|(kept, _)| kept != key)).collect();
    assert!(deleted.len() > 30);
    for (key, value) in deleted {
        set(&catalog, key, Some(value));
        assert_eq!(findings(&catalog).flaws.iter().map(|flaw| &flaw.table).collect::<Vec<_>>(), [&table_name(key)]);
        set(&catalog, key, None);
    }
}

#[test]
fn wrong_counters_and_strange_keys_are_named() {
    let folder = tempfile::tempdir().unwrap();
    let catalog = furnished(folder.path()).0.catalog;
    let (id, state) = catalog.db.scan(&CRAWL_STATES.all(), 1).unwrap().remove(0);
    let miscount = catalog.db.transact(|tx| {
        tx.put(CRAWL_STATES, id, &crate::model::CrawlState { offerings: 7, ..state.clone() })?;
        tx.put(RATINGS, Subject::Offering(OfferingId(1)), &Rating { count: 1, sum: 5 })?;
        tx.put(SEQUENCES, Sequence::Offerings as u8, &1)
    });
    miscount.unwrap();
    set(&catalog, &[0xEE, 1], Some(b"?"));
    let flaws: Vec<_> =
        findings(&catalog).flaws.iter().map(|flaw| format!("{}: {}", flaw.table, flaw.detail)).collect();
    let expected = [
        "crawl_states: it counts 7 offerings, and has 1",
        "offerings: its id is ahead of its sequence",
        "ratings: it has 1 reviews with a sum of 5, and there are 1 with 4",
        "unknown: no table has such keys",
    ];
    assert_eq!(flaws, expected);
}

#[test]
fn writers_cause_no_false_alarm() {
    let folder = tempfile::tempdir().unwrap();
    let (scratch, buyer) = furnished(folder.path());
    let (catalog, is_done) = (&scratch.catalog, AtomicBool::new(false));
    std::thread::scope(|scope| {
        scope.spawn(|| {
            for turn in (0..).take_while(|_| !is_done.load(Ordering::SeqCst)) {
                catalog.put_review(&buyer, Subject::Offering(OfferingId(1)), &scored(turn % 5 + 1)).unwrap();
                catalog.toggle_bookmark(&buyer, OfferingId(1)).unwrap();
                catalog.view_offering(Some(buyer.user.id), OfferingId(1)).unwrap();
            }
        });
        let churn = scope.spawn(|| {
            for _ in 0..25 {
                let store = scratch.store("South").unwrap();
                let description = scratch.description(&store, "main", vec![listing("A"), listing("B")]).unwrap();
                scratch.recrawl(&description, Trigger::Manual, vec![listing("C")]).unwrap();
                catalog.delete_store(&scratch.admin, store.id).unwrap();
            }
        });
        let mut flaws = Vec::new();
        while !churn.is_finished() {
            flaws.extend(findings(catalog).flaws);
        }
        is_done.store(true, Ordering::SeqCst);
        assert_eq!(flaws, []);
    });
}
