//! The crawler against stores that misbehave.

mod bounded;
mod cheap;
mod http;
mod polite;
mod truthful;
mod tunable;

use crate::support::*;

/// A daemon with one description, whose document is at `/doc` of the shop.
struct Scene {
    daemon: Daemon,
    admin: Client,
    shop: Shop,
    path: String,
}

impl Scene {
    fn new(first: Answer) -> Self {
        Self::with(&[], first)
    }

    fn with(settings: &[(&str, &str)], first: Answer) -> Self {
        let (daemon, shop) = (Daemon::with(settings), Shop::start());
        let path = daemon.admin().add_source("North", &shop.answer("/doc", first));
        Self { admin: daemon.admin(), daemon, shop, path }
    }

    /// The run that meets this answer.
    fn crawl(&self, answer: Answer) -> Value {
        self.shop.answer("/doc", answer);
        self.admin.crawl(&self.path)
    }

    fn force(&self) -> Value {
        self.admin.post(&format!("{}/crawl?force=true", self.path), Value::Null).ok()
    }

    fn description(&self) -> Value {
        self.admin.get(&self.path).ok()
    }

    fn schedule(&self, schedule: &str) -> Value {
        self.admin.patch(&self.path, json!({"schedule": schedule})).ok()
    }

    fn outcomes(&self) -> Vec<String> {
        pluck(&self.admin.runs(&self.path), "/outcome")
    }

    /// The seconds from the end of the last run to the next, and why then.
    fn delay(&self) -> (i64, String) {
        let description = self.description();
        let next = &description["next_run"];
        (
            (time(&next["at"]) - time(&description["last_run"]["finished_at"])).num_seconds(),
            next["reason"].as_str().unwrap().to_owned(),
        )
    }

    fn start_again(&mut self) {
        self.daemon.resume();
        self.admin = self.daemon.admin();
    }
}

fn time(value: &Value) -> chrono::DateTime<chrono::Utc> {
    value.as_str().unwrap().parse().unwrap()
}

fn items(count: usize) -> Answer {
    Answer::ok(numbered(0..count))
}

fn gzip(bytes: &[u8]) -> Answer {
    let mut packer = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    std::io::Write::write_all(&mut packer, bytes).unwrap();
    Answer::ok(packer.finish().unwrap()).with("content-encoding", "gzip")
}
