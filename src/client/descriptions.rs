//! `stoa description`.

use std::path::PathBuf;
use std::time::Duration;

use clap::{Args, Subcommand};
use indicatif::ProgressBar;
use serde_json::{Value, json};
use stoa_catalog::model::SourceOptions;

use super::api::{Api, path};
use super::crawl::succeeded;
use super::stores::{CommonFields, NameAndUrl};
use super::view::{self, Column};
use super::{CommandResult, import};
use crate::cli::SourceFlags;
use crate::output::{printable, progress, say};

const PROGRESS_CHECK: Duration = Duration::from_millis(300);
const COLUMNS: [Column; 8] = [
    ("store", "/store/slug"),
    ("slug", "/slug"),
    ("health", "/health"),
    ("offerings", "/offerings"),
    ("last run", "/last_run/outcome"),
    ("failures in a row", "/failures_in_a_row"),
    ("last success", "/last_success_at"),
    ("next run", "/next_run/at"),
];
const DETAILS: [Column; 19] = [
    ("due because of", "/next_run/reason"),
    ("running since", "/open_run/started_at"),
    ("pages done", "/open_run/pages"),
    ("pages known", "/open_run/pages_known"),
    ("last error", "/last_run/error"),
    ("schedule", "/effective_schedule"),
    ("schedule set by", "/schedule_origin"),
    ("last change", "/last_change_at"),
    ("checks", "/checks"),
    ("changes", "/changes"),
    ("mean seconds between changes", "/mean_seconds_between_changes"),
    ("name", "/name"),
    ("url", "/url"),
    ("has moved to", "/moved_to"),
    ("kind", "/kind"),
    ("url prefix", "/options/url_prefix"),
    ("acquisition url", "/options/acquisition_url"),
    ("auth header", "/has_auth_header"),
    ("comment", "/comment"),
];

/// Names one description.
#[derive(Args)]
pub struct DescriptionSlugs {
    /// The store's slug
    pub store: String,
    /// The description's slug
    pub description: String,
}

impl DescriptionSlugs {
    /// Its path in the API, followed by `rest`.
    pub fn path(&self, rest: &str) -> String {
        path(&["stores", &self.store, "descriptions", &self.description]) + rest
    }
}

/// The optional fields of a description.
#[derive(Args)]
pub struct Fields {
    #[command(flatten)]
    common: CommonFields,
    /// A header for the address's origin, as in "Authorization: Bearer abc". Empty removes it
    #[arg(long, value_name = "HEADER", env = "STOA_AUTH_HEADER", hide_env_values = true)]
    auth_header: Option<String>,
    #[command(flatten)]
    source_flags: SourceFlags,
}

impl Fields {
    /// The body of a request with these fields.
    pub fn with(&self, name: Option<&str>, url: Option<&str>) -> Value {
        let mut body = self.common.with(name, url);
        body["auth_header"] = json!(self.auth_header);
        body["options"] =
            json!(self.source_flags.are_given().then(|| self.source_flags.over(SourceOptions::default())));
        view::without_nulls(body)
    }
}

#[derive(Subcommand)]
pub enum Command {
    /// List descriptions with how their crawling stands
    List {
        /// Only those of this store
        store: Option<String>,
        /// Only those in this state
        #[arg(long, value_parser = stoa_catalog::crawl::Health::ALL.map(stoa_catalog::crawl::Health::as_str))]
        health: Option<String>,
    },
    /// Show one description, with its warnings
    Show(DescriptionSlugs),
    /// Register a description; it is crawled first, and saved only if that succeeds
    Add {
        /// The store's slug
        store: String,
        /// Its name
        name: String,
        /// The address to crawl
        url: String,
        #[command(flatten)]
        fields: Fields,
        /// Return once a site or API is registered, and leave its first run to go on
        #[arg(long)]
        no_wait: bool,
    },
    /// Register many descriptions from a list
    Import {
        /// The store's slug
        store: String,
        /// A line for each: its address, with a name before it or without. - is standard input
        file: PathBuf,
        #[command(flatten)]
        fields: Fields,
    },
    /// Change a description; a new address is crawled first
    Edit {
        #[command(flatten)]
        slugs: DescriptionSlugs,
        #[command(flatten)]
        renaming: NameAndUrl,
        #[command(flatten)]
        fields: Fields,
    },
    /// Delete a description with its offerings and their reviews
    Remove(DescriptionSlugs),
}

