//! `stoa status` and `stoa reindex`.

use std::collections::BTreeMap;
use std::time::Duration;

use serde_json::json;

use super::CommandResult;
use super::api::Api;
use super::view::{self, Column};
use crate::output::{progress, say};

const FIELDS: [Column; 13] = [
    ("version", "/version"),
    ("stores", "/stores"),
    ("descriptions", "/descriptions"),
    ("offerings", "/offerings"),
    ("health", "/health"),
    ("crawling paused", "/crawl/paused"),
    ("running", "/crawl/running"),
    ("queued", "/crawl/queued"),
    ("runs in 24 hours", "/day"),
    ("search ready", "/index/ready"),
    ("index lag", "/index/lag"),
    ("reindexed so far", "/index/rebuilding/done"),
    ("index error", "/index/error"),
];

const NODES: [Column; 9] = [
    ("node", "/name"),
    ("version", "/version"),
    ("serves", "/serves"),
    ("crawls", "/crawls"),
    ("alive", "/alive"),
    ("ready", "/ready"),
    ("index lag", "/index_lag"),
    ("running", "/running"),
    ("last seen", "/last_seen"),
];

pub fn show(api: &Api) -> CommandResult {
    let status = api.get("/status")?;
    api.show(&status, |status| {
        let mut day: BTreeMap<&str, u64> = BTreeMap::new();
        for (outcome, count) in
            view::items(&status["crawl"]["hours"]).filter_map(|hour| hour["runs"].as_object()).flatten()
        {
            *day.entry(outcome).or_default() += count.as_u64().unwrap_or(0);
        }
        day.retain(|_, count| *count > 0);
        let mut status = status.clone();
        status["day"] = if day.is_empty() { json!(0) } else { json!(day) };
        view::fields(&status, &FIELDS);
        if view::items(&status["nodes"]).next().is_some() {
            say!("");
            view::rows(&status["nodes"], &NODES);
        }
    })?;
    Ok(status["index"]["error"].is_null())
}

pub fn reindex(api: &Api) -> CommandResult {
    let mut index = api.post("/reindex", None)?;
    let bar = progress("Indexing", index["documents"].as_u64());
    while let Some(done) = index["rebuilding"]["done"].as_u64() {
        bar.set_position(done);
        std::thread::sleep(Duration::from_millis(100));
        index = api.get("/reindex")?;
        anyhow::ensure!(index["error"].is_null(), "the index could not be rebuilt: {}", view::text(&index["error"]));
    }
    drop(bar);
    let noun = if index["documents"] == 1 { "offering" } else { "offerings" };
    api.confirm(&index, &format!("Indexed {} {noun}.", index["documents"]))
}
