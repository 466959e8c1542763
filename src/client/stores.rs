//! `stoa store`.

use clap::{Args, Subcommand};
use reqwest::Method;
use serde_json::{Value, json};

use super::CommandResult;
use super::api::{Api, path};
use super::view::{self, Column, without_nulls};

const COLUMNS: [Column; 8] = [
    ("slug", "/slug"),
    ("name", "/name"),
    ("offerings", "/offerings"),
    ("schedule", "/schedule"),
    ("paused", "/paused"),
    ("owner", "/owner"),
    ("verified", "/verified"),
    ("url", "/url"),
];

const VERIFICATION_FIELDS: [Column; 5] = [
    ("verified", "/verified"),
    ("claimed", "/claimed_at"),
    ("token", "/token"),
    ("in the file", "/file"),
    ("or on the page", "/meta"),
];
const CLAIM_COLUMNS: [Column; 4] =
    [("store", "/store/slug"), ("url", "/url"), ("claimant", "/claimant/username"), ("proven", "/proven_at")];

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
    /// List the stores that buyers see
    List {
        /// List those instead that wait to be verified or approved
        #[arg(long)]
        unlisted: bool,
    },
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
    /// Show your token for a store's address, or have Stoa look for it there
    Verify {
        /// Its slug
        store: String,
        /// Look for the token now
        #[arg(long)]
        check: bool,
    },
    /// List the claims on stores, or decide one
    Claims {
        /// Only those on this store, by slug
        store: Option<String>,
        /// Hand the store to this claimant
        #[arg(long, value_name = "USERNAME", requires = "store", conflicts_with = "reject")]
        accept: Option<String>,
        /// Turn this user's claim down
        #[arg(long, value_name = "USERNAME", requires = "store")]
        reject: Option<String>,
    },
    /// Approve a store, which lists it where only trusted stores are listed
    Approve {
        /// Its slug
        store: String,
        /// Withdraw the approval
        #[arg(long)]
        withdraw: bool,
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
    let details = [
        ("approved", "/approved"),
        ("listed", "/listed"),
        ("comment", "/comment"),
        ("rating", "/rating/average"),
        ("registered", "/created_at"),
    ];
    view::fields(store, &[&COLUMNS[..], &details].concat());
}

impl Command {
    pub fn run(self, api: &Api) -> CommandResult {
        match self {
            Self::List { unlisted } => {
                let stores = api.list(if unlisted { "/unlisted-stores" } else { "/stores" }, "stores", &[])?;
                api.show(&stores, |list| view::rows(&list["stores"], &COLUMNS))
            }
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
            Self::Verify { store, check } => {
                let path = path(&["stores", &store, "verification"]);
                let answer = if check { api.post(&path, None)? } else { api.get(&path)? };
                api.show(&answer, |answer| view::fields(answer, &VERIFICATION_FIELDS))
            }
            Self::Claims { store: Some(store), accept: Some(user), .. } => {
                api.show(&api.post(&path(&["stores", &store, "claims", &user, "accept"]), None)?, show)
            }
            Self::Claims { store: Some(store), reject: Some(user), .. } => {
                api.confirm(&api.delete(&path(&["stores", &store, "claims", &user]))?, "The claim is turned down.")
            }
            Self::Claims { store, .. } => {
                let claims = match store {
                    Some(store) => api.get(&path(&["stores", &store, "claims"]))?,
                    None => api.list("/claims", "claims", &[])?,
                };
                api.show(&claims, |list| view::rows(&list["claims"], &CLAIM_COLUMNS))
            }
            Self::Approve { store, withdraw } => {
                let method = if withdraw { Method::DELETE } else { Method::PUT };
                api.call(method, &path(&["stores", &store, "approval"]), &[], None)?;
                api.show(&api.get(&path(&["stores", &store]))?, show)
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
