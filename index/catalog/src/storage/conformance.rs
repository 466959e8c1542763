//! What every engine must do, checked on an empty one.

use std::time::Duration;

use super::{Batch, Direction, KeyRange, LogBounds, PART_BYTES, Storage};

/// `other` is a second, separate storage of the same engine.
pub fn run(storage: &dyn Storage, other: &dyn Storage) {
    let identity = storage.identity().unwrap();
    assert!(!identity.is_empty());
    assert_ne!(identity, other.identity().unwrap());
    scans_in_key_order(storage);
    applies_a_batch_whole_or_not_at_all(storage);
    keeps_large_values(storage);
    reads_large_values_in_parts(storage);
    racing_writers_lose_nothing(storage);
    trims_the_log_without_reusing_numbers(storage);
    snapshots_are_consistent(storage);
    a_snapshot_holds_no_writer_up(storage);
    an_absent_key_is_guarded_like_any_other(storage);
    unrelated_writers_leave_no_gap_in_the_log(storage);
    a_write_that_can_be_read_is_in_the_log(storage);
    assert_eq!(storage.identity().unwrap(), identity, "writing and trimming leave the identity alone");
}

pub fn put(storage: &dyn Storage, key: &[u8], value: &[u8]) {
    assert!(storage.commit(Batch { writes: vec![(key.into(), Some(value.into()))], ..Batch::default() }).unwrap());
}

fn get(storage: &dyn Storage, key: &[u8]) -> Option<Vec<u8>> {
    storage.get(&[key.into()]).unwrap().remove(0)
}

fn scans_in_key_order(storage: &dyn Storage) {
    for key in [&b"a\xff\x01"[..], b"a", b"a\x00", b"b", b"a\xff"] {
        put(storage, key, b"");
    }
    let keys = |range: &KeyRange, direction, limit| -> Vec<Vec<u8>> {
        storage.scan(range, direction, limit).unwrap().into_iter().map(|(key, _)| key).collect()
    };
    let mut range = KeyRange::with_prefix(b"a".into());
    assert_eq!(keys(&range, Direction::Forward, 9), [&b"a"[..], b"a\x00", b"a\xff", b"a\xff\x01"]);
    assert_eq!(keys(&range, Direction::Backward, 2), [&b"a\xff\x01"[..], b"a\xff"]);
    range.skip_through(b"a", Direction::Forward);
    assert_eq!(keys(&range, Direction::Forward, 1), [b"a\x00"]);
    assert_eq!(keys(&KeyRange::with_prefix(b"a\xff".into()), Direction::Forward, 9).len(), 2);
    assert!(keys(&KeyRange { start: b"b".into(), end: b"a".into() }, Direction::Forward, 9).is_empty());
}

fn applies_a_batch_whole_or_not_at_all(storage: &dyn Storage) {
    let batch = |expected: Option<&[u8]>| Batch {
        expected: vec![(b"a".into(), expected.map(Vec::from)), (b"absent".into(), None)],
        writes: vec![(b"b".into(), None), (b"c".into(), Some(b"new".into()))],
        log: vec![b"entry".into()],
        deferred: false,
    };
    assert!(!storage.commit(batch(None)).unwrap());
    assert!(!storage.commit(batch(Some(b"other"))).unwrap());
    assert_eq!((get(storage, b"b"), get(storage, b"c"), storage.log_bounds().unwrap().head), (Some(vec![]), None, 0));
    assert!(storage.commit(batch(Some(b""))).unwrap());
    assert_eq!(
        storage.get(&[b"c".into(), b"b".into(), b"c".into()]).unwrap(),
        [Some(b"new".into()), None, Some(b"new".into())]
    );
    assert_eq!(storage.read_log(0, 9).unwrap(), [(1, b"entry".into())]);
}

fn keeps_large_values(storage: &dyn Storage) {
    let value: Vec<u8> = (0..1_000_000u32).map(|place| (place % 251) as u8).collect();
    put(storage, b"large", &value);
    assert!(get(storage, b"large") == Some(value.clone()));
    assert!(
        storage.scan(&KeyRange::with_prefix(b"l".into()), Direction::Backward, 9).unwrap()
            == [(b"large".into(), value.clone())]
    );
    let removal = Batch {
        expected: vec![(b"large".into(), Some(value))],
        writes: vec![(b"large".into(), None)],
        ..Batch::default()
    };
    assert!(storage.commit(removal).unwrap());
}

fn reads_large_values_in_parts(storage: &dyn Storage) {
    let keys: Vec<Vec<u8>> = (0..5).map(|number| vec![b'p', number]).collect();
    for (key, length) in keys.iter().zip([PART_BYTES - 2, 1, 1, PART_BYTES + 1]) {
        put(storage, key, &vec![7; length]);
    }
    let scanned = |direction, limit| -> Vec<u8> {
        let part = storage.scan_part(&KeyRange::with_prefix(b"p".into()), direction, limit).unwrap();
        part.into_iter().map(|(key, _)| key[1]).collect()
    };
    assert_eq!(scanned(Direction::Forward, 9), [0, 1, 2]);
    assert_eq!(scanned(Direction::Forward, 2), [0, 1]);
    assert_eq!(scanned(Direction::Backward, 9), [3]);
    let lengths = |places: &[usize]| -> Vec<Option<usize>> {
        let part = storage.get_part(&places.iter().map(|place| keys[*place].clone()).collect::<Vec<_>>()).unwrap();
        part.into_iter().map(|value| Some(value?.len())).collect()
    };
    assert_eq!(lengths(&[4, 2, 3, 1]), [None, Some(1), Some(PART_BYTES + 1)]);
    assert_eq!(lengths(&[1, 4, 1]), [Some(1), None, Some(1)]);
    let writes = keys.into_iter().map(|key| (key, None)).collect();
    assert!(storage.commit(Batch { writes, ..Batch::default() }).unwrap());
}

