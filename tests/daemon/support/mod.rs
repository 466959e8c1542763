//! What the tests stand on: a daemon, clients of its API, and stores on loopback.

mod client;
mod daemon;
pub mod many_pages;
mod postgres;
mod shop;
mod smtp;
mod usdl;

use std::time::{Duration, Instant};

pub use client::{Client, PASSWORD, Reply};
pub use daemon::{Daemon, Ran, python, stoa};
pub use postgres::{ON_SLED, POSTGRES_PORT, PgBouncer, Postgres, program as postgres_program};
pub use serde_json::{Value, json};
pub use shop::{Answer, Latch, Seen, Shop};
pub use smtp::{Mail, PUBLIC_URL, Smtp};
pub use usdl::{Offer, numbered, offer, rdf_xml, titled, turtle};

/// Asks until `probe` gives something. The deadline only keeps a broken test from hanging.
#[track_caller]
pub fn wait_for<T>(what: &str, mut probe: impl FnMut() -> Option<T>) -> T {
    let deadline = Instant::now() + Duration::from_secs(90);
    loop {
        if let Some(found) = probe() {
            return found;
        }
        assert!(Instant::now() < deadline, "gave up waiting for {what}");
        std::thread::sleep(Duration::from_millis(25));
    }
}

#[track_caller]
pub fn wait_until(what: &str, mut holds: impl FnMut() -> bool) {
    wait_for(what, || holds().then_some(()));
}

/// What `pointer` leads to in each item of a list, as text.
#[track_caller]
pub fn pluck(list: &Value, pointer: &str) -> Vec<String> {
    let items = list.as_array().unwrap_or_else(|| panic!("not a list: {list}"));
    let text = |value: &Value| value.as_str().map_or_else(|| value.to_string(), str::to_owned);
    items.iter().map(|item| text(item.pointer(pointer).unwrap_or_else(|| panic!("no {pointer} in {item}")))).collect()
}

/// Does `work` on so many threads at once.
pub fn race<T: Send>(runners: usize, work: impl Fn(usize) -> T + Sync) -> Vec<T> {
    let (start, work) = (&std::sync::Barrier::new(runners), &work);
    std::thread::scope(|scope| {
        let threads: Vec<_> = (0..runners).map(|runner| scope.spawn(move || (start.wait(), work(runner)).1)).collect();
        threads.into_iter().map(|thread| thread.join().unwrap()).collect()
    })
}
