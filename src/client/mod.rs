//! The commands that operate a running daemon through its API.

mod add;
mod api;
mod backup;
mod crawl;
mod descriptions;
mod import;
mod search;
mod status;
mod stores;
mod users;
mod view;

use std::process::ExitCode;

use clap::{Args, Subcommand};

pub use self::api::Unreachable;
use self::api::{Api, Connection, Refusal};
use crate::output::say;

/// A command's own options, with those for reaching the daemon.
#[derive(Args)]
pub struct Connected<T: Args> {
    #[command(flatten)]
    options: T,
    #[command(flatten)]
    connection: Connection,
}

#[derive(Args)]
pub struct WithSubcommand<T: Subcommand> {
    #[command(subcommand)]
    command: T,
}

#[derive(Subcommand)]
pub enum ClientCommand {
    /// Add a shop by its address: register a store and its description in one step
    Add(Connected<add::Options>),
    /// List, register, change and delete stores
    Store(Connected<WithSubcommand<stores::Command>>),
    /// List, register, change and delete descriptions
    Description(Connected<WithSubcommand<descriptions::Command>>),
    /// Run, cancel, pause and schedule crawls
    Crawl(Connected<WithSubcommand<crawl::Command>>),
    /// Search offerings
    Search(Connected<search::Options>),
    /// Manage accounts and their reviews
    User(Connected<WithSubcommand<users::Command>>),
    /// Show how the catalog, the crawler and the index stand
    Status(Connection),
    /// Rebuild the search index; search goes on meanwhile
    Reindex(Connection),
    /// Save a consistent copy of the catalog, images included
    Backup(Connected<backup::Options>),
    /// Check the catalog's references and counters, and the search index
    Verify(Connection),
}

/// Whether all that a command did went well. A refusal is an error instead.
type CommandResult = anyhow::Result<bool>;

impl ClientCommand {
    pub fn run(self) -> anyhow::Result<ExitCode> {
        match self {
            Self::Add(given) => with_api(given.connection, |api| given.options.run(api)),
            Self::Store(given) => with_api(given.connection, |api| given.options.command.run(api)),
            Self::Description(given) => with_api(given.connection, |api| given.options.command.run(api)),
            Self::Crawl(given) => with_api(given.connection, |api| given.options.command.run(api)),
            Self::Search(given) => with_api(given.connection, |api| given.options.run(api)),
            Self::User(given) => with_api(given.connection, |api| given.options.command.run(api)),
            Self::Status(connection) => with_api(connection, status::show),
            Self::Reindex(connection) => with_api(connection, status::reindex),
            Self::Backup(given) => with_api(given.connection, |api| given.options.run(api)),
            Self::Verify(connection) => with_api(connection, backup::verify),
        }
    }
}

/// Runs a command. With `--json`, a refusal's problem object is its output.
fn with_api(connection: Connection, command: impl FnOnce(&Api) -> CommandResult) -> anyhow::Result<ExitCode> {
    let api = Api::new(connection)?;
    let went_well = command(&api).inspect_err(|error| {
        if let Some(refusal) = error.downcast_ref::<Refusal>().filter(|_| api.json) {
            say!("{:#}", refusal.problem);
        }
    });
    Ok(if went_well? { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}
