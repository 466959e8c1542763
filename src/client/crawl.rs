//! `stoa crawl`.

use clap::{Args, Subcommand};
use reqwest::Method;
use serde_json::{Value, json};

use super::api::{Api, path};
use super::descriptions::{DescriptionSlugs, print_warnings, with_spinner};
use super::view::{self, Column};
use super::{CommandResult, import};
use crate::output::say;

const COLUMNS: [Column; 9] = [
    ("run", "/number"),
    ("started", "/started_at"),
    ("trigger", "/trigger"),
    ("outcome", "/outcome"),
    ("added", "/added"),
    ("updated", "/updated"),
    ("withdrawn", "/withdrawn"),
    ("warnings", "/warnings"),
    ("error", "/error"),
];

/// Names a store, or one of its descriptions.
#[derive(Args)]
pub struct Target {
    /// The store's slug
    store: String,
    /// The description's slug; without it, the whole store
    description: Option<String>,
}

impl Target {
    fn path(&self) -> String {
        path(&["stores", &self.store])
            + &self.description.as_ref().map(|slug| path(&["descriptions", slug])).unwrap_or_default()
    }

    fn name(&self) -> String {
        self.description
            .as_ref()
            .map_or_else(|| format!("the store {}", self.store), |slug| format!("the description {slug}"))
    }
}

/// Names a store, one of its descriptions, or nothing for everything.
#[derive(Args)]
pub struct OptionalTarget {
    /// The store's slug; without it, everything
    store: Option<String>,
    /// The description's slug; without it, the whole store
    description: Option<String>,
}

#[derive(Subcommand)]
pub enum Command {
    /// Crawl now, despite any pause or backoff. Exit code 1 unless every run is changed or unchanged
    Run {
        #[command(flatten)]
        target: Target,
        /// Fetch unconditionally, and apply a held withdrawal
        #[arg(long)]
        force: bool,
    },
    /// Cancel the run that is going on
    Cancel(DescriptionSlugs),
    /// List a description's runs, newest first
    Runs(DescriptionSlugs),
    /// Pause scheduled crawling
    Pause(OptionalTarget),
    /// Resume scheduled crawling
    Resume(OptionalTarget),
    /// Set or clear a schedule
    Schedule {
        #[command(flatten)]
        target: Target,
        /// Cron in UTC, or an interval such as "every 6h"
        #[arg(long, value_name = "SCHEDULE", required_unless_present = "clear")]
        set: Option<String>,
        /// Follow the store's schedule, or the default one
        #[arg(long, conflicts_with = "set")]
        clear: bool,
    },
    /// Show the next runs of a schedule without saving it
    Next {
        /// Cron in UTC, or an interval such as "every 6h"
        schedule: String,
        /// How many runs to show
        #[arg(long, default_value_t = 5)]
        count: usize,
    },
}

fn show_run(run: &Value) {
    view::fields(run, &COLUMNS);
    print_warnings(&run["warnings"]);
}

pub fn succeeded(run: &Value) -> bool {
    run["outcome"] == "changed" || run["outcome"] == "unchanged"
}

fn run_now(api: &Api, target: &Target, force: bool) -> CommandResult {
    let crawl = |path: String| api.call(Method::POST, &format!("{path}/crawl"), &[("force", force.to_string())], None);
    if target.description.is_some() {
        let run = with_spinner(|| crawl(target.path()))?;
        return api.show(&run, show_run).map(|_| succeeded(&run));
    }
    let listed = api.list(&format!("{}/descriptions", target.path()), "descriptions", &[])?;
    let slugs: Vec<&str> =
        view::items(&listed["descriptions"]).filter_map(|description| description["slug"].as_str()).collect();
    let runs = import::map_in_parallel("Crawling", &slugs, |slug| {
        let mut run = crawl(target.path() + &path(&["descriptions", slug]))?;
        run["description"] = json!(slug);
        Ok(run)
    })?;
    api.show(&json!({"runs": runs}), |all| {
        view::rows(&all["runs"], &[&[("description", "/description")], &COLUMNS[3..]].concat())
    })?;
    Ok(runs.iter().all(succeeded))
}

fn set_paused(api: &Api, OptionalTarget { store, description }: OptionalTarget, paused: bool) -> CommandResult {
    let (verb, done) = if paused { ("pause", "Paused") } else { ("resume", "Resumed") };
    match store.map(|store| Target { store, description }) {
        Some(target) => {
            api.confirm(&api.patch(&target.path(), &json!({"paused": paused}))?, &format!("{done} {}.", target.name()))
        }
        None => api.confirm(&api.post(&path(&["crawl", verb]), None)?, &format!("{done} all scheduled crawling.")),
    }
}

impl Command {
    pub fn run(self, api: &Api) -> CommandResult {
        match self {
            Self::Run { target, force } => run_now(api, &target, force),
            Self::Cancel(slugs) => api.show(&api.post(&slugs.path("/cancel"), None)?, show_run),
            Self::Runs(slugs) => {
                api.show(&api.list(&slugs.path("/runs"), "runs", &[])?, |list| view::rows(&list["runs"], &COLUMNS))
            }
            Self::Pause(target) => set_paused(api, target, true),
            Self::Resume(target) => set_paused(api, target, false),
            Self::Schedule { target, set, .. } => {
                let changed = api.patch(&target.path(), &json!({"schedule": set}))?;
                let next = changed["next_run"]
                    .get("at")
                    .map(|at| format!(" Its next run is at {}.", view::text(at)))
                    .unwrap_or_default();
                let done = if set.is_some() { "Set" } else { "Cleared" };
                api.confirm(&changed, &format!("{done} the schedule of {}.{next}", target.name()))
            }
            Self::Next { schedule, count } => {
                let query = [("schedule", schedule), ("limit", count.to_string())];
                let next = api.call(Method::GET, "/schedules/preview", &query, None)?;
                api.show(&next, |next| {
                    for time in view::items(&next["next_runs"]) {
                        say!("{}", view::text(time));
                    }
                })
            }
        }
    }
}