pub fn print_warnings(warnings: &Value) {
    for warning in view::items(warnings) {
        let [detail, remedy] = ["detail", "remedy"].map(|name| printable(&view::text(&warning[name])));
        say!("\nwarning: {detail}\n  remedy: {remedy}");
    }
}

pub fn show(description: &Value) {
    view::fields(description, &[&COLUMNS[..], &DETAILS].concat());
    print_warnings(&description["warnings"]);
}

/// Shows a spinner while the daemon crawls.
pub fn with_spinner<T>(call: impl FnOnce() -> T) -> T {
    let _spinner = progress("Crawling", None);
    call()
}

/// Waits for the end of the run that `description` shows as open, and gives the description as it is then.
pub fn follow(api: &Api, store: &str, mut description: Value, bar: &ProgressBar) -> anyhow::Result<Value> {
    let path = path(&["stores", store, "descriptions", description["slug"].as_str().unwrap_or_default()]);
    let number = description["open_run"]["number"].clone();
    while !number.is_null() && description["open_run"]["number"] == number {
        let [done, known] = ["pages", "pages_known"].map(|name| description["open_run"][name].as_u64().unwrap_or(0));
        bar.set_length(known.max(done + 1));
        bar.set_position(done);
        std::thread::sleep(PROGRESS_CHECK);
        description = api.get(&path)?;
    }
    Ok(description)
}

/// Shows a description whose address was just read, once its run has ended. Tells whether that went through.
fn show_crawled(api: &Api, store: &str, description: Value) -> CommandResult {
    let description = follow(api, store, description, &progress("Crawling pages", Some(1)))?;
    api.show(&description, show).map(|_| succeeded(&description["last_run"]))
}

fn edit(api: &Api, slugs: &DescriptionSlugs, NameAndUrl { name, url }: NameAndUrl, fields: &Fields) -> CommandResult {
    let (mut body, before) = (fields.with(name.as_deref(), url.as_deref()), api.get(&slugs.path(""))?);
    if fields.source_flags.are_given() {
        body["options"] = json!(fields.source_flags.over(serde_json::from_value(before["options"].clone())?));
    }
    let changed = with_spinner(|| api.patch(&slugs.path(""), &body))?;
    if changed["url"] == before["url"] { api.show(&changed, show) } else { show_crawled(api, &slugs.store, changed) }
}

impl Command {
    pub fn run(self, api: &Api) -> CommandResult {
        match self {
            Self::List { store, health } => {
                let path =
                    store.map_or_else(|| path(&["descriptions"]), |store| path(&["stores", &store, "descriptions"]));
                api.show(&api.list(&path, "descriptions", &[("health", health)])?, |list| {
                    view::rows(&list["descriptions"], &COLUMNS)
                })
            }
            Self::Show(slugs) => api.show(&api.get(&slugs.path(""))?, show),
            Self::Add { store, name, url, fields, no_wait } => {
                let body = fields.with(Some(&name), Some(&url));
                let added = with_spinner(|| api.post(&path(&["stores", &store, "descriptions"]), Some(&body)))?;
                if no_wait { api.show(&added, show) } else { show_crawled(api, &store, added) }
            }
            Self::Import { store, file, fields } => import::run(api, &store, &file, &fields),
            Self::Edit { slugs, renaming, fields } => edit(api, &slugs, renaming, &fields),
            Self::Remove(slugs) => {
                api.confirm(&api.delete(&slugs.path(""))?, &format!("Deleted the description {}.", slugs.description))
            }
        }
    }
}
