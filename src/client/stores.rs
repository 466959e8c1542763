//! `stoa store`.

use clap::{Args, Subcommand};
use reqwest::Method;
use serde_json::{Value, json};

use super::CommandResult;
use super::api::{Api, path};
use super::view::{self, Column, without_nulls};

const COLUMNS: [Column; 7] = [
    ("slug", "/slug"),
    ("name", "/name"),
    ("offerings", "/offerings"),
    ("schedule", "/schedule"),
    ("paused", "/paused"),
    ("owner", "/owner"),
    ("url", "/url"),
];

/// The optional fields of stores and descriptions.
#[derive(Args)]
pub struct CommonFields {
    /// A few words about it
    #[arg(long)]
    comment: Option<String>,
    /// When to crawl: cron in UTC, or an interval such as "every 6h". Empty clears it
    #[arg(long)]
    schedule: Option<String>,
}

impl CommonFields {
    /// The body of a request with these fields.
    pub fn with(&self, name: Option<&str>, url: Option<&str>) -> Value {
        without_nulls(json!({"name": name, "url": url, "comment": self.comment, "schedule": self.schedule}))
    }
}

/// The fields that an edit may change besides.
#[derive(Args)]
pub struct NameAndUrl {
    /// A new name; the slug stays
    #[arg(long)]
    pub name: Option<String>,
    /// A new address
    #[arg(long)]
    pub url: Option<String>,
}

#[derive(Subcommand)]
pub enum Command {
    /// List all stores
    List,
    /// Show one store
    Show {
        /// Its slug
        store: String,
    },
    /// Register a store
    Add {
        /// Its name
        name: String,
        /// Its web site
        url: String,
        #[command(flatten)]
        common: CommonFields,
    },
    /// Change a store
    Edit {
        /// Its slug
        store: String,
        #[command(flatten)]
        renaming: NameAndUrl,
        #[command(flatten)]
        common: CommonFields,
    },
    /// Delete a store with its descriptions, offerings and reviews
    Remove {
        /// Its slug
        store: String,
    },
    /// List, add or remove the users who may publish into a store
    Publishers {
        /// Its slug
        store: String,
        /// A user to add
        #[arg(long, value_name = "USERNAME")]
        add: Vec<String>,
        /// A user to remove
        #[arg(long, value_name = "USERNAME")]
        remove: Vec<String>,
    },
}

fn show(store: &Value) {
    let details = [("comment", "/comment"), ("rating", "/rating/average"), ("registered", "/created_at")];
    view::fields(store, &[&COLUMNS[..], &details].concat());
}

impl Command {
    pub fn run(self, api: &Api) -> CommandResult {
        match self {
            Self::List => api.show(&api.list("/stores", "stores", &[])?, |list| view::rows(&list["stores"], &COLUMNS)),
            Self::Show { store } => api.show(&api.get(&path(&["stores", &store]))?, show),
            Self::Add { name, url, common } => {
                api.show(&api.post("/stores", Some(&common.with(Some(&name), Some(&url))))?, show)
            }
            Self::Edit { store, renaming: NameAndUrl { name, url }, common } => {
                api.show(&api.patch(&path(&["stores", &store]), &common.with(name.as_deref(), url.as_deref()))?, show)
            }
            Self::Remove { store } => {
                api.confirm(&api.delete(&path(&["stores", &store]))?, &format!("Deleted the store {store}."))
            }
            Self::Publishers { store, add, remove } => {
                for (method, username) in
                    add.iter().map(|name| (Method::PUT, name)).chain(remove.iter().map(|name| (Method::DELETE, name)))
                {
                    api.call(method, &path(&["stores", &store, "publishers", username]), &[], None)?;
                }
                let columns = [("username", "/username"), ("name", "/name")];
                api.show(&api.get(&path(&["stores", &store, "publishers"]))?, |list| {
                    view::rows(&list["publishers"], &columns)
                })
            }
        }
    }
}
