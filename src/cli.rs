//! The commands, and the options of those that need no running daemon.

use std::net::SocketAddr;
use std::path::PathBuf;

use clap::{Args, Parser, Subcommand};
use stoa_catalog::model::SourceOptions;
use stoa_config::Settings;

use crate::client::ClientCommand;

/// Stoa crawls the offerings of independent stores, and serves search, reviews and comparison.
#[derive(Parser)]
#[command(
    name = "stoa",
    version,
    after_help = "Exit codes: 0 done, 1 refused or failed, 2 wrong usage, 3 the daemon cannot be reached."
)]
pub struct Cli {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub enum Command {
    /// Run the daemon
    Serve(DaemonOptions),
    /// Run the daemon on scratch data, crawling sample stores that it serves on loopback
    Demo(DemoOptions),
    /// Show what Stoa would read from a file or an address
    Check(CheckOptions),
    /// Print every setting in force, with secrets masked
    Config(DaemonOptions),
    #[command(flatten)]
    Client(Box<ClientCommand>),
    /// Check the settings for mail
    #[command(subcommand)]
    Mail(crate::mail::Command),
    /// Fill empty storage from a backup, with no daemon running
    Restore(crate::restore::Options),
    /// Print the completions for a shell
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
    /// Write the man pages into a folder
    Man {
        /// The folder, which is made if need be
        folder: PathBuf,
    },
}

#[derive(Args)]
pub struct DaemonOptions {
    /// The settings, in TOML. STOA_<SECTION>__<KEY> variables beat them
    #[arg(long, value_name = "FILE")]
    config: Option<PathBuf>,
    /// The folder for the catalog, the search index and the admin token [default: stoa-data]
    #[arg(long, value_name = "DIR")]
    data: Option<PathBuf>,
    /// The address to listen on [default: 127.0.0.1:8080]
    #[arg(long, value_name = "ADDR", value_parser = socket_address)]
    listen: Option<SocketAddr>,
}

impl DaemonOptions {
    pub fn settings(&self) -> anyhow::Result<Settings> {
        let mut settings = Settings::load(self.config.as_deref())?;
        settings.server.listen = self.listen.unwrap_or(settings.server.listen);
        settings.storage.data = self.data.clone().unwrap_or(settings.storage.data);
        Ok(settings)
    }
}

#[derive(Args)]
pub struct DemoOptions {
    /// The address to listen on [default: 127.0.0.1:8080, or a free port if that is taken]
    #[arg(long, value_name = "ADDR", value_parser = socket_address)]
    pub listen: Option<SocketAddr>,
}

#[derive(Args)]
pub struct CheckOptions {
    /// A file, an http(s) address, or - for standard input
    #[arg(value_name = "FILE|URL")]
    pub source: PathBuf,
    /// Print the whole reading, or the refusal, as JSON
    #[arg(long)]
    pub json: bool,
    /// A header for the address's origin, as in "Authorization: Bearer abc"
    #[arg(long, value_name = "HEADER", env = "STOA_AUTH_HEADER", hide_env_values = true)]
    pub auth_header: Option<String>,
    #[command(flatten)]
    pub source_flags: SourceFlags,
    /// The settings whose limits apply
    #[arg(long, value_name = "FILE")]
    pub config: Option<PathBuf>,
}

/// How a site or TMF620 is read.
#[derive(Args)]
pub struct SourceFlags {
    /// For a site: take offerings only from pages whose path or address begins so. Empty removes it
    #[arg(long, value_name = "PREFIX")]
    url_prefix: Option<String>,
    /// For TMF620: list offerings whose status is Active, which many servers use for drafts
    #[arg(long, value_name = "BOOL", num_args = 0..=1, require_equals = true, default_missing_value = "true")]
    list_active: Option<bool>,
    /// For TMF620: where an offering is bought, with {id} for its id. Empty removes it
    #[arg(long, value_name = "TEMPLATE")]
    acquisition_url: Option<String>,
    /// The currency of prices that name none, such as EUR. Empty removes it
    #[arg(long, value_name = "CODE")]
    currency: Option<String>,
}

impl SourceFlags {
    pub fn are_given(&self) -> bool {
        self.url_prefix.is_some()
            || self.list_active.is_some()
            || self.acquisition_url.is_some()
            || self.currency.is_some()
    }

    /// `options` with what the flags change.
    pub fn over(&self, options: SourceOptions) -> SourceOptions {
        let text = |flag: &Option<String>, old| flag.clone().or(old).filter(|text| !text.is_empty());
        SourceOptions {
            url_prefix: text(&self.url_prefix, options.url_prefix),
            list_active: self.list_active.unwrap_or(options.list_active),
            acquisition_url: text(&self.acquisition_url, options.acquisition_url),
            currency: text(&self.currency, options.currency).map(|code| code.to_ascii_uppercase()),
        }
    }
}

fn socket_address(text: &str) -> Result<SocketAddr, String> {
    let found = std::net::ToSocketAddrs::to_socket_addrs(text).ok().and_then(|all| all.min_by_key(SocketAddr::is_ipv6));
    found.ok_or_else(|| "write an address and a port, as in 127.0.0.1:8080".to_owned())
}

#[test]
fn the_commands_are_well_formed() {
    <Cli as clap::CommandFactory>::command().debug_assert();
}
