//! Rules that only show below HTTP: work that is cut off half way, and what storage holds afterwards.

use std::collections::BTreeSet;

use crate::crawl::{Ending, RunReport};
use crate::db::Read;
use crate::db::tables::{CRAWL_STATES, LIST_STAMPS, SEQUENCES, USERS};
use crate::model::*;
use crate::testing::{Scratch, charge, details, listing, plan};
use crate::*;

fn scratch() -> (tempfile::TempDir, Scratch) {
    let folder = tempfile::tempdir().unwrap();
    let scratch = Scratch::open(folder.path()).unwrap();
    (folder, scratch)
}

fn listings(titles: &[&str]) -> Vec<Listing> {
    titles.iter().map(|title| listing(title)).collect()
}

/// Every key and value but the sequences and the stamps, which never go back to what they were.
fn contents(catalog: &Catalog) -> BTreeSet<(Vec<u8>, Vec<u8>)> {
    let mut entries = BTreeSet::new();
    let mut collect = |key: &[u8], value: &[u8]| {
        entries.extend(
            (![SEQUENCES.prefix(), LIST_STAMPS.prefix()].contains(&key[0])).then(|| (key.to_vec(), value.to_vec())),
        );
        Ok(())
    };
    catalog.db.0.snapshot(&mut collect).unwrap();
    entries
}

/// Has the user review, bookmark and view every offering, and review every store.
fn enjoy_everything(catalog: &Catalog, caller: &Caller, is_wanted: impl Fn(&Store) -> bool) {
    let draft = ReviewDraft { score: Some(4), comment: None };
    for listed in catalog.listed_after(None, 100).unwrap().into_iter().filter(|listed| is_wanted(&listed.store)) {
        catalog.put_review(caller, Subject::Offering(listed.offering.id), &draft).unwrap();
        catalog.put_review(caller, Subject::Store(listed.store.id), &draft).unwrap();
        catalog.set_bookmark(caller, listed.offering.id, true).unwrap();
        catalog.view_offering(Some(caller.user.id), listed.offering.id).unwrap();
    }
}

#[test]
fn a_deleted_user_store_or_description_leaves_storage_as_it_was_without_it() {
    let (_folder, scratch) = scratch();
    let (catalog, bystander) = (&scratch.catalog, scratch.user("Bystander").unwrap());
    let kept = scratch.store("Kept").unwrap();
    scratch.description(&kept, "main", listings(&["Shared", "Other"])).unwrap();
    enjoy_everything(catalog, &bystander, |_| true);
    // What others have viewed stays counted, so the count is the one thing that a deleted user leaves.
    let without_view_counts = || contents(catalog).into_iter().filter(|(key, _)| key[0] != 0x46).collect::<Vec<_>>();
    let before = without_view_counts();

    let leaver = scratch.user("Leaver").unwrap();
    let leaver = Caller::new(
        catalog
            .update_user(&leaver, leaver.user.id, &UserDraft { role: Some(Role::Provider), ..UserDraft::default() })
            .unwrap(),
    );
    let own = catalog.create_store(&leaver, &details("Own").into()).unwrap();
    catalog.set_publisher(&scratch.admin, &kept, "leaver", true).unwrap();
    catalog.set_publisher(&leaver, &own, "bystander", true).unwrap();
    catalog.start_session(&leaver.user).unwrap();
    catalog.create_token(&leaver, "script").unwrap();
    let guest = catalog
        .register_description(&leaver, kept.id, &details("guest").into(), SourceKind::Document, "test", catalog.now())
        .unwrap();
    catalog
        .finish_run(&guest, &catalog.import(&guest).unwrap().replace_all(listings(&["Guest"])).unwrap().into())
        .unwrap();
    let (whole, described) =
        (contents(catalog), scratch.description(&own, "main", listings(&["Shared", "Going"])).unwrap());
    let store_as_it_was = |entries: BTreeSet<(Vec<u8>, Vec<u8>)>| {
        entries.into_iter().filter(|(key, _)| key[0] < 0x50 && key[0] != 0x16).collect::<Vec<_>>()
    };
    enjoy_everything(catalog, &bystander, |store| store.id == own.id);
    scratch
        .recrawl(
            &described,
            Trigger::Manual,
            vec![Listing { price_plans: vec![plan("Basic", [charge("1", "EUR", "")])], ..listing("Shared") }],
        )
        .unwrap();
    catalog.delete_description(&leaver, described.id).unwrap();
    assert_eq!(store_as_it_was(contents(catalog)), store_as_it_was(whole));

    scratch.description(&own, "main", listings(&["Shared"])).unwrap();
    enjoy_everything(catalog, &leaver, |_| true);
    catalog.delete_user(&leaver, leaver.user.id).unwrap();
    assert_eq!(without_view_counts(), before);
    assert_eq!(contents(catalog).iter().filter(|(key, _)| key[0] == 0x46).count(), 2);
}