/// Adds one to both `x` and `y`, and logs the new value.
fn increment(storage: &dyn Storage) {
    loop {
        let old = get(storage, b"x");
        let new = vec![old.as_ref().map_or(1, |value| value[0] + 1)];
        let writes = vec![(b"x".into(), Some(new.clone())), (b"y".into(), Some(new.clone()))];
        if storage.commit(Batch { expected: vec![(b"x".into(), old)], writes, log: vec![new], deferred: true }).unwrap()
        {
            return;
        }
    }
}

fn racing_writers_lose_nothing(storage: &dyn Storage) {
    let mut followed = Vec::new();
    std::thread::scope(|scope| {
        for _ in 0..4 {
            scope.spawn(|| (0..25).for_each(|_| increment(storage)));
        }
        while followed.len() < 100 {
            let position = followed.last().map_or(1, |(number, _)| *number);
            storage.wait_for_log(position, Duration::from_secs(30));
            followed.extend(storage.read_log(position, 7).unwrap());
        }
    });
    assert_eq!(followed, (1..=100).map(|count| (u64::from(count) + 1, vec![count])).collect::<Vec<_>>());
}

fn trims_the_log_without_reusing_numbers(storage: &dyn Storage) {
    storage.trim_log(100).unwrap();
    assert_eq!(storage.read_log(0, 9).unwrap(), [(101, vec![100])]);
    storage.trim_log(u64::MAX).unwrap();
    increment(storage);
    storage.sync().unwrap();
    assert_eq!(storage.log_bounds().unwrap(), LogBounds { trimmed: 101, head: 102 });
}

fn snapshots_are_consistent(storage: &dyn Storage) {
    std::thread::scope(|scope| {
        scope.spawn(|| (0..50).for_each(|_| increment(storage)));
        for _ in 0..20 {
            let mut entries = Vec::new();
            let mut collect = |key: &[u8], value: &[u8]| {
                entries.push((key.to_vec(), value.to_vec()));
                Ok(())
            };
            storage.snapshot(&mut collect).unwrap();
            assert!(entries.is_sorted() && entries.len() == 7);
            assert_eq!(entries[5].1, entries[6].1);
        }
    });
}

fn a_snapshot_holds_no_writer_up(storage: &dyn Storage) {
    let (before, mut shown) = (get(storage, b"y"), None);
    let mut write_meanwhile = |key: &[u8], value: &[u8]| {
        increment(storage);
        if key == b"y" {
            shown = Some(value.to_vec());
        }
        Ok(())
    };
    storage.snapshot(&mut write_meanwhile).unwrap();
    assert_eq!(shown, before);
    assert_ne!(get(storage, b"y"), before);
}

/// Each of two writers adds its key only if the other's is absent.
fn an_absent_key_is_guarded_like_any_other(storage: &dyn Storage) {
    for round in 0..50 {
        let start = std::sync::Barrier::new(2);
        let add = |own: u8| {
            let expected = vec![(vec![b'z', round, 1 - own], None)];
            let writes = vec![(vec![b'z', round, own], Some(Vec::new()))];
            start.wait();
            storage.commit(Batch { expected, writes, deferred: true, ..Batch::default() }).unwrap()
        };
        let (first, second) = std::thread::scope(|scope| {
            let other = scope.spawn(|| add(0));
            (add(1), other.join().unwrap())
        });
        assert_ne!(first, second);
    }
}

fn unrelated_writers_leave_no_gap_in_the_log(storage: &dyn Storage) {
    let first = storage.log_bounds().unwrap().head;
    std::thread::scope(|scope| {
        for writer in 0..4 {
            let batch = move |count: u8| Batch {
                writes: vec![(vec![b'w', writer], Some(vec![count]))],
                log: vec![vec![writer], vec![count]],
                deferred: true,
                ..Batch::default()
            };
            scope.spawn(move || assert!((0..50).all(|count| storage.commit(batch(count)).unwrap())));
        }
        let mut position = first;
        while position < first + 400 {
            storage.wait_for_log(position, Duration::from_secs(30));
            for (number, entry) in storage.read_log(position, usize::MAX).unwrap() {
                position += 1;
                assert_eq!(number, position);
                assert!((number - first).is_multiple_of(2) || get(storage, &[b'w', entry[0]]).is_some());
            }
        }
    });
}

fn a_write_that_can_be_read_is_in_the_log(storage: &dyn Storage) {
    const WRITES: u64 = 500;
    let first = storage.log_bounds().unwrap().head;
    let batch = |count: u64| Batch {
        writes: vec![(b"logged".into(), Some(count.to_be_bytes().into()))],
        log: vec![Vec::new()],
        deferred: true,
        ..Batch::default()
    };
    std::thread::scope(|scope| {
        let writer = scope.spawn(|| assert!((1..=WRITES).all(|count| storage.commit(batch(count)).unwrap())));
        while !writer.is_finished() {
            let count = get(storage, b"logged").map_or(0, |value| u64::from_be_bytes(value.try_into().unwrap()));
            assert!(storage.log_bounds().unwrap().head >= first + count);
        }
    });
}
