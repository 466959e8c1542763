use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use stoa_config::Settings;

use super::*;
use crate::FORMAT_VERSION;
use crate::db::encode;
use crate::db::tables::{FORMAT, UNFINISHED_RESTORE};
use crate::model::{Listing, OfferingId};
use crate::storage::{Direction, Entry, KeyRange, PART_BYTES, SledStorage, Storage};
use crate::testing::{Scratch, listing, metered};

fn version(version: u32) -> Entry {
    (FORMAT.key(()), encode(&version).unwrap())
}

fn written(version: u32, entries: &[Entry]) -> Vec<u8> {
    let mut bytes = Vec::new();
    let mut writer = BackupWriter::start(&mut bytes, version, Timestamp(7)).unwrap();
    entries.iter().for_each(|(key, value)| writer.add(key, value).unwrap());
    writer.finish().unwrap();
    bytes
}

/// The version, and then `count` records of `size` bytes.
fn sample(count: u8, size: usize) -> Vec<Entry> {
    std::iter::once(version(FORMAT_VERSION)).chain((0..count).map(|n| (vec![0x21, n], vec![n; size]))).collect()
}

fn empty_storage() -> (tempfile::TempDir, Arc<SledStorage>) {
    let folder = tempfile::tempdir().unwrap();
    let storage = SledStorage::open(folder.path(), 1 << 20).unwrap();
    (folder, Arc::new(storage))
}

fn entries(storage: &dyn Storage) -> Vec<Entry> {
    storage.scan(&KeyRange::with_prefix(Vec::new()), Direction::Forward, usize::MAX).unwrap()
}

fn refusal(bytes: &[u8]) -> String {
    check(bytes).unwrap_err().to_string()
}

#[test]
fn every_cut_and_every_changed_bit_is_refused_by_its_cause() {
    let bytes = written(FORMAT_VERSION, &sample(3, 20));
    let whole =
        Summary { format_version: FORMAT_VERSION, created_at: Timestamp(7), records: 4, bytes: bytes.len() as u64 };
    assert_eq!(check(&*bytes).unwrap(), whole);
    for at in 0..bytes.len() {
        assert_eq!(refusal(&bytes[..at]), format!("the backup is cut short: it ends after {at} bytes"));
        for bit in 0..8 {
            let mut changed = bytes.clone();
            changed[at] ^= 1 << bit;
            let cause = if at < MAGIC.len() { "not a Stoa backup" } else { "is damaged" };
            assert!(refusal(&changed).contains(cause), "byte {at}: {}", refusal(&changed));
        }
    }
    assert!(refusal(&[&bytes[..], b"\n"].concat()).contains("something follows its end"));
}

#[test]
fn right_checksums_do_not_excuse_wrong_records() {
    let after_version = |key: &[u8]| written(FORMAT_VERSION, &[version(FORMAT_VERSION), (key.to_vec(), Vec::new())]);
    for (bytes, cause) in [
        (written(FORMAT_VERSION + 1, &[]), "install a newer Stoa"),
        (written(FORMAT_VERSION, &[]), "no records"),
        (written(FORMAT_VERSION, &[version(FORMAT_VERSION + 1)]), "not its format version"),
        (after_version(&FORMAT.key(())), "out of order"),
        (after_version(b"\xFAidentity"), "not a catalog's"),
        (after_version(&UNFINISHED_RESTORE.key(())), "not a catalog's"),
    ] {
        assert!(refusal(&bytes).contains(cause), "{cause}: {}", refusal(&bytes));
    }
}

#[test]
fn a_restore_fills_only_empty_storage_and_undoes_itself_on_damage() {
    let ((_folder, storage), records) = (empty_storage(), sample(9, 100_000));
    let bytes = written(FORMAT_VERSION, &records);
    assert!(matches!(restore(&*storage, &bytes[..bytes.len() - 1]), Err(BackupError::Cut(_))));
    assert_eq!(entries(&*storage), []);
    assert_eq!(restore(&*storage, &*bytes).unwrap().records, 10);
    assert!(matches!(restore(&*storage, &*written(FORMAT_VERSION, &sample(1, 1))), Err(BackupError::NotEmpty)));
    assert!(entries(&*storage) == records);
}

#[test]
fn a_restore_that_dies_opens_as_no_catalog_and_can_be_done_again() {
    struct Death;
    impl Read for Death {
        fn read(&mut self, _: &mut [u8]) -> std::io::Result<usize> {
            std::panic::resume_unwind(Box::new(()))
        }
    }
    let ((_folder, storage), bytes) = (empty_storage(), written(FORMAT_VERSION, &sample(9, 100_000)));
    catch_unwind(AssertUnwindSafe(|| restore(&*storage, bytes[..700_000].chain(Death)))).unwrap_err();
    assert!(entries(&*storage).len() > 2);
    let refusal = Catalog::open(storage.clone(), &Settings::default()).err().unwrap().to_string();
    assert!(refusal.contains("restore"), "{refusal}");
    restore(&*storage, &*written(FORMAT_VERSION, &sample(1, 1))).unwrap();
    assert_eq!(entries(&*storage), sample(1, 1));
    assert!(Catalog::open(storage, &Settings::default()).is_ok());
}

#[test]
fn large_offerings_are_read_verified_and_deleted_a_part_at_a_time() {
    const SIZE: usize = 1 << 20;
    let folder = tempfile::tempdir().unwrap();
    let scratch = Scratch::open(folder.path()).unwrap();
    let large = |number| Listing { description: Some("a".repeat(SIZE)), ..listing(&format!("Large {number}")) };
    let store = scratch.store("North").unwrap();
    scratch.description(&store, "main", (0..20).map(large).collect()).unwrap();
    let ((catalog, meter), ids) = (metered(&scratch.catalog).unwrap(), Vec::from_iter((1..=20).map(OfferingId)));
    let buyer = scratch.user("Buyer").unwrap();
    ids.iter().for_each(|id| scratch.catalog.set_bookmark(&buyer, *id, true).map(drop).unwrap());

    assert_eq!(catalog.listed_in_batches(&ids).map(|batch| batch.unwrap().len()).collect::<Vec<_>>(), [8, 8, 4]);
    assert_eq!(catalog.listed_batch_after(None, 1_000).unwrap().len(), 8);
    assert_eq!(catalog.listed_after(None, 1_000).unwrap().len(), 20);
    let findings = catalog.verify(|_| std::ops::ControlFlow::Continue(())).unwrap().unwrap();
    assert_eq!((findings.flaw_count, findings.rows["offerings"], findings.rows["members"]), (0, 20, 20));
    catalog.delete_store(&scratch.admin, store.id).unwrap();
    let findings = catalog.verify(|_| std::ops::ControlFlow::Continue(())).unwrap().unwrap();
    assert_eq!((findings.flaw_count, findings.rows["offerings"], findings.rows["bookmarks"]), (0, 0, 0));
    assert!(meter.take().largest_call < PART_BYTES + SIZE);
}

#[test]
fn a_value_of_over_128_mib_is_written_and_read() {
    let records = sample(1, 129 << 20);
    let bytes = written(FORMAT_VERSION, &records);
    assert!(BackupReader::open(&*bytes).unwrap().next_block().unwrap() == Some(records));
}