#[test]
fn a_first_import_is_hidden_until_it_ends_and_undone_if_it_never_does() {
    let (_folder, scratch) = scratch();
    let (catalog, store) = (&scratch.catalog, scratch.store("North").unwrap());
    let before = contents(catalog);
    let lease = catalog
        .register_description(
            &scratch.admin,
            store.id,
            &details("main").into(),
            SourceKind::Document,
            "gone",
            catalog.now(),
        )
        .unwrap();
    catalog
        .import(&lease)
        .unwrap()
        .replace_all((0..600).map(|number| listing(&format!("Item {number}"))).collect())
        .unwrap();
    assert!(catalog.listed_after(None, 10).unwrap().is_empty() && catalog.description_named(&store, "main").is_err());
    catalog.interrupt_runs(|_, _| true).unwrap();
    assert_eq!(contents(catalog), before);
}

#[test]
fn a_run_that_was_closed_writes_nothing_and_one_cut_off_is_read_in_full_again() {
    let (_folder, scratch) = scratch();
    let catalog = &scratch.catalog;
    let description = scratch.description(&scratch.store("North").unwrap(), "main", listings(&["One"])).unwrap();
    let begin = || catalog.begin_run(description.id, Trigger::Manual, "test").unwrap();
    let validators = Validators { digest: Some(Digest::of("bytes")), ..Validators::default() };
    catalog.finish_run(&begin().unwrap(), &RunReport { validators, ..RunReport::default() }).unwrap();
    let stale = begin().unwrap();
    assert!(begin().is_none());
    let mut import = catalog.import(&stale).unwrap();
    import.add(listings(&["Two"])).unwrap();
    catalog.interrupt_runs(|_, _| true).unwrap();
    let next = begin().unwrap();
    assert_eq!((&next.state.validators, next.state.offerings), (&Validators::default(), 2));
    assert!(matches!(import.add(listings(&["Three"])), Err(CatalogError::RunClosed)));
    assert!(matches!(import.withdraw_missing(), Err(CatalogError::RunClosed)));
    let recorded = catalog.finish_run(&stale, &Ending::Complete.into()).unwrap();
    assert_eq!((recorded.outcome, recorded.added, catalog.holds(&next).unwrap()), (Outcome::Interrupted, 1, true));
}

#[test]
fn slugs_follow_titles_and_never_collide() {
    let (_folder, scratch) = scratch();
    let titled = |pairs: &[(&str, &str)]| {
        pairs.iter().map(|(key, title)| Listing { title: (*title).to_owned(), ..listing(key) }).collect()
    };
    let description = scratch
        .description(&scratch.store("North").unwrap(), "main", titled(&[("a", "C"), ("b", "C++"), ("c", "地图")]))
        .unwrap();
    let holders = |slugs: &[&str]| -> String {
        let holder = |slug: &&str| {
            scratch
                .catalog
                .offering_named(&description, slug)
                .map_or("-".into(), |found| found.offering.listing.identity().replace("urn:test:", ""))
        };
        slugs.iter().map(holder).collect()
    };
    assert_eq!(holders(&["C", "c-1", "地图"]), "abc");
    scratch.recrawl(&description, Trigger::Manual, titled(&[("b", "C++"), ("d", "C"), ("c", "Map")])).unwrap();
    assert_eq!(holders(&["c", "c-1", "地图", "map"]), "db-c");
    scratch
        .recrawl(&description, Trigger::Manual, titled(&[("a", "C"), ("b", "Map"), ("c", "C"), ("d", "C")]))
        .unwrap();
    assert_eq!(holders(&["c", "c-1", "c-2", "map"]), "dacb");
}

#[test]
fn runs_that_became_overdue_are_spread_out_at_the_start() {
    let (_folder, scratch) = scratch();
    let (catalog, store) = (&scratch.catalog, scratch.store("North").unwrap());
    let ids: Vec<DescriptionId> = (0..30)
        .map(|number| scratch.description(&store, &format!("part {number}"), listings(&["One"])).unwrap().id)
        .collect();
    for id in &ids {
        let overdue = |tx: &mut crate::db::Transaction| {
            let mut state = tx.get(CRAWL_STATES, *id)?.unwrap();
            state.last_run_at = Some(Timestamp(0));
            tx.put(CRAWL_STATES, *id, &state)
        };
        catalog.db.transact(overdue).unwrap();
    }
    catalog.plan_at_start().unwrap();
    let due: Vec<Due> = ids.iter().map(|id| catalog.source(*id).unwrap().state.due.unwrap()).collect();
    assert!(due.iter().all(|due| due.reason == DueReason::CatchUp));
    assert!((27..=31).contains(&due[29].at.since(due[0].at).as_secs()), "{due:?}");
}

#[test]
fn secrets_are_stored_only_as_hashes() {
    let (_folder, scratch) = scratch();
    let (catalog, buyer) = (&scratch.catalog, scratch.user("Buyer").unwrap());
    let secrets = [
        catalog.start_session(&buyer.user).unwrap(),
        catalog.create_token(&buyer, "script").unwrap().1,
        "secret-1!".to_owned(),
    ];
    for (key, value) in contents(catalog) {
        assert!(!secrets.iter().any(|secret| String::from_utf8_lossy(&[&key[..], &value].concat()).contains(secret)));
    }
    assert!(catalog.db.get(USERS, buyer.user.id).unwrap().unwrap().password_hash.unwrap().starts_with("$argon2id$"));
    assert!(catalog.token_user(&secrets[0]).unwrap().is_none() && catalog.session_user(&secrets[1]).unwrap().is_none());
}
