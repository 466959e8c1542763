use std::ops::ControlFlow;
use std::sync::Arc;
use std::time::Duration;

use stoa_config::Settings;

use crate::crawl::{Ending, Failure, Health, Source, SourceFilter};
use crate::db::Read;
use crate::db::tables::{CRAWL_STATES, DESCRIPTIONS, DUE, PUBLISHERS, STORES};
use crate::model::{Description, DescriptionId, Due, Store, Trigger, UserId};
use crate::storage::Batch;
use crate::testing::{Scratch, listing, metered};
use crate::{Catalog, CommonFields, DescriptionScope, Page};

fn fail(catalog: &Catalog, id: DescriptionId) {
    let lease = catalog.begin_run(id, Trigger::Manual, "test").unwrap().unwrap();
    catalog.finish_run(&lease, &Ending::Failed(Failure { code: "timeout", detail: String::new() }).into()).unwrap();
}

fn make_late(catalog: &Catalog, id: DescriptionId) {
    let moved = catalog.db.transact(|tx| {
        let mut state = tx.get(CRAWL_STATES, id)?.unwrap();
        let Some(due) = state.due else { return Ok(()) };
        let at = tx.now - Duration::from_secs(120);
        tx.delete(DUE, (due.at, id));
        tx.put(DUE, (at, id), &String::new())?;
        state.due = Some(Due { at, ..due });
        tx.put(CRAWL_STATES, id, &state)
    });
    moved.unwrap();
}

/// Compares the lists with what reading every row gives.
fn assert_lists_agree(catalog: &Catalog, filter: &SourceFilter, page: Page) {
    let ids = catalog.db.iter(DESCRIPTIONS.all()).map(|row| row.unwrap().0);
    let mut all: Vec<Source> = ids.map(|id| catalog.source(id).unwrap()).collect();
    all.retain(|Source { store, description, .. }| {
        let text = format!("{}\n{}\n{}", store.name, description.name, description.url).to_lowercase();
        filter.containing.as_ref().is_none_or(|wanted| text.contains(&wanted.to_lowercase()))
            && (filter.scope == DescriptionScope::All || filter.scope == DescriptionScope::Store(store.id))
    });
    let counts = Health::ALL.map(|health| (health, all.iter().filter(|source| source.health == health).count()));
    all.retain(|source| filter.health.is_none_or(|health| health == source.health));
    let ids = |sources: &[Source]| sources.iter().map(|source| source.description.id).collect::<Vec<_>>();
    let list = catalog.survey_sources(filter, page).unwrap();
    assert_eq!((ids(&list.sources), list.total, list.by_health), (page.of(ids(&all)), all.len(), counts.into()));
    all.sort_by_key(|source| source.health);
    assert_eq!(ids(&catalog.survey_sources_by_health(filter, page).unwrap().sources), page.of(ids(&all)));
    let stores: Vec<Store> = catalog.db.iter(STORES.all()).map(|row| row.unwrap().1).collect();
    assert_eq!((catalog.store_count().unwrap(), catalog.stores(page).unwrap()), (stores.len(), page.of(stores)));
}

#[test]
fn a_node_lists_what_another_has_written() {
    let folder = tempfile::tempdir().unwrap();
    let (scratch, mut random) = (Scratch::open(folder.path()).unwrap(), fastrand::Rng::with_seed(13));
    let (writer, admin) = (&scratch.catalog, &scratch.admin);
    let reader = Catalog::open(writer.db.0.clone(), &Settings::default()).unwrap();
    let mut stores = vec![scratch.store("Store 0").unwrap()];
    let mut descriptions: Vec<Description> = Vec::new();
    let full = || (0..10).map(|number| listing(&format!("Offering {number}"))).collect();
    for step in 1..260 {
        let (store, paused) = (random.choice(&stores).unwrap().clone(), Some(random.u8(..3) == 0));
        let pause = CommonFields { paused, ..CommonFields::default() };
        match (random.u8(..16), random.choice(&descriptions).cloned()) {
            (0, _) => stores.push(scratch.store(&format!("Store {step}")).unwrap()),
            (1, _) => drop(writer.update_store(admin, store.id, &pause.into()).unwrap()),
            (2, Some(one)) => drop(writer.update_description(admin, one.id, &pause.into()).unwrap()),
            (3, Some(one)) => fail(writer, one.id),
            (4, Some(one)) => make_late(writer, one.id),
            (5, Some(one)) => drop(scratch.recrawl(&one, Trigger::Manual, vec![listing("Other")]).unwrap()),
            (6, Some(one)) => drop(scratch.recrawl(&one, Trigger::Forced, full()).unwrap()),
            (7, Some(one)) => {
                writer.delete_description(admin, one.id).unwrap();
                descriptions.retain(|other| other.id != one.id);
            }
            (8, _) if step % 4 == 0 && stores.len() > 1 => {
                writer.delete_store(admin, store.id).unwrap();
                stores.retain(|other| other.id != store.id);
                descriptions.retain(|other| other.store != store.id);
            }
            _ => descriptions.push(scratch.description(&store, &format!("List {step}"), full()).unwrap()),
        }
        let filter = SourceFilter {
            scope: if step % 4 == 0 { DescriptionScope::Store(store.id) } else { DescriptionScope::All },
            health: random.choice(Health::ALL).filter(|_| random.bool()),
            containing: random.choice(["STORE 1", "st 2", "list-1"]).filter(|_| step % 3 == 0).map(str::to_owned),
        };
        assert_lists_agree(&reader, &filter, Page { offset: random.usize(..4), limit: random.usize(..30) });
    }
    assert_eq!(reader.verify(|_| ControlFlow::Continue(())).unwrap().unwrap().flaws, []);
}

#[test]
fn a_request_reads_its_page_and_what_has_changed_and_no_table() {
    let folder = tempfile::tempdir().unwrap();
    let scratch = Scratch::open(folder.path()).unwrap();
    for number in 0..300 {
        let store = scratch.store(&format!("Store {number}")).unwrap();
        scratch.description(&store, "main", vec![listing("Lamp")]).unwrap();
    }
    let (catalog, meter) = metered(&scratch.catalog).unwrap();
    catalog.load_lists().unwrap();
    let (last, wanted) = (Page { offset: 299, limit: 5 }, Some("store 299".to_owned()));
    let failing = SourceFilter { health: Some(Health::Failing), ..SourceFilter::default() };
    meter.take();
    assert_eq!(catalog.stores(last).unwrap()[0].name, "Store 299");
    assert_eq!(catalog.stores_to_publish_into_page(&scratch.admin, last).unwrap().0, 300);
    assert_eq!(
        catalog.largest_stores("STORE", |slug| u64::from(slug == "store-7"), Page::first(1)).unwrap().1[0].id.0,
        8
    );
    assert_eq!(catalog.sources(DescriptionScope::All, last).unwrap()[0].description.id.0, 300);
    assert_eq!(
        catalog.survey_sources(&SourceFilter { containing: wanted, ..SourceFilter::default() }, last).unwrap().total,
        1
    );
    assert_eq!(catalog.survey_sources(&failing, Page::first(5)).unwrap().total, 0);
    assert_eq!(catalog.users(Some("nobody"), last).unwrap(), []);
    let rows = meter.take().rows;
    assert!(rows < 30, "{rows} rows were read");

    fail(&scratch.catalog, DescriptionId(100));
    assert_eq!(catalog.survey_sources(&failing, Page::first(5)).unwrap().sources[0].description.id.0, 100);
    let rows = meter.take().rows;
    assert!(rows < 150, "{rows} rows were read");
}

#[test]
fn a_write_without_a_stamp_is_found_by_upkeep_and_by_verification() {
    let folder = tempfile::tempdir().unwrap();
    let scratch = Scratch::open(folder.path()).unwrap();
    let (catalog, store): (&Arc<Catalog>, _) = (&scratch.catalog, scratch.store("North").unwrap());
    let rename_unstamped = |name: &str| {
        let value = crate::db::encode(&Store { name: name.to_owned(), ..store.clone() }).unwrap();
        let writes = vec![(STORES.key(store.id), Some(value))];
        assert!(catalog.db.0.commit(Batch { writes, ..Batch::default() }).unwrap());
    };
    let count = |name| catalog.largest_stores(name, |_| 0, Page::first(1)).unwrap().0;
    assert_eq!(count("north"), 1);
    rename_unstamped("South");
    catalog.finish_pending_work().unwrap();
    assert_eq!(count("south"), 1);
    rename_unstamped("North");
    let flaws = catalog.verify(|_| ControlFlow::Continue(())).unwrap().unwrap().flaws;
    assert_eq!(flaws.iter().map(|flaw| (&*flaw.table, &*flaw.key)).collect::<Vec<_>>(), [("lists", "1")]);
    assert_eq!(count("north"), 1);
}

#[test]
fn a_page_of_runs_is_read_without_those_before_it() {
    let folder = tempfile::tempdir().unwrap();
    let scratch = Scratch::open(folder.path()).unwrap();
    let id = scratch.description(&scratch.store("North").unwrap(), "main", vec![listing("Lamp")]).unwrap().id;
    (2..=60).for_each(|_| fail(&scratch.catalog, id));
    let (catalog, meter) = metered(&scratch.catalog).unwrap();
    let numbers = |offset| -> Vec<u64> {
        catalog.runs(id, Page { offset, limit: 2 }).unwrap().iter().map(|run| run.number).collect()
    };
    meter.take();
    assert_eq!([0, 40, 49, 50, usize::MAX].map(numbers), [&[60, 59][..], &[20, 19], &[11], &[], &[]]);
    assert_eq!(meter.take().rows, 9);
}

#[test]
fn a_store_has_at_most_a_thousand_publishers() {
    let folder = tempfile::tempdir().unwrap();
    let scratch = Scratch::open(folder.path()).unwrap();
    let (catalog, store) = (&scratch.catalog, scratch.store("North").unwrap());
    let others =
        catalog.db.transact(|tx| (100..1_099).try_for_each(|id| tx.put(PUBLISHERS, (store.id, UserId(id)), &())));
    others.unwrap();
    let add = |name| catalog.set_publisher(&scratch.admin, &store, name, true).map_err(|error| error.to_string());
    for name in ["Provider", "Buyer"] {
        scratch.user(name).unwrap();
    }
    let refusal = Err("username: A store can have at most 1000 publishers.".to_owned());
    assert_eq!(["provider", "buyer", "provider"].map(add), [Ok(()), refusal, Ok(())]);
}
